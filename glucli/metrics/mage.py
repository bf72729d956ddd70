"""Mean amplitude of glycaemic excursions, by moving averages (Fernandes et al. 2022)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from glucli.data.series import stretches
from glucli.numerics.jit import Floats, Ints

_STEP_MIN, _SPLIT_GAP_MIN = 5, 180
_SHORT, _LONG = 5, 32


def mage(grid: Floats) -> float:
    """The mean of the mean rise and the mean fall, from a 5-minute grid with NaN in its gaps.

    Long gaps split the record, and the parts are weighted by their duration.
    """
    means, weights = [], []
    for places, sizes, duration in _excursions_by_part(grid):
        if len(places):
            means.append(np.mean(sizes))
            weights.append(duration)
    return float(np.average(means, weights=weights)) if means else np.nan


def excursions(grid: Floats) -> tuple[Ints, Floats]:
    """The place in the grid at which each rise or fall that MAGE counts ends, and its size."""
    parts = list(_excursions_by_part(grid))
    places = np.array([place for part in parts for place in part[0]], np.int64)
    return places, np.array([size for part in parts for size in part[1]])


def _excursions_by_part(grid: Floats) -> Iterator[tuple[Ints, Floats, int]]:
    """For the rises, then the falls, of each part: their ends, their sizes and its duration."""
    usable = np.ones(len(grid), bool)
    for start, stop in stretches(np.isnan(grid)):
        if (stop - start) * _STEP_MIN > _SPLIT_GAP_MIN or start == 0 or stop == len(grid):
            usable[start:stop] = False
    for start, stop in stretches(usable):
        part = grid[start:stop]
        if len(part) >= _LONG:
            turns, sd = _turning_points(part), float(np.nanstd(part, ddof=1))
            for direction in (1, -1):
                rises = _rises(direction * part[turns], sd)
                yield start + turns[list(rises)], np.array(list(rises.values())), len(part) - 1


def _trailing_mean(values: Floats, width: int) -> Floats:
    means = pd.Series(values).rolling(width, min_periods=1).mean().to_numpy(copy=True)
    means[:width] = means[width - 1]
    return means


def _turning_points(values: Floats) -> Ints:
    """Where the peak or nadir lies between each two crossings of the short and long averages."""
    lead = (_trailing_mean(values, _SHORT) - _trailing_mean(values, _LONG)).round(9)
    side = 1 if lead[0] > 0 else -1
    readable = ~np.isnan(values) & ~np.isnan(np.roll(values, 1))
    turns, since = [], 0
    for at in range(1, len(values)):
        crossed = readable[at] and lead[at] * side < 0
        for _ in range(int(crossed) + (at == len(values) - 1)):
            since += int(np.nanargmax(side * values[since : at + 1]))
            turns.append(since)
            side = -side
    return np.array(turns)


def _rises(turns: Floats, threshold: float) -> dict[int, float]:
    """Each climb of at least `threshold`, by its peak. It lasts until a fall of that size."""
    rises, nadir, peak = {}, turns[0], None
    for place, value in enumerate(turns):
        if peak is None:
            nadir = min(nadir, value)
            peak = place if value - nadir >= threshold and value > nadir else None
        elif turns[peak] - value >= threshold:
            rises[peak] = turns[peak] - nadir
            nadir, peak = value, None
        elif value > turns[peak]:
            peak = place
    if peak is not None:
        rises[peak] = turns[peak] - nadir
    return rises
