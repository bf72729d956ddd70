"""Runs an experiment into a folder, carrying on from whatever work is already saved there."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console

from glucli.config.experiment import Experiment, lead_in_of
from glucli.config.validation_errors import locate
from glucli.data.recording import Cohort, count_people, count_reasons
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import GlucliError, SettingError
from glucli.experiment.execution import collect, executors
from glucli.experiment.execution.cluster import connected
from glucli.experiment.execution.failed_models import Failures, failures_of
from glucli.experiment.execution.forecast_unit import ForecastUnit, Outcome
from glucli.experiment.execution.model_checks import failure_in
from glucli.experiment.execution.part_units import PartUnit
from glucli.experiment.execution.progress import WorkProgress, speaker
from glucli.experiment.execution.schedule import in_rounds, missing_jobs, work_timings
from glucli.experiment.execution.work import Job, Jobs
from glucli.experiment.manifest import make_manifest
from glucli.experiment.prepare import Prepared, Scratch, prepare, require_packages
from glucli.experiment.protocols.plan import Plan
from glucli.experiment.protocols.splits import make_plan
from glucli.runs import tables
from glucli.runs.folder import MANIFEST, RunFolder
from glucli.runs.saved import Run

Finished = TypeVar("Finished")


def run_experiment(
    experiment: Experiment,
    out: Path,
    finish: Callable[[Run], Finished],
    console: Console,
    workers: int | None = None,
    scheduler: str | None = None,
    isolate: bool = False,
    cohort: Cohort | None = None,
) -> tuple[Run, Finished]:
    """`finish` adds its files to the run before that replaces any earlier one."""
    started, folder, say = time.perf_counter(), RunFolder(out), speaker(console)
    require_packages(experiment.config)
    folder.check_ours()
    named = NAMED_SETS.get(experiment.config.dataset.name or "")
    stamp = named and named.stamp()  # before they are read
    with ExitStack() as stack:
        cluster = stack.enter_context(connected(scheduler)) if scheduler else None
        # Not yet, so that a bad config leaves no folder behind.
        lock = cache(lambda: stack.enter_context(folder.locked()))

        def scratch() -> Path:
            lock()
            return folder.spill

        prepared, plans, jobs = _lay_out(experiment, cohort, scratch)
        for line in _describe(prepared, plans):
            say(line)
        try:
            lock()
            missing = missing_jobs(jobs, folder)
            reused = len({job.key for job in jobs}) - len(missing)
            if reused:
                say(f"Reusing {reused} finished units of work; {len(missing)} to do.")
            with WorkProgress(missing, folder.notes, console) as progress:
                for batches in in_rounds(missing, folder):
                    if cluster:
                        results = cluster.run(batches, say)
                    else:
                        results = executors.run_locally(batches, workers, folder.notes, isolate)
                    with closing(results):
                        for key, content in results:
                            folder.save_result(key, content)
                            progress.finished_job(key)
            failures = failures_of(jobs, folder)
            for line in failures.warnings():
                say(line)
            failures.require_a_result(prepared.experiment.config)
            _collect(jobs, prepared, folder, failures)
            manifest = make_manifest(prepared, plans, failures)
            if stamp:
                manifest["files_stamp"] = [stamp, manifest["data"]["fingerprint"]]
            manifest["timings"] = {
                "wall_seconds": round(time.perf_counter() - started, 2),
                "units_computed": len(missing),
                "units_reused": reused,
                **work_timings(jobs, folder),
            }
            if cluster:
                manifest["worker_libraries"] = cluster.versions
            (folder.staging / MANIFEST).write_text(json.dumps(manifest, indent=2), "utf-8")
            finished = finish(Run.load(folder.staging))
            if aside := folder.set_aside_unless_on(manifest["data"]["fingerprint"]):
                say(f"The earlier run was on other data, and is now in {aside}")
            folder.publish(replaces_run=True)
            folder.keep_only(job.key for job in jobs)
        except KeyboardInterrupt:
            say("Interrupted. Finished work is saved, and the same command carries on.")
            raise
        except OSError as error:
            raise GlucliError(
                f"Could not write to {out}: {error.strerror or error}. Finished work and any "
                "earlier run are safe. Make room, and run the same command again."
            ) from None
    return Run.load(out), finished


def _lay_out(
    experiment: Experiment, cohort: Cohort | None, scratch: Scratch
) -> tuple[Prepared, dict[str, Plan], Jobs]:
    try:
        prepared, plans, jobs = prepare(experiment, cohort, scratch), {}, Jobs()
        offered, test_starts = prepared.offered, prepared.cohort.test_starts
        for name, variant in prepared.experiment.variants.items():
            plans[name] = make_plan(prepared.series, variant, offered, test_starts)
            for minutes, own in groupby(variant.models, lead_in_of):
                part, plan = variant.model_copy(update={"models": list(own)}), plans[name]
                if minutes:
                    plan = make_plan(*prepared.with_lead_in(part, minutes), offered)
                jobs.add_forecasts(name, part, plan, prepared.step_min, offered)
    except SettingError as error:
        raise locate(error, experiment.source) from None
    if "chaos" in experiment.config.evaluation.analyses:
        jobs.add_chaos(prepared.series, experiment.config.seed)
    return prepared, plans, jobs


def _describe(prepared: Prepared, plans: dict[str, Plan]) -> Iterator[str]:
    cohort, series, plan = prepared.cohort, prepared.series, next(iter(plans.values()))
    people = count_people(len({one.subject for one in series}), cohort.simulated)
    readings = sum(one.measured.sum() for one in series)
    yield f"{cohort.name}: {people}, {readings:,} readings {prepared.step_min} minutes apart."
    yield from (f"Warning: {text}" for text in cohort.warnings)
    if plan.folds[0].targets[0].period:
        left_out = count_reasons(prepared.periods_left_out)
        yield f"Kept {len(series)} postprandial periods. Meals left out: {left_out}."
    if prepared.segments_dropped is not None:
        yield (
            f"Kept {len(series)} segments and dropped {prepared.segments_dropped}. This protocol "
            "interpolates, so some inputs and targets are no real readings."
        )
    yield f"Forecasting from {plan.origins:,} origins. Lost: {count_reasons(plan.lost)}."


def _collect(jobs: Jobs, prepared: Prepared, folder: RunFolder, failures: Failures) -> None:
    fits, chaos = [], []

    def rows_of(job: Job, outcome: Outcome) -> Iterator[Any]:
        if isinstance(job.unit, ForecastUnit):
            rows = collect.fit_rows(job.unit, outcome, job.variant)
            # A fit has one row, however many units it served: one that tells of a failure, if any.
            if not job.shares_fit:
                fits.append(rows)
            elif failure_in(outcome.records[0]):
                fits[-1] = rows
            limits = prepared.experiment.variants[job.variant].evaluation.clip_mgdl
            if not failures.everywhere(job.unit.group, job.variant):
                yield from collect.forecast_rows(job.unit, outcome, job.variant, limits)
        else:
            chaos.extend(outcome.records)

    scored = (job for job in jobs if not isinstance(job.unit, PartUnit))
    outcomes = ((job, executors.read_outcome(folder.result_of(job.key))) for job in scored)
    rows = (table for job, outcome in outcomes for table in rows_of(job, outcome))
    tables.write_tables(folder.staging / "forecasts.parquet", tables.FORECASTS, rows)
    tables.write_tables(folder.staging / "fits.parquet", tables.FITS, fits)
    tables.write_series(folder.staging / "series.parquet", prepared.series)
    (folder.staging / "analyses.json").write_text(json.dumps({"chaos": chaos}), "utf-8")
