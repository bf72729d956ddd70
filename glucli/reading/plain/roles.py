"""Which column of a plain table plays which role, and in what unit."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import key, tidy
from glucli.reading.options import ReadOptions, Role, remedy
from glucli.reading.rows import amounts
from glucli.reading.rows.amounts import UNIT_KEY
from glucli.reading.rows.insulin_names import LONG_ACTING
from glucli.reading.unread import looks_like
from glucli.units import unit_named_in

PEOPLE = "subject|subj|patient|participant|person|pt|user"
TREATMENTS: tuple[Role, ...] = ("carbs", "bolus", "basal", "long_acting")
_UNIT = "(in)?(mgdl|mmoll?)?"
_AMOUNT = f"({UNIT_KEY})?"
_PART_OF_BOLUS = (
    "((meal|food|corr(ection)?)(bolus|insulin)|bolus(meal|food|corr(ection)?))(u|iu|units)?"
)
# For each role, patterns from the most telling to the least.
NAMES: dict[Role, tuple[str, ...]] = {
    "subject": (
        f"({PEOPLE})(id|no|nr|number|code)|u?subjid|pid",
        PEOPLE,
        "id",
        "(study|record|case)(id|no|number)",
    ),
    "time": (
        "(local|device|display)?(timestamp|dateand?time|datetime)(utc|local)?|ts|bgts|zeitstempel",
        "time(utc|local)?|zeit|uhrzeit|heure|hora|tijd",
        "date|datum|fecha|(time|elapsed)?min(ute)?s?",
    ),
    "date": ("date|datum|fecha", "(study)?day"),
    "glucose": (
        f"(sensor|cgm)(glucose|glukose)?(value|level|reading)?{_UNIT}|(sgv|sg|egv){_UNIT}",
        f"(gl|glu|gluc|glucose|glukose|glucosa|glycemie)(value|level|reading|wert)?{_UNIT}",
        f"(bg|bloodglucose)(value|level)?{_UNIT}|(libre|dexcom)(gl|glucose){_UNIT}",
        f"(value|reading){_UNIT}|mgdl|mmoll",
    ),
    "carbs": (f"(meal)?(carbs?|carbohydrates?|cho)(input|intake)?{_AMOUNT}", "valueg"),
    "bolus": (
        f"(insulin)?bolus(insulin|dose|volumedelivered)?{_AMOUNT}",
        f"(fast|rapid)(acting)?(insulin)?{_AMOUNT}",
        "insulin(u|iu|units)?",
        _PART_OF_BOLUS,
    ),
    "basal": (f"basal(rate|insulin|dose)?{_AMOUNT}",),
    "long_acting": ("(slow|long)(acting|insulin|actinginsulin)(u|iu|units)?",),
}


@dataclass(frozen=True)
class Found:
    column: Column
    unit: str = ""
    """As a key. Empty where neither the header nor the user states one."""
    stated: bool = False
    """The user gave the unit."""


def _named(header: Row, name: str) -> list[int]:
    exact = [place for place, cell in enumerate(header) if tidy(cell) == name]
    return exact or (positions_in(header, re.escape(key(name))) if key(name) else [])


def chosen_in(header: Row, chosen: str) -> tuple[list[int], str]:
    """Where NAME or NAME:UNIT is in a header, and the unit."""
    name, colon, unit = chosen.rpartition(":")
    exact = any(tidy(cell) == chosen for cell in header)
    if colon and not exact and (places := _named(header, name.strip())):
        return places, unit.strip()
    return _named(header, chosen), ""


def positions(header: Row, role: Role, options: ReadOptions) -> list[int]:
    """A column that the user named. In a table without it, one that is recognised."""
    chosen = options.columns.get(role)
    if chosen == "none":
        return []
    if chosen and (places := chosen_in(header, chosen)[0]):
        return places
    spoken_for = {
        place for name in options.columns.values() for place in chosen_in(header, name)[0]
    }
    free = ["" if at in spoken_for else name for at, name in enumerate(header)]
    places = positions_in(free, *NAMES.get(role, ()))
    one_part_alone = len(places) == 1 and re.fullmatch(_PART_OF_BOLUS, key(header[places[0]]))
    return [] if one_part_alone else places


def find(sheet: Sheet, role: Role, options: ReadOptions) -> Found | None:
    places = positions(sheet.header, role, options)
    units = [unit_named_in(sheet.header[place]) for place in places]
    if role == "glucose" and set(units) == {"mg/dL", "mmol/L"}:
        for place in places:
            sheet.at(place)  # the same readings, so not unread
        places = [place for place, unit in zip(places, units, strict=True) if unit == "mg/dL"]
    if not places:
        return None
    parts = {key(sheet.header[place]) for place in places}
    if len(parts) == len(places) > 1 and all(re.fullmatch(_PART_OF_BOLUS, name) for name in parts):
        return Found(_summed([sheet.at(place) for place in places]))
    if len(places) > 1:
        names = [tidy(sheet.header[place]) for place in places]
        advice = (
            f"Give {remedy('columns', f'{role}=NAME')}." if len(set(names)) > 1 else "Rename one."
        )
        listed = " and ".join(f"'{name}'" for name in names)
        raise sheet.source.error(f"{listed} could each be the {role}. {advice}")
    column = sheet.at(places[0])
    stated = chosen_in(sheet.header, options.columns.get(role, ""))[1]
    unit = key(stated) or (amounts.unit_in(column.header) if role in TREATMENTS else "")
    if unit and not (unit_named_in(unit) if role == "glucose" else amounts.suits(role, unit)):
        known = {**amounts.KNOWN_UNITS, "glucose": "mg/dL or mmol/L"}.get(role, "none")
        raise sheet.source.error(
            f"the unit of '{column.header}' is not one for the {role}. Those are: {known}. Give "
            f"{amounts.stated_as(role, column, 'UNIT')}, or {role}=none to leave it out."
        )
    return Found(column, unit, bool(stated))


def _summed(parts: list[Column]) -> Column:
    """A bolus that is written as a part for the meal and a correction."""
    total = np.nansum([part.numbers() for part in parts], axis=0).round(6)
    cells = pa.chunked_array([pa.array(np.where(total == 0, "", total.astype(str)))])
    return replace(parts[0], header=" + ".join(part.header for part in parts), cells=cells)


def suggested_by(name: str) -> Role | None:
    """The treatment that a file's or a sheet's name, or a header, speaks of."""
    name = key(name)
    if re.search("glu[ck]|cgm", name) or ("basal" in name and "bolus" in name):
        return None
    if re.search(LONG_ACTING, name):
        return "long_acting"
    if "basal" in name:
        return "basal"
    by_look: dict[str, Role] = {"insulin": "bolus", "food": "carbs"}
    return by_look.get(looks_like(name))
