"""Least squares on the latest readings, across people: the linear model of GlucoBench."""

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
    """G(t+h) = c_h + Σ a_hk·G(t-k), with its own coefficients for each step h ahead."""

    lags: Annotated[int, Field(ge=1, le=1024)] = 12
    """How many of the latest readings it sees."""

    pooled = True
    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        width, rows = self.lags + training.steps, 0
        moments = np.zeros((width + 1, width + 1))
        for run in training.runs():
            if len(run) >= width:
                windows = with_intercept(sliding_window_view(run, width))
                moments, rows = moments + windows.T @ windows, rows + len(windows)
        known = self.lags + 1
        if rows < 2 * known:
            raise ValueError(f"{rows} rows are too few for {self.lags} lags")
        return _PerStep(least_squares(moments[:known, :known], moments[:known, known:]))

    def restore(self, state: State) -> Forecaster:
        return _PerStep(**state)


@dataclass(frozen=True)
class _PerStep(Forecaster):
    coefficients: Floats
    """A column per step: the intercept, and then the lags from the oldest on."""

    def forecast(self, history: Series, steps: int) -> Forecast:
        lags = len(self.coefficients) - 1
        known = np.append(1, at_least(history.recent, lags)[-lags:])
        return Forecast(known @ self.coefficients[:, :steps])

    def state(self) -> State:
        return asdict(self)
