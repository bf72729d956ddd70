"""The estimates, confidence intervals and tests that are reported for a cohort."""

import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.weightstats import DescrStatsW

from glucli.metrics import significance


def test_the_interval_of_a_mean_matches_statsmodels():
    values = np.array([12.0, 15, 9, 20, 14])
    estimate = significance.mean_interval(values)
    assert (estimate.value, estimate.low, estimate.high) == pytest.approx(
        (14, *DescrStatsW(values).tconfint_mean())
    )


@pytest.mark.parametrize("count", [0, 7, 20])
def test_the_interval_of_a_proportion_matches_statsmodels(count):
    estimate = significance.share_interval(count, 20)
    limits = 100 * np.array(proportion_confint(count, 20, method="beta"))
    assert (estimate.value, estimate.low, estimate.high) == pytest.approx((5 * count, *limits))


def test_paired_tests_detect_a_small_consistent_improvement_among_varied_people():
    errors = np.array([10.0, 20, 30, 40, 50, 60])
    improvements = np.array([0.5, 0.9, 0.7, 1.1, 0.6, 1])
    # Of the 2^6 ways to sign six differences, two are as extreme as this one.
    expected = DescrStatsW(improvements).ttest_mean()[1], 2 / 2**6
    assert significance.paired_tests(errors, errors - improvements) == pytest.approx(expected)


def test_error_reduction_over_days_averages_the_rmse_of_each_person():
    def days(rmse, baseline_rmse, n_forecasts):
        return np.tile([n_forecasts * rmse**2, n_forecasts * baseline_rmse**2, n_forecasts], (4, 1))

    estimate = significance.skill_over_days([days(5, 10, 96), days(40, 40, 24)], squared=True)
    assert estimate.value == pytest.approx(100 * (1 - (5 + 40) / (10 + 40)))
