"""Confidence intervals and significance tests for comparing models."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from glucli.metrics.student import critical_t, freedom_of_critical_t, two_sided_p
from glucli.numerics.jit import Floats

RESAMPLES = 4000
FEWEST_PEOPLE = FEWEST_DAYS = 3
LEVEL = 0.05
# Errors that agree to this relative precision in everyone are those of the same forecasts.
_ROUNDING = 1e-7
# A person's errors drift over weeks, which a few days cannot show, and resampling single days also
# ignores the correlation between days. Inflating the standard error by these factors holds the type
# I error rate to 5% on real losses.
_INFLATION_FOR_BLOCKS, _INFLATION_FOR_SINGLE_DAYS = 1.25, 1.4


@dataclass(frozen=True)
class Estimate:
    """A point estimate with its 95% confidence interval and p value.

    For a relative error reduction, p < 0.05 exactly when the interval excludes 0.
    """

    value: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan

    def divided_by(self, scale: float) -> "Estimate":
        """Return the estimate in another unit."""
        return Estimate(self.value / scale, self.low / scale, self.high / scale, self.p)


def mean_interval(values: Floats) -> Estimate:
    """Return the mean over people, with Student's t interval.

    `values` has one value for each person, or a row for each person and a column for each seed.
    """
    mean = float(np.mean(values))
    if len(values) < FEWEST_PEOPLE:
        return Estimate(mean)
    covariance, freedom = _covariance_of_means([_by_seed(values)], np.ones(1))
    half_width = critical_t(LEVEL, freedom) * float(np.sqrt(covariance[0, 0]))
    return Estimate(mean, mean - half_width, mean + half_width)


def paired_difference(first: Floats, second: Floats) -> Estimate:
    """Return the mean of `first` minus `second`, with the paired test that `skill` uses."""
    first, second = _paired(first, second)
    difference = float(np.mean(first - second))
    if len(first) < FEWEST_PEOPLE:
        return Estimate(difference)
    covariance, freedom = _covariance_of_means([first - second], np.ones(1))
    standard_error = float(np.sqrt(covariance[0, 0]))
    half_width = critical_t(LEVEL, freedom) * standard_error
    p = _two_sided_p(difference, standard_error, freedom)
    return Estimate(difference, difference - half_width, difference + half_width, p)


def _by_seed(values: Floats) -> Floats:
    return np.asarray(values, float).reshape(len(values), -1)


def _paired(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return two tables of people by seeds. Values that differ only by rounding are made equal."""
    first, second = np.broadcast_arrays(_by_seed(first), _by_seed(second))
    return (second if np.allclose(first, second, _ROUNDING, 0) else first), second


def _covariance_of_means(tables: Sequence[Floats], contrast: Floats) -> tuple[Floats, float]:
    """Return the covariance of the means of tables of people by seeds, and its degrees of freedom.

    People and seeds are crossed random effects, because one seed's fit serves many people. The
    variance of a mean is then (MS_people + MS_seeds - MS_residual) / (people · seeds). The degrees
    of freedom are for a `contrast` of the tables, and the seeds' term is dropped where its estimate
    for that contrast is negative. With one seed, this is Student's t.
    """
    values = np.array(tables)
    n_tables, n_people, n_seeds = values.shape
    centred = values - values.mean(axis=(1, 2), keepdims=True)
    person_effects, seed_effects = centred.mean(axis=2), centred.mean(axis=1)
    of_people = person_effects @ person_effects.T / (n_people - 1) / n_people
    if n_seeds == 1:
        return of_people, n_people - 1
    residuals = centred - person_effects[:, :, None] - seed_effects[:, None, :]
    residuals = residuals.reshape(n_tables, -1)
    of_residuals = residuals @ residuals.T / ((n_people - 1) * (n_seeds - 1) * n_people * n_seeds)
    of_seeds = seed_effects @ seed_effects.T / (n_seeds - 1) / n_seeds - of_residuals
    variances = [contrast @ of_people @ contrast, contrast @ of_seeds @ contrast]
    if variances[1] <= 0:
        return of_people, n_people - 1
    return of_people + of_seeds, _freedom_of_sum(variances, [n_people - 1, n_seeds - 1])


def _freedom_of_sum(variances: Sequence[float], freedoms: Sequence[float]) -> float:
    """Return the degrees of freedom of a sum of variances, by Cochran's (1964) rule.

    Satterthwaite's approximation rejects too often when one variance rests on only a few seeds.
    """
    critical_values = [critical_t(LEVEL, freedom) for freedom in freedoms]
    return freedom_of_critical_t(LEVEL, float(np.average(critical_values, weights=variances)))


def share_interval(count: int, total: int) -> Estimate:
    """Return a percentage, with the exact interval of Clopper and Pearson (1934)."""
    from scipy import stats

    low, high = stats.binomtest(count, total).proportion_ci(1 - LEVEL)
    return Estimate(100 * count / total, 100 * float(low), 100 * float(high))


def skill(errors: Floats, baseline: Floats, seed: int = 0) -> Estimate:
    """Return the relative error reduction against a baseline, in percent.

    Both arrays have one error per person, or a row for each person and a column for each seed. The
    p value is that of the paired t test, with the variance between seeds added if there are
    several. The interval is Fieller's (1954): it contains each ratio r for which the same test
    finds errors - r·baseline not significantly different from zero, so the interval and the test
    always agree. No random numbers are drawn, and `seed` has no effect.
    """
    errors, baseline = _paired(errors, baseline)
    mean_error, mean_baseline = errors.mean(), baseline.mean()
    if not mean_baseline > 0:
        return Estimate(np.nan)
    reduction = float(100 * (1 - mean_error / mean_baseline))
    if len(errors) < FEWEST_PEOPLE:
        return Estimate(reduction)
    # The difference is a third table, so that its variance is not lost to cancellation.
    tables = [errors, baseline, baseline - errors]
    covariance, freedom = _covariance_of_means(tables, np.array([0.0, 0, 1]))
    critical, standard_error = critical_t(LEVEL, freedom), np.sqrt(covariance[2, 2])
    p = _two_sided_p(mean_baseline - mean_error, standard_error, freedom)
    # The limits solve a·r² - 2b·r + c = 0.
    scaled_covariance = critical**2 * covariance
    a = mean_baseline**2 - scaled_covariance[1, 1]
    b = mean_error * mean_baseline - scaled_covariance[0, 1]
    c = mean_error**2 - scaled_covariance[0, 0]
    if a <= 0 or standard_error == 0:
        # Fieller's interval is unbounded or degenerate, so rescale that of the difference instead.
        half_width = float(100 * critical * standard_error / mean_baseline)
        return Estimate(reduction, reduction - half_width, min(reduction + half_width, 100), p)
    root = np.sqrt(max(b**2 - a * c, 0))
    min_ratio, max_ratio = max((b - root) / a, 0), (b + root) / a
    return Estimate(reduction, float(100 * (1 - max_ratio)), float(100 * (1 - min_ratio)), p)


def skill_over_days(
    people: Sequence[Floats], squared: bool, seed: int = 0, by_seed: Floats | None = None
) -> Estimate:
    """Return the relative error reduction for one or two people, in percent.

    The interval is over these people's days, and does not generalise to other people. Each person
    is an array with a row per day and three columns: the model's summed loss, the baseline's summed
    loss and the number of forecasts. With `squared`, a person's error is the root of the mean loss.

    Days are resampled in circular blocks of about n^(1/3) days (Politis and Romano 1992), which
    preserves the correlation between days. The bootstrap gives the standard error of the log error
    ratio. The interval and p value use Student's t, with about one degree of freedom per block.

    If the losses are means over several seeds, `by_seed` has a row for each seed with the two
    models' errors, and the variance between seeds is added.
    """
    if all(np.allclose(days[:, 0], days[:, 1], _ROUNDING, 0) for days in people):
        people, by_seed = [days[:, [1, 1, 2]] for days in people], None
    totals = [days.sum(axis=0) for days in people]
    log_ratio = float(_log_error_ratio(totals, squared))
    if by_seed is not None:
        log_ratio = float(np.log(by_seed[:, 0].mean() / by_seed[:, 1].mean()))
    reduction = float(100 * (1 - np.exp(log_ratio)))
    n_days = min(map(len, people))
    if not np.isfinite(reduction):
        return Estimate(np.nan)
    if n_days < FEWEST_DAYS:
        return Estimate(reduction)
    rng = np.random.default_rng(seed)
    block_length = min(round(n_days ** (1 / 3)), n_days // FEWEST_DAYS)
    resampled_totals = [
        days[_circular_block_resamples(len(days), block_length, rng)].sum(axis=1) for days in people
    ]
    resampled_log_ratios = _log_error_ratio(resampled_totals, squared)
    if not np.isfinite(resampled_log_ratios).all():
        return Estimate(reduction)
    # Resampling n days in blocks of b understates their variance by the factor 1 - b/n.
    standard_error = float(resampled_log_ratios.std() / np.sqrt(1 - block_length / n_days))
    standard_error *= _INFLATION_FOR_SINGLE_DAYS if block_length == 1 else _INFLATION_FOR_BLOCKS
    # Overlapping blocks have 1.5 times the degrees of freedom of disjoint ones.
    freedom = n_days - 1 if block_length == 1 else 1.5 * (n_days / block_length - 1)
    freedom *= _effective_people(totals, resampled_totals, squared)
    if by_seed is not None and standard_error:
        seed_variance = np.log(by_seed[:, 0] / by_seed[:, 1]).var(ddof=1) / len(by_seed)
        freedom = _freedom_of_sum([standard_error**2, seed_variance], [freedom, len(by_seed) - 1])
        standard_error = float(np.sqrt(standard_error**2 + seed_variance))
    half_width = critical_t(LEVEL, freedom) * standard_error
    low = float(100 * (1 - np.exp(log_ratio + half_width)))
    high = float(100 * (1 - np.exp(log_ratio - half_width)))
    return Estimate(reduction, low, high, _two_sided_p(log_ratio, standard_error, freedom))


def _log_error_ratio(totals: Sequence[Floats], squared: bool) -> Floats:
    """Return log(model error / baseline error), from each person's summed losses and count."""
    mean_losses = np.array([total[..., :2] / total[..., 2:] for total in totals])
    errors = (np.sqrt(mean_losses) if squared else mean_losses).mean(axis=0)
    with np.errstate(all="ignore"):
        return np.log(errors[..., 0] / errors[..., 1])


def _effective_people(totals: list[Floats], resampled_totals: list[Floats], squared: bool) -> float:
    """Return Satterthwaite's factor on the degrees of freedom.

    It is 1 if one person causes all of the variance, and 2 if two people contribute equally.
    """
    variances = np.zeros(len(totals))
    for person, resamples in enumerate(resampled_totals):
        one_person_resampled = [np.broadcast_to(total, resamples.shape) for total in totals]
        one_person_resampled[person] = resamples
        variances[person] = _log_error_ratio(one_person_resampled, squared).var()
    if not np.isfinite(variances).all() or not variances.any():
        return 1
    return variances.sum() ** 2 / (variances**2).sum()


def _circular_block_resamples(
    n_days: int, block_length: int, rng: np.random.Generator
) -> np.ndarray:
    """Return one row of day indices for each bootstrap resample."""
    n_blocks = -(-n_days // block_length)
    starts = rng.integers(0, n_days, (RESAMPLES, n_blocks, 1))
    return ((starts + np.arange(block_length)) % n_days).reshape(RESAMPLES, -1)[:, :n_days]


def _two_sided_p(difference: float, standard_error: float, freedom: float) -> float:
    if standard_error == 0:
        return 1.0 if difference == 0 else 0.0
    return two_sided_p(difference / standard_error, freedom)


def paired_tests(first: Floats, second: Floats) -> tuple[float, float]:
    """Return the two-sided p values of the paired t test and of Wilcoxon's signed-rank test."""
    from scipy import stats

    if len(first) < FEWEST_PEOPLE or np.array_equal(first, second):
        return np.nan, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(stats.ttest_rel(first, second)[1]), float(stats.wilcoxon(first, second)[1])


def diebold_mariano(differences: Floats, overlap: int = 1) -> tuple[float, float]:
    """Return the Diebold-Mariano statistic and two-sided p value for loss differences.

    The small-sample correction is that of Harvey et al. (1997). `overlap` is the prediction horizon
    divided by the spacing between forecasts, and is 1 for forecasts that do not overlap.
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
    """Adjust p values by Holm's step-down method. NaN stays NaN and does not count as a test."""
    adjusted = np.full(len(p_values), np.nan)
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1)


def jackknife(statistic: float, leave_one_out: Floats, freedom: int) -> Estimate:
    """Return a statistic with its jackknife interval, and the p value of a test against 0.

    `leave_one_out` holds the value of the statistic with each group left out in turn.
    """
    if freedom < FEWEST_PEOPLE - 1 or not np.isfinite([statistic, *leave_one_out]).all():
        return Estimate(statistic)
    standard_error = float(np.sqrt((len(leave_one_out) - 1) * np.var(leave_one_out)))
    half_width = critical_t(LEVEL, freedom) * standard_error
    return Estimate(
        statistic,
        statistic - half_width,
        statistic + half_width,
        _two_sided_p(statistic, standard_error, freedom),
    )


def welch_anova_p(groups: Sequence[Floats]) -> float:
    """Return the p value of Welch's (1951) analysis of variance, which allows unequal variances."""
    from scipy.special import fdtrc

    sizes, n_groups = np.array([len(group) for group in groups]), len(groups)
    if n_groups < 2 or not all(np.isfinite(group).all() and np.ptp(group) > 0 for group in groups):
        return np.nan
    means = np.array([group.mean() for group in groups])
    weights = sizes / np.array([group.var(ddof=1) for group in groups])
    between_variance = weights @ (means - np.average(means, weights=weights)) ** 2 / (n_groups - 1)
    correction = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1)) / (n_groups**2 - 1)
    f_statistic = between_variance / (1 + 2 * (n_groups - 2) * correction)
    return float(fdtrc(n_groups - 1, 1 / (3 * correction), f_statistic))
