"""Tests of two models that were each fitted with several seeds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from glucli.metrics.significance import mean_interval, paired_difference, skill, skill_over_days


def equally_good(rng, n_people, n_seeds, seed_sd):
    """Return two models' errors, by person and seed, with the same expected value."""
    difficulty = rng.normal(20, 4, (n_people, 1))
    return [
        difficulty
        + rng.normal(0, 0.3, (n_people, 1))
        + rng.normal(0, seed_sd, (1, n_seeds))
        + rng.normal(0, 0.3, (n_people, n_seeds))
        for _ in range(2)
    ]


@pytest.mark.parametrize(
    ("n_people", "n_seeds", "seed_sd"), [(25, 3, 0.3), (25, 5, 1), (8, 5, 0.3)]
)
def test_equally_good_seed_sensitive_models_differ_about_5_percent_of_the_time(
    n_people, n_seeds, seed_sd
):
    rng = np.random.default_rng(0)
    trials = [equally_good(rng, n_people, n_seeds, seed_sd) for _ in range(800)]
    estimates = [skill(*pair) for pair in trials]
    assert 0.025 < np.mean([estimate.p < 0.05 for estimate in estimates]) < 0.075
    assert all((e.p < 0.05) == (e.low > 0 or e.high < 0) for e in estimates)
    # A test over people alone takes the luck of the seeds for a difference.
    over_people = [stats.ttest_rel(a.mean(axis=1), b.mean(axis=1)).pvalue for a, b in trials[:200]]
    assert np.mean(np.less(over_people, 0.05)) > 0.1


def test_a_real_difference_is_still_found():
    rng = np.random.default_rng(1)
    trials = [equally_good(rng, 25, 5, 0.3) for _ in range(100)]
    assert np.mean([skill(first - 1, second).low > 0 for first, second in trials]) > 0.9


def test_the_interval_follows_the_analysis_of_variance():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    errors, baseline = equally_good(np.random.default_rng(2), 6, 4, 1)
    person, seed = np.indices(errors.shape).reshape(2, -1)
    data = pd.DataFrame({"d": (errors - baseline).ravel(), "person": person, "seed": seed})
    people, seeds, residual = anova_lm(ols("d ~ C(person) + C(seed)", data).fit())["mean_sq"] / 24
    weighted = stats.t.ppf(0.975, 5) * people + stats.t.ppf(0.975, 3) * (seeds - residual)
    half_width = weighted / np.sqrt(people + seeds - residual)
    mean = data["d"].mean()
    for estimate in (paired_difference(errors, baseline), mean_interval(errors - baseline)):
        assert (estimate.low, estimate.high) == pytest.approx(
            (mean - half_width, mean + half_width)
        )
    assert skill(errors, baseline).p == pytest.approx(paired_difference(errors, baseline).p)


def test_seeds_that_agree_give_the_paired_t_test():
    errors, baseline = np.array([18.0, 25, 21, 30]), np.array([20.0, 26, 25, 31])
    repeated = skill(np.tile(errors, (3, 1)).T, baseline)
    assert repeated.p == pytest.approx(stats.ttest_rel(errors, baseline).pvalue)
    assert repeated.low == pytest.approx(skill(errors, baseline).low)


def test_a_difference_in_the_last_digits_is_none():
    baseline = np.array([20.0, 26, 25, 31])
    estimate = skill(baseline - 2e-14 * np.array([1, 1.1, 0.9, 1]), baseline)
    assert (estimate.value, estimate.p) == (0, 1)
    days = np.column_stack([baseline - 2e-14, baseline, np.ones(4)])
    assert skill_over_days([days], squared=False).p == 1


def test_one_persons_interval_widens_with_the_spread_of_seeds():
    losses = np.random.default_rng(0).uniform(95, 105, 12)
    days = np.column_stack([0.9 * losses + np.arange(12) % 2, losses, np.ones(12)])
    assert skill_over_days([days], squared=False).p < 0.001
    by_seed = np.array([[75.0, 100], [90, 100], [105, 100]])
    estimate = skill_over_days([days], squared=False, by_seed=by_seed)
    log_ratios = np.log(by_seed[:, 0] / 100)
    expected_p = 2 * stats.t.sf(-np.log(0.9) / stats.sem(log_ratios), 2)
    assert (estimate.value, estimate.p) == pytest.approx((10, expected_p), abs=0.005)
