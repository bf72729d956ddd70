"""Runs an experiment into a folder, carrying on from whatever work is already saved there."""

from __future__ import annotations

import json
import platform
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console

from glucli.config.experiment import Config, Experiment
from glucli.config.validation_errors import locate
from glucli.data.recording import count_people, count_reasons
from glucli.errors import GlucliError, SettingError, printable
from glucli.experiment import collect, executors
from glucli.experiment.forecasting import ForecastUnit, Outcome
from glucli.experiment.prepare import Prepared, prepare, require_packages
from glucli.experiment.progress import WorkProgress
from glucli.experiment.splits import Plan, make_plan
from glucli.experiment.work import Job, Jobs
from glucli.runs import tables
from glucli.runs.folder import MANIFEST, RunFolder
from glucli.runs.provenance import code_digest, library_versions
from glucli.runs.saved import FORMAT_VERSION, Run
from glucli.version import __version__

Finished = TypeVar("Finished")
_WITHHELD = "(withheld: device exports are often named after the person)"


def run_experiment(
    experiment: Experiment,
    out: Path,
    finish: Callable[[Run], Finished],
    console: Console,
    workers: int | None = None,
    scheduler: str | None = None,
) -> tuple[Run, Finished]:
    """`finish` adds its files to the run before that replaces any earlier one."""
    started, config, folder = time.perf_counter(), experiment.config, RunFolder(out)

    def say(text: str) -> None:
        console.print(printable(text), soft_wrap=True)

    require_packages(config)
    folder.check_ours()
    with ExitStack() as stack:
        client = stack.enter_context(executors.connect(scheduler)) if scheduler else None
        prepared, plans, jobs = _lay_out(experiment)
        for line in _describe(prepared, plans):
            say(line)
        try:
            stack.enter_context(folder.locked())
            missing = _missing(jobs, folder)
            reused = len({job.key for job in jobs}) - len(missing)
            if reused:
                say(f"Reusing {reused} finished units of work; {len(missing)} to do.")
            if client:
                results = executors.run_on_cluster(_in_batches(missing), client, say)
            else:
                results = executors.run_locally(_in_batches(missing), workers, folder.notes)
            with WorkProgress(missing, folder.notes, console) as progress, closing(results):
                for key, content in results:
                    folder.save_result(key, content)
                    progress.finished_job(key)
            _collect(jobs, experiment, prepared, folder)
            manifest = _manifest(config, prepared, plans)
            manifest["timings"] = {
                "wall_seconds": round(time.perf_counter() - started, 2),
                "units_computed": len(missing),
                "units_reused": reused,
            }
            (folder.staging / MANIFEST).write_text(json.dumps(manifest, indent=2), "utf-8")
            finished = finish(Run.load(folder.staging))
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


def _lay_out(experiment: Experiment) -> tuple[Prepared, dict[str, Plan], Jobs]:
    try:
        prepared = prepare(experiment)
        plans = {name: make_plan(prepared.series, one) for name, one in experiment.variants.items()}
    except SettingError as error:
        raise locate(error, experiment.source) from None
    jobs = Jobs()
    for name, variant in experiment.variants.items():
        jobs.add_forecasts(name, variant, plans[name], prepared.step_min)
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
    yield f"Forecasting from {plan.origins:,} origins. Lost: {count_reasons(plan.lost)}."


def _is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (OSError, zipfile.BadZipFile):
        return False


def _missing(jobs: Sequence[Job], folder: RunFolder) -> list[Job]:
    distinct = {job.key: job for job in jobs}.values()
    return [job for job in distinct if not _is_whole(folder.result_of(job.key))]


def _in_batches(jobs: Sequence[Job]) -> list[executors.Batch]:
    """Long pooled fits go first. The rest take turns, which steadies the time remaining."""
    batches: dict[str, executors.Batch] = {}
    for job in jobs:
        batches.setdefault(job.batch, []).append(job)
    by_group: dict[str, list[executors.Batch]] = {}
    for batch in batches.values():
        by_group.setdefault(batch[0].unit.group, []).append(batch)
    turns = [batch for turn in zip_longest(*by_group.values()) for batch in turn if batch]
    return sorted(turns, key=lambda batch: not getattr(batch[0].unit, "pool", None))


def _collect(jobs: Jobs, experiment: Experiment, prepared: Prepared, folder: RunFolder) -> None:
    fits, chaos = [], []

    def rows_of(job: Job, outcome: Outcome) -> Iterator[Any]:
        if isinstance(job.unit, ForecastUnit):
            fits.append(collect.fit_rows(job.unit, outcome, job.variant))
            limits = experiment.variants[job.variant].evaluation.clip_mgdl
            yield from collect.forecast_rows(job.unit, outcome, job.variant, limits)
        else:
            chaos.extend(outcome.records)

    outcomes = ((job, executors.read_outcome(folder.result_of(job.key))) for job in jobs)
    rows = (table for job, outcome in outcomes for table in rows_of(job, outcome))
    tables.write_tables(folder.staging / "forecasts.parquet", tables.FORECASTS, rows)
    tables.write_tables(folder.staging / "fits.parquet", tables.FITS, fits)
    tables.write_series(folder.staging / "series.parquet", prepared.series)
    (folder.staging / "analyses.json").write_text(json.dumps({"chaos": chaos}), "utf-8")


def _manifest(config: Config, prepared: Prepared, plans: dict[str, Plan]) -> dict[str, Any]:
    cohort, resolved = prepared.cohort, config.model_dump(mode="json")
    if cohort.pseudonyms:
        resolved["dataset"]["path"] = _WITHHELD
    return {
        "format_version": FORMAT_VERSION,
        "glucli": __version__,
        "code": code_digest(),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": resolved,
        "models": [
            {"label": model.name, "family": model.family, "look_ahead": model.looks_ahead}
            for model in config.models
        ],
        "data": {
            "name": cohort.name,
            "fingerprint": cohort.fingerprint(),
            "simulated": cohort.simulated,
            "credit": cohort.credit,
            "formats": cohort.formats,
            "step_min": prepared.step_min,
            "people": len({series.subject for series in prepared.series}),
            "series": len(prepared.series),
            "dropped": dict(cohort.dropped),
            "periods_left_out": prepared.periods_left_out,
            "warnings": cohort.warnings,
        },
        "origins": {
            name: {"used": plan.origins, "lost": dict(plan.lost)} for name, plan in plans.items()
        },
        "libraries": {"python": platform.python_version(), **library_versions()},
    }
