"""The correlation dimension, largest Lyapunov exponent and surrogates of a time series x."""

import warnings
from typing import Any

import numpy as np

from glucli.numerics.embedding.delays import delay_vectors
from glucli.numerics.jit import Floats


def _nolds() -> Any:
    """Import nolds without the warning that its import of pkg_resources raises."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import nolds
    return nolds


def correlation_dimension(x: Floats, dimension: int, delay: int, radii: Floats) -> float:
    """Estimate the correlation dimension (Grassberger and Procaccia 1983).

    The estimate is the slope of log C(r) against log r, where the correlation sum C(r) is the
    fraction of pairs of delay vectors within a radius r. Choose radii above the noise and well
    below the size of the attractor.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, (log_radii, log_sums, _) = _nolds().corr_dim(
            x, dimension, lag=delay, rvals=radii, fit="poly", debug_data=True
        )
    # nolds counts each vector as its own neighbour, which would flatten the slope at small radii.
    correlation_sums = np.exp(log_sums) - 1 / (len(delay_vectors(x, dimension, delay)) - 1)
    has_pairs = correlation_sums > 1e-12
    if has_pairs.sum() < 2:
        return np.nan
    return float(np.polyfit(log_radii[has_pairs], np.log(correlation_sums[has_pairs]), 1)[0])


def lyapunov_exponent(
    x: Floats, dimension: int, delay: int, theiler: int, fit_steps: tuple[int, int]
) -> float:
    """Estimate the largest Lyapunov exponent, in nats per step (Rosenstein et al. 1993).

    The exponent is the rate at which nearest neighbours diverge, fitted between the two
    `fit_steps`. Neighbours must be more than `theiler` steps apart in time. Noise also gives
    a positive value, so the estimate means little unless it is compared with surrogates.
    """
    first_step, last_step = fit_steps
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exponent = _nolds().lyap_r(
            x,
            emb_dim=dimension,
            lag=delay,
            min_tsep=theiler,
            trajectory_len=last_step + 1,
            fit_offset=first_step,
            fit="poly",
        )
    return float(exponent)


def surrogate(x: Floats, rng: np.random.Generator, iterations: int = 50) -> Floats:
    """Reorder a series so that it keeps its power spectrum and loses any nonlinear structure.

    The method is the iterated amplitude-adjusted Fourier transform (Schreiber and Schmitz 1996).
    """
    amplitudes = np.abs(np.fft.rfft(x))
    sorted_values = np.sort(x)
    reordered = rng.permutation(x)
    for _ in range(iterations):
        phases = np.exp(1j * np.angle(np.fft.rfft(reordered)))
        reordered[np.argsort(np.fft.irfft(amplitudes * phases, len(x)))] = sorted_values
    return reordered
