"""Sweeps whose values differ in their data, their marks or their failures."""

import json
from pathlib import Path

import pandas as pd
import pytest

import glucli
from glucli.experiment import prepare
from glucli.report.text.methods import methods
from glucli.report.view import View
from tests.builders import run_small, write_people

FAILS_ON_REQUEST = """
import numpy as np
from glucli.models import Forecast, Forecaster, Model

class Fragile(Model, Forecaster):
    level: int = 100

    def fit(self, training):
        if not self.level:
            raise ValueError("no level")
        return self

    def forecast(self, history, steps):
        return Forecast(np.full(steps, self.level))
"""


def swept(key, values, **evaluation):
    return {"scheme": "holdout", "sweep": {"key": key, "values": values}} | evaluation


def test_each_value_keeps_its_own_readings_and_is_named_in_the_tables():
    run = run_small(evaluation=swept("dataset.first_days", [1, 2]))
    assert run.variants == ["1", "2"] and run.main_variant == "2"
    assert [len(run.at(days).readings) for days in run.variants] == [4 * 96, 4 * 192]
    assert len(run.readings) == len(pd.read_parquet("out/series.parquet")) == 4 * 192
    alone = run_small("alone", dataset={"path": "people.csv", "first_days": 1})
    for name, table in alone.tables.items():
        in_sweep = run.tables[name].query("sweep == 1")
        pd.testing.assert_frame_equal(in_sweep[table.columns], table, check_dtype=False)
    with pytest.raises(glucli.InputError, match="no sweep value '3'"):
        run.at("3")


def test_a_sweep_over_data_sets_names_each_in_its_rows():
    dataset = {"name": "simulated-free-living", "subjects": ["sim01"], "first_days": 1}
    names = ["simulated-free-living", "simulated-meal-study"]
    run = run_small(dataset=dataset, evaluation=swept("dataset.name", names))
    accuracy = run.tables["accuracy"]
    assert (
        accuracy["data"].tolist() == accuracy["sweep"].tolist() == [names[0]] * 4 + [names[1]] * 4
    )


def test_values_that_share_their_data_read_and_save_them_once(monkeypatch):
    reads, read_cohort = [], prepare.read_cohort
    monkeypatch.setattr(
        prepare, "read_cohort", lambda *arguments: reads.append(1) or read_cohort(*arguments)
    )
    run_small(evaluation=swept("models.ar.order", [1, 2, 3]))
    assert len(reads) == 1
    assert [path.name for path in Path("out").glob("series*")] == ["series.parquet"]


def test_all_lead_ins_use_the_same_meals():
    sweep = {"key": "preprocessing.periods.lead_in_min", "values": [0, 450]}
    settings = {"preprocessing": {"periods": {"length_min": 120}}}
    run = run_small(evaluation={"scheme": "leave_one_out", "sweep": sweep}, **settings)
    alone = run_small("alone", evaluation="leave_one_out", **settings)
    without, with_lead_in = (rows["origin"].tolist() for _, rows in run.forecasts.groupby("sweep"))
    assert without == with_lead_in
    assert len(run.series) < len(alone.series)  # some meals lack the longer lead-in


def test_a_model_file_that_saw_the_test_people_is_marked_at_that_value_only(unrendered):
    table = pd.read_csv(write_people(people=8))
    is_tested = table["id"] < "p4"
    table[is_tested].to_csv("people.csv", index=False)
    glucli.fit("ridge", table[is_tested], out="seen.glucli")
    glucli.fit("ridge", table[~is_tested], out="unseen.glucli")
    files = ["seen.glucli", "unseen.glucli"]
    run = run_small(models=["pretrained"], evaluation=swept("models.pretrained.file", files))
    labels = (
        run.tables["accuracy"].query("model != 'persistence'").groupby("sweep")["model"].first()
    )
    assert labels.tolist() == ["pretrained [seen in training]", "pretrained"]
    assert "With models.pretrained.file set to source 1: " in run.finding
    glucli.make_report(run)
    rows = Path("out/report/tables/sweep.md").read_text().splitlines()
    assert ["source 1" in row for row in rows if "seen in training" in row] == [True]


@pytest.mark.parametrize("levels", [[0, 100], [100, 0]])
def test_a_model_that_failed_at_one_value_is_reported_at_the_others(levels, cli, unrendered):
    Path("fragile.py").write_text(FAILS_ON_REQUEST)
    model = {"family": "fragile.py:Fragile", "level": levels[-1]}
    report = {"tables": ["sweep", "comparison"], "figures": ["sweep"]}
    run = run_small(models=[model], evaluation=swept("models.0.level", levels), report=report)
    assert cli("report", "out")[0] == 0
    scored = run.tables["sweep"].groupby("sweep")["model"].agg(list).to_dict()
    assert scored == {0: ["persistence"], 100: ["Fragile", "persistence"]}
    assert set(run.tables["comparison"]["sweep"]) == {100}
    assert "Fragile failed in 4 of 4 fits" in run.finding


@pytest.mark.parametrize(
    ("key", "values", "sentence"),
    [
        ("evaluation.test_share", [0.2, 0.5], "the test data, differed between values"),
        ("evaluation.training_days", [1, 2], "scored from the same forecast origins"),
    ],
)
def test_the_methods_say_whether_the_values_share_their_test_data(key, values, sentence):
    run = run_small(evaluation=swept(key, values))
    assert sentence in methods(View.of(run)).paragraph


def test_a_setting_is_warned_of_only_if_no_value_uses_it():
    model = {"family": "ar", "max_order": 3}
    sometimes = run_small(models=[model], evaluation=swept("models.ar.order", [1, "auto"]))
    assert sometimes.record["data"]["warnings"] == []
    never = run_small(models=[model], evaluation=swept("models.ar.order", [1, 2]))
    assert never.record["data"]["warnings"] == [
        "models.ar.max_order has no effect, because the order is fixed."
    ]


def test_a_swept_path_to_a_device_export_is_not_saved(unrendered):
    readings = pd.read_csv(write_people(people=2))
    for name, (_, rows) in zip(["Ann Smith", "Bob Jones"], readings.groupby("id"), strict=True):
        entries = [
            {"type": "sgv", "sgv": glucose, "date": pd.Timestamp(time).value // 10**6}
            for time, glucose in zip(rows["time"], rows["gl"], strict=True)
        ]
        Path(f"{name}.json").write_text(json.dumps(entries))
    paths = ["Ann Smith.json", "Bob Jones.json"]
    run = run_small(dataset={"path": paths[0]}, evaluation=swept("dataset.path", paths))
    glucli.make_report(run)
    assert run.variants == ["data 1", "data 2"]
    saved = b"".join(path.read_bytes() for path in Path("out").rglob("*") if path.is_file())
    assert b"Smith" not in saved and b"Jones" not in saved
