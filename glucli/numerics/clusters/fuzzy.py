"""Fuzzy C-means (Bezdek 1981)."""

import numpy as np

from glucli.numerics.jit import Floats

_STARTS, _ITERATIONS = 5, 200


def memberships(points: Floats, centres: Floats, fuzziness: float) -> Floats:
    """How far each point (row) belongs to each centre (column). Rows sum to one."""
    squares = _squared_distances(points, centres).clip(min=1e-12)
    closeness = (squares / squares.min(axis=1, keepdims=True)) ** (-1 / (fuzziness - 1))
    return closeness / closeness.sum(axis=1, keepdims=True)


def fuzzy_c_means(
    points: Floats, clusters: int, fuzziness: float, rng: np.random.Generator
) -> Floats:
    """The centres with the lowest objective from a few random starts."""
    best, lowest = points[:clusters], np.inf
    for _ in range(_STARTS):
        centres = points[rng.choice(len(points), clusters, replace=False)]
        for _ in range(_ITERATIONS):
            weights = memberships(points, centres, fuzziness) ** fuzziness
            previous, centres = centres, weights.T @ points / weights.sum(axis=0)[:, None]
            if np.allclose(previous, centres, rtol=1e-8):
                break
        objective = np.sum(weights * _squared_distances(points, centres))
        if objective < lowest:
            best, lowest = centres, objective
    return best


def _squared_distances(points: Floats, centres: Floats) -> Floats:
    return ((points[:, None] - centres[None]) ** 2).sum(axis=2)
