"""Self-exciting threshold autoregression (SETAR) with two regimes (Tong and Lim 1980).

    prediction = low(lags) if z <= threshold else high(lags)

`low` and `high` are linear in the lags, and the threshold variable z is one of the lags.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from glucli.numerics.jit import Floats, kernel
from glucli.numerics.linalg import cholesky, forward_solve
from glucli.numerics.linear.regression import Linear, fit_linear, with_intercept

Criterion = Literal["pooled_aic", "aic", "sse"]


@dataclass(frozen=True)
class Setar:
    """A fitted SETAR model."""

    low: Linear
    high: Linear
    switch_lag: int
    """The column of the lags that is compared with the threshold; 0 is the most recent."""
    threshold: float

    @property
    def parameters(self) -> float:
        return self.low.parameters + self.high.parameters + 1

    def predict(self, lags: Floats) -> Floats:
        is_low = lags[:, self.switch_lag] <= self.threshold
        return np.where(is_low, self.low.predict(lags), self.high.predict(lags))


def fit_setar(
    lags: Floats, target: Floats, switch_lag: int, threshold: float, orders: tuple[int, int]
) -> Setar:
    """Fit both regimes by least squares, for a fixed threshold and fixed (low, high) orders."""
    is_low = lags[:, switch_lag] <= threshold
    return Setar(
        fit_linear(lags[is_low, : orders[0]], target[is_low]),
        fit_linear(lags[~is_low, : orders[1]], target[~is_low]),
        switch_lag,
        threshold,
    )


def select_setar(
    lags: Floats,
    target: Floats,
    criterion: Criterion = "pooled_aic",
    trim: float = 0.15,
    switch_lags: Sequence[int] | None = None,
) -> tuple[Setar, float]:
    """Search over switching lags, thresholds and orders, and return the best fit and its score.

    Each regime keeps at least the fraction `trim` of the rows. With the criterion "sse", both
    regimes use every lag. As in R's tsDyn, a row whose older lags are NaN still counts for the
    candidates that do not need those lags.
    """
    max_order = lags.shape[1]
    is_complete = ~np.isnan(lags).any(axis=1)
    orders = [max_order] if criterion == "sse" else range(1, max_order + 1)
    best_score = np.inf
    best_structure = 0, 0.0, (max_order, max_order)
    scans = {}
    for switch_lag, p_low, p_high in product(switch_lags or range(max_order), orders, orders):
        n_lags = max_order if is_complete.all() else max(switch_lag + 1, p_low, p_high)
        if (switch_lag, n_lags) not in scans:
            is_usable = ~np.isnan(lags[:, :n_lags]).any(axis=1)
            scans[switch_lag, n_lags] = _scan_thresholds(
                lags[is_usable, :n_lags], target[is_usable], switch_lag, trim, criterion
            )
        thresholds, low_scores, high_scores, n = scans[switch_lag, n_lags]
        if not len(thresholds):
            continue
        scores = low_scores[p_low] + high_scores[p_high]
        threshold_index = scores.argmin()
        score = scores[threshold_index]
        if criterion == "aic":
            score = n * np.log(score / n) + 2 * (p_low + p_high + 3)
        if score < best_score:
            best_score = float(score)
            best_structure = switch_lag, float(thresholds[threshold_index]), (p_low, p_high)
    if best_score == np.inf:
        raise ValueError("no threshold leaves enough rows in both regimes")
    return fit_setar(lags[is_complete], target[is_complete], *best_structure), best_score


def _scan_thresholds(
    lags: Floats, target: Floats, switch_lag: int, trim: float, criterion: Criterion
) -> tuple[Floats, Floats, Floats, int]:
    """Score every admissible threshold, with one pass over the sorted rows in each direction.

    Return the thresholds, the scores of the low regime and of the high regime, and the number of
    rows. The scores have a row for each order and a column for each threshold.
    """
    n, max_order = lags.shape
    sort_order = np.argsort(lags[:, switch_lag], kind="stable")
    z = lags[sort_order, switch_lag]
    design = with_intercept(lags[sort_order] - lags.mean(axis=0))
    centred = target[sort_order] - target.mean()
    n_low = np.flatnonzero(np.diff(z) > 0) + 1
    n_low = n_low[np.minimum(n_low, n - n_low) >= max(trim * n, 2 * (max_order + 1))]
    n_high = n - n_low
    low_scores = _running_sse(design, centred)[:, n_low - 1]
    high_scores = _running_sse(design[::-1].copy(), centred[::-1].copy())[:, n_high - 1]
    if criterion == "pooled_aic":
        penalty = 2 * (np.arange(max_order + 1)[:, None] + 2)
        low_scores = n_low * (np.log(2 * np.pi * low_scores / n_low) + 1) + penalty
        high_scores = n_high * (np.log(2 * np.pi * high_scores / n_high) + 1) + penalty
    return z[n_low - 1], low_scores, high_scores, n


@kernel
def _running_sse(design: Floats, target: Floats) -> Floats:
    """Return the SSE of regressions on the first 1, 2, ... columns (axis 0) and rows (axis 1)."""
    n, size = design.shape
    gram, factor = np.zeros((size, size)), np.zeros((size, size))
    rhs, solution, sse = np.zeros(size), np.zeros(size), np.zeros((size, n))
    total = 0.0
    for t in range(n):
        total += target[t] ** 2
        for i in range(size):
            rhs[i] += design[t, i] * target[t]
            for j in range(i + 1):
                gram[i, j] += design[t, i] * design[t, j]
        cholesky(gram, factor, size)
        forward_solve(factor, rhs, solution, size)
        unexplained = total
        for i in range(size):
            unexplained -= solution[i] ** 2
            sse[i, t] = max(unexplained, 1e-12 * total, 1e-300)
    return sse
