"""Scores of a risk signal against binary outcomes. A higher signal means a greater risk."""

from contextlib import suppress

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints

_SMALLEST_PROBABILITY, _NEWTON_STEPS = 1e-6, 40


class Ranking:
    """Outcomes sorted once by a signal, so that many subsets can be scored quickly.

    A `subset` is a Boolean mask in the original order of the outcomes.
    """

    def __init__(self, signal: Floats, outcomes: Floats) -> None:
        self._order = np.argsort(-signal, kind="stable")
        self._is_positive = outcomes[self._order] > 0
        sorted_signal = signal[self._order]
        # Tied signals pass a threshold together, so only the last of each tie is a threshold.
        self._tie_ends = np.flatnonzero(np.append(sorted_signal[1:] != sorted_signal[:-1], True))

    def counts(self, subset: Flags | None = None) -> tuple[Floats, Floats]:
        """Count the true and false positives at each threshold, from the highest threshold down."""
        is_included = True if subset is None else subset[self._order]
        true_positives = np.cumsum(self._is_positive & is_included)[self._tie_ends]
        false_positives = np.cumsum(~self._is_positive & is_included)[self._tie_ends]
        return true_positives.astype(float), false_positives.astype(float)

    def average_precision(self, subset: Flags | None = None) -> float:
        """Return the AUPRC without interpolation. An uninformative signal scores the event rate."""
        true_positives, false_positives = self.counts(subset)
        n_positives = true_positives[-1]
        if not n_positives:
            return np.nan
        precision = true_positives / np.maximum(true_positives + false_positives, 1)
        return float(np.diff(true_positives, prepend=0) @ precision / n_positives)

    def auroc(self, subset: Flags | None = None) -> float:
        return float(np.trapezoid(*self.roc_curve(subset)))

    def sensitivity_at(self, specificity: float) -> float:
        true_positive_rate, false_positive_rate = self.roc_curve()
        return float(np.interp(1 - specificity, false_positive_rate, true_positive_rate))

    def roc_curve(self, subset: Flags | None = None) -> tuple[Floats, Floats]:
        """Return the true and the false positive rate at each threshold, starting from zero."""
        true_positive_rate, false_positive_rate = (
            np.append(0, counts) / (counts[-1] or np.nan) for counts in self.counts(subset)
        )
        return true_positive_rate, false_positive_rate


def calibration_line(
    probabilities: Floats, outcomes: Floats, groups: Ints
) -> tuple[Floats, Floats]:
    """Return the calibration slope and intercept, each followed by its value without each group.

    The slope is that of a logistic regression of the outcomes on the predicted log odds. The
    intercept is fitted with the slope fixed at 1 (Van Calster et al. 2016). Perfect calibration
    gives 1 and 0. The values are NaN if a fit does not converge.
    """
    bounded = np.clip(probabilities, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
    log_odds, ones = np.log(bounded / (1 - bounded)), np.ones(len(bounded))
    slopes = _logistic_fits(np.column_stack([ones, log_odds]), 0 * ones, outcomes, groups)[:, 1]
    return slopes, _logistic_fits(ones[:, None], log_odds, outcomes, groups)[:, 0]


def _logistic_fits(inputs: Floats, offset: Floats, outcomes: Floats, groups: Ints) -> Floats:
    """Return a logistic regression's coefficients, and then one Newton step without each group."""
    n_groups, n_inputs = int(groups.max()) + 1, inputs.shape[1]
    coefficients = np.zeros(n_inputs)
    with suppress(np.linalg.LinAlgError):
        for _ in range(_NEWTON_STEPS):
            fitted = 0.5 + 0.5 * np.tanh((inputs @ coefficients + offset) / 2)
            weighted = inputs * (fitted * (1 - fitted))[:, None]
            step = np.linalg.solve(weighted.T @ inputs, (outcomes - fitted) @ inputs)
            if np.abs(step).max() < 1e-8:
                gradients = np.zeros((n_groups, n_inputs))
                hessians = np.zeros((n_groups, n_inputs, n_inputs))
                np.add.at(gradients, groups, inputs * (outcomes - fitted)[:, None])
                np.add.at(hessians, groups, weighted[:, :, None] * inputs[:, None, :])
                inverses = np.linalg.pinv(hessians.sum(axis=0) - hessians)
                return coefficients - np.vstack(
                    [0 * step, (inverses @ gradients[..., None])[..., 0]]
                )
            coefficients += step / max(np.abs(step).max(), 1)  # a long step can overshoot
    return np.full((n_groups + 1, n_inputs), np.nan)


def brier_skill(probabilities: Floats, outcomes: Floats) -> float:
    """Return the Brier skill score, which is 1 if perfect and 0 for predicting the event rate."""
    variance = outcomes.var()
    return float(1 - np.mean((probabilities - outcomes) ** 2) / variance) if variance else np.nan


def cross_calibrate(signal: Floats, outcomes: Floats, folds: np.ndarray) -> Floats:
    """Calibrate a signal to probabilities by isotonic regression, fitted on the other folds."""
    from scipy.optimize import isotonic_regression

    levels, ranks = np.unique(signal, return_inverse=True)
    probabilities = np.full(len(signal), np.nan)
    for fold in np.unique(folds):
        is_training = folds != fold
        counts = np.bincount(ranks[is_training], minlength=len(levels))
        training_ranks = np.flatnonzero(counts)
        if not training_ranks.size:
            continue
        event_counts = np.bincount(ranks[is_training], outcomes[is_training], len(levels))
        event_rates = event_counts[training_ranks] / counts[training_ranks]
        fitted_rates = isotonic_regression(event_rates, weights=counts[training_ranks]).x
        probabilities[~is_training] = np.interp(ranks[~is_training], training_ranks, fitted_rates)
    return probabilities
