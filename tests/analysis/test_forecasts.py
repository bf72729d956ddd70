from dataclasses import replace

import pandas as pd
import pytest

from glucli.analysis.forecasts import (
    Forecasts,
    NotApplicableError,
    Question,
    failed_shares,
    with_losses,
)
from glucli.runs.tables import QUANTILE_COLUMNS
from tests.by_hand import NAN, fit, frame, mixed_rows, near, refusal, row, saved, study

REQUIRED = ["model", "subject", "origin", "horizon_min", "observed", "forecast"]


def table(*rows):
    return frame(rows)[REQUIRED]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"metric": "rsme"}, "'rsme' is not a valid value for metric. Did you mean 'rmse'?"),
        (
            {"reduction": "overpath"},
            "'overpath' is not a valid value for reduction. Did you mean 'over_path'?",
        ),
        ({"origins": "low"}, "'low' is not a valid value for origins. Did you mean 'lows'?"),
    ],
)
def test_a_misspelt_question_gets_a_suggestion(arguments, message):
    assert refusal(Question, 30, **arguments) == message


def test_losses_are_the_squared_absolute_and_percentage_errors():
    losses = with_losses(frame([row(observed=50, forecast=53)])).iloc[0]
    assert losses[["n", "squared", "absolute", "relative"]].tolist() == [1, 9, 3, 6]


def test_a_minimal_table_gets_defaults_for_the_optional_columns():
    minimal = table(row(subject=7, horizon_min=45), row(subject=7, horizon_min=30))
    forecasts = Forecasts.of_frame(minimal.astype({"origin": str, "horizon_min": float}))
    assert (forecasts.models, forecasts.step_min, forecasts.shuffles) == (["good"], 15, 1)
    assert (forecasts.steps_min, forecasts.subset) == ({30, 45}, "")
    labels = ["subject", "recording", "regular", "episode", "fold", "origin", "horizon_min"]
    first_row = ["7", "7", True, "", "", pd.Timestamp("2024-03-14"), 30]
    assert forecasts.read(labels).loc[0].tolist() == first_row
    assert forecasts.read(["last", *QUANTILE_COLUMNS]).loc[0].tolist() == near([NAN] * 9)
    assert forecasts.read(["forecast"], horizon_min=45).to_dict() == {"forecast": {0: 100}}


def test_models_keep_their_order_and_only_their_shared_origins():
    rows = [row(model, minute=minute) for model in (2, 1) for minute in (30, 0, 15)]
    rows[0].forecast = NAN
    forecasts = Forecasts.of_frame(frame([*rows, row(1, minute=45)]))
    assert forecasts.models == ["2", "1"]
    shared_rows = forecasts.read(["model", "minute_of_day"]).to_numpy().tolist()
    assert shared_rows == [["1", 0], ["1", 15], ["2", 0], ["2", 15]]


def test_readings_that_differ_only_by_rounding_are_accepted():
    forecasts = Forecasts.of_frame(table(row(), row("poor", observed=100.9)))
    assert forecasts.read(["observed"])["observed"].tolist() == [100, 100.9]


@pytest.mark.parametrize(
    ("invalid_table", "message"),
    [
        (
            table(row()).drop(columns=["origin", "observed"]),
            "The table of forecasts has no column origin, observed. Add each missing column.",
        ),
        (
            table(row(), row(forecast=90)),
            "The table of forecasts has the same model, person, origin and horizon twice. Keep one "
            "row for each, for example by selecting one value of a sweep.",
        ),
        (
            table(row(), row("poor", minute=15)),
            "No origin and horizon has a forecast from every model. Give all models the same "
            "forecast origins and horizons.",
        ),
        (
            table(row(), row("poor", observed=102)),
            "The models have different observed values at the same origin and horizon. Give all "
            "models the same readings, in mg/dL.",
        ),
    ],
    ids=["columns", "repeats", "nothing shared", "other readings"],
)
def test_a_table_that_cannot_be_compared_says_why(invalid_table, message):
    assert refusal(Forecasts.of_frame, invalid_table) == message


def test_a_subset_keeps_the_selected_rows_and_the_other_attributes():
    rows = [
        row(model, subject, forecast=forecast)
        for model in "ab"
        for subject, forecast in (("ann", 1), ("bob", 2), ("cy", 3))
    ]
    forecasts = replace(saved(rows, step=5), shuffles=3)
    subset = forecasts.only(
        "late", lambda table: (table["recording"] != "ann") & table["origin"].notna()
    )
    assert (subset.models, subset.step_min, subset.shuffles, subset.subset) == (
        ["a", "b"],
        5,
        3,
        "late",
    )
    assert subset.read(["forecast"], model="b").to_dict() == {"forecast": {0: 2, 1: 3}}


def test_a_result_is_computed_once_for_each_cache_key():
    forecasts, answers = saved([row()]), iter([1, 2, 3])
    assert [forecasts.remembered(key, lambda: next(answers)) for key in "aba"] == [1, 2, 1]


def test_an_unknown_model_gets_a_suggestion():
    message = refusal(saved([row()]).require, "good", "god")
    assert message == "There are no forecasts by 'god'. Did you mean 'good'?"


def test_rows_come_from_regular_origins_unless_episodes_are_requested():
    forecasts = saved(mixed_rows())
    filters = {"model": "good", "recording": "ann 1", "horizon_min": 15}

    def minutes(*origins):
        return forecasts.rows(["minute_of_day"], *origins, **filters)["minute_of_day"].tolist()

    assert minutes() == [120, 255, 300]
    assert (minutes("lows"), minutes("highs")) == ([120, 210], [165])
    assert minutes("episodes") == [120, 165, 210]


@pytest.mark.parametrize(("reduction", "steps"), [("at_horizon", [2]), ("over_path", [1, 2])])
def test_a_question_scores_its_horizon_or_every_step_up_to_it(reduction, steps):
    rows = [
        row(model, horizon_min=horizon, episode="low", regular=False)
        for model in "ab"
        for horizon in (1, 2, 3)
    ]
    question = Question(2, reduction=reduction, origins="lows")
    scored = saved(rows).scored_rows(["horizon_min"], question, model="a")
    assert scored.to_dict("list") == {"horizon_min": steps}


def test_missing_origins_make_an_analysis_not_applicable():
    forecasts = saved([row()])
    message = refusal(forecasts.rows, ["model"], "lows", kind=NotApplicableError)
    assert message == "the run has no forecasts for these models, horizons and origins"
    message = refusal(forecasts.totals, "lows", kind=NotApplicableError)
    assert message == "there are no forecast origins before hypoglycaemic episodes"


def test_a_model_that_failed_everywhere_has_no_forecasts():
    rows = [row("good"), row("always", failed=True), row("always", sweep="other")]
    rows += [row("once", minute=minute, failed=minute == 0) for minute in range(4)]
    fits = [fit(model, error="no") for model in ("once", "always", "rowless")]
    fits += [fit("good"), fit("good", error="no", sweep="other")]
    run = study(rows, fits=fits, step=5, models=["once", "always", "rowless", "good"]).run
    assert failed_shares(run, "") == {"once": 0.25, "always": 1, "rowless": 1}
    forecasts = Forecasts.of_run(run)
    assert (forecasts.models, forecasts.step_min, forecasts.shuffles) == (["once", "good"], 5, 1)
    assert len(forecasts.read(["model"])) == 6
    run.manifest["origins"]["other"] = {"lost": {}}  # `Run.at` accepts only recorded sweep values.
    swept = Forecasts.of_run(run, "other", 4)
    assert (swept.read(["model"])["model"].tolist(), swept.shuffles) == (["always"], 4)
