"""One person's rows to recordings: clock changes, repeats, overlapping sensors, long breaks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from glucli.data import limits
from glucli.data.clocks import clock_shifts, from_changes, local_clock
from glucli.data.recording import TIME, Cohort, Recording
from glucli.data.sensors import of_a_second_sensor
from glucli.data.treatments import to_events
from glucli.numerics.jit import Flags, Floats, Ints

_SAME_READING_SECONDS = 10
_SHORTEST_STREAM, _SHORT_OVERLAP = 6, 0.2
_CLOCK_CHANGES_SECONDS = (300, 86400)


def add_person(
    cohort: Cohort,
    subject: str,
    files: list[pd.DataFrame],
    treatments: pd.DataFrame | None,
    zone: str | None,
    name: str | None = None,
) -> None:
    """`files` holds the person's readings from each file, in the order that they were written."""
    files = sorted(map(_oldest_first, filter(len, files)), key=lambda rows: rows["time"].iloc[0])
    if not files:
        empty = np.zeros(0, TIME)
        events = to_events(treatments, cohort.dropped)
        cohort.recordings.append(Recording(subject, subject, empty, empty, np.zeros(0), **events))
        return
    readings = files[0] if len(files) == 1 else pd.concat(files)
    written = readings["time"].to_numpy(TIME).astype(np.int64)
    glucose = readings["glucose"].to_numpy()
    utc = "offset" in readings
    if utc:
        seconds = written
        clock = written + np.nan_to_num(readings["offset"].to_numpy()).astype(np.int64)
        if zone:
            clock = local_clock(written.astype(TIME), zone).astype(np.int64)
    else:
        counter = readings["counter"].to_numpy() if "counter" in readings else None
        if changes := _clock_changes(treatments):
            clocks = (rows["time"].to_numpy(TIME).astype(np.int64) for rows in files)
            shifts = np.concatenate([from_changes(clock, changes) for clock in clocks])
            shifts -= shifts[0]
        else:
            shifts = clock_shifts(written, glucose, counter, zone)
        seconds, clock = written + shifts, written
        if shifts.any():
            cohort.warnings.append(f"{subject}: the clock changes; elapsed time allows for it.")
            treatments = _shifted(treatments, written, shifts)
    kept = np.flatnonzero(~_stored_twice(seconds, glucose))
    if len(kept) < len(seconds):
        cohort.dropped["readings stored twice"] += len(seconds) - len(kept)
    streams = [kept[rows] for rows in _streams(seconds[kept])]
    streams = [own for rows in streams for own in _by_sensor(rows, seconds, glucose)]
    if len(streams) > 1:
        cohort.warnings.append(f"{subject}: {len(streams)} sensors overlap and are kept apart.")
    parts = [part for rows in streams for part in _between_breaks(rows, seconds)]
    events = to_events(treatments, cohort.dropped)
    for number, rows in enumerate(parts, 1):
        label = f"{name or subject}{f'#{number}' if len(parts) > 1 else ''}"
        times, local = seconds[rows].astype(TIME), clock[rows].astype(TIME)
        local = times if np.array_equal(times, local) else local  # saves a third of the memory
        cohort.recordings.append(
            Recording(subject, label, times, local, glucose[rows], utc, **events)
        )


def _clock_changes(treatments: pd.DataFrame | None) -> list[tuple[int, int]]:
    """Not those of a minute or two, which the grid absorbs, nor a wrong date that was put right."""
    if treatments is None:
        return []
    rows = treatments[treatments["kind"] == "clock_set"].drop_duplicates(["time", "amount"])
    rows = rows[rows["amount"].abs().between(*_CLOCK_CHANGES_SECONDS)]
    times = rows["time"].to_numpy(TIME).astype(np.int64)
    return sorted(zip(times.tolist(), rows["amount"].astype(int), strict=True))


def _by_sensor(rows: Ints, seconds: Ints, glucose: Floats) -> list[Ints]:
    """A short overlap needs no parting: the step stays, and the grid follows one sensor."""
    second = of_a_second_sensor(seconds[rows], glucose[rows])
    return [rows[~second], rows[second]] if second.mean() > _SHORT_OVERLAP else [rows]


def _oldest_first(rows: pd.DataFrame) -> pd.DataFrame:
    steps = np.diff(rows["time"].to_numpy().astype(np.int64))
    return rows.iloc[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows


def _shifted(treatments: pd.DataFrame | None, clock: Ints, shifts: Ints) -> pd.DataFrame | None:
    if treatments is None:
        return None
    order = np.argsort(clock, kind="stable")
    times = treatments["time"].to_numpy(TIME)
    before = (np.searchsorted(clock[order], times.astype(np.int64), "right") - 1).clip(min=0)
    return treatments.assign(time=times + shifts[order][before].astype("m8[s]"))


def _stored_twice(seconds: Ints, glucose: Floats) -> Flags:
    twice = np.zeros(len(seconds), bool)
    if not (np.diff(seconds) > _SAME_READING_SECONDS).all():
        order = np.lexsort((seconds, glucose))
        close = np.diff(seconds[order]) <= _SAME_READING_SECONDS
        twice[order[1:]] = close & (np.diff(glucose[order]) == 0)
    return twice


def _streams(seconds: Ints) -> list[Ints]:
    """Rows of each sensor, in time order.

    Sorting would interleave two sensors worn at once, so a block that starts where time jumps
    back, and that crowds readings already seen, is a stream of its own. Shuffled rows have no
    blocks, and are simply sorted.
    """
    steps = np.diff(seconds)
    jumps = np.flatnonzero(steps < 0) + 1
    if not len(jumps) or len(jumps) * _SHORTEST_STREAM > len(seconds):
        return [np.argsort(seconds, kind="stable")]
    near = 0.6 * np.median(steps[steps > 0]) if (steps > 0).any() else 0
    streams: list[Ints] = []
    for start, stop in pairwise([0, *jumps, len(seconds)]):
        block = np.arange(start, stop)
        for number, stream in enumerate(streams):
            if (distance_to(seconds[stream], seconds[block]) < near).sum() < _SHORTEST_STREAM:
                joined = np.concatenate([stream, block])
                streams[number] = joined[np.argsort(seconds[joined], kind="stable")]
                break
        else:
            streams.append(block)
    return streams


def distance_to(ascending: Ints, times: Ints) -> Ints:
    """From each of `times` to the nearest of `ascending`."""
    after = np.searchsorted(ascending, times).clip(max=len(ascending) - 1)
    before = (after - 1).clip(min=0)
    return np.minimum(np.abs(ascending[after] - times), np.abs(ascending[before] - times))


def _between_breaks(rows: Ints, seconds: Ints) -> Iterator[Ints]:
    breaks = np.diff(seconds[rows]) > limits.RECORDING_BREAK_DAYS * 86400
    yield from np.split(rows, np.flatnonzero(breaks) + 1)
