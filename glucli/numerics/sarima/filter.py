"""The exact innovations of a stationary ARMA process, by Chandrasekhar recursions.

After Mélard (1984). The state holds the next r forecasts, and each step costs O(r) where a
Kalman filter costs O(r²) or more, which is what makes long seasons affordable.
`ar` and `ma` are the coefficients of 1 - Σ ar·B^k and 1 + Σ ma·B^k. Variances are in units of
the innovation variance.
"""

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel, unsigned
from glucli.numerics.linalg import dot
from glucli.numerics.simd import LANES, load, spread, store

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
            variance = np.nan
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
def _filter_run(
    lags: Ints, weights: Floats, covariances: Floats, values: Floats, length: int, gains: Floats
) -> Floats:
    """One unbroken run, with a column for each lane. Returns the variance at each step.

    The first `length` of `values` become innovations, and the rest forecasts. `gains` gets the
    first lane's gain at each of those forecasts.
    """
    steps, size = len(values), len(covariances) - 1
    # The state and the increment shift by one each step, so they slide along buffers.
    state, increment = np.zeros((steps + size + 1, LANES)), np.zeros((steps + size + 1, LANES))
    gain, variances, left = np.zeros((size, LANES)), np.zeros((steps, LANES)), np.zeros((1, LANES))
    for i in range(size):
        store(gain, i, load(covariances, i + 1))
        store(increment, i, load(covariances, i + 1))
    zero, one, variance, steady = spread(0.0), spread(1.0), load(covariances, 0), False
    precision = one / variance
    weight = zero - precision
    for t in range(steps):
        store(variances, t, variance)
        next_state = next_increment = push = zero
        for j in range(len(lags)):
            next_state = next_state + load(weights, j) * load(state, t + size - lags[j])
            next_increment = next_increment + load(weights, j) * load(increment, t + size - lags[j])
        store(state, t + size, next_state)
        if t < length:
            innovation = load(values, t) - load(state, t)
            store(values, t, innovation)
            push = innovation * precision
        else:
            store(values, t, load(state, t))
            for i in range(size):
                gains[t - length, i] = gain[i, 0]
        if steady:
            for i in range(size):
                store(state, t + 1 + i, load(state, t + 1 + i) + push * load(gain, i))
            continue
        store(increment, t + size, next_increment)
        head = load(increment, t)
        into_gain, into_increment = weight * head, head * precision
        for i in range(size):
            old, moved = load(gain, i), load(increment, t + 1 + i)
            store(state, t + 1 + i, load(state, t + 1 + i) + push * old)
            store(gain, i, old + into_gain * moved)
            store(increment, t + 1 + i, moved - into_increment * old)
        variance = variance + into_gain * head
        precision = one / variance
        weight = weight - into_gain * into_gain * precision
        if t % 16 == 15:
            squares = zero
            for i in range(size):
                squares = squares + load(increment, t + 1 + i) * load(increment, t + 1 + i)
            store(left, 0, squares * weight)
            steady = True
            for lane in range(LANES):
                steady &= abs(left[0, lane]) < _STEADY
    return variances


@kernel
def run_filters(
    ar: Floats, ma: Floats, columns: Floats, bounds: Ints, ahead: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Filter each row of `columns` by its row of `ar` and `ma`, restarting at each of `bounds`.

    Returns the standardised innovations and the log determinants (NaN where a filter broke
    down). For `ahead` steps past the end, it also returns the first row's forecasts with their
    variances, and its gains.
    """
    count, size = len(columns), max(ar.shape[1], ma.shape[1] + 1)
    scaled, log_determinants = np.zeros((count, columns.shape[1])), np.zeros(count)
    future, gains = np.zeros((2, ahead)), np.zeros((ahead, size))
    lags, weights = np.zeros(size, np.int64), np.zeros((size, LANES))
    for top in range(0, count, LANES):
        used, terms = min(LANES, count - top), 0
        for j in range(ar.shape[1]):  # a seasonal polynomial is mostly zeros
            needed = False
            for lane in range(used):
                weights[terms, lane] = ar[top + lane, j]
                needed |= ar[top + lane, j] != 0
            lags[terms] = j + 1
            terms += needed
        covariances = np.zeros((size + 1, LANES))
        store(covariances, 0, spread(1.0))  # spare lanes filter white noise
        for lane in range(used):
            own = autocovariances(ar[top + lane], ma[top + lane], size)
            for i in range(size + 1):
                covariances[i, lane] = own[i]
        for run in range(len(bounds) - 1):
            first, length = bounds[run], bounds[run + 1] - bounds[run]
            beyond = ahead if top == 0 and run == len(bounds) - 2 else 0
            values = np.zeros((length + beyond, LANES))
            for lane in range(used):
                for t in range(length):
                    values[t, lane] = columns[top + lane, unsigned(first + t)]
            variances = _filter_run(lags[:terms], weights, covariances, values, length, gains)
            for lane in range(used):
                log_determinants[top + lane] += _log_product(variances, lane, length)
                for t in range(length):
                    innovation = values[t, lane] / np.sqrt(variances[t, lane])
                    scaled[top + lane, unsigned(first + t)] = innovation
            for t in range(beyond):
                future[0, t], future[1, t] = values[length + t, 0], variances[length + t, 0]
    return scaled, log_determinants, future, gains


@kernel
def _log_product(variances: Floats, lane: int, length: int) -> float:
    """NaN where one is below 1, the innovations' own variance, as only rounding can make it."""
    total, product = 0.0, 1.0
    for t in range(length):
        if not variances[t, lane] > 0.999:
            return np.nan
        product *= variances[t, lane]
        if product > 1e200:
            total, product = total + np.log(product), 1.0
    return float(total + np.log(product))


def run_filter(
    ar: Floats, ma: Floats, columns: Floats, bounds: Ints, ahead: int
) -> tuple[Floats, float, Floats, Floats]:
    """As `run_filters`, with one model for all rows.

    The last result is a lower-triangular matrix that maps unit shocks to the forecasts' errors.
    """
    ars, mas = (part[None].repeat(len(columns), axis=0) for part in (ar, ma))
    scaled, log_determinants, future, gains = run_filters(ars, mas, columns, bounds, ahead)
    return scaled, float(log_determinants[0]), future[0], _loadings(ar, future[1], gains)


@kernel
def _loadings(ar: Floats, variances: Floats, gains: Floats) -> Floats:
    ahead, size = gains.shape
    loadings = np.zeros((ahead, ahead))
    for shock in range(ahead):
        loadings[shock, shock] = np.sqrt(variances[shock])
        for step in range(shock + 1, ahead):
            if step - shock <= size:
                loadings[step, shock] = gains[shock, step - shock - 1] / loadings[shock, shock]
            else:
                for j in range(len(ar)):
                    loadings[step, shock] += ar[j] * loadings[step - 1 - j, shock]
    return loadings
