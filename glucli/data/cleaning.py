"""Turns one person's rows into recordings.

This corrects for clock changes, drops duplicate readings, separates overlapping sensors and
splits the readings at long breaks.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from glucli.data import limits
from glucli.data.clocks import clock_shifts, local_clock, shifts_from_logged_changes
from glucli.data.recording import TIME, Cohort, Recording
from glucli.data.sensors import is_from_second_sensor
from glucli.data.treatments import to_events
from glucli.numerics.jit import Flags, Floats, Ints

_DUPLICATE_WITHIN_SECONDS = 10
_FEWEST_STREAM_READINGS = 6
_SHORT_OVERLAP_SHARE = 0.2
_CLOCK_CHANGE_RANGE_SECONDS = (300, 86400)


def add_person(
    cohort: Cohort,
    subject: str,
    files: list[pd.DataFrame],
    treatments: pd.DataFrame | None,
    zone: str | None,
    name: str | None = None,
) -> None:
    """Clean one person's readings and treatments, and add them to `cohort` as recordings.

    `files` holds the person's readings from each file, in the order in which they were written.
    """
    files = sorted(map(_oldest_first, filter(len, files)), key=lambda rows: rows["time"].iloc[0])
    if not files:
        no_times = np.zeros(0, TIME)
        events = to_events(treatments, cohort.dropped)
        cohort.recordings.append(
            Recording(subject, subject, no_times, no_times, np.zeros(0), **events)
        )
        return
    readings = files[0] if len(files) == 1 else pd.concat(files)
    timestamps = readings["time"].to_numpy(TIME).astype(np.int64)
    glucose = readings["glucose"].to_numpy()

    is_utc = "offset" in readings
    if is_utc:
        seconds = timestamps
        clock = timestamps + np.nan_to_num(readings["offset"].to_numpy()).astype(np.int64)
        if zone:
            clock = local_clock(timestamps.astype(TIME), zone).astype(np.int64)
    else:
        if logged_changes := _logged_clock_changes(treatments):
            shifts = _shifts_across_files(files, logged_changes)
        else:
            counter = readings["counter"].to_numpy() if "counter" in readings else None
            transmitters = readings["transmitter"].array if "transmitter" in readings else None
            shifts = clock_shifts(timestamps, glucose, counter, zone, transmitters)
        seconds = timestamps + shifts
        clock = timestamps
        if shifts.any():
            cohort.warnings.append(
                f"{subject}: the clock changes during the recording. Elapsed time has been "
                "corrected for this."
            )
            if treatments is not None:
                treatments = _shift_treatments(cohort, subject, treatments, timestamps, shifts)

    streams = _sensor_streams(cohort, subject, seconds, glucose)
    rows_by_recording = [rows for stream in streams for rows in _split_at_breaks(stream, seconds)]
    events = to_events(treatments, cohort.dropped)
    for number, rows in enumerate(rows_by_recording, 1):
        suffix = f"#{number}" if len(rows_by_recording) > 1 else ""
        label = f"{name or subject}{suffix}"
        times = seconds[rows].astype(TIME)
        local_times = clock[rows].astype(TIME)
        if np.array_equal(times, local_times):
            local_times = times  # sharing the array saves a third of the memory
        cohort.recordings.append(
            Recording(subject, label, times, local_times, glucose[rows], is_utc, **events)
        )


def _oldest_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows reversed if most of them run backwards in time."""
    intervals = np.diff(rows["time"].to_numpy().astype(np.int64))
    return rows.iloc[::-1] if (intervals < 0).sum() > (intervals > 0).sum() else rows


def _logged_clock_changes(treatments: pd.DataFrame | None) -> list[tuple[int, int]]:
    """Return the time and size, in seconds, of each clock change that the device logged.

    Changes of a minute or two are ignored, because resampling absorbs them. So are changes of
    over a day, which correct a wrong date.
    """
    if treatments is None:
        return []
    changes = treatments[treatments["kind"] == "clock_set"].drop_duplicates(["time", "amount"])
    changes = changes[changes["amount"].abs().between(*_CLOCK_CHANGE_RANGE_SECONDS)]
    times = changes["time"].to_numpy(TIME).astype(np.int64)
    return sorted(zip(times.tolist(), changes["amount"].astype(int), strict=True))


def _shifts_across_files(files: list[pd.DataFrame], logged_changes: list[tuple[int, int]]) -> Ints:
    """Return each reading's clock correction in seconds, relative to the first reading's."""
    clocks = (rows["time"].to_numpy(TIME).astype(np.int64) for rows in files)
    shifts = np.concatenate([shifts_from_logged_changes(clock, logged_changes) for clock in clocks])
    return shifts - shifts[0]


def _shift_treatments(
    cohort: Cohort, subject: str, treatments: pd.DataFrame, clock: Ints, shifts: Ints
) -> pd.DataFrame:
    """Apply to each treatment the clock correction of the last reading at or before it.

    A time that the clock showed twice is taken as the later one, which cannot leak future data.
    """
    order = np.argsort(clock + shifts, kind="stable")
    times = treatments["time"].to_numpy(TIME)

    def shifts_at(ascending_clock: Ints) -> Ints:
        last_reading = np.searchsorted(ascending_clock, times.astype(np.int64), "right") - 1
        return shifts[order][last_reading.clip(min=0)]

    earlier = shifts_at(np.maximum.accumulate(clock[order]))
    later = shifts_at(np.minimum.accumulate(clock[order][::-1])[::-1])
    if ((earlier != later) & (treatments["kind"] != "clock_set")).any():
        cohort.warnings.append(
            f"{subject}: the clock went back, and some meals or insulin have a time that it showed "
            "twice. They are placed at the later of the two times."
        )
    return treatments.assign(time=times + later.astype("m8[s]"))


def _sensor_streams(cohort: Cohort, subject: str, seconds: Ints, glucose: Floats) -> list[Ints]:
    """Return each sensor's rows in time order. Note duplicates and overlaps in `cohort`."""
    unique_rows = np.flatnonzero(~_is_duplicate(seconds, glucose))
    if len(unique_rows) < len(seconds):
        cohort.dropped["readings stored twice"] += len(seconds) - len(unique_rows)
    streams = []
    for positions in _split_overlapping_blocks(seconds[unique_rows]):
        streams += _split_interleaved_sensors(unique_rows[positions], seconds, glucose)
    if len(streams) > 1:
        cohort.warnings.append(
            f"{subject}: {len(streams)} sensors overlap in time and are treated as separate "
            "recordings."
        )
    return streams


def _is_duplicate(seconds: Ints, glucose: Floats) -> Flags:
    """Flag each reading that repeats the value of another within a few seconds."""
    is_duplicate = np.zeros(len(seconds), bool)
    if not (np.diff(seconds) > _DUPLICATE_WITHIN_SECONDS).all():
        order = np.lexsort((seconds, glucose))
        close_in_time = np.diff(seconds[order]) <= _DUPLICATE_WITHIN_SECONDS
        is_duplicate[order[1:]] = close_in_time & (np.diff(glucose[order]) == 0)
    return is_duplicate


def _split_overlapping_blocks(seconds: Ints) -> list[Ints]:
    """Return each sensor's rows in time order, for sensors that are listed one after another.

    Sorting would interleave two sensors worn at once. So a block that starts where time jumps
    back, and whose readings fall close to earlier ones, becomes a separate stream. Shuffled rows
    have no blocks, and are simply sorted.
    """
    intervals = np.diff(seconds)
    block_starts = np.flatnonzero(intervals < 0) + 1
    if not len(block_starts) or len(block_starts) * _FEWEST_STREAM_READINGS > len(seconds):
        return [np.argsort(seconds, kind="stable")]
    too_close_seconds = 0.6 * np.median(intervals[intervals > 0]) if (intervals > 0).any() else 0
    streams: list[Ints] = []
    for start, stop in pairwise([0, *block_starts, len(seconds)]):
        block = np.arange(start, stop)
        for number, stream in enumerate(streams):
            overlaps = distance_to(seconds[stream], seconds[block]) < too_close_seconds
            if overlaps.sum() < _FEWEST_STREAM_READINGS:
                merged_rows = np.concatenate([stream, block])
                streams[number] = merged_rows[np.argsort(seconds[merged_rows], kind="stable")]
                break
        else:
            streams.append(block)
    return streams


def _split_interleaved_sensors(rows: Ints, seconds: Ints, glucose: Floats) -> list[Ints]:
    """Split `rows` in two if they alternate between two sensors for long.

    A short overlap needs no split: the sampling interval stays the same, and resampling follows
    one of the sensors.
    """
    is_second_sensor = is_from_second_sensor(seconds[rows], glucose[rows])
    if is_second_sensor.mean() > _SHORT_OVERLAP_SHARE:
        return [rows[~is_second_sensor], rows[is_second_sensor]]
    return [rows]


def distance_to(ascending: Ints, times: Ints) -> Ints:
    """Return the distance from each of `times` to the nearest time in `ascending`."""
    after = np.searchsorted(ascending, times).clip(max=len(ascending) - 1)
    before = (after - 1).clip(min=0)
    return np.minimum(np.abs(ascending[after] - times), np.abs(ascending[before] - times))


def _split_at_breaks(rows: Ints, seconds: Ints) -> Iterator[Ints]:
    is_break = np.diff(seconds[rows]) > limits.RECORDING_BREAK_DAYS * 86400
    yield from np.split(rows, np.flatnonzero(is_break) + 1)
