"""A person's readings as one trace, against which the checks of external forecasts compare."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy

import numpy as np
import pandas as pd

from glucli.data.recording import Recording, Times
from glucli.numerics.jit import Floats, Ints

People = Mapping[str, Sequence[Recording]]
ZONE_SHIFTS_MIN = np.arange(-14 * 60, 14 * 60 + 1, 15)
FEWEST_ROWS, ROWS_TO_JUDGE_ALONE, _MOST_ROWS = 20, 60, 2000
READINGS_BEFORE = 12
# An origin may be rounded, but not by so much that it stands for another reading.
ORIGIN_SLACK_SECONDS = 150
# A shift is suspected where it takes the distance to the readings below this share.
MUCH_NEARER = 0.7
# Causal models follow the surprise in the next reading too, with a correlation of up to 0.45.
_SEEN_CORRELATION, _STANDARD_ERRORS = 0.55, 3.0


def nearest(ascending: Times, times: Times, slack_seconds: float) -> Ints:
    """Return the index of the nearest of `ascending`, or -1 if none is within the slack."""
    after = np.searchsorted(ascending, times).clip(max=len(ascending) - 1)
    before = (after - 1).clip(min=0)
    distances = np.abs((ascending[[before, after]] - times).astype("m8[s]").astype(float))
    places = np.where(distances[0] <= distances[1], before, after)
    return np.where(distances.min(axis=0) <= slack_seconds, places, -1)


class Trace:
    def __init__(self, recordings: Sequence[Recording]) -> None:
        times = np.concatenate([recording.times for recording in recordings])
        order = np.argsort(times, kind="stable")
        self.step_min = max(recording.step_min for recording in recordings)
        self.times, self.slack = times[order], 30 * self.step_min
        self.clock = np.concatenate([recording.clock for recording in recordings])[order]
        self.glucose = np.concatenate([recording.glucose for recording in recordings])[order]

    def at(self, times: Times) -> Floats:
        return np.append(self.glucose, np.nan)[nearest(self.times, times, self.slack)]

    def distance(self, times: Times, forecasts: Floats) -> float:
        """Return the SD of forecast minus reading, so that a constant bias cannot hide a shift."""
        differences = self.at(times) - forecasts
        known = differences[~np.isnan(differences)]
        return float(known.std()) if len(known) >= max(len(times) / 3, 1) else np.inf

    def moving_averages(self, lag_min: int) -> Iterator["Trace"]:
        """Yield moving means, medians and exponential averages that lag by about `lag_min`."""
        readings = pd.Series(self.glucose)
        for lag in np.array([0.8, 1, 1.25]) * lag_min / self.step_min:
            window = readings.rolling(round(2 * lag) + 1, 1)
            for values in (window.mean(), window.median(), readings.ewm(com=1.5 * lag).mean()):
                average = copy(self)
                average.glucose = values.to_numpy()
                yield average

    def histories(self, forecasts: Floats, at: Ints, offset: int = 0) -> Floats:
        """Return rows of a forecast, the reading `offset` after `at`, and the readings before."""
        at = np.where(at >= 0, at + offset, -1)
        usable = (at >= READINGS_BEFORE) & (at < len(self.times))
        readings = self.glucose[at[usable, None] - np.arange(READINGS_BEFORE + 1)]
        return np.column_stack([forecasts[usable], readings])


def samples(
    rows: pd.DataFrame, people: People, horizon: str = "min"
) -> Iterator[tuple[str, Trace, pd.DataFrame]]:
    """Yield each person's readings and a sample of forecasts at the "min" or "max" horizon."""
    for subject, subject_rows in rows.dropna(subset="forecast").groupby("subject"):
        if subject in people:
            counts = subject_rows["horizon_min"].value_counts()
            usual = counts.index[counts >= counts.max() / 2].to_series()  # not a stray row's
            subject_rows = subject_rows[subject_rows["horizon_min"] == usual.agg(horizon)]
            stride = math.ceil(len(subject_rows) / _MOST_ROWS)
            yield subject, Trace(people[subject]), subject_rows.iloc[::stride]


def _residuals(histories: Floats) -> Floats | None:
    """Return what the earlier readings leave unexplained of the forecast and the latest reading."""
    if len(histories) < FEWEST_ROWS:
        return None
    responses, past = histories[:, :2], histories[:, 2 : 2 + len(histories) // 5]
    design = np.column_stack([np.ones(len(histories)), past])
    residuals = responses - design @ np.linalg.lstsq(design, responses, rcond=None)[0]
    return residuals.T if residuals.std(axis=0).min() > 1e-6 else None


def partial_correlation(histories: Floats) -> float:
    """Return the correlation of forecast and reading given the earlier readings, or else 0."""
    residuals = _residuals(histories)
    return 0.0 if residuals is None else float(np.corrcoef(residuals[0], residuals[1])[0, 1])


def partial_slope(histories: Floats) -> float:
    """Return the change in the forecast per unit of surprise in the reading, or else 0."""
    residuals = _residuals(histories)
    return 0.0 if residuals is None else float(np.polyfit(residuals[1], residuals[0], 1)[0])


def saw_reading(histories: Floats) -> bool:
    """Return whether the partial correlation is too high for a model that had not seen it."""
    degrees = len(histories) - 1 - min(len(histories) // 5, READINGS_BEFORE)
    threshold = max(_SEEN_CORRELATION, _STANDARD_ERRORS / np.sqrt(max(degrees, 1)))
    return partial_correlation(histories) > threshold
