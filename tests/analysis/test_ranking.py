from statistics import mean

import pytest

from glucli.analysis.comparison import Comparison
from glucli.analysis.forecasts import Question
from glucli.analysis.ranking import Standing, holm_adjusted, ranked, standings
from glucli.metrics.significance import Estimate
from tests.by_hand import (
    MODELS,
    NAN,
    errors_of_people,
    mixed_rows,
    near,
    refusal,
    row,
    saved,
    where,
)

ROWS = mixed_rows()


def comparison(gain, p, rival="b"):
    return Comparison("a", rival, Question(30), Estimate(gain, p=p), 5)


def test_models_are_ranked_by_error_and_ties_keep_their_order():
    rows = [row(model, forecast=100 + error) for model, error in {"a": 3, "b": 1, "c": -3}.items()]
    assert ranked(saved(rows), Question(30), ["c", "a", "b", "c"]) == ["b", "c", "a"]


def test_a_standing_has_the_mean_errors_and_both_comparisons():
    leaderboard = standings(saved(ROWS), Question(30))
    assert [standing.model for standing in leaderboard] == MODELS
    poor, rows = leaderboard[1], where(ROWS, model="poor", horizon_min=30, regular=True)
    expected = [mean(errors_of_people(rows, metric)) for metric in ("rmse", "mae", "mape")]
    assert [poor.origins, poor.rmse, poor.mae, poor.mape] == near([15, *expected])
    assert (poor.against_baseline.model, poor.against_baseline.rival) == ("poor", "persistence")
    assert (poor.against_leader.model, poor.against_leader.rival) == ("poor", "good")


def test_the_baseline_can_be_the_best_model_without_being_listed():
    [poor] = standings(saved(ROWS), Question(30), ["poor"], baseline="good")
    assert (poor.against_leader.rival, poor.against_baseline.rival) == ("good", "good")


@pytest.mark.parametrize("arguments", [{"models": ["none"]}, {"baseline": "none"}])
def test_a_model_without_forecasts_has_no_standing(arguments):
    assert "no forecasts by 'none'" in refusal(standings, saved(ROWS), Question(30), **arguments)


@pytest.mark.parametrize(
    ("gain", "p", "is_included"),
    [(-5, 0.01, False), (-5, 0.2, True), (5, 0.01, True), (-5, NAN, None)],
)
def test_the_confidence_set_excludes_only_significantly_worse_models(gain, p, is_included):
    standing = Standing("a", 1, 1, 1, 1, comparison(0, 1), comparison(gain, p))
    assert standing.in_confidence_set is is_included


def test_holm_adjustment_ignores_a_model_compared_with_itself():
    comparisons = [comparison(1, 0.03), comparison(0, 1, rival="a"), comparison(1, 0.01)]
    assert holm_adjusted(comparisons) == near([0.03, NAN, 0.02])
