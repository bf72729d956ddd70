"""The methods text says what ran, and the reports use the facts that the scheme saved."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.report.text.methods import _settings, methods
from glucli.report.view import View
from tests.builders import run_small, write_config, write_people, write_with_lows

NEW_METRIC = """
import numpy as np
from glucli.metrics.registry import POINT_METRICS, PointMetric
within = lambda observed, forecast: 100.0 * (np.abs(observed - forecast) <= 10)
POINT_METRICS["close"] = PointMetric(
    "close", "W10", "share within 10 mg/dL (W10)", "%", within, "is_close", lower_is_better=False
)
import glucli
glucli.run("small.yaml", out="out", jobs=1, quiet=True)
"""


def methods_of(**sections):
    return methods(View.of(run_small(**sections)))


def test_each_kind_of_model_is_said_to_be_fitted_to_what_it_saw():
    paragraph = methods_of(
        models=["ar", "ridge"], evaluation={"scheme": "people", "folds": 9}
    ).paragraph
    assert "subject-wise cross-validation with 4 folds" in paragraph
    assert "AR was fitted to the earlier readings of each test recording" in paragraph
    assert "Ridge was trained on the recordings of the people who were not held out" in paragraph
    assert "Ridge was also given meals and insulin as exogenous input" in paragraph


def test_a_model_is_described_by_the_inputs_that_it_had():
    no_meals = {"family": "ridge", "label": "no_meals", "without": ["meals"]}
    neither = {"family": "ridge", "label": "neither", "without": ["meals", "insulin"]}
    run_methods = methods_of(models=[no_meals, neither, "ar"])
    descriptions = {entry.label: entry.description for entry in run_methods.key}
    assert "the time of day, earlier days and insulin (" in descriptions["no_meals"]
    assert "the time of day and earlier days (" in descriptions["neither"]
    assert "AR was fitted with orders selected by the Akaike" in run_methods.paragraph


def test_settings_name_a_published_checkpoint_and_no_path():
    assert _settings({"model": "amazon/chronos-2"}) == "model amazon/chronos-2"
    settings = {"model": "jroe/copy", "weights": "jroe/best.pt", "unit": "mg/dL"}
    assert _settings(settings | {"members": [{"family": "jroe/gru.py:Gru"}]}) == (
        "weights (not shown), unit mg/dL, members [Gru]"
    )


def test_a_frozen_model_is_described_by_its_training_cohort():
    glucli.fit("ridge", write_people("others.csv", people=3), out="ridge.glucli", label="clinic A")
    model = {"family": "pretrained", "file": "ridge.glucli"}
    paragraph = methods_of(
        models=[model], evaluation={"scheme": "holdout", "test_share": 0.95}
    ).paragraph
    assert "had been trained on clinic A (3 people), and was not fitted again" in paragraph
    assert "first 5%" not in paragraph


def test_readings_that_came_interpolated_are_not_called_real():
    assert "scored only against recorded readings" in methods_of().paragraph
    table = pd.read_csv(write_people(step=5))
    is_filled = (table["id"] < "p2") & (np.arange(len(table)) % 3 > 0)
    table["gl"] = table["gl"].mask(is_filled).interpolate()
    table.to_csv("people.csv", index=False)
    paragraph = methods_of().paragraph
    assert "The readings of 2 of 4 people appeared to have been interpolated" in paragraph
    assert "scored only against" not in paragraph


def test_the_key_gives_the_season_that_was_fitted():
    model = {"family": "sarima", "order": [1, 0, 0], "seasonal_order": [1, 0, 0]}
    preprocessing = {"periods": {"length_min": 240, "per_person": 1}}
    described = methods_of(models=[model], evaluation="leave_one_out", preprocessing=preprocessing)
    assert "season_readings 17" in described.key[0].settings
    assert "season_min" not in described.key[0].settings


def test_the_choice_of_meals_is_described():
    periods = {"length_min": 120, "time_of_day": ["06:00", "10:00"], "per_person": 2}
    paragraph = methods_of(evaluation="leave_one_out", preprocessing={"periods": periods}).paragraph
    assert (
        "eligible if it began between 06:00 and 10:00 and no other meal followed within 5 hours"
        in paragraph
    )
    assert "We drew 2 of each person's periods at random" in paragraph


def test_a_model_that_was_never_refitted_is_said_to_be_fitted_once():
    paragraph = methods_of(evaluation={"scheme": "people", "refit_every": 10**6}).paragraph
    assert "only once, at its first origin" in paragraph and "refitted" not in paragraph
    assert "Forecasts were scored for 2 of the 4 people" in paragraph


def test_an_equal_mean_of_pretrained_models_is_not_said_to_be_trained():
    members = ["pretrained", {"family": "pretrained", "label": "again"}]
    ensemble = {"family": "ensemble", "members": members, "weights": "equal"}
    paragraph = methods_of(models=[ensemble]).paragraph
    assert (
        "was trained on" not in paragraph and "includes a model that had been trained" in paragraph
    )


def test_the_stride_is_the_one_that_took_effect():
    paragraph = methods_of(evaluation={"scheme": "holdout", "stride_min": 50}).paragraph
    assert "Forecasts were made every 45 minutes" in paragraph


@pytest.mark.parametrize(("rows", "stride_min"), [([100, 104, 108, 200], 60), ([100], 15)])
def test_the_stride_of_external_forecasts_is_the_median_time_between_their_origins(
    rows, stride_min
):
    origins = pd.read_csv(write_people()).groupby("id").nth(rows)
    forecasts = origins.assign(subject=origins["id"], origin=origins["time"], horizon_min=30)
    forecasts = forecasts.assign(forecast=origins["gl"])[
        ["subject", "origin", "horizon_min", "forecast"]
    ]
    run = glucli.score(forecasts, "people.csv", jobs=1, quiet=True)
    assert run.record["design"]["stride_min"] == stride_min


def test_false_alarms_per_day_under_glucobench_count_its_origins_30_minutes_apart():
    write_with_lows("people.csv", days=3)
    evaluation = {"scheme": "glucobench", "draws": 1}
    run = run_small(evaluation=evaluation, horizons=[60], report={"tables": ["low_warnings"]})
    always = run.tables["low_warnings"].query("warns_on == 'always'").iloc[0]
    # An alarm lasts an hour, so warning all day raises 24, of which most are false.
    assert 12 < always["false_alarms_per_day"] <= 24


def test_a_table_of_published_mape_is_left_out_for_a_paper_that_has_none(cli):
    config = write_config(report={"paper": "dias", "tables": ["mape_beside_published"]})
    status, _, messages = cli("run", config, "--jobs", 1)
    assert status == 0 and "publishes no table of MAPE by model" in messages


def test_a_metric_that_is_added_to_the_registry_alone_ranks_models_in_its_direction():
    write_config(
        report={"metric": "close", "unit": "mmol/L", "tables": ["leaderboard"]}, horizons=[30]
    )
    subprocess.run([sys.executable, "-c", NEW_METRIC], check=True)
    run = glucli.load_run("out")
    rows = run.forecasts.query("horizon_min == 30")
    is_close = (rows["observed"] - rows["forecast"]).abs() <= 10
    shares = 100 * is_close.groupby([rows["model"], rows["subject"]]).mean().groupby("model").mean()
    table = run.tables["leaderboard"].set_index("model")
    assert table.index.tolist() == shares.sort_values(ascending=False).index.tolist()
    assert table["close"].to_dict() == pytest.approx(shares.to_dict(), rel=1e-5)
    gain = 100 * (shares["ar"] / shares["persistence"] - 1)
    assert table.at["ar", "skill_pct"] == pytest.approx(gain, rel=1e-4)
