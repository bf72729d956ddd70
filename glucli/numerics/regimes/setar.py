"""Self-exciting threshold autoregression with two regimes (Tong and Lim 1980)."""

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
    low: Linear
    high: Linear
    switch_lag: int
    """Column of the lags that is compared with the threshold; 0 is the most recent."""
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
    low = lags[:, switch_lag] <= threshold
    return Setar(
        fit_linear(lags[low, : orders[0]], target[low]),
        fit_linear(lags[~low, : orders[1]], target[~low]),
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
    """The best switching lag, threshold and pair of orders, and their score.

    Each regime keeps at least `trim` of the rows. With `sse`, both have every lag. Rows whose
    deeper lags are NaN count for candidates that do not need those lags, as in tsDyn.
    """
    width = lags.shape[1]
    complete = ~np.isnan(lags).any(axis=1)
    orders = [width] if criterion == "sse" else range(1, width + 1)
    best, scans = (np.inf, 0, 0.0, (width, width)), {}
    for switch, low, high in product(switch_lags or range(width), orders, orders):
        depth = width if complete.all() else max(switch + 1, low, high)
        if (switch, depth) not in scans:
            rows = ~np.isnan(lags[:, :depth]).any(axis=1)
            scans[switch, depth] = _scan(lags[rows, :depth], target[rows], switch, trim, criterion)
        thresholds, low_scores, high_scores, n = scans[switch, depth]
        if len(thresholds):
            scores = low_scores[low] + high_scores[high]
            at = scores.argmin()
            score = scores[at]
            if criterion == "aic":
                score = n * np.log(score / n) + 2 * (low + high + 3)
            if score < best[0]:
                best = float(score), switch, float(thresholds[at]), (low, high)
    if best[0] == np.inf:
        raise ValueError("no threshold leaves enough rows in both regimes")
    return fit_setar(lags[complete], target[complete], *best[1:]), best[0]


def _scan(
    lags: Floats, target: Floats, switch: int, trim: float, criterion: Criterion
) -> tuple[Floats, Floats, Floats, int]:
    """Thresholds, and each regime's score by order and threshold, from one pass each way."""
    n, width = lags.shape
    order = np.argsort(lags[:, switch], kind="stable")
    values = lags[order, switch]
    design, centred = with_intercept(lags[order] - lags.mean(axis=0)), target[order] - target.mean()
    counts = np.flatnonzero(np.diff(values) > 0) + 1
    counts = counts[np.minimum(counts, n - counts) >= max(trim * n, 2 * (width + 1))]
    low = _running_sse(design, centred)[:, counts - 1]
    high = _running_sse(design[::-1].copy(), centred[::-1].copy())[:, n - counts - 1]
    if criterion == "pooled_aic":
        penalty = 2 * (np.arange(width + 1)[:, None] + 2)
        low, high = (
            rows * (np.log(2 * np.pi * squares / rows) + 1) + penalty
            for squares, rows in ((low, counts), (high, n - counts))
        )
    return values[counts - 1], low, high, n


@kernel
def _running_sse(design: Floats, target: Floats) -> Floats:
    """SSE of the first 1, 2, ... columns (axis 0) on the first 1, 2, ... rows (axis 1)."""
    n, size = design.shape
    gram, factor = np.zeros((size, size)), np.zeros((size, size))
    right, solved, result = np.zeros(size), np.zeros(size), np.zeros((size, n))
    total = 0.0
    for t in range(n):
        total += target[t] ** 2
        for i in range(size):
            right[i] += design[t, i] * target[t]
            for j in range(i + 1):
                gram[i, j] += design[t, i] * design[t, j]
        cholesky(gram, factor, size)
        forward_solve(factor, right, solved, size)
        left = total
        for i in range(size):
            left -= solved[i] ** 2
            result[i, t] = max(left, 1e-12 * total, 1e-300)
    return result
