"""A plain table with times and glucose, and perhaps subjects, carbohydrate and insulin."""

from __future__ import annotations

import re

from glucli.data.files.column import Column
from glucli.data.files.sheet import Row, Sheet, positions_in
from glucli.data.files.text import key
from glucli.data.options import ReadOptions, Role, remedy
from glucli.data.readers.log import Log, any_filled
from glucli.errors import suggest
from glucli.units import unit_named_in

_UNIT = "(in)?(mgdl|mmoll?)?"
_PEOPLE = "subject|subj|patient|participant|person|pt|user"
# For each role, patterns from the most telling to the least.
_NAMES: dict[Role, tuple[str, ...]] = {
    "subject": (f"({_PEOPLE})(id|no|nr|number|code)|u?subjid|pid", _PEOPLE, "id"),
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
    return bool(_positions(header, "time", options) and _positions(header, "glucose", options))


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
    assert time is not None and glucose is not None
    iglu = {"id", "time", "gl"} <= set(map(key, sheet.header))
    log = Log(sheet.source, "iglu" if iglu else "table", options)
    rows = any_filled(glucose, carbs, bolus, basal)
    log.drop("no glucose value", time.where(~rows).filled)
    if date is not None and date.header != time.header and _is_time_of_day(time.where(rows)):
        log.date(date, rows, clock=time)
    else:
        log.date(time, rows)
    if subject is not None:
        log.attribute(subject)
    units = sheet.find("(glucose)?units?")
    if units is not None and not any(map(unit_named_in, units.distinct[0])):
        units = None
    log.take_glucose(glucose, glucose.filled, units=units)
    log.take("meals", carbs)
    log.take("bolus", bolus)
    log.take("basal", basal)
    _warn_of_unread(sheet, log, [subject, carbs, bolus, basal])
    return log


def _is_time_of_day(times: Column) -> bool:
    return bool(
        len(times) and re.match(r"\W*(0$|\d\d?[:.h]\d\d(?![.]\d{4}))", times.cells[0].as_py())
    )


def _warn_of_unread(sheet: Sheet, log: Log, used: list[Column | None]) -> None:
    hints = (f".*({_PEOPLE}).*|name", ".*carb.*", ".*(bolus|insulin).*", ".*basal.*")
    taken = {column.header for column in used if column is not None}
    for role, hint, column in zip(("subject", "carbs", "bolus", "basal"), hints, used, strict=True):
        near = sheet.find(hint)
        if column is None and near and near.header not in taken and role not in log.options.columns:
            log.warnings.append(
                f"Column '{near.header}' was not read. If it is the {role}, give "
                f"{remedy('columns', f'{role}=NAME')}."
            )
