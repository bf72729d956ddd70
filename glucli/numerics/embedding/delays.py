"""Delay embedding: the vectors, how to choose their delay and dimension, and denoising."""

from collections.abc import Sequence

import numpy as np

from glucli.numerics.jit import Floats, as_floats, kernel

_TIE = 1e-9


def delay_vectors(x: Floats, dimension: int, delay: int = 1) -> Floats:
    """One row for each time that has all its lags, the most recent value first."""
    ends = np.arange((dimension - 1) * delay if dimension else -1, len(x))
    return x[ends[:, None] - delay * np.arange(dimension)]


def lagged_rows(
    runs: Sequence[Floats], dimension: int, delay: int = 1, ahead: int = 1
) -> tuple[Floats, Floats]:
    """Delay vectors, and the value `ahead` steps after each. No row spans two runs."""
    span = (dimension - 1) * delay + ahead if dimension else 0
    usable = [run for run in runs if len(run) > span]
    vectors = [delay_vectors(run[:-ahead], dimension, delay) for run in usable]
    targets = [run[span:] for run in usable]
    return np.vstack([np.zeros((0, dimension)), *vectors]), np.concatenate([[], *targets])


def autocorrelation(x: Floats, lags: int) -> Floats:
    centred = x - x.mean()
    sums = np.array([centred[lag:] @ centred[: len(x) - lag] for lag in range(lags + 1)])
    return sums / max(sums[0], 1e-300)


def mutual_information(x: Floats, lags: int, bins: int | None = None) -> Floats:
    """Average mutual information at lags 0..lags, in nats (Fraser and Swinney 1986).

    Bins are of equal width; by default there are n^(1/3) of them.
    """
    bins = bins or max(int(len(x) ** (1 / 3) + 1e-9), 2)
    cells = np.minimum(((x - x.min()) / (np.ptp(x) or 1) * bins).astype(int), bins - 1)

    def entropy(labels: Floats) -> float:
        shares = np.bincount(labels) / len(labels)
        return float(-shares[shares > 0] @ np.log(shares[shares > 0]))

    pairs = ((cells[: len(x) - lag], cells[lag:]) for lag in range(lags + 1))
    return np.array([2 * entropy(first) - entropy(first * bins + later) for first, later in pairs])


def first_decay(curve: Floats) -> int | None:
    """The first lag at which a curve has fallen to 1/e of its start."""
    below = np.flatnonzero(curve[1:] <= curve[0] / np.e)
    return int(below[0]) + 1 if len(below) else None


def first_minimum(curve: Floats) -> int | None:
    rising = np.flatnonzero(np.diff(curve)[1:] > 0)
    return int(rising[0]) + 1 if len(rising) else None


def choose_delay(x: Floats, method: str, highest: int) -> int:
    """Where the ACF or mutual information falls to 1/e, or else has its first minimum."""
    curve = autocorrelation(x, highest) if method == "acf" else mutual_information(x, highest)
    return first_decay(curve) or first_minimum(curve) or highest


@kernel
def _neighbour_statistics(x: Floats, delay: int, highest: int) -> Floats:
    """Per dimension 1..highest: Cao's E and E*, and the share of false nearest neighbours.

    Readings are whole numbers, so neighbours tie. Identical vectors are passed over, as Cao
    (1997) advises, and equally near ones are averaged, so that row order does not matter.
    """
    spread = x.std()
    sums, counts = np.zeros((3, highest)), np.zeros(highest)
    distances = np.zeros(len(x))
    for i in range(len(x) - delay):
        distances[:] = 0
        for d in range(highest):
            last, added = d * delay, (d + 1) * delay
            vectors = len(x) - added
            if i >= vectors:
                break
            nearest = np.inf
            for j in range(vectors):
                distances[j] = max(distances[j], abs(x[i + last] - x[j + last]))
                if _TIE * spread < distances[j] < nearest:
                    nearest = distances[j]
            if nearest == np.inf:
                continue
            ties = ratio = step = false = 0.0
            for j in range(vectors):
                if abs(distances[j] - nearest) <= _TIE * nearest:
                    apart = abs(x[i + added] - x[j + added])
                    ties += 1
                    ratio += max(apart, nearest) / nearest
                    step += apart
                    false += apart > 10 * nearest or max(apart, nearest) > 2 * spread
            sums[0, d] += ratio / ties
            sums[1, d] += step / ties
            sums[2, d] += false / ties
            counts[d] += 1
    for d in range(highest):
        for statistic in range(3):
            sums[statistic, d] /= counts[d]
    return sums


def cao(x: Floats, delay: int, highest: int) -> tuple[Floats, Floats]:
    """Cao's E1 and E2 for dimensions 1..highest.

    E1 levels off near 1 once the dimension is enough. E2 stays at 1 for pure noise.
    """
    e, e_star, _ = _neighbour_statistics(as_floats(x), delay, highest + 1)
    with np.errstate(all="ignore"):
        return e[1:] / e[:-1], e_star[1:] / e_star[:-1]


def cao_dimension(e1: Floats) -> int | None:
    """The first dimension at which E1 is at least 0.95 and then changes by under 10%."""
    level = np.flatnonzero((e1[:-1] >= 0.95) & (np.abs(np.diff(e1)) < 0.1 * e1[:-1]))
    return int(level[0]) + 1 if len(level) else None


def false_neighbours(x: Floats, delay: int, highest: int) -> Floats:
    """Share of nearest neighbours that the next dimension pulls apart (Kennel et al. 1992)."""
    return _neighbour_statistics(as_floats(x), delay, highest)[2]


def choose_dimension(x: Floats, delay: int, method: str, highest: int) -> int:
    """`highest` where the statistic never settles, which is usual in noise."""
    if method == "cao":
        return cao_dimension(cao(x, delay, highest + 1)[0]) or highest
    few = np.flatnonzero(false_neighbours(x, delay, highest) < 0.05)
    return int(few[0]) + 1 if len(few) else highest


@kernel
def denoise(x: Floats, dimension: int, radius: float) -> Floats:
    """Replace the middle of each delay vector by its mean over neighbours (Schreiber 1993).

    Neighbours lie within `radius` in the maximum norm. Two or three times the noise's standard
    deviation suits it. The ends stay as they are.
    """
    cleaned, middle, vectors = x.copy(), dimension // 2, len(x) - dimension + 1
    for i in range(vectors):
        total, count = x[i + middle], 1
        for j in range(vectors):
            near = j != i
            for k in range(dimension):
                if abs(x[i + k] - x[j + k]) >= radius:
                    near = False
                    break
            if near:
                total += x[j + middle]
                count += 1
        cleaned[i + middle] = total / count
    return cleaned


def recurrences(x: Floats, dimension: int, delay: int, rate: float = 0.1) -> Floats:
    """Which pairs of delay vectors are among the nearest `rate` of all pairs."""
    vectors = delay_vectors(x, dimension, delay)
    distances = np.abs(vectors[:, None] - vectors[None]).max(axis=2)
    return distances <= np.quantile(distances, rate)
