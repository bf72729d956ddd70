"""Scores of a warning signal against outcomes of 0 and 1. A higher signal means a greater risk."""

import numpy as np

from glucli.numerics.jit import Flags, Floats


class Ranking:
    """Outcomes in the order of a signal, sorted once so that many subsets can be scored."""

    def __init__(self, signal: Floats, outcomes: Floats) -> None:
        self._order = np.argsort(-signal, kind="stable")
        self._outcomes, ordered = outcomes[self._order] > 0, signal[self._order]
        # Equal signals pass a threshold together.
        self._ends = np.flatnonzero(np.append(ordered[1:] != ordered[:-1], True))

    def counts(self, kept: Flags | None = None) -> tuple[Floats, Floats]:
        """True and false warnings at each threshold, from the strictest on."""
        counted = True if kept is None else kept[self._order]
        true, false = (np.cumsum(own & counted) for own in (self._outcomes, ~self._outcomes))
        return true[self._ends].astype(float), false[self._ends].astype(float)

    def average_precision(self, kept: Flags | None = None) -> float:
        """AUPRC, without interpolation. A signal that knows nothing scores the base rate."""
        true, false = self.counts(kept)
        if not true[-1]:
            return np.nan
        return float(np.diff(true, prepend=0) @ (true / np.maximum(true + false, 1)) / true[-1])

    def auroc(self) -> float:
        return float(np.trapezoid(*self._rates()))

    def sensitivity_at(self, specificity: float) -> float:
        true, false = self._rates()
        return float(np.interp(1 - specificity, false, true))

    def _rates(self) -> tuple[Floats, Floats]:
        true, false = (np.append(0, own) / (own[-1] or np.nan) for own in self.counts())
        return true, false


def brier_skill(chances: Floats, outcomes: Floats) -> float:
    """1 is perfect, and 0 is what always giving the base rate scores."""
    variance = outcomes.var()
    return float(1 - np.mean((chances - outcomes) ** 2) / variance) if variance else np.nan


def chances_from_rule(signal: Floats, outcomes: Floats, folds: np.ndarray) -> Floats:
    """For each fold, by isotonic regression on the other folds."""
    from scipy.optimize import isotonic_regression

    levels, places = np.unique(signal, return_inverse=True)
    chances = np.full(len(signal), np.nan)
    for fold in np.unique(folds):
        others = folds != fold
        counts = np.bincount(places[others], minlength=len(levels))
        if (seen := np.flatnonzero(counts)).size:
            means = np.bincount(places[others], outcomes[others], len(levels))[seen] / counts[seen]
            rising = isotonic_regression(means, weights=counts[seen]).x
            chances[~others] = np.interp(places[~others], seen, rising)
    return chances
