"""Finds the prediction horizons of a table that gives the time being forecast instead.

statsforecast counts rows, not minutes: it labels its k-th forecast with the time of the k-th next
reading. That time is a minute or so off on a sensor that drifts, and far off after a gap.
"""

import numpy as np
import pandas as pd

from glucli.data.recording import MINUTE, Times
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import MINUTES_PER_DAY

_DRIFT_MIN = 2.5


def horizons_of(subjects: np.ndarray, origins: Times, targets: Times) -> tuple[Ints, Flags]:
    """Return each row's horizon in minutes, and whether its target is not at that horizon.

    A path is the rows of one subject and origin. Subjects are compared with each other if their
    paths have the same length and the same usual interval between rows.
    """
    rows = pd.DataFrame({"subject": pd.factorize(subjects)[0], "origin": origins})
    rows["elapsed"] = (targets - origins) / MINUTE
    rows = rows.sort_values(["subject", "origin", "elapsed"])
    paths = rows.groupby(["subject", "origin"])["elapsed"]
    rows = rows.assign(
        path=paths.ngroup(),
        position=paths.cumcount(),
        length=paths.transform("size"),
        reach=paths.transform("max"),
        interval=paths.diff().fillna(rows["elapsed"]),
    )
    by_subject = rows.groupby("subject")
    kinds = [by_subject["interval"].transform(_commonest), by_subject["length"].transform(_full)]
    horizons, is_off = np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
    for (step_min, length), alike in rows.groupby(kinds):
        horizons[alike.index], is_off[alike.index] = _usual_horizons(alike, step_min, length)
    return horizons, is_off | (horizons < 1) | (horizons > MINUTES_PER_DAY)


def _commonest(minutes: pd.Series) -> float:
    """Return the commonest interval, but 30 for 31 if a drifting sensor gives both."""
    rounded = minutes.round()
    commonest = float(rounded.mode().iloc[0])
    nominal = 15.0 * round(commonest / 15)
    is_drift = nominal > 0 and abs(nominal - commonest) < _DRIFT_MIN and (rounded == nominal).any()
    return nominal if is_drift else commonest


def _full(lengths: pd.Series) -> int:
    """Return the length of a whole path. Two paths share an origin when the clock goes back."""
    return int(lengths[lengths < 2 * lengths.median()].max())


def _usual_horizons(rows: pd.DataFrame, step_min: float, length: int) -> tuple[Floats, Flags]:
    elapsed, is_whole = rows["elapsed"].to_numpy(), (rows["length"] == length).to_numpy()
    intervals = rows[is_whole].groupby("position")["interval"].agg(_commonest).to_numpy()
    drift = min(_DRIFT_MIN, max(step_min, 1) / 2)
    intervals = np.where(np.abs(intervals - step_min) < drift, step_min, intervals)
    usual, position = intervals.cumsum(), rows["position"].to_numpy().clip(max=length - 1)
    is_uneven = (rows["interval"] - intervals[position]).abs() >= drift
    # A path that lacks rows, and ends in time, was made on a regular grid and then filtered.
    counts_rows = is_whole | (rows["reach"] >= usual[-1] + drift)
    if length == 1 and is_uneven.mean() > 1 / 3:  # each origin has a horizon of its own
        counts_rows[:] = False
    closest = usual[np.searchsorted((usual[1:] + usual[:-1]) / 2, elapsed)]
    by_time = np.where(np.abs(closest - elapsed) < drift, closest, np.rint(elapsed))
    follows_uneven = is_uneven.groupby(rows["path"]).cummax()
    is_off = (counts_rows & follows_uneven) | (rows["length"] > length)
    return np.where(counts_rows, usual[position], by_time), is_off.to_numpy()
