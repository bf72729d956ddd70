"""Indices of glycaemic variability and risk, as in the R package iglu. None spans a gap."""

import numpy as np

from glucli.data.recording import Times
from glucli.data.series import stretches
from glucli.metrics import consensus
from glucli.metrics.mage import mage
from glucli.numerics.jit import Flags, Floats
from glucli.units import HIGH_MGDL, LOW_MGDL

_GRID_SECONDS, _MAX_INTERPOLATED_SECONDS = 300, 45 * 60
LOW_RISK_CLASSES = {"minimal": 1.1, "low": 2.5, "moderate": 5.0, "high": np.inf}
HIGH_RISK_CLASSES = {"low": 4.5, "moderate": 9.0, "high": np.inf}


def risk_indices(glucose: Floats, minutes: Floats | None = None) -> tuple[float, float]:
    """Return Kovatchev's low and high blood glucose indices (LBGI, HBGI), weighted by `minutes`."""
    symmetrised = 1.509 * (np.log(glucose) ** 1.084 - 5.381)
    risk = 10 * symmetrised**2
    lbgi, hbgi = np.average(
        [risk * (symmetrised < 0), risk * (symmetrised > 0)], axis=1, weights=minutes
    )
    return float(lbgi), float(hbgi)


def risk_class(index: float, classes: dict[str, float]) -> str:
    """Return the first class whose upper limit is at least `index`, or "" for NaN."""
    return next((name for name, limit in classes.items() if index <= limit), "")


def five_minute_grid(times: Times, glucose: Floats) -> Floats:
    """Interpolate linearly onto a grid aligned to midnight, with NaN in gaps over 45 minutes.

    Interpolation uses future data, so this grid is only for description and never reaches a model.
    """
    seconds = times.astype("datetime64[s]").astype(np.int64)
    first_grid_time = -(-seconds[0] // _GRID_SECONDS) * _GRID_SECONDS
    grid = np.arange(first_grid_time, seconds[-1] + 1, _GRID_SECONDS)
    before = seconds[np.searchsorted(seconds, grid, "right") - 1]
    after = seconds[np.searchsorted(seconds, grid)]
    in_long_gap = after - before > _MAX_INTERPOLATED_SECONDS
    return np.where(in_long_gap, np.nan, np.interp(grid, seconds, glucose))


def _changes_over(grid: Floats, hours: int) -> Floats:
    changes = grid[12 * hours :] - grid[: -12 * hours]
    return changes[~np.isnan(changes)]


def conga(grid: Floats, hours: int) -> float:
    """Return the continuous overall net glycaemic action: the SD of changes over `hours`."""
    changes = _changes_over(grid, hours)
    return float(changes.std(ddof=1)) if len(changes) > 1 else np.nan


def modd(grid: Floats) -> float:
    """Return the mean of daily differences: the mean absolute change over 24 hours."""
    changes = _changes_over(grid, 24)
    return float(np.abs(changes).mean()) if len(changes) else np.nan


def gvi(minutes: Floats, glucose: Floats, step_min: int | Floats) -> float:
    """Return the glycaemic variability index: the trace's length over that of a straight line.

    Steps that span a gap are left out.
    """
    intervals, changes = np.diff(minutes), np.diff(glucose)
    is_consecutive = intervals <= 1.2 * step_min
    if not intervals[is_consecutive].sum():
        return np.nan
    straight_length = np.hypot(intervals[is_consecutive].sum(), glucose[-1] - glucose[0])
    return float(np.hypot(intervals, changes)[is_consecutive].sum() / straight_length)


def count_events(minutes: Floats, beyond: Flags, step_min: int) -> int:
    """Count runs of at least two consecutive readings beyond a limit (Frandes et al. 2017)."""
    intervals = np.diff(minutes)
    is_distinct = np.append(True, intervals > 0)
    beyond, intervals = beyond[is_distinct], intervals[intervals > 0]
    return len(stretches(beyond[1:] & beyond[:-1] & (intervals <= 1.5 * step_min)))


def describe(
    times: Times, glucose: Floats, step_min: int, by_consensus: bool = False
) -> dict[str, float]:
    """Return every index for one series of readings in time order.

    Means and percentages are weighted by time. An event is two consecutive readings beyond a limit
    or, with `by_consensus`, 15 minutes beyond it.
    """
    minutes = (times - times[0]) / np.timedelta64(60, "s")
    grid = five_minute_grid(times, glucose)
    minutes_covered = consensus.minutes_covered(times, step_min)
    mean, sd = consensus.mean_and_sd(glucose, minutes_covered)
    # Rounding to whole mg/dL keeps 10.0 mmol/L (180.2) in range, as the consensus requires.
    is_below, is_above = np.rint(glucose) < LOW_MGDL, np.rint(glucose) > HIGH_MGDL
    lbgi, hbgi = risk_indices(glucose, minutes_covered)
    variability_index = gvi(minutes, glucose, minutes_covered[:-1])

    def fraction_of_time(flags: Flags) -> float:
        return float(np.average(flags, weights=minutes_covered))

    def event_count(is_beyond: Flags) -> int:
        if by_consensus:
            return consensus.count_events(times, is_beyond, minutes_covered)
        return count_events(minutes, is_beyond, step_min)

    in_range = fraction_of_time(~is_below & ~is_above)
    return {
        "mean": mean,
        "sd": sd,
        "cv": 100 * sd / mean,
        "below_range": 100 * fraction_of_time(is_below),
        "in_range": 100 * in_range,
        "above_range": 100 * fraction_of_time(is_above),
        "lbgi": lbgi,
        "hbgi": hbgi,
        "low_events": event_count(is_below),
        "high_events": event_count(is_above),
        "j_index": 0.001 * (mean + sd) ** 2,
        "mage": mage(grid),
        "conga_1h": conga(grid, 1),
        "modd": modd(grid),
        "gvi": variability_index,
        "pgs": variability_index * mean * (1 - in_range),
    }
