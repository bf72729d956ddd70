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
    ("wrong", "message"),
    [
        ({"metric": "rsme"}, "'rsme' is no metric. Did you mean 'rmse'?"),
        ({"reduction": "overpath"}, "'overpath' is no reduction. Did you mean 'over_path'?"),
        ({"origins": "low"}, "'low' is no origins. Did you mean 'lows'?"),
    ],
)
def test_a_misspelt_question_is_told_what_was_meant(wrong, message):
    assert refusal(Question, 30, **wrong) == message


def test_losses_are_of_the_distance_and_relative_to_the_reading():
    found = with_losses(frame([row(observed=50, forecast=53)])).iloc[0]
    assert found[["n", "squared", "absolute", "relative"]].tolist() == [1, 9, 3, 6]


def test_a_bare_table_gets_the_other_columns_of_a_run():
    bare = table(row(subject=7, horizon_min=45), row(subject=7, horizon_min=30))
    forecasts = Forecasts.of_frame(bare.astype({"origin": str, "horizon_min": float}))
    assert (forecasts.models, forecasts.step_min, forecasts.shuffles) == (["good"], 15, 1)
    assert (forecasts.steps_min, forecasts.subset) == ({30, 45}, "")
    labels = ["subject", "recording", "regular", "episode", "fold", "origin", "horizon_min"]
    first = ["7", "7", True, "", "", pd.Timestamp("2024-03-14"), 30]
    assert forecasts.read(labels).loc[0].tolist() == first
    assert forecasts.read(["last", *QUANTILE_COLUMNS]).loc[0].tolist() == near([NAN] * 9)
    assert forecasts.read(["forecast"], horizon_min=45).to_dict() == {"forecast": {0: 100}}


def test_models_keep_their_order_and_only_the_steps_that_all_have():
    rows = [row(model, minute=minute) for model in (2, 1) for minute in (30, 0, 15)]
    rows[0].forecast = NAN
    forecasts = Forecasts.of_frame(frame([*rows, row(1, minute=45)]))
    assert forecasts.models == ["2", "1"]
    kept = forecasts.read(["model", "minute_of_day"]).to_numpy().tolist()
    assert kept == [["1", 0], ["1", 15], ["2", 0], ["2", 15]]


def test_readings_that_differ_by_rounding_alone_are_the_same():
    forecasts = Forecasts.of_frame(table(row(), row("poor", observed=100.9)))
    assert forecasts.read(["observed"])["observed"].tolist() == [100, 100.9]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (
            table(row()).drop(columns=["origin", "observed"]),
            "The forecasts have no column origin, observed. Add it.",
        ),
        (
            table(row(), row(forecast=90)),
            "The forecasts hold one model, origin and horizon twice. Keep one of each, such as "
            "one value of a sweep.",
        ),
        (
            table(row(), row("poor", minute=15)),
            "No origin and horizon has a forecast from every model. Align them.",
        ),
        (
            table(row(), row("poor", observed=102)),
            "The models have different observed values at one origin and horizon. Give all the "
            "same readings, in mg/dL.",
        ),
    ],
    ids=["columns", "repeats", "nothing shared", "other readings"],
)
def test_a_table_that_cannot_be_compared_says_why(bad, message):
    assert refusal(Forecasts.of_frame, bad) == message


def test_a_subset_keeps_the_chosen_rows_and_all_else_about_the_forecasts():
    rows = [row(m, s, forecast=f) for m in "ab" for s, f in (("ann", 1), ("bob", 2), ("cy", 3))]
    whole = replace(saved(rows, step=5), shuffles=3)
    part = whole.only("late", lambda own: (own["recording"] != "ann") & own["origin"].notna())
    assert (part.models, part.step_min, part.shuffles, part.subset) == (["a", "b"], 5, 3, "late")
    assert part.read(["forecast"], model="b").to_dict() == {"forecast": {0: 2, 1: 3}}


def test_an_answer_is_worked_out_once_for_each_question():
    forecasts, answers = saved([row()]), iter([1, 2, 3])
    assert [forecasts.remembered(key, lambda: next(answers)) for key in "aba"] == [1, 2, 1]


def test_a_model_that_is_not_there_is_named_with_the_nearest():
    said = refusal(saved([row()]).require, "good", "god")
    assert said == "There are no forecasts by 'god'. Did you mean 'good'?"


def test_rows_are_those_on_the_stride_unless_episodes_are_asked_for():
    forecasts = saved(mixed_rows())
    own = {"model": "good", "recording": "ann 1", "horizon_min": 15}

    def minutes(*origins):
        return forecasts.rows(["minute_of_day"], *origins, **own)["minute_of_day"].tolist()

    assert minutes() == [120, 255, 300]
    assert (minutes("lows"), minutes("highs")) == ([120, 210], [165])
    assert minutes("episodes") == [120, 165, 210]


@pytest.mark.parametrize(("reduction", "steps"), [("at_horizon", [2]), ("over_path", [1, 2])])
def test_a_question_scores_its_horizon_or_every_step_up_to_it(reduction, steps):
    rows = [row(m, horizon_min=h, episode="low", regular=False) for m in "ab" for h in (1, 2, 3)]
    question = Question(2, reduction=reduction, origins="lows")
    found = saved(rows).scored_rows(["horizon_min"], question, model="a")
    assert found.to_dict("list") == {"horizon_min": steps}


def test_what_is_not_there_is_not_applicable():
    forecasts, kind = saved([row()]), NotApplicableError
    assert refusal(forecasts.rows, ["model"], "lows", kind=kind) == "there are no such forecasts"
    assert refusal(forecasts.totals, "lows", kind=kind) == "there are no origins before lows"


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
    other = Forecasts.of_run(run, "other", 4)
    assert (other.read(["model"])["model"].tolist(), other.shuffles) == (["always"], 4)
