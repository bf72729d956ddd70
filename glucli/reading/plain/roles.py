"""Finds the column of a plain table that has each role, such as time or bolus, and its unit."""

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
_AMOUNT_UNIT = f"({UNIT_KEY})?"
_PART_OF_BOLUS = (
    "((meal|food|corr(ection)?)(bolus|insulin)|bolus(meal|food|corr(ection)?))(u|iu|units)?"
)
# The patterns for each role's header, from the most specific to the least.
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
    "carbs": (f"(meal)?(carbs?|carbohydrates?|cho)(input|intake)?{_AMOUNT_UNIT}", "valueg"),
    "bolus": (
        f"(insulin)?bolus(insulin|dose|volumedelivered)?{_AMOUNT_UNIT}",
        f"(fast|rapid)(acting)?(insulin)?{_AMOUNT_UNIT}",
        "insulin(u|iu|units)?",
        _PART_OF_BOLUS,
    ),
    "basal": (f"basal(rate|insulin|dose)?{_AMOUNT_UNIT}",),
    "long_acting": ("(slow|long)(acting|insulin|actinginsulin)(u|iu|units)?",),
}


@dataclass(frozen=True)
class RoleColumn:
    """The column that was chosen for a role."""

    column: Column
    unit: str = ""
    """The unit as normalised by `key`, or "" if neither the header nor the user states one."""
    stated: bool = False
    """Whether the user stated the unit."""


RoleColumns = dict[Role, RoleColumn]


def _positions_named(header: Row, name: str) -> list[int]:
    """Return the columns with exactly this name, or else those that match once normalised."""
    exact = [position for position, cell in enumerate(header) if tidy(cell) == name]
    return exact or (positions_in(header, re.escape(key(name))) if key(name) else [])


def chosen_in(header: Row, chosen: str) -> tuple[list[int], str]:
    """Return the positions of the column that a user gave as NAME or NAME:UNIT, and the unit."""
    name, colon, unit = chosen.rpartition(":")
    is_exact_header = any(tidy(cell) == chosen for cell in header)
    if colon and not is_exact_header and (matches := _positions_named(header, name.strip())):
        return matches, unit.strip()
    return _positions_named(header, chosen), ""


def positions(header: Row, role: Role, options: ReadOptions) -> list[int]:
    """Return the positions of the user's column for a role or, failing that, of recognised ones."""
    user_choice = options.columns.get(role)
    if user_choice == "none":
        return []
    if user_choice and (matches := chosen_in(header, user_choice)[0]):
        return matches
    assigned = {
        position for name in options.columns.values() for position in chosen_in(header, name)[0]
    }
    free_header = ["" if position in assigned else name for position, name in enumerate(header)]
    matches = positions_in(free_header, *NAMES.get(role, ()))
    is_partial_bolus = len(matches) == 1 and re.fullmatch(_PART_OF_BOLUS, key(header[matches[0]]))
    return [] if is_partial_bolus else matches


def find(sheet: Sheet, role: Role, options: ReadOptions) -> RoleColumn | None:
    """Return the column for a role, if there is one. Raise an error if several could be meant."""
    matches = positions(sheet.header, role, options)
    units = [unit_named_in(sheet.header[position]) for position in matches]
    if role == "glucose" and set(units) == {"mg/dL", "mmol/L"}:
        sheet.used.update(matches)  # they hold the same readings, so none is listed as unread
        matches = [
            position for position, unit in zip(matches, units, strict=True) if unit == "mg/dL"
        ]
    if not matches:
        return None
    if len(matches) == 1:
        return _with_unit(sheet, role, sheet.at(matches[0]), options)
    keys = {key(sheet.header[position]) for position in matches}
    if len(keys) == len(matches) and all(re.fullmatch(_PART_OF_BOLUS, name) for name in keys):
        return RoleColumn(_sum_bolus_parts([sheet.at(position) for position in matches]))
    names = [tidy(sheet.header[position]) for position in matches]
    advice = "Rename one of them."
    if len(set(names)) > 1:
        advice = f"Give {remedy('columns', f'{role}=NAME')}."
    listed = " and ".join(f"'{name}'" for name in names)
    raise sheet.source.error(f"{listed} could each be the {role} column. {advice}")


def _with_unit(sheet: Sheet, role: Role, column: Column, options: ReadOptions) -> RoleColumn:
    """Attach the user's or the header's unit to a column, raising an error if it is invalid."""
    _, user_unit = chosen_in(sheet.header, options.columns.get(role, ""))
    unit = key(user_unit) or (amounts.unit_in(column.header) if role in TREATMENTS else "")
    if unit and not (
        unit_named_in(unit) if role == "glucose" else amounts.is_valid_unit(role, unit)
    ):
        valid_units = {**amounts.KNOWN_UNITS, "glucose": "mg/dL or mmol/L"}.get(role, "none")
        raise sheet.source.error(
            f"the unit of '{column.header}' is not valid for the {role} column. The valid units "
            f"are: {valid_units}. Give {amounts.column_flag(role, column, 'UNIT')}, or "
            f"{role}=none to leave the column out."
        )
    return RoleColumn(column, unit, bool(user_unit))


def _sum_bolus_parts(parts: list[Column]) -> Column:
    """Add up a bolus that is written as separate meal and correction doses."""
    total = np.nansum([part.numbers() for part in parts], axis=0).round(6)
    cells = pa.chunked_array([pa.array(np.where(total == 0, "", total.astype(str)))])
    return replace(parts[0], header=" + ".join(part.header for part in parts), cells=cells)


def suggested_by(name: str) -> Role | None:
    """Return the treatment that the name of a file, a sheet or a column refers to, if any."""
    name = key(name)
    if re.search("glu[ck]|cgm", name) or ("basal" in name and "bolus" in name):
        return None
    if re.search(LONG_ACTING, name):
        return "long_acting"
    if "basal" in name:
        return "basal"
    role_of_signal: dict[str, Role] = {"insulin": "bolus", "food": "carbs"}
    return role_of_signal.get(looks_like(name))
