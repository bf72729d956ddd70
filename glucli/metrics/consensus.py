"""The measures of the international consensus on CGM (Battelino et al. 2019)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glucli.data.events import EVENT_MIN
from glucli.data.recording import MINUTE, Times
from glucli.data.series import stretches
from glucli.numerics.jit import Flags, Floats
from glucli.units import MINUTES_PER_DAY, SENSOR_SPACING_MIN

RANGES = ("very_low", "low", "in_range", "high", "very_high")
# The first whole mg/dL of each range after the first.
_STARTS_MGDL = (54, 70, 181, 251)
PERCENTILES = (5, 25, 50, 75, 95)
SLOT_MIN = 15
_SLOTS_EACH_SIDE, _HIGHEST_MGDL = 2, 600
_WAITS_EACH_SIDE = 15
_LONG_GAP_MIN = 45


def minutes_covered(times: Times, step_min: int) -> Floats:
    """The time that each reading stands for: the step around it, which a new sensor may change."""
    waits = np.diff(times) / MINUTE
    if (waits > 0).sum() <= 2 * _WAITS_EACH_SIDE:
        return np.full(len(times), float(step_min))
    around = np.pad(waits[waits > 0], _WAITS_EACH_SIDE, "reflect")
    steps = np.median(sliding_window_view(around, 2 * _WAITS_EACH_SIDE + 1), axis=1)
    another = (np.abs(steps / step_min - 1) > 0.25) & (steps <= 1.1 * SENSOR_SPACING_MIN)
    steps = np.where(another, np.rint(steps).clip(min=1), step_min)
    return steps[np.append(0, np.cumsum(waits > 0)).clip(max=len(steps) - 1)]


def mean_and_sd(glucose: Floats, minutes: Floats) -> tuple[float, float]:
    """Over time. For even steps they are those of the readings."""
    mean, n = float(np.average(glucose, weights=minutes)), len(glucose)
    variance = np.average((glucose - mean) ** 2, weights=minutes)
    return mean, float(np.sqrt(variance * n / (n - 1))) if n > 1 else np.nan


def count_events(times: Times, beyond: Flags, minutes: Floats) -> int:
    """Each begins with 15 minutes beyond a limit, and ends with 15 within it or with a long gap."""
    waits = np.append(np.inf, np.diff(times) / MINUTE)
    beyond, minutes, waits = beyond[waits > 0], minutes[waits > 0], waits[waits > 0]
    gaps = np.flatnonzero(waits > np.maximum(_LONG_GAP_MIN, 1.5 * minutes))[1:]
    count = 0
    for flags, lengths in zip(np.split(beyond, gaps), np.split(minutes, gaps), strict=True):
        runs = sorted((start, stop) for side in (flags, ~flags) for start, stop in stretches(side))
        lasting = [flags[start] for start, stop in runs if lengths[start:stop].sum() >= EVENT_MIN]
        count += len(stretches(np.array(lasting, bool)))
    return count


def range_shares(glucose: Floats, minutes: Floats | None = None) -> Floats:
    """Percent in each of RANGES. Rounding puts 10.0 and 13.9 mmol/L where the consensus does."""
    places = np.digitize(np.rint(glucose), _STARTS_MGDL)
    spent = np.bincount(places, minutes, len(RANGES))
    return 100 * spent / spent.sum()


def gmi(mean_mgdl: float) -> float:
    """The glucose management indicator, in percent (Bergenstal et al. 2018)."""
    return 3.31 + 0.02392 * mean_mgdl


def daily_counts(minute_of_day: Floats, glucose: Floats, minutes: Floats | None = None) -> Floats:
    """Readings, or their minutes, in each slot of the day (rows) at each whole mg/dL (columns)."""
    slots, width = MINUTES_PER_DAY // SLOT_MIN, _HIGHEST_MGDL + 1
    cells = (minute_of_day // SLOT_MIN) * width + np.rint(glucose).clip(0, _HIGHEST_MGDL)
    return np.bincount(cells.astype(int), minutes, slots * width).reshape(slots, width) * 1.0


def daily_percentiles(counts: Floats) -> Floats:
    """PERCENTILES (columns) over the 75 minutes around each slot. NaN where it has no reading."""
    shifts = range(-_SLOTS_EACH_SIDE, _SLOTS_EACH_SIDE + 1)
    below = np.sum([np.roll(counts, shift, axis=0) for shift in shifts], axis=0).cumsum(axis=1)
    levels = [(below < share / 100 * below[:, -1:]).sum(axis=1) for share in PERCENTILES]
    return np.where(counts.sum(axis=1, keepdims=True) > 0, np.transpose(levels), np.nan)
