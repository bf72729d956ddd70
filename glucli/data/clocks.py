"""Recovers elapsed time from local clock times, across clock changes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Times
from glucli.data.series import stretches
from glucli.numerics.jit import Floats, Ints

_HOUR_SECONDS = 3600
_DAY_SECONDS = 86400
_TOLERANCE_SECONDS = 60
_COUNTER_TOLERANCE_SECONDS = 90
_LARGEST_CONTINUOUS_CHANGE_MGDL = 15
_AUTUMN_MONTHS = (3, 4, 9, 10, 11)  # of both hemispheres


def clock_shifts(
    clock: Ints,
    glucose: Floats,
    counter: Floats | None,
    zone: str | None,
    transmitters: Sequence[str] | None = None,
) -> Ints:
    """Return the seconds to add to each clock time so that differences are elapsed time.

    The arrays are in file order. `counter` is the transmitter's own count of seconds, if known, and
    `transmitters` are the ids of the transmitters.
    """
    shifts = _shifts_from_repeated_hours(clock, glucose)
    if zone is not None:
        shifts = _shifts_from_zone(clock, zone, shifts)
    if counter is None:
        return shifts
    return _shifts_from_counter(clock, _rows_by_transmitter(clock, counter, transmitters), shifts)


def local_clock(utc: Times, zone: str) -> Times:
    """Convert UTC times to local clock times in the time zone `zone`."""
    return pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy(TIME)


def utc_times(clock: Times, zone: str, summer: bool = True) -> Times:
    """Convert local clock times to UTC.

    A time in the hour that repeats in autumn is read as summer time if `summer` is true.
    """
    is_summer_time = np.full(len(clock), summer)
    localised = pd.DatetimeIndex(clock).tz_localize(
        zone, ambiguous=is_summer_time, nonexistent=pd.Timedelta(hours=1)
    )
    return localised.tz_convert(None).to_numpy(TIME)


def _rows_by_transmitter(
    clock: Ints, counter: Floats, transmitters: Sequence[str] | None
) -> list[pd.DataFrame]:
    """Return each transmitter's rows in the order of its counter, with the earliest one first."""
    ids = "" if transmitters is None else transmitters
    rows = pd.DataFrame({"clock": clock, "counter": counter, "id": ids}).dropna(subset="counter")
    # Ids may be missing or masked, but a counter that began over a day later is another one.
    starts = (rows["clock"] - rows["counter"]).sort_values()
    rows["start"] = (starts.diff() > _DAY_SECONDS).cumsum()
    # A count that recurs at another time was rounded or masked, and so measures nothing.
    clocks = rows.groupby(["id", "start", "counter"], dropna=False)["clock"]
    rows = rows[clocks.transform("max") - clocks.transform("min") < _COUNTER_TOLERANCE_SECONDS]
    groups = rows.sort_values("counter", kind="stable").groupby(["id", "start"], dropna=False)
    return sorted((group for _, group in groups), key=lambda group: group["clock"].iloc[0])


def _shifts_from_counter(clock: Ints, transmitters: list[pd.DataFrame], inferred: Ints) -> Ints:
    """Return the corrections that the transmitters' counters show, or `inferred` if they show none.

    No counter spans a change of transmitter, so `inferred` supplies any clock change there.
    """
    changes = [_clock_changes(rows) for rows in transmitters]
    if not any(map(np.any, changes)):
        return inferred
    shifts = np.full(len(clock), np.nan)
    for rows, seconds_back in zip(transmitters, changes, strict=True):
        first = rows.index[0]
        earlier = np.flatnonzero(~np.isnan(shifts) & (clock <= clock[first]))
        first_shift = 0.0
        if len(earlier):
            previous = earlier[np.argmax((clock + shifts)[earlier])]
            first_shift = shifts[previous] + inferred[first] - inferred[previous]
        shifts[rows.index] = first_shift + np.cumsum(np.append(0, seconds_back))
    in_clock_order = pd.Series(shifts).iloc[np.argsort(clock, kind="stable")]
    return in_clock_order.ffill().fillna(0).sort_index().to_numpy(np.int64)


def _clock_changes(rows: pd.DataFrame) -> Floats:
    """Return the seconds by which the clock went back between one transmitter's successive rows.

    A clock change is where the clock and the counter diverge by whole half hours.
    """
    divergence = np.diff(rows["counter"] - rows["clock"])
    rounded = np.rint(divergence / 1800) * 1800
    is_change = (rounded != 0) & (np.abs(divergence - rounded) < _COUNTER_TOLERANCE_SECONDS)
    positions = np.flatnonzero(is_change)
    # Four changes within a dozen readings are really two counters that run side by side.
    are_two_counters = (positions[3:] - positions[:-3] < 12).any()
    return np.where(is_change & ~are_two_counters, rounded, 0)


def _shifts_from_repeated_hours(clock: Ints, glucose: Floats) -> Ints:
    """Find clock changes where time jumps back by nearly an hour and new readings follow.

    Except on an autumn weekend night, the trace must continue at the same sampling interval and
    glucose level, as it does when a clock is set by hand. Another sensor would do neither.
    """
    shifts = np.zeros(len(clock), np.int64)
    intervals = np.diff(clock)
    jumps_back = (intervals > -_HOUR_SECONDS) & (intervals <= -0.7 * _HOUR_SECONDS)
    for row in np.flatnonzero(jumps_back) + 1:
        keeps_interval = (
            row > 1
            and abs(intervals[row - 1] + _HOUR_SECONDS - intervals[row - 2])
            <= _TOLERANCE_SECONDS / 2
        )
        keeps_level = abs(glucose[row] - glucose[row - 1]) <= _LARGEST_CONTINUOUS_CHANGE_MGDL
        if not (_is_autumn_weekend_night(int(clock[row])) or (keeps_interval and keeps_level)):
            continue
        before = slice(max(row - 3, 0), row)
        after = slice(row, row + 3)
        in_order = (np.diff(clock[before]) > 0).all() and (np.diff(clock[after]) > 0).all()
        last_hour = slice(max(row - 60, 0), row)
        are_duplicates = all(
            ((np.abs(clock[last_hour] - time) <= 10) & (glucose[last_hour] == reading)).any()
            for time, reading in zip(clock[after], glucose[after], strict=True)
        )
        if in_order and not are_duplicates:
            shifts[row:] += _HOUR_SECONDS
    return shifts


def _is_autumn_weekend_night(seconds: int) -> bool:
    time = pd.Timestamp(seconds, unit="s")
    return time.month in _AUTUMN_MONTHS and time.weekday() >= 5 and not 4 < time.hour < 23


def _shifts_from_zone(clock: Ints, zone: str, repeat_shifts: Ints) -> Ints:
    """Find clock changes from the time zone's daylight saving rules.

    `repeat_shifts` are the corrections for repeated hours that the order of the rows revealed.
    """
    times = pd.DatetimeIndex(clock.astype(TIME))
    utc = utc_times(clock.astype(TIME), zone, summer=True).astype(np.int64)
    utc_if_winter = utc_times(clock.astype(TIME), zone, summer=False).astype(np.int64)
    # A row in the repeated hour belongs to its second pass if the file has jumped back by then,
    # or if the same time has occurred before.
    ambiguous_rows = np.flatnonzero(utc != utc_if_winter)
    ambiguous_shifts = repeat_shifts[ambiguous_rows]
    days = clock[ambiguous_rows] // _DAY_SECONDS
    first_pass_shifts = pd.Series(ambiguous_shifts).groupby(days).transform("min").to_numpy()
    is_second_pass = (ambiguous_shifts > first_pass_shifts) | times[ambiguous_rows].duplicated()
    winter_rows = ambiguous_rows[is_second_pass]
    utc[winter_rows] = utc_if_winter[winter_rows]
    shifts = _allow_for_late_spring_change(clock, utc - clock, zone)
    return shifts - shifts[clock.argmin()]


def _allow_for_late_spring_change(clock: Ints, shifts: Ints, zone: str) -> Ints:
    """Return `shifts`, corrected for a device whose clock was not put forward in spring.

    A reading in the skipped spring hour shows that the device stayed on winter time. It is
    assumed to stay so until the first gap of over an hour, or until winter time returns.
    """
    shifts = shifts.copy()
    order = np.argsort(clock, kind="stable")
    sorted_clock = clock[order]
    times = pd.DatetimeIndex(sorted_clock.astype(TIME))
    localised = times.tz_localize(zone, ambiguous=np.ones(len(times), bool), nonexistent="NaT")
    for start, _ in stretches(localised.isna()):
        day_before = (times[start] - pd.Timedelta(days=1)).tz_localize(zone)
        gaps = np.flatnonzero(np.diff(sorted_clock[start:]) > _HOUR_SECONDS)
        stop = start + gaps[0] + 1 if len(gaps) else len(clock)
        shifts[order[start:stop]] = -int(day_before.utcoffset().total_seconds())
    return shifts


def shifts_from_logged_changes(clock: Ints, changes: Sequence[tuple[int, int]]) -> Ints:
    """Return the seconds to add to each clock time, given the clock changes that a device logged.

    Each change is the old clock time and the seconds by which the clock was put forward.
    """
    shifts = np.zeros(len(clock), np.int64)
    jumps_back = np.diff(clock, prepend=clock[:1]) < 0
    for old_time, forward_seconds in changes:
        earliest_new_time = old_time + forward_seconds - _TOLERANCE_SECONDS
        rows_after = np.flatnonzero(jumps_back & (clock >= earliest_new_time) & (clock <= old_time))
        if not len(rows_after):
            rows_after = np.flatnonzero(clock > max(earliest_new_time, old_time))
        if len(rows_after):
            shifts[rows_after[0] :] -= forward_seconds
    return shifts
