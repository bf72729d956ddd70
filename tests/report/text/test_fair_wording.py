"""A report states what was run and found, without optimistic bias."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.analysis import Forecasts, Question
from glucli.analysis.scores.errors import by_range, error_spans
from glucli.report.latest_forecast import outlook_tables
from glucli.report.text.methods import methods
from glucli.report.view import View
from tests.builders import at, run_small, write_people


@pytest.mark.parametrize(
    ("penalties", "main_penalty"), [([1, 100, 10000], 100), ([1, 10000], 10000)]
)
def test_a_sweep_reports_a_value_chosen_without_its_score_and_the_methods_name_it(
    penalties, main_penalty
):
    sweep = {"key": "models.ridge.penalty", "values": penalties}
    run = run_small(models=["ridge"], evaluation={"scheme": "holdout", "sweep": sweep})
    methods_text = methods(View.of(run))
    assert f"with models.ridge.penalty set to {main_penalty}." in run.finding
    assert "scored on the test data" in run.finding
    assert "repeated with models.ridge.penalty set to 1" in methods_text.paragraph
    assert f"penalty {main_penalty}" in methods_text.key[0].settings.split(", ")
    assert "RMSE by models.ridge.penalty" in glucli.make_report(run).page.read_text()


def test_70_mgdl_and_10_mmol_are_in_range_and_bias_has_the_same_sign_in_all_tables():
    observed = np.array([69, 70, 180.16, 181])
    frame = pd.DataFrame({"origin": at(np.arange(4) * 5), "observed": observed})
    frame = frame.assign(model="m", subject="a", horizon_min=5, forecast=observed + 3)
    forecasts = Forecasts.of_frame(frame)
    ranges = by_range(forecasts, Question(5), ["m"]).xs("m", level="model")
    assert ranges["origins"].to_dict() == {"hypo": 1, "eu": 2, "hyper": 1}
    people = error_spans(forecasts, Question(5), ["m"])
    assert [*ranges["bias"], *people["bias"]] == pytest.approx([3] * 5)


@pytest.mark.parametrize(("unit", "shown"), [("mg/dL", "<40 to >400"), ("mmol/L", "<2.2 to >22.2")])
def test_glucose_beyond_the_sensor_range_is_printed_as_a_bound(unit, shown):
    rows = glucli.forecast(write_people(people=1)).assign(q050=26.0, q950=431.0)
    assert set(outlook_tables(rows, unit)[0].layout["90% prediction interval"]) == {shown}


def test_a_plug_in_that_reads_future_glucose_is_flagged_for_data_leakage():
    write_people(days=5)
    Path("peek.py").write_text(PEEK)
    finding = run_small(models=["peek.py:Peek", "ar"]).finding
    assert "Peek is suspiciously good" in finding and "training on the test period" in finding


PEEK = """
import numpy as np, pandas as pd
from glucli.models import Forecast, Forecaster, Model

class Answers(Forecaster):
    def forecast(self, history, steps):
        glucose = pd.read_csv("people.csv").query("id == @history.subject")["gl"].to_numpy()
        return Forecast(np.resize(glucose[len(history):], steps) + 2.0)

class Peek(Model):
    def fit(self, training):
        return Answers()
"""
