"""Each metric is tested against a trivial baseline that could game it."""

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
    """Write data in which glucose falls linearly to hypoglycaemia from 03:15 to 04:15 each day."""
    minutes = np.arange(0, days * 1440, 15)
    glucose = np.minimum(55 + np.abs(minutes % 1440 - 225) / 2.4, 130)
    glucose += np.random.default_rng(0).normal(0, 0.3, len(minutes))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, unit="min")
    pd.DataFrame({"time": times, "gl": glucose}).to_csv("people.csv")


def test_always_warning_detects_every_event_with_a_false_alarm_every_hour():
    with_one_low_a_day()
    run = run_small(models=["ar", constant("fifty", 50)], report={"tables": ["low_warnings"]})
    table = run.tables["low_warnings"].drop_duplicates("model").set_index("model")
    for baseline in ("fifty", "no model"):
        assert table.at[baseline, "caught_pct"] == 100 and table.at[baseline, "events"] == 4
        # Of 24 hourly alarms, one is suppressed during the event and the one before it is true.
        assert table.at[baseline, "false_alarms_per_day"] == pytest.approx(22, abs=0.8)
        assert table.at[baseline, "precision_pct"] == pytest.approx(100 / 23, abs=0.3)
        assert table.at[baseline, "under_warning_pct"] > 94
    at_equal_rates = table[["caught_at_half_pct", "caught_at_1_pct", "caught_at_2_pct"]]
    assert (at_equal_rates.loc["fifty"] == 0).all() and (at_equal_rates.loc["ar"] == 100).all()


def test_a_continuous_warning_raises_one_alarm_per_horizon():
    origins, no_events = np.arange(0.0, 1440, 5), np.zeros(0)
    alarms = score_alarms(origins, origins < 300, no_events, no_events, 60, slack_min=2.5)
    assert (alarms.alarms, alarms.false_alarms, alarms.origins_under_warning) == (5, 5, 60)


def test_a_warning_inside_an_alarm_does_not_lengthen_it():
    origins, low = np.arange(0.0, 300, 5), np.array([100.0])
    alarms = score_alarms(origins, np.isin(origins, [0, 55]), low, low, 60)
    assert (alarms.events, alarms.leads_min, alarms.false_alarms) == (1, [], 1)


def test_a_constant_forecast_has_no_time_gain():
    glucose = 120 + 40 * np.sin(np.arange(400) / 15)
    paths = np.lib.stride_tricks.sliding_window_view(glucose, 7)
    gains = [time_gain(np.full(len(paths), level), paths, 5) for level in (50, 120, 200)]
    assert gains == [0, 0, 0]


def test_an_interval_that_covers_everything_has_a_worse_pinball_loss():
    run = run_small(models=["ar", constant("wide", 130, sd=200)], report={"tables": ["intervals"]})
    table = run.tables["intervals"].query("horizon_min == 60").set_index("model")
    assert table.at["wide", "coverage_90_pct"] == 100
    assert table.at["wide", "pinball"] > 3 * table.at["ar", "pinball"]


def test_no_trivial_baseline_beats_a_real_model_on_a_headline_metric():
    write_people(days=6)
    table = (
        run_small(models=["ridge"], report={"tables": ["fools"]}).tables["fools"].set_index("model")
    )
    ridge, trivial = table.loc["ridge"], table.drop(["ridge", "persistence"])
    assert len(trivial) == 6
    assert (trivial[["rmse", "mape"]] > ridge[["rmse", "mape"]]).all(axis=None)
    assert (
        trivial[["clarke_A_pct", "time_gain_min"]] < ridge[["clarke_A_pct", "time_gain_min"]]
    ).all(axis=None)
    assert trivial.at["always the mean", "clarke_A_or_B_pct"] > 95


def test_the_table_shows_the_metrics_on_which_a_trivial_baseline_wins():
    table = pd.read_csv(write_people())
    table.assign(gl=(table["gl"] - 50).clip(lower=40)).to_csv("people.csv")
    table = run_small(report={"tables": ["fools"]}).tables["fools"].set_index("model")
    assert table["low_rmse"].idxmin() == "always 50 mg/dL"
    assert table["accurate_in_lows_pct"].idxmax() == "always 50 mg/dL"


def test_the_momentum_rule_matches_a_direct_computation():
    readings = pd.read_csv(write_people(), parse_dates=["time"]).set_index(["id", "time"])["gl"]
    run = run_small(report={"tables": ["fools"]})
    rows = run.forecasts.query("model == 'ar' and horizon_min == 60")
    change = readings.groupby("id").diff()[list(zip(rows["subject"], rows["origin"], strict=True))]
    squares = (rows["last"] + 0.6 * change.to_numpy() - rows["observed"]) ** 2
    rmse = run.tables["fools"].set_index("model").at["last reading + 0.6 of its change", "rmse"]
    assert rmse == pytest.approx(np.sqrt(squares.groupby(rows["subject"]).mean()).mean(), rel=1e-5)


@pytest.mark.parametrize(("lead", "sensitivity"), [(5, 0), (15, 100)])
def test_a_last_moment_warning_does_not_count_at_a_fixed_false_alarm_rate(lead, sensitivity):
    origins, low = np.arange(0.0, 1440, 5), np.array([600.0])
    timeline = Timeline(origins, low, low, origins != 600, horizon_min=30, step_min=5, days=1)
    lowest = np.where(origins == 600 - lead, 60, 200)
    assert timeline.scores(lowest < 70).caught_pct == 100
    assert timeline.sensitivity_at_alarm_rate(lowest, [1]) == [sensitivity]
