"""Exogenous inputs, such as steps, are read, delayed, used by models and kept in model files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.api.reading import read_data
from glucli.data.grid import to_series
from glucli.errors import InputError
from glucli.models import Forecast, Forecaster, Model
from tests.builders import run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")


def with_steps(days=6):
    """Write and return data in which each walk lowers glucose an hour later."""
    table = pd.read_csv(write_people(days=days), parse_dates=["time"])
    walks = np.random.default_rng(0).random(len(table)) < 0.1
    table["Steps"] = 1000 * walks
    table["gl"] += 40 - 40 * np.roll(walks, 4)
    table.to_csv("people.csv", index=False)
    return table


def steps_of(data, **options):
    cohort = read_data(data, {"inputs": ["steps"], **options})
    steps = [to_series(recording, 15, 30).inputs["steps"] for recording in cohort.recordings]
    return np.concatenate(steps), cohort


def test_an_input_is_read_the_same_from_any_file_layout():
    table = with_steps(2)
    cgm_only, steps_table = table.drop(columns="Steps"), table[["id", "time", "Steps"]]
    for folder in ("one_file", "by_name", "elsewhere"):
        Path(folder).mkdir()
    cgm_only.to_csv("one_file/cgm.csv", index=False)
    steps_table.to_parquet("one_file/watch.parquet")
    for name, rows in table.groupby("id"):
        rows[["time", "gl"]].to_csv(f"by_name/{name}.csv", index=False)
        for folder in ("by_name", "elsewhere"):
            rows[["time", "Steps"]].to_csv(f"{folder}/fitbit_{name}.csv", index=False)
    exported = glucli.read(cgm_only).assign(steps=table["Steps"])
    layouts = [("people.csv", {}), ("one_file", {}), ("by_name", {}), (table, {}), (exported, {})]
    for data, options in [*layouts, (cgm_only, {"input_files": "elsewhere"})]:
        steps, cohort = steps_of(data, **options)
        assert steps.tolist() == table["Steps"].tolist()
        assert not any("skipped" in text for text in cohort.warnings)


def test_a_value_is_known_only_after_its_timestamp_and_its_delay():
    table = with_steps(2).query("id == 'p0'")
    steps, cohort = steps_of(table)
    assert "--delay steps=15" in " ".join(cohort.warnings)
    late, cohort = steps_of(table, delay_min={"steps": 20})
    assert np.isnan(late[:2]).all() and late[2:].tolist() == steps[:-2].tolist()
    assert "--delay" not in " ".join(cohort.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": ["step"]}, "Did you mean 'Steps'"),
        ({"inputs": ["id"]}, "people.csv, line 2: 'p0' in 'id' is not a number"),
        ({"inputs": ["steps"], "delay_min": {"stops": 5}}, "there is no 'stops'"),
    ],
)
def test_a_bad_input_is_refused_with_its_remedy(options, message):
    with_steps(2)
    with pytest.raises(InputError, match=message):
        read_data("people.csv", options)


def test_compare_shows_the_benefit_of_an_input_and_a_long_delay_removes_it(cli):
    with_steps()

    def error_reduction(delay):
        assert cli("compare", "people.csv", "--input", "Steps", "--delay", f"Steps={delay}")[0] == 0
        table = pd.read_csv("results/compare/tables/inputs.csv").query("horizon_min == 60")
        return table[["gain_pct", "verdict"]].iloc[0].tolist()

    known, too_late = error_reduction(0), error_reduction(90)
    assert known[0] > 15 and known[1] == "clearly better" and too_late[0] < 3


class Echo(Model, Forecaster):
    def fit(self, training):
        return self

    def forecast(self, history, steps):
        return Forecast(np.full(steps, 100 + history.inputs.get("steps", [-500])[-1] / 10))


def test_a_plugin_gets_inputs_through_its_series():
    table = with_steps(3).set_index(["id", "time"])
    models = [{"family": f"{__name__}:Echo"}]
    models.append(models[0] | {"label": "blind", "without_inputs": "steps"})
    rows = run_small(models=models, dataset={"path": "people.csv", "inputs": "steps"}).forecasts
    echoed = rows.query("model == 'Echo'")
    steps = table.loc[list(zip(echoed["subject"], echoed["origin"], strict=True)), "Steps"]
    assert echoed["forecast"].tolist() == (100 + steps / 10).tolist()
    assert set(rows.query("model == 'blind'")["forecast"]) == {50}


def test_a_model_file_asks_for_its_inputs_with_their_delay():
    table = with_steps()
    glucli.fit("ridge", "people.csv", out="m.glucli", inputs=["steps"], delay_min={"steps": 15})
    history = table.query("id == 'p0'").assign(Steps=0)

    def in_half_an_hour(walked):
        history.loc[history.index[-2], "Steps"] = walked
        return glucli.forecast(history, "m.glucli").set_index("horizon_min").at[30, "forecast"]

    assert in_half_an_hour(0) != in_half_an_hour(1000)
    history.loc[history.index[-1], "Steps"] = 5000
    unknown_yet = in_half_an_hour(0)
    history.loc[history.index[-1], "Steps"] = 0
    assert unknown_yet == in_half_an_hour(0)
    with pytest.raises(InputError, match="has a column 'steps'"):
        glucli.forecast(history.drop(columns="Steps"), "m.glucli")


@pytest.mark.parametrize("name", ["p2_watch.csv", "p3_watch_2024-03-01.csv"])
def test_another_persons_input_file_is_not_used(name):
    table = with_steps(2).query("id == 'p1'")
    Path("study").mkdir()
    table[["time", "gl"]].to_csv("study/p1.csv", index=False)
    table[["time", "Steps"]].to_csv("study/p1_watch.csv", index=False)
    table[["time"]].assign(Steps=7).to_csv(f"study/{name}", index=False)
    steps, cohort = steps_of("study")
    assert steps.tolist() == table["Steps"].tolist()
    assert "match no person" in " ".join(cohort.warnings)


def test_forecast_says_when_an_input_has_stopped():
    table = with_steps().query("id == 'p0'")
    fitted = glucli.fit("ridge", table, inputs=["steps"], delay_min={"steps": 0})
    with pytest.warns(UserWarning, match="'steps' has no value in the last 60 minutes"):
        fitted.forecast(table.assign(Steps=table["Steps"][:-8]))
