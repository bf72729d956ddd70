"""Reads exogenous inputs, such as steps, from the table of readings or from separate files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from glucli.data.recording import MINUTE, TIME, Cohort, Events, Recording, Times
from glucli.errors import InputError, SettingError, first_few, suggest
from glucli.reading.containers import any_table
from glucli.reading.containers.sheet import Candidate
from glucli.reading.containers.sources import Source, sources_at
from glucli.reading.containers.text import tidy
from glucli.reading.formats import exported
from glucli.reading.joined_tables.ids import match_ids
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.people.file_names import identifiers
from glucli.reading.plain import plain_table, roles
from glucli.reading.plain.time_column import with_time_named
from glucli.reading.rows.row_labels import any_filled, dated_rows
from glucli.reading.rows.table_log import Log

# Values this far apart are often totals, which are often timestamped at the start of the interval.
_SPARSE_MIN = 10
_DATE = re.compile(r"(?<!\d)((19|20)\d\d([-_.]?\d\d){2}|(\d\d?[-_.]){2}(19|20)\d\d)(?!\d)")
_NUMBERED = re.compile(r"([^\W\d_]*)[-_ ]?(\d{1,30})")


@dataclass(frozen=True)
class InputTable:
    """A table that has a time column and at least one of the requested inputs."""

    source: Source
    candidate: Candidate
    positions: dict[str, int]
    """The column position of each input that the table has."""


def find_inputs(
    paths: Sequence[Path | Source], names: Sequence[str], options: ReadOptions
) -> list[InputTable]:
    """Return the tables that hold the named inputs, or raise an error if an input is in none."""
    if not names:
        return []
    tables: list[InputTable] = []
    headers: list[str] = []
    for path in paths:
        for source in [path] if isinstance(path, Source) else sources_at(path, []):
            with suppress(InputError):  # the CGM readers report files that are not tables
                if source.is_data:
                    tables += _tables_in(source, names, options, headers)
    for name in names:
        if not any(name in table.positions for table in tables):
            hint = suggest(name, dict.fromkeys(headers)) if headers else ""
            raise SettingError(
                "dataset.inputs",
                f"no table with a time column has a column '{name}'. {hint} "
                f"If it is in another file, give {remedy('input_files', 'PATH')}.",
            )
    return tables


def _tables_in(
    source: Source, names: Sequence[str], options: ReadOptions, headers: list[str]
) -> Iterator[InputTable]:
    """Yield a file's tables of inputs, and add the headers of all its timed tables to `headers`."""
    for candidate in any_table.candidates(source, options.encoding):
        candidate = with_time_named(candidate, options)
        if roles.positions(candidate.header, "time", options):
            headers += map(tidy, candidate.header)
            matches = {name: roles.chosen_in(candidate.header, name)[0] for name in names}
            positions = {name: columns[0] for name, columns in matches.items() if columns}
            if positions:
                yield InputTable(source, candidate, positions)


def add_inputs(cohort: Cohort, tables: Sequence[InputTable], options: ReadOptions) -> None:
    """Attach every input to every recording. An input is empty where a person has no values."""
    frames_by_subject: dict[str, list[pd.DataFrame]] = {}
    unmatched_count = 0
    for table in tables:
        frame, ids = _read_table(table, options)
        subjects = match_ids(ids, cohort) if ids else {"": _owner_of(table.source.path, cohort)}
        for id_index, rows in frame.groupby("subject"):
            if subject := subjects.get(ids[id_index] if ids else ""):
                frames_by_subject.setdefault(subject, []).append(rows)
            else:
                unmatched_count += 1
    names = list(dict.fromkeys(name for table in tables for name in table.positions))

    def with_inputs(recording: Recording) -> Recording:
        frames = frames_by_subject.get(recording.subject, [])
        inputs = {name: _input_events(frames, name, recording) for name in names}
        return replace(recording, inputs=inputs)

    cohort.recordings = [with_inputs(recording) for recording in cohort.recordings]
    if unmatched_count:
        cohort.warnings.append(
            "Some exogenous inputs match no person with CGM readings (unmatched ids or files: "
            f"{unmatched_count}). Give them the same subject ids or file names as the readings."
        )
    for name in names:
        cohort.warnings += _input_warnings(cohort, name, has_delay=name in options.delay_min)


def _read_table(table: InputTable, options: ReadOptions) -> tuple[pd.DataFrame, list[str]]:
    """Return a table's rows, and the list of ids that their `subject` column indexes."""
    sheet, log = table.candidate.read(), Log(table.source, "", options)
    columns = {name: sheet.at(position) for name, position in table.positions.items()}
    is_filled = any_filled(*columns.values())
    if not is_filled.any():
        return pd.DataFrame({"subject": []}), []
    plain_table.stamp_rows(sheet, log, is_filled)
    is_dated = dated_rows(log, len(is_filled))
    values = {f"input {name}": column.where(is_dated).numbers() for name, column in columns.items()}
    return log.stamps.assign(**values, elapsed=exported.recognises(sheet.header)), log.subjects


def _owner_of(path: PurePosixPath, cohort: Cohort) -> str:
    """Return the subject to whom a table without ids belongs, or "" if that is unclear.

    The first rule that singles out one person decides: the table is in their CGM file, it is in
    their folder, or its name has the identifiers of their file's name.
    """
    stem = _DATE.sub("", path.stem)

    def is_same_file(cgm_file: PurePosixPath) -> bool:
        return cgm_file == path

    def is_in_same_folder(cgm_file: PurePosixPath) -> bool:
        return cgm_file.parent == path.parent and not _numbers_conflict(stem, cgm_file.stem)

    def shares_identifiers(cgm_file: PurePosixPath) -> bool:
        cgm_identifiers = set(identifiers(cgm_file.stem))
        return bool(cgm_identifiers) and cgm_identifiers <= set(identifiers(stem))

    for rule in (is_same_file, is_in_same_folder, shares_identifiers):
        owners = [subject for subject, files in cohort.files.items() if any(map(rule, files))]
        if len(owners) == 1:
            return owners[0]
    sole_subject = cohort.subjects[0] if len(cohort.subjects) == 1 and not cohort.credit else ""
    names = [sole_subject, *(file.stem for file in cohort.files.get(sole_subject, []))]
    fallback = "" if any(_numbers_conflict(stem, name) for name in names) else sole_subject
    return match_ids([stem], cohort).get(stem, fallback)


def _numbers_conflict(first: str, second: str) -> bool:
    """Return whether two names number the same word differently, as P02_watch and P01 do."""
    first_numbers, second_numbers = (
        {word.casefold(): int(number) for word, number in _NUMBERED.findall(_DATE.sub("", name))}
        for name in (first, second)
    )
    return any(second_numbers.get(word, number) != number for word, number in first_numbers.items())


def _input_events(frames: Sequence[pd.DataFrame], name: str, recording: Recording) -> Events:
    """Return an input's values on the recording's time axis, which is free of clock changes."""
    column = f"input {name}"
    time_parts, amount_parts = [np.zeros(0, TIME)], [np.zeros(0)]
    for rows in (frame.dropna(subset=column) for frame in frames if column in frame):
        times, has_offset = rows["time"].to_numpy(TIME), "offset" in rows
        is_on_time_axis = rows["elapsed"].all() or (has_offset and recording.utc)
        if len(recording) and not is_on_time_axis:
            if has_offset:
                times = times + rows["offset"].to_numpy().astype("m8[s]")
            times = _from_local_clock(times, recording)
        time_parts.append(times)
        amount_parts.append(rows[column].to_numpy())
    times, amounts = np.concatenate(time_parts), np.concatenate(amount_parts)
    order = np.argsort(times, kind="stable")
    return Events(times[order], amounts[order])


def _from_local_clock(clock_times: Times, recording: Recording) -> Times:
    """Convert local times to the recording's time axis, by the offset of the preceding reading."""
    order = np.argsort(recording.clock, kind="stable")
    preceding = (np.searchsorted(recording.clock[order], clock_times, "right") - 1).clip(min=0)
    return clock_times + (recording.times - recording.clock)[order][preceding]


def _input_warnings(cohort: Cohort, name: str, has_delay: bool) -> Iterator[str]:
    """Warn if an input is missing for some people, may leak future data, or is mostly missing."""
    subjects_with_values, intervals_min = set(), []
    for recording in filter(len, cohort.recordings):
        times = recording.inputs[name].times
        times = np.unique(times[(times >= recording.times[0]) & (times <= recording.times[-1])])
        if len(times):
            subjects_with_values.add(recording.subject)
            intervals_min.append(np.diff(times) / MINUTE)
    if not subjects_with_values:
        problem = f"'{name}' has no value during anyone's readings. Check its ids and its dates."
        raise SettingError("dataset.inputs", problem)
    if missing := [subject for subject in cohort.subjects if subject not in subjects_with_values]:
        yield f"'{name}' has no value during the readings of {first_few(missing)}."
    spacing_min = np.median(np.concatenate(intervals_min)) if any(map(len, intervals_min)) else 0
    if _SPARSE_MIN <= spacing_min <= 24 * 60 and not has_delay:
        delay = remedy("delay_min", f"{name}={spacing_min:.0f}")
        yield (
            f"'{name}' is recorded every {spacing_min:.0f} minutes. If each value is a total that "
            "is timestamped at the start of its interval, it contains future data (data leakage): "
            f"give {delay}. Otherwise, give a delay of 0 to confirm the timestamps."
        )
    # Without this warning, an input that was seldom recorded would seem not to help.
    sparse_count = sum(0 < _share_of_days(recording, name) < 0.5 for recording in cohort.recordings)
    if sparse_count:
        yield (
            f"{name} is missing on most days of {sparse_count} of {len(cohort.recordings)} "
            "recordings, so its benefit will be underestimated."
        )


def _share_of_days(recording: Recording, name: str) -> float:
    """Return the share of a recording's days on which an input has a value."""
    days = np.unique(recording.times.astype("M8[D]"))
    return float(np.isin(days, recording.inputs[name].times.astype("M8[D]")).mean())
