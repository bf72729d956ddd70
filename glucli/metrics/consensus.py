"""The CGM metrics of the international consensus (Battelino et al. 2019)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glucli.data.events import EVENT_MIN
from glucli.data.recording import MINUTE, Times
from glucli.data.series import stretches
from glucli.numerics.jit import Flags, Floats
from glucli.units import MINUTES_PER_DAY, SENSOR_SPACING_MIN

RANGES = ("very_low", "low", "in_range", "high", "very_high")
# The lowest whole mg/dL in each range from "low" upwards.
_RANGE_STARTS_MGDL = (54, 70, 181, 251)
PERCENTILES = (5, 25, 50, 75, 95)
SLOT_MIN = 15
_SLOTS_EACH_SIDE, _MAX_MGDL = 2, 600
_INTERVALS_EACH_SIDE = 15
_LONG_GAP_MIN = 45


def minutes_covered(times: Times, step_min: int) -> Floats:
    """Return the minutes that each reading represents, which is the local sampling interval.

    This is `step_min`, except where the median interval nearby shows a different sensor.
    """
    intervals = np.diff(times) / MINUTE
    if (intervals > 0).sum() <= 2 * _INTERVALS_EACH_SIDE:
        return np.full(len(times), float(step_min))
    padded = np.pad(intervals[intervals > 0], _INTERVALS_EACH_SIDE, "reflect")
    local_steps = np.median(sliding_window_view(padded, 2 * _INTERVALS_EACH_SIDE + 1), axis=1)
    is_other_sensor = (np.abs(local_steps / step_min - 1) > 0.25) & (
        local_steps <= 1.1 * SENSOR_SPACING_MIN
    )
    local_steps = np.where(is_other_sensor, np.rint(local_steps).clip(min=1), step_min)
    following_interval = np.append(0, np.cumsum(intervals > 0)).clip(max=len(local_steps) - 1)
    return local_steps[following_interval]


def mean_and_sd(glucose: Floats, minutes: Floats) -> tuple[float, float]:
    """Return the time-weighted mean and SD, which are the usual ones for evenly spaced readings."""
    mean, n = float(np.average(glucose, weights=minutes)), len(glucose)
    variance = np.average((glucose - mean) ** 2, weights=minutes)
    return mean, float(np.sqrt(variance * n / (n - 1))) if n > 1 else np.nan


def count_events(times: Times, is_beyond: Flags, minutes: Floats) -> int:
    """Count events, which begin with 15 minutes beyond a limit.

    An event ends with 15 minutes back within the limit, or with a long gap. `minutes` is the time
    that each reading represents.
    """
    intervals = np.append(np.inf, np.diff(times) / MINUTE)
    is_distinct = intervals > 0
    is_beyond, minutes = is_beyond[is_distinct], minutes[is_distinct]
    follows_gap = intervals[is_distinct] > np.maximum(_LONG_GAP_MIN, 1.5 * minutes)
    segment_starts = np.flatnonzero(follows_gap)[1:]
    segments = zip(
        np.split(is_beyond, segment_starts), np.split(minutes, segment_starts), strict=True
    )
    return sum(_count_events_in_segment(*segment) for segment in segments)


def _count_events_in_segment(is_beyond: Flags, minutes: Floats) -> int:
    runs = sorted(
        (start, stop) for side in (is_beyond, ~is_beyond) for start, stop in stretches(side)
    )
    # Runs shorter than 15 minutes neither begin nor end an event.
    long_run_is_beyond = [
        is_beyond[start] for start, stop in runs if minutes[start:stop].sum() >= EVENT_MIN
    ]
    return len(stretches(np.array(long_run_is_beyond, bool)))


def range_shares(glucose: Floats, minutes: Floats | None = None) -> Floats:
    """Return the percentage of time in each of RANGES.

    Glucose is rounded to whole mg/dL, which puts 10.0 and 13.9 mmol/L in their consensus ranges.
    """
    range_indices = np.digitize(np.rint(glucose), _RANGE_STARTS_MGDL)
    time_in_ranges = np.bincount(range_indices, minutes, len(RANGES))
    return 100 * time_in_ranges / time_in_ranges.sum()


def gmi(mean_mgdl: float) -> float:
    """Return the glucose management indicator, in percent (Bergenstal et al. 2018)."""
    return 3.31 + 0.02392 * mean_mgdl


def daily_counts(minute_of_day: Floats, glucose: Floats, minutes: Floats | None = None) -> Floats:
    """Count readings, or their minutes, by slot of the day (rows) and whole mg/dL (columns)."""
    n_slots, n_levels = MINUTES_PER_DAY // SLOT_MIN, _MAX_MGDL + 1
    cells = (minute_of_day // SLOT_MIN) * n_levels + np.rint(glucose).clip(0, _MAX_MGDL)
    counts = np.bincount(cells.astype(int), minutes, n_slots * n_levels)
    return counts.reshape(n_slots, n_levels).astype(float)


def daily_percentiles(counts: Floats) -> Floats:
    """Return PERCENTILES (columns) of glucose over the 75 minutes around each slot (rows).

    `counts` comes from `daily_counts`. A slot without readings gets NaN.
    """
    shifts = range(-_SLOTS_EACH_SIDE, _SLOTS_EACH_SIDE + 1)
    window_counts = np.sum([np.roll(counts, shift, axis=0) for shift in shifts], axis=0)
    cumulative = window_counts.cumsum(axis=1)
    totals = cumulative[:, -1:]
    levels = [(cumulative < percentile / 100 * totals).sum(axis=1) for percentile in PERCENTILES]
    return np.where(counts.sum(axis=1, keepdims=True) > 0, np.transpose(levels), np.nan)
