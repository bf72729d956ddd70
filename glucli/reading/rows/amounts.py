"""Carbohydrate and insulin in whatever unit a header, a layout or the user states."""

import re
import shlex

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

# These see `key(unit)`.
_INSULIN = r"(?P<milli>m)?(?:i?u|units?|i?e)"
_PERIOD = (
    r"(?:per)?(?:(?P<step>step|row)|(?P<count>\d*)(?P<span>min(?:utes?|s)?|h(?:r|our)?|d(?:ay)?))"
)
_BASAL = re.compile(rf"{_INSULIN}(?:{_PERIOD})?")
_PER_MINUTE = "(?:per)?min(?:ute)?"
_GRAMS = re.compile(rf"(?P<each>\d*)(?:g|gr|grams?|gramm)(?:{_PER_MINUTE})?")
_PORTIONS = "servings?|portions?|portionen|exchanges?|be|ke|khe|cp"
# Of energy and of concentrations in the blood.
_NO_AMOUNT = "kcal|kj|calories|[pn]moll|[muμ]i?um?l"
_MINUTES = {"m": 1, "h": 60, "d": 1440}
UNIT_KEY = (
    rf"(?:in)?(?:m?(?:i?u|units?|i?e)(?:(?:per)?(?:step|\d*(?:min(?:utes?|s)?|h(?:r|our)?)|d(?:ay)?))?"
    rf"|\d*(?:g|gr|grams?|gramm)(?:{_PER_MINUTE})?|{_PORTIONS})"
)
KNOWN_UNITS = {
    "carbs": "g, g/min, servings, or the size of a serving such as 10g",
    "bolus": "U, mU or U/min",
    "long_acting": "U",
    "basal": "U/h, U/step, U/5min, U/day or mU/h",
}
# Doses of basal this far apart are injections, not a pump's.
INJECTIONS_APART_MIN = 8 * 60


def unit_in(header: str) -> str:
    """The unit that a header ends in, as a key: 'Basal Rate (U/5min)' gives 'u5min'."""
    words = re.findall(
        r"[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[A-Z]|\d+", header.replace("mU", "mu")
    )
    tails = (key("".join(words[start:])) for start in range(1, len(words)))
    units = f"{UNIT_KEY}|{_NO_AMOUNT}"
    return next((tail.removeprefix("in") for tail in tails if re.fullmatch(units, tail)), "")


def suits(role: str, unit: str) -> bool:
    if role == "carbs":
        return bool(_GRAMS.fullmatch(unit) or re.fullmatch(_PORTIONS, unit))
    others = {"basal": _BASAL.pattern, "bolus": f"{_INSULIN}(?:{_PER_MINUTE})?"}
    return bool(re.fullmatch(others.get(role, _INSULIN), unit))


def _minutes_in_a_row(log: Log, column: Column, unit: str) -> float:
    """1, but for an amount per minute, which lasts for its row's step."""
    if not re.search(f"{_PER_MINUTE}$", unit):
        return 1
    step = spacing_min(log, np.ones(len(column), bool))
    return step if step > 0 else 1


def take_carbs(log: Log, column: Column, unit: str, rows: Flags) -> None:
    if grams := _GRAMS.fullmatch(unit or "g"):
        factor = int(grams["each"] or 1) * _minutes_in_a_row(log, column, unit)
        take_amounts(log, "meals", column, rows, factor=factor)
        return
    add_amounts(log, "meals", np.nan, amounts_in(log, column, rows) > 0)
    log.warnings.append(
        f"'{column.header}' counts servings, which vary, so its meals have no grams. If one is "
        f"10 g, give {stated_as('carbs', column, '10g')}."
    )


def take_doses(log: Log, kind: Kind, column: Column, unit: str, rows: Flags) -> None:
    take_amounts(log, kind, column, rows, factor=units_in(log, column, unit))


def units_in(log: Log, column: Column, unit: str) -> float:
    """Of insulin, in a dose of 1."""
    return (0.001 if unit.startswith("m") else 1) * _minutes_in_a_row(log, column, unit)


def take_basal(
    log: Log, column: Column, unit: str, rows: Flags, minutes: Floats | None = None
) -> None:
    """Without a unit, U/h. Bare units are those of the row's step, or else of an injection."""
    parts = _BASAL.fullmatch(unit or "uh")
    assert parts
    amounts = amounts_in(log, column, rows) * (0.001 if parts["milli"] else 1)
    if parts["span"]:
        span = int(parts["count"] or 1) * _MINUTES[parts["span"][0]]
        spacing = spacing_min(log, ~np.isnan(amounts))
        if minutes is None and span < 60 and abs(spacing - span) < 1:
            add_steps_of_basal(log, amounts, span)
        else:
            kind: Kind = "basal" if minutes is None else "temp_basal"
            add_amounts(log, kind, amounts * (60 / span), amounts >= 0, minutes)
    elif (
        spacing_min(log, amounts > 0) >= INJECTIONS_APART_MIN
        or not spacing_min(log, amounts >= 0) > 0
    ):
        add_amounts(log, "long_acting", amounts, amounts > 0)
        if (amounts > 0).any():
            log.warnings.append(f"'{column.header}' has single doses, read as long-acting insulin.")
    else:
        add_steps_of_basal(log, amounts, max(round(spacing_min(log, amounts >= 0)), 1))


def stated_as(role: str, column: Column, unit: str = "") -> str:
    """The flag that names a column, ready to paste."""
    name = f"{column.header}:{unit}" if unit else column.header
    return remedy("columns", shlex.quote(f"{role}={name}"))
