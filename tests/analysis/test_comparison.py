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


def pairs(subject, minutes, own, other, **more):
    """Two models' rows, from their errors."""
    return [
        row(model, subject, minute, forecast=100 + miss, **more)
        for model, misses in (("good", own), ("poor", other))
        for minute, miss in zip(minutes, np.broadcast_to(misses, len(minutes)), strict=True)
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
def test_the_verdict_follows_p_and_the_sign_of_the_gain(gain, p, verdict):
    assert Comparison("a", "b", Question(30), Estimate(gain, p=p), 5).verdict == verdict


def test_three_people_are_compared_by_the_paired_t_test_of_their_errors():
    forecasts, question = replace(saved(ROWS), subset="at night"), Question(30, "mae")
    rows = where(ROWS, horizon_min=30, regular=True)
    for rival in ("poor", "persistence"):
        found = compare(forecasts, "good", rival, question)
        own, other = (errors_of_people(rows, "mae", model=model) for model in ("good", rival))
        assert found == Comparison("good", rival, question, found.gain, 3, None, "at night")
        assert found.gain.value == near(100 * (1 - mean(own) / mean(other)))
        assert found.gain.p == near(stats.ttest_rel(own, other).pvalue)


@pytest.mark.parametrize("models", [("goo", "poor"), ("poor", "goo")])
def test_either_model_must_have_forecasts(models):
    assert "no forecasts by 'goo'" in refusal(compare, saved(ROWS), *models, Question(30))


@pytest.mark.parametrize("metric", ["rmse", "mae", "mape"])
def test_two_people_are_compared_over_their_days_by_the_same_gain(metric):
    rng = np.random.default_rng(0)
    rows = pairs("ann", 360 * np.arange(16), rng.normal(0, 3, 16), rng.normal(0, 9, 16))
    rows += pairs("bob", 480 * np.arange(9), rng.normal(0, 20, 9), rng.normal(0, 22, 9))
    found = compare(saved(rows), "good", "poor", Question(30, metric))
    own, other = (mean(errors_of_people(rows, metric, model=model)) for model in ("good", "poor"))
    assert (found.people, found.days) == (2, 7)
    assert found.gain.value == near(100 * (1 - own / other))


@pytest.mark.parametrize(("last_day", "days"), [(1, 3), (2, 3), (3, 4), (6, 4)])
def test_days_run_from_the_first_origin_and_under_half_a_day_joins_the_one_before(last_day, days):
    minutes = 1000 + 240 * np.arange(18 + last_day)
    found = compare(saved(pairs("ann", minutes, 1, 2)), "good", "poor", Question(30))
    assert (found.days, found.gain.value) == (days, near(50))


def differing(people, horizon_min=30, stride_min=30):
    """From each person's differences in absolute error, the model's less the rival's."""
    rows = [
        one
        for name, own in enumerate(people)
        for one in pairs(str(name), 30 * np.arange(len(own)), 50 + own, 50, horizon_min=horizon_min)
    ]
    forecasts = saved(rows)
    comparison = compare(forecasts, "good", "poor", Question(horizon_min, "mae"))
    return people_who_differ(forecasts, comparison, stride_min)


def with_p(p, noise):
    """The noise, moved up until a t test gives this p."""
    return noise - noise.mean() + stats.t.isf(p / 2, len(noise) - 1) * stats.sem(noise)


def test_people_who_differ_are_counted_on_each_side_after_holms_adjustment():
    noise = np.random.default_rng(0).normal(size=30)
    clear, faint, none = (with_p(p, noise) for p in (0.001, 0.04, 0.9))
    assert differing([-clear, -clear, clear, -faint, none]) == (2, 1)
    assert differing([clear, clear, none]) == (0, 2)


def test_overlapping_forecasts_count_for_less():
    slow = with_p(0.01, np.sin(np.arange(60) / 5))
    assert differing([-slow] * 3, horizon_min=30) == (3, 0)
    assert differing([-slow] * 3, horizon_min=45) == (0, 0)


def test_one_or_two_people_each_get_the_verdict_over_their_own_days():
    minutes, small = 720 * np.arange(24), np.random.default_rng(0).uniform(1, 2, 24)
    for bobs, expected in (((20, small), (1, 1)), ((small, 20), (2, 0))):
        forecasts = saved(pairs("ann", minutes, small, 20) + pairs("bob", minutes, *bobs))
        comparison = compare(forecasts, "good", "poor", Question(30))
        assert people_who_differ(forecasts, comparison, 720) == expected
    assert comparison.verdict is Verdict.BETTER
