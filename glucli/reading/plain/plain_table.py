"""A plain table with times, and glucose or treatments or both."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.dates import readings_of
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import clock_times, looks_like_time, study_times
from glucli.reading.options import ReadOptions, Role
from glucli.reading.plain import doubtful_roles, roles, row_kinds, treatments
from glucli.reading.plain.roles import TREATMENTS
from glucli.reading.rows import amounts, unused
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

_STUDY = "sourcefile|(study|dataset|cohort|trial)(name|id)?"
_METABONET = ("id", "sourcefile", "date", "cgm")
_FOOD = "(logged)?food(name|item)?|item|dish"


def recognises(header: Row, options: ReadOptions) -> bool:
    found = {role for role in roles.NAMES if roles.positions(header, role, options)}
    return "time" in found and bool(found & {"glucose", *TREATMENTS})


def missing_roles(header: Row, options: ReadOptions) -> list[Role]:
    needed: list[Role] = ["time", "glucose"]
    return [role for role in needed if not roles.positions(header, role, options)]


def read(sheet: Sheet, log: Log) -> None:
    iglu = {"id", "time", "gl"} <= set(map(key, sheet.header))
    log.format, log.table.private = "iglu" if iglu else "table", False
    log.table.follows_flags = True
    found = {role: own for role in roles.NAMES if (own := roles.find(sheet, role, log.options))}
    if reason := doubtful_roles.other_signal(log, found):
        log.leave(reason)
        return
    doubtful_roles.set_aside_doubtful(sheet, log, found)
    glucose = found.get("glucose")
    eaten = None if "carbs" in found else _marks_of_meals(sheet)
    amount_columns = [found[role].column for role in TREATMENTS if role in found]
    if not (glucose or amount_columns):
        unused.list_columns(log, sheet.unused())
        return
    rows = any_filled(glucose.column if glucose else None, eaten, *amount_columns)
    log.drop(
        "no glucose value" if glucose else "no treatment", found["time"].column.where(~rows).filled
    )
    row_kinds.list_treatments_without_amounts(sheet, log, rows)
    rows &= ~row_kinds.not_real(sheet, log, rows)
    _date(sheet, log, found, rows)
    _attribute(sheet, log, found.get("subject"), rows)
    doubtful_roles.follow_title(log, found)
    if glucose := found.get("glucose"):
        _take_glucose(sheet, log, glucose)
    treatments.take(sheet, log, found)
    if eaten is not None:
        add_amounts(log, "meals", np.nan, eaten.filled & ~eaten.matches("0|00|no|false"))
    if not glucose and sheet.find(_FOOD):
        add_up_meals(log)
    unused.list_columns(log, sheet.unused(), can_be_named=True)
    if not log.subjects and "subject" not in log.options.columns:
        _warn_of_ids(sheet, log)


def stamp_rows(sheet: Sheet, log: Log, rows: Flags) -> None:
    """Give `rows` their times and people, for a table of something other than glucose."""
    wanted: tuple[Role, ...] = ("subject", "time", "date")
    found = {role: own for role in wanted if (own := roles.find(sheet, role, log.options))}
    _date(sheet, log, found, rows)
    _attribute(sheet, log, found.get("subject"), rows)


def _marks_of_meals(sheet: Sheet) -> Column | None:
    """A column that marks meals without their size: a flag or a word, on a few rows."""
    for place in positions_in(sheet.header, "meal(marker|flag)?"):
        column = sheet.peek(place)
        marked = column.filled & ~column.matches("0|00|no|false")
        if 0 < marked.mean() < 0.2 and not (column.numbers(strict=False) > 1).any():
            return sheet.at(place)
    return None


def _date(sheet: Sheet, log: Log, found: dict[Role, roles.Found], rows: Flags) -> None:
    time = found["time"].column
    if not _is_time_of_day(time.where(rows)):
        date_rows(log, time, rows)
        if log.options.timezone and key(time.header).endswith(("utc", "gmt")):
            declare_utc(log)
        return
    date = found["date"].column if "date" in found else _column_of_dates(sheet, rows)
    if date is not None and not re.fullmatch(
        r"-?\d{1,4}", date.where(rows).cells[0].as_py().strip()
    ):
        date_rows(log, date, rows, clock=time)
        return
    rows = having_time(log, time, rows)
    if date is not None:
        use_stamps(log, study_times(date.where(rows), time.where(rows)), rows)
    elif "glucose" in found:
        use_stamps(log, clock_times(time.where(rows)), rows)
        log.warnings.append("Times have no dates. A fall is midnight, and day 1 is 1 January 2000.")
    else:
        raise time.where(rows).error(
            0, "has no date, so its treatments cannot be placed. Add them."
        )


def _is_time_of_day(times: Column) -> bool:
    """Zero alone is a spreadsheet's midnight, unless the column counts minutes."""
    first = times.cells[0].as_py() if len(times) else ""
    return bool(re.match(r"\W*(0$|\d\d?[:.h]\d\d(?![.]\d{4}))", first)) and not (
        "min" in key(times.header) or looks_like_time(first) or re.search(r"\d[-/]\d", first)
    )


def _column_of_dates(sheet: Sheet, rows: Flags) -> Column | None:
    """Under whatever header. Dates of birth and of visits are constant, and so are no days."""
    for place in set(range(len(sheet.header))) - sheet.used:
        cells = sheet.peek(place).where(rows).distinct[0]
        if len(cells) > 1 and all(
            re.search(r"\d\D+\d", cell) and readings_of(cell) for cell in cells
        ):
            return sheet.at(place)
    return None


def _attribute(sheet: Sheet, log: Log, subject: roles.Found | None, rows: Flags) -> None:
    if subject is None:
        return
    ids = subject.column.where(rows)
    names_records = key(ids.header) == "id" or key(ids.header).startswith("record")
    if "subject" in log.options.columns or not (
        names_records and len(ids.distinct[0]) == len(ids) > 3
    ):
        attribute_rows(log, _with_study(sheet, log, subject.column))
    else:
        reason = "it differs on every row, so it names records and not people"
        log.unread.append(Unread(str(sheet.source.path), "column", ids.header, reason))


def _with_study(sheet: Sheet, log: Log, ids: Column) -> Column:
    """Two studies may each have a person 7. Then the study is a part of the id."""
    named = roles.positions(sheet.header, "study", log.options)
    places = named or positions_in(sheet.header, _STUDY)
    if not places or log.options.columns.get("study") == "none":
        return ids
    study = sheet.peek(places[0])
    pairs = np.unique(ids.distinct[1].astype(np.int64) * len(study) + study.distinct[1])
    if not named and len(pairs) == len(ids.distinct[0]):
        if key(study.header) != "sourcefile":
            people, studies = np.divmod(pairs, len(study))
            log.table.studies = {
                ids.distinct[0][one]: study.distinct[0][own]
                for one, own in zip(people, studies, strict=True)
            }
        return ids
    if named or all(positions_in(sheet.header, mark) for mark in _METABONET):
        sheet.at(places[0])
        return replace(ids, cells=pc.binary_join_element_wise(study.cells, ids.cells, " "))
    log.warnings.append(
        f"An id recurs under several values of '{study.header}', and is read as one person. If "
        f"those are different people, give {amounts.stated_as('study', study)}."
    )
    return ids


def _take_glucose(sheet: Sheet, log: Log, glucose: roles.Found) -> None:
    column = glucose.column
    rows = row_kinds.of_a_sensor(sheet, log, column)
    units = sheet.find("(glucose)?units?")
    if units is not None and not any(map(unit_named_in, units.distinct[0])):
        units = None
    take_glucose(log, column, rows, units=units, overriding=unit_named_in(glucose.unit))


def _warn_of_ids(sheet: Sheet, log: Log) -> None:
    """Ids keep one value over each of several long stretches, or tell apart rows of one time."""
    dated = "date|datum|day|week|month|year|.*(units?|type|serial.*|device.*|transmitter.*)|is.*"
    named = positions_in(sheet.header, f".*({roles.PEOPLE}).*|name")
    crowded = _crowded_readings(log)
    for place in sorted(
        set(range(len(sheet.header))) - sheet.used - set(positions_in(sheet.header, dated))
    ):
        column = sheet.peek(place)
        count, changes = len(column.distinct[0]), np.count_nonzero(np.diff(column.distinct[1]))
        in_blocks = count == changes + 1 <= len(column) / 24
        tells_apart = False
        if crowded is not None and count <= len(column) / 24:
            with_ids = crowded.assign(id=column.distinct[1][crowded.index])
            tells_apart = with_ids.duplicated(["time", "id"]).mean() < 0.05
        likely = in_blocks or tells_apart or place in named
        if 1 < count < len(column) and column.filled.all() and likely:
            log.warnings.append(
                f"Column '{column.header}' was not read. If it is the subject, give "
                f"{amounts.stated_as('subject', column)}."
            )
            return
    if crowded is not None:
        log.warnings.append(
            "Many times have several different readings. If those are several people's or "
            "sensors', add a subject column."
        )


def _crowded_readings(log: Log) -> pd.DataFrame | None:
    """The first readings, if many of them follow another value at the same time."""
    if log.readings is None:
        return None
    first = log.readings[:5000].drop_duplicates(["time", "glucose"])
    crowded = len(first) >= 24 and (first["time"].diff() == pd.Timedelta(0)).mean() > 0.25
    return first if crowded else None
