"""Lags, exponential averages and other summaries of the past at each step of a series."""

import numpy as np
import pandas as pd

from glucli.numerics.jit import Flags, Floats

Columns = dict[str, Floats]
# Times since an event are capped here, because an older event no longer matters.
_LONGEST_SINCE_MIN = 720


def ago(values: Floats, steps: int) -> Floats:
    """Return the value from `steps` earlier (later if negative), or NaN outside the series."""
    padding = np.full(abs(steps), np.nan)
    padded = np.concatenate([padding, values, padding])
    start = len(padding) - steps
    return padded[start : start + len(values)]


def smoothed(values: Floats, memory_min: float, step: int) -> Floats:
    """Return the exponentially weighted mean of the values so far.

    `memory_min` is the half-life of the weights and `step` the time between values, in minutes.
    """
    return pd.Series(values).ewm(halflife=memory_min / step).mean().to_numpy()


def decayed(amounts: Floats, keep: float) -> Floats:
    """Return the exponentially decaying sum s[t] = keep * s[t - 1] + amounts[t]."""
    means = pd.Series(np.append(0.0, amounts)).ewm(alpha=1 - keep, adjust=False).mean()
    return means.to_numpy()[1:] / (1 - keep)


def at_latest(values: Floats, marks: Flags) -> Floats:
    """Carry forward the value at the latest step where `marks` is true. It is NaN until then."""
    latest_step = np.maximum.accumulate(np.where(marks, np.arange(len(marks)), -1))
    return np.where(latest_step < 0, np.nan, values[latest_step])


def minutes_since(marks: Flags, step: int) -> Floats:
    """Return the minutes since `marks` was last true, up to 12 hours. `step` is in minutes."""
    minutes = np.arange(len(marks), dtype=float) * step
    return np.minimum(minutes - at_latest(minutes, marks), _LONGEST_SINCE_MIN)
