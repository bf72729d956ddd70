"""Converts carbohydrate and insulin from the unit that a header, a layout or the user states.

Units are passed around as normalised by `key`, so "U/5 min" is "u5min".
"""

import re

import numpy as np

from glucli.numerics.jit import Flags, Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.text import key
from glucli.reading.options import remedy
from glucli.reading.rows.row_labels import spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import (
    Kind,
    add_amounts,
    add_steps_of_basal,
    amounts_in,
    take_amounts,
)
from glucli.utils.shell import for_shell

_INSULIN = r"(?P<milli>m)?(?:i?u|units?|i?e)"
_PERIOD = (
    r"(?:per)?(?:(?P<step>step|row)|(?P<count>\d*)(?P<span>min(?:utes?|s)?|h(?:r|our)?|d(?:ay)?))"
)
_BASAL = re.compile(rf"{_INSULIN}(?:{_PERIOD})?")
_PER_MINUTE = "(?:per)?min(?:ute)?"
_GRAMS = re.compile(rf"(?P<serving_g>\d*)(?:g|gr|grams?|gramm)(?:{_PER_MINUTE})?")
_SERVINGS = "servings?|portions?|portionen|exchanges?|be|ke|khe|cp"
_ENERGY_OR_CONCENTRATION = "kcal|kj|calories|[pn]moll|[muμ]i?um?l"
_MINUTES_PER = {"m": 1, "h": 60, "d": 1440}
UNIT_KEY = (
    rf"(?:in)?(?:m?(?:i?u|units?|i?e)(?:(?:per)?(?:step|\d*(?:min(?:utes?|s)?|h(?:r|our)?)|d(?:ay)?))?"
    rf"|\d*(?:g|gr|grams?|gramm)(?:{_PER_MINUTE})?|{_SERVINGS})"
)
KNOWN_UNITS = {
    "carbs": "g, g/min, servings, or the size of a serving such as 10g",
    "bolus": "U, mU or U/min",
    "long_acting": "U",
    "basal": "U/h, U/step, U/5min, U/day or mU/h",
}
# Basal doses at least this far apart are injections, not pump deliveries.
INJECTIONS_APART_MIN = 8 * 60


def unit_in(header: str) -> str:
    """Return the unit at the end of a header, or "": 'Basal Rate (U/5min)' gives 'u5min'."""
    words = re.findall(
        r"[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[A-Z]|\d+", header.replace("mU", "mu")
    )
    for start in range(1, len(words)):
        ending = key("".join(words[start:]))
        if re.fullmatch(f"{UNIT_KEY}|{_ENERGY_OR_CONCENTRATION}", ending):
            return ending.removeprefix("in")
    return ""


def is_valid_unit(role: str, unit: str) -> bool:
    if role == "carbs":
        return bool(_GRAMS.fullmatch(unit) or re.fullmatch(_SERVINGS, unit))
    patterns = {"basal": _BASAL.pattern, "bolus": f"{_INSULIN}(?:{_PER_MINUTE})?"}
    return bool(re.fullmatch(patterns.get(role, _INSULIN), unit))


def _rate_to_amount_factor(log: Log, column: Column, unit: str) -> float:
    """Return the minutes between rows if the unit is an amount per minute, and otherwise 1."""
    if not re.search(f"{_PER_MINUTE}$", unit):
        return 1
    step_min = spacing_min(log, np.ones(len(column), bool))
    return step_min if step_min > 0 else 1


def take_carbs(log: Log, column: Column, unit: str, rows: Flags) -> None:
    """Add meals in grams. Servings of unstated size become meals of unknown size."""
    if grams := _GRAMS.fullmatch(unit or "g"):
        factor = int(grams["serving_g"] or 1) * _rate_to_amount_factor(log, column, unit)
        take_amounts(log, "meals", column, rows, factor=factor)
        return
    add_amounts(log, "meals", np.nan, amounts_in(log, column, rows) > 0)
    log.warnings.append(
        f"'{column.header}' counts servings, whose size varies, so its meals have no carbohydrate "
        f"amounts. If a serving is 10 g, give {column_flag('carbs', column, '10g')}."
    )


def take_doses(log: Log, kind: Kind, column: Column, unit: str, rows: Flags) -> None:
    take_amounts(log, kind, column, rows, factor=dose_factor(log, column, unit))


def dose_factor(log: Log, column: Column, unit: str) -> float:
    """Return the factor that converts a column's doses to units of insulin."""
    return (0.001 if unit.startswith("m") else 1) * _rate_to_amount_factor(log, column, unit)


def take_basal(
    log: Log, column: Column, unit: str, rows: Flags, minutes: Floats | None = None
) -> None:
    """Add basal insulin, in U/h unless `unit` says otherwise. `minutes` are the rates' durations.

    Amounts with no period in their unit are deliveries per row, or injections if hours apart.
    """
    unit_parts = _BASAL.fullmatch(unit or "uh")
    assert unit_parts
    amounts = amounts_in(log, column, rows) * (0.001 if unit_parts["milli"] else 1)
    if unit_parts["span"]:
        period_min = int(unit_parts["count"] or 1) * _MINUTES_PER[unit_parts["span"][0]]
        step_min = spacing_min(log, ~np.isnan(amounts))
        if minutes is None and period_min < 60 and abs(step_min - period_min) < 1:
            add_steps_of_basal(log, amounts, period_min)
        else:
            kind: Kind = "basal" if minutes is None else "temp_basal"
            add_amounts(log, kind, amounts * (60 / period_min), amounts >= 0, minutes)
        return
    step_min = spacing_min(log, amounts >= 0)  # NaN for a single dose
    if spacing_min(log, amounts > 0) >= INJECTIONS_APART_MIN or not step_min > 0:
        add_amounts(log, "long_acting", amounts, amounts > 0)
        if (amounts > 0).any():
            log.warnings.append(
                f"'{column.header}' holds isolated doses, which are read as long-acting insulin."
            )
    else:
        add_steps_of_basal(log, amounts, max(round(step_min), 1))


def column_flag(role: str, column: Column, unit: str = "") -> str:
    """Return the --column flag that assigns a column to a role, quoted for a shell."""
    name = f"{column.header}:{unit}" if unit else column.header
    return remedy("columns", for_shell(f"{role}={name}"))
