"""Correlation dimension and the largest Lyapunov exponent through nolds, and surrogates."""

import warnings
from typing import Any

import numpy as np

from glucli.numerics.embedding.delays import delay_vectors
from glucli.numerics.jit import Floats


def _nolds() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its import of pkg_resources
        import nolds
    return nolds


def correlation_dimension(x: Floats, dimension: int, delay: int, radii: Floats) -> float:
    """How the number of close pairs grows with the radius (Grassberger and Procaccia 1983).

    Choose radii above the noise and well below the size of the attractor. nolds counts each
    vector as its own neighbour, which flattens the slope at small radii, so that is undone.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, (log_radii, log_sums, _) = _nolds().corr_dim(
            x, dimension, lag=delay, rvals=radii, fit="poly", debug_data=True
        )
    sums = np.exp(log_sums) - 1 / (len(delay_vectors(x, dimension, delay)) - 1)
    found = sums > 1e-12
    if found.sum() < 2:
        return np.nan
    return float(np.polyfit(log_radii[found], np.log(sums[found]), 1)[0])


def lyapunov_exponent(
    x: Floats, dimension: int, delay: int, theiler: int, fit_steps: tuple[int, int]
) -> float:
    """How fast nearest neighbours part, in nats per step (Rosenstein et al. 1993).

    Neighbours are over `theiler` steps apart in time. Noise also gives a positive value, so
    the result means little without surrogates beside it.
    """
    first, last = fit_steps
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exponent = _nolds().lyap_r(
            x,
            emb_dim=dimension,
            lag=delay,
            min_tsep=theiler,
            trajectory_len=last + 1,
            fit_offset=first,
            fit="poly",
        )
    return float(exponent)


def surrogate(x: Floats, rng: np.random.Generator, iterations: int = 50) -> Floats:
    """The same values, reordered to keep the spectrum and lose any nonlinear structure.

    This is the iterated amplitude-adjusted Fourier transform of Schreiber and Schmitz (1996).
    """
    amplitudes, values = np.abs(np.fft.rfft(x)), np.sort(x)
    result = rng.permutation(x)
    for _ in range(iterations):
        phases = np.exp(1j * np.angle(np.fft.rfft(result)))
        result[np.argsort(np.fft.irfft(amplitudes * phases, len(x)))] = values
    return result
