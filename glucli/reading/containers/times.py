"""Parses a column of times into timestamps, choosing one date order for the whole column."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from glucli.data.recording import TIME, Times
from glucli.errors import InputError
from glucli.numerics.jit import Floats, Ints
from glucli.reading.containers.column import Column
from glucli.reading.containers.dates import ORDERS, clock_in, possible_dates
from glucli.reading.containers.text import key, tidy
from glucli.reading.options import remedy

_DAY_AND_CLOCK = (
    r"(?s)^(?P<day>\D*(?:\d.*?)?)(?:[\sT,_\x{a0}]+(?P<clock>\d\d?[:.h]\d\d(?:\D.*)?))?$"
)
# A date that a colon or a hyphen joins to its time, as SAS and other programs write it.
_JOINED_DATE = r"^(\s*(?:\d\d?[A-Za-z]{3}\d+|\d{4}[:-]\d\d[:-]\d\d))[:-]"
_EXCEL_EPOCH_DAYS = 25569
_PLACEHOLDER_DATE = np.datetime64("2000-01-01", "s")
# Readings no further apart than this count as a continuous trace.
_MAX_CONTINUOUS_GAP_SECONDS = 3 * 3600
# A step back of up to this size is rows out of order, or the end of summer time, and not midnight.
_MAX_STEP_BACK_SECONDS = 3600
_UNREADABLE = (
    "is not a date and time in a format that glucli knows. Write it like 2024-03-19 21:08."
)


@dataclass(frozen=True)
class Stamps:
    """The parsed timestamps of a column."""

    times: Times
    offsets: Floats | None = None
    """The local clock's offset from UTC in seconds. If offsets are present, `times` are in UTC."""
    order: str | None = None
    """The order of day and month, if it made a difference to the dates."""


class AmbiguousDatesError(InputError):
    """Day and month cannot be told apart. Another table of the same export may settle the order."""


def parse_times(
    column: Column, order: str | None = None, clock: Column | None = None, hints: Sequence[str] = ()
) -> Stamps:
    """Parse a column of dates and times, inferring the date order unless `order` gives it.

    `clock` is a separate column with the times of day. `hints` are other dates that are written in
    the same order.
    """
    if not len(column):
        return Stamps(np.zeros(0, TIME))
    if clock is None and (stamps := _parse_machine_format(column)):
        return stamps
    days, clocks = _split_days_and_clocks(column)
    seconds, offsets = _clock_seconds(clocks if clock is None else clock)
    date_options = [possible_dates(cell) for cell in days.distinct.cells]
    column.refuse(days.map([not dates for dates in date_options], bool), _UNREADABLE)
    order = order or _infer_order(days, date_options, seconds, hints)
    valid_orders = _orders_valid_for_all(date_options)
    if valid_orders:
        advice = f"Give {remedy('date_order', valid_orders[0])}."
    else:
        advice = "Write all dates in the same format."
    is_invalid = days.map([order not in dates for dates in date_options], bool)
    column.refuse(is_invalid, f"is not a valid {order} date. {advice}")
    times = _combine(days, [dates[order] for dates in date_options], seconds)
    if offsets is not None:
        times = times - offsets.astype("m8[s]")
    order_matters = any(
        dates.get("day-first") != dates.get("month-first") for dates in date_options
    )
    return Stamps(times, offsets, order if order_matters else None)


def _split_days_and_clocks(column: Column) -> tuple[Column, Column]:
    """Split a column of timestamps into a column of dates and a column of times of day."""
    cells = column.cells
    if re.match(_JOINED_DATE, cells[0].as_py()):
        cells = pc.replace_substring_regex(cells, _JOINED_DATE, r"\1 ")
    parts = pc.extract_regex(cells, _DAY_AND_CLOCK)
    days = replace(column, cells=pc.struct_field(parts, "day"))
    clocks = replace(column, cells=pc.struct_field(parts, "clock"))
    return days, clocks


def _orders_valid_for_all(date_options: list[dict[str, date]]) -> list[str]:
    return [order for order in ORDERS if all(order in dates for dates in date_options)]


def clock_times(clock: Column) -> Stamps:
    """Turn ordered times of day, which have no dates, into timestamps from 1 January 2000 on.

    A new day begins wherever the clock steps back.
    """
    seconds, _ = _clock_seconds(clock)
    steps = np.diff(seconds)
    direction = -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    is_new_day = np.append(False, direction * steps < -_MAX_STEP_BACK_SECONDS)
    elapsed = seconds + direction * 86400 * np.cumsum(is_new_day)
    n_jumps = np.sum(np.abs(np.diff(elapsed)) > _MAX_CONTINUOUS_GAP_SECONDS)
    if n_jumps > max(0.1 * len(steps), 1):
        raise clock.error(0, "has no date, and the rows are not in order of time. Add the dates.")
    first_midnight = elapsed.min() // 86400 * 86400
    return Stamps(_PLACEHOLDER_DATE + (elapsed - first_midnight).astype("m8[s]"))


def looks_like_time(cell: str) -> bool:
    """Return whether a cell holds a date followed by a time of day."""
    text = re.sub(_JOINED_DATE, r"\1 ", tidy(cell))
    parts = re.fullmatch(r"(.*?)[\sT,_]+(\d\d?[:.h]\d\d.*)", text)
    return bool(parts and possible_dates(parts[1]) and clock_in(parts[2]))


def study_times(days: Column, clock: Column) -> Stamps:
    """Combine days since enrolment with times of day, taking day 0 as 1 January 2000."""
    day_numbers = days.numbers()
    days.refuse(~(np.abs(day_numbers) < 36500), "is not a study day. Correct it or remove the row.")
    seconds, _ = _clock_seconds(clock)
    return Stamps(_PLACEHOLDER_DATE + (day_numbers * 86400 + seconds).astype("m8[s]"))


def _parse_machine_format(column: Column) -> Stamps | None:
    """Parse ISO times without a time zone, or numeric times. Return None for any other format."""
    try:
        with ThreadPoolExecutor() as threads:
            chunks = threads.map(
                lambda cells: pc.cast(cells, pa.timestamp("s")), column.cells.chunks
            )
            return Stamps(pa.chunked_array(list(chunks)).to_numpy())
    except pa.ArrowInvalid:
        if not re.fullmatch(r"\d+([.,]\d+)?(e\+?\d+)?", tidy(column.cells[0].as_py()).lower()):
            return None
    return _parse_numeric_times(column)


def _parse_numeric_times(column: Column) -> Stamps:
    """Parse elapsed minutes, spreadsheet serial days, or Unix times in seconds or milliseconds."""
    numbers = column.numbers()
    column.refuse(np.isnan(numbers), _UNREADABLE)
    median = np.median(numbers)
    offsets = None
    if re.fullmatch(r"(time|elapsed)?min(ute)?s?", key(column.header)):
        seconds = numbers * 60 + _PLACEHOLDER_DATE.astype(np.int64)
    elif 29_000 < median < 80_000:
        seconds = np.rint((numbers - _EXCEL_EPOCH_DAYS) * 86400)
    elif 3e8 < median < 5e9 or 3e11 < median < 5e12:
        seconds = numbers // (1000 if median > 5e9 else 1)
        offsets = np.zeros(len(column))  # Unix times are in UTC
    else:
        raise column.error(0, _UNREADABLE)
    column.refuse(~((seconds >= 0) & (seconds < 2.5e11)), _UNREADABLE)
    return Stamps(seconds.astype(np.int64).astype(TIME), offsets)


def _clock_seconds(clocks: Column) -> tuple[Ints, Floats | None]:
    """Return each row's seconds since midnight and, if the times have any, its UTC offset."""
    # Some databases write midnight as a bare date.
    parsed = [clock_in(cell) if cell.strip() else (0, None) for cell in clocks.distinct.cells]
    clocks.refuse(
        clocks.map([clock is None for clock in parsed], bool),
        "is not a time of day. Write it like 21:08 or 9:08 PM.",
    )
    seconds = clocks.map([clock[0] for clock in parsed if clock], np.int64)
    offsets = clocks.map([clock[1] for clock in parsed if clock], float)
    if np.isnan(offsets).all():
        return seconds, None
    clocks.refuse(
        np.isnan(offsets),
        "has no time zone, although other times have one. Write all times in the same format.",
    )
    return seconds, offsets


def _combine(days: Column, dates: list[date], seconds: Ints) -> Times:
    """Return each row's timestamp, given a date for each distinct cell of `days`."""
    midnights = np.array(dates, dtype="datetime64[D]").astype(TIME)
    return midnights[days.distinct.codes] + seconds.astype("m8[s]")


def _midnights_crossed(days: Column, dates: list[date], seconds: Ints) -> int:
    """Count how often the readings continue without a long gap from one date into the next."""
    times = np.sort(_combine(days, dates, seconds).astype(np.int64))
    is_new_day = np.diff(times // 86400) > 0
    return int((is_new_day & (np.diff(times) <= _MAX_CONTINUOUS_GAP_SECONDS)).sum())


def _infer_order(
    days: Column, date_options: list[dict[str, date]], seconds: Ints, hints: Sequence[str]
) -> str:
    """Infer the date order from fields above 12, then continuity across midnight, then `hints`.

    `date_options` holds, for each distinct cell of `days`, its date under each valid order.
    """
    orders = _orders_valid_for_all(date_options)
    dates_by_order = {order: [dates[order] for dates in date_options] for order in orders}
    orders_agree = len({tuple(dates) for dates in dates_by_order.values()}) == 1
    if orders_agree and orders != ["year-first"]:
        _refuse_half_converted(days, dates_by_order[orders[0]], seconds)
        return orders[0]
    year_last = ("day-first", "month-first")
    crossings = {
        order: _midnights_crossed(days, dates, seconds) for order, dates in dates_by_order.items()
    }
    if crossings.get("year-first", 0) > max(crossings.get(order, 0) for order in year_last):
        return "year-first"
    orders = [order for order in orders if order != "year-first"]
    if len(orders) < 2 or dates_by_order["day-first"] == dates_by_order["month-first"]:
        return max(year_last, key=lambda order: sum(order in dates for dates in date_options))
    if crossings["day-first"] != crossings["month-first"]:
        return max(orders, key=crossings.__getitem__)
    for hint in hints:
        hinted_orders = [order for order in orders if order in possible_dates(hint)]
        if len(hinted_orders) == 1:
            return hinted_orders[0]
    if all(re.search(r"\d\. ?\d+\.", cell) for cell in days.distinct.cells):
        return "day-first"  # no country writes month.day.year
    raise _ambiguous_dates_error(days, date_options)


def _ambiguous_dates_error(
    days: Column, date_options: list[dict[str, date]]
) -> AmbiguousDatesError:
    """Build the error for the first row whose date depends on the order of day and month."""
    is_ambiguous = [dates["day-first"] != dates["month-first"] for dates in date_options]
    row = int(days.map(is_ambiguous, bool).argmax())
    dates = date_options[days.distinct.codes[row]]
    error = days.error(
        row,
        f"could have the day or the month first ({dates['day-first']:%d %B %Y} or "
        f"{dates['month-first']:%d %B %Y}), and nothing in the file shows which. "
        f"Give {remedy('date_order', 'day-first|month-first')}.",
    )
    return AmbiguousDatesError(str(error))


def _refuse_half_converted(days: Column, dates: list[date], seconds: Ints) -> None:
    """Raise an error if a spreadsheet seems to have swapped day and month in some of the dates.

    A spreadsheet in the wrong locale converts the dates that it can, and leaves the rest as text.
    """
    is_converted = [bool(re.match(r"\d{4}", cell)) for cell in days.distinct.cells]
    pairs = list(zip(is_converted, dates, strict=True))
    if all(is_converted) or any(converted and day.day > 12 for converted, day in pairs):
        return
    swapped = [date(day.year, day.day, day.month) if converted else day for converted, day in pairs]
    if _midnights_crossed(days, swapped, seconds) > _midnights_crossed(days, dates, seconds):
        days.refuse(
            days.map(is_converted, bool),
            "looks as if a spreadsheet swapped its day and month. Use the original export.",
        )
