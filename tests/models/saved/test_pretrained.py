"""The shipped model: its training data, its accuracy, and the check for data leakage."""

import re
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.data.grid import to_series
from glucli.data.shared_readings import any_among, fingerprints
from glucli.datasets.catalogue import NAMED_SETS
from glucli.models import Training
from glucli.models.saved.pretrained import SHIPPED, Pretrained, shipped
from glucli.models.validation import targets_after
from tests.builders import person, recording, run_small, write_people
from tests.models.builders import forecasts_from

TRAINED_ON = [
    "azt1d-full",
    "t1d-uom",
    "physiocgm",
    "shanghai",
    "hall",
    "colas",
    "bigideas",
    "teens",
]


def fitted(series):
    return Pretrained().fit(Training([series], 12))


def test_the_shipped_model_is_small_and_was_trained_on_no_share_alike_data():
    assert SHIPPED.stat().st_size < 3_000_000
    assert [dataset.name for dataset in shipped().trained_on] == TRAINED_ON
    assert all(dataset.credit and "BY-SA" not in dataset.credit for dataset in shipped().trained_on)


def test_on_an_unseen_cohort_the_shipped_model_beats_ar_and_has_calibrated_intervals(real_data):
    config = {"models": ["pretrained", "ar"], "evaluation": "holdout", "horizons": [30, 60]}
    config["report"] = {"tables": ["intervals"]}
    run = glucli.run(config, data="d1namo", out="out", jobs=1, quiet=True)
    rmse = run.tables["accuracy"].set_index(["model", "horizon_min"])["rmse"]
    assert (rmse["pretrained"] < 0.97 * rmse["ar"]).all()
    coverage = run.tables["intervals"].query("model == 'pretrained'")["coverage_90_pct"]
    assert coverage.between(85, 95).all()


def test_the_shipped_model_adapts_to_an_unfamiliar_sensor():
    """A zigzag of 16 mg/dL is easy to forecast, once its errors have been seen."""
    minutes = np.arange(0, 6 * 1440, 5)
    glucose = person(0, 6, 5).glucose + 8 * (-1) ** np.arange(len(minutes))
    series = to_series(recording(minutes, glucose), 5, 30)
    origins, fit = np.arange(1200, 1700), fitted(series).inner
    observed = targets_after(series, origins, 1)[:, 0]

    def mae(forecaster):
        means = [forecast.mean[0] for forecast in forecasts_from(forecaster, series, origins, 12)]
        return np.abs(means - observed).mean()

    assert mae(fit) < 0.8 * mae(fit.adapting(False))


@pytest.mark.parametrize("step", [5, 15])
def test_the_correction_is_a_quarter_of_its_size_after_one_day_and_half_after_three(step):
    series = to_series(person(0, 4, step), step, 30)
    origins, fit = np.array([1, 3]) * 1440 // step - 1, fitted(series).inner
    damped, undamped, uncorrected = (
        np.array([forecast.mean for forecast in forecasts_from(variant, series, origins, 4)])
        for variant in (fit, replace(fit, damping_days=0), fit.adapting(False))
    )
    assert np.abs(undamped - uncorrected).min() > 0
    assert damped - uncorrected == pytest.approx((undamped - uncorrected) * [[0.25], [0.5]])


@pytest.mark.parametrize("step", [5, 15])
def test_a_meal_raises_the_forecast_and_a_bolus_moves_it(step):
    minutes, base = np.arange(0, 3 * 1440, step), person(1, 3, step)

    def two_hour_forecast(**amounts_at_origin):
        events = {}
        for name in ("meals", "bolus"):
            logged = getattr(base, name)
            event_minutes = list((logged.times - base.times[0]).astype(int) / 60)
            amounts = list(logged.amounts)
            if name in amounts_at_origin:
                event_minutes.append(minutes[-1])
                amounts.append(amounts_at_origin[name])
            events[name] = event_minutes, amounts
        series = to_series(recording(minutes, base.glucose + 60, **events), step, 30)
        return fitted(series).forecast(series, 120 // step).mean

    assert two_hour_forecast(meals=60)[60 // step] > two_hour_forecast()[60 // step] + 5
    # The effect may have either sign, because a bolus often marks a meal that was not logged.
    assert np.abs(two_hour_forecast(bolus=7) - two_hour_forecast()).max() > 1


@pytest.mark.parametrize("name", [*TRAINED_ON, "azt1d", "d1namo"])
def test_the_shipped_model_recognises_its_training_subjects_and_no_others(name, real_data):
    cohort = NAMED_SETS[name].load()
    recognised = {
        record.subject
        for record in cohort.recordings
        if any_among(fingerprints(record), shipped().seen)
    }
    assert recognised == (set() if name == "d1namo" else set(cohort.subjects))


def test_a_model_tested_on_disguised_training_data_is_marked_and_not_ranked(real_data, cli):
    rows = glucli.read("bigideas", subjects=["001", "002", "003"], skip_days=2, first_days=3)
    disguised = {"id": rows["subject"] + "x", "time": rows["time"] + pd.Timedelta(days=400)}
    pd.DataFrame(disguised | {"glucose (mmol/L)": (rows["glucose"] / 18.016).round(1)}).to_csv(
        "people.csv"
    )
    members = {"family": "ensemble", "members": ["pretrained", "ridge"], "weights": "equal"}
    run = run_small(models=["pretrained", members, "ar"], report={"tables": ["leaderboard"]})
    assert set(run.tables.pop("leaderboard")["model"]) == {"ar", "persistence"}
    for table in run.tables.values():
        assert {"pretrained [seen in training]", "ensemble [seen in training]"} < set(
            table["model"]
        )
    assert re.findall(r"(\w+) had the lowest", run.finding) in (["AR"], ["Persistence"])
    assert "3 people" in run.finding


def test_the_shipped_model_forecasts_without_pytorch(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert cli("forecast", write_people())[0] == 0
