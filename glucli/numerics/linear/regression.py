"""What the phase-space regressions share, and the linear one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from glucli.numerics.jit import Floats


class Regression(Protocol):
    @property
    def parameters(self) -> float:
        """How many were estimated, or the effective number."""

    def predict(self, lags: Floats) -> Floats: ...


def with_intercept(lags: Floats) -> Floats:
    design = np.ones((len(lags), lags.shape[1] + 1))
    design[:, 1:] = lags
    return design


def least_squares(design: Floats, target: Floats) -> Floats:
    return np.linalg.lstsq(design, target)[0]


def sse(regression: Regression, lags: Floats, target: Floats) -> float:
    return float(np.sum((target - regression.predict(lags)) ** 2))


def aic(squares: float, n: int, parameters: float) -> float:
    """n·ln(SSE/n) + 2K, the form that tsDyn prints."""
    return float(n * np.log(max(squares, 1e-300) / n) + 2 * parameters)


@dataclass(frozen=True)
class Linear:
    coefficients: Floats

    @property
    def parameters(self) -> float:
        return len(self.coefficients)

    def predict(self, lags: Floats) -> Floats:
        return self.coefficients[0] + lags[:, : len(self.coefficients) - 1] @ self.coefficients[1:]


def fit_linear(lags: Floats, target: Floats) -> Linear:
    return Linear(least_squares(with_intercept(lags), target))
