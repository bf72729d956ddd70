"""Where to start climbing an ARMA likelihood.

Its many peaks mostly differ by a factor that nearly cancels between the AR and the MA part,
so the starts are a plain autoregression times such factors.
"""

from collections.abc import Iterator

import numpy as np

from glucli.numerics.embedding import delay_vectors
from glucli.numerics.jit import Floats, as_floats
from glucli.numerics.sarima.filter import from_partials, to_partials

Blocks = tuple[Floats, ...]
_NONE = np.zeros(0)
_FREQUENCIES = 4096
_LONG_ORDER = 16


def plain_starts(series: Floats, p: int, P: int, Q: int) -> Iterator[Blocks]:
    """Partials of the AR, MA, seasonal AR and seasonal MA parts, for a centred series.

    The AR part is the same in each. The season lasts, is absent, or alternates.
    """
    burg = _burg(series, p)[0]
    for ar, ma in ((0.95, 0.85), (0.0, 0.0), (-0.7, -0.7)) if P and Q else ((0.0, 0.0),):
        yield burg, _NONE, np.array([ar]), np.array([ma])


def mixed_starts(series: Floats, p: int, q: int) -> Iterator[Blocks]:
    """Partials of the AR and MA parts alone."""
    if q and len(series) > 5 * (_LONG_ORDER + p + q):
        yield _hannan_rissanen(series, p, q)
    for ar_factor, ma_factor in _common_factors(series, p, q):
        base = np.append(1, -from_partials(_burg(series, p + 1 - len(ar_factor))[0]))
        yield _partials(np.convolve(base, ar_factor)), _partials(ma_factor)


def _partials(polynomial: Floats) -> Floats:
    return to_partials(-as_floats(polynomial[1:]))


def _common_factors(series: Floats, p: int, q: int) -> Iterator[tuple[Floats, Floats]]:
    if min(p, q) >= 1:
        yield np.array([1, -0.95]), np.array([1, -0.85])
        yield np.array([1, 0.85]), np.array([1, 0.9])
    if min(p, q) >= 2:
        power = np.abs(np.fft.rfft(_burg(series, p - 2)[1], _FREQUENCIES)) ** 2
        peaks = np.flatnonzero((power[1:-1] > power[2:]) & (power[1:-1] > power[:-2])) + 1
        for angle in 2 * np.pi / _FREQUENCIES * peaks[np.argsort(-power[peaks])[:2]]:
            yield _cycle(0.99, angle), _cycle(0.96, angle)
        for angle in (0.3, 1.0, 1.7, 2.4):
            yield _cycle(0.93, angle), _cycle(0.96, angle)


def _cycle(radius: float, angle: float) -> Floats:
    return np.array([1, -2 * radius * np.cos(angle), radius**2])


def _burg(series: Floats, order: int) -> tuple[Floats, Floats]:
    """Burg's partial autocorrelations, and the forward errors that they leave."""
    forward = backward = series
    partials = np.zeros(order)
    for k in range(order):
        forward, backward = forward[1:], backward[:-1]
        partials[k] = 2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-300)
        forward, backward = forward - partials[k] * backward, backward - partials[k] * forward
    return partials.clip(-0.999, 0.999), forward


def _hannan_rissanen(series: Floats, p: int, q: int) -> tuple[Floats, Floats]:
    """Least squares on past values and on the errors of a long autoregression."""
    shocks = _burg(series, _LONG_ORDER)[1]
    rows = len(shocks) - max(p, q)
    lags = [delay_vectors(x[:-1], order)[-rows:] for x, order in ((series, p), (shocks, q))]
    ar, ma = np.split(np.linalg.lstsq(np.hstack(lags), series[-rows:])[0], [p])
    return _stable(np.append(1, -ar)), _stable(np.append(1, ma))


def largest_root(coefficients: Floats) -> float:
    """In modulus, of x^n + Σ coefficients·x^(n-k). `np.roots` takes longer than a climb does."""
    if len(coefficients) < 2:
        return float(np.abs(coefficients).sum())
    companion = np.eye(len(coefficients), k=-1)
    companion[0] = -coefficients
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _stable(polynomial: Floats) -> Floats:
    radius = largest_root(polynomial[1:])
    return _partials(polynomial * min(1, 0.98 / max(radius, 1e-9)) ** np.arange(len(polynomial)))
