"""Ways for one step of a series to remember the earlier ones."""

import numpy as np
import pandas as pd

from glucli.numerics.jit import Flags, Floats

Columns = dict[str, Floats]
# Longer ago than this, an event no longer matters.
_LONGEST_SINCE_MIN = 720


def ago(values: Floats, steps: int) -> Floats:
    """The value `steps` earlier, or later if that is negative."""
    padding = np.full(abs(steps), np.nan)
    padded = np.concatenate([padding, values, padding])
    return padded[abs(steps) - steps :][: len(values)]


def smoothed(values: Floats, memory_min: float, step: int) -> Floats:
    """The mean so far, with `memory_min` as the half-life of a value's weight."""
    return pd.Series(values).ewm(halflife=memory_min / step).mean().to_numpy()


def decayed(amounts: Floats, keep: float) -> Floats:
    """The sum so far, of which each step keeps the share `keep`."""
    means = pd.Series(np.append(0.0, amounts)).ewm(alpha=1 - keep, adjust=False).mean()
    return means.to_numpy()[1:] / (1 - keep)


def at_latest(values: Floats, marks: Flags) -> Floats:
    """The value at the latest marked step, and NaN before the first."""
    latest = np.maximum.accumulate(np.where(marks, np.arange(len(marks)), -1))
    return np.where(latest < 0, np.nan, values[latest])


def minutes_since(marks: Flags, step: int) -> Floats:
    minutes = np.arange(len(marks), dtype=float) * step
    return np.minimum(minutes - at_latest(minutes, marks), _LONGEST_SINCE_MIN)
