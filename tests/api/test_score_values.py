"""The config and the scores that `score` derives from a table of forecasts."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.api import scoring
from tests.builders import at, person
from tests.by_hand import NAN, near, refusal


def readings(*steps):
    recordings = [person(seed, days=1, step=step) for seed, step in enumerate(steps)]
    return pd.concat(
        pd.DataFrame({"id": recording.name, "time": recording.times, "gl": recording.glucose})
        for recording in recordings
    )


def table(horizons=(30,), minutes=(600,), subject="p0", **columns):
    rows = [(subject, at(minute), horizon) for minute in minutes for horizon in horizons]
    frame = pd.DataFrame(rows, columns=["subject", "origin", "horizon_min"])
    return frame.assign(**{"forecast": 100.0} | columns)


@pytest.fixture
def planned(monkeypatch):
    """Return a version of `score` that gives the experiment it sets up, without running it."""

    def record(experiment, **execution):
        return SimpleNamespace(run=SimpleNamespace(**vars(experiment), **execution))

    monkeypatch.setattr(scoring, "execute", record)

    def plan(forecasts, steps=(15,), **options):
        return glucli.score(forecasts, readings(*steps), **options)

    return plan


def test_forecasts_and_quantiles_in_mmol_are_scored_in_mgdl_against_the_right_readings():
    glucose, origins = person(0, days=1).glucose, np.arange(40, 90, 2)
    point = (glucose[origins + 2] + np.resize([30, -40], 25)) / 18.016
    rows = table([30], 15 * origins, forecast=point, q050=point - 1, q950=point + 2)
    run = glucli.score(rows, readings(15), forecast_unit="mmol/L", out="o", jobs=1, quiet=True)
    scored = run.forecasts.query("model == 'external'")
    assert scored["observed"].tolist() == glucose[origins + 2].tolist()
    for column, mmol in (("forecast", point), ("q050", point - 1), ("q950", point + 2)):
        assert scored[column].to_numpy() == near(18.016 * mmol)
    rmse = run.tables["accuracy"].set_index("model")["rmse"]
    assert rmse["external"] == near(((13 * 30**2 + 12 * 40**2) / 25) ** 0.5, rel=1e-4)
    changes = glucose[origins + 2] - glucose[origins]
    assert rmse["persistence"] == near(np.mean(changes**2) ** 0.5, rel=1e-4)


def test_two_false_alarms_in_a_day_of_five_minute_data_are_two_a_day():
    glucose = 120 + np.random.default_rng(0).integers(0, 9, 400)
    data = pd.DataFrame({"id": "p0", "time": at(5 * np.arange(400)), "gl": glucose})
    rows = table([30], 300 + 15 * np.arange(96), forecast=124.0)
    rows.loc[[10, 50], "forecast"] = 60
    run = glucli.score(rows, data, out="o", jobs=1, quiet=True)
    assert run.tables["low_warnings"].set_index("model")["false_alarms_per_day"]["external"] == 2


def test_each_model_is_compared_with_both_baselines_even_under_one_of_their_names(planned):
    rows = pd.concat([table([30, 60], model="ar"), table([30, 60], model="mine")])
    run = planned(rows, forecast_unit="mmol", shift_min=5, out="o", jobs=3)
    config, report = run.config, run.config.report
    assert (config.name, config.evaluation.scheme) == ("score", "given")
    assert (run.out, run.jobs, run.quiet, run.cohort.subjects) == ("o", 3, False, ["p0"])
    assert [model.name for model in config.models] == ["ar", "mine", "ar_baseline", "persistence"]
    assert [(model.unit, model.shift_min, model.path) for model in config.models[:2]] == [
        ("mmol/L", 5, "forecasts")
    ] * 2
    assert run.tables["forecasts"]["model"].tolist() == rows["model"].tolist()
    assert report.title == "Evaluation of external forecasts against two baselines"
    assert report.names == {"ar_baseline": "AR", "persistence": "Persistence"}
    pairs = [
        [model, baseline] for baseline in ("ar_baseline", "persistence") for model in ("ar", "mine")
    ]
    assert (list(map(list, report.compare)), report.horizon) == (pairs, 60)
    assert [figure.kind for figure in report.figures] == ["error_by_horizon", "forecasts"]
    tables = "leaderboard comparison by_range by_person intervals low_warnings already_low fools"
    assert " ".join(entry.kind for entry in report.tables) == tables


def test_settings_override_the_defaults_and_dataset_settings_reload_the_data(planned):
    run = planned(table([30, 60]), settings={"horizons": [30]})
    assert (run.config.horizons, run.config.report.horizon) == ([30], None) and run.cohort
    assert planned(table(), settings={"dataset.low_high": "drop"}).cohort is None


def test_the_options_for_reading_the_data_apply_to_the_forecasts_too(planned):
    text = "model,subject,origin,horizon_min,forecast\nŁ,p0,03/04/2024 10:00,30,100"
    Path("f.csv").write_bytes(text.encode("cp1250"))
    run = planned("f.csv", date_order="day-first", encoding="cp1250")
    assert run.tables["f.csv"].loc[0, ["model", "origin"]].tolist() == [
        "Ł",
        pd.Timestamp("2024-04-03T10"),
    ]
    assert run.config.dataset.date_order == "day-first"


@pytest.mark.parametrize(
    ("available", "steps", "horizons", "step"),
    [
        ([15, 45], [5, 15], [15, 45], 15),
        ([10, 30], [5, 15], [10, 30], 5),
        ([7, 10, 30], [5, 15], [10, 30], 5),
        ([15, 30, 45], [15], [30, 45], 15),
        ([10, 20, 30, 40, 50, 70], [5], [10, 20, 30, 40, 50, 70], 5),
        ([10, 20, 30, 40, 60, 120, 130], [5], [30, 60, 120, 130], 5),
    ],
)
def test_many_horizons_are_reduced_to_the_usual_ones(planned, available, steps, horizons, step):
    config = planned(table(available), steps).config
    assert (config.horizons, config.preprocessing.step_min) == (horizons, step)


def test_only_horizons_that_every_model_has_forecast_are_scored(planned):
    first = table([30, 60, 90], model="a", q050=NAN)
    second = table([30, 60, 90, 120], model="b", forecast=[1, NAN, 1, 1])
    assert planned(pd.concat([first, second])).config.horizons == [30, 90]
    for rows in (pd.concat([first[:1], second[2:]]), table(forecast=NAN)):
        assert refusal(planned, rows) == (
            "forecasts: no horizon has a forecast from every model. Score the models separately."
        )
    assert refusal(planned, table([1, 2])) == (
        "forecasts: no horizon is a multiple of the sampling step of 15 minutes. Give horizon_min "
        "in minutes, not in steps."
    )
