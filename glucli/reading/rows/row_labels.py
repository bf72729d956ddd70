"""Gives each row of a table its time and its person, before anything is taken from it."""

import re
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
from glucli.reading.rows.row_counts import UNTIMED
from glucli.reading.rows.table_log import Log

# Some studies keep only one reading an hour.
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
    """Read the times of `rows`. Other rows are never parsed, so they can hold anything."""
    order = log.options.date_order or order

    def stamps_at(rows: Flags, order: str | None) -> Stamps:
        return parse_times(times.where(rows), order, clock and clock.where(rows), hints)

    def times_of(others: Flags) -> tuple[Flags, Times]:
        others = others & _has_digits(times)
        return others, stamps_at(others, order or log.table.order).times

    rows = having_time(log, times, rows)
    if clock is not None:
        rows = having_time(log, clock, rows)
    stamps, log.ledger.times_of = stamps_at(rows, order), times_of
    if len(stamps.times) > 3 and not any(int(t) % 86400 for t in stamps.times.view(np.int64)):
        raise times.where(rows).error(
            0,
            "has no time of day. Add it, or if another column has it, give "
            f"{remedy('columns', 'time=NAME')}.",
        )
    log.table.order = stamps.order or log.table.order
    use_stamps(log, stamps, rows)


def having_time(log: Log, times: Column, rows: Flags) -> Flags:
    """Without the empty cells, and without notes such as 'next day' among times."""
    timed = _has_digits(times)
    if not (rows & timed).any():  # then it is no column of times, as parsing it will say
        timed = times.filled
    log.drop(UNTIMED, rows & ~timed)
    return rows & timed


def _has_digits(times: Column) -> Flags:
    found: Flags = pc.match_substring_regex(times.cells, r"\d").to_numpy(zero_copy_only=False)
    return found


def use_stamps(log: Log, stamps: Stamps, rows: Flags) -> None:
    index = pd.RangeIndex(len(rows)) if rows.all() else np.flatnonzero(rows)
    log.stamps = pd.DataFrame({"time": stamps.times}, index=index)
    log.stamps["subject"] = np.int32(0)
    if stamps.offsets is not None:
        log.stamps["offset"] = stamps.offsets


def use_local_offsets(log: Log, minutes: Column) -> None:
    """Take the local clock from a column of minutes from UTC, where it has a value."""
    if "offset" in log.stamps:
        seconds = minutes.numbers(strict=False)[log.stamps.index] * 60
        known = np.abs(seconds) <= 14 * 3600
        log.stamps["offset"] = np.where(known, seconds, log.stamps["offset"])


def use_local_clock(log: Log, clock: Column) -> None:
    """Take the local clock from a column of local times, beside times in UTC."""
    rows = dated_rows(log, len(clock))
    if "offset" in log.stamps and clock.where(rows).filled.all():
        stamps = parse_times(clock.where(rows))
        ahead = (stamps.times - log.stamps["time"].to_numpy()).astype(float)
        # A receiver's two clocks drift apart by seconds, and zones by quarters of an hour.
        log.stamps["offset"] = (
            np.round(ahead / 900) * 900 if stamps.offsets is None else stamps.offsets
        )


def declare_utc(log: Log) -> None:
    if "offset" not in log.stamps:
        log.stamps["offset"] = 0.0


def attribute_rows(log: Log, ids: Column) -> None:
    """Give each row its person. An id on the first row alone stands for the whole file."""
    ids, log.table.named_in_file = ids.where(dated_rows(log, len(ids))), True
    names = ["" if is_missing(cell) else tidy(cell) for cell in ids.distinct[0]]
    names = [re.sub(r"^(\d+)\.0$", r"\1", name) for name in names]  # ids saved as floats
    log.subjects = sorted(set(names) - {""})
    if len(log.subjects) > 1:
        ids.refuse(~ids.filled, "counts as missing. Give every row an id, other than NA.")
        place = {name: number for number, name in enumerate(log.subjects)}
        log.stamps["subject"] = ids.map([place[name] for name in names], np.int32)


def spacing_min(log: Log, rows: Flags) -> float:
    """The usual time from one of `rows` to the next, or NaN if there is no telling."""
    return usual_spacing_min(stamps_of(log, dated_rows(log, len(rows), rows)))


def dated_rows(log: Log, length: int, rows: Flags | None = None) -> Flags:
    dated = np.full(length, len(log.stamps) == length)
    if len(log.stamps) < length:
        dated[log.stamps.index] = True
    return dated if rows is None else dated & rows


def stamps_of(log: Log, rows: Flags) -> pd.DataFrame:
    return log.stamps if rows.all() else log.stamps[rows[log.stamps.index]]


def usual_spacing_min(rows: pd.DataFrame, quantile: float = 0.5) -> float:
    """The median time between a person's rows, or NaN if nobody has two."""
    waits = rows[:_ROWS_EXAMINED].sort_values("time").groupby("subject")["time"].diff()
    return float(waits[waits > pd.Timedelta(0)].dt.total_seconds().quantile(quantile) / 60)


def any_filled(*columns: Column | None) -> Flags:
    return np.logical_or.reduce([column.filled for column in columns if column is not None])
