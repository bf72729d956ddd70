"""Intervals for pooled percentages and rates, against formulas and in simulated cohorts."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from glucli.analysis.events.resampling import percentage, rate

# The level at which a normal quantile equals Student's for four people.
ALPHA = 2 * stats.norm.sf(stats.t.ppf(0.975, 3))


@pytest.mark.parametrize("counts", [[3, 6, 9, 12], [10, 20, 30, 40], [0, 0, 0, 0]])
def test_people_who_are_alike_get_the_wilson_interval_of_the_whole_count(counts):
    estimate = percentage(np.array(counts, float), np.array([10.0, 20, 30, 40]))
    expected = 100 * np.array(proportion_confint(sum(counts), 100, ALPHA, "wilson"))
    assert [estimate.value, estimate.low, estimate.high] == pytest.approx([sum(counts), *expected])


def test_people_who_differ_count_for_fewer_events():
    counts = np.array([1.0, 2, 12, 17])
    estimate = percentage(counts, np.full(4, 20.0))
    size = 0.4 * 0.6 / stats.sem(counts / 20) ** 2
    expected = 100 * np.array(proportion_confint(0.4 * size, size, ALPHA, "wilson"))
    assert [estimate.low, estimate.high] == pytest.approx(expected)


@pytest.mark.parametrize(("counts", "days"), [([4, 4, 4, 4], 8), ([1, 2, 4, 9], 2 / (38 / 48))])
def test_the_limits_of_a_rate_are_t_standard_errors_from_it(counts, days):
    estimate = rate(np.array(counts, float), np.full(4, 2.0))
    limits = np.array([estimate.low, estimate.high])
    distances = (limits - estimate.value) / np.sqrt(limits / days)
    assert estimate.value == 2 and distances == pytest.approx(stats.t.ppf([0.025, 0.975], 3))


def test_two_people_get_no_interval():
    for estimator in (percentage, rate):
        assert np.isnan(estimator(np.array([3.0, 4]), np.array([10.0, 10])).low)


def test_intervals_cover_the_truth_in_nine_unequal_people():
    rng, covered = np.random.default_rng(0), []
    for _ in range(500):
        events = 1.0 + rng.poisson(rng.gamma(1.5, 10, 9))
        sensitivity = percentage(1.0 * rng.binomial(events.astype(int), rng.beta(6, 2, 9)), events)
        false_alarms = rate(1.0 * rng.poisson(14 * rng.gamma(2, 0.5, 9)), np.full(9, 14.0))
        covered.append(
            [sensitivity.low < 75 < sensitivity.high, false_alarms.low < 1 < false_alarms.high]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.035)
