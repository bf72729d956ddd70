"""Reads a user's files, folders and archives into one cohort."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from glucli.data.cleaning import add_person
from glucli.data.recording import Cohort
from glucli.errors import InputError, some, suggest
from glucli.numerics.jit import Ints
from glucli.reading.containers.sources import Source, sources_at
from glucli.reading.containers.text import natural, tidy
from glucli.reading.containers.times import AmbiguousDatesError
from glucli.reading.one_file import UnrecognisedError, read_source
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.people.naming import merge_letter_case, name_people, warn_of_studies
from glucli.reading.plain import roles
from glucli.reading.plain.meters import set_aside_meters_and_totals
from glucli.reading.recognition import OF_PEOPLE
from glucli.reading.rows.table_log import Log, TableFacts
from glucli.reading.unread import summed, unread_warnings
from glucli.utils.paths import as_text

UNREADABLE = "it cannot be read"


def read_paths(
    paths: Sequence[Path | Source],
    options: ReadOptions | None = None,
    read_elsewhere: Collection[PurePosixPath] = (),
) -> Cohort:
    """Every file, sheet, section and column under `paths` is used, or listed in `unread`."""
    roots = [
        p.path if isinstance(p, Source) else PurePosixPath(as_text(p.as_posix())) for p in paths
    ]
    options, where = options or ReadOptions(), ", ".join(map(str, roots))
    logs, skipped = _read_all(paths, options)
    aside = {os.path.normpath(path) for path in read_elsewhere}
    logs = [
        log
        for log in logs
        if log.table.recognised or os.path.normpath(log.source.path) not in aside
    ]
    skipped = [error for error in skipped if os.path.normpath(error.path) not in aside]
    _check_named_columns(logs, options, where)
    set_aside_meters_and_totals(logs)
    _require_glucose(logs, skipped, where)
    cohort = Cohort([], warnings=merge_letter_case(logs) + warn_of_studies(logs))
    cohort.pseudonyms = name_people(logs, options.people)
    assemble(logs, cohort)
    if not cohort.recordings:
        reasons = ", ".join(f"{count} × {reason}" for reason, count in cohort.dropped.items())
        raise InputError(
            f"{where}: the {cohort.formats[0]} layout is there, but no sensor reading is"
            f"{f' (dropped: {reasons})' if reasons else ''}. Export a period with sensor data."
        )
    private = bool(cohort.pseudonyms)
    cohort.unread = [part.shown(roots, private) for log in logs for part in log.unread]
    cohort.skipped = [str(error) for error in skipped]
    cohort.warnings += unread_warnings(cohort.unread)
    if bad := [part.file for part in cohort.unread if part.reason.startswith(UNREADABLE)]:
        cohort.warnings.append(f"Files skipped as unreadable: {len(bad)} ({some(bad)}).")
    if others := [error for error in skipped if error.reason != OF_PEOPLE]:
        cohort.warnings.append(f"Files skipped as no glucose data: {len(others)}.")
    if len(others) < len(skipped):
        cohort.warnings.append(f"A file was skipped, as {OF_PEOPLE}")
    for log in (log for log in logs if log.has_readings):
        for subject in log.subjects:
            cohort.files.setdefault(subject, []).append(log.source.path)
    if {log.table.unit for log in logs if log.has_readings} == {"mmol/L"}:
        cohort.unit = "mmol/L"
    if without := [item.subject for item in cohort.recordings if not len(item)]:
        # Beside pseudonyms, a stray table's ids may well be names.
        shown = not private or set(without) <= set(cohort.pseudonyms)
        whom = some(without) if shown else f"{len(without)} of the ids in these files"
        cohort.warnings.append(f"Treatments but no readings for: {whom}.")
    cohort.warnings = summed(cohort.warnings)
    return cohort


def _read_all(
    paths: Sequence[Path | Source], options: ReadOptions
) -> tuple[list[Log], list[UnrecognisedError]]:
    """The logs, and why text files and workbooks among them were not recognised."""
    logs: list[Log] = []
    skipped: list[UnrecognisedError] = []
    waiting: list[tuple[Source, AmbiguousDatesError]] = []
    failed: list[tuple[Source, InputError]] = []
    for path in paths:
        for source in [path] if isinstance(path, Source) else sources_at(path, failed):
            try:
                logs += read_source(source, options)
            except AmbiguousDatesError as error:
                waiting.append((source, error))
            except UnrecognisedError as error:
                if source.asked_for and len(paths) == 1:
                    raise
                logs.append(_left(source, options, error.reason, error.looks_like))
                skipped += [error] if source.is_data else []
            except InputError as error:
                failed.append((source, error))
    for source, ambiguity in waiting:
        try:
            logs += _with_order_of_neighbours(source, ambiguity, logs, options)
        except InputError as error:
            failed.append((source, error))
    return logs + _unreadable(failed, any(log.format for log in logs), options), skipped


def _left(source: Source, options: ReadOptions, reason: str, looks_like: str = "") -> Log:
    log = Log(source, "", options, table=TableFacts(recognised=False))
    log.leave(reason, looks_like)
    return log


def _unreadable(
    failed: list[tuple[Source, InputError]], others_read: bool, options: ReadOptions
) -> list[Log]:
    """Names them all at once, unless the user has said to go on without them."""
    if len(failed) == 1 and not others_read:
        raise failed[0][1]
    if failed and not (options.skip_unreadable and others_read):
        lines = [f"{len(failed)} files cannot be read."] * (len(failed) > 1)
        lines += [str(error) for _, error in failed]
        advice = "To go on with the others, give --skip-unreadable (dataset.skip_unreadable)."
        raise InputError("\n".join(lines + [advice] * others_read))
    # An error may quote a cell, so only its place is kept.
    places = [re.search(r", ((line|record) \d+):", str(error)) for _, error in failed]
    return [
        _left(source, options, UNREADABLE + (f", at {place[1]}" if place else ""))
        for (source, _), place in zip(failed, places, strict=True)
    ]


def _with_order_of_neighbours(
    source: Source, ambiguity: AmbiguousDatesError, logs: list[Log], options: ReadOptions
) -> list[Log]:
    """Treatments, and further parts of an export, write dates as the readings beside them do."""
    orders = {
        log.table.order
        for log in logs
        if log.table.order and log.source.path.parent in source.path.parents
    }
    if len(orders) == 1:
        own = read_source(source, options.model_copy(update={"date_order": orders.pop()}))
        if all(log.table.one_of_several or not log.has_readings for log in own):
            return own
    raise ambiguity


def _check_named_columns(logs: Sequence[Log], options: ReadOptions, where: str) -> None:
    headers = [log.table.header for log in logs if log.table.header]
    for role, name in options.columns.items():
        if name == "none" or not headers:
            continue
        having = [log for log in logs if roles.chosen_in(log.table.header, name)[0]]
        if not having:
            known = dict.fromkeys(tidy(cell) for header in headers for cell in header)
            raise InputError(f"{where}: no column is called '{name}'. {suggest(name, known)}")
        named_people = role == "subject" and any(
            log.table.named_in_file and not log.table.private for log in having
        )
        if not (named_people or any(log.table.follows_flags for log in having)):
            having[0].warnings.append(
                f"{remedy('columns', role)} has no effect on the {having[0].format or 'known'} "
                "layout, whose columns glucli knows."
            )


def _require_glucose(logs: Sequence[Log], skipped: list[UnrecognisedError], where: str) -> None:
    """A device's treatments may be inspected alone. In a plain table, glucose was likely missed."""
    if any(log.readings is not None or log.recordings or log.subjects for log in logs):
        return
    if any(log.treatments and log.table.private for log in logs):
        return
    if header := next((log.table.header for log in logs if log.table.follows_flags), None):
        raise InputError(
            f"{where}: no glucose column is recognised among {', '.join(map(tidy, header[:30]))}. "
            f"If it has one, give {remedy('columns', 'glucose=NAME')}. If these are treatments "
            "alone, give the readings' file too."
        )
    reasons = [
        *map(str, skipped),
        *(f"Not read: {part.reason}" for log in logs for part in log.unread),
    ]
    raise InputError(
        f"{where}: no sensor data found. {reasons[0] if reasons else 'Check the path.'}"
    )


def assemble(logs: Sequence[Log], cohort: Cohort, name: str | None = None) -> Cohort:
    """Add the people of `logs` to `cohort`. One subject in several files is one person."""
    readings: dict[str, list[pd.DataFrame]] = defaultdict(list)
    treatments: dict[str, list[pd.DataFrame]] = defaultdict(list)
    zoned: dict[str, bool] = {}
    for log in logs:
        if log.format and log.format not in cohort.formats:
            cohort.formats.append(log.format)
        cohort.recordings += log.recordings
        cohort.dropped += log.dropped
        cohort.test_starts |= log.test_starts
        cohort.warnings += log.warnings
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
    owners = frame["subject"].to_numpy()
    # Most files keep each person's rows together, and sorting would only copy them.
    if pd.Index(owners[_starts_of_runs(owners)]).has_duplicates:
        frame = frame.take(np.argsort(owners, kind="stable"))
        owners = frame["subject"].to_numpy()
    bounds = pairwise([*_starts_of_runs(owners), len(frame)])
    places = {owners[start]: slice(start, stop) for start, stop in bounds}
    for number, subject in enumerate(subjects):
        if number in places:
            yield subject, frame.iloc[places[number]]


def _starts_of_runs(values: Ints) -> Ints:
    return np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
