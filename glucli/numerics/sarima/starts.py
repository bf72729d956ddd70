"""Starting values for maximising an ARMA likelihood.

The likelihood has many local maxima, which mostly differ by a factor that nearly cancels between
the AR and MA polynomials. The starting values are therefore a pure autoregression multiplied by
such factors.
"""

from collections.abc import Iterator

import numpy as np

from glucli.numerics.embedding import delay_vectors
from glucli.numerics.jit import Floats, as_floats
from glucli.numerics.sarima.filter import from_partials, to_partials

Blocks = tuple[Floats, ...]
_NO_TERMS = np.zeros(0)
_FFT_LENGTH = 4096
_LONG_AR_ORDER = 16


def plain_starts(series: Floats, p: int, P: int, Q: int) -> Iterator[Blocks]:
    """Yield partials of the AR, MA, seasonal AR and seasonal MA parts, for a centred series.

    Every start has Burg's estimate as its AR part. With both seasonal parts, there is one start
    each for a persistent, an absent and an alternating seasonal pattern.
    """
    ar_partials, _ = _burg(series, p)
    seasonal_starts = [(0.95, 0.85), (0.0, 0.0), (-0.7, -0.7)] if P and Q else [(0.0, 0.0)]
    for sar, sma in seasonal_starts:
        yield ar_partials, _NO_TERMS, np.array([sar]), np.array([sma])


def mixed_starts(series: Floats, p: int, q: int) -> Iterator[Blocks]:
    """Yield partials of the non-seasonal AR and MA parts, for starts that have MA terms."""
    if q and len(series) > 5 * (_LONG_AR_ORDER + p + q):
        yield _hannan_rissanen(series, p, q)
    for ar_factor, ma_factor in _common_factors(series, p, q):
        base_partials, _ = _burg(series, p + 1 - len(ar_factor))
        base = np.append(1, -from_partials(base_partials))
        yield (
            _polynomial_to_partials(np.convolve(base, ar_factor)),
            _polynomial_to_partials(ma_factor),
        )


def _polynomial_to_partials(polynomial: Floats) -> Floats:
    return to_partials(-as_floats(polynomial[1:]))


def _common_factors(series: Floats, p: int, q: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield pairs of an AR and an MA factor that nearly cancel."""
    if min(p, q) >= 1:
        yield np.array([1, -0.95]), np.array([1, -0.85])
        yield np.array([1, 0.85]), np.array([1, 0.9])
    if min(p, q) >= 2:
        _, residuals = _burg(series, p - 2)
        power = np.abs(np.fft.rfft(residuals, _FFT_LENGTH)) ** 2
        peaks = np.flatnonzero((power[1:-1] > power[2:]) & (power[1:-1] > power[:-2])) + 1
        strongest_peaks = peaks[np.argsort(-power[peaks])[:2]]
        for angle in 2 * np.pi / _FFT_LENGTH * strongest_peaks:
            yield _complex_root_factor(0.99, angle), _complex_root_factor(0.96, angle)
        for angle in (0.3, 1.0, 1.7, 2.4):
            yield _complex_root_factor(0.93, angle), _complex_root_factor(0.96, angle)


def _complex_root_factor(radius: float, angle: float) -> Floats:
    return np.array([1, -2 * radius * np.cos(angle), radius**2])


def _burg(series: Floats, order: int) -> tuple[Floats, Floats]:
    """Return Burg's estimates of the partial autocorrelations, and the forward errors."""
    forward = backward = series
    partials = np.zeros(order)
    for k in range(order):
        forward, backward = forward[1:], backward[:-1]
        partials[k] = 2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-300)
        forward, backward = forward - partials[k] * backward, backward - partials[k] * forward
    return partials.clip(-0.999, 0.999), forward


def _hannan_rissanen(series: Floats, p: int, q: int) -> tuple[Floats, Floats]:
    """Estimate ARMA partials by regressing on past values and on the errors of a long AR model."""
    shocks = _burg(series, _LONG_AR_ORDER)[1]
    n_rows = len(shocks) - max(p, q)
    lags = [delay_vectors(series[:-1], p)[-n_rows:], delay_vectors(shocks[:-1], q)[-n_rows:]]
    ar, ma = np.split(np.linalg.lstsq(np.hstack(lags), series[-n_rows:])[0], [p])
    return _stabilised_partials(np.append(1, -ar)), _stabilised_partials(np.append(1, ma))


def largest_root(coefficients: Floats) -> float:
    """Return the largest modulus among the roots of z^n + Σ coefficients[k-1]·z^(n-k).

    `np.roots` is avoided because it takes longer than a run of the optimiser.
    """
    if len(coefficients) < 2:
        return float(np.abs(coefficients).sum())
    companion = np.eye(len(coefficients), k=-1)
    companion[0] = -coefficients
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _stabilised_partials(polynomial: Floats) -> Floats:
    """Shrink a polynomial's inverse roots to a modulus of at most 0.98, and return its partials."""
    radius = largest_root(polynomial[1:])
    shrinkage = min(1, 0.98 / max(radius, 1e-9))
    return _polynomial_to_partials(polynomial * shrinkage ** np.arange(len(polynomial)))
