"""Compute the exact innovations of a stationary ARMA process by the Chandrasekhar recursions.

The method follows Mélard (1984). The state holds the next r forecasts, and each step costs O(r),
against O(r²) or more for a Kalman filter. This is what makes long seasons affordable.

`ar` and `ma` are the coefficients of 1 - Σ ar·B^k and 1 + Σ ma·B^k, where B is the backshift
operator. Variances are in units of the innovation variance.
"""

import numpy as np

from glucli.numerics.jit import Floats, Ints, kernel, unsigned
from glucli.numerics.linalg import dot
from glucli.numerics.simd import LANES, load, spread, store

_STEADY_STATE_TOLERANCE = 1e-11


@kernel
def from_partials(partials: Floats) -> Floats:
    """Convert partial autocorrelations to AR coefficients (the Durbin-Levinson recursion).

    Any partial autocorrelations inside (-1, 1) give a stationary process.
    """
    ar = partials.copy()
    for order in range(1, len(ar)):
        for j in range((order + 1) // 2):
            low, high = ar[j], ar[order - 1 - j]
            ar[j] = low - ar[order] * high
            ar[order - 1 - j] = high - ar[order] * low
    return ar


@kernel
def to_partials(ar: Floats) -> Floats:
    """Convert AR coefficients to partial autocorrelations."""
    partials = ar.copy()
    for order in range(len(ar) - 1, 0, -1):
        partial = partials[order]
        scale = 1 / (1 - partial * partial)
        for j in range((order + 1) // 2):
            low, high = partials[j], partials[order - 1 - j]
            partials[j] = (low + partial * high) * scale
            partials[order - 1 - j] = (high + partial * low) * scale
    return partials


@kernel
def multiply_seasonal(plain: Floats, seasonal: Floats, period: int, sign: float) -> Floats:
    """Expand (1 + sign·Σ plain·B^k)(1 + sign·Σ seasonal·B^(k·period)) into its coefficients."""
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
    """Return the autocovariances at lags 0 to `lags`, or NaN if `ar` is not stationary."""
    p, q = len(ar), len(ma)
    partials = to_partials(ar)
    ar_covariances = np.zeros(max(lags + q, p) + 1)
    variance = 1.0
    for k in range(p):
        if not abs(partials[k]) < 1:
            variance = np.nan
        variance /= 1 - partials[k] ** 2
    # Invert Levinson's recursion to get the autocovariances of the AR part alone.
    ar_covariances[0] = variance
    ar_of_order_k = partials.copy()
    for k in range(p):
        total = partials[k] * variance
        for j in range(k):
            total += ar_of_order_k[j] * ar_covariances[k - j]
        ar_covariances[k + 1] = total
        variance *= 1 - partials[k] ** 2
        for j in range((k + 1) // 2):
            low, high = ar_of_order_k[j], ar_of_order_k[k - 1 - j]
            ar_of_order_k[j] = low - partials[k] * high
            ar_of_order_k[k - 1 - j] = high - partials[k] * low
    for k in range(p + 1, len(ar_covariances)):
        for j in range(p):
            ar_covariances[k] += ar[j] * ar_covariances[k - 1 - j]
    # Convolve them with the autocovariances of the MA part.
    covariances = np.zeros(lags + 1)
    for shift in range(q + 1):
        weight = 1 + dot(ma, ma) if shift == 0 else ma[shift - 1] + dot(ma[shift:], ma)
        if weight != 0:
            weight *= 0.5 if shift == 0 else 1.0
            for k in range(lags + 1):
                covariances[k] += weight * (
                    ar_covariances[k + shift] + ar_covariances[abs(k - shift)]
                )
    return covariances


@kernel
def _filter_run(
    ar_lags: Ints,
    ar_weights: Floats,
    covariances: Floats,
    values: Floats,
    n_observed: int,
    gains: Floats,
) -> Floats:
    """Filter one gap-free run in each SIMD lane (column), and return the variance at each step.

    The first `n_observed` rows of `values` are overwritten with innovations, and the remaining rows
    with forecasts. `gains` receives the first lane's gain at each forecast step. The change in the
    state covariance has rank one, and `increment` is its factor. Once that change is negligible,
    the gain is no longer updated.
    """
    n_steps, state_size = len(values), len(covariances) - 1
    # The state and the increment shift by one each step, so they slide along buffers.
    state = np.zeros((n_steps + state_size + 1, LANES))
    increment = np.zeros((n_steps + state_size + 1, LANES))
    gain, variances = np.zeros((state_size, LANES)), np.zeros((n_steps, LANES))
    remaining_change = np.zeros((1, LANES))
    for i in range(state_size):
        store(gain, i, load(covariances, i + 1))
        store(increment, i, load(covariances, i + 1))
    zero, unity, variance, is_steady = spread(0.0), spread(1.0), load(covariances, 0), False
    precision = unity / variance
    increment_weight = zero - precision
    for t in range(n_steps):
        store(variances, t, variance)
        next_state = next_increment = scaled_innovation = zero
        for j in range(len(ar_lags)):
            ar_weight, lagged_row = load(ar_weights, j), t + state_size - ar_lags[j]
            next_state = next_state + ar_weight * load(state, lagged_row)
            next_increment = next_increment + ar_weight * load(increment, lagged_row)
        store(state, t + state_size, next_state)
        if t < n_observed:
            innovation = load(values, t) - load(state, t)
            store(values, t, innovation)
            scaled_innovation = innovation * precision
        else:
            store(values, t, load(state, t))
            for i in range(state_size):
                gains[t - n_observed, i] = gain[i, 0]
        if is_steady:
            for i in range(state_size):
                store(state, t + 1 + i, load(state, t + 1 + i) + scaled_innovation * load(gain, i))
            continue
        store(increment, t + state_size, next_increment)
        first_increment = load(increment, t)
        gain_step, increment_step = increment_weight * first_increment, first_increment * precision
        for i in range(state_size):
            old_gain, shifted_increment = load(gain, i), load(increment, t + 1 + i)
            store(state, t + 1 + i, load(state, t + 1 + i) + scaled_innovation * old_gain)
            store(gain, i, old_gain + gain_step * shifted_increment)
            store(increment, t + 1 + i, shifted_increment - increment_step * old_gain)
        variance = variance + gain_step * first_increment
        precision = unity / variance
        increment_weight = increment_weight - gain_step * gain_step * precision
        if t % 16 == 15:
            squared_norm = zero
            for i in range(state_size):
                element = load(increment, t + 1 + i)
                squared_norm = squared_norm + element * element
            store(remaining_change, 0, squared_norm * increment_weight)
            is_steady = True
            for lane in range(LANES):
                is_steady &= abs(remaining_change[0, lane]) < _STEADY_STATE_TOLERANCE
    return variances


@kernel
def run_filters(
    ar: Floats, ma: Floats, columns: Floats, bounds: Ints, ahead: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Filter each row of `columns` by its row of `ar` and `ma`, restarting at each of `bounds`.

    Return the standardised innovations, the log determinant of each row's covariance (NaN where the
    filter broke down), the first row's forecast means and variances for `ahead` steps past the end,
    and its gains at those steps.
    """
    n_rows, state_size = len(columns), max(ar.shape[1], ma.shape[1] + 1)
    innovations, log_determinants = np.zeros((n_rows, columns.shape[1])), np.zeros(n_rows)
    forecast_moments, gains = np.zeros((2, ahead)), np.zeros((ahead, state_size))
    ar_lags, ar_weights = np.zeros(state_size, np.int64), np.zeros((state_size, LANES))
    for first_row in range(0, n_rows, LANES):
        n_lanes, n_terms = min(LANES, n_rows - first_row), 0
        for j in range(ar.shape[1]):  # a seasonal polynomial is mostly zeros
            is_nonzero = False
            for lane in range(n_lanes):
                ar_weights[n_terms, lane] = ar[first_row + lane, j]
                is_nonzero |= ar[first_row + lane, j] != 0
            ar_lags[n_terms] = j + 1
            n_terms += is_nonzero
        covariances = np.zeros((state_size + 1, LANES))
        store(covariances, 0, spread(1.0))  # spare lanes filter white noise
        for lane in range(n_lanes):
            lane_covariances = autocovariances(
                ar[first_row + lane], ma[first_row + lane], state_size
            )
            for i in range(state_size + 1):
                covariances[i, lane] = lane_covariances[i]
        for run in range(len(bounds) - 1):
            start, n_observed = bounds[run], bounds[run + 1] - bounds[run]
            n_forecasts = ahead if first_row == 0 and run == len(bounds) - 2 else 0
            values = np.zeros((n_observed + n_forecasts, LANES))
            for lane in range(n_lanes):
                for t in range(n_observed):
                    values[t, lane] = columns[first_row + lane, unsigned(start + t)]
            variances = _filter_run(
                ar_lags[:n_terms], ar_weights, covariances, values, n_observed, gains
            )
            for lane in range(n_lanes):
                log_determinants[first_row + lane] += _log_product(variances, lane, n_observed)
                for t in range(n_observed):
                    innovation = values[t, lane] / np.sqrt(variances[t, lane])
                    innovations[first_row + lane, unsigned(start + t)] = innovation
            for t in range(n_forecasts):
                forecast_moments[0, t] = values[n_observed + t, 0]
                forecast_moments[1, t] = variances[n_observed + t, 0]
    return innovations, log_determinants, forecast_moments, gains


@kernel
def _log_product(variances: Floats, lane: int, length: int) -> float:
    """Return the log of the product of one lane's first `length` variances.

    No variance can be below 1, the innovation variance, except by rounding. The result is then NaN.
    """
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
    """Filter every row of `columns` by one ARMA model, restarting at each of `bounds`.

    Return the standardised innovations, the log determinant of the covariance, the first row's
    forecasts for `ahead` steps, and a lower-triangular matrix that maps unit shocks to the errors
    of those forecasts.
    """
    ar_rows, ma_rows = (polynomial[None].repeat(len(columns), axis=0) for polynomial in (ar, ma))
    innovations, log_determinants, forecast_moments, gains = run_filters(
        ar_rows, ma_rows, columns, bounds, ahead
    )
    means, variances = forecast_moments
    return innovations, float(log_determinants[0]), means, _shock_loadings(ar, variances, gains)


@kernel
def _shock_loadings(ar: Floats, variances: Floats, gains: Floats) -> Floats:
    ahead, state_size = gains.shape
    loadings = np.zeros((ahead, ahead))
    for shock in range(ahead):
        loadings[shock, shock] = np.sqrt(variances[shock])
        for step in range(shock + 1, ahead):
            if step - shock <= state_size:
                loadings[step, shock] = gains[shock, step - shock - 1] / loadings[shock, shock]
            else:
                for j in range(len(ar)):
                    loadings[step, shock] += ar[j] * loadings[step - 1 - j, shock]
    return loadings
