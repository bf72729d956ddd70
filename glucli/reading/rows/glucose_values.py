"""Takes readings from a glucose column: numbers, the words for out of range, and which unit."""

import shlex
from collections.abc import Iterable, Sequence

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints
from glucli.reading.containers.column import Column
from glucli.reading.containers.text import tidy
from glucli.reading.options import remedy
from glucli.reading.rows.row_labels import dated_rows, stamps_of
from glucli.reading.rows.table_log import Log
from glucli.units import MGDL_PER, MGDL_PER_MMOL, SENSOR_RANGE_MGDL, Unit, unit_named_in

_LOW = "lo|low|niedrig|bajo|bas|basse|basso|laag|lag|lav"
_HIGH = "hi|high|hoch|alto|haut|haute|elevee?|hoog|hog|hoj"
SENSOR_LIMITS_MGDL = list(SENSOR_RANGE_MGDL)
_HIGHEST_ERROR_CODE, _HIGHEST_READING = 12, 1000
_GIVE_UNIT = remedy("unit", "mg/dL|mmol/L")


def take_glucose(
    log: Log,
    column: Column,
    rows: Flags | None = None,
    *,
    unit: Unit | None = None,
    units: Column | None = None,
    counter: Floats | None = None,
    low_high: Sequence[float] = (),
    overriding: Unit | None = None,
) -> None:
    """`units` gives a unit for each row, and `overriding` one that beats the header's.

    `counter` is a device's own clock, in seconds. `low_high` are the numbers that a device
    writes for Low and High.
    """
    rows = dated_rows(log, len(column), rows)
    log.ledger.glucose, log.ledger.untaken = column, ~rows
    column = column.where(rows)
    frame = stamps_of(log, rows)
    values, worded = read_values(column)
    stated = overriding or unit_named_in(column.header) or unit or log.options.unit
    for code, limit in zip(
        low_high if stated == "mmol/L" else (), SENSOR_LIMITS_MGDL, strict=False
    ):
        worded[values == code], values[values == code] = limit, np.nan
    written = np.nansum(values)
    if units is not None and not overriding:
        values *= factors_by_row(units.where(rows), ~np.isnan(values), log.options.unit)
    elif stated:
        values *= MGDL_PER[stated]
    elif unit_from_values(column, values) == "mmol/L":
        log.warnings.append(f"'{column.header}' states no unit; its values are mmol/L.")
        values *= MGDL_PER["mmol/L"]
    if np.nansum(values) > MGDL_PER_MMOL / 2 * written:
        log.table.unit = "mmol/L"
    by_row = units is not None and not overriding
    note_stated_units(
        log, map(unit_named_in, units.where(rows).distinct[0]) if units and by_row else [stated]
    )
    check_scale(column, values, frame["subject"].to_numpy(), by_row=units is not None)
    is_word = ~np.isnan(worded)
    log.drop("no glucose value", np.isnan(values) & ~is_word)
    if log.options.low_high == "drop":
        log.drop("Low or High", is_word)
    elif count := int(is_word.sum()):
        values[is_word] = worded[is_word]
        log.warnings.append(f"{count} readings of Low or High stand as 40 or 400 mg/dL.")
    log.drop("error code (12 mg/dL or less)", values <= _HIGHEST_ERROR_CODE)
    log.drop("impossible value (over 1000 mg/dL)", values > _HIGHEST_READING)
    frame = frame.assign(glucose=values)
    if counter is not None:
        frame["counter"] = counter[rows]
    real = (values > _HIGHEST_ERROR_CODE) & (values <= _HIGHEST_READING)
    log.readings = frame if real.all() else frame[real]


def note_stated_units(log: Log, stated: Iterable[Unit | None]) -> None:
    asked = log.options.unit
    if asked and (others := set(stated) - {asked, None}):
        log.warnings.append(
            f"The unit {asked} was asked for, but a file states {others.pop()}, and that is "
            f"used. To override it, give {remedy('columns', 'glucose=NAME:' + asked)}."
        )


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
