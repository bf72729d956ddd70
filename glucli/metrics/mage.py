"""Mean amplitude of glycaemic excursions (MAGE), by moving averages (Fernandes et al. 2022)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from glucli.data.series import stretches
from glucli.numerics.jit import Floats, Ints

_STEP_MIN, _SPLIT_GAP_MIN = 5, 180
_SHORT_WINDOW, _LONG_WINDOW = 5, 32


def mage(grid: Floats) -> float:
    """Return the average of the mean rise and the mean fall, from a 5-minute grid with NaN gaps.

    Gaps of over three hours split the trace into segments, which are weighted by their duration.
    """
    mean_amplitudes, durations = [], []
    for ends, amplitudes, duration in _excursions_by_segment(grid):
        if len(ends):
            mean_amplitudes.append(np.mean(amplitudes))
            durations.append(duration)
    return float(np.average(mean_amplitudes, weights=durations)) if mean_amplitudes else np.nan


def excursions(grid: Floats) -> tuple[Ints, Floats]:
    """Return the grid index at which each excursion counted by MAGE ends, and its amplitude."""
    all_ends: list[int] = []
    all_amplitudes: list[float] = []
    for ends, amplitudes, _ in _excursions_by_segment(grid):
        all_ends.extend(ends)
        all_amplitudes.extend(amplitudes)
    return np.array(all_ends, np.int64), np.array(all_amplitudes)


def _excursions_by_segment(grid: Floats) -> Iterator[tuple[Ints, Floats, int]]:
    """Yield (ends, amplitudes, segment duration) for each segment's rises and then its falls."""
    is_usable = np.ones(len(grid), bool)
    for start, stop in stretches(np.isnan(grid)):
        if (stop - start) * _STEP_MIN > _SPLIT_GAP_MIN or start == 0 or stop == len(grid):
            is_usable[start:stop] = False
    for start, stop in stretches(is_usable):
        segment = grid[start:stop]
        if len(segment) >= _LONG_WINDOW:
            turning_points, sd = _turning_points(segment), float(np.nanstd(segment, ddof=1))
            for direction in (1, -1):
                rises = _rises(direction * segment[turning_points], sd)
                ends = start + turning_points[list(rises)]
                yield ends, np.array(list(rises.values())), len(segment) - 1


def _trailing_mean(values: Floats, width: int) -> Floats:
    means = pd.Series(values).rolling(width, min_periods=1).mean().to_numpy(copy=True)
    means[:width] = means[width - 1]
    return means


def _turning_points(glucose: Floats) -> Ints:
    """Return the index of the peak or nadir between successive crossings of the moving averages."""
    short_mean = _trailing_mean(glucose, _SHORT_WINDOW)
    long_mean = _trailing_mean(glucose, _LONG_WINDOW)
    short_minus_long = (short_mean - long_mean).round(9)
    sign = 1 if short_minus_long[0] > 0 else -1  # 1 while seeking a peak, and -1 for a nadir
    can_cross = ~np.isnan(glucose) & ~np.isnan(np.roll(glucose, 1))
    turning_points, latest_turn = [], 0
    for t in range(1, len(glucose)):
        has_crossed = can_cross[t] and short_minus_long[t] * sign < 0
        is_last = t == len(glucose) - 1
        # The end of the segment closes an interval, just as a crossing does.
        for _ in range(int(has_crossed) + int(is_last)):
            latest_turn += int(np.nanargmax(sign * glucose[latest_turn : t + 1]))
            turning_points.append(latest_turn)
            sign = -sign
    return np.array(turning_points)


def _rises(extremes: Floats, threshold: float) -> dict[int, float]:
    """Map the index of each peak to the amplitude of its rise, if that is at least `threshold`.

    A rise lasts until glucose falls by `threshold`.
    """
    rises, nadir, peak_index = {}, extremes[0], None
    for index, level in enumerate(extremes):
        if peak_index is None:
            nadir = min(nadir, level)
            peak_index = index if level - nadir >= threshold and level > nadir else None
        elif extremes[peak_index] - level >= threshold:
            rises[peak_index] = extremes[peak_index] - nadir
            nadir, peak_index = level, None
        elif level > extremes[peak_index]:
            peak_index = index
    if peak_index is not None:
        rises[peak_index] = extremes[peak_index] - nadir
    return rises
