"""Maximises the exact likelihood of a regression with seasonal ARMA errors.

With the variance profiled out, the likelihood is a sum of squares: the standardised
innovations, each scaled by the geometric mean of their standard deviations. That suits
Levenberg-Marquardt. Regression coefficients are solved exactly at every point.

`shape` is (p, q, P, Q, period). `partials` are the partial autocorrelations of the four
polynomials in that order. Row 0 of `columns` is the series, and the other rows are regressors.
"""

from typing import Any

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel
from glucli.numerics.linalg import dot, normal_equations, solve_gram
from glucli.numerics.sarima.filter import from_partials, multiply_seasonal, run_filters

# Partials are LIMIT·sin(angle). Optima on the boundary are common with CGM data, and a sine
# reaches it at a finite angle, where tanh would crawl.
LIMIT = 0.99999
_NUDGE = 1e-6
_MAX_TURN = 0.5
# A literal would compile the kernel that takes it a second time.
_NO_STEPS: Any = np.int64(0)
_ONE: Any = np.int64(1)


@kernel
def polynomials(partials: Floats, shape: Ints) -> tuple[Floats, Floats]:
    p, q, seasonal_p, period = shape[0], shape[1], shape[2], shape[4]
    split = p + q + seasonal_p
    ar = multiply_seasonal(
        from_partials(partials[:p]), from_partials(partials[p + q : split]), period, -1.0
    )
    ma = multiply_seasonal(
        from_partials(partials[p : p + q]), from_partials(partials[split:]), period, -1.0
    )
    for i in range(len(ma)):
        ma[i] = -ma[i]
    return ar, ma


@kernel
def _innovations(points: Floats, shape: Ints, columns: Floats, bounds: Ints) -> Floats:
    """Each row of `columns`, filtered by the partials in its row of `points`."""
    count, period = len(points), shape[4]
    ar = np.zeros((count, shape[0] + shape[2] * period))
    ma = np.zeros((count, shape[1] + shape[3] * period))
    for k in range(count):
        own_ar, own_ma = polynomials(points[k], shape)
        for i in range(len(own_ar)):
            ar[k, i] = own_ar[i]
        for i in range(len(own_ma)):
            ma[k, i] = own_ma[i]
    scaled, log_determinants, _, _ = run_filters(ar, ma, columns, bounds, _NO_STEPS)
    for k in range(count):
        scale = np.exp(log_determinants[k] / (2 * columns.shape[1]))
        for t in range(scaled.shape[1]):
            scaled[k, t] *= scale
    return scaled


def scaled_innovations(partials: Floats, shape: Ints, columns: Floats, bounds: Ints) -> Floats:
    return _innovations(partials[None].repeat(len(columns), axis=0), shape, columns, bounds)


@kernel
def _remove(columns: Floats, beta: Floats, copies: int) -> Floats:
    """The series less its regression, in each of `copies` rows."""
    left = np.zeros((copies, columns.shape[1]))
    for k in range(copies):
        for t in range(columns.shape[1]):
            left[k, t] = columns[0, t]
        for c in range(len(beta)):
            for t in range(columns.shape[1]):
                left[k, t] -= beta[c] * columns[c + 1, t]
    return left


@kernel
def _partials(angles: Floats, copies: int) -> Floats:
    partials = np.zeros((copies, len(angles)))
    for i in range(len(angles)):
        partial = LIMIT * np.sin(angles[i])
        for k in range(copies):
            partials[k, i] = partial
    return partials


@kernel
def _profile(filtered: Floats) -> tuple[float, Floats, Floats, Floats]:
    """It leaves filtering to its caller, as each kernel above a filter compiles that again."""
    gram, right = normal_equations(filtered[1:], filtered[0])
    beta = solve_gram(gram, right)
    residuals = _remove(filtered, beta, _ONE)[0]
    return dot(residuals, residuals), beta, residuals, filtered


@kernel
def maximise(
    start: Floats, shape: Ints, columns: Floats, bounds: Ints, iterations: int, tolerance: float
) -> tuple[Floats, Floats, float, bool]:
    """Climb from the partials `start` until steps gain less than `tolerance` in log-likelihood.

    Returns the partials, the regression coefficients, the log-likelihood and whether it settled.
    """
    size, n = len(start), columns.shape[1]
    angles = np.zeros(size)
    for i in range(size):
        angles[i] = np.arcsin(min(max(start[i] / LIMIT, -0.999999), 0.999999))
    filtered = _innovations(_partials(angles, len(columns)), shape, columns, bounds)
    squares, beta, residuals, filtered = _profile(filtered)
    jacobian = np.zeros((size + len(beta), n))
    damping, quiet = 1e-3, 0
    settled = size == 0
    for _ in range(iterations):
        if settled or not squares > 0:
            break
        nudged = _partials(angles, size)
        for i in range(size):
            nudged[i, i] = LIMIT * np.sin(angles[i] + _NUDGE)
        moved = _innovations(nudged, shape, _remove(columns, beta, size), bounds)
        for i in range(size):
            if np.isfinite(moved[i, 0]):
                for t in range(n):
                    jacobian[i, t] = (residuals[t] - moved[i, t]) / _NUDGE
        for c in range(len(beta)):
            for t in range(n):
                jacobian[size + c, t] = filtered[c + 1, t]
        gram, descent = normal_equations(jacobian, residuals)
        for i in range(size):
            # The sine's own curvature, which is all that is left at the boundary.
            gram[i, i] += abs(descent[i] * np.tan(angles[i]))
        gain = 0.0
        for _ in range(12):
            damped = gram.copy()
            for i in range(size):
                damped[i, i] += damping * squares
            step = solve_gram(damped, descent)
            turn = _MAX_TURN
            for i in range(size):
                turn = max(turn, abs(step[i]))
            trial = angles.copy()
            for i in range(size):
                trial[i] += step[i] * _MAX_TURN / turn
            result = _profile(_innovations(_partials(trial, len(columns)), shape, columns, bounds))
            if result[0] < squares:
                gain = 0.5 * n * np.log(squares / result[0])
                promised = dot(step, descent) * _MAX_TURN / turn
                damping *= 0.25 if squares - result[0] > 0.5 * promised else 2.0
                angles = trial
                squares, beta, residuals, filtered = result
                break
            damping = max(4 * damping, 1e-6)
        quiet = quiet + 1 if gain < tolerance else 0
        settled = quiet == 2 or gain == 0
    loglik = -0.5 * n * (np.log(2 * np.pi * squares / n) + 1)
    return _partials(angles, _ONE)[0], beta, loglik, settled
