"""Standard errors of a SARIMA fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.sarima.fit import SarimaFit
from glucli.numerics.sarima.optimiser import scaled_innovations

_STEP = 1e-4


def standard_errors(fit: SarimaFit) -> tuple[Floats, str]:
    """Errors of `fit.values` and then of the variance, and the method that gave them.

    The Hessian is used where the optimum is interior and it is positive definite. On the
    boundary it does not exist, and the Gauss-Newton information stands in.
    """
    regressors, n = len(fit.beta), fit.sample.size
    point = np.concatenate([fit.beta, fit.partials])
    sizes = np.sqrt(fit.sigma2 / np.maximum((fit.sample.columns[1:] ** 2).mean(axis=1), 1e-12))
    steps = _STEP * np.concatenate([10 * sizes, np.ones(len(fit.partials))])
    steps *= np.where(point > 0, -1, 1)  # towards the interior

    def innovations(at: Floats) -> Floats:
        errors = fit.sample.errors(at[:regressors])
        return scaled_innovations(at[regressors:], fit.orders.shape, errors, fit.sample.bounds)[0]

    def values(at: Floats) -> Floats:
        return replace(fit, beta=at[:regressors], partials=at[regressors:]).values

    variance_error = fit.sigma2 * np.sqrt(2 / n)
    if not len(point):
        return np.array([variance_error]), "Hessian"
    information: Floats = np.zeros((1, 1))
    method = "Hessian"
    if (np.abs(fit.partials) < 1 - 5 * _STEP).all():
        information = _hessian(
            lambda at: n / 2 * np.log(np.sum(innovations(at) ** 2)), point, steps
        )
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
        slopes = _jacobian(innovations, point, steps / 100)
        information = slopes.T @ slopes * n / np.sum(innovations(point) ** 2)
        method = "Gauss-Newton information"
    if not np.isfinite(information).all():
        return np.append(np.full(len(point), np.nan), variance_error), method
    scale = np.sqrt(np.diag(information)).clip(min=1e-150)
    covariance = np.linalg.pinv(information / np.outer(scale, scale), rcond=1e-14, hermitian=True)
    to_values = _jacobian(values, point, steps / 100) / scale
    variances = np.diag(to_values @ covariance @ to_values.T)
    return np.append(np.sqrt(np.where(variances > 0, variances, np.nan)), variance_error), method


def _jacobian(function: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
    base = function(point)
    return np.column_stack([function(point + move) - base for move in np.diag(steps)]) / steps


def _hessian(function: Callable[[Floats], float], point: Floats, steps: Floats) -> Floats:
    moves = np.diag(steps)
    result = np.zeros((len(point), len(point)))
    for i, j in zip(*np.tril_indices(len(point)), strict=True):
        along, across = moves[i] + moves[j], moves[i] - moves[j]
        change = function(point + along) + function(point - along)
        change -= function(point + across) + function(point - across)
        result[i, j] = result[j, i] = change / (4 * steps[i] * steps[j])
    return result
