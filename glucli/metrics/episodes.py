"""Low and high episodes, and how well warnings anticipate them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series, stretches
from glucli.numerics.jit import Flags, Floats, Ints

_RECOVERY_MIN = 30


def onsets(series: Series, beyond: Flags) -> Ints:
    """Where each episode begins: a real reading beyond the limit, after 30 minutes within it."""
    quiet = -(-_RECOVERY_MIN // series.step_min)
    within = series.unbroken_steps() > 0
    within &= ~(beyond & series.measured)
    ends = [stop for start, stop in stretches(within) if stop - start >= quiet]
    found = np.array([stop for stop in ends if stop < len(series)], dtype=np.int64)
    return found[series.measured[found]]


@dataclass(frozen=True)
class Alarms:
    events: int
    leads_min: list[float]
    """For each event that was caught, how long before it the first warning came."""
    false_alarms: int


def score_alarms(
    origins_min: Floats, warned: Flags, onsets_min: Floats, lows_min: Floats, horizon_min: float
) -> Alarms:
    """Score the warnings at ascending origins. `lows_min` are the times of all low readings.

    An event counts if an origin lies within the horizon before it. Warnings at consecutive
    origins are one alarm, which is false if no low reading follows any of them in the horizon.
    """
    events, leads = 0, []
    for onset in onsets_min:
        before = slice(*np.searchsorted(origins_min, [onset - horizon_min, onset]))
        events += before.stop > before.start
        if warned[before].any():
            leads.append(float(onset - origins_min[before][warned[before]][0]))
    low_follows = np.searchsorted(lows_min, origins_min + horizon_min, "right") > np.searchsorted(
        lows_min, origins_min
    )
    false = sum(not low_follows[start:stop].any() for start, stop in stretches(warned))
    return Alarms(int(events), leads, false)
