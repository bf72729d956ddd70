"""Logistic smooth transition autoregression (Teräsvirta 1994).

prediction = low(lags) + increment(lags) / (1 + exp(-gamma·(z - threshold))), z being one lag.
"""

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from glucli.numerics.jit import Floats, as_floats, kernel
from glucli.numerics.linalg import cholesky, forward_solve
from glucli.numerics.linear.regression import Linear, least_squares, sse, with_intercept

_SATURATED = 1e30


@dataclass(frozen=True)
class Lstar:
    low: Linear
    increment: Linear
    switch_lag: int
    gamma: float
    threshold: float
    omitted: int = 0
    """Coefficients that are held at zero, because a regime has a lower order."""

    @property
    def parameters(self) -> float:
        return 2 * self.low.parameters + 2 - self.omitted

    def predict(self, lags: Floats) -> Floats:
        weight = _transition(lags[:, self.switch_lag], self.gamma, self.threshold)
        return self.low.predict(lags) + weight * self.increment.predict(lags)


def _transition(z: Floats, gamma: float, threshold: float) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * gamma * (z - threshold))


def lstar_at(
    lags: Floats,
    target: Floats,
    switch_lag: int,
    gamma: float,
    threshold: float,
    orders: tuple[int, int] | None = None,
) -> Lstar:
    """`orders` are the numbers of lags in the low and the high regime. By default, all."""
    design, size = with_intercept(lags), lags.shape[1] + 1
    weight = _transition(lags[:, switch_lag], gamma, threshold)[:, None]
    used = np.concatenate([np.arange(size) <= order for order in orders or (size, size)])
    both = np.zeros(2 * size)
    both[used] = least_squares(np.hstack([design * (1 - weight), design * weight])[:, used], target)
    low, high = np.split(both, 2)
    return Lstar(Linear(low), Linear(high - low), switch_lag, gamma, threshold, int((~used).sum()))


def select_lstar(
    lags: Floats,
    target: Floats,
    criterion: Literal["aic", "bic"],
    gamma_range: tuple[float, float] = (1, 40),
    grid: tuple[int, int] = (200, 40),
    trim: float = 0.1,
) -> Lstar:
    """The best pair of orders, switching on the latest lag.

    The transition is searched anew for each value of the larger of the two orders.
    """
    count, candidates = len(target), []
    for most in range(1, lags.shape[1] + 1):
        own = lags[:, :most]
        full = fit_lstar(own, target, 0, gamma_range, grid, trim)
        candidates += [
            lstar_at(own, target, 0, full.gamma, full.threshold, (low, high))
            for low, high in product(range(1, most + 1), repeat=2)
            if most in (low, high)
        ]
    penalty = 2 if criterion == "aic" else np.log(count)

    def score(fit: Lstar) -> float:
        return float(count * np.log(max(sse(fit, lags, target), 1e-300)) + penalty * fit.parameters)

    return min(candidates, key=score)


def fit_lstar(
    lags: Floats,
    target: Floats,
    switch_lag: int = 0,
    gamma_range: tuple[float, float] = (1, 40),
    grid: tuple[int, int] = (200, 40),
    trim: float = 0.1,
    scaled: bool = True,
) -> Lstar:
    """Search `grid` thresholds by gammas, then refine the best pair by least squares.

    With `scaled`, the gammas are per standard deviation of z. Refinement may go a little past
    the grid: to half the trim, a tenth of the lowest gamma and twice the highest.
    """
    z = as_floats(lags[:, switch_lag])
    if not z.std() > 0:
        raise ValueError("the transition variable is constant")
    gammas = np.linspace(*gamma_range, grid[1]) / (z.std() if scaled else 1)
    lowest, first, last, highest = np.quantile(z, [trim / 2, trim, 1 - trim, 1 - trim / 2])
    thresholds = np.linspace(first, last, grid[0])
    products, size, _ = _products(lags, target)
    gains = _gains(z, products, size, gammas, thresholds)
    at_gamma, at_threshold = np.unravel_index(gains.argmax(), gains.shape)
    bounds = np.array([gammas[0] / 10, 2 * gammas[-1], lowest, highest])
    gamma, threshold = _refine(
        z, products, size, gammas[at_gamma], thresholds[at_threshold], bounds
    )
    return lstar_at(lags, target, switch_lag, gamma, threshold)


def grid_sse(
    lags: Floats, target: Floats, switch_lag: int, gammas: Floats, thresholds: Floats
) -> Floats:
    """The SSE at each of the evenly spaced `gammas` (rows) and each threshold (columns)."""
    products, size, linear_sse = _products(lags, target)
    return linear_sse - _gains(as_floats(lags[:, switch_lag]), products, size, gammas, thresholds)


def _products(lags: Floats, target: Floats) -> tuple[Floats, int, float]:
    """Per row, the products from which any transition's normal equations are weighted sums.

    The design is made orthonormal and the linear fit is taken out of the target, which leaves
    a system of half the size at each grid point.
    """
    basis, singular, _ = np.linalg.svd(with_intercept(lags - lags.mean(0)), full_matrices=False)
    basis = basis[:, singular > 1e-10 * singular[0]]
    residuals = target - basis @ (basis.T @ target)
    rows, columns = np.tril_indices(basis.shape[1])
    products = np.hstack([basis[:, rows] * basis[:, columns], basis * residuals[:, None]])
    return as_floats(products), basis.shape[1], float(residuals @ residuals)


@kernel
def _gains(z: Floats, products: Floats, size: int, gammas: Floats, thresholds: Floats) -> Floats:
    """How far each grid point lowers the SSE of the linear fit."""
    count, n = len(thresholds), len(z)
    # Evenly spaced gammas make each exponential the previous one times a constant.
    spacing = gammas[1] - gammas[0] if len(gammas) > 1 else 0.0
    odds, growth = np.zeros((count, n)), np.ones((count, n))
    for c in range(count):
        for t in range(n):
            odds[c, t] = np.exp(gammas[0] * (thresholds[c] - z[t]))
            if spacing:
                growth[c, t] = np.exp(spacing * (thresholds[c] - z[t]))
    weights, gains = np.zeros((2 * count, n)), np.zeros((len(gammas), count))
    overlap, gram, factor = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, size))
    right, solved, pairs = np.zeros(size), np.zeros(size), size * (size + 1) // 2
    for g in range(len(gammas)):
        for c in range(count):
            for t in range(n):
                bounded = min(max(odds[c, t], 1 / _SATURATED), _SATURATED)
                weights[c, t] = 1 / (1 + bounded)
                odds[c, t] = bounded * growth[c, t]
            for t in range(n):
                weights[count + c, t] = weights[c, t] ** 2
        sums = weights @ products
        for c in range(count):
            for i in range(size):
                right[i] = sums[c, pairs + i]
                for j in range(i + 1):
                    overlap[i, j] = overlap[j, i] = sums[c, i * (i + 1) // 2 + j]
            for i in range(size):
                for j in range(i + 1):
                    total = sums[count + c, i * (i + 1) // 2 + j]
                    for k in range(size):
                        total -= overlap[i, k] * overlap[j, k]
                    gram[i, j] = total
                gram[i, i] += 1e-12  # what rounding leaves of a dependent column
            cholesky(gram, factor, size)
            gains[g, c] = forward_solve(factor, right, solved, size)
    return gains


@kernel
def _refine(
    z: Floats, products: Floats, size: int, gamma: float, threshold: float, bounds: Floats
) -> tuple[float, float]:
    """Pattern search in log gamma and the threshold, which copes with the surface's cliffs."""
    gammas, thresholds = np.zeros(1), np.zeros(3)
    best, reach = -1.0, 0.25
    for _ in range(200):
        centre_gamma, centre, moved = gamma, threshold, False
        for c in range(3):
            shifted = centre + (c - 1) * reach * 0.1 * (bounds[3] - bounds[2])
            thresholds[c] = min(max(shifted, bounds[2]), bounds[3])
        for g in range(-1, 2):
            gammas[0] = min(max(centre_gamma * np.exp(g * reach), bounds[0]), bounds[1])
            gains = _gains(z, products, size, gammas, thresholds)
            for c in range(3):
                if gains[0, c] > best * (1 + 1e-7):
                    best, gamma, threshold, moved = gains[0, c], gammas[0], thresholds[c], True
        if not moved:
            reach /= 2
            if reach < 2e-3:
                break
    return gamma, threshold
