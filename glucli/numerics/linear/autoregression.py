"""AR models fitted by least squares, ARMA models by recursive least squares, and their forecasts.

    y(t) = intercept + Σ ar[k]·y(t-k) + e(t) + Σ ma[k]·e(t-k),    Var e(t) = sigma2

The model is that of Box and Jenkins (1970), and the recursive estimator is described by Ljung and
Söderström (1983). A "run" is a stretch of the series without gaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from glucli.numerics.embedding import lagged_rows
from glucli.numerics.jit import Floats, as_floats, kernel
from glucli.numerics.linalg import dot

_DIFFUSE_VARIANCE = 1e6


@dataclass(frozen=True)
class LinearProcess:
    """The process y(t) = intercept + Σ ar·y(t-k) + e(t) + Σ ma·e(t-k), stationary or not."""

    intercept: float
    ar: Floats
    sigma2: float
    ma: Floats = field(default_factory=lambda: np.zeros(0))

    def residuals(self, y: Floats) -> Floats:
        """Return the one-step errors, starting at the first value that has all its lags."""
        _, errors = _arma_recursion(as_floats(y), self.intercept, self.ar, self.ma, 0)
        return errors[len(self.ar) :]

    def forecast(self, y: Floats, steps: int) -> Floats:
        p = len(self.ar)
        if len(y) < p:
            raise ValueError(f"a model with {p} lags needs at least {p} values of history")
        history = y if len(self.ma) else y[len(y) - p :]
        extended, _ = _arma_recursion(as_floats(history), self.intercept, self.ar, self.ma, steps)
        return extended[-steps:]

    def impulse_response(self, steps: int) -> Floats:
        response = np.concatenate([[1], self.ma, np.zeros(steps)])[:steps]
        for step in range(1, steps):
            n_lags = min(step, len(self.ar))
            response[step] += self.ar[:n_lags] @ response[step - n_lags : step][::-1]
        return response

    def forecast_sd(self, steps: int) -> Floats:
        """Return the standard deviation of the forecast error at each step ahead."""
        return np.sqrt(self.sigma2 * np.cumsum(self.impulse_response(steps) ** 2))


@kernel
def _arma_recursion(
    y: Floats, intercept: float, ar: Floats, ma: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Return `y` extended by `steps` forecasts, and the one-step error at each time."""
    extended, errors = np.zeros(len(y) + steps), np.zeros(len(y) + steps)
    for t in range(len(extended)):
        predicted = intercept
        if t >= len(ar):
            for k in range(len(ar)):
                predicted += ar[k] * extended[t - 1 - k]
            for k in range(min(len(ma), t)):
                predicted += ma[k] * errors[t - 1 - k]
        extended[t] = y[t] if t < len(y) else predicted
        errors[t] = extended[t] - predicted if t >= len(ar) else 0.0
    return extended, errors


def _ar_design(runs: Sequence[Floats], order: int, intercept: bool) -> tuple[Floats, Floats]:
    """Return the design matrix and the target. Without an intercept, the first column is zero."""
    lags, target = lagged_rows(runs, order)
    if len(target) < 2 * (order + 1):
        raise ValueError(f"{len(target)} rows are too few for {order} lags")
    return np.column_stack([np.full(len(target), float(intercept)), lags]), target


def fit_ar(runs: Sequence[Floats], order: int, intercept: bool = True) -> LinearProcess:
    """Fit an autoregression to gap-free runs by ordinary least squares."""
    design, target = _ar_design(runs, order, intercept)
    coefficients = np.linalg.lstsq(design, target)[0]
    sigma2 = float(np.mean((target - design @ coefficients) ** 2))
    return LinearProcess(float(coefficients[0]), coefficients[1:].copy(), sigma2)


def ar_aic(runs: Sequence[Floats], highest: int, intercept: bool = True) -> Floats:
    """Return the AIC per observation, (-2L + 2K) / n, of AR orders 1 to `highest`.

    All orders are fitted to the same rows, so that their values are comparable.
    """
    design, target = _ar_design(runs, highest, intercept)
    basis = np.linalg.qr(design if intercept else design[:, 1:])[0]
    explained = np.cumsum((basis.T @ target) ** 2)[int(intercept) :]
    variance = (target @ target - explained).clip(min=1e-12) / len(target)
    n_parameters = np.arange(1, highest + 1) + intercept + 1
    return np.log(2 * np.pi * variance) + 1 + 2 * n_parameters / len(target)


def fit_rls(runs: Sequence[Floats], p: int, q: int, forgetting: float = 1.0) -> LinearProcess:
    """Fit ARMA(p, q) by extended recursive least squares.

    Past residuals stand in for the unobserved innovations. A row that is k steps old has the weight
    `forgetting` to the power k.
    """
    runs = [run for run in runs if len(run) > p]
    if sum(len(run) - p for run in runs) < 2 * (p + q + 1):
        raise ValueError(f"there are too few values for ARMA({p},{q})")
    mean = np.concatenate(runs).mean()
    theta = np.zeros(1 + p + q)
    covariance = _DIFFUSE_VARIANCE * np.eye(1 + p + q)
    for run in runs:
        _rls_update(as_floats(run - mean), p, forgetting, theta, covariance)
    ar = theta[1 : 1 + p].copy()
    ma = _make_invertible(theta[1 + p :])
    intercept = float(theta[0] + mean * (1 - ar.sum()))
    errors = np.concatenate([LinearProcess(intercept, ar, 1, ma).residuals(run) for run in runs])
    weights = forgetting ** np.arange(len(errors))[::-1]
    return LinearProcess(intercept, ar, float(np.average(errors**2, weights=weights)), ma)


@kernel
def _rls_update(y: Floats, p: int, forgetting: float, theta: Floats, covariance: Floats) -> None:
    """Update `theta` (intercept, AR and MA coefficients) and `covariance` in place over one run."""
    size = len(theta)
    regressors, gain, errors = np.ones(size), np.zeros(size), np.zeros(len(y))
    for t in range(p, len(y)):
        for k in range(p):
            regressors[1 + k] = y[t - 1 - k]
        for k in range(size - 1 - p):
            regressors[1 + p + k] = errors[t - 1 - k] if t > k else 0.0
        for i in range(size):
            gain[i] = dot(covariance[i], regressors)
        error_variance = forgetting + dot(regressors, gain)
        scaled_error = (y[t] - dot(theta, regressors)) / error_variance
        for i in range(size):
            theta[i] += gain[i] * scaled_error
            for j in range(i + 1):
                covariance[i, j] -= gain[i] * gain[j] / error_variance
                covariance[i, j] /= forgetting
                covariance[j, i] = covariance[i, j]
        errors[t] = y[t] - dot(theta, regressors)


def _make_invertible(ma: Floats) -> Floats:
    """Reflect explosive MA roots in the unit circle.

    The autocorrelations are unchanged, and the residuals no longer diverge.
    """
    roots = np.roots(np.append(1, ma))
    is_explosive = np.abs(roots) > 1
    if not is_explosive.any():
        return ma.copy()
    roots = np.where(is_explosive, 1 / np.conj(roots), roots)
    return as_floats(np.poly(roots).real[1:])
