"""A population least-squares regression on the latest readings."""

from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from glucli.data.series import Series
from glucli.models.base import Forecast, Forecaster, Model, State, Training, at_least
from glucli.numerics.jit import Floats
from glucli.numerics.linear.regression import least_squares, with_intercept


class LaggedLinear(Model):
    """A population linear regression on the latest readings, with one fit for each step ahead.

        G(t+h) = c_h + Σ a_hk·G(t-k),    k = 0, ..., lags - 1

    This is the linear model of GlucoBench (Sergazinov et al. 2024).
    """

    lags: Annotated[int, Field(ge=1, le=1024)] = 12
    """The number of most recent readings that are used as inputs."""

    pooled = True
    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        # Each row is the intercept, the lags and the targets. One matrix of cross-products then
        # holds both sides of the normal equations, X'X and X'Y.
        width, n_rows = self.lags + training.steps, 0
        cross_products = np.zeros((width + 1, width + 1))
        for run in training.runs():
            if len(run) >= width:
                windows = with_intercept(sliding_window_view(run, width))
                cross_products += windows.T @ windows
                n_rows += len(windows)
        n_inputs = self.lags + 1
        if n_rows < 2 * n_inputs:
            raise ValueError(f"{n_rows} rows are too few for {self.lags} lags")
        xtx, xty = cross_products[:n_inputs, :n_inputs], cross_products[:n_inputs, n_inputs:]
        return _LagForecaster(least_squares(xtx, xty))

    def restore(self, state: State) -> Forecaster:
        return _LagForecaster(**state)


@dataclass(frozen=True)
class _LagForecaster(Forecaster):
    coefficients: Floats
    """Each step ahead has a column: the intercept, and then the lags from oldest to newest."""

    def forecast(self, history: Series, steps: int) -> Forecast:
        lags = len(self.coefficients) - 1
        inputs = np.append(1, at_least(history.recent, lags)[-lags:])
        return Forecast(inputs @ self.coefficients[:, :steps])

    def state(self) -> State:
        return asdict(self)
