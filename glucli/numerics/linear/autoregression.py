"""Autoregressions by least squares, ARMA by recursive least squares, and their forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from glucli.numerics.embedding import lagged_rows
from glucli.numerics.jit import Floats, as_floats, kernel
from glucli.numerics.linalg import dot

_DIFFUSE = 1e6


@dataclass(frozen=True)
class LinearProcess:
    """y(t) = intercept + Σ ar·y(t-k) + e(t) + Σ ma·e(t-k). It need not be stationary."""

    intercept: float
    ar: Floats
    sigma2: float
    ma: Floats = field(default_factory=lambda: np.zeros(0))

    def residuals(self, y: Floats) -> Floats:
        """One-step errors from the first value that has all its lags."""
        return _recurse(as_floats(y), self.intercept, self.ar, self.ma, 0)[1][len(self.ar) :]

    def forecast(self, y: Floats, steps: int) -> Floats:
        if len(y) < len(self.ar):
            raise ValueError(f"{len(self.ar)} lags need as many values of history")
        needed = y if len(self.ma) else y[len(y) - len(self.ar) :]
        return _recurse(as_floats(needed), self.intercept, self.ar, self.ma, steps)[0][-steps:]

    def impulse_response(self, steps: int) -> Floats:
        response = np.concatenate([[1], self.ma, np.zeros(steps)])[:steps]
        for step in range(1, steps):
            lags = min(step, len(self.ar))
            response[step] += self.ar[:lags] @ response[step - lags : step][::-1]
        return response

    def forecast_sd(self, steps: int) -> Floats:
        return np.sqrt(self.sigma2 * np.cumsum(self.impulse_response(steps) ** 2))


@kernel
def _recurse(
    y: Floats, intercept: float, ar: Floats, ma: Floats, steps: int
) -> tuple[Floats, Floats]:
    values, errors = np.zeros(len(y) + steps), np.zeros(len(y) + steps)
    for t in range(len(values)):
        predicted = intercept
        if t >= len(ar):
            for k in range(len(ar)):
                predicted += ar[k] * values[t - 1 - k]
            for k in range(min(len(ma), t)):
                predicted += ma[k] * errors[t - 1 - k]
        values[t] = y[t] if t < len(y) else predicted
        errors[t] = values[t] - predicted if t >= len(ar) else 0.0
    return values, errors


def _design(runs: Sequence[Floats], order: int, intercept: bool) -> tuple[Floats, Floats]:
    lags, target = lagged_rows(runs, order)
    if len(target) < 2 * (order + 1):
        raise ValueError(f"{len(target)} rows are too few for {order} lags")
    return np.column_stack([np.full(len(target), float(intercept)), lags]), target


def fit_ar(runs: Sequence[Floats], order: int, intercept: bool = True) -> LinearProcess:
    design, target = _design(runs, order, intercept)
    coefficients = np.linalg.lstsq(design, target)[0]
    sigma2 = float(np.mean((target - design @ coefficients) ** 2))
    return LinearProcess(float(coefficients[0]), coefficients[1:].copy(), sigma2)


def ar_aic(runs: Sequence[Floats], highest: int, intercept: bool = True) -> Floats:
    """(-2L + 2K) / n for orders 1..highest, all on the same rows so that they compare."""
    design, target = _design(runs, highest, intercept)
    basis = np.linalg.qr(design if intercept else design[:, 1:])[0]
    explained = np.cumsum((basis.T @ target) ** 2)[int(intercept) :]
    variance = (target @ target - explained).clip(min=1e-12) / len(target)
    parameters = np.arange(1, highest + 1) + intercept + 1
    return np.log(2 * np.pi * variance) + 1 + 2 * parameters / len(target)


def fit_rls(runs: Sequence[Floats], p: int, q: int, forgetting: float = 1.0) -> LinearProcess:
    """Extended recursive least squares: past residuals stand in for the unseen shocks.

    A row that is k steps old has weight `forgetting` to the power k.
    """
    runs = [run for run in runs if len(run) > p]
    if sum(len(run) - p for run in runs) < 2 * (p + q + 1):
        raise ValueError(f"too few values for ARMA({p},{q})")
    mean = np.concatenate(runs).mean()
    theta, covariance = np.zeros(1 + p + q), _DIFFUSE * np.eye(1 + p + q)
    for run in runs:
        _update(as_floats(run - mean), p, forgetting, theta, covariance)
    ar, ma = theta[1 : 1 + p].copy(), _invertible(theta[1 + p :])
    intercept = float(theta[0] + mean * (1 - ar.sum()))
    errors = np.concatenate([LinearProcess(intercept, ar, 1, ma).residuals(run) for run in runs])
    weights = forgetting ** np.arange(len(errors))[::-1]
    return LinearProcess(intercept, ar, float(np.average(errors**2, weights=weights)), ma)


@kernel
def _update(y: Floats, p: int, forgetting: float, theta: Floats, covariance: Floats) -> None:
    size = len(theta)
    row, direction, errors = np.ones(size), np.zeros(size), np.zeros(len(y))
    for t in range(p, len(y)):
        for k in range(p):
            row[1 + k] = y[t - 1 - k]
        for k in range(size - 1 - p):
            row[1 + p + k] = errors[t - 1 - k] if t > k else 0.0
        for i in range(size):
            direction[i] = dot(covariance[i], row)
        spread = forgetting + dot(row, direction)
        surprise = (y[t] - dot(theta, row)) / spread
        for i in range(size):
            theta[i] += direction[i] * surprise
            for j in range(i + 1):
                covariance[i, j] -= direction[i] * direction[j] / spread
                covariance[i, j] /= forgetting
                covariance[j, i] = covariance[i, j]
        errors[t] = y[t] - dot(theta, row)


def _invertible(ma: Floats) -> Floats:
    """Reflect explosive roots, which keeps the autocorrelations and tames the residuals."""
    roots = np.roots(np.append(1, ma))
    if not (np.abs(roots) > 1).any():
        return ma.copy()
    roots = np.where(np.abs(roots) > 1, 1 / np.conj(roots), roots)
    return as_floats(np.poly(roots).real[1:])
