"""Puts a recording on an even grid without inventing or averaging readings.

The grid follows the readings, not the clock, so jitter and the new phase of each new sensor
cost nothing. Meals and insulin go to the first step at or after their time.
"""

import numpy as np

from glucli.data import limits
from glucli.data.recording import TIME, Events, Recording
from glucli.data.series import Series, stretches
from glucli.errors import InputError
from glucli.numerics.jit import Floats, Ints


def to_series(recording: Recording, step_min: int, max_gap_min: int) -> Series:
    """Readings up to `max_gap_min` apart are joined by a straight line."""
    step = step_min * 60
    seconds = recording.times.astype(np.int64)
    kept = _one_per_step(seconds, step)
    seconds = seconds[kept]
    slots = np.concatenate([[0], np.cumsum((np.diff(seconds) + step // 2) // step)])
    if slots[-1] >= limits.GRID_STEPS:
        raise InputError(
            f"Recording {recording.name} spans {slots[-1]:,} steps of {step_min} minutes, and the "
            f"limit is {limits.GRID_STEPS:,}. Check its dates, or set preprocessing.step_min."
        )
    index = np.arange(slots[-1] + 1)
    previous = np.searchsorted(slots, index, side="right") - 1
    waited = (index - slots[previous]) * step
    times, measured = seconds[previous] + waited, waited == 0
    glucose = np.interp(index, slots, recording.glucose[kept])
    for start, stop in stretches(~measured):
        if (stop - start + 1) * step_min > max_gap_min:
            glucose[start:stop] = np.nan
    clock = recording.clock[kept].astype(np.int64)[previous] + waited
    edges = np.concatenate([[times[0] - step], times])
    meals = Events(recording.meals.times, np.ones(len(recording.meals)))
    return Series(
        recording.subject,
        recording.name,
        step_min,
        times=times.astype(TIME),
        minute_of_day=clock % 86400 / 60,
        glucose=glucose,
        measured=measured,
        meals=_per_step(meals, edges) > 0,
        carbs=_per_step(recording.meals, edges),
        bolus=_per_step(recording.bolus, edges),
        basal=_delivered(recording.basal, edges),
        meal=recording.meal,
        inputs={name: _mean_per_step(own, edges) for name, own in recording.inputs.items()},
    )


def to_series_ending_last(recording: Recording, step_min: int, max_gap_min: int) -> Series:
    """As `to_series`, but thinned from the end wherever that would leave out the last reading."""
    series = to_series(recording, step_min, max_gap_min)
    if series.times[-1] == recording.times[-1]:
        return series
    kept = np.zeros(len(recording), bool)
    kept[::-1][_one_per_step(-recording.times[::-1].astype(np.int64), step_min * 60)] = True
    return to_series(recording[kept], step_min, max_gap_min)


def _one_per_step(seconds: Ints, step: int) -> Ints:
    """From each kept reading, go to the one nearest a step later; the first of equal times."""
    later = np.searchsorted(seconds, seconds + step)
    earlier = np.searchsorted(seconds, seconds[later - 1])
    padded = np.append(seconds, np.iinfo(np.int64).max // 2)
    short, over = seconds + step - seconds[earlier], padded[later] - seconds - step
    following = np.where((short < step / 2) & (short < over), earlier, later).tolist()
    kept, row = [], 0
    while row < len(seconds):
        kept.append(row)
        row = following[row]
    return np.array(kept)


def _per_step(events: Events, edges: Ints) -> Floats:
    slots = np.searchsorted(edges, events.times.astype(np.int64))
    sums = np.bincount(slots, np.nan_to_num(events.amounts), minlength=len(edges) + 1)
    return sums[1:-1].astype(float)


def _mean_per_step(values: Events, edges: Ints) -> Floats:
    counts = _per_step(Events(values.times, np.ones(len(values))), edges)
    return _per_step(values, edges) / np.where(counts > 0, counts, np.nan)


def _delivered(rates: Events, edges: Ints) -> Floats:
    if not len(rates):
        return np.full(len(edges) - 1, np.nan)
    changes = rates.times.astype(np.int64)
    per_second = np.nan_to_num(rates.amounts) / 3600
    totals = np.concatenate([[0], np.cumsum(per_second[:-1] * np.diff(changes))])
    current = np.searchsorted(changes, edges, side="right") - 1
    so_far = totals[current] + per_second[current] * (edges - changes[current])
    so_far[current < 0] = 0
    known = (current >= 0) & ~np.isnan(rates.amounts[current])
    return np.where(known[1:], np.diff(so_far), np.nan)
