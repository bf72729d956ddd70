"""Runs an experiment into a folder, carrying on from whatever work is already saved there."""

import errno
import json
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console

from glucli.config.experiment import Experiment
from glucli.data.recording import Cohort, count_people, count_reasons
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import FileInUseError, GlucliError
from glucli.experiment.execution import collect, executors
from glucli.experiment.execution.cluster import connected
from glucli.experiment.execution.failed_models import failures_of
from glucli.experiment.execution.frozen_fits import unload_all
from glucli.experiment.execution.progress import WorkProgress, speaker
from glucli.experiment.execution.schedule import in_rounds, missing_jobs, work_timings
from glucli.experiment.extra_metrics import write_extra_metrics
from glucli.experiment.manifest import make_manifest
from glucli.experiment.prepare import Prepared, require_packages
from glucli.experiment.variants import Layout, lay_out
from glucli.runs.folder import INTERNAL, MANIFEST, RunFolder
from glucli.runs.saved import Run

Finished = TypeVar("Finished")
_NOTHING_LOST = "Finished work and any earlier run are safe."


def run_experiment(
    experiment: Experiment,
    out: Path,
    finish: Callable[[Run], Finished],
    console: Console,
    workers: int | None = None,
    scheduler: str | None = None,
    isolate: bool = False,
    cohort: Cohort | None = None,
    fresh: bool = False,
) -> tuple[Run, Finished]:
    """Run an experiment into the folder `out`, reusing the work saved there unless `fresh`.

    `finish` adds its files to the new run before that replaces any earlier one.
    """
    started, folder, say = time.perf_counter(), RunFolder(out), speaker(console)
    for config in experiment.variants.values():
        require_packages(config)
    folder.require_run_folder()
    named = NAMED_SETS.get(experiment.variants[experiment.main_variant].dataset.name or "")
    stamp = named and named.stamp()  # before the files are read
    with ExitStack() as stack:
        cluster = stack.enter_context(connected(scheduler)) if scheduler else None
        # The lock is taken lazily, so that a bad config leaves no folder behind.
        lock = cache(lambda: stack.enter_context(folder.locked()))

        def scratch() -> Path:
            lock()
            return folder.new_spill()

        stack.callback(unload_all)
        layout = lay_out(experiment, cohort, scratch)
        jobs = [*layout.jobs, *(layout.internal.jobs if layout.internal else [])]
        for line in _describe(layout):
            say(line)
        try:
            lock()
            if fresh:
                folder.forget_work()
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
            manifest = _stage(layout, folder, folder.staging, say)
            if layout.internal:
                internal = _stage(layout.internal, folder, folder.staging / INTERNAL, say)
                _write_manifest(internal, folder.staging / INTERNAL)
            if experiment.config.report.extra_metrics:
                manifest["extra_metrics"] = write_extra_metrics(layout, folder.staging)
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
            _write_manifest(manifest, folder.staging)
            finished = finish(Run.load(folder.staging))
            aside = folder.set_aside_unless_on(manifest["data"]["fingerprint"])
            folder.publish(replaces_run=True, aside=aside)
            if aside:
                say(f"The earlier run was on other data, and is now in {aside}")
            folder.keep_only(job.key for job in jobs)
        except KeyboardInterrupt:
            command = "the same command without --fresh" if fresh else "the same command"
            say(f"Interrupted. Finished work is saved, and {command} resumes the run.")
            raise
        except FileInUseError as error:
            raise FileInUseError(f"{error} {_NOTHING_LOST}") from None
        except OSError as error:
            raise GlucliError(_explain_write_error(error, out)) from None
    return Run.load(out), finished


def _explain_write_error(error: OSError, out: Path) -> str:
    if isinstance(error, PermissionError):
        remedy = f"Check the permissions of {error.filename or out}, close it in other programs"
    elif error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "Free some disk space"
    else:
        remedy = f"Check {error.filename or out} and its disk"
    return (
        f"Could not write to {out}: {error.strerror or error}. {_NOTHING_LOST} {remedy}, and run "
        "the same command again."
    )


def _stage(
    layout: Layout, folder: RunFolder, out: Path, say: Callable[[str], None]
) -> dict[str, Any]:
    """Write the data files of finished work into `out`, and return the content of its run.json."""
    failures = failures_of(layout.jobs, folder)
    for line in failures.warnings():
        say(line)
    if out == folder.staging:  # a failed internal validation is reported, and ends nothing
        failures.require_a_result(*(variant.config for variant in layout.variants.values()))
    out.mkdir(exist_ok=True)
    return make_manifest(layout, failures, collect.write_results(layout, folder, failures, out))


def _write_manifest(manifest: dict[str, Any], folder: Path) -> None:
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2), "utf-8")


def _describe(layout: Layout) -> list[str]:
    """Return what the terminal says before the work starts, each line once."""
    variants = layout.variants.values()
    lines = [_describe_data(variant.prepared) for variant in variants]
    if layout.internal:
        developments = (variant.prepared for variant in layout.internal.variants.values())
        lines += [f"Training on {_describe_data(prepared)}" for prepared in developments]
    data_warnings = [text for variant in variants for text in variant.prepared.cohort.warnings]
    lines += [f"Warning: {text}" for text in data_warnings + layout.warnings]
    lines += [text for variant in variants for text in variant.prepared.cohort.notes]
    lines += [variant.prepared.note for variant in variants if variant.prepared.note]
    for plan in (variant.plan for variant in variants):
        lost = count_reasons(plan.lost)
        lines.append(f"Forecasting from {plan.origins:,} origins. Origins left out: {lost}.")
    return list(dict.fromkeys(lines))


def _describe_data(prepared: Prepared) -> str:
    cohort = prepared.cohort
    people = count_people(len({series.subject for series in prepared.series}), cohort.simulated)
    readings = sum(series.measured.sum() for series in prepared.series)
    return f"{cohort.name}: {people}, {readings:,} readings {prepared.step_min} minutes apart."
