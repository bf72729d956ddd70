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
GRMSE = ["grmse", "grmse_sd"]  # These are checked in events/test_warnings.py.
ORIGINS = {
    "all": {"regular": True},
    "episodes": {"episode": ["low", "high"]},
    "lows": {"episode": "low"},
    "highs": {"episode": "high"},
}


def test_two_errors_match_a_worked_example():
    rows = [row(observed=100, forecast=103), row(minute=15, observed=200, forecast=196)]
    metrics = errors.errors_at(saved(rows), Question(30)).loc["good", "ann"]
    assert metrics[:4].to_dict() == near({"origins": 2, "rmse": 12.5**0.5, "mae": 3.5, "mape": 2.5})
    assert list(metrics.index) == ["origins", *METRICS, "grmse"]


@pytest.mark.parametrize("origins", ORIGINS)
@pytest.mark.parametrize(("reduction", "steps"), [("at_horizon", [30]), ("over_path", [15, 30])])
def test_each_persons_error_is_that_of_their_own_rows(reduction, steps, origins):
    forecasts, rows = saved(ROWS), where(ROWS, horizon_min=steps, **ORIGINS[origins])
    for metric in METRICS:
        person_errors = errors.by_person(forecasts, Question(30, metric, reduction, origins))
        assert list(person_errors.index) == ["ann", "bob", "cy"]
        for model in MODELS:
            assert person_errors[model].tolist() == near(
                errors_of_people(rows, metric, model=model)
            )


def test_cached_errors_are_not_shared_between_different_questions():
    forecasts, rows = saved(ROWS), where(ROWS, model="poor", horizon_min=45)
    requests = [("subject", "all"), ("recording", "all"), ("recording", "lows")]
    for by, origins in requests:
        table = errors.errors_at(forecasts, Question(45, origins=origins), by).loc["poor"]
        groups = each(where(rows, **ORIGINS[origins]), by)
        assert table["rmse"].tolist() == near([error(group) for group in groups])
        assert table["origins"].tolist() == [len(group) for group in groups]


def test_shuffles_and_steps_on_the_path_add_no_origins():
    rows = [
        row(horizon_min=horizon, forecast=forecast, fold=str(forecast))
        for horizon in (15, 30)
        for forecast in (102, 104)
    ]
    table = errors.errors_by(replace(saved(rows), shuffles=2), "subject", "over_path", "all")
    assert table.index.names == ["model", "horizon_min", "subject"]
    assert table["origins"].tolist() == [1, 1] and table["origins"].dtype.kind == "i"
    assert table["mae"].tolist() == [3, 3]


def test_a_horizon_that_is_not_scored_is_named():
    message = refusal(errors.errors_at, saved(ROWS), Question(60), kind=NotApplicableError)
    assert message == "no forecasts were scored at a horizon of 60 minutes"


def test_means_and_sds_weight_all_people_equally():
    means = errors.mean_errors(errors.errors_by(saved(ROWS), "subject", "at_horizon", "all"))
    rows, expected = where(ROWS, model="poor", horizon_min=45, regular=True), {}
    for metric in METRICS:
        people = errors_of_people(rows, metric)
        expected |= {metric: mean(people), f"{metric}_sd": stdev(people)}
    assert means.loc["poor", 45].drop(GRMSE).to_dict() == near(
        expected | {"origins": 15, "count": 3}
    )


def test_a_group_has_the_mean_and_sd_over_people_of_errors_and_bias():
    rows = where(ROWS, horizon_min=30)
    summary = errors.by_group(frame(rows), "episode").loc["low", "poor"]
    group_rows = where(rows, episode="low", model="poor")
    people = {metric: errors_of_people(group_rows, metric) for metric in METRICS}
    people["bias"] = [
        mean(step.forecast - step.observed for step in person_rows)
        for person_rows in each(group_rows)
    ]
    expected = {name: mean(values) for name, values in people.items()}
    expected |= {f"{name}_sd": stdev(values) for name, values in people.items()}
    assert summary.drop(GRMSE).to_dict() == near(expected | {"people": 3, "origins": 8})


def test_errors_are_grouped_by_the_range_of_the_reading_and_not_of_the_forecast():
    pairs = [(60, 100), (100, 190), (180, 170), (181, 176)]
    rows = [
        row(model, "ann", 15 * index, horizon, *pair, fold=fold, episode="low", regular=False)
        for index, pair in enumerate(pairs)
        for model in ("good", "poor")
        for horizon in (15, 30)
        for fold in "12"
    ]
    forecasts = replace(saved(rows), shuffles=2)
    by_range = errors.by_range(forecasts, Question(30, origins="lows"), ["good"])
    assert by_range["mae"].to_dict() == {
        ("hypo", "good"): 40,
        ("eu", "good"): 50,
        ("hyper", "good"): 5,
    }
    assert by_range["origins"].xs("good", level="model").to_dict() == {
        "hypo": 1,
        "eu": 2,
        "hyper": 1,
    }


def test_rmse_against_another_column_is_a_mean_over_people():
    rmse = errors.rmse_against(saved(ROWS), Question(30, origins="lows"), "poor", "last")
    people = each(where(ROWS, model="poor", horizon_min=30, episode="low"))
    person_rmses = [
        mean((step.last - step.forecast) ** 2 for step in person_rows) ** 0.5
        for person_rows in people
    ]
    assert rmse == near(mean(person_rmses))


@pytest.mark.parametrize(("origins", "into"), [("all", "all"), ("episodes", "low")])
def test_error_spans_match_a_direct_computation(origins, into):
    question = Question(45, reduction="over_path", origins=origins)
    spans = errors.error_spans(saved(ROWS), question, ["poor", "good"])
    rows = where(ROWS, **ORIGINS["all" if into == "all" else "lows"])
    for subject, people in (("ann", ["ann"]), (errors.EVERYONE, ["ann", "bob", "cy"])):
        model_rows, reference_rows = (
            where(rows, model=model, subject=people) for model in ("good", "poor")
        )
        rmse, residuals = (
            mean(errors_of_people(model_rows)),
            [step.observed - step.forecast for step in model_rows],
        )
        assert spans.loc[into, subject, "good"].to_dict() == near(
            {
                "origins": len(model_rows) / 3,
                "rmse": rmse,
                "mae": mean(errors_of_people(model_rows, "mae")),
                "lowest": min(residuals),
                "highest": max(residuals),
                "re_pct": 100 * (rmse / mean(errors_of_people(reference_rows)) - 1),
                "bias": mean(
                    mean(step.forecast - step.observed for step in where(model_rows, subject=name))
                    for name in people
                ),
            }
        )
    assert spans.index.names == ["into", "subject", "model"]
    assert len(spans) == (8 if into == "all" else 16)


def history_rows(minutes):
    rows = [
        row(minute=60 + minute, forecast=100 + minute / 30, episode="low", regular=False)
        for minute in minutes
    ]
    return [*rows, row(minute=60, horizon_min=15, forecast=300, episode="low")]


def test_history_is_counted_from_the_start_of_the_recording_in_equal_bins():
    forecasts = saved(history_rows([60, 90, 150, 240, 360]))
    recordings = {"ann": series([100] * 30, "ann", start=60)}
    bins = errors.by_history(forecasts, Question(30, origins="lows"), recordings, 3).loc["good"]
    assert bins.to_dict("list") == {"hours": [1.25, 2.5, 5], "mape": [2.5, 5, 10]}


def test_a_bin_of_history_is_never_narrower_than_a_step():
    forecasts, recordings = saved(history_rows([0, 14.9, 15, 30])), {"ann": series([1], start=60)}
    bins = errors.by_history(forecasts, Question(30, origins="lows"), recordings, 10).loc["good"]
    assert bins["hours"].to_dict() == near({0: 14.9 / 120, 1: 0.25, 2: 0.5})


def test_test_sets_are_drawn_without_replacement_and_the_same_each_time():
    people = pd.Series([1.0, 2, 3, 10])
    assert errors.spread_over_test_sets(people, 4) == (4, 4)
    assert errors.spread_over_test_sets(people, 2) == (1.5, 6.5)
    uniform = pd.Series(np.linspace(0, 100, 101))
    assert errors.spread_over_test_sets(uniform, 1) == near((2.5, 97.5), abs=1)
    assert errors.spread_over_test_sets(uniform**0.5, 9) == errors.spread_over_test_sets(
        uniform**0.5, 9
    )
