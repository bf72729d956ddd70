"""An exogenous input that leaks future data, or that cannot help, is named with its fault."""

import numpy as np
import pandas as pd
import pytest

from glucli.api.reading import read_data
from tests.builders import run_small, write_people


@pytest.fixture
def table():
    return pd.read_csv(write_people(people=2, days=4, step=5), parse_dates=["time"])


def hourly_mean(table, column):
    return table.groupby(["id", table["time"].dt.floor("h")])[column].transform("mean")


@pytest.mark.parametrize(
    ("make_input", "delay_min"),
    [
        (lambda table: hourly_mean(table, "gl"), 60),
        (lambda table: -table.groupby("id")["gl"].shift(-3), 15),
    ],
)
def test_a_leaking_input_is_named_and_the_advised_delay_cures_it(table, make_input, delay_min):
    table["x"] = make_input(table)
    cohort = read_data(table, {"inputs": ["x"]})
    assert cohort.input_faults == {"x": "appears to leak future data"}
    assert f"--delay x={delay_min} " in " ".join(cohort.warnings)
    assert not read_data(table, {"inputs": ["x"], "delay_min": {"x": delay_min}}).input_faults


def test_the_current_glucose_is_no_leak_but_a_repeated_total_needs_a_delay(table):
    table["now"] = table["gl"] + np.random.default_rng(0).normal(0, 3, len(table))
    table["noise"] = np.random.default_rng(1).random(len(table))
    cohort = read_data(table.assign(x=hourly_mean(table, "noise")), {"inputs": ["now", "x"]})
    assert not cohort.input_faults
    [warning] = [text for text in cohort.warnings if "--delay" in text]
    assert "--delay x=60 " in warning


def test_an_input_that_cannot_help_is_named_with_the_cause(table):
    is_early = table["time"] < table["time"].quantile(0.5)
    table.assign(flat=1, early=table["gl"].where(is_early)).to_csv("people.csv", index=False)
    names = ["flat", "early"]
    ablations = [{"family": "ridge", "label": name, "without_inputs": name} for name in names]
    run = run_small(
        models=["ridge", *ablations], dataset={"path": "people.csv", "inputs": names}, horizons=[30]
    )
    faults = {"flat": "flat is constant", "early": "early has no value in the test period"}
    assert run.tables["inputs"].set_index("input")["input_fault"].to_dict() == faults
    assert "'flat' is constant" in " ".join(run.manifest["data"]["warnings"])
