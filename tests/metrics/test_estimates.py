"""The values, intervals and tests that are quoted for a cohort."""

import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.weightstats import DescrStatsW

from glucli.metrics import significance


def test_the_interval_of_a_mean_matches_statsmodels():
    values = np.array([12.0, 15, 9, 20, 14])
    found = significance.mean_interval(values)
    assert (found.value, found.low, found.high) == pytest.approx(
        (14, *DescrStatsW(values).tconfint_mean())
    )


@pytest.mark.parametrize("count", [0, 7, 20])
def test_the_interval_of_a_share_matches_statsmodels(count):
    found = significance.share_interval(count, 20)
    limits = 100 * np.array(proportion_confint(count, 20, method="beta"))
    assert (found.value, found.low, found.high) == pytest.approx((5 * count, *limits))


def test_paired_tests_see_a_small_steady_gain_among_people_who_differ_widely():
    first, gains = np.array([10.0, 20, 30, 40, 50, 60]), np.array([0.5, 0.9, 0.7, 1.1, 0.6, 1])
    # Of the 2^6 ways to sign six differences, two are as one-sided as these.
    expected = DescrStatsW(gains).ttest_mean()[1], 2 / 2**6
    assert significance.paired_tests(first, first - gains) == pytest.approx(expected)


def test_skill_over_days_averages_each_persons_own_rmse():
    def days(rmse, baseline, forecasts):
        return np.tile([forecasts * rmse**2, forecasts * baseline**2, forecasts], (4, 1))

    found = significance.skill_over_days([days(5, 10, 96), days(40, 40, 24)], squared=True)
    assert found.value == pytest.approx(100 * (1 - (5 + 40) / (10 + 40)))
