"""A plain table with times, and glucose or treatments or both."""

from __future__ import annotations

import re

import numpy as np

from glucli.data.files.column import Column
from glucli.data.files.dates import readings_of
from glucli.data.files.sheet import Row, Sheet, positions_in
from glucli.data.files.text import key
from glucli.data.files.times import clock_times, looks_like_time, study_times
from glucli.data.options import ReadOptions, Role
from glucli.data.readers import amounts, leftovers, plain_treatments, roles
from glucli.data.readers.log import Log, any_filled
from glucli.data.readers.roles import TREATMENTS
from glucli.data.unread import Unread
from glucli.numerics.jit import Flags
from glucli.units import unit_named_in

# Headers of columns that say what a row is, and then values in them.
_KIND = (
    "(record|event|reading|glucose|entry|measurement|data|insulin|bolus|treatment)?(sub)?"
    "(type|kind|source)|description|category|event|status|method"
)
_TEST = "lbtest(cd)?|test(name|code)?|analyte|param(eter|cd)?|measure(ment)?|variable"
_NOT_SENSOR = (
    "cal|calib.*|.*meter.*|bgm|smbg|mbg|finger.*|.*strip|scan|manual.*|capillary|lab(oratory)?|"
    "venous|ysi|.*a1c|ketones?|bgcheck"
)
_NO_DOSE = "prim(e|ing).*|.*fill|(total)?daily.*|.*total|tdd"
_DELETED = "deleted|cancell?ed|invalid|void(ed)?|notdelivered"
_LONG_ACTING = "long.*|slow.*|basal"
_FOOD = "(logged)?food(name|item)?|item|dish"


def recognises(header: Row, options: ReadOptions) -> bool:
    found = {role for role in roles.NAMES if roles.positions(header, role, options)}
    return "time" in found and bool(found & {"glucose", *TREATMENTS})


def missing_roles(header: Row, options: ReadOptions) -> list[Role]:
    needed: list[Role] = ["time", "glucose"]
    return [role for role in needed if not roles.positions(header, role, options)]


def read(sheet: Sheet, log: Log) -> None:
    iglu = {"id", "time", "gl"} <= set(map(key, sheet.header))
    log.format, log.private = "iglu" if iglu else "table", False
    log.follows_flags = True
    found = {role: own for role in roles.NAMES if (own := roles.find(sheet, role, log.options))}
    glucose = found.get("glucose")
    eaten = None if "carbs" in found else _marks_of_meals(sheet)
    amount_columns = [found[role].column for role in TREATMENTS if role in found]
    rows = any_filled(glucose.column if glucose else None, eaten, *amount_columns)
    log.drop(
        "no glucose value" if glucose else "no treatment", found["time"].column.where(~rows).filled
    )
    rows &= ~_not_real(sheet, log, rows)
    _date(sheet, log, found, rows)
    _attribute(sheet, log, found.get("subject"), rows)
    if glucose:
        _take_glucose(sheet, log, glucose)
    plain_treatments.take(sheet, log, found, _marked(sheet, _KIND, _LONG_ACTING))
    if eaten is not None:
        log.add("meals", np.nan, eaten.filled & ~eaten.matches("0|00|no|false"))
    if not glucose and sheet.find(_FOOD):
        log.add_up_meals()
    leftovers.list_columns(log, sheet.unused(), can_be_named=True)
    if not log.subjects and "subject" not in log.options.columns:
        _warn_of_ids(sheet, log)


def _marks_of_meals(sheet: Sheet) -> Column | None:
    """A column that marks meals without their size: a flag or a word, on a few rows."""
    for place in positions_in(sheet.header, "meal(marker|flag)?"):
        column = sheet.peek(place)
        marked = column.filled & ~column.matches("0|00|no|false")
        if 0 < marked.mean() < 0.2 and not (column.numbers(strict=False) > 1).any():
            return sheet.at(place)
    return None


def _marked(sheet: Sheet, header: str, value: str) -> Flags:
    """Rows where any column with such a header has such a value."""
    columns = (sheet.at(place).matches(value) for place in positions_in(sheet.header, header))
    return np.logical_or.reduce([np.zeros(len(sheet.lines), bool), *columns])


def _not_real(sheet: Sheet, log: Log, rows: Flags) -> Flags:
    deleted = _marked(sheet, _KIND, _DELETED) | _marked(sheet, "(is)?valid", "false|no|0")
    deleted |= _marked(sheet, "(is)?(deleted|cancell?ed)", "true|yes|1")
    no_dose = _marked(sheet, _KIND, _NO_DOSE) & ~deleted
    log.drop("deleted rows", rows & deleted)
    log.drop("priming and daily totals", rows & no_dose)
    return deleted | no_dose


def _date(sheet: Sheet, log: Log, found: dict[Role, roles.Found], rows: Flags) -> None:
    time = found["time"].column
    if not _is_time_of_day(time.where(rows)):
        log.date(time, rows)
        return
    date = found["date"].column if "date" in found else _column_of_dates(sheet, rows)
    if date is not None and not re.fullmatch(
        r"-?\d{1,4}", date.where(rows).cells[0].as_py().strip()
    ):
        log.date(date, rows, clock=time)
        return
    rows = log.having_time(time, rows)
    if date is not None:
        log.use(study_times(date.where(rows), time.where(rows)), rows)
    elif "glucose" in found:
        log.use(clock_times(time.where(rows)), rows)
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
        log.attribute(subject.column)
    else:
        reason = "it differs on every row, so it names records and not people"
        log.unread.append(Unread(str(sheet.source.path), "column", ids.header, reason))


def _take_glucose(sheet: Sheet, log: Log, glucose: roles.Found) -> None:
    column, meter = glucose.column, _marked(sheet, _KIND, _NOT_SENSOR)
    log.drop("calibrations, meter values and scans", meter & column.filled)
    rows = column.filled & ~meter
    # A long table has many measures in one column, and says in another which is which.
    for place in positions_in(sheet.header, f"{_TEST}|{_KIND}"):
        own = sheet.peek(place).matches(".*gluc.*|cgm|sgv|egv|cbg|sensor")
        is_test = re.fullmatch(_TEST, key(sheet.header[place]))
        if own.any() and (is_test or key(column.header) in ("value", "reading")):
            log.drop("other measures in the glucose column", rows & ~own & sheet.at(place).filled)
            rows &= own | ~sheet.at(place).filled
    units = sheet.find("(glucose)?units?")
    if units is not None and not any(map(unit_named_in, units.distinct[0])):
        units = None
    log.take_glucose(column, rows, units=units, overriding=unit_named_in(glucose.unit))


def _warn_of_ids(sheet: Sheet, log: Log) -> None:
    """Ids keep one value over each of several long stretches."""
    dated = "date|datum|day|week|month|year|.*(units?|type|serial.*|device.*|transmitter.*)|is.*"
    named = positions_in(sheet.header, f".*({roles.PEOPLE}).*|name")
    for place in sorted(
        set(range(len(sheet.header))) - sheet.used - set(positions_in(sheet.header, dated))
    ):
        column = sheet.peek(place)
        count, changes = len(column.distinct[0]), np.count_nonzero(np.diff(column.distinct[1]))
        in_blocks = count == changes + 1 <= len(column) / 24
        if 1 < count < len(column) and column.filled.all() and (in_blocks or place in named):
            log.warnings.append(
                f"Column '{column.header}' was not read. If it is the subject, give "
                f"{amounts.stated_as('subject', column)}."
            )
            return
