"""The interface and helpers of all regressions on delay vectors, and the linear regression.

The linear model is prediction = b[0] + Σ b[k]·lags[k-1], fitted by ordinary least squares.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from glucli.numerics.jit import Floats


class Regression(Protocol):
    """A fitted model that predicts one value from each row of lags."""

    @property
    def parameters(self) -> float:
        """The number of estimated parameters, or the effective number for a penalised fit."""

    def predict(self, lags: Floats) -> Floats: ...


def with_intercept(lags: Floats) -> Floats:
    """Prepend a column of ones."""
    design = np.ones((len(lags), lags.shape[1] + 1))
    design[:, 1:] = lags
    return design


def least_squares(design: Floats, target: Floats) -> Floats:
    return np.linalg.lstsq(design, target)[0]


def sse(regression: Regression, lags: Floats, target: Floats) -> float:
    """Return the sum of squared errors (SSE) of a regression's predictions."""
    return float(np.sum((target - regression.predict(lags)) ** 2))


def aic(squares: float, n: int, parameters: float) -> float:
    """Return the AIC as n·ln(SSE/n) + 2K, the form that R's tsDyn prints."""
    return float(n * np.log(max(squares, 1e-300) / n) + 2 * parameters)


@dataclass(frozen=True)
class Linear:
    """A linear regression: an intercept, then a coefficient for each of the first lags."""

    coefficients: Floats

    @property
    def parameters(self) -> float:
        return len(self.coefficients)

    def predict(self, lags: Floats) -> Floats:
        return self.coefficients[0] + lags[:, : len(self.coefficients) - 1] @ self.coefficients[1:]


def fit_linear(lags: Floats, target: Floats) -> Linear:
    return Linear(least_squares(with_intercept(lags), target))
