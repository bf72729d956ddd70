"""The measures of the international consensus on CGM (Battelino et al. 2019)."""

from __future__ import annotations

import numpy as np

from glucli.numerics.jit import Floats
from glucli.units import MINUTES_PER_DAY

RANGES = ("very_low", "low", "in_range", "high", "very_high")
# The first whole mg/dL of each range after the first.
_STARTS_MGDL = (54, 70, 181, 251)
PERCENTILES = (5, 25, 50, 75, 95)
SLOT_MIN = 15
_SLOTS_EACH_SIDE, _HIGHEST_MGDL = 2, 600


def range_shares(glucose: Floats) -> Floats:
    """Percent in each of RANGES. Rounding puts 10.0 and 13.9 mmol/L where the consensus does."""
    places = np.digitize(np.rint(glucose), _STARTS_MGDL)
    return 100 * np.bincount(places, minlength=len(RANGES)) / len(glucose)


def gmi(mean_mgdl: float) -> float:
    """The glucose management indicator, in percent (Bergenstal et al. 2018)."""
    return 3.31 + 0.02392 * mean_mgdl


def daily_counts(minute_of_day: Floats, glucose: Floats) -> Floats:
    """Readings in each slot of the day (rows) at each whole mg/dL (columns)."""
    slots, width = MINUTES_PER_DAY // SLOT_MIN, _HIGHEST_MGDL + 1
    cells = (minute_of_day // SLOT_MIN) * width + np.rint(glucose).clip(0, _HIGHEST_MGDL)
    return np.bincount(cells.astype(int), minlength=slots * width).reshape(slots, width) * 1.0


def daily_percentiles(counts: Floats) -> Floats:
    """PERCENTILES (columns) over the 75 minutes around each slot. NaN where it has no reading."""
    shifts = range(-_SLOTS_EACH_SIDE, _SLOTS_EACH_SIDE + 1)
    below = np.sum([np.roll(counts, shift, axis=0) for shift in shifts], axis=0).cumsum(axis=1)
    levels = [(below < share / 100 * below[:, -1:]).sum(axis=1) for share in PERCENTILES]
    return np.where(counts.sum(axis=1, keepdims=True) > 0, np.transpose(levels), np.nan)
