"""Tests and intervals on the smallest samples that they accept, and on constant data."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.stattools import jarque_bera

from glucli.metrics import diagnostics, errors, significance
from glucli.metrics.probabilities import chance_below
from tests.by_hand import NAN, near

ERRORS, BASELINE = np.array([9.0, 10, 13]), np.array([10.0, 12, 14.5])


def test_the_interval_of_a_mean_needs_three_values():
    assert astuple(significance.mean_interval(ERRORS[:2])) == near((9.5, NAN, NAN, NAN))
    estimate = significance.mean_interval(ERRORS)
    assert (estimate.low, estimate.high) == near(
        stats.t.interval(0.95, 2, 32 / 3, stats.sem(ERRORS))
    )


def test_the_paired_test_is_just_significant_at_each_limit_of_the_error_reduction():
    estimate = significance.skill(ERRORS, BASELINE)
    assert (estimate.value, estimate.p) == near(
        (100 * 4.5 / 36.5, stats.ttest_rel(ERRORS, BASELINE).pvalue)
    )
    assert estimate.low < estimate.value < estimate.high
    for limit in (estimate.low, estimate.high):
        assert stats.ttest_rel(ERRORS, (1 - limit / 100) * BASELINE).pvalue == near(0.05)


def test_an_unbounded_fieller_interval_falls_back_on_the_rescaled_difference():
    model_errors, baseline = np.array([1.0, 2, 28]), np.array([2.0, 4, 30])
    estimate = significance.skill(model_errors, baseline)
    limits = np.array(stats.ttest_rel(baseline, model_errors).confidence_interval())
    assert astuple(estimate) == near(
        (500 / 36, *(100 * limits / 12), stats.ttest_rel(model_errors, baseline)[1])
    )


@pytest.mark.parametrize("baseline", [BASELINE, np.array([2.0, 4, 30])])
def test_the_interval_of_an_error_reduction_never_exceeds_100_percent(baseline):
    assert significance.skill(np.array([0.1, 0.1, 1.5]), baseline).high == 100


@pytest.mark.parametrize(
    ("model_errors", "baseline", "expected"),
    [
        ([0.1, 0.2], [0.5, 0.5], (70, NAN, NAN, NAN)),
        ([1, 2, 3], [0, 0, 0], (NAN, NAN, NAN, NAN)),
        ([9, 10, 11], [9, 10, 11], (0, 0, 0, 1)),
        ([8, 9, 10], [9, 10, 11], (10, 10, 10, 0)),
    ],
)
def test_error_reduction_handles_tiny_and_degenerate_samples(model_errors, baseline, expected):
    assert astuple(significance.skill(np.array(model_errors), np.array(baseline))) == near(expected)


def test_paired_tests_need_three_pairs_that_differ():
    # The differences have the ranks -1, -3 and 2. Three of the eight sign patterns sum as low.
    assert significance.paired_tests(ERRORS, np.array([10, 13, 11]))[1] == 2 * 3 / 8
    for pair in ((ERRORS[:2], BASELINE[:2]), (ERRORS, ERRORS)):
        assert significance.paired_tests(*pair) == near((NAN, NAN))


@pytest.mark.parametrize(
    ("differences", "overlap", "statistic"),
    [
        ([1, 2], 1, NAN),
        ([2, 2, 2], 1, NAN),
        ([1, 2, 3], 2, NAN),
        ([1, 2, 3], 1, 2 * 3**0.5),
        # Autocovariances of 5/4 and 5/16, and a correction of 3/8.
        ([1, 2, 3, 4], 2, 2.5 * (3 / 8 * 4 / 1.875) ** 0.5),
        # The variance would be negative or zero, so the overlap is ignored.
        ([1, 3, 1, 3], 2, 2 * 3**0.5),
        ([1, 3, 2, 2], 2, 2 * 6**0.5),
    ],
)
def test_diebold_mariano_matches_worked_examples(differences, overlap, statistic):
    expected = statistic, 2 * stats.t.sf(statistic, len(differences) - 1)
    assert significance.diebold_mariano(np.array(differences, float), overlap) == near(expected)


def test_holm_never_exceeds_one():
    assert significance.holm(np.array([0.6, 0.1, 0.7])).tolist() == near([1, 0.3, 1])


def test_a_coefficient_is_tested_by_its_t_statistic():
    assert diagnostics.coefficient_test(-3, 2, 7) == near((-1.5, 2 * stats.t.sf(1.5, 7)))
    assert diagnostics.coefficient_test(3, 0, 7) == near((NAN, NAN))


def test_chi_squared_needs_a_degree_of_freedom_and_tolerates_a_slightly_negative_statistic():
    p_values = [
        diagnostics.chi_squared_p(*arguments) for arguments in [(0.25, 1), (-1e-9, 2), (1, 0)]
    ]
    assert p_values == near([2 * stats.norm.sf(0.5), 1, NAN])


def test_the_wald_test_uses_the_covariance_and_is_nan_without_it():
    values, covariance = np.array([1.0, 2]), np.array([[2.0, 1], [1, 2]])
    assert diagnostics.wald(values, covariance) == near((2, np.exp(-1)))
    assert diagnostics.wald(values, covariance * [1, NAN]) == near((NAN, NAN))


def test_jarque_bera_matches_statsmodels():
    values = np.arange(30.0) ** 2
    assert diagnostics.jarque_bera(values) == near(jarque_bera(values)[:2])


def test_percentage_errors_are_relative_to_the_reading_or_the_reference():
    assert errors.mape(np.array([100, 200]), np.array([110, 150])) == near(17.5)
    assert (errors.reduction(15, 20), errors.relative_error(15, 20)) == (25, -25)
    assert np.isnan(errors.reduction(15, 0))


def test_pinball_loss_is_averaged_over_quantile_levels_in_each_row():
    losses = errors.pinball(np.array([10, 0]), np.array([[6, 12]] * 2), np.array([0.25, 0.9]))
    assert losses.tolist() == near([(1 + 0.2) / 2, (4.5 + 1.2) / 2])


@pytest.mark.parametrize(("forecast", "gain"), [(133, 5), (140, 5), (141, 0), (111, 10)])
def test_time_gain_requires_a_match_at_least_as_close_as_that_of_persistence(forecast, gain):
    paths, forecasts = np.array([[100, 130, 110], [100, NAN, 300]]), np.array([forecast, 300])
    assert errors.time_gain(forecasts, paths, 5) == gain
    assert np.isnan(errors.time_gain(forecasts[1:], paths[1:], 5))


@pytest.mark.parametrize(
    ("limit", "odds"), [(98, 1 / 81), (100, 1 / 9), (101, 1 / 3), (102.25, 3), (103, 81)]
)
def test_log_odds_are_linear_between_the_two_nearest_quantiles(limit, odds):
    probability = chance_below(limit, np.array([100, 102, 102.5]), [0.1, 0.5, 0.9])
    assert probability == near(odds / (1 + odds))


def test_equal_quantiles_give_a_probability_of_zero_or_one():
    assert [chance_below(limit, np.full(2, 100), [0.1, 0.9]) for limit in (99.9, 100.1)] == [0, 1]
