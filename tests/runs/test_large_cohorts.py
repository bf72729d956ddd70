"""A cohort that is kept on disk gives what one in memory gives."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.data.series import ARRAYS
from glucli.experiment.execution.executors import pickled
from glucli.runs import spill
from tests.builders import cohort, run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")


@pytest.mark.parametrize("jobs", [1, 2])
def test_forecasts_and_tables_are_the_same(monkeypatch, jobs):
    config = {"models": ["ar", "ridge"], "evaluation": {"scheme": "holdout", "conformal": True}}
    for days in (3, 4):  # the second run finds the first one's workers and file name
        write_people(days=days, missing=0.05)
        monkeypatch.setattr(spill, "FEWEST_READINGS", 10**9)
        held = run_small("held", **config)
        expected = glucli.make_report(held).tables
        monkeypatch.setattr(spill, "FEWEST_READINGS", 0)
        mapped = run_small("mapped", jobs, **config)
        pd.testing.assert_frame_equal(mapped.forecasts, held.forecasts)
        for name, table in glucli.make_report(mapped).tables.items():
            pd.testing.assert_frame_equal(table, expected[name])
        assert not list(Path("mapped/.glucli").glob("*.bin"))


def test_a_worker_is_sent_the_place_of_a_series_and_a_cluster_its_values():
    all_series, path = cohort(days=30), Path("series.bin")
    with path.open("w+b") as file:
        parts = [series[5:-7] for series in spill.spilled(all_series, file, path)]
    by_place, by_value = pickled(parts, shares_files=True), pickled(parts)
    assert len(by_place) < len(by_value) / 50
    for packed in (by_place, by_value):
        for sent, series in zip(pickle.loads(packed), all_series, strict=True):
            for name in ARRAYS:
                np.testing.assert_array_equal(getattr(sent, name), getattr(series, name)[5:-7])


def test_a_series_that_spans_row_groups_is_read_whole():
    run = run_small()
    rows, expected = run.readings, run.series
    rows.to_parquet("out/series.parquet", row_group_size=100)
    loaded = glucli.load_run("out").series
    assert list(loaded) == list(expected)
    for name, series in loaded.items():
        np.testing.assert_array_equal(series.glucose, rows["glucose"][rows["recording"] == name])
