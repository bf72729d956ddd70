"""Postprandial periods: lead-in, shuffles, types of meal and the mean profile."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score

from glucli.analysis.descriptions.periods import profile_share
from glucli.preprocessing.periods import Periods, cut_periods, training_periods
from tests.builders import person, recording, run_small

ARIMA = {"family": "arima", "order": [1, 0, 0]}
PERIODS = {"length_min": 120, "per_person": 2}


def run_on_meals(out="out", periods=PERIODS, **evaluation):
    return run_small(
        out,
        models=[ARIMA],
        preprocessing={"periods": periods},
        evaluation={"scheme": "leave_one_out", **evaluation},
        report={"metric": "mape", "tables": ["meal_gains", "period_cohort"]},
    )


def test_a_lead_in_adds_the_measured_readings_before_the_period():
    minutes = np.arange(0, 600, 5)
    meal_recording = recording(
        minutes, 100 + minutes, meals=([303], [50]), bolus=([280, 303], [1, 5])
    )
    [period], _ = cut_periods([meal_recording], Periods(length_min=60, lead_in_min=30), 15, 30, 0)
    assert (period.glucose - 100).tolist() == [275, 290, 305, 320, 335, 350, 365]
    assert period.bolus.tolist() == [0, 1, 5, 0, 0, 0, 0] and period.meals.argmax() == 2


def test_a_meal_without_readings_before_it_is_left_out():
    minutes = np.r_[0:270:5, 305:600:5]
    meal_recording = recording(minutes, 100 + minutes, meals=([303], [50]))
    periods, rejected = cut_periods(
        [meal_recording], Periods(length_min=60, lead_in_min=30), 15, 30, 0
    )
    assert (periods, dict(rejected)) == ([], {"readings missing": 1})


def test_a_sweep_of_lead_in_forecasts_the_same_meals_from_the_same_origins():
    swept = run_on_meals(sweep={"key": "preprocessing.periods.lead_in_min", "values": [0, 45]})
    without_lead, with_lead = (
        swept.forecasts.query(f"sweep == '{lead_in_min}'") for lead_in_min in (0, 45)
    )
    unswept = run_on_meals("alone", PERIODS | {"lead_in_min": 45}).forecasts
    assert without_lead["forecast"].tolist() == run_on_meals("none").forecasts["forecast"].tolist()
    assert (
        with_lead["forecast"].tolist()
        == unswept["forecast"].tolist()
        != without_lead["forecast"].tolist()
    )
    assert with_lead["origin"].tolist() == without_lead["origin"].tolist()
    assert set(with_lead["minute_of_day"]) <= {420, 780, 1140}
    for table, column in (("meal_gains", "profile_share_pct"), ("period_cohort", "mean")):
        assert swept.tables[table][column].nunique() == 1


def test_shuffles_average_the_errors_and_count_each_origin_once():
    run = run_on_meals(periods=PERIODS, shuffles=3)
    rows = run.forecasts.query("model == 'arima' and horizon_min == 60")
    assert (
        rows["fold"].nunique() == 24
        and (rows.groupby("recording")["forecast"].nunique() == 3).all()
    )
    errors = (100 * abs(rows["forecast"] / rows["observed"] - 1)).groupby(rows["subject"]).mean()
    row = run.tables["accuracy"].set_index(["model", "horizon_min"]).loc["arima", 60]
    assert (row["mape"], row["origins"]) == (pytest.approx(errors.mean(), rel=1e-5), 8)
    unshuffled = run_on_meals("once").forecasts
    first_shuffle = run.forecasts[run.forecasts["fold"] == run.forecasts["recording"]]
    pd.testing.assert_frame_equal(first_shuffle.reset_index(drop=True), unshuffled)


def test_a_period_is_forecast_from_other_people_after_the_same_meal():
    recordings = [
        replace(person(seed), meal=meal) for seed in range(3) for meal in ("bar", "toast")
    ]
    periods, _ = cut_periods(recordings, Periods(length_min=120), 15, 30, 0)
    training = training_periods(periods, periods[0], 0)
    assert {(period.subject, period.meal) for period in training} == {("p1", "bar"), ("p2", "bar")}


def test_the_profile_share_is_the_r_squared_of_the_mean_profile():
    glucose = 30 * np.sin(np.arange(12) / 4) + np.random.default_rng(0).normal(120, 20, (40, 12))
    profile = np.tile(glucose.mean(axis=0), 40)
    assert profile_share(glucose) == pytest.approx(100 * r2_score(glucose.ravel(), profile))
