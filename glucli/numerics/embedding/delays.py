"""Delay embedding: building the vectors, choosing their delay and dimension, and denoising.

The delay vector of a series x at time t is (x(t), x(t - delay), ..., x(t - (dimension - 1)·delay)).
"""

from collections.abc import Sequence

import numpy as np

from glucli.numerics.jit import Floats, as_floats, kernel

_TIE_TOLERANCE = 1e-9


def delay_vectors(x: Floats, dimension: int, delay: int = 1) -> Floats:
    """Return one delay vector (row) for each time that has all its lags, latest value first."""
    times = np.arange((dimension - 1) * delay if dimension else -1, len(x))
    return x[times[:, None] - delay * np.arange(dimension)]


def lagged_rows(
    runs: Sequence[Floats], dimension: int, delay: int = 1, ahead: int = 1
) -> tuple[Floats, Floats]:
    """Return the delay vectors of several gap-free runs, and the value `ahead` steps after each.

    No row spans two runs.
    """
    span = (dimension - 1) * delay + ahead if dimension else 0
    long_runs = [run for run in runs if len(run) > span]
    vectors = [delay_vectors(run[:-ahead], dimension, delay) for run in long_runs]
    targets = [run[span:] for run in long_runs]
    return np.vstack([np.zeros((0, dimension)), *vectors]), np.concatenate([[], *targets])


def autocorrelation(x: Floats, lags: int) -> Floats:
    """Return the sample autocorrelation function at lags 0 to `lags`."""
    centred = x - x.mean()
    products = np.array([centred[lag:] @ centred[: len(x) - lag] for lag in range(lags + 1)])
    return products / max(products[0], 1e-300)


def mutual_information(x: Floats, lags: int, bins: int | None = None) -> Floats:
    """Return the average mutual information, in nats, at lags 0 to `lags`.

    The method is that of Fraser and Swinney (1986). Bins are of equal width, and by default there
    are n^(1/3) of them.
    """
    bins = bins or max(int(len(x) ** (1 / 3) + 1e-9), 2)
    binned = np.minimum(((x - x.min()) / (np.ptp(x) or 1) * bins).astype(int), bins - 1)

    def entropy(labels: Floats) -> float:
        probabilities = np.bincount(labels) / len(labels)
        probabilities = probabilities[probabilities > 0]
        return float(-probabilities @ np.log(probabilities))

    pairs = ((binned[: len(x) - lag], binned[lag:]) for lag in range(lags + 1))
    return np.array(
        [2 * entropy(earlier) - entropy(earlier * bins + later) for earlier, later in pairs]
    )


def first_decay(curve: Floats) -> int | None:
    """Return the first lag at which a curve has fallen to 1/e of its value at lag 0, if any."""
    decayed = np.flatnonzero(curve[1:] <= curve[0] / np.e)
    return int(decayed[0]) + 1 if len(decayed) else None


def first_minimum(curve: Floats) -> int | None:
    """Return the lag of a curve's first local minimum after lag 0, if any."""
    rising = np.flatnonzero(np.diff(curve)[1:] > 0)
    return int(rising[0]) + 1 if len(rising) else None


def choose_delay(x: Floats, method: str, highest: int) -> int:
    """Choose the embedding delay from the autocorrelation ("acf") or the mutual information.

    The delay is the lag at which the curve falls to 1/e, or else its first minimum, or else
    `highest`.
    """
    curve = autocorrelation(x, highest) if method == "acf" else mutual_information(x, highest)
    return first_decay(curve) or first_minimum(curve) or highest


@kernel
def _neighbour_statistics(x: Floats, delay: int, highest: int) -> Floats:
    """Return Cao's E, Cao's E* and the fraction of false nearest neighbours, as three rows.

    The columns are dimensions 1 to `highest`. Readings are whole numbers, so neighbours tie.
    Identical vectors are skipped, as Cao (1997) advises, and equally near neighbours are averaged,
    so that the order of the rows does not matter.
    """
    sd = x.std()
    statistics, counts = np.zeros((3, highest)), np.zeros(highest)
    distances = np.zeros(len(x))
    for i in range(len(x) - delay):
        distances[:] = 0
        for d in range(highest):
            last_offset, next_offset = d * delay, (d + 1) * delay
            n_vectors = len(x) - next_offset
            if i >= n_vectors:
                break
            nearest = np.inf
            for j in range(n_vectors):
                distances[j] = max(distances[j], abs(x[i + last_offset] - x[j + last_offset]))
                if _TIE_TOLERANCE * sd < distances[j] < nearest:
                    nearest = distances[j]
            if nearest == np.inf:
                continue
            n_ties = ratio_sum = separation_sum = n_false = 0.0
            for j in range(n_vectors):
                if abs(distances[j] - nearest) <= _TIE_TOLERANCE * nearest:
                    separation = abs(x[i + next_offset] - x[j + next_offset])
                    n_ties += 1
                    ratio_sum += max(separation, nearest) / nearest
                    separation_sum += separation
                    n_false += separation > 10 * nearest or max(separation, nearest) > 2 * sd
            statistics[0, d] += ratio_sum / n_ties
            statistics[1, d] += separation_sum / n_ties
            statistics[2, d] += n_false / n_ties
            counts[d] += 1
    for d in range(highest):
        for row in range(3):
            statistics[row, d] /= counts[d]
    return statistics


def cao(x: Floats, delay: int, highest: int) -> tuple[Floats, Floats]:
    """Return the statistics E1 and E2 of Cao (1997) for dimensions 1 to `highest`.

    E1 levels off near 1 once the dimension is sufficient. E2 stays at 1 for pure noise.
    """
    e, e_star, _ = _neighbour_statistics(as_floats(x), delay, highest + 1)
    with np.errstate(all="ignore"):
        return e[1:] / e[:-1], e_star[1:] / e_star[:-1]


def cao_dimension(e1: Floats) -> int | None:
    """Return the first dimension at which Cao's E1 is at least 0.95 and then changes under 10%."""
    plateau = np.flatnonzero((e1[:-1] >= 0.95) & (np.abs(np.diff(e1)) < 0.1 * e1[:-1]))
    return int(plateau[0]) + 1 if len(plateau) else None


def false_neighbours(x: Floats, delay: int, highest: int) -> Floats:
    """Return the fraction of false nearest neighbours in dimensions 1 to `highest`.

    A neighbour is false if adding the next dimension pulls it away (Kennel et al. 1992).
    """
    return _neighbour_statistics(as_floats(x), delay, highest)[2]


def choose_dimension(x: Floats, delay: int, method: str, highest: int) -> int:
    """Choose the embedding dimension by Cao's method ("cao") or by false nearest neighbours.

    Return `highest` if the statistic never settles, which is usual for noisy series.
    """
    if method == "cao":
        e1, _ = cao(x, delay, highest + 1)
        return cao_dimension(e1) or highest
    sufficient = np.flatnonzero(false_neighbours(x, delay, highest) < 0.05)
    return int(sufficient[0]) + 1 if len(sufficient) else highest


@kernel
def denoise(x: Floats, dimension: int, radius: float) -> Floats:
    """Replace the middle of each delay vector by its mean over neighbours (Schreiber 1993).

    Neighbours lie within `radius` in the maximum norm. Two or three times the standard deviation
    of the noise is a suitable radius. The two ends of the series are left unchanged.
    """
    denoised = x.copy()
    middle = dimension // 2
    n_vectors = len(x) - dimension + 1
    for i in range(n_vectors):
        total, count = x[i + middle], 1
        for j in range(n_vectors):
            is_neighbour = j != i
            for k in range(dimension):
                if abs(x[i + k] - x[j + k]) >= radius:
                    is_neighbour = False
                    break
            if is_neighbour:
                total += x[j + middle]
                count += 1
        denoised[i + middle] = total / count
    return denoised


def recurrences(x: Floats, dimension: int, delay: int, rate: float = 0.1) -> Floats:
    """Return the recurrence matrix, which marks the nearest `rate` of all pairs of vectors."""
    vectors = delay_vectors(x, dimension, delay)
    distances = np.abs(vectors[:, None] - vectors[None]).max(axis=2)
    return distances <= np.quantile(distances, rate)
