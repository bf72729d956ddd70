"""Intervals and tests for comparing models."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from glucli.metrics.student import critical_t, two_sided_p
from glucli.numerics.jit import Floats

RESAMPLES = 4000
FEWEST_PEOPLE = FEWEST_DAYS = 3
LEVEL = 0.05
# A person's errors drift over weeks, which a few days cannot show, and single days hide even their
# likeness to the next. A standard error this much wider holds false verdicts to 5% on real losses.
_WIDER_FOR_BLOCKS, _WIDER_FOR_DAYS = 1.25, 1.4


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. For a gain, p < 0.05 just where the interval leaves out 0."""

    value: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan


def mean_interval(values: Floats) -> Estimate:
    """The mean of independent values, with Student's interval."""
    mean = float(np.mean(values))
    if len(values) < FEWEST_PEOPLE:
        return Estimate(mean)
    reach = critical_t(LEVEL, len(values) - 1) * float(
        np.std(values, ddof=1) / np.sqrt(len(values))
    )
    return Estimate(mean, mean - reach, mean + reach)


def share_interval(count: int, total: int) -> Estimate:
    """A percentage, with the exact interval of Clopper and Pearson (1934)."""
    from scipy import stats

    low, high = stats.binomtest(count, total).proportion_ci(1 - LEVEL)
    return Estimate(100 * count / total, 100 * float(low), 100 * float(high))


def skill(errors: Floats, baseline: Floats, seed: int = 0) -> Estimate:
    """Percent by which the mean error lies below the baseline's. Give one error per person.

    p is that of the paired t test. The interval is Fieller's (1954): it holds each ratio r for
    which the same test cannot tell errors - r·baseline from zero, so the two always agree.
    Nothing is drawn, and `seed` has no effect.
    """
    n, own, other = len(errors), errors.mean(), baseline.mean()
    if not other > 0:
        return Estimate(np.nan)
    value = float(100 * (1 - own / other))
    if n < FEWEST_PEOPLE:
        return Estimate(value)
    critical = critical_t(LEVEL, n - 1)
    standard_error = np.std(baseline - errors, ddof=1) / np.sqrt(n)
    p = _two_sided_p(other - own, standard_error, n - 1)
    # The limits solve a·r² - 2b·r + c = 0.
    spread = critical**2 * np.cov(errors, baseline) / n
    a, b, c = other**2 - spread[1, 1], own * other - spread[0, 1], own**2 - spread[0, 0]
    if a <= 0 or standard_error == 0:
        # People differ too much to bound a ratio, so the difference's interval is rescaled.
        reach = float(100 * critical * standard_error / other)
        return Estimate(value, value - reach, min(value + reach, 100), p)
    root = np.sqrt(max(b**2 - a * c, 0))
    lowest, highest = max((b - root) / a, 0), (b + root) / a
    return Estimate(value, float(100 * (1 - highest)), float(100 * (1 - lowest)), p)


def skill_over_days(people: Sequence[Floats], squared: bool, seed: int = 0) -> Estimate:
    """As `skill`, for one or two people. The interval is over their days, and holds for them only.

    Each person is a row per day: the model's summed loss, the baseline's, and the number of
    forecasts. With `squared`, a person's error is the root of the mean loss.

    Days are resampled in circular blocks of about n^(1/3) (Politis and Romano 1992), which keeps
    one day's likeness to the next. The bootstrap gives the standard error of the log ratio, and
    Student's t, on about as many degrees of freedom as there are blocks, gives the interval and p.
    """

    def log_ratio(totals: Sequence[Floats]) -> Floats:
        losses = np.array([own[..., :2] / own[..., 2:] for own in totals])
        errors = (np.sqrt(losses) if squared else losses).mean(axis=0)
        with np.errstate(all="ignore"):
            return np.log(errors[..., 0] / errors[..., 1])

    observed = float(log_ratio([days.sum(axis=0) for days in people]))
    value, fewest = float(100 * (1 - np.exp(observed))), min(map(len, people))
    if not np.isfinite(value):
        return Estimate(np.nan)
    if fewest < FEWEST_DAYS:
        return Estimate(value)
    rng, block = np.random.default_rng(seed), min(round(fewest ** (1 / 3)), fewest // FEWEST_DAYS)
    totals = [days[_blocks(len(days), block, rng)].sum(axis=1) for days in people]
    resampled = log_ratio(totals)
    if not np.isfinite(resampled).all():
        return Estimate(value)
    # Resampling n days in blocks of b understates their variance by the factor 1 - b/n.
    standard_error = float(resampled.std() / np.sqrt(1 - block / fewest))
    standard_error *= _WIDER_FOR_DAYS if block == 1 else _WIDER_FOR_BLOCKS
    # Overlapping blocks are worth half as many again as separate ones.
    freedom = fewest - 1 if block == 1 else 1.5 * (fewest / block - 1)
    # A second person adds degrees of freedom as far as they share the variance (Satterthwaite).
    fixed = [np.broadcast_to(days.sum(axis=0), totals[0].shape) for days in people]
    variances = np.array(
        [log_ratio([*fixed[:at], own, *fixed[at + 1 :]]).var() for at, own in enumerate(totals)]
    )
    if np.isfinite(variances).all() and variances.any():
        freedom *= variances.sum() ** 2 / (variances**2).sum()
    reach = critical_t(LEVEL, freedom) * standard_error
    low, high = (float(100 * (1 - np.exp(observed + side))) for side in (reach, -reach))
    return Estimate(value, low, high, _two_sided_p(observed, standard_error, freedom))


def _blocks(days: int, block: int, rng: np.random.Generator) -> np.ndarray:
    """A row of day numbers for each resample."""
    starts = rng.integers(0, days, (RESAMPLES, -(-days // block), 1))
    return ((starts + np.arange(block)) % days).reshape(RESAMPLES, -1)[:, :days]


def _two_sided_p(difference: float, standard_error: float, freedom: float) -> float:
    if standard_error == 0:
        return 1.0 if difference == 0 else 0.0
    return two_sided_p(difference / standard_error, freedom)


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
    return float(statistic), two_sided_p(statistic, n - 1)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment. NaN stays NaN and counts as no test."""
    adjusted = np.full(len(p_values), np.nan)
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


def jackknife(whole: float, without: Floats, freedom: int) -> Estimate:
    """From a statistic, and its value with each group left out in turn. p tests it against 0."""
    if freedom < FEWEST_PEOPLE - 1 or not np.isfinite([whole, *without]).all():
        return Estimate(whole)
    standard_error = float(np.sqrt((len(without) - 1) * np.var(without)))
    reach = critical_t(LEVEL, freedom) * standard_error
    return Estimate(
        whole, whole - reach, whole + reach, _two_sided_p(whole, standard_error, freedom)
    )


def groups_differ(groups: Sequence[Floats]) -> float:
    """The p value of Welch's (1951) analysis of variance, which allows unequal spreads."""
    from scipy.special import fdtrc

    sizes, count = np.array([len(own) for own in groups]), len(groups)
    if count < 2 or not all(np.isfinite(own).all() and np.ptp(own) > 0 for own in groups):
        return np.nan
    means = np.array([own.mean() for own in groups])
    weights = sizes / np.array([own.var(ddof=1) for own in groups])
    between = weights @ (means - np.average(means, weights=weights)) ** 2 / (count - 1)
    spread = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1)) / (count**2 - 1)
    return float(fdtrc(count - 1, 1 / (3 * spread), between / (1 + 2 * (count - 2) * spread)))
