"""Maximise the exact likelihood of a regression with seasonal ARMA errors.

With the variance profiled out, the likelihood is a function of a sum of squares: that of the
standardised innovations, each scaled by the geometric mean of their standard deviations. It is
minimised by Levenberg-Marquardt, and the regression coefficients `beta` are solved exactly at every
point.

`shape` is (p, q, P, Q, period). `partials` are the partial autocorrelations of the four
polynomials, in that order. Row 0 of `columns` is the series, and the other rows are regressors.
"""

from typing import Any

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel
from glucli.numerics.linalg import dot, normal_equations, solve_gram
from glucli.numerics.sarima.filter import from_partials, multiply_seasonal, run_filters

# Each partial is parameterised as LIMIT·sin(angle). Optima on the boundary are common with CGM
# data, and a sine reaches the boundary at a finite angle, whereas tanh converges to it slowly.
LIMIT = 0.99999
_DIFFERENCE_STEP = 1e-6
_MAX_ANGLE_STEP = 0.5
# Passing an integer literal would make numba compile the called kernel a second time.
_NO_STEPS: Any = np.int64(0)
_ONE: Any = np.int64(1)


@kernel
def polynomials(partials: Floats, shape: Ints) -> tuple[Floats, Floats]:
    """Return the AR and MA coefficients, each with its seasonal factor multiplied in."""
    p, q, seasonal_p, period = shape[0], shape[1], shape[2], shape[4]
    sma_start = p + q + seasonal_p
    ar = multiply_seasonal(
        from_partials(partials[:p]), from_partials(partials[p + q : sma_start]), period, -1.0
    )
    ma = multiply_seasonal(
        from_partials(partials[p : p + q]), from_partials(partials[sma_start:]), period, -1.0
    )
    for i in range(len(ma)):
        ma[i] = -ma[i]
    return ar, ma


@kernel
def _scaled_innovations_by_row(
    partials: Floats, shape: Ints, columns: Floats, bounds: Ints
) -> Floats:
    """Filter each row of `columns` by the model in the same row of `partials`."""
    n_rows, period = len(partials), shape[4]
    ar = np.zeros((n_rows, shape[0] + shape[2] * period))
    ma = np.zeros((n_rows, shape[1] + shape[3] * period))
    for k in range(n_rows):
        row_ar, row_ma = polynomials(partials[k], shape)
        for i in range(len(row_ar)):
            ar[k, i] = row_ar[i]
        for i in range(len(row_ma)):
            ma[k, i] = row_ma[i]
    innovations, log_determinants, _, _ = run_filters(ar, ma, columns, bounds, _NO_STEPS)
    for k in range(n_rows):
        scale = np.exp(log_determinants[k] / (2 * columns.shape[1]))
        for t in range(innovations.shape[1]):
            innovations[k, t] *= scale
    return innovations


def scaled_innovations(partials: Floats, shape: Ints, columns: Floats, bounds: Ints) -> Floats:
    """Filter every row of `columns` by one model, scaled as the module docstring describes."""
    return _scaled_innovations_by_row(
        partials[None].repeat(len(columns), axis=0), shape, columns, bounds
    )


@kernel
def _regression_residuals(columns: Floats, beta: Floats, copies: int) -> Floats:
    """Return the series minus its regression, repeated in `copies` rows."""
    residuals = np.zeros((copies, columns.shape[1]))
    for k in range(copies):
        for t in range(columns.shape[1]):
            residuals[k, t] = columns[0, t]
        for c in range(len(beta)):
            for t in range(columns.shape[1]):
                residuals[k, t] -= beta[c] * columns[c + 1, t]
    return residuals


@kernel
def _partials_from_angles(angles: Floats, copies: int) -> Floats:
    """Map unbounded angles to partial autocorrelations within ±LIMIT, in `copies` equal rows."""
    partials = np.zeros((copies, len(angles)))
    for i in range(len(angles)):
        partial = LIMIT * np.sin(angles[i])
        for k in range(copies):
            partials[k, i] = partial
    return partials


@kernel
def _profile_regression(filtered: Floats) -> tuple[float, Floats, Floats, Floats]:
    """Regress the filtered series on the filtered regressors.

    Return the sum of squares, the coefficients, the residuals and `filtered` itself. The caller
    does the filtering, because every kernel that calls the filter compiles it again.
    """
    gram, rhs = normal_equations(filtered[1:], filtered[0])
    beta = solve_gram(gram, rhs)
    residuals = _regression_residuals(filtered, beta, _ONE)[0]
    return dot(residuals, residuals), beta, residuals, filtered


@kernel
def maximise(
    start: Floats, shape: Ints, columns: Floats, bounds: Ints, iterations: int, tolerance: float
) -> tuple[Floats, Floats, float, bool]:
    """Iterate from the partials `start` until the log-likelihood gains less than `tolerance`.

    Return the partials, the regression coefficients, the log-likelihood and whether the optimiser
    converged.
    """
    n_partials, n = len(start), columns.shape[1]
    angles = np.zeros(n_partials)
    for i in range(n_partials):
        angles[i] = np.arcsin(min(max(start[i] / LIMIT, -0.999999), 0.999999))
    filtered = _scaled_innovations_by_row(
        _partials_from_angles(angles, len(columns)), shape, columns, bounds
    )
    sse, beta, residuals, filtered = _profile_regression(filtered)
    jacobian = np.zeros((n_partials + len(beta), n))
    damping, n_small_steps = 1e-3, 0
    converged = n_partials == 0
    for _ in range(iterations):
        if converged or not sse > 0:
            break
        perturbed_partials = _partials_from_angles(angles, n_partials)
        for i in range(n_partials):
            perturbed_partials[i, i] = LIMIT * np.sin(angles[i] + _DIFFERENCE_STEP)
        perturbed_residuals = _scaled_innovations_by_row(
            perturbed_partials, shape, _regression_residuals(columns, beta, n_partials), bounds
        )
        for i in range(n_partials):
            if np.isfinite(perturbed_residuals[i, 0]):
                for t in range(n):
                    jacobian[i, t] = (residuals[t] - perturbed_residuals[i, t]) / _DIFFERENCE_STEP
        for c in range(len(beta)):
            for t in range(n):
                jacobian[n_partials + c, t] = filtered[c + 1, t]
        gram, descent = normal_equations(jacobian, residuals)
        for i in range(n_partials):
            # Add the curvature of the sine, which is the only curvature left at the boundary.
            gram[i, i] += abs(descent[i] * np.tan(angles[i]))
        improvement = 0.0
        for _ in range(12):
            damped_gram = gram.copy()
            for i in range(n_partials):
                damped_gram[i, i] += damping * sse
            step = solve_gram(damped_gram, descent)
            largest_step = _MAX_ANGLE_STEP
            for i in range(n_partials):
                largest_step = max(largest_step, abs(step[i]))
            trial_angles = angles.copy()
            for i in range(n_partials):
                trial_angles[i] += step[i] * _MAX_ANGLE_STEP / largest_step
            trial_partials = _partials_from_angles(trial_angles, len(columns))
            trial_fit = _profile_regression(
                _scaled_innovations_by_row(trial_partials, shape, columns, bounds)
            )
            trial_sse = trial_fit[0]
            if trial_sse < sse:
                improvement = 0.5 * n * np.log(sse / trial_sse)
                predicted_reduction = dot(step, descent) * _MAX_ANGLE_STEP / largest_step
                damping *= 0.25 if sse - trial_sse > 0.5 * predicted_reduction else 2.0
                angles = trial_angles
                sse, beta, residuals, filtered = trial_fit
                break
            damping = max(4 * damping, 1e-6)
        n_small_steps = n_small_steps + 1 if improvement < tolerance else 0
        converged = n_small_steps == 2 or improvement == 0
    loglik = -0.5 * n * (np.log(2 * np.pi * sse / n) + 1)
    return _partials_from_angles(angles, _ONE)[0], beta, loglik, converged
