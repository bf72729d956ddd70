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
from glucli.data.recording import Cohort, Recording
from glucli.data.smoothing import share_held_after_jumps
from glucli.errors import InputError, first_few, suggest
from glucli.numerics.jit import Ints
from glucli.reading.containers.sources import Source, sources_at
from glucli.reading.containers.text import natural, tidy
from glucli.reading.containers.times import AmbiguousDatesError
from glucli.reading.one_file import UnrecognisedError, read_source
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.people.naming import merge_letter_case, name_people, shared_id_warnings
from glucli.reading.plain import roles
from glucli.reading.plain.doubtful_roles import MAX_MEAL_G
from glucli.reading.plain.meters import set_aside_meters_and_totals
from glucli.reading.recognition import PARTICIPANT_TABLE_REASON
from glucli.reading.rows.row_counts import IF_A_NOTE, UNDER_UNKNOWN_HEADER
from glucli.reading.rows.table_log import Log, TableFacts
from glucli.reading.unread import merge_warnings, unread_warnings
from glucli.utils.paths import as_text

_UNREADABLE_REASON = "it cannot be read"
_MAX_SHARE_HELD = 0.45


def read_paths(
    paths: Sequence[Path | Source],
    options: ReadOptions | None = None,
    read_elsewhere: Collection[PurePosixPath] = (),
    input_headers: Sequence[str] = (),
) -> Cohort:
    """Read the files at or under `paths` into a cohort.

    Every file, sheet, section and column is either used or listed in the cohort's `unread`. The
    exception is an unrecognised file in `read_elsewhere`, which the caller reads for itself.
    `input_headers` are those of the tables of exogenous inputs, which --column may also name.
    """
    options = options or ReadOptions()
    roots = [
        path.path if isinstance(path, Source) else PurePosixPath(as_text(path.as_posix()))
        for path in paths
    ]
    location = ", ".join(map(str, roots))
    logs, unrecognised = _read_files(paths, options)
    excluded = {os.path.normpath(path) for path in read_elsewhere}
    logs = [
        log
        for log in logs
        if log.table.recognised or os.path.normpath(log.source.path) not in excluded
    ]
    unrecognised = [error for error in unrecognised if os.path.normpath(error.path) not in excluded]
    _check_named_columns(logs, options, location, input_headers)
    set_aside_meters_and_totals(logs)
    _require_glucose(logs, unrecognised, location)

    cohort = Cohort([], warnings=merge_letter_case(logs) + shared_id_warnings(logs))
    cohort.pseudonyms = name_people(logs, options.people)
    assemble(logs, cohort)
    _require_recordings(cohort, logs, location)

    hide_names = bool(cohort.pseudonyms)
    cohort.unread = [part.shown(roots, hide_names) for log in logs for part in log.unread]
    cohort.skipped = [str(error) for error in unrecognised]
    logs_with_readings = [log for log in logs if log.has_readings]
    for log in logs_with_readings:
        for subject in log.subjects:
            cohort.files.setdefault(subject, []).append(log.source.path)
    if {log.table.unit for log in logs_with_readings} == {"mmol/L"}:
        cohort.unit = "mmol/L"
    cohort.warnings += unread_warnings(cohort.unread)
    cohort.warnings += _skipped_file_warnings(cohort, unrecognised)
    cohort.warnings += _no_readings_warnings(cohort)
    for recording in cohort.recordings:
        cohort.warnings += _doubtful_value_warnings(recording)
    cohort.warnings = merge_warnings(cohort.warnings)
    return cohort


def _skipped_file_warnings(cohort: Cohort, unrecognised: list[UnrecognisedError]) -> list[str]:
    warnings = []
    unreadable = [part.file for part in cohort.unread if part.reason.startswith(_UNREADABLE_REASON)]
    if unreadable:
        warnings.append(
            f"Files skipped as unreadable: {len(unreadable)} ({first_few(unreadable)})."
        )
    n_without_glucose = sum(error.reason != PARTICIPANT_TABLE_REASON for error in unrecognised)
    if n_without_glucose:
        warnings.append(f"Files skipped because no glucose data was found: {n_without_glucose}.")
    if n_without_glucose < len(unrecognised):
        warnings.append(f"A file was skipped because {PARTICIPANT_TABLE_REASON}")
    return warnings


def _no_readings_warnings(cohort: Cohort) -> list[str]:
    subjects = [recording.subject for recording in cohort.recordings if not len(recording)]
    if not subjects:
        return []
    # Where pseudonyms are in use, the ids in a stray table may well be real names.
    safe_to_show = not cohort.pseudonyms or set(subjects) <= set(cohort.pseudonyms)
    listed = first_few(subjects) if safe_to_show else f"{len(subjects)} of the ids in these files"
    return [f"There are treatments but no readings for {listed}."]


def _doubtful_value_warnings(recording: Recording) -> Iterator[str]:
    if share_held_after_jumps(recording) > _MAX_SHARE_HELD:
        yield (
            f"{recording.subject}: many rows repeat the reading before them, as when a sensor is "
            "polled more often than it measures, or two apps store each reading. The copies count "
            "as readings. Use an export with one row for each reading."
        )
    grams = recording.meals.amounts[recording.meals.amounts > 0]
    if len(grams) and grams.mean() > MAX_MEAL_G:
        yield (
            f"{recording.subject}: meals average over {MAX_MEAL_G} g of carbohydrate, so the "
            "column may hold the weight or the energy of the food. Name the right one with "
            f"{remedy('columns', 'carbs=NAME')}, or give carbs=none."
        )


def _read_files(
    paths: Sequence[Path | Source], options: ReadOptions
) -> tuple[list[Log], list[UnrecognisedError]]:
    """Return the logs of all files, and an error for each data file that was not recognised."""
    logs: list[Log] = []
    unrecognised: list[UnrecognisedError] = []
    ambiguous: list[tuple[Source, AmbiguousDatesError]] = []
    failed: list[tuple[Source, InputError]] = []
    for path in paths:
        sources = [path] if isinstance(path, Source) else sources_at(path, failed)
        for source in sources:
            try:
                logs += read_source(source, options)
            except AmbiguousDatesError as error:
                ambiguous.append((source, error))
            except UnrecognisedError as error:
                if source.asked_for and len(paths) == 1:
                    raise
                logs.append(_unread_file_log(source, options, error.reason, error.looks_like))
                if source.is_data:
                    unrecognised.append(error)
            except InputError as error:
                failed.append((source, error))
    for source, ambiguity in ambiguous:
        try:
            logs += _read_with_neighbours_date_order(source, ambiguity, logs, options)
        except InputError as error:
            failed.append((source, error))
    _raise_unless_skippable(failed, any(log.format for log in logs), options)
    logs += [_unreadable_file_log(source, error, options) for source, error in failed]
    return logs, unrecognised


def _raise_unless_skippable(
    failed: list[tuple[Source, InputError]], any_file_was_read: bool, options: ReadOptions
) -> None:
    """Raise one error that names every unreadable file, unless the user chose to skip them."""
    if not failed or (options.skip_unreadable and any_file_was_read):
        return
    if len(failed) == 1 and not any_file_was_read:
        raise failed[0][1]
    lines = [str(error) for _, error in failed]
    if len(failed) > 1:
        lines.insert(0, f"{len(failed)} files cannot be read.")
    if any_file_was_read:
        lines.append(
            "To continue with the other files, give --skip-unreadable (dataset.skip_unreadable)."
        )
    raise InputError("\n".join(lines))


def _unread_file_log(source: Source, options: ReadOptions, reason: str, signal: str = "") -> Log:
    log = Log(source, "", options, table=TableFacts(recognised=False))
    log.leave(reason, signal)
    return log


def _unreadable_file_log(source: Source, error: InputError, options: ReadOptions) -> Log:
    # The error may quote a cell that holds a name, so only its place is kept.
    place = re.search(r", ((line|record) \d+):", str(error))
    reason = f"{_UNREADABLE_REASON}, at {place[1]}" if place else _UNREADABLE_REASON
    return _unread_file_log(source, options, reason)


def _read_with_neighbours_date_order(
    source: Source, ambiguity: AmbiguousDatesError, logs: list[Log], options: ReadOptions
) -> list[Log]:
    """Read a file with ambiguous dates in the date order of the files in or above its folder.

    This is trusted only for treatments and for further parts of the same export.
    """
    orders = {
        log.table.order
        for log in logs
        if log.table.order and log.source.path.parent in source.path.parents
    }
    if len(orders) == 1:
        file_logs = read_source(source, options.model_copy(update={"date_order": orders.pop()}))
        if all(log.table.one_of_several or not log.has_readings for log in file_logs):
            return file_logs
    raise ambiguity


def _check_named_columns(
    logs: Sequence[Log], options: ReadOptions, location: str, input_headers: Sequence[str]
) -> None:
    """Raise an error if a column named with --column is absent, and warn if it had no effect."""
    headers = [log.table.header for log in logs if log.table.header]
    for role, name in options.columns.items():
        labels_inputs = (
            role in ("subject", "time", "date") and roles.chosen_in(input_headers, name)[0]
        )
        if name == "none" or not headers or labels_inputs:
            continue
        logs_with_column = [log for log in logs if roles.chosen_in(log.table.header, name)[0]]
        if not logs_with_column:
            names = dict.fromkeys(tidy(cell) for header in headers for cell in header)
            raise InputError(f"{location}: no column is called '{name}'. {suggest(name, names)}")
        gave_subjects = role == "subject" and any(
            log.table.named_in_file and not log.table.private for log in logs_with_column
        )
        if not (gave_subjects or any(log.table.follows_flags for log in logs_with_column)):
            log = logs_with_column[0]
            log.warnings.append(
                f"{remedy('columns', role)} has no effect on the {log.format or 'recognised'} "
                "format, whose columns are fixed."
            )


def _require_glucose(
    logs: Sequence[Log], unrecognised: list[UnrecognisedError], location: str
) -> None:
    """Raise an error if no table has glucose, unless a device's export holds treatments.

    Such treatments can be inspected alone. In a plain table, a glucose column was probably missed.
    """
    if any(log.readings is not None or log.recordings or log.subjects for log in logs):
        return
    if any(log.treatments and log.table.private for log in logs):
        return
    if header := next((log.table.header for log in logs if log.table.follows_flags), None):
        names = ", ".join(map(tidy, header[:30]))
        raise InputError(
            f"{location}: no glucose column is recognised among {names}. If the table has one, "
            f"give {remedy('columns', 'glucose=NAME')}. If it holds only treatments, give the file "
            "of readings too."
        )
    reasons = [
        *map(str, unrecognised),
        *(f"Not read: {part.reason}" for log in logs for part in log.unread),
    ]
    raise InputError(
        f"{location}: no sensor data was found. {reasons[0] if reasons else 'Check the path.'}"
    )


def _require_recordings(cohort: Cohort, logs: Sequence[Log], location: str) -> None:
    if cohort.recordings:
        return
    for log in logs:
        if log.table.later_header_line and log.dropped[UNDER_UNKNOWN_HEADER]:
            raise log.source.error(
                "no readings were found above this line, which looks like the header of another "
                f"table, with unknown columns. {IF_A_NOTE}",
                log.table.later_header_line,
            )
    counts = ", ".join(f"{count} × {reason}" for reason, count in cohort.dropped.items())
    dropped = f" (dropped: {counts})" if counts else ""
    raise InputError(
        f"{location}: the {cohort.formats[0]} format was recognised, but there are no sensor "
        f"readings{dropped}. Export a period that has sensor data."
    )


def assemble(logs: Sequence[Log], cohort: Cohort, name: str | None = None) -> Cohort:
    """Add the people in `logs` to `cohort`. The same subject id in several files is one person."""
    readings: dict[str, list[pd.DataFrame]] = defaultdict(list)
    treatments: dict[str, list[pd.DataFrame]] = defaultdict(list)
    has_time_zone: dict[str, bool] = {}
    for log in logs:
        if log.format and log.format not in cohort.formats:
            cohort.formats.append(log.format)
        cohort.recordings += log.recordings
        cohort.dropped += log.dropped
        cohort.test_starts |= log.test_starts
        cohort.warnings += log.warnings
        frames = [(readings, log.readings), *((treatments, rows) for rows in log.treatments)]
        for rows_by_subject, frame in frames:
            for subject, rows in _split_by_subject(frame, log.subjects):
                has_offsets = "offset" in rows
                if has_time_zone.setdefault(subject, has_offsets) != has_offsets:
                    raise log.source.error(
                        f"the times of {subject} have a time zone in one file and none in another. "
                        "Write all times in the same format."
                    )
                rows_by_subject[subject].append(rows)
    for subject in sorted(has_time_zone, key=natural):
        treatment_rows = pd.concat(treatments[subject]) if treatments[subject] else None
        timezone = logs[0].options.timezone
        add_person(cohort, subject, readings[subject], treatment_rows, timezone, name)
    return cohort


def _split_by_subject(
    frame: pd.DataFrame | None, subjects: list[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    if frame is None or frame.empty:
        return
    codes = frame["subject"].to_numpy()
    # Most files keep each person's rows together, and sorting would only copy them.
    if pd.Index(codes[_starts_of_runs(codes)]).has_duplicates:
        frame = frame.take(np.argsort(codes, kind="stable"))
        codes = frame["subject"].to_numpy()
    bounds = pairwise([*_starts_of_runs(codes), len(frame)])
    rows_by_code = {codes[start]: slice(start, stop) for start, stop in bounds}
    for code, subject in enumerate(subjects):
        if code in rows_by_code:
            yield subject, frame.iloc[rows_by_code[code]]


def _starts_of_runs(codes: Ints) -> Ints:
    return np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
