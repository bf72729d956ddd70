"""Turns a column of written times into timestamps, choosing one date order for all of it."""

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
from glucli.reading.containers.dates import ORDERS, clock_in, readings_of
from glucli.reading.containers.text import key, tidy
from glucli.reading.options import remedy

_STAMP = r"(?s)^(?P<day>\D*(?:\d.*?)?)(?:[\sT,_\x{a0}]+(?P<clock>\d\d?[:.h]\d\d(?:\D.*)?))?$"
# A date that a colon or a hyphen joins to its time, as SAS and others write it.
_JOINED = r"^(\s*(?:\d\d?[A-Za-z]{3}\d+|\d{4}[:-]\d\d[:-]\d\d))[:-]"
_EXCEL_EPOCH_DAYS = 25569
_NO_CALENDAR = np.datetime64("2000-01-01", "s")
_CONTINUOUS_SECONDS = 3 * 3600
_DISORDER_SECONDS = (
    3600  # a smaller fall in the clock is rows out of order, or the end of summer time
)
_UNREADABLE = "is not a date and time that glucli knows. Write it like 2024-03-19 21:08."


@dataclass(frozen=True)
class Stamps:
    times: Times
    offsets: Floats | None = None
    """Seconds from UTC to the local clock. Where this is present, `times` are UTC."""
    order: str | None = None
    """Of day and month, where the dates themselves showed it."""


class AmbiguousDatesError(InputError):
    """Day and month cannot be told apart. Another table of the same export may settle it."""


def parse_times(
    column: Column, order: str | None = None, clock: Column | None = None, hints: Sequence[str] = ()
) -> Stamps:
    """`clock` is a separate column of times of day. `hints` are other dates in the same order."""
    if not len(column):
        return Stamps(np.zeros(0, TIME))
    if clock is None and (plain := _machine_written(column)):
        return plain
    cells = column.cells
    if len(column) and re.match(_JOINED, cells[0].as_py()):
        cells = pc.replace_substring_regex(cells, _JOINED, r"\1 ")
    parts = pc.extract_regex(cells, _STAMP)
    days = replace(column, cells=pc.struct_field(parts, "day"))
    clocks = replace(column, cells=pc.struct_field(parts, "clock")) if clock is None else clock
    seconds, offsets = _clock_seconds(clocks)
    meanings = [readings_of(cell) for cell in days.distinct[0]]
    column.refuse(days.map([not meaning for meaning in meanings], bool), _UNREADABLE)
    chosen = order or _choose_order(days, meanings, seconds, hints)
    working = [other for other in ORDERS if all(other in meaning for meaning in meanings)]
    advice = f"Give {remedy('date_order', working[0])}." if working else "Write all dates one way."
    wrong = days.map([chosen not in meaning for meaning in meanings], bool)
    column.refuse(wrong, f"is no {chosen} date. {advice}")
    times = _combine(days, [meaning[chosen] for meaning in meanings], seconds)
    telling = any(meaning.get("day-first") != meaning.get("month-first") for meaning in meanings)
    times = times if offsets is None else times - offsets.astype("m8[s]")
    return Stamps(times, offsets, chosen if telling else None)


def clock_times(clock: Column) -> Stamps:
    """Times of day in order, without dates. A fall is midnight, and day 1 is 1 January 2000."""
    seconds = _clock_seconds(clock)[0]
    steps = np.diff(seconds)
    direction = -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    midnights = np.append(False, direction * steps < -_DISORDER_SECONDS)
    elapsed = seconds + direction * 86400 * np.cumsum(midnights)
    if np.sum(np.abs(np.diff(elapsed)) > _CONTINUOUS_SECONDS) > max(0.1 * len(steps), 1):
        raise clock.error(0, "has no date, and the rows are not in order of time. Add the dates.")
    return Stamps(_NO_CALENDAR + (elapsed - elapsed.min() // 86400 * 86400).astype("m8[s]"))


def looks_like_time(cell: str) -> bool:
    parts = re.fullmatch(r"(.*?)[\sT,_]+(\d\d?[:.h]\d\d.*)", re.sub(_JOINED, r"\1 ", tidy(cell)))
    return bool(parts and readings_of(parts[1]) and clock_in(parts[2]))


def study_times(days: Column, clock: Column) -> Stamps:
    """Times given as days from enrolment. They have no calendar, so day 0 is 1 January 2000."""
    numbers = days.numbers()
    days.refuse(~(np.abs(numbers) < 36500), "is not a study day. Correct it or remove the row.")
    return Stamps(_NO_CALENDAR + (numbers * 86400 + _clock_seconds(clock)[0]).astype("m8[s]"))


def _machine_written(column: Column) -> Stamps | None:
    """ISO times without a zone, Unix times, spreadsheet serials and elapsed minutes."""
    try:
        with ThreadPoolExecutor() as threads:
            parts = threads.map(
                lambda cells: pc.cast(cells, pa.timestamp("s")), column.cells.chunks
            )
            return Stamps(pa.chunked_array(list(parts)).to_numpy())
    except pa.ArrowInvalid:
        if not re.fullmatch(r"\d+([.,]\d+)?(e\+?\d+)?", tidy(column.cells[0].as_py()).lower()):
            return None
    numbers = column.numbers()
    column.refuse(np.isnan(numbers), _UNREADABLE)
    typical = np.median(numbers)
    if re.fullmatch(r"(time|elapsed)?min(ute)?s?", key(column.header)):
        seconds, utc = numbers * 60 + _NO_CALENDAR.astype(np.int64), False
    elif 29_000 < typical < 80_000:
        seconds, utc = np.rint((numbers - _EXCEL_EPOCH_DAYS) * 86400), False
    elif 3e8 < typical < 5e9 or 3e11 < typical < 5e12:
        seconds, utc = numbers // (1000 if typical > 5e9 else 1), True
    else:
        raise column.error(0, _UNREADABLE)
    column.refuse(~((seconds >= 0) & (seconds < 2.5e11)), _UNREADABLE)
    return Stamps(seconds.astype(np.int64).astype(TIME), np.zeros(len(column)) if utc else None)


def _clock_seconds(clocks: Column) -> tuple[Ints, Floats | None]:
    # Some databases write midnight as a bare date.
    parsed = [clock_in(cell) if cell.strip() else (0, None) for cell in clocks.distinct[0]]
    clocks.refuse(
        clocks.map([clock is None for clock in parsed], bool),
        "is not a time of day. Write it like 21:08 or 9:08 PM.",
    )
    seconds = clocks.map([clock[0] for clock in parsed if clock], np.int64)
    offsets = clocks.map([clock[1] for clock in parsed if clock], float)
    if np.isnan(offsets).all():
        return seconds, None
    clocks.refuse(np.isnan(offsets), "has no time zone, though others do. Write all times one way.")
    return seconds, offsets


def _combine(days: Column, dates: list[date], seconds: Ints) -> Times:
    midnights = np.array(dates, dtype="datetime64[D]").astype(TIME)
    return midnights[days.distinct[1]] + seconds.astype("m8[s]")


def _midnights_crossed(days: Column, dates: list[date], seconds: Ints) -> int:
    """How often the readings run on from one date into the next."""
    times = np.sort(_combine(days, dates, seconds).astype(np.int64))
    return int(((np.diff(times // 86400) > 0) & (np.diff(times) <= _CONTINUOUS_SECONDS)).sum())


def _choose_order(
    days: Column, meanings: list[dict[str, date]], seconds: Ints, hints: Sequence[str]
) -> str:
    """By any field above 12, then by continuity across midnight, then by the hints."""
    fits = {order: sum(order in meaning for meaning in meanings) for order in ORDERS}
    possible = [order for order in ORDERS if fits[order] == len(meanings)]
    dated = {order: [meaning[order] for meaning in meanings] for order in possible}
    if len({tuple(dates) for dates in dated.values()}) == 1 and possible != ["year-first"]:
        _refuse_half_converted(days, dated[possible[0]], seconds)
        return possible[0]
    crossed = {order: _midnights_crossed(days, dated[order], seconds) for order in possible}
    if crossed.get("year-first", 0) > max(crossed.get(order, 0) for order in ORDERS[:2]):
        return "year-first"
    possible = [order for order in possible if order != "year-first"]
    if len(possible) < 2 or dated["day-first"] == dated["month-first"]:
        return max(ORDERS[:2], key=fits.__getitem__)
    if crossed["day-first"] != crossed["month-first"]:
        return max(possible, key=crossed.__getitem__)
    for hint in hints:
        if len(agreeing := [order for order in possible if order in readings_of(hint)]) == 1:
            return agreeing[0]
    if all(re.search(r"\d\. ?\d+\.", cell) for cell in days.distinct[0]):
        return "day-first"  # no country writes month.day.year
    unclear = [meaning["day-first"] != meaning["month-first"] for meaning in meanings]
    row = int(days.map(list(unclear), bool).argmax())
    meaning = meanings[days.distinct[1][row]]
    problem = days.error(
        row,
        f"could have the day or the month first ({meaning['day-first']:%d %B %Y} or "
        f"{meaning['month-first']:%d %B %Y}), and nothing in the file settles it. "
        f"Give {remedy('date_order', 'day-first|month-first')}.",
    )
    raise AmbiguousDatesError(str(problem))


def _refuse_half_converted(days: Column, dates: list[date], seconds: Ints) -> None:
    """A spreadsheet in the wrong locale swaps the dates that it can and leaves the rest as text."""
    plain = [bool(re.match(r"\d{4}", cell)) for cell in days.distinct[0]]
    if all(plain) or any(p and day.day > 12 for p, day in zip(plain, dates, strict=True)):
        return
    swapped = [date(d.year, d.day, d.month) if p else d for p, d in zip(plain, dates, strict=True)]
    if _midnights_crossed(days, swapped, seconds) > _midnights_crossed(days, dates, seconds):
        days.refuse(
            days.map(list(plain), bool),
            "looks as if a spreadsheet swapped its day and month. Use the original export.",
        )
