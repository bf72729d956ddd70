"""Mean amplitude of glycaemic excursions, by moving averages (Fernandes et al. 2022)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from glucli.data.series import stretches
from glucli.numerics.jit import Floats

_STEP_MIN, _SPLIT_GAP_MIN = 5, 180
_SHORT, _LONG = 5, 32


def mage(grid: Floats) -> float:
    """The mean of the mean rise and the mean fall, from a 5-minute grid with NaN in its gaps.

    Long gaps split the record, and the parts are weighted by their duration.
    """
    usable = np.ones(len(grid), bool)
    for start, stop in stretches(np.isnan(grid)):
        if (stop - start) * _STEP_MIN > _SPLIT_GAP_MIN or start == 0 or stop == len(grid):
            usable[start:stop] = False
    means, weights = [], []
    for start, stop in stretches(usable):
        part = grid[start:stop]
        if len(part) >= _LONG:
            turns, sd = _turning_points(part), float(np.nanstd(part, ddof=1))
            for excursions in (_rises(turns, sd), _rises(-turns, sd)):
                if excursions:
                    means.append(np.mean(excursions))
                    weights.append(len(part) - 1)
    return float(np.average(means, weights=weights)) if means else np.nan


def _trailing_mean(values: Floats, width: int) -> Floats:
    means = pd.Series(values).rolling(width, min_periods=1).mean().to_numpy(copy=True)
    means[:width] = means[width - 1]
    return means


def _turning_points(values: Floats) -> Floats:
    """One peak or nadir between each two crossings of the short and the long average."""
    lead = (_trailing_mean(values, _SHORT) - _trailing_mean(values, _LONG)).round(9)
    side = 1 if lead[0] > 0 else -1
    readable = ~np.isnan(values) & ~np.isnan(np.roll(values, 1))
    turns, since = [], 0
    for at in range(1, len(values)):
        crossed = readable[at] and lead[at] * side < 0
        for _ in range(int(crossed) + (at == len(values) - 1)):
            since += int(np.nanargmax(side * values[since : at + 1]))
            turns.append(values[since])
            side = -side
    return np.array(turns)


def _rises(turns: Floats, threshold: float) -> list[float]:
    """Each climb of at least `threshold`, which lasts until a fall of that size."""
    rises, nadir, peak = [], turns[0], None
    for value in turns[1:]:
        if peak is None:
            nadir = min(nadir, value)
            peak = value if value - nadir >= threshold and value > nadir else None
        elif peak - value >= threshold:
            rises.append(peak - nadir)
            nadir, peak = value, None
        else:
            peak = max(peak, value)
    return rises if peak is None else [*rises, peak - nadir]
