"""Which units of work are still to be done, and in what order."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from glucli.experiment.execution.executors import Batch, read_outcome, read_records, read_seconds
from glucli.experiment.execution.model_checks import failure_in
from glucli.experiment.execution.part_units import JoiningUnit, PartUnit
from glucli.experiment.execution.work import Job
from glucli.runs.folder import RunFolder


def missing_jobs(jobs: Sequence[Job], folder: RunFolder) -> list[Job]:
    distinct = {job.key: job for job in jobs}.values()
    return [job for job in distinct if not _is_done(folder.result_of(job.key))]


def _is_done(path: Path) -> bool:
    """Return whether a unit has an intact, successful result. Failed units are retried."""
    try:
        with zipfile.ZipFile(path) as archive:
            is_intact = archive.testzip() is None
        return is_intact and not any(map(failure_in, read_records(path)))
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):
        return False


def in_rounds(jobs: Sequence[Job], folder: RunFolder) -> Iterator[list[Batch]]:
    """Yield the independent batches, then those that join parts. Save the first round first."""
    yield _in_batches([job for job in jobs if not job.needs])
    outcome_of = cache(lambda key: read_outcome(folder.result_of(key)))
    joining = [
        replace(job, unit=replace(job.unit, made=tuple(map(outcome_of, job.needs))))
        for job in jobs
        if job.needs and isinstance(job.unit, JoiningUnit)
    ]
    if joining:
        yield _in_batches(joining)


def work_timings(jobs: Sequence[Job], folder: RunFolder) -> dict[str, float]:
    """Return the total work time, and the shortest time that any number of workers could take."""
    batches: dict[tuple[bool, str], float] = defaultdict(float)
    for job in {job.key: job for job in jobs}.values():
        batches[bool(job.needs), job.batch] += read_seconds(folder.result_of(job.key))
    # The longest batch of each round counts, because the second round waits for the first.
    longest = {
        later: batches[later, name] for later, name in sorted(batches, key=batches.__getitem__)
    }
    return {
        "work_seconds": round(sum(batches.values()), 2),
        "longest_unit_seconds": round(sum(longest.values()), 2),
    }


def _in_batches(jobs: Sequence[Job]) -> list[Batch]:
    """Put long fits first, then interleave the other models to steady the time estimate."""
    batches: dict[str, Batch] = {}
    for job in jobs:
        batches.setdefault(job.batch, []).append(job)
    fitting = [batch for batch in batches.values() if batch[0].pooled_fits]
    by_group: dict[str, list[Batch]] = {}
    for batch in batches.values():
        if not batch[0].pooled_fits:
            by_group.setdefault(batch[0].unit.group, []).append(batch)
    paced = [
        (n / len(model_batches), batch)
        for model_batches in by_group.values()
        for n, batch in enumerate(model_batches)
    ]
    paced.sort(key=lambda pair: pair[0])
    return _by_table(fitting) + [batch for _, batch in paced]


def _by_table(batches: list[Batch]) -> list[Batch]:
    """Put whole fits first, largest first, then group the parts that share a feature table."""
    tables: dict[object, list[Batch]] = {None: []}
    for batch in sorted(batches, key=lambda batch: -batch[0].pooled_fits):
        unit, table = batch[0].unit, None
        if isinstance(unit, PartUnit):
            table = unit.seed, sum(map(len, unit.pool)), unit.part.name == "validation"
        tables.setdefault(table, []).append(batch)
    return [batch for table_batches in tables.values() for batch in table_batches]
