"""The exact innovations of a stationary ARMA process, by Chandrasekhar recursions.

After Mélard (1984). The state holds the next r forecasts, and each step costs O(r) where a
Kalman filter costs O(r²) or more, which is what makes long seasons affordable.
`ar` and `ma` are the coefficients of 1 - Σ ar·B^k and 1 + Σ ma·B^k. Variances are in units of
the innovation variance.
"""

from __future__ import annotations

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel
from glucli.numerics.linalg import dot

_STEADY = 1e-11


@kernel
def from_partials(partials: Floats) -> Floats:
    """AR coefficients from partial autocorrelations. Any values inside (-1, 1) are stationary."""
    ar = partials.copy()
    for order in range(1, len(ar)):
        for j in range((order + 1) // 2):
            low, high = ar[j], ar[order - 1 - j]
            ar[j] = low - ar[order] * high
            ar[order - 1 - j] = high - ar[order] * low
    return ar


@kernel
def to_partials(ar: Floats) -> Floats:
    partials = ar.copy()
    for order in range(len(ar) - 1, 0, -1):
        last = partials[order]
        scale = 1 / (1 - last * last)
        for j in range((order + 1) // 2):
            low, high = partials[j], partials[order - 1 - j]
            partials[j] = (low + last * high) * scale
            partials[order - 1 - j] = (high + last * low) * scale
    return partials


@kernel
def multiply_seasonal(plain: Floats, seasonal: Floats, period: int, sign: float) -> Floats:
    """Coefficients of (1 + sign·Σ plain·B^k)(1 + sign·Σ seasonal·B^(k·period))."""
    product = np.zeros(len(plain) + period * len(seasonal))
    for i in range(len(plain)):
        product[i] = plain[i]
    for j in range(len(seasonal)):
        lag = (j + 1) * period
        product[lag - 1] += seasonal[j]
        for i in range(len(plain)):
            product[lag + i] += sign * plain[i] * seasonal[j]
    return product


@kernel
def autocovariances(ar: Floats, ma: Floats, lags: int) -> Floats:
    """Autocovariances at 0..lags, or NaN where `ar` is not stationary."""
    p, q = len(ar), len(ma)
    partials = to_partials(ar)
    pure = np.zeros(max(lags + q, p) + 1)
    variance = 1.0
    for k in range(p):
        if not abs(partials[k]) < 1:
            return np.full(lags + 1, np.nan)
        variance /= 1 - partials[k] ** 2
    # Levinson's recursion, run backwards: from the partials to the covariances.
    pure[0] = variance
    stage = partials.copy()
    for k in range(p):
        total = partials[k] * variance
        for j in range(k):
            total += stage[j] * pure[k - j]
        pure[k + 1] = total
        variance *= 1 - partials[k] ** 2
        for j in range((k + 1) // 2):
            low, high = stage[j], stage[k - 1 - j]
            stage[j] = low - partials[k] * high
            stage[k - 1 - j] = high - partials[k] * low
    for k in range(p + 1, len(pure)):
        for j in range(p):
            pure[k] += ar[j] * pure[k - 1 - j]
    result = np.zeros(lags + 1)
    for shift in range(q + 1):
        weight = 1 + dot(ma, ma) if shift == 0 else ma[shift - 1] + dot(ma[shift:], ma)
        if weight != 0:
            weight *= 0.5 if shift == 0 else 1.0
            for k in range(lags + 1):
                result[k] += weight * (pure[k + shift] + pure[abs(k - shift)])
    return result


@kernel
def _extend(window: Floats, lags: Ints, weights: Floats) -> None:
    """Fill the last cell of a window from the cells before it, by the AR recursion."""
    last = len(window) - 1
    total = 0.0
    for j in range(len(lags)):
        total += weights[j] * window[last - lags[j]]
    window[last] = total


@kernel
def run_filter(
    ar: Floats, ma: Floats, columns: Floats, bounds: Ints, ahead: int
) -> tuple[Floats, float, Floats, Floats]:
    """Filter each row of `columns`, restarting at each of `bounds` (0, ..., n).

    Returns the standardised innovations, the log determinant (NaN where the filter broke
    down), the first row's forecasts `ahead` steps past the end, and a lower-triangular
    matrix that maps unit shocks to the errors of those forecasts.
    """
    size = max(len(ar), len(ma) + 1)
    lags, weights, terms = np.zeros(len(ar), np.int64), np.zeros(len(ar)), 0
    for j in range(len(ar)):
        if ar[j] != 0:
            lags[terms], weights[terms] = j + 1, ar[j]
            terms += 1
    lags, weights = lags[:terms], weights[:terms]
    covariances = autocovariances(ar, ma, size)
    scaled = np.zeros(columns.shape)
    forecasts, loadings = np.zeros(ahead), np.zeros((ahead, ahead))
    log_determinant = 0.0
    for run in range(len(bounds) - 1):
        first, length = bounds[run], bounds[run + 1] - bounds[run]
        steps = length + (ahead if run == len(bounds) - 2 else 0)
        # The state and the increment shift by one each step, so they slide along buffers.
        states = np.zeros((len(columns), steps + size + 1))
        increment = np.zeros(steps + size + 1)
        gain = covariances[1:].copy()
        for i in range(size):
            increment[i] = gain[i]
        variance = covariances[0]
        weight = -1 / variance
        precision, root = 1 / variance, 1 / np.sqrt(variance)
        product, steady = 1.0, False
        for t in range(steps):
            if not variance > 0.999:
                return scaled, np.nan, forecasts, loadings
            for c in range(len(columns)):
                _extend(states[c, t : t + size + 1], lags, weights)
                if t < length:
                    innovation = columns[c, first + t] - states[c, t]
                    scaled[c, first + t] = innovation * root
                    push = innovation * precision
                    state = states[c, t + 1 : t + size + 1]
                    for i in range(size):
                        state[i] += push * gain[i]
            if t < length:
                product *= variance
                if product > 1e200:
                    log_determinant += np.log(product)
                    product = 1.0
            else:
                forecasts[t - length] = states[0, t]
                _fill_loadings(loadings, t - length, gain, variance, lags, weights)
            if steady:
                continue
            _extend(increment[t : t + size + 1], lags, weights)
            head = increment[t]
            moved = increment[t + 1 : t + size + 1]
            into_gain, into_increment = weight * head, head * precision
            for i in range(size):
                old = gain[i]
                gain[i] = old + into_gain * moved[i]
                moved[i] -= into_increment * old
            variance += into_gain * head
            precision = 1 / variance
            root = np.sqrt(precision)
            weight -= into_gain * into_gain * precision
            steady = t % 8 == 7 and abs(weight) * dot(moved, moved) < _STEADY
        log_determinant += np.log(product)
    return scaled, log_determinant, forecasts, loadings


@kernel
def _fill_loadings(
    loadings: Floats, shock: int, gain: Floats, variance: float, lags: Ints, weights: Floats
) -> None:
    size, remaining = len(gain), len(loadings) - shock - 1
    response = np.zeros(max(size, remaining))
    for k in range(len(response)):
        if k < size:
            response[k] = gain[k]
        else:
            _extend(response[: k + 1], lags, weights)
    loadings[shock, shock] = np.sqrt(variance)
    for k in range(remaining):
        loadings[shock + 1 + k, shock] = response[k] / np.sqrt(variance)
