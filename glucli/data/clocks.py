"""Separates elapsed time from what the clock showed, across clock changes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Times
from glucli.data.series import stretches
from glucli.numerics.jit import Floats, Ints

_HOUR, _SLACK = 3600, 60
_STEP_MGDL = 15
_AUTUMN_MONTHS = (3, 4, 9, 10, 11)  # of both hemispheres


def clock_shifts(clock: Ints, glucose: Floats, counter: Floats | None, zone: str | None) -> Ints:
    """Seconds to add to each clock time, in file order, so that differences are elapsed time."""
    if counter is not None and (shifts := _from_counter(clock, counter)).any():
        return shifts
    shifts = _from_repeated_hours(clock, glucose)
    return shifts if zone is None else _from_zone(clock, zone, shifts)


def local_clock(utc: Times, zone: str) -> Times:
    return pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy(TIME)


def utc_times(clock: Times, zone: str, summer: bool = True) -> Times:
    """`summer` settles which pass of the repeated autumn hour is meant."""
    flags = np.full(len(clock), summer)
    zoned = pd.DatetimeIndex(clock).tz_localize(
        zone, ambiguous=flags, nonexistent=pd.Timedelta(hours=1)
    )
    return zoned.tz_convert(None).to_numpy(TIME)


def _from_counter(clock: Ints, counter: Floats) -> Ints:
    """The clock changed where it and the transmitter's counter part by whole half hours."""
    order = np.argsort(clock, kind="stable")
    counter = np.where(pd.Series(counter).duplicated(keep=False), np.nan, counter)[order]
    parted = np.diff(counter) - np.diff(clock[order])
    rounded = np.rint(parted / 1800) * 1800
    changed = (np.abs(parted - rounded) < 90) & (np.abs(np.diff(counter)) < 2 * _HOUR)
    changed &= np.abs(rounded) <= 24 * _HOUR
    shifts = np.zeros(len(clock), np.int64)
    shifts[order[1:]] = np.cumsum(np.where(changed, rounded, 0))
    return shifts


def _from_repeated_hours(clock: Ints, glucose: Floats) -> Ints:
    """A step back of nearly an hour, followed by new values.

    Except on an autumn weekend night, the trace must go on at its own pace and level, as it does
    when a clock is set by hand. Another sensor would do neither.
    """
    shifts = np.zeros(len(clock), np.int64)
    steps = np.diff(clock)
    for row in np.flatnonzero((steps > -_HOUR) & (steps <= -0.7 * _HOUR)) + 1:
        when = pd.Timestamp(int(clock[row]), unit="s")
        autumn = when.month in _AUTUMN_MONTHS and when.weekday() >= 5 and not 4 < when.hour < 23
        in_step = row > 1 and abs(steps[row - 1] + _HOUR - steps[row - 2]) <= _SLACK / 2
        if not (autumn or (in_step and abs(glucose[row] - glucose[row - 1]) <= _STEP_MGDL)):
            continue
        before, after = slice(max(row - 3, 0), row), slice(row, row + 3)
        in_order = (np.diff(clock[before]) > 0).all() and (np.diff(clock[after]) > 0).all()
        hour = slice(max(row - 60, 0), row)
        stored_twice = all(
            ((np.abs(clock[hour] - time) <= 10) & (glucose[hour] == value)).any()
            for time, value in zip(clock[after], glucose[after], strict=True)
        )
        if in_order and not stored_twice:
            shifts[row:] += _HOUR
    return shifts


def _from_zone(clock: Ints, zone: str, repeats: Ints) -> Ints:
    times = pd.DatetimeIndex(clock.astype(TIME))
    early, late = (
        utc_times(clock.astype(TIME), zone, summer).astype(np.int64) for summer in (True, False)
    )
    # In the repeated hour, a row is of the second pass if the file has stepped back by then,
    # or if the same time has occurred before.
    rows = np.flatnonzero(early != late)
    stepped = pd.Series(repeats[rows]).groupby(clock[rows] // 86400).transform("min")
    second = rows[(repeats[rows] > stepped.to_numpy()) | times[rows].duplicated()]
    early[second] = late[second]
    shifts = _until_the_clock_is_set(clock, early - clock, zone)
    return shifts - shifts[clock.argmin()]


def _until_the_clock_is_set(clock: Ints, shifts: Ints, zone: str) -> Ints:
    """A reading in the skipped spring hour shows that the device ran on in winter time.

    It is taken to stay so until the first gap of over an hour, or until winter time returns.
    """
    order = np.argsort(clock, kind="stable")
    ascending, shifts = clock[order], shifts.copy()
    times = pd.DatetimeIndex(ascending.astype(TIME))
    skipped = times.tz_localize(zone, ambiguous=np.ones(len(times), bool), nonexistent="NaT").isna()
    for first, _ in stretches(skipped):
        day_before = (times[first] - pd.Timedelta(days=1)).tz_localize(zone)
        gaps = np.flatnonzero(np.diff(ascending[first:]) > _HOUR)
        stop = first + gaps[0] + 1 if len(gaps) else len(clock)
        shifts[order[first:stop]] = -int(day_before.utcoffset().total_seconds())
    return shifts


def from_changes(clock: Ints, changes: Sequence[tuple[int, int]]) -> Ints:
    """As `clock_shifts`, where a device logged when its clock was put forward, and by how much."""
    shifts, fell = np.zeros(len(clock), np.int64), np.diff(clock, prepend=clock[:1]) < 0
    for old, forward in changes:
        again = np.flatnonzero(fell & (clock >= old + forward - _SLACK) & (clock <= old))
        later = np.flatnonzero(clock > old + max(forward - _SLACK, 0))
        first = np.append(again if len(again) else later, len(clock))[0]
        shifts[first:] -= forward
    return shifts
