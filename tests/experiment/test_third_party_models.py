"""A third party's pretrained model: its files, its training data, its loading and its batches."""

from pathlib import Path

import pandas as pd
import pytest

import glucli
from glucli.report.text.methods import methods
from glucli.report.view import View
from tests.builders import run_small, write_config, write_people
from tests.shared import shared

PLUGIN = """
import os
from pathlib import Path
import numpy as np
from glucli.models import Forecast, Forecaster, Model

class Offset(Forecaster):
    def __init__(self, offset):
        self.offset = offset

    def forecast(self, history, steps):
        return Forecast(np.full(steps, history.glucose[-1] + self.offset))

    {forecaster}

class Frozen(Model):
    needs_training = False
    {model}

    def fit(self, training):
        assert not any(map(len, training.series))
        with open(Path(__file__).with_name("loads.txt"), "a") as log:
            log.write(f"{{os.getpid()}}\\n")
        return Offset(float(Path(__file__).with_name("weights.txt").read_text()))
"""
FROZEN = "frozen.py:Frozen"


def write_plugin(model="", forecaster=""):
    Path("weights.txt").write_text("1")
    Path("frozen.py").write_text(PLUGIN.format(model=model, forecaster=forecaster))


def offsets(run):
    rows = run.forecasts.query("model == 'Frozen'")
    return set(rows["forecast"] - rows["last"])


@pytest.mark.parametrize(
    "declaration",
    [
        "checkpoint: str = 'weights.txt'",
        "required_files = ['weights.txt']",
        "required_files: list = ['weights.txt']",
    ],
)
@pytest.mark.filterwarnings("ignore:Field name")
def test_retraining_a_named_or_declared_file_discards_the_saved_forecasts(declaration):
    write_plugin(declaration)
    assert offsets(run_small(models=[FROZEN])) == {1}
    assert run_small(models=[FROZEN]).manifest["timings"]["units_computed"] == 0
    Path("weights.txt").write_text("2")
    assert offsets(run_small(models=[FROZEN])) == {2}


def test_fresh_discards_forecasts_that_rest_on_an_undeclared_file(cli):
    write_plugin()
    run_small(models=[FROZEN])
    Path("weights.txt").write_text("2")
    assert offsets(run_small(models=[FROZEN])) == {1}
    assert cli("run", "small.yaml", "--out", "out", "--fresh", "--jobs", 1)[0] == 0
    assert offsets(glucli.load_run("out")) == {2}


def test_a_declared_file_that_is_missing_is_refused():
    write_plugin("required_files = ['absent.pt']")
    with pytest.raises(glucli.InputError, match=r"line \d+: models.0.*'absent.pt' in required"):
        run_small(models=[FROZEN])


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_weights_are_loaded_once_in_each_worker(jobs):
    write_people(people=8)
    write_plugin()
    run_small(models=[FROZEN], evaluation={"scheme": "people", "folds": 4}, jobs=jobs)
    processes = Path("loads.txt").read_text().split()
    assert 1 <= len(processes) == len(set(processes)) <= jobs


@pytest.mark.parametrize(
    "evaluation",
    [
        {"scheme": "holdout"},
        {"scheme": "people", "folds": 2, "test_share": 0.2},
        {"scheme": "sliding", "stride_min": 120, "refit_every": 4},
    ],
    ids=lambda evaluation: evaluation["scheme"],
)
def test_a_frozen_model_is_calibrated_on_the_errors_that_its_base_makes(evaluation):
    write_plugin()
    run = run_small(models=[FROZEN], evaluation=evaluation | {"conformal": True})
    assert run.fit_errors.empty and len(Path("loads.txt").read_text().split()) == 1
    rows = run.forecasts.query("model == 'Frozen' and horizon_min == 30")
    assert 0.75 < rows["observed"].between(rows["q050"], rows["q950"]).mean() < 0.99


def test_a_model_that_needs_the_usual_history_is_calibrated_on_data_with_gaps():
    table = pd.read_csv(write_people())
    table[~table["time"].between("2024-03-16 02", "2024-03-16 04")].to_csv(
        "people.csv", index=False
    )
    demanding = """def forecast(self, history, steps):
        before, last = history.recent[-2:]
        return Forecast(np.full(steps, last))"""
    write_plugin(forecaster=demanding)
    model = {"family": FROZEN, "window_min": 1440}
    run = run_small(models=[model], evaluation={"scheme": "holdout", "conformal": True})
    assert run.fit_errors.empty and run.forecasts["q050"].notna().all()
    assert run.record["data"]["warnings"] == []  # window_min limits the calibration data


@pytest.mark.parametrize("declaration", ["has_intervals = True", "has_intervals: bool = True"])
@pytest.mark.filterwarnings("ignore:Field name")
def test_a_model_that_declares_intervals_is_not_calibrated(declaration):
    write_plugin(declaration)
    run = run_small(models=[FROZEN], evaluation={"scheme": "holdout", "conformal": True})
    assert [model["calibrated"] for model in run.record["models"]] == [False, True]
    assert run.forecasts.query("model == 'Frozen'")["q050"].isna().all()


@pytest.mark.parametrize(
    ("training_people", "n_seen", "label"),
    [(["p3", "p4", "p5"], 1, "Frozen [seen in training]"), (["p4", "p5", "p6"], 0, "Frozen")],
)
def test_test_people_are_sought_in_the_declared_training_files(training_people, n_seen, label):
    table = pd.read_csv(write_people("all.csv", people=7))
    training = table[table["id"].isin(training_people)]
    training.assign(id="renamed " + training["id"]).to_csv("clinic.csv", index=False)
    write_plugin("pretraining_data = ['clinic.csv']")
    run = run_small(models=[FROZEN])
    assert run.record["models"][0]["people_seen"] == n_seen
    assert label in run.tables["accuracy"]["model"].tolist()
    paragraph = methods(View.of(run)).paragraph
    assert "Frozen had been trained on clinic.csv (3 people), and was not fitted again" in paragraph
    assert "fitted to" not in paragraph


def test_a_declared_named_set_is_recognised_and_other_data_are_said_to_be_unchecked():
    write_plugin("pretraining_data = ['Simulated-Free-Living', 'a private registry']")
    dataset = {"name": "simulated-free-living", "subjects": ["sim01"], "first_days": 1}
    assert run_small(models=[FROZEN], dataset=dataset).record["models"][0]["people_seen"] == 1
    assert "(a private registry), so glucli could not check" in run_small(models=[FROZEN]).finding


def test_a_batch_that_leaks_is_forecast_one_origin_at_a_time():
    leaking = """def forecast_many(self, histories, steps):
        return [self.forecast(histories[-1], steps) for _ in histories]"""
    write_plugin(forecaster=leaking)
    run = run_small(models=[FROZEN])
    assert offsets(run) == {1}
    assert "The forecast_many method of Frozen gave different forecasts" in run.finding


def test_a_batch_that_cannot_be_repeated_is_marked_as_unchecked():
    remembering = """def forecast_many(self, histories, steps):
        self.offset += 1
        return [self.forecast(history, steps) for history in histories]"""
    write_plugin(forecaster=remembering)
    run = run_small(models=[FROZEN])
    assert "forecast_many" in run.finding and "[unchecked]" in run.finding
    assert run.tables["accuracy"]["look_ahead_unchecked"].tolist() == [True, False] * 2


def test_an_honest_batch_draws_no_warning():
    honest = """def forecast_many(self, histories, steps):
        return [self.forecast(history, steps) for history in histories]"""
    write_plugin(forecaster=honest)
    run = glucli.run(write_config(models=[FROZEN]), jobs=1, quiet=True)
    assert offsets(run) == {1} and "forecast_many" not in run.finding


def test_nearest_neighbours_from_a_whole_batch_score_as_they_do_alone():
    run = glucli.run(shared("formats/third-cases/run_batch_leak_a.yaml"), jobs=1, quiet=True)
    rmse = run.tables["accuracy"].set_index("model")["rmse"]
    assert rmse[["neighbours", "ar"]].tolist() == pytest.approx([27.29, 16.72], abs=0.005)
    assert "forecast_many" in run.finding
