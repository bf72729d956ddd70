"""Logistic smooth transition autoregression, LSTAR (Teräsvirta 1994).

    prediction = low(lags) + increment(lags) / (1 + exp(-gamma·(z - threshold)))

`low` and `increment` are linear in the lags, and the transition variable z is one of the lags.
"""

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from glucli.numerics.jit import Floats, as_floats, kernel
from glucli.numerics.linalg import cholesky, forward_solve
from glucli.numerics.linear.regression import Linear, least_squares, sse, with_intercept

_MAX_ODDS = 1e30


@dataclass(frozen=True)
class Lstar:
    """A fitted LSTAR model. The high regime is the sum of `low` and `increment`."""

    low: Linear
    increment: Linear
    switch_lag: int
    """The column of the lags that is the transition variable; 0 is the most recent."""
    gamma: float
    threshold: float
    omitted: int = 0
    """The number of coefficients that are fixed at zero because a regime has a lower order."""

    @property
    def parameters(self) -> float:
        return 2 * self.low.parameters + 2 - self.omitted

    def predict(self, lags: Floats) -> Floats:
        weight = _logistic_transition(lags[:, self.switch_lag], self.gamma, self.threshold)
        return self.low.predict(lags) + weight * self.increment.predict(lags)


def _logistic_transition(z: Floats, gamma: float, threshold: float) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * gamma * (z - threshold))


def lstar_at(
    lags: Floats,
    target: Floats,
    switch_lag: int,
    gamma: float,
    threshold: float,
    orders: tuple[int, int] | None = None,
) -> Lstar:
    """Fit both regimes by least squares, for a fixed gamma and threshold.

    `orders` are the numbers of lags in the low and the high regime. By default both use all lags.
    """
    design = with_intercept(lags)
    size = design.shape[1]
    weight = _logistic_transition(lags[:, switch_lag], gamma, threshold)[:, None]
    regime_design = np.hstack([design * (1 - weight), design * weight])
    is_free = np.concatenate([np.arange(size) <= order for order in orders or (size, size)])
    coefficients = np.zeros(2 * size)
    coefficients[is_free] = least_squares(regime_design[:, is_free], target)
    low, high = np.split(coefficients, 2)
    n_omitted = int((~is_free).sum())
    return Lstar(Linear(low), Linear(high - low), switch_lag, gamma, threshold, n_omitted)


def select_lstar(
    lags: Floats,
    target: Floats,
    criterion: Literal["aic", "bic"],
    gamma_range: tuple[float, float] = (1, 40),
    grid: tuple[int, int] = (200, 40),
    trim: float = 0.1,
) -> Lstar:
    """Fit LSTAR with the pair of regime orders that minimises the AIC or BIC.

    The transition variable is the most recent lag. Gamma and the threshold are estimated once for
    each value of the larger of the two orders.
    """
    candidates = []
    for larger_order in range(1, lags.shape[1] + 1):
        recent_lags = lags[:, :larger_order]
        full_fit = fit_lstar(recent_lags, target, 0, gamma_range, grid, trim)
        candidates += [
            lstar_at(recent_lags, target, 0, full_fit.gamma, full_fit.threshold, (p_low, p_high))
            for p_low, p_high in product(range(1, larger_order + 1), repeat=2)
            if larger_order in (p_low, p_high)
        ]
    n = len(target)
    penalty = 2 if criterion == "aic" else np.log(n)

    def information_criterion(fit: Lstar) -> float:
        return float(n * np.log(max(sse(fit, lags, target), 1e-300)) + penalty * fit.parameters)

    return min(candidates, key=information_criterion)


def fit_lstar(
    lags: Floats,
    target: Floats,
    switch_lag: int = 0,
    gamma_range: tuple[float, float] = (1, 40),
    grid: tuple[int, int] = (200, 40),
    trim: float = 0.1,
    scaled: bool = True,
) -> Lstar:
    """Fit LSTAR by a grid search over the threshold and gamma, and then refine the best pair.

    `grid` gives the numbers of thresholds and of gammas. Thresholds lie between the quantiles
    `trim` and 1 - `trim` of the transition variable. With `scaled`, gammas are per standard
    deviation of that variable. The refinement may go a little beyond the grid: to half the trim,
    a tenth of the lowest gamma and twice the highest.
    """
    z = as_floats(lags[:, switch_lag])
    if not z.std() > 0:
        raise ValueError("the transition variable is constant")
    n_thresholds, n_gammas = grid
    gammas = np.linspace(*gamma_range, n_gammas) / (z.std() if scaled else 1)
    min_threshold, grid_start, grid_end, max_threshold = np.quantile(
        z, [trim / 2, trim, 1 - trim, 1 - trim / 2]
    )
    thresholds = np.linspace(grid_start, grid_end, n_thresholds)
    products, rank, _ = _row_products(lags, target)
    reductions = _sse_reductions(z, products, rank, gammas, thresholds)
    gamma_index, threshold_index = np.unravel_index(reductions.argmax(), reductions.shape)
    bounds = np.array([gammas[0] / 10, 2 * gammas[-1], min_threshold, max_threshold])
    gamma, threshold = _refine_transition(
        z, products, rank, gammas[gamma_index], thresholds[threshold_index], bounds
    )
    return lstar_at(lags, target, switch_lag, gamma, threshold)


def grid_sse(
    lags: Floats, target: Floats, switch_lag: int, gammas: Floats, thresholds: Floats
) -> Floats:
    """Return LSTAR's sum of squared errors for each slope (rows) and threshold (columns).

    `gammas` are the slopes of the logistic transition in the lag `switch_lag`. The kernel steps
    from one slope to the next, so they must be evenly spaced.
    """
    products, rank, linear_sse = _row_products(lags, target)
    z = as_floats(lags[:, switch_lag])
    return linear_sse - _sse_reductions(z, products, rank, gammas, thresholds)


def _row_products(lags: Floats, target: Floats) -> tuple[Floats, int, float]:
    """Return each row's cross products, the rank of the design and the SSE of the linear fit.

    The normal equations for any transition are weighted sums of these products. The design is made
    orthonormal and the linear fit is subtracted from the target, which leaves a system of half the
    size at each grid point.
    """
    design = with_intercept(lags - lags.mean(0))
    basis, singular_values, _ = np.linalg.svd(design, full_matrices=False)
    basis = basis[:, singular_values > 1e-10 * singular_values[0]]
    residuals = target - basis @ (basis.T @ target)
    i, j = np.tril_indices(basis.shape[1])
    products = np.hstack([basis[:, i] * basis[:, j], basis * residuals[:, None]])
    return as_floats(products), basis.shape[1], float(residuals @ residuals)


@kernel
def _sse_reductions(
    z: Floats, products: Floats, rank: int, gammas: Floats, thresholds: Floats
) -> Floats:
    """Return how far each gamma (row) and threshold (column) lowers the SSE of the linear fit.

    `products` and `rank` come from `_row_products`. The gammas must be evenly spaced.
    """
    n_thresholds, n = len(thresholds), len(z)
    # Evenly spaced gammas make each exponential the previous one times a constant.
    spacing = gammas[1] - gammas[0] if len(gammas) > 1 else 0.0
    odds, growth = np.zeros((n_thresholds, n)), np.ones((n_thresholds, n))
    for c in range(n_thresholds):
        for t in range(n):
            odds[c, t] = np.exp(gammas[0] * (thresholds[c] - z[t]))
            if spacing:
                growth[c, t] = np.exp(spacing * (thresholds[c] - z[t]))
    weights = np.zeros((2 * n_thresholds, n))  # the transition weights, then their squares
    reductions = np.zeros((len(gammas), n_thresholds))
    cross, gram, factor = np.zeros((rank, rank)), np.zeros((rank, rank)), np.zeros((rank, rank))
    rhs, solution = np.zeros(rank), np.zeros(rank)
    n_pairs = rank * (rank + 1) // 2
    for g in range(len(gammas)):
        for c in range(n_thresholds):
            for t in range(n):
                bounded_odds = min(max(odds[c, t], 1 / _MAX_ODDS), _MAX_ODDS)
                weights[c, t] = 1 / (1 + bounded_odds)
                odds[c, t] = bounded_odds * growth[c, t]
            for t in range(n):
                weights[n_thresholds + c, t] = weights[c, t] ** 2
        sums = weights @ products
        for c in range(n_thresholds):
            for i in range(rank):
                rhs[i] = sums[c, n_pairs + i]
                for j in range(i + 1):
                    cross[i, j] = cross[j, i] = sums[c, i * (i + 1) // 2 + j]
            for i in range(rank):
                for j in range(i + 1):
                    total = sums[n_thresholds + c, i * (i + 1) // 2 + j]
                    for k in range(rank):
                        total -= cross[i, k] * cross[j, k]
                    gram[i, j] = total
                gram[i, i] += 1e-12  # covers the rounding error left in a dependent column
            cholesky(gram, factor, rank)
            reductions[g, c] = forward_solve(factor, rhs, solution, rank)
    return reductions


@kernel
def _refine_transition(
    z: Floats, products: Floats, rank: int, gamma: float, threshold: float, bounds: Floats
) -> tuple[float, float]:
    """Improve gamma and the threshold by a pattern search, which copes with jumps in the SSE.

    Gamma is searched on a log scale. `bounds` holds the lowest and highest gamma, then the lowest
    and highest threshold.
    """
    gammas, thresholds = np.zeros(1), np.zeros(3)
    best_reduction, step = -1.0, 0.25
    for _ in range(200):
        centre_gamma, centre_threshold = gamma, threshold
        improved = False
        for c in range(3):
            shifted = centre_threshold + (c - 1) * step * 0.1 * (bounds[3] - bounds[2])
            thresholds[c] = min(max(shifted, bounds[2]), bounds[3])
        for g in range(-1, 2):
            gammas[0] = min(max(centre_gamma * np.exp(g * step), bounds[0]), bounds[1])
            reductions = _sse_reductions(z, products, rank, gammas, thresholds)
            for c in range(3):
                if reductions[0, c] > best_reduction * (1 + 1e-7):
                    best_reduction = reductions[0, c]
                    gamma, threshold = gammas[0], thresholds[c]
                    improved = True
        if not improved:
            step /= 2
            if step < 2e-3:
                break
    return gamma, threshold
