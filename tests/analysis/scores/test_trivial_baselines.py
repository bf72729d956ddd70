"""Each score against a model that games it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.analysis.scores.alarms import Timeline
from glucli.metrics.episodes import score_alarms
from glucli.metrics.errors import time_gain
from tests.builders import run_small, write_people

RULES = """
import numpy as np
from glucli.models import Forecast, Forecaster, Model

class Constant(Model, Forecaster):
    level: float
    sd: float = 1.0

    def fit(self, training):
        return self

    def forecast(self, history, steps):
        return Forecast.normal(np.full(steps, self.level), np.full(steps, self.sd))
"""


def constant(label, level, **settings):
    Path("rules.py").write_text(RULES)
    return {"family": "rules.py:Constant", "label": label, "level": level, **settings}


def with_one_low_a_day(days=20):
    """From 03:15 to 04:15, glucose is low. It falls there in a straight line."""
    minutes = np.arange(0, days * 1440, 15)
    glucose = np.minimum(55 + np.abs(minutes % 1440 - 225) / 2.4, 130)
    glucose += np.random.default_rng(0).normal(0, 0.3, len(minutes))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, unit="min")
    pd.DataFrame({"time": times, "gl": glucose}).to_csv("people.csv")


def test_always_warning_catches_everything_at_a_false_alarm_every_hour():
    with_one_low_a_day()
    run = run_small(models=["ar", constant("fifty", 50)], report={"tables": ["low_warnings"]})
    table = run.tables["low_warnings"].drop_duplicates("model").set_index("model")
    for fool in ("fifty", "no model"):
        assert table.at[fool, "caught_pct"] == 100 and table.at[fool, "events"] == 4
        # Of 24 hours, it is silent for the low one, and right in the one before.
        assert table.at[fool, "false_alarms_per_day"] == pytest.approx(22, abs=0.8)
        assert table.at[fool, "precision_pct"] == pytest.approx(100 / 23, abs=0.3)
        assert table.at[fool, "under_warning_pct"] > 94
    at_equal_rates = table[["caught_at_half_pct", "caught_at_1_pct", "caught_at_2_pct"]]
    assert (at_equal_rates.loc["fifty"] == 0).all() and (at_equal_rates.loc["ar"] == 100).all()


def test_a_long_warning_is_an_alarm_for_each_horizon():
    origins, none = np.arange(0.0, 1440, 5), np.zeros(0)
    alarms = score_alarms(origins, origins < 300, none, none, 60, slack_min=2.5)
    assert (alarms.alarms, alarms.false_alarms, alarms.origins_under_warning) == (5, 5, 60)


def test_a_warning_inside_an_alarm_does_not_lengthen_it():
    origins, low = np.arange(0.0, 300, 5), np.array([100.0])
    alarms = score_alarms(origins, np.isin(origins, [0, 55]), low, low, 60)
    assert (alarms.events, alarms.leads_min, alarms.false_alarms) == (1, [], 1)


def test_a_constant_gains_no_time():
    walk = 120 + 40 * np.sin(np.arange(400) / 15)
    paths = np.lib.stride_tricks.sliding_window_view(walk, 7)
    assert [time_gain(np.full(len(paths), level), paths, 5) for level in (50, 120, 200)] == [
        0,
        0,
        0,
    ]


def test_a_band_that_covers_everything_loses_on_the_pinball_loss():
    run = run_small(models=["ar", constant("wide", 130, sd=200)], report={"tables": ["intervals"]})
    table = run.tables["intervals"].query("horizon_min == 60").set_index("model")
    assert table.at["wide", "coverage_90_pct"] == 100
    assert table.at["wide", "pinball"] > 3 * table.at["ar", "pinball"]


def test_no_fool_beats_a_real_model_on_a_headline_score():
    write_people(days=6)
    table = (
        run_small(models=["ridge"], report={"tables": ["fools"]}).tables["fools"].set_index("model")
    )
    real, fools = table.loc["ridge"], table.drop(["ridge", "persistence"])
    assert len(fools) == 6
    assert (fools[["rmse", "mape"]] > real[["rmse", "mape"]]).all(axis=None)
    assert (fools[["clarke_A_pct", "time_gain_min"]] < real[["clarke_A_pct", "time_gain_min"]]).all(
        axis=None
    )
    assert fools.at["always the mean", "clarke_A_or_B_pct"] > 95


def test_the_table_shows_the_scores_that_a_fool_does_win():
    table = pd.read_csv(write_people())
    table.assign(gl=(table["gl"] - 50).clip(lower=40)).to_csv("people.csv")
    table = run_small(report={"tables": ["fools"]}).tables["fools"].set_index("model")
    assert table["low_rmse"].idxmin() == "always 50 mg/dL"
    assert table["accurate_in_lows_pct"].idxmax() == "always 50 mg/dL"


def test_the_momentum_rule_equals_a_plain_computation():
    readings = pd.read_csv(write_people(), parse_dates=["time"]).set_index(["id", "time"])["gl"]
    run = run_small(report={"tables": ["fools"]})
    rows = run.forecasts.query("model == 'ar' and horizon_min == 60")
    change = readings.groupby("id").diff()[list(zip(rows["subject"], rows["origin"], strict=True))]
    squares = (rows["last"] + 0.6 * change.to_numpy() - rows["observed"]) ** 2
    found = run.tables["fools"].set_index("model").at["last reading + 0.6 of its change", "rmse"]
    assert found == pytest.approx(np.sqrt(squares.groupby(rows["subject"]).mean()).mean(), rel=1e-5)


@pytest.mark.parametrize(("lead", "caught"), [(5, 0), (15, 100)])
def test_at_equal_rates_a_warning_at_the_last_moment_catches_nothing(lead, caught):
    origins, low = np.arange(0.0, 1440, 5), np.array([600.0])
    timeline = Timeline(origins, low, low, origins != 600, horizon_min=30, step_min=5, days=1)
    lowest = np.where(origins == 600 - lead, 60, 200)
    assert timeline.scores(lowest < 70).caught_pct == 100
    assert timeline.caught_at(lowest, [1]) == [caught]
