"""The cells of a glucose column: numbers, the words for out of range, and which unit."""

from __future__ import annotations

import shlex

import numpy as np

from glucli.data.files.column import Column
from glucli.data.files.text import tidy
from glucli.data.options import remedy
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import MGDL_PER, MGDL_PER_MMOL, SENSOR_RANGE_MGDL, Unit, unit_named_in

_LOW = "lo|low|niedrig|bajo|bas|basse|basso|laag|lag|lav"
_HIGH = "hi|high|hoch|alto|haut|haute|elevee?|hoog|hog|hoj"
SENSOR_LIMITS_MGDL = list(SENSOR_RANGE_MGDL)
_GIVE_UNIT = remedy("unit", "mg/dL|mmol/L")


def read_values(column: Column) -> tuple[Floats, Floats]:
    """The numbers as written, and the mg/dL that Low and High stand for. NaN elsewhere in each."""
    values = column.numbers(strict=False)
    words = column.where(np.isnan(values))

    def marked(names: str, sign: str) -> Flags:
        signed = [tidy(cell).startswith(sign) for cell in words.distinct[0]]
        return words.matches(names) | words.map(list(signed), bool)

    low, high = marked(_LOW, "<"), marked(_HIGH, ">")
    words.refuse(words.filled & ~low & ~high, "is no glucose value. Correct or empty it.")
    worded = np.full(len(values), np.nan)
    worded[np.isnan(values)] = np.select([low, high], SENSOR_LIMITS_MGDL, np.nan)
    return values, worded


def factors_by_row(units: Column, needed: Flags, otherwise: Unit | None) -> Floats:
    named = [unit_named_in(cell) or otherwise for cell in units.distinct[0]]
    factors = units.map([MGDL_PER[unit] if unit else None for unit in named], float)
    units.refuse(np.isnan(factors) & needed, f"is no glucose unit. Give {_GIVE_UNIT}.")
    return factors


def unit_from_values(column: Column, values: Floats) -> Unit:
    """The two units' ranges barely meet, so the values nearly always tell."""
    positive = values > 0
    known = values if positive.all() else values[positive]
    typical = np.median(known[:: len(known) // 100_000 + 1]) if len(known) else np.inf
    if typical >= 45:
        return "mg/dL"
    if 3 <= typical <= 25 and known.max() <= 40:
        return "mmol/L"
    raise column.source.error(
        f"'{column.header}' states no unit, and its values (median {typical:g}) do not show "
        f"whether it is mg/dL or mmol/L. Give {_GIVE_UNIT}."
    )


def check_scale(column: Column, mgdl: Floats, subjects: Ints, by_row: bool = False) -> None:
    """Refuse a person whose values belong to the other unit."""
    for wrong, looks in ((mgdl < 30, "mmol/L"), (mgdl > 40 * MGDL_PER_MMOL, "mg/dL")):
        wrong &= mgdl > 0
        if not wrong.any():
            continue
        counts = np.bincount(subjects, mgdl > 0)
        suspects = np.bincount(subjects, wrong) > np.maximum(0.4 * counts, 3)
        advice = "Use one unit throughout."
        if wrong.sum() > 0.9 * counts.sum():
            # The flag for units yields to a header or a column of units. That for columns does not.
            stated = by_row or unit_named_in(column.header)
            named = remedy("columns", shlex.quote(f"glucose={column.header}:{looks}"))
            advice = f"If it is, give {named if stated else remedy('unit', looks)}."
        column.refuse(
            wrong & suspects[subjects],
            f"looks like {looks}, as do many others, but is read in the other unit. {advice}",
        )
