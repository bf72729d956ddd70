from dataclasses import replace
from statistics import mean, stdev

import numpy as np
import pandas as pd
import pytest

from glucli.analysis.forecasts import NotApplicableError, Question
from glucli.analysis.scores import errors
from tests.by_hand import (
    MODELS,
    each,
    error,
    errors_of_people,
    frame,
    mixed_rows,
    near,
    refusal,
    row,
    saved,
    series,
    where,
)

ROWS = mixed_rows()
METRICS = ["rmse", "mae", "mape"]
GRMSE = ["grmse", "grmse_sd"]  # checked with the warnings of lows
ORIGINS = {
    "all": {"regular": True},
    "episodes": {"episode": ["low", "high"]},
    "lows": {"episode": "low"},
    "highs": {"episode": "high"},
}


def test_two_errors_worked_by_hand():
    rows = [row(observed=100, forecast=103), row(minute=15, observed=200, forecast=196)]
    found = errors.errors_at(saved(rows), Question(30)).loc["good", "ann"]
    assert found[:4].to_dict() == near({"origins": 2, "rmse": 12.5**0.5, "mae": 3.5, "mape": 2.5})
    assert list(found.index) == ["origins", *METRICS, "grmse"]


@pytest.mark.parametrize("origins", ORIGINS)
@pytest.mark.parametrize(("reduction", "steps"), [("at_horizon", [30]), ("over_path", [15, 30])])
def test_each_persons_error_is_that_of_their_own_rows(reduction, steps, origins):
    forecasts, rows = saved(ROWS), where(ROWS, horizon_min=steps, **ORIGINS[origins])
    for metric in METRICS:
        found = errors.by_person(forecasts, Question(30, metric, reduction, origins))
        assert list(found.index) == ["ann", "bob", "cy"]
        for model in MODELS:
            assert found[model].tolist() == near(errors_of_people(rows, metric, model=model))


def test_one_question_is_never_answered_with_the_answer_to_another():
    forecasts, rows = saved(ROWS), where(ROWS, model="poor", horizon_min=45)
    asked = [("subject", "all"), ("recording", "all"), ("recording", "lows")]
    for by, origins in asked:
        found = errors.errors_at(forecasts, Question(45, origins=origins), by).loc["poor"]
        groups = each(where(rows, **ORIGINS[origins]), by)
        assert found["rmse"].tolist() == near([error(own) for own in groups])
        assert found["origins"].tolist() == [len(own) for own in groups]


def test_shuffles_and_steps_on_the_path_add_no_origins():
    rows = [row(horizon_min=h, forecast=f, fold=str(f)) for h in (15, 30) for f in (102, 104)]
    found = errors.errors_by(replace(saved(rows), shuffles=2), "subject", "over_path", "all")
    assert found.index.names == ["model", "horizon_min", "subject"]
    assert found["origins"].tolist() == [1, 1] and found["origins"].dtype.kind == "i"
    assert found["mae"].tolist() == [3, 3]


def test_a_horizon_that_is_not_scored_is_named():
    said = refusal(errors.errors_at, saved(ROWS), Question(60), kind=NotApplicableError)
    assert said == "nothing is scored at 60 minutes"


def test_means_and_spreads_are_over_people_who_all_weigh_the_same():
    found = errors.mean_errors(errors.errors_by(saved(ROWS), "subject", "at_horizon", "all"))
    rows, expected = where(ROWS, model="poor", horizon_min=45, regular=True), {}
    for metric in METRICS:
        people = errors_of_people(rows, metric)
        expected |= {metric: mean(people), f"{metric}_sd": stdev(people)}
    assert found.loc["poor", 45].drop(GRMSE).to_dict() == near(
        expected | {"origins": 15, "count": 3}
    )


def test_a_group_has_the_mean_and_spread_of_its_peoples_errors_and_bias():
    rows = where(ROWS, horizon_min=30)
    found = errors.by_group(frame(rows), "episode").loc["low", "poor"]
    own = where(rows, episode="low", model="poor")
    people = {metric: errors_of_people(own, metric) for metric in METRICS}
    people["bias"] = [mean(one.forecast - one.observed for one in part) for part in each(own)]
    expected = {name: mean(values) for name, values in people.items()}
    expected |= {f"{name}_sd": stdev(values) for name, values in people.items()}
    assert found.drop(GRMSE).to_dict() == near(expected | {"people": 3, "origins": 8})


def test_errors_fall_in_the_range_of_the_reading_and_not_of_the_forecast():
    pairs = [(60, 100), (100, 190), (180, 170), (181, 176)]
    rows = [
        row(model, "ann", 15 * place, horizon, *pair, fold=fold, episode="low", regular=False)
        for place, pair in enumerate(pairs)
        for model in ("good", "poor")
        for horizon in (15, 30)
        for fold in "12"
    ]
    forecasts = replace(saved(rows), shuffles=2)
    found = errors.by_range(forecasts, Question(30, origins="lows"), ["good"])
    assert found["mae"].to_dict() == {
        ("hypo", "good"): 40,
        ("eu", "good"): 50,
        ("hyper", "good"): 5,
    }
    assert found["origins"].xs("good", level="model").to_dict() == {"hypo": 1, "eu": 2, "hyper": 1}


def test_rmse_against_another_column_is_a_mean_over_people():
    found = errors.rmse_against(saved(ROWS), Question(30, origins="lows"), "poor", "last")
    people = each(where(ROWS, model="poor", horizon_min=30, episode="low"))
    own = [mean((one.last - one.forecast) ** 2 for one in part) ** 0.5 for part in people]
    assert found == near(mean(own))


@pytest.mark.parametrize(("origins", "into"), [("all", "all"), ("episodes", "low")])
def test_error_spans_equal_a_plain_computation(origins, into):
    question = Question(45, reduction="over_path", origins=origins)
    found = errors.error_spans(saved(ROWS), question, ["poor", "good"])
    rows = where(ROWS, **ORIGINS["all" if into == "all" else "lows"])
    for subject, people in (("ann", ["ann"]), (errors.EVERYONE, ["ann", "bob", "cy"])):
        own, first = (where(rows, model=model, subject=people) for model in ("good", "poor"))
        rmse, misses = mean(errors_of_people(own)), [one.observed - one.forecast for one in own]
        assert found.loc[into, subject, "good"].to_dict() == near(
            {
                "origins": len(own) / 3,
                "rmse": rmse,
                "mae": mean(errors_of_people(own, "mae")),
                "lowest": min(misses),
                "highest": max(misses),
                "re_pct": 100 * (rmse / mean(errors_of_people(first)) - 1),
                "bias": mean(
                    mean(one.forecast - one.observed for one in where(own, subject=name))
                    for name in people
                ),
            }
        )
    assert found.index.names == ["into", "subject", "model"]
    assert len(found) == (8 if into == "all" else 16)


def history_rows(minutes):
    rows = [
        row(minute=60 + m, forecast=100 + m / 30, episode="low", regular=False) for m in minutes
    ]
    return [*rows, row(minute=60, horizon_min=15, forecast=300, episode="low")]


def test_history_is_counted_from_the_start_of_the_recording_in_equal_bands():
    forecasts = saved(history_rows([60, 90, 150, 240, 360]))
    everyone = {"ann": series([100] * 30, "ann", start=60)}
    found = errors.by_history(forecasts, Question(30, origins="lows"), everyone, 3).loc["good"]
    assert found.to_dict("list") == {"hours": [1.25, 2.5, 5], "mape": [2.5, 5, 10]}


def test_a_band_of_history_is_never_narrower_than_a_step():
    forecasts, everyone = saved(history_rows([0, 14.9, 15, 30])), {"ann": series([1], start=60)}
    found = errors.by_history(forecasts, Question(30, origins="lows"), everyone, 10).loc["good"]
    assert found["hours"].to_dict() == near({0: 14.9 / 120, 1: 0.25, 2: 0.5})


def test_test_sets_are_drawn_without_replacement_and_the_same_each_time():
    people = pd.Series([1.0, 2, 3, 10])
    assert errors.spread_over_test_sets(people, 4) == (4, 4)
    assert errors.spread_over_test_sets(people, 2) == (1.5, 6.5)
    even = pd.Series(np.linspace(0, 100, 101))
    assert errors.spread_over_test_sets(even, 1) == near((2.5, 97.5), abs=1)
    assert errors.spread_over_test_sets(even**0.5, 9) == errors.spread_over_test_sets(even**0.5, 9)
