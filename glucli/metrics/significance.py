"""Intervals and tests for comparing models. Callers pass one value per person."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from glucli.numerics.jit import Flags, Floats

RESAMPLES = 4000
FEWEST_PEOPLE = 3
# With fewer people than these, resampling them promises more certainty than there is.
_TO_BOOTSTRAP_SKILL, _TO_BOOTSTRAP_SETS = 6, 20


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float = np.nan
    high: float = np.nan


def skill(errors: Floats, baseline: Floats, seed: int = 0) -> Estimate:
    """Percent by which the mean error is below the baseline's, with a 95% bootstrap interval.

    Percentile intervals are too narrow in small cohorts, so the percentiles are expanded as
    Hesterberg (2015) describes. Below six people it is a t interval, by the delta method.
    """
    from scipy import stats

    n = len(errors)
    with np.errstate(all="ignore"):
        ratio = errors.mean() / baseline.mean() if baseline.any() else np.nan
        value = float(100 * (1 - ratio))
        if n < FEWEST_PEOPLE or np.isnan(value):
            return Estimate(value)
        if n < _TO_BOOTSTRAP_SKILL:
            error = 100 * stats.sem(errors - ratio * baseline) / baseline.mean()
            reach = float(stats.t.ppf(0.975, n - 1) * error)
            return Estimate(value, value - reach, value + reach)
        draws = np.random.default_rng(seed).integers(0, n, (RESAMPLES, n))
        skills = 100 * (1 - errors[draws].mean(axis=1) / baseline[draws].mean(axis=1))
        tail = stats.norm.cdf(np.sqrt(n / (n - 1)) * stats.t.ppf(0.025, n - 1))
        return Estimate(value, *np.quantile(skills, [tail, 1 - tail]).tolist())


def paired_tests(first: Floats, second: Floats) -> tuple[float, float]:
    """Two-sided p values of the paired t test and of Wilcoxon's signed-rank test."""
    from scipy import stats

    if len(first) < FEWEST_PEOPLE or np.array_equal(first, second):
        return np.nan, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(stats.ttest_rel(first, second)[1]), float(stats.wilcoxon(first, second)[1])


def diebold_mariano(differences: Floats, overlap: int = 1) -> tuple[float, float]:
    """Statistic and two-sided p value for loss differences, after Harvey et al. (1997).

    `overlap` is the horizon in units of the spacing between forecasts; 1 for independent ones.
    """
    from scipy import stats

    n = len(differences)
    if n < max(FEWEST_PEOPLE, 2 * overlap) or not np.ptp(differences):
        return np.nan, np.nan
    centred = differences - differences.mean()
    covariances = [centred[lag:] @ centred[: n - lag] / n for lag in range(overlap)]
    variance = covariances[0] + 2 * sum(covariances[1:])
    if variance <= 0:
        return diebold_mariano(differences)
    correction = (n + 1 - 2 * overlap + overlap * (overlap - 1) / n) / n
    statistic = differences.mean() * np.sqrt(correction * n / variance)
    return float(statistic), float(2 * stats.t.sf(abs(statistic), n - 1))


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment. NaN stays NaN and counts as no test."""
    adjusted = np.full(len(p_values), np.nan)
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


def model_confidence_set(losses: Floats, size: float = 0.1, seed: int = 0) -> Flags:
    """Which columns cannot be told from the best (Hansen et al. 2011). Rows are people.

    Below 20 people, a model leaves the set when another beats it in a one-sided paired t test,
    Bonferroni-corrected. That keeps the best model with at least the same probability.
    """
    from arch.bootstrap import MCS

    distinct, original = np.unique(losses, axis=1, return_inverse=True)
    if len(losses) < FEWEST_PEOPLE or distinct.shape[1] < 2:
        return np.ones(losses.shape[1], bool)
    if len(losses) < _TO_BOOTSTRAP_SETS:
        tests = np.array([[diebold_mariano(own - other) for other in losses.T] for own in losses.T])
        beaten = (tests[..., 0] > 0) & (tests[..., 1] / 2 < size / (distinct.shape[1] - 1))
        return np.logical_not(beaten.any(axis=1))
    # People are independent, hence blocks of one.
    search = MCS(distinct, size, 2000, block_size=1, bootstrap="circular", seed=seed)
    search.compute()
    return np.isin(original.ravel(), np.array(search.included))
