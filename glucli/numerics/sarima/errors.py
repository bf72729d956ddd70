"""Standard errors of a SARIMA fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.sarima.fit import SarimaFit
from glucli.numerics.sarima.optimiser import scaled_innovations

_DIFFERENCE_STEP = 1e-4


def standard_errors(fit: SarimaFit) -> tuple[Floats, str]:
    """Return the standard errors of `fit.values` and of the variance, and the method's name.

    The Hessian is used if the optimum is interior and the Hessian is positive definite. It does not
    exist on the boundary, where the Gauss-Newton information is used instead.
    """
    n_regressors, n = len(fit.beta), fit.sample.size
    estimate = np.concatenate([fit.beta, fit.partials])
    beta_scales = np.sqrt(
        fit.sigma2 / np.maximum((fit.sample.columns[1:] ** 2).mean(axis=1), 1e-12)
    )
    steps = _DIFFERENCE_STEP * np.concatenate([10 * beta_scales, np.ones(len(fit.partials))])
    steps *= np.where(estimate > 0, -1, 1)  # towards the interior

    def innovations(parameters: Floats) -> Floats:
        beta, partials = parameters[:n_regressors], parameters[n_regressors:]
        errors = fit.sample.errors(beta)
        return scaled_innovations(partials, fit.orders.shape, errors, fit.sample.bounds)[0]

    def coefficients(parameters: Floats) -> Floats:
        beta, partials = parameters[:n_regressors], parameters[n_regressors:]
        return replace(fit, beta=beta, partials=partials).values

    variance_error = fit.sigma2 * np.sqrt(2 / n)
    if not len(estimate):
        return np.array([variance_error]), "Hessian"
    information: Floats = np.zeros((1, 1))
    method = "Hessian"
    if (np.abs(fit.partials) < 1 - 5 * _DIFFERENCE_STEP).all():
        information = _hessian(
            lambda parameters: n / 2 * np.log(np.sum(innovations(parameters) ** 2)), estimate, steps
        )
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
        jacobian = _jacobian(innovations, estimate, steps / 100)
        information = jacobian.T @ jacobian * n / np.sum(innovations(estimate) ** 2)
        method = "Gauss-Newton information"
    if not np.isfinite(information).all():
        return np.append(np.full(len(estimate), np.nan), variance_error), method
    scale = np.sqrt(np.diag(information)).clip(min=1e-150)
    covariance = np.linalg.pinv(information / np.outer(scale, scale), rcond=1e-14, hermitian=True)
    # The delta method carries the covariance from the partials to the coefficients.
    to_coefficients = _jacobian(coefficients, estimate, steps / 100) / scale
    variances = np.diag(to_coefficients @ covariance @ to_coefficients.T)
    return np.append(np.sqrt(np.where(variances > 0, variances, np.nan)), variance_error), method


def _jacobian(function: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
    base = function(point)
    return np.column_stack([function(point + offset) - base for offset in np.diag(steps)]) / steps


def _hessian(function: Callable[[Floats], float], point: Floats, steps: Floats) -> Floats:
    offsets = np.diag(steps)
    hessian = np.zeros((len(point), len(point)))
    for i, j in zip(*np.tril_indices(len(point)), strict=True):
        along, across = offsets[i] + offsets[j], offsets[i] - offsets[j]
        change = function(point + along) + function(point - along)
        change -= function(point + across) + function(point - across)
        hessian[i, j] = hessian[j, i] = change / (4 * steps[i] * steps[j])
    return hessian
