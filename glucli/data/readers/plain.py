"""A plain table with times and glucose, and perhaps subjects, carbohydrate and insulin."""

from __future__ import annotations

import re

import numpy as np

from glucli.data.files.column import Column
from glucli.data.files.sheet import Row, Sheet, positions_in
from glucli.data.files.text import key
from glucli.data.options import ReadOptions, Role, remedy
from glucli.data.readers.log import Log, any_filled
from glucli.errors import suggest
from glucli.numerics.jit import Flags
from glucli.units import unit_named_in

_UNIT = "(in)?(mgdl|mmoll?)?"
_NOT_SENSOR = "cal|calibration|meter|bgm|smbg|mbg|finger.*|strip|scan"
_LONG_ACTING = "long.*|basal"
_PEOPLE = "subject|subj|patient|participant|person|pt|user"
# For each role, patterns from the most telling to the least.
_NAMES: dict[Role, tuple[str, ...]] = {
    "subject": (
        f"({_PEOPLE})(id|no|nr|number|code)|u?subjid|pid",
        _PEOPLE,
        "id",
        "(study|record|case)(id|no|number)",
    ),
    "time": (
        "(local|device|display)?(timestamp|dateand?time|datetime)(utc|local)?|ts|bgts|zeitstempel",
        "time(utc|local)?|zeit|uhrzeit|heure|hora|tijd",
        "date|datum|fecha|(time|elapsed)?min(ute)?s?",
    ),
    "date": ("date|datum|fecha",),
    "glucose": (
        f"(sensor|cgm)(glucose|glukose)?(value|level|reading)?{_UNIT}|(sgv|sg|egv){_UNIT}",
        f"(gl|glu|gluc|glucose|glukose|glucosa|glycemie)(value|level|reading|wert)?{_UNIT}",
        f"(bg|bloodglucose)(value|level)?{_UNIT}",
        f"(value|reading){_UNIT}|mgdl|mmoll",
    ),
    "carbs": ("(meal)?(carbs?|carbohydrates?|cho)(input|intake)?(g|grams)?",),
    "bolus": (
        "(insulin)?bolus(insulin|dose|volumedelivered)?(u|iu|units)?",
        "insulin(u|iu|units)?",
    ),
    "basal": ("basal(rate|insulin)?(uh|uhr|iuh|uperh)?",),
}


def recognises(header: Row, options: ReadOptions) -> bool:
    """Readings, or treatments that name whose they are."""
    found = {role for role in _NAMES if _positions(header, role, options)}
    treatments = "subject" in found and bool(found & {"carbs", "bolus", "basal"})
    return "time" in found and ("glucose" in found or (treatments and not options.columns))


def missing_roles(header: Row, options: ReadOptions) -> list[Role]:
    needed: list[Role] = ["time", "glucose"]
    return [role for role in needed if not _positions(header, role, options)]


def _positions(header: Row, role: Role, options: ReadOptions) -> list[int]:
    if chosen := options.columns.get(role):
        exact = [place for place, name in enumerate(header) if name.strip() == chosen]
        return exact or positions_in(header, re.escape(key(chosen)) or "^$ ")
    return positions_in(header, *_NAMES[role])


def _column(sheet: Sheet, role: Role, options: ReadOptions) -> Column | None:
    chosen = options.columns.get(role)
    if chosen == "none":
        return None
    found = [sheet.at(place) for place in _positions(sheet.header, role, options)]
    if chosen and not found:
        raise sheet.source.error(f"no column is called '{chosen}'. {suggest(chosen, sheet.header)}")
    if role == "glucose" and {unit_named_in(c.header) for c in found} == {"mg/dL", "mmol/L"}:
        found = [column for column in found if unit_named_in(column.header) == "mg/dL"]
    if len(found) > 1:
        names = " and ".join(f"'{column.header}'" for column in found)
        raise sheet.source.error(
            f"{names} could each be the {role}. Give {remedy('columns', f'{role}=NAME')}."
        )
    return found[0] if found else None


def read(sheet: Sheet, options: ReadOptions) -> Log:
    subject, time, date, glucose, carbs, bolus, basal = (
        _column(sheet, role, options) for role in _NAMES
    )
    assert time is not None
    iglu = {"id", "time", "gl"} <= set(map(key, sheet.header))
    log = Log(sheet.source, "iglu" if iglu else "table", options)
    rows = any_filled(glucose, carbs, bolus, basal)
    log.drop("no glucose value" if glucose else "no treatment", time.where(~rows).filled)
    if date is not None and date.header != time.header and _is_time_of_day(time.where(rows)):
        log.date(date, rows, clock=time)
    else:
        log.date(time, rows)
    if subject is not None:
        log.attribute(subject)
    if glucose is not None:
        units = sheet.find("(glucose)?units?")
        if units is not None and not any(map(unit_named_in, units.distinct[0])):
            units = None
        meter = _marked(sheet, "(record|event|reading|glucose)?(type|kind|source)", _NOT_SENSOR)
        log.drop("calibrations, meter values and scans", meter & glucose.filled)
        log.take_glucose(glucose, glucose.filled & ~meter, units=units)
    long_acting = _marked(sheet, "(insulin|bolus|event)?(sub)?(type|kind)", _LONG_ACTING)
    log.take("meals", carbs)
    log.take("bolus", bolus, ~long_acting)
    log.take("long_acting", bolus, long_acting)
    log.take("basal", basal)
    _warn_of_unread(sheet, log, [subject, carbs, bolus, basal])
    return log


def _marked(sheet: Sheet, header: str, value: str) -> Flags:
    """Rows where any column with such a header has such a value."""
    columns = (sheet.at(place).matches(value) for place in positions_in(sheet.header, header))
    return np.logical_or.reduce([np.zeros(len(sheet.lines), bool), *columns])


def _is_time_of_day(times: Column) -> bool:
    return bool(
        len(times) and re.match(r"\W*(0$|\d\d?[:.h]\d\d(?![.]\d{4}))", times.cells[0].as_py())
    )


def _in_blocks(sheet: Sheet) -> Column | None:
    """A column that keeps one value over each of several long stretches, as ids do."""
    dated = "date|datum|day|week|month|year|.*(units?|type)"
    for place in set(range(len(sheet.header))) - set(positions_in(sheet.header, dated)):
        column = sheet.at(place)
        count = len(column.distinct[0])
        changes = np.count_nonzero(np.diff(column.distinct[1]))
        if 1 < count == changes + 1 <= len(column) / 24 and column.filled.all():
            return column
    return None


def _warn_of_unread(sheet: Sheet, log: Log, used: list[Column | None]) -> None:
    hints = (f".*({_PEOPLE}).*|name", ".*carb.*", ".*(bolus|insulin).*", ".*basal.*")
    taken = {column.header for column in used if column is not None}
    for role, hint, column in zip(("subject", "carbs", "bolus", "basal"), hints, used, strict=True):
        if column is not None or role in log.options.columns:
            continue
        near = sheet.find(hint) or (_in_blocks(sheet) if role == "subject" else None)
        if near and near.header not in taken:
            log.warnings.append(
                f"Column '{near.header}' was not read. If it is the {role}, give "
                f"{remedy('columns', f'{role}=NAME')}."
            )
