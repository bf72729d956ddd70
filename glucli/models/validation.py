"""Holds out the end of the training data, for tuning, calibration and ensemble weights."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from glucli.data.series import Series
from glucli.models.base import Forecaster, Training
from glucli.models.batch_check import forecast_batch
from glucli.numerics.jit import Floats, Ints

MIN_HISTORY_MIN = 120
_VALIDATION_FRACTION = 0.2
_MAX_ORIGINS = 12_000
_MAX_ORIGINS_PER_SERIES = 500


def targets_after(series: Series, origins: Ints, steps: int) -> Floats:
    """Return the readings 1 to `steps` after each origin, with NaN where none was measured."""
    readings = np.where(series.measured, series.glucose, np.nan)
    padded = np.append(readings, np.full(steps, np.nan))
    return padded[origins[:, None] + np.arange(1, steps + 1)]


def validation_start(series: Series) -> int:
    """Return the index at which the last 20% of the measured readings begin."""
    measured = np.flatnonzero(series.measured)
    return int(measured[int((1 - _VALIDATION_FRACTION) * (len(measured) - 1))])


@dataclass(frozen=True)
class Validation:
    """A chronological split of the training data."""

    earlier: Training
    """The training data before the validation period."""
    histories: list[Series]
    """The history up to each forecast origin in the validation period."""
    targets: Floats
    """The readings that follow, in mg/dL, with a row per history and a column per step."""

    @classmethod
    def of(cls, training: Training) -> Validation:
        """Hold out the last 20% of each series' readings, with evenly spaced forecast origins."""
        earlier, histories, targets = [], [], []
        max_origins = min(_MAX_ORIGINS_PER_SERIES, max(_MAX_ORIGINS // len(training.series), 5))
        for series in training.series:
            measured = np.flatnonzero(series.measured)
            origins = measured[measured >= validation_start(series)]
            earlier.append(series.until(origins[0]))
            stride = math.ceil(len(origins) / max_origins)
            origins = origins[::stride]
            histories += [series[: origin + 1] for origin in origins]
            targets.append(targets_after(series, origins, training.steps))
        return cls(replace(training, series=earlier), histories, np.vstack(targets))

    def errors(self, forecaster: Forecaster) -> Floats:
        """Return observed minus forecast glucose, with a row per origin and a column per step."""
        return self.targets - self.means(forecaster)

    def means(self, forecaster: Forecaster) -> Floats:
        """Return the forecasts, with NaN where a model needed more history than a gap left it."""
        try:
            return self._means(forecaster, self.histories)
        except (ValueError, IndexError):
            # Test origins have this much history by default, so a model may rely on it.
            history_min = [len(history.recent) * history.step_min for history in self.histories]
            has_history = np.array(history_min) >= MIN_HISTORY_MIN
            if has_history.all() or not has_history.any():
                raise
        means = np.full(self.targets.shape, np.nan)
        means[has_history] = self._means(forecaster, list(compress(self.histories, has_history)))
        return means

    def _means(self, forecaster: Forecaster, histories: list[Series]) -> Floats:
        forecasts = forecast_batch(forecaster, histories, self.earlier.steps)
        return np.array([forecast.mean for forecast in forecasts])


def stage(training: Training, number: int, count: int) -> Training:
    """Return a copy of `training` that reports progress as stage `number` (from 0) of `count`."""
    return replace(training, progress=lambda share: training.progress((number + share) / count))
