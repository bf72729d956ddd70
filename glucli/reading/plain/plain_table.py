"""Reads a plain table that has times, together with glucose, treatments or both."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.dates import possible_dates
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import clock_times, looks_like_time, study_times
from glucli.reading.options import ReadOptions, Role
from glucli.reading.plain import doubtful_roles, roles, row_kinds, treatments
from glucli.reading.plain.roles import TREATMENTS, RoleColumn, RoleColumns
from glucli.reading.plain.time_column import says_utc
from glucli.reading.rows import amounts, row_counts, unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import (
    any_filled,
    attribute_rows,
    date_rows,
    declare_utc,
    having_time,
    use_stamps,
)
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, add_up_meals
from glucli.reading.unread import Unread
from glucli.units import unit_named_in

_STUDY_HEADER = "sourcefile|(study|dataset|cohort|trial)(name|id)?"
_METABONET_HEADERS = ("id", "sourcefile", "date", "cgm")
_FOOD_NAME_HEADER = "(logged)?food(name|item)?|item|dish"
_NEVER_SUBJECT_HEADER = (
    "date|datum|day|week|month|year|.*(units?|type|serial.*|device.*|transmitter.*)|is.*"
)
_MIN_ROWS_PER_SUBJECT = 24


def recognises(header: Row, options: ReadOptions) -> bool:
    present_roles = {role for role in roles.NAMES if roles.positions(header, role, options)}
    return "time" in present_roles and bool(present_roles & {"glucose", *TREATMENTS})


def missing_roles(header: Row, options: ReadOptions) -> list[Role]:
    needed: list[Role] = ["time", "glucose"]
    return [role for role in needed if not roles.positions(header, role, options)]


def read(sheet: Sheet, log: Log) -> None:
    is_iglu = {"id", "time", "gl"} <= set(map(key, sheet.header))
    log.format = "iglu" if is_iglu else "table"
    log.table.private, log.table.follows_flags = False, True
    role_columns = _find_role_columns(sheet, log, roles.NAMES)
    if reason := doubtful_roles.other_signal_reason(log, role_columns):
        log.leave(reason)
        return
    doubtful_roles.set_aside_doubtful(sheet, log, role_columns)
    meal_markers = None if "carbs" in role_columns else _meal_marker_column(sheet)
    value_roles: tuple[Role, ...] = ("glucose", *TREATMENTS)
    value_columns = [role_columns[role].column for role in value_roles if role in role_columns]
    if not value_columns:
        unused.list_columns(log, sheet.unused())
        return

    rows = any_filled(meal_markers, *value_columns)
    empty_reason = "no glucose value" if "glucose" in role_columns else "no treatment"
    log.drop(empty_reason, role_columns["time"].column.where(~rows).filled)
    row_kinds.list_treatments_without_amounts(sheet, log, rows)
    rows &= ~row_kinds.drop_void_rows(sheet, log, rows)
    _read_times(sheet, log, role_columns, rows)
    _read_subjects(sheet, log, role_columns.get("subject"), rows)

    doubtful_roles.reassign_by_title(log, role_columns)
    if glucose := role_columns.get("glucose"):
        _read_glucose(sheet, log, glucose)
    treatments.take(sheet, log, role_columns)
    if meal_markers is not None:
        add_amounts(log, "meals", np.nan, _marks_a_meal(meal_markers))
    if not glucose and sheet.find(_FOOD_NAME_HEADER):
        add_up_meals(log)

    unused.list_columns(log, sheet.unused(), can_be_named=True)
    if not log.subjects and "subject" not in log.options.columns:
        _warn_of_missed_subjects(sheet, log)


def stamp_rows(sheet: Sheet, log: Log, rows: Flags) -> None:
    """Store the times and subjects of the selected rows in `log`, for a table without glucose."""
    role_columns = _find_role_columns(sheet, log, ("subject", "time", "date"))
    _read_times(sheet, log, role_columns, rows)
    _read_subjects(sheet, log, role_columns.get("subject"), rows)


def _find_role_columns(sheet: Sheet, log: Log, roles_to_find: Iterable[Role]) -> RoleColumns:
    columns = {role: roles.find(sheet, role, log.options) for role in roles_to_find}
    return {role: column for role, column in columns.items() if column}


def _meal_marker_column(sheet: Sheet) -> Column | None:
    """Return any column that marks meals on a few rows, with a flag or a word and no amount."""
    for position in positions_in(sheet.header, "meal(marker|flag)?"):
        column = sheet.peek(position)
        if 0 < _marks_a_meal(column).mean() < 0.2 and not (column.numbers(strict=False) > 1).any():
            return sheet.at(position)
    return None


def _marks_a_meal(markers: Column) -> Flags:
    return markers.filled & ~markers.matches("0|00|no|false")


def _read_times(sheet: Sheet, log: Log, role_columns: RoleColumns, rows: Flags) -> None:
    """Read full timestamps, or times of day with dates, with study days or on their own."""
    times = role_columns["time"].column
    if not _holds_times_of_day(times.where(rows)):
        date_rows(log, times, rows)
        if log.options.timezone and says_utc(sheet, times.header):
            declare_utc(log)
        return
    days = role_columns["date"].column if "date" in role_columns else _find_dates(sheet, rows)
    if days is not None and not _holds_study_days(days.where(rows)):
        date_rows(log, days, rows, clock=times)
        return
    rows = having_time(log, times, rows)
    if days is not None:
        use_stamps(log, study_times(days.where(rows), times.where(rows)), rows)
    elif "glucose" in role_columns:
        use_stamps(log, clock_times(times.where(rows)), rows)
        log.warnings.append(
            "The times have no dates. The first day is taken to be 1 January 2000, and a new day "
            "begins wherever the time steps back."
        )
    else:
        raise times.where(rows).error(
            0, "has no date, so the treatments cannot be matched to readings. Add the dates."
        )


def _holds_study_days(days: Column) -> bool:
    return bool(re.fullmatch(r"-?\d{1,4}", days.cells[0].as_py().strip()))


def _holds_times_of_day(times: Column) -> bool:
    first_cell = times.cells[0].as_py() if len(times) else ""
    # A bare 0 is a spreadsheet's midnight, unless the column counts minutes.
    if "min" in key(times.header) or not re.match(
        r"\W*(0$|\d\d?[:.h]\d\d(?![.]\d{4}))", first_cell
    ):
        return False
    return not (looks_like_time(first_cell) or re.search(r"\d[-/]\d", first_cell))


def _find_dates(sheet: Sheet, rows: Flags) -> Column | None:
    """Return an unused column of varying dates. A constant date is one of birth or of a visit."""
    for position in set(range(len(sheet.header))) - sheet.used:
        cells = sheet.peek(position).where(rows).distinct.cells
        if len(cells) > 1 and all(
            re.search(r"\d\D+\d", cell) and possible_dates(cell) for cell in cells
        ):
            return sheet.at(position)
    return None


def _read_subjects(sheet: Sheet, log: Log, subject: RoleColumn | None, rows: Flags) -> None:
    if subject is None:
        return
    ids = subject.column.where(rows)
    are_record_ids = (
        "subject" not in log.options.columns
        and (key(ids.header) == "id" or key(ids.header).startswith("record"))
        and len(ids.distinct.cells) == len(ids) > 3
    )
    if are_record_ids:
        reason = "it differs on every row, so it identifies records and not people"
        log.unread.append(Unread(str(sheet.source.path), "column", ids.header, reason))
    else:
        attribute_rows(log, _prefix_with_study(sheet, log, subject.column))


def _prefix_with_study(sheet: Sheet, log: Log, ids: Column) -> Column:
    """Prefix ids with their study where that is needed: two studies may each have a subject 7.

    This is done if the user named the study column, or if an id recurs in a MetaboNet table. An id
    that recurs in any other table only causes a warning.
    """
    user_positions = roles.positions(sheet.header, "study", log.options)
    positions = user_positions or positions_in(sheet.header, _STUDY_HEADER)
    if not positions or log.options.columns.get("study") == "none":
        return ids
    studies = sheet.peek(positions[0])
    pair_codes = ids.distinct.codes.astype(np.int64) * len(studies) + studies.distinct.codes
    distinct_pairs = np.unique(pair_codes)
    if not user_positions and len(distinct_pairs) == len(ids.distinct.cells):
        if key(studies.header) != "sourcefile":  # an id may still recur in another file
            id_codes, study_codes = np.divmod(distinct_pairs, len(studies))
            log.table.studies = {
                ids.distinct.cells[id_code]: studies.distinct.cells[study_code]
                for id_code, study_code in zip(id_codes, study_codes, strict=True)
            }
        return ids
    if user_positions or all(positions_in(sheet.header, name) for name in _METABONET_HEADERS):
        sheet.at(positions[0])
        return replace(ids, cells=pc.binary_join_element_wise(studies.cells, ids.cells, " "))
    log.warnings.append(
        f"The same id occurs under several values of '{studies.header}', and is read as one "
        f"person. If these are different people, give {amounts.column_flag('study', studies)}."
    )
    return ids


def _read_glucose(sheet: Sheet, log: Log, glucose: RoleColumn) -> None:
    rows = row_kinds.sensor_rows(sheet, log, glucose.column)
    units = sheet.find("(glucose)?units?")
    if units is not None and not any(map(unit_named_in, units.distinct.cells)):
        units = None
    take_glucose(log, glucose.column, rows, units=units, overriding=unit_named_in(glucose.unit))
    row_counts.rule_out(log, row_kinds.calibration_rows(sheet))


def _warn_of_missed_subjects(sheet: Sheet, log: Log) -> None:
    """Warn if a table without a recognised subject column seems to hold several people."""
    person_positions = positions_in(sheet.header, f".*({roles.PEOPLE}).*|name")
    excluded = sheet.used | set(positions_in(sheet.header, _NEVER_SUBJECT_HEADER))
    simultaneous = _simultaneous_readings(log)
    for position in sorted(set(range(len(sheet.header))) - excluded):
        column = sheet.peek(position)
        if (
            1 < len(column.distinct.cells) < len(column)
            and column.filled.all()
            and (position in person_positions or _varies_like_subject_ids(column, simultaneous))
        ):
            log.warnings.append(
                f"Column '{column.header}' was not read. If it identifies the subject, give "
                f"{amounts.column_flag('subject', column)}."
            )
            return
    if simultaneous is not None:
        log.warnings.append(
            "Many timestamps have several different readings. If these come from several people "
            "or sensors, add a subject column."
        )


def _varies_like_subject_ids(column: Column, simultaneous: pd.DataFrame | None) -> bool:
    """Return whether each value fills one long block, or the values separate simultaneous rows."""
    cells, codes = column.distinct
    if len(cells) > len(column) / _MIN_ROWS_PER_SUBJECT:
        return False
    n_blocks = np.count_nonzero(np.diff(codes)) + 1
    if n_blocks == len(cells):
        return True
    if simultaneous is None:
        return False
    with_ids = simultaneous.assign(id=codes[simultaneous.index])
    return bool(with_ids.duplicated(["time", "id"]).mean() < 0.05)


def _simultaneous_readings(log: Log) -> pd.DataFrame | None:
    """Return the first readings if many have the same time as the one before, or else None."""
    if log.readings is None:
        return None
    readings = log.readings[:5000].drop_duplicates(["time", "glucose"])
    repeats_time = readings["time"].diff() == pd.Timedelta(0)
    return readings if len(readings) >= 24 and repeats_time.mean() > 0.25 else None
