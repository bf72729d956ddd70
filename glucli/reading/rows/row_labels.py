"""Labels each row of a table with its time and its subject, before any values are taken from it."""

import re
import string
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from glucli.data.recording import Times
from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column, is_missing
from glucli.reading.containers.text import tidy
from glucli.reading.containers.times import Stamps, parse_times
from glucli.reading.options import remedy
from glucli.reading.rows.row_counts import NO_TIME_REASON
from glucli.reading.rows.table_log import Log

# Values this far apart come from a meter. Some studies keep only one sensor reading an hour.
METER_SPACING_MIN = 61
_ROWS_EXAMINED = 50_000


def date_rows(
    log: Log,
    times: Column,
    rows: Flags,
    *,
    clock: Column | None = None,
    hints: Sequence[str] = (),
    order: str | None = None,
) -> None:
    """Parse the times of `rows` into the log. Other rows are not parsed, and can hold anything.

    `clock`, `hints` and `order` are as in `parse_times`. The user's date order overrides `order`.
    """
    order = log.options.date_order or order

    def parse(rows: Flags, order: str | None) -> Stamps:
        return parse_times(times.where(rows), order, clock and clock.where(rows), hints)

    def parse_times_of(skipped_rows: Flags) -> tuple[Flags, Times]:
        timed_rows = skipped_rows & _has_digits(times)
        return timed_rows, parse(timed_rows, order or log.table.order).times

    rows = having_time(log, times, rows)
    if clock is not None:
        rows = having_time(log, clock, rows)
    stamps = parse(rows, order)
    log.row_usage.parse_times_of = parse_times_of
    all_at_midnight = not any(int(seconds) % 86400 for seconds in stamps.times.view(np.int64))
    if len(stamps.times) > 3 and all_at_midnight:
        raise times.where(rows).error(
            0,
            "has no time of day. Add the times or, if another column holds them, give "
            f"{remedy('columns', 'time=NAME')}.",
        )
    log.table.order = stamps.order or log.table.order
    use_stamps(log, stamps, rows)


def having_time(log: Log, times: Column, rows: Flags) -> Flags:
    """Return the `rows` that have a time, dropping empty cells and notes such as 'next day'."""
    has_time = _has_digits(times)
    if not (rows & has_time).any():  # these are not times at all, so let the parser raise an error
        has_time = times.filled
    log.drop(NO_TIME_REASON, rows & ~has_time)
    return rows & has_time


def _has_digits(times: Column) -> Flags:
    # If the cells that sort first and last begin with a digit, so do all those between them.
    extremes = pc.min_max(times.cells).as_py().values()
    if all(cell and cell[0] in string.digits for cell in extremes):
        return np.ones(len(times), bool)
    matches: Flags = pc.match_substring_regex(times.cells, r"\d").to_numpy(zero_copy_only=False)
    return matches


def use_stamps(log: Log, stamps: Stamps, rows: Flags) -> None:
    """Store the parsed times of `rows` in the log, and assign all those rows to one subject."""
    index = pd.RangeIndex(len(rows)) if rows.all() else np.flatnonzero(rows)
    log.stamps = pd.DataFrame({"time": stamps.times}, index=index)
    log.stamps["subject"] = np.int32(0)
    if stamps.offsets is not None:
        log.stamps["offset"] = stamps.offsets


def use_local_offsets(log: Log, minutes: Column) -> None:
    """Take each row's UTC offset from a column of minutes, where that has a valid value."""
    if "offset" in log.stamps:
        seconds = minutes.numbers(strict=False)[log.stamps.index] * 60
        is_valid = np.abs(seconds) <= 14 * 3600
        log.stamps["offset"] = np.where(is_valid, seconds, log.stamps["offset"])


def use_local_clock(log: Log, clock: Column) -> None:
    """Take each row's UTC offset from a column of local times, if the log's times are in UTC."""
    rows = dated_rows(log, len(clock))
    if "offset" in log.stamps and clock.where(rows).filled.all():
        stamps = parse_times(clock.where(rows), log.options.date_order or log.table.order)
        seconds_ahead = (stamps.times - log.stamps["time"].to_numpy()).astype(float)
        # A receiver's two clocks drift apart by seconds, while time zones differ by quarter hours.
        log.stamps["offset"] = (
            np.round(seconds_ahead / 900) * 900 if stamps.offsets is None else stamps.offsets
        )


def declare_utc(log: Log) -> None:
    if "offset" not in log.stamps:
        log.stamps["offset"] = 0.0


def attribute_rows(log: Log, ids: Column) -> None:
    """Assign each row to its subject. If the column has only one id, it applies to every row."""
    ids = ids.where(dated_rows(log, len(ids)))
    log.table.named_in_file = True
    names = ["" if is_missing(cell) else tidy(cell) for cell in ids.distinct.cells]
    names = [re.sub(r"^(\d+)\.0$", r"\1", name) for name in names]  # ids saved as floats
    log.subjects = sorted(set(names) - {""})
    if len(log.subjects) > 1:
        ids.refuse(~ids.filled, "counts as a missing value. Give every row an id other than NA.")
        codes = {name: code for code, name in enumerate(log.subjects)}
        log.stamps["subject"] = ids.map([codes[name] for name in names], np.int32)


def spacing_min(log: Log, rows: Flags) -> float:
    """Return the median minutes from one of `rows` to the next, or NaN if there are too few."""
    return usual_spacing_min(stamps_of(log, dated_rows(log, len(rows), rows)))


def dated_rows(log: Log, length: int, rows: Flags | None = None) -> Flags:
    """Return a mask of the table's `length` rows that have a parsed time and are in `rows`."""
    is_dated = np.full(length, len(log.stamps) == length)
    if len(log.stamps) < length:
        is_dated[log.stamps.index] = True
    return is_dated if rows is None else is_dated & rows


def stamps_of(log: Log, rows: Flags) -> pd.DataFrame:
    return log.stamps if rows.all() else log.stamps[rows[log.stamps.index]]


def usual_spacing_min(rows: pd.DataFrame, quantile: float = 0.5) -> float:
    """Return a quantile of the minutes between a person's rows, or NaN if nobody has two rows."""
    gaps = rows[:_ROWS_EXAMINED].sort_values("time").groupby("subject")["time"].diff()
    return float(gaps[gaps > pd.Timedelta(0)].dt.total_seconds().quantile(quantile) / 60)


def any_filled(*columns: Column | None) -> Flags:
    return np.logical_or.reduce([column.filled for column in columns if column is not None])
