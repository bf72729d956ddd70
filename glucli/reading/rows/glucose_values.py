"""Takes readings from a glucose column, determining their unit and handling Low and High."""

from collections.abc import Iterable, Sequence

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints
from glucli.reading.containers.column import Column
from glucli.reading.containers.text import tidy
from glucli.reading.options import remedy
from glucli.reading.rows.row_labels import dated_rows, stamps_of
from glucli.reading.rows.table_log import Log
from glucli.units import MGDL_PER, MGDL_PER_MMOL, SENSOR_RANGE_MGDL, Unit, unit_named_in
from glucli.utils.shell import for_shell

_LOW_WORDS = "lo|low|niedrig|bajo|bas|basse|basso|laag|lag|lav"
_HIGH_WORDS = "hi|high|hoch|alto|haut|haute|elevee?|hoog|hog|hoj"
SENSOR_LIMITS_MGDL = list(SENSOR_RANGE_MGDL)
_MAX_ERROR_CODE = 12
_LOW_MGDL = 70
_MAX_READING_MGDL = 1000
_UNIT_FLAG = remedy("unit", "mg/dL|mmol/L")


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
    """Set the log's readings, in mg/dL, from those of `rows` that have a time.

    The unit is the first that is available of: `overriding`, the column `units`, the header's,
    the format's `unit`, the user's --unit, and the unit that the values suggest. `counter` is the
    device's internal clock in seconds. `low_high` are the numbers that the device writes for Low
    and High in mmol/L.
    """
    rows = dated_rows(log, len(column), rows)
    log.row_usage.glucose, log.row_usage.skipped = column, ~rows
    column = column.where(rows)
    readings = stamps_of(log, rows)
    glucose, limits_mgdl = read_values(column)
    stated_unit = overriding or unit_named_in(column.header) or unit or log.options.unit
    if stated_unit == "mmol/L":
        for code, limit in zip(low_high, SENSOR_LIMITS_MGDL, strict=False):
            is_code = glucose == code
            limits_mgdl[is_code], glucose[is_code] = limit, np.nan
    row_units = None if units is None or overriding else units.where(rows)
    _convert_to_mgdl(log, column, glucose, stated_unit, row_units)
    if units and row_units is not None:
        note_stated_units(log, map(unit_named_in, row_units.distinct.cells))
    else:
        note_stated_units(log, [stated_unit])
    check_scale(column, glucose, readings["subject"].to_numpy(), by_row=units is not None)
    _fill_or_drop_low_high(log, glucose, limits_mgdl)
    log.drop("error code (12 mg/dL or less)", glucose <= _MAX_ERROR_CODE)
    log.drop("impossible value (over 1000 mg/dL)", glucose > _MAX_READING_MGDL)
    readings = readings.assign(glucose=glucose)
    if counter is not None:
        readings["counter"] = counter[rows]
    is_valid = (glucose > _MAX_ERROR_CODE) & (glucose <= _MAX_READING_MGDL)
    log.readings = readings if is_valid.all() else readings[is_valid]


def drop_error_markers(log: Log, marker_mgdl: float, rows: Flags | None = None) -> None:
    """Drop the readings among `rows` that equal an app's error marker, unless they are in a low.

    The marker is also a possible reading, which it is taken to be next to another low reading.
    """
    assert log.readings is not None
    glucose = log.readings.sort_values("time", kind="stable")["glucose"]
    others = glucose.where(glucose != marker_mgdl)
    is_in_low = (others.ffill() < _LOW_MGDL) | (others.bfill() < _LOW_MGDL)
    is_marker = (others.isna() & ~is_in_low)[log.readings.index].to_numpy()
    if rows is not None:
        is_marker = is_marker & rows[log.readings.index]
    log.drop(f"error marker ({marker_mgdl:g} mg/dL)", is_marker)
    log.readings = log.readings[~is_marker]


def _convert_to_mgdl(
    log: Log, column: Column, glucose: Floats, stated_unit: Unit | None, row_units: Column | None
) -> None:
    """Convert `glucose` in place, and note in the log if most of it was written in mmol/L."""
    sum_as_written = np.nansum(glucose)
    if row_units is not None:
        glucose *= factors_by_row(row_units, ~np.isnan(glucose), log.options.unit)
    elif stated_unit:
        glucose *= MGDL_PER[stated_unit]
    elif unit_from_values(column, glucose) == "mmol/L":
        log.warnings.append(
            f"'{column.header}' states no unit. Judging by its values, it is read as mmol/L."
        )
        glucose *= MGDL_PER["mmol/L"]
    if np.nansum(glucose) > MGDL_PER_MMOL / 2 * sum_as_written:
        log.table.unit = "mmol/L"


def _fill_or_drop_low_high(log: Log, glucose: Floats, limits_mgdl: Floats) -> None:
    is_out_of_range = ~np.isnan(limits_mgdl)
    log.drop("no glucose value", np.isnan(glucose) & ~is_out_of_range)
    if log.options.low_high == "drop":
        log.drop("Low or High", is_out_of_range)
    elif count := int(is_out_of_range.sum()):
        glucose[is_out_of_range] = limits_mgdl[is_out_of_range]
        log.warnings.append(f"{count} readings of Low or High were set to 40 or 400 mg/dL.")


def note_stated_units(log: Log, stated: Iterable[Unit | None]) -> None:
    """Warn if a file states a unit other than the one that the user gave."""
    user_unit = log.options.unit
    if user_unit and (conflicting_units := set(stated) - {user_unit, None}):
        log.warnings.append(
            f"The unit {user_unit} was requested, but a file states {conflicting_units.pop()}, so "
            f"that is used. To override it, give {remedy('columns', 'glucose=NAME:' + user_unit)}."
        )


def read_values(column: Column) -> tuple[Floats, Floats]:
    """Return the numbers as written, and the sensor limit in mg/dL for each Low or High.

    Each array is NaN in all other rows.
    """
    numbers = column.numbers(strict=False)
    words = column.where(np.isnan(numbers))

    def has_word_or_sign(pattern: str, sign: str) -> Flags:
        has_sign = [tidy(cell).startswith(sign) for cell in words.distinct.cells]
        return words.matches(pattern) | words.map(has_sign, bool)

    is_low, is_high = has_word_or_sign(_LOW_WORDS, "<"), has_word_or_sign(_HIGH_WORDS, ">")
    words.refuse(
        words.filled & ~is_low & ~is_high, "is not a glucose value. Correct it or leave it empty."
    )
    limits_mgdl = np.full(len(numbers), np.nan)
    limits_mgdl[np.isnan(numbers)] = np.select([is_low, is_high], SENSOR_LIMITS_MGDL, np.nan)
    return numbers, limits_mgdl


def factors_by_row(units: Column, needed: Flags, otherwise: Unit | None) -> Floats:
    """Return each row's factor to mg/dL. The `needed` rows must have a unit, or `otherwise` one."""
    cell_units = [unit_named_in(cell) or otherwise for cell in units.distinct.cells]
    factors = units.map([MGDL_PER[unit] if unit else None for unit in cell_units], float)
    units.refuse(np.isnan(factors) & needed, f"is not a glucose unit. Give {_UNIT_FLAG}.")
    return factors


def unit_from_values(column: Column, values: Floats) -> Unit:
    """Infer the unit from the median, since the ranges of mg/dL and mmol/L barely overlap."""
    is_positive = values > 0
    positive = values if is_positive.all() else values[is_positive]
    stride = len(positive) // 100_000 + 1
    median = np.median(positive[::stride]) if len(positive) else np.inf
    if median >= 45:
        return "mg/dL"
    if 3 <= median <= 25 and positive.max() <= 40:
        return "mmol/L"
    raise column.source.error(
        f"'{column.header}' states no unit, and its values (median {median:g}) do not show "
        f"whether it is in mg/dL or mmol/L. Give {_UNIT_FLAG}."
    )


def check_scale(column: Column, mgdl: Floats, subjects: Ints, by_row: bool = False) -> None:
    """Raise an error if many of a person's values fit only the unit in which they were not read."""
    for misfits, likely_unit in ((mgdl < 30, "mmol/L"), (mgdl > 40 * MGDL_PER_MMOL, "mg/dL")):
        misfits &= mgdl > 0
        if not misfits.any():
            continue
        n_readings = np.bincount(subjects, mgdl > 0)
        has_many_misfits = np.bincount(subjects, misfits) > np.maximum(0.4 * n_readings, 3)
        advice = "Use one unit throughout."
        if misfits.sum() > 0.9 * n_readings.sum():
            # A unit in the file takes precedence over --unit, but not over --column.
            if by_row or unit_named_in(column.header):
                flag = remedy("columns", for_shell(f"glucose={column.header}:{likely_unit}"))
            else:
                flag = remedy("unit", likely_unit)
            advice = f"If the values are in {likely_unit}, give {flag}."
        column.refuse(
            misfits & has_many_misfits[subjects],
            f"looks like {likely_unit}, as do many other values, but is being read in the other "
            f"unit. {advice}",
        )
