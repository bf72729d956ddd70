"""Holds back the end of the training data, to calibrate or weigh models without the test data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from glucli.data.series import Series
from glucli.models.base import Forecaster, Training
from glucli.models.batch_check import forecast_batch
from glucli.numerics.jit import Floats, Ints

_SHARE = 0.2
_MOST_ORIGINS = 12_000
_MOST_PER_SERIES = 500


def targets_after(series: Series, origins: Ints, steps: int) -> Floats:
    """The real readings 1..steps after each origin, and NaN where there is none."""
    real = np.append(np.where(series.measured, series.glucose, np.nan), np.full(steps, np.nan))
    return real[origins[:, None] + np.arange(1, steps + 1)]


def validation_start(series: Series) -> int:
    """The reading at which the last fifth of the readings begins."""
    real = np.flatnonzero(series.measured)
    return int(real[int((1 - _SHARE) * (len(real) - 1))])


@dataclass(frozen=True)
class Validation:
    earlier: Training
    histories: list[Series]
    targets: Floats

    @classmethod
    def of(cls, training: Training) -> Validation:
        """The last fifth of each series' readings, at evenly spread origins."""
        earlier, histories, targets = [], [], []
        most = min(_MOST_PER_SERIES, max(_MOST_ORIGINS // len(training.series), 5))
        for series in training.series:
            real = np.flatnonzero(series.measured)
            origins = real[real >= validation_start(series)]
            earlier.append(series.until(origins[0]))
            origins = origins[:: -(-len(origins) // most)]
            histories += [series[: origin + 1] for origin in origins]
            targets.append(targets_after(series, origins, training.steps))
        return cls(replace(training, series=earlier), histories, np.vstack(targets))

    def means(self, forecaster: Forecaster) -> Floats:
        forecasts = forecast_batch(forecaster, self.histories, self.earlier.steps)
        return np.array([forecast.mean for forecast in forecasts])

    def errors(self, forecaster: Forecaster) -> Floats:
        return self.targets - self.means(forecaster)


def stage(training: Training, number: int, count: int) -> Training:
    """The same training, reporting its progress as part `number` of `count`."""
    return replace(training, progress=lambda share: training.progress((number + share) / count))
