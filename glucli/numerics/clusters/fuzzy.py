"""Fuzzy C-means clustering (Bezdek 1981).

The centres c minimise Σ_i Σ_k u_ik^m·|x_i - c_k|², where m > 1 is the fuzziness and u_ik is the
membership of point x_i in cluster k. Memberships are proportional to |x_i - c_k|^(-2/(m-1)).
"""

import numpy as np

from glucli.numerics.jit import Floats

_RANDOM_STARTS = 5
_MAX_ITERATIONS = 200


def memberships(points: Floats, centres: Floats, fuzziness: float) -> Floats:
    """Return the membership of each point (row) in each cluster (column). Rows sum to one."""
    squared_distances = _squared_distances(points, centres).clip(min=1e-12)
    relative_distances = squared_distances / squared_distances.min(axis=1, keepdims=True)
    closeness = relative_distances ** (-1 / (fuzziness - 1))
    return closeness / closeness.sum(axis=1, keepdims=True)


def fuzzy_c_means(
    points: Floats, clusters: int, fuzziness: float, rng: np.random.Generator
) -> Floats:
    """Return the cluster centres with the lowest objective among a few random starts."""
    best_centres, best_objective = points[:clusters], np.inf
    for _ in range(_RANDOM_STARTS):
        centres = points[rng.choice(len(points), clusters, replace=False)]
        for _ in range(_MAX_ITERATIONS):
            weights = memberships(points, centres, fuzziness) ** fuzziness
            previous_centres = centres
            centres = weights.T @ points / weights.sum(axis=0)[:, None]
            if np.allclose(previous_centres, centres, rtol=1e-8):
                break
        objective = np.sum(weights * _squared_distances(points, centres))
        if objective < best_objective:
            best_centres, best_objective = centres, objective
    return best_centres


def _squared_distances(points: Floats, centres: Floats) -> Floats:
    return ((points[:, None] - centres[None]) ** 2).sum(axis=2)
