"""Glycaemic variability and risk. No index reaches across a gap. Conventions follow iglu."""

import numpy as np

from glucli.data.recording import Times
from glucli.data.series import stretches
from glucli.metrics import consensus
from glucli.metrics.mage import mage
from glucli.numerics.jit import Flags, Floats
from glucli.units import HIGH_MGDL, LOW_MGDL

_GRID_SECONDS, _BRIDGED_SECONDS = 300, 45 * 60
LOW_RISK_CLASSES = {"minimal": 1.1, "low": 2.5, "moderate": 5.0, "high": np.inf}
HIGH_RISK_CLASSES = {"low": 4.5, "moderate": 9.0, "high": np.inf}


def risk_indices(glucose: Floats, minutes: Floats | None = None) -> tuple[float, float]:
    """Kovatchev's low and high blood glucose indices."""
    symmetric = 1.509 * (np.log(glucose) ** 1.084 - 5.381)
    risk = 10 * symmetric**2
    low, high = np.average([risk * (symmetric < 0), risk * (symmetric > 0)], 1, minutes)
    return float(low), float(high)


def risk_class(index: float, classes: dict[str, float]) -> str:
    return next((name for name, limit in classes.items() if index <= limit), "")


def five_minute_grid(times: Times, glucose: Floats) -> Floats:
    """Linear interpolation, aligned to midnight, with NaN inside gaps over 45 minutes.

    This looks ahead, so it serves description only and never reaches a model.
    """
    seconds = times.astype("datetime64[s]").astype(np.int64)
    grid = np.arange(
        -(-seconds[0] // _GRID_SECONDS) * _GRID_SECONDS, seconds[-1] + 1, _GRID_SECONDS
    )
    before = seconds[np.searchsorted(seconds, grid, "right") - 1]
    after = seconds[np.searchsorted(seconds, grid)]
    return np.where(after - before > _BRIDGED_SECONDS, np.nan, np.interp(grid, seconds, glucose))


def _changes(grid: Floats, hours: int) -> Floats:
    changes = grid[12 * hours :] - grid[: -12 * hours]
    return changes[~np.isnan(changes)]


def conga(grid: Floats, hours: int) -> float:
    changes = _changes(grid, hours)
    return float(changes.std(ddof=1)) if len(changes) > 1 else np.nan


def modd(grid: Floats) -> float:
    changes = _changes(grid, 24)
    return float(np.abs(changes).mean()) if len(changes) else np.nan


def gvi(minutes: Floats, glucose: Floats, step_min: int | Floats) -> float:
    """The length of the trace over that of a straight line, skipping steps with a gap."""
    waits, changes = np.diff(minutes), np.diff(glucose)
    joined = waits <= 1.2 * step_min
    if not waits[joined].sum():
        return np.nan
    straight = np.hypot(waits[joined].sum(), glucose[-1] - glucose[0])
    return float(np.hypot(waits, changes)[joined].sum() / straight)


def count_events(minutes: Floats, beyond: Flags, step_min: int) -> int:
    """Runs of at least two consecutive readings beyond a limit, as in Frandes et al. (2017)."""
    waits = np.diff(minutes)
    distinct = np.append(True, waits > 0)
    beyond, waits = beyond[distinct], waits[waits > 0]
    return len(stretches(beyond[1:] & beyond[:-1] & (waits <= 1.5 * step_min)))


def describe(
    times: Times, glucose: Floats, step_min: int, by_consensus: bool = False
) -> dict[str, float]:
    """Every index for one ascending series of readings. Means and shares are over time.

    An event is two readings beyond a limit, or `by_consensus` 15 minutes.
    """
    minutes = (times - times[0]) / np.timedelta64(60, "s")
    grid, covered = five_minute_grid(times, glucose), consensus.minutes_covered(times, step_min)
    mean, sd = consensus.mean_and_sd(glucose, covered)
    # In whole mg/dL, so that 10.0 mmol/L (180.2) is in range, as the consensus has it.
    below, above = np.rint(glucose) < LOW_MGDL, np.rint(glucose) > HIGH_MGDL
    lbgi, hbgi = risk_indices(glucose, covered)
    roughness = gvi(minutes, glucose, covered[:-1])

    def share(flags: Flags) -> float:
        return float(np.average(flags, weights=covered))

    def events(beyond: Flags) -> int:
        if by_consensus:
            return consensus.count_events(times, beyond, covered)
        return count_events(minutes, beyond, step_min)

    in_range = share(~below & ~above)
    return {
        "mean": mean,
        "sd": sd,
        "cv": 100 * sd / mean,
        "below_range": 100 * share(below),
        "in_range": 100 * in_range,
        "above_range": 100 * share(above),
        "lbgi": lbgi,
        "hbgi": hbgi,
        "low_events": events(below),
        "high_events": events(above),
        "j_index": 0.001 * (mean + sd) ** 2,
        "mage": mage(grid),
        "conga_1h": conga(grid, 1),
        "modd": modd(grid),
        "gvi": roughness,
        "pgs": roughness * mean * (1 - in_range),
    }
