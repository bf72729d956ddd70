"""Split-conformal intervals for a model that has none of its own (Lei et al. 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from glucli.data.series import Series
from glucli.models.base import (
    QUANTILES,
    BatchForecaster,
    Details,
    Forecast,
    Forecaster,
    Model,
    Training,
)
from glucli.models.batch_check import forecast_batch
from glucli.models.validation import Validation, stage
from glucli.numerics.jit import Floats


def fit_with_intervals(model: Model, training: Training) -> Forecaster:
    """Errors on held-back training data set the intervals. The fit itself uses all the data."""
    validation = Validation.of(stage(training, 1, 2))
    fit = model.fit(stage(training, 0, 2))
    if not hasattr(fit, "forecast_many"):
        return fit  # for the caller to refuse
    try:
        return calibrated(fit, validation.errors(model.fit(validation.earlier)))
    except (ValueError, ArithmeticError):
        return fit  # its origins lack intervals, and the table of intervals counts the rest


def calibrated(fit: Forecaster, errors: Floats) -> Forecaster:
    """Unchanged where some step has no error to go by."""
    try:
        return Calibrated(fit, conformal_quantiles(errors))
    except ValueError:
        return fit


def conformal_quantiles(errors: Floats) -> Floats:
    """A row of QUANTILES for each column of errors, widened for the size of the sample."""
    levels, rows = np.array(QUANTILES), []
    for column in errors.T:
        known = np.sort(column[np.isfinite(column)])
        if not len(known):
            raise ValueError("the training data are too short to calibrate intervals")
        ranks = levels * (len(known) + 1)
        ranks = np.where(levels < 0.5, np.floor(ranks), np.ceil(ranks)).astype(int)
        rows.append(known[ranks.clip(1, len(known)) - 1])
    return np.array(rows)


@dataclass(frozen=True)
class Calibrated(BatchForecaster):
    inner: Forecaster
    offsets: Floats

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        return [
            replace(forecast, quantiles=forecast.mean[:, None] + self.offsets[:steps])
            for forecast in forecast_batch(self.inner, histories, steps)
        ]

    def summary(self) -> Details:
        return self.inner.summary()

    def details(self) -> Details:
        return self.inner.details()
