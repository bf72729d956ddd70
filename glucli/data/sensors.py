"""Parts the readings of two sensors that were sorted into one column."""

import numpy as np

from glucli.data.series import stretches
from glucli.numerics.jit import Flags, Floats, Ints

_PERIODS_SECONDS, _JITTER_SECONDS, _FEWEST_READINGS = (300, 900), 45, 12


def of_a_second_sensor(seconds: Ints, glucose: Floats) -> Flags:
    """Where readings come in pairs at a sensor's pace, every other one is another sensor's."""
    second, waits = np.zeros(len(seconds), bool), np.diff(seconds)
    for period in _PERIODS_SECONDS:
        paired = np.abs(waits[1:] + waits[:-1] - period) <= _JITTER_SECONDS
        paired &= (waits[1:] > 0) & (waits[:-1] > 0)
        for start, stop in stretches(paired):
            rows = slice(start, stop + 2)
            if stop - start >= _FEWEST_READINGS and _are_two(seconds[rows], glucose[rows], period):
                second[start + _keeps_pace(seconds, second, start, period) : stop + 2 : 2] = True
    return second


def _are_two(seconds: Ints, glucose: Floats, period: int) -> bool:
    """Not one sensor's readings twice over, nor its own at an even pace."""
    changes = np.abs(np.diff(glucose))
    if max(np.mean(changes[::2] == 0), np.mean(changes[1::2] == 0)) > 0.8:
        return False
    saw_tooth = changes.mean() > 1.5 * np.abs(glucose[2:] - glucose[:-2]).mean()
    uneven = period == _PERIODS_SECONDS[0] and np.ptp(np.diff(seconds)) > _JITTER_SECONDS
    return bool(saw_tooth or uneven)


def _keeps_pace(seconds: Ints, second: Flags, row: int, period: int) -> bool:
    """Whether this row, rather than the next, falls in step with the first sensor so far."""
    earlier = np.flatnonzero(~second[:row])
    if not len(earlier):
        return True
    phases = (seconds[row : row + 2] - seconds[earlier[-1]]) % period
    own, following = np.minimum(phases, period - phases)
    return bool(own <= following)
