"""Reads a user's files, folders and archives into one cohort."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from glucli.data.cleaning import add_person
from glucli.data.files.sources import sources_at
from glucli.data.files.text import natural
from glucli.data.options import ReadOptions
from glucli.data.people import name_people
from glucli.data.readers import UnrecognisedError, read_source
from glucli.data.readers.log import Log
from glucli.data.recording import Cohort
from glucli.errors import InputError


def read_paths(paths: Sequence[Path], options: ReadOptions | None = None) -> Cohort:
    options = options or ReadOptions()
    logs: list[Log] = []
    skipped: list[UnrecognisedError] = []
    for source in (source for path in paths for source in sources_at(path)):
        try:
            logs += read_source(source, options)
        except UnrecognisedError as error:
            if source.asked_for:
                raise
            skipped.append(error)
    where = ", ".join(map(str, paths))
    if not logs:
        raise InputError(
            f"{where}: no glucose data found. {skipped[0] if skipped else 'Check the path.'}"
        )
    pseudonyms = name_people(logs, options.people)
    cohort = assemble(logs, Cohort([], pseudonyms=pseudonyms))
    cohort.skipped = [str(error) for error in skipped]
    if skipped:
        cohort.warnings.append(f"Files skipped as no glucose data: {len(skipped)}.")
    unread = [item.subject for item in cohort.recordings if not len(item)]
    if unread:
        cohort.warnings.append(f"Treatments but no readings for: {', '.join(unread[:10])}.")
    if not cohort.recordings:
        reasons = ", ".join(f"{count} × {reason}" for reason, count in cohort.dropped.items())
        raise InputError(
            f"{where}: the {cohort.formats[0]} layout is there, but no sensor reading is"
            f"{f' (dropped: {reasons})' if reasons else ''}. Export a period with sensor data."
        )
    return cohort


def assemble(logs: Sequence[Log], cohort: Cohort, name: str | None = None) -> Cohort:
    """Add the people of `logs` to `cohort`. One subject in several files is one person."""
    readings: dict[str, list[pd.DataFrame]] = defaultdict(list)
    treatments: dict[str, list[pd.DataFrame]] = defaultdict(list)
    zoned: dict[str, bool] = {}
    for log in logs:
        cohort.formats = list(dict.fromkeys([*cohort.formats, log.format]))
        cohort.dropped += log.dropped
        cohort.warnings += [text for text in log.warnings if text not in cohort.warnings]
        frames = [(readings, log.readings), *((treatments, rows) for rows in log.treatments)]
        for store, frame in frames:
            for subject, rows in _by_subject(frame, log.subjects):
                if zoned.setdefault(subject, "offset" in rows) != ("offset" in rows):
                    raise log.source.error(
                        f"{subject} has times with a zone in one file and without in another. "
                        "Write them all one way."
                    )
                store[subject].append(rows)
    for subject in sorted(zoned, key=natural):
        given = pd.concat(treatments[subject]) if treatments[subject] else None
        add_person(cohort, subject, readings[subject], given, logs[0].options.timezone, name)
    return cohort


def _by_subject(
    frame: pd.DataFrame | None, subjects: list[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    if frame is None or frame.empty:
        return
    if not frame["subject"].is_monotonic_increasing:
        frame = frame.take(np.argsort(frame["subject"].to_numpy(), kind="stable"))
    bounds = np.searchsorted(frame["subject"].to_numpy(), np.arange(len(subjects) + 1))
    for subject, start, stop in zip(subjects, bounds, bounds[1:], strict=False):
        if stop > start:
            yield subject, frame.iloc[start:stop]
