from dataclasses import replace
from statistics import mean

import numpy as np
import pytest
from scipy import stats

from glucli.analysis.comparison import Comparison, Verdict, compare, people_who_differ
from glucli.analysis.forecasts import Question
from glucli.metrics.significance import Estimate
from tests.by_hand import NAN, errors_of_people, mixed_rows, near, refusal, row, saved, where

ROWS = mixed_rows()


def pairs(subject, minutes, good_errors, poor_errors, **columns):
    """Build the rows of two models from their errors."""
    return [
        row(model, subject, minute, forecast=100 + error, **columns)
        for model, errors in (("good", good_errors), ("poor", poor_errors))
        for minute, error in zip(minutes, np.broadcast_to(errors, len(minutes)), strict=True)
    ]


@pytest.mark.parametrize(
    ("gain", "p", "verdict"),
    [
        (0.5, 0.049, "clearly better"),
        (-0.5, 0.049, "clearly worse"),
        (9, 0.05, "not a clear difference"),
        (9, NAN, "too little data to tell"),
    ],
)
def test_the_verdict_follows_the_p_value_and_the_sign_of_the_error_reduction(gain, p, verdict):
    assert Comparison("a", "b", Question(30), Estimate(gain, p=p), 5).verdict == verdict


def test_three_people_are_compared_by_the_paired_t_test_of_their_errors():
    forecasts, question = replace(saved(ROWS), subset="at night"), Question(30, "mae")
    rows = where(ROWS, horizon_min=30, regular=True)
    for rival in ("poor", "persistence"):
        comparison = compare(forecasts, "good", rival, question)
        model_errors, rival_errors = (
            errors_of_people(rows, "mae", model=model) for model in ("good", rival)
        )
        assert comparison == Comparison(
            "good", rival, question, comparison.gain, 3, None, "at night"
        )
        assert comparison.gain.value == near(100 * (1 - mean(model_errors) / mean(rival_errors)))
        assert comparison.gain.p == near(stats.ttest_rel(model_errors, rival_errors).pvalue)


@pytest.mark.parametrize("models", [("goo", "poor"), ("poor", "goo")])
def test_both_models_must_have_forecasts(models):
    assert "no forecasts by 'goo'" in refusal(compare, saved(ROWS), *models, Question(30))


@pytest.mark.parametrize("metric", ["rmse", "mae", "mape"])
def test_two_people_are_compared_over_days_with_the_same_error_reduction(metric):
    rng = np.random.default_rng(0)
    rows = pairs("ann", 360 * np.arange(16), rng.normal(0, 3, 16), rng.normal(0, 9, 16))
    rows += pairs("bob", 480 * np.arange(9), rng.normal(0, 20, 9), rng.normal(0, 22, 9))
    comparison = compare(saved(rows), "good", "poor", Question(30, metric))
    model_error, rival_error = (
        mean(errors_of_people(rows, metric, model=model)) for model in ("good", "poor")
    )
    assert (comparison.people, comparison.days) == (2, 7)
    assert comparison.gain.value == near(100 * (1 - model_error / rival_error))


@pytest.mark.parametrize(("last_day", "days"), [(1, 3), (2, 3), (3, 4), (6, 4)])
def test_days_start_at_the_first_origin_and_a_short_last_day_is_merged(last_day, days):
    minutes = 1000 + 240 * np.arange(18 + last_day)
    comparison = compare(saved(pairs("ann", minutes, 1, 2)), "good", "poor", Question(30))
    assert (comparison.days, comparison.gain.value) == (days, near(50))


def differing(people, horizon_min=30, stride_min=30):
    """Run `people_who_differ` on each person's absolute errors, as model minus comparator."""
    rows = [
        forecast_row
        for name, differences in enumerate(people)
        for forecast_row in pairs(
            str(name),
            30 * np.arange(len(differences)),
            50 + differences,
            50,
            horizon_min=horizon_min,
        )
    ]
    forecasts = saved(rows)
    comparison = compare(forecasts, "good", "poor", Question(horizon_min, "mae"))
    return people_who_differ(forecasts, comparison, stride_min)


def with_p(p, noise):
    """Shift the noise so that a one-sample t test gives this p value."""
    return noise - noise.mean() + stats.t.isf(p / 2, len(noise) - 1) * stats.sem(noise)


def test_significant_differences_per_person_are_counted_after_holm_adjustment():
    noise = np.random.default_rng(0).normal(size=30)
    strong, weak, null = (with_p(p, noise) for p in (0.001, 0.04, 0.9))
    assert differing([-strong, -strong, strong, -weak, null]) == (2, 1)
    assert differing([strong, strong, null]) == (0, 2)


def test_overlapping_forecasts_weaken_the_evidence():
    autocorrelated = with_p(0.01, np.sin(np.arange(60) / 5))
    assert differing([-autocorrelated] * 3, horizon_min=30) == (3, 0)
    assert differing([-autocorrelated] * 3, horizon_min=45) == (0, 0)


def test_one_or_two_people_each_get_the_verdict_over_their_own_days():
    minutes, small_errors = 720 * np.arange(24), np.random.default_rng(0).uniform(1, 2, 24)
    for bob_errors, expected in (((20, small_errors), (1, 1)), ((small_errors, 20), (2, 0))):
        forecasts = saved(
            pairs("ann", minutes, small_errors, 20) + pairs("bob", minutes, *bob_errors)
        )
        comparison = compare(forecasts, "good", "poor", Question(30))
        assert people_who_differ(forecasts, comparison, 720) == expected
    assert comparison.verdict is Verdict.BETTER
