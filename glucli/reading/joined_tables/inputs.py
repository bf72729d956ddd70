"""Reads exogenous inputs, such as steps, and attaches them to the recordings of their people."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Cohort, Events, Recording, Times
from glucli.errors import first_few
from glucli.reading.containers.column import number_in
from glucli.reading.containers.sheet import Sheet
from glucli.reading.formats import exported
from glucli.reading.joined_tables.ids import MOST_IDS, match_ids, match_whole_ids
from glucli.reading.joined_tables.input_tables import InputTable
from glucli.reading.joined_tables.input_times import TimeAxis
from glucli.reading.joined_tables.separators import without_separators
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.people import path_owners
from glucli.reading.people.path_owners import ReadingFile
from glucli.reading.plain import plain_table
from glucli.reading.plain.time_column import says_utc
from glucli.reading.rows.row_labels import any_filled, attribute_rows, dated_rows, declare_utc
from glucli.reading.rows.table_log import Log

_BY_NUMBER = "by the numbers in their ids or file names alone"
_BY_PLACE = "by their folder or a part of their file's name, as they have no ids"


def add_inputs(cohort: Cohort, tables: Sequence[InputTable], options: ReadOptions) -> None:
    """Attach every input to every recording. An input is empty where a person has no values."""
    recordings_by_subject: dict[str, list[Recording]] = {}
    for recording in filter(len, cohort.recordings):
        recordings_by_subject.setdefault(recording.subject, []).append(recording)
    people_counts = Counter(path for paths in cohort.files.values() for path in set(paths))
    files = [
        ReadingFile(subject, path, people_counts[path] == 1)
        for subject, paths in cohort.files.items()
        for path in paths
    ]
    parts: dict[tuple[str, str], list[Events]] = {}
    guessed_counts: Counter[str] = Counter()
    unmatched_count = 0
    for table in tables:
        has_readings = table.source.path in people_counts
        frame, ids = _read_table(table, options, cohort, has_readings)
        subjects, guess = _match(ids, cohort) if ids else _owner_of(table, cohort, files)
        for id_index, rows in frame.groupby("subject"):
            subject = subjects.get(ids[id_index] if ids else "")
            unmatched_count += not subject
            if subject in recordings_by_subject:
                guessed_counts[guess] += 1
                axis = TimeAxis(recordings_by_subject[subject])
                times = _times_on_axis(rows, table, axis, options.timezone, cohort)
                for name in table.positions:
                    amounts = rows[f"input {name}"].to_numpy()
                    events = Events(times[~np.isnan(amounts)], amounts[~np.isnan(amounts)])
                    parts.setdefault((subject, name), []).append(events)
    names = list(dict.fromkeys(name for table in tables for name in table.positions))
    inputs = {
        subject: {name: _merged(parts.get((subject, name), [])) for name in names}
        for subject in cohort.subjects
    }
    cohort.recordings = [
        replace(recording, inputs=inputs[recording.subject]) for recording in cohort.recordings
    ]
    if unmatched_count:
        cohort.warnings.append(
            "Some exogenous inputs match no person with CGM readings (unmatched ids or files: "
            f"{unmatched_count}). Give them the same subject ids or file names as the readings."
        )
    cohort.warnings += [
        f"Exogenous inputs were matched to people {guess} (ids or files: {count}). Check that "
        "they are the same people."
        for guess, count in guessed_counts.items()
        if guess
    ]
    if overlapping := {name for (_, name), events in parts.items() if _overlap(events)}:
        cohort.warnings.append(
            f"Several tables give {first_few(sorted(overlapping))} for the same person and period, "
            "and their values are averaged. Keep one of them, unless they are copies."
        )
    cohort.warnings = list(dict.fromkeys(cohort.warnings))


def _read_table(
    table: InputTable, options: ReadOptions, cohort: Cohort, has_readings: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Return a table's rows, and the list of ids that their `subject` column indexes."""
    sheet, log = table.candidate.read(), Log(table.source, "", options)
    columns = {name: sheet.at(position) for name, position in table.positions.items()}
    is_filled = any_filled(*columns.values())
    if not is_filled.any():
        return pd.DataFrame({"subject": []}), []
    plain_table.stamp_rows(sheet, log, is_filled)
    if table.is_dated_by_end:
        cohort.notes.append(
            f"Each value of an input is taken as known at its '{table.time_header}'."
        )
    is_utc = says_utc(sheet, table.time_header)
    if not has_readings:
        _use_whole_ids(sheet, log, cohort)
        if is_utc and options.timezone:
            declare_utc(log)
    is_dated = dated_rows(log, len(is_filled))
    values = {
        f"input {name}": without_separators(
            column.where(is_dated), sheet, cohort.warnings
        ).numbers()
        for name, column in columns.items()
    }
    is_elapsed = exported.recognises(sheet.header)
    flags = {"elapsed": is_elapsed, "has_readings": has_readings, "says_utc": is_utc}
    return log.stamps.assign(**values, **flags), log.subjects


def _use_whole_ids(sheet: Sheet, log: Log, cohort: Cohort) -> None:
    """Take the ids from a column that spells them, if the one with an id's heading does not."""
    if match_whole_ids(log.subjects, cohort):
        return
    for column in sheet.unused():
        cells = column.distinct.cells
        # Any column of small numbers equals some numeric ids.
        if len(cells) > MOST_IDS or not column.filled.all() or number_in(cells[0]) is not None:
            continue
        if 2 * len(match_whole_ids(cells, cohort)) >= len(cells):
            log.stamps["subject"] = np.int32(0)
            attribute_rows(log, column)
            cohort.notes.append(f"Inputs are matched to people by '{column.header}'.")
            return


def _match(ids: list[str], cohort: Cohort) -> tuple[dict[str, str], str]:
    """Return the subject of each id, and how they were matched if that was a guess."""
    return match_ids(ids, cohort), "" if match_whole_ids(ids, cohort) else _BY_NUMBER


def _owner_of(
    table: InputTable, cohort: Cohort, files: Sequence[ReadingFile]
) -> tuple[dict[str, str], str]:
    """Map "" to the owner of a table without ids, and say how they were found if by a guess.

    Treatments are matched by the same rules, but are left unread rather than guessed.
    """
    path, sheet_name = table.source.path, table.candidate.sheet_name
    stem = path_owners.without_dates(path.stem)
    owners = [file for file in files if file.path == path] or path_owners.named_alike(path, files)
    if path_owners.are_one_subject(owners):
        return {"": owners[0].name}, ""
    for subject in match_whole_ids([stem, sheet_name], cohort).values():
        return {"": subject}, ""
    subject = path_owners.likely_owner(path, files)
    if not subject and (by_number := match_ids([stem], cohort)):
        return {"": by_number[stem]}, _BY_NUMBER
    if not subject and len(cohort.subjects) == 1 and not cohort.credit:
        names = [*cohort.subjects, *(file.path.stem for file in files)]
        if not any(path_owners.numbers_conflict(stem, name) for name in names):
            subject = cohort.subjects[0]
    is_clear = subject in {file.name for file in path_owners.of_only_person(path, files)}
    return {"": subject}, "" if is_clear else _BY_PLACE


def _times_on_axis(
    rows: pd.DataFrame, table: InputTable, axis: TimeAxis, zone: str | None, cohort: Cohort
) -> Times:
    """Return the rows' times on the readings' axis. Raise an error if that needs a time zone."""
    times, has_offsets = rows["time"].to_numpy(TIME), "offset" in rows
    if rows["elapsed"].all() or (has_offsets and axis.is_utc):
        return times
    if has_offsets and zone:
        follows_zone = not cohort.credit and "glucli" not in cohort.formats
        return axis.from_utc(times, zone, follows_zone)
    advice = f"Give the time zone of the device's clock with {remedy('timezone', 'ZONE')}."
    if has_offsets:
        if not rows["offset"].any():
            raise table.source.error(f"its times are in UTC, but the readings' are local. {advice}")
        cohort.warnings.append(
            "The inputs' times have a time zone and the readings' have none, so both clocks are "
            f"taken to be in the same zone. {advice}"
        )
        # In order of UTC, the two passes through a repeated hour can be told apart.
        clock, order = times + rows["offset"].to_numpy().astype("m8[s]"), np.argsort(times)
        return axis.from_clock(clock[order])[np.argsort(order)]
    if not zone and not rows["has_readings"].all():
        if rows["says_utc"].all() and axis.is_utc:
            return times
        if axis.lacks_local_clock:
            raise table.source.error(f"its times are local, but the readings' are in UTC. {advice}")
        if rows["says_utc"].all():
            cohort.warnings.append(
                f"The inputs' '{table.time_header}' is taken to be on the same clock as the "
                f"readings, which is wrong unless they are in UTC too. {advice}"
            )
    return axis.from_clock(times)


def _merged(parts: Sequence[Events]) -> Events:
    times = np.concatenate([np.zeros(0, TIME), *(events.times for events in parts)])
    amounts = np.concatenate([np.zeros(0), *(events.amounts for events in parts)])
    order = np.argsort(times, kind="stable")
    return Events(times[order], amounts[order])


def _overlap(parts: Sequence[Events]) -> bool:
    spans = sorted((events.times.min(), events.times.max()) for events in parts if len(events))
    return any(next_start < stop for (_, stop), (next_start, _) in pairwise(spans))
