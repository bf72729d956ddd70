"""Resamples a recording onto an even time grid without altering or averaging readings.

The grid follows the readings rather than the clock, so no reading is lost to timing jitter or to
the new phase of each new sensor. Meals and insulin go to the first step at or after their time.
"""

import numpy as np

from glucli.data import limits
from glucli.data.recording import TIME, Events, Recording
from glucli.data.series import Series, stretches
from glucli.errors import InputError
from glucli.numerics.jit import Floats, Ints


def to_series(recording: Recording, step_min: int, max_gap_min: int) -> Series:
    """Resample a recording to one value every `step_min` minutes.

    Gaps of up to `max_gap_min` minutes are interpolated linearly, and longer ones are NaN.
    """
    step_seconds = step_min * 60
    seconds = recording.times.astype(np.int64)
    rows = _downsample(seconds, step_seconds)
    seconds = seconds[rows]
    steps_between = (np.diff(seconds) + step_seconds // 2) // step_seconds
    reading_steps = np.concatenate([[0], np.cumsum(steps_between)])
    if reading_steps[-1] >= limits.GRID_STEPS:
        raise InputError(
            f"Recording {recording.name} spans {reading_steps[-1]:,} steps of {step_min} minutes, "
            f"and the limit is {limits.GRID_STEPS:,}. Check its dates, or set "
            "preprocessing.step_min."
        )
    steps = np.arange(reading_steps[-1] + 1)
    last_reading = np.searchsorted(reading_steps, steps, side="right") - 1
    seconds_since_reading = (steps - reading_steps[last_reading]) * step_seconds
    times = seconds[last_reading] + seconds_since_reading
    clock = recording.clock[rows].astype(np.int64)[last_reading] + seconds_since_reading
    measured = seconds_since_reading == 0

    glucose = np.interp(steps, reading_steps, recording.glucose[rows])
    for start, stop in stretches(~measured):
        if (stop - start + 1) * step_min > max_gap_min:
            glucose[start:stop] = np.nan

    edges = np.concatenate([[times[0] - step_seconds], times])
    return Series(
        recording.subject,
        recording.name,
        step_min,
        times=times.astype(TIME),
        minute_of_day=clock % 86400 / 60,
        glucose=glucose,
        measured=measured,
        meals=_count_per_step(recording.meals, edges) > 0,
        carbs=_sum_per_step(recording.meals, edges),
        bolus=_sum_per_step(recording.bolus, edges),
        basal=_basal_per_step(recording.basal, edges),
        meal=recording.meal,
        inputs={name: _mean_per_step(events, edges) for name, events in recording.inputs.items()},
    )


def to_series_ending_last(recording: Recording, step_min: int, max_gap_min: int) -> Series:
    """Resample a recording so that the series ends on its last reading.

    If `to_series` would drop that reading, the recording is downsampled from its end instead.
    """
    series = to_series(recording, step_min, max_gap_min)
    if series.times[-1] == recording.times[-1]:
        return series
    reversed_seconds = -recording.times[::-1].astype(np.int64)
    is_selected = np.zeros(len(recording), bool)
    is_selected[::-1][_downsample(reversed_seconds, step_min * 60)] = True
    return to_series(recording[is_selected], step_min, max_gap_min)


def _downsample(seconds: Ints, step_seconds: int) -> Ints:
    """Return the rows that are kept when each is the reading nearest to one step after the last.

    Of several readings with the same time, the first is kept.
    """
    row_after = np.searchsorted(seconds, seconds + step_seconds)
    row_before = np.searchsorted(seconds, seconds[row_after - 1])
    padded_seconds = np.append(seconds, np.iinfo(np.int64).max // 2)
    seconds_early = seconds + step_seconds - seconds[row_before]
    seconds_late = padded_seconds[row_after] - seconds - step_seconds
    earlier_is_nearer = (seconds_early < step_seconds / 2) & (seconds_early < seconds_late)
    next_row = np.where(earlier_is_nearer, row_before, row_after).tolist()
    rows = []
    row = 0
    while row < len(seconds):
        rows.append(row)
        row = next_row[row]
    return np.array(rows)


def _sum_per_step(events: Events, edges: Ints) -> Floats:
    bins = np.searchsorted(edges, events.times.astype(np.int64))
    sums = np.bincount(bins, np.nan_to_num(events.amounts), minlength=len(edges) + 1)
    return sums[1:-1].astype(float)


def _count_per_step(events: Events, edges: Ints) -> Floats:
    return _sum_per_step(Events(events.times, np.ones(len(events))), edges)


def _mean_per_step(events: Events, edges: Ints) -> Floats:
    counts = _count_per_step(events, edges)
    return _sum_per_step(events, edges) / np.where(counts > 0, counts, np.nan)


def _basal_per_step(rates: Events, edges: Ints) -> Floats:
    """Integrate basal rates (U/h) into the units delivered in each step, or NaN if unknown."""
    if not len(rates):
        return np.full(len(edges) - 1, np.nan)
    change_times = rates.times.astype(np.int64)
    units_per_second = np.nan_to_num(rates.amounts) / 3600
    total_at_change = np.concatenate(
        [[0], np.cumsum(units_per_second[:-1] * np.diff(change_times))]
    )
    last_change = np.searchsorted(change_times, edges, side="right") - 1
    units_since_change = units_per_second[last_change] * (edges - change_times[last_change])
    total_at_edge = total_at_change[last_change] + units_since_change
    total_at_edge[last_change < 0] = 0
    rate_is_known = (last_change >= 0) & ~np.isnan(rates.amounts[last_change])
    return np.where(rate_is_known[1:], np.diff(total_at_edge), np.nan)
