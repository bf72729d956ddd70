"""Split-conformal prediction intervals for models that have none (Lei et al. 2018)."""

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
    """Fit to all the training data, and take intervals from a second fit's validation errors."""
    validation = Validation.of(stage(training, 1, 2))
    fit = model.fit(stage(training, 0, 2))
    if not hasattr(fit, "forecast_many"):
        return fit  # The caller reports that this is not a forecaster.
    try:
        return calibrated(fit, validation.errors(model.fit(validation.earlier)))
    except (ValueError, ArithmeticError):
        return fit  # The table of intervals leaves out forecasts that have none.


def calibrated(fit: Forecaster, errors: Floats) -> Forecaster:
    """Add conformal intervals to a forecaster, unless some step has no validation errors."""
    try:
        return Calibrated(fit, conformal_quantiles(errors))
    except ValueError:
        return fit


def conformal_quantiles(errors: Floats) -> Floats:
    """Return a row of QUANTILES for each column of errors, with the finite-sample correction.

    Of n errors, the quantile at level q has rank q·(n + 1), rounded away from the median.
    """
    levels, quantiles = np.array(QUANTILES), []
    for step_errors in errors.T:
        sorted_errors = np.sort(step_errors[np.isfinite(step_errors)])
        n_errors = len(sorted_errors)
        if not n_errors:
            raise ValueError("the training data are too short to calibrate prediction intervals")
        ranks = levels * (n_errors + 1)
        ranks = np.where(levels < 0.5, np.floor(ranks), np.ceil(ranks)).astype(int)
        quantiles.append(sorted_errors[ranks.clip(1, n_errors) - 1])
    return np.array(quantiles)


@dataclass(frozen=True)
class Calibrated(BatchForecaster):
    """A forecaster whose quantiles lie at fixed offsets from the point forecasts of `inner`."""

    inner: Forecaster
    offsets: Floats
    """Offsets in mg/dL, with a row per step and a column for each of QUANTILES."""

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        return [
            replace(forecast, quantiles=forecast.mean[:, None] + self.offsets[:steps])
            for forecast in forecast_batch(self.inner, histories, steps)
        ]

    def adapt(self, training: Training) -> Forecaster:
        return replace(self, inner=self.inner.adapt(training))

    def summary(self) -> Details:
        return self.inner.summary()

    def details(self) -> Details:
        return self.inner.details()
