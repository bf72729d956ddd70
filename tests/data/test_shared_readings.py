from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from glucli.data.shared_readings import SharedReadings, shared_readings
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.selection import Dataset, load_cohort
from tests.builders import person, recording, write_config, write_people


def with_copy(copied_rows, minutes_later=0):
    """Return p0, p1 and a third person whose trace has p0's readings at `copied_rows`."""
    first, third = person(0, step=5), person(7, step=5)
    minutes = np.arange(len(third)) * 5
    glucose = third.glucose.copy()
    glucose[copied_rows] = first.glucose[copied_rows]
    return [first, person(1, step=5), recording(minutes + minutes_later, glucose, "copy")]


@pytest.mark.parametrize("start", [300, 307, 420])
def test_four_hours_at_the_same_times_are_found(start):
    pairs = shared_readings(with_copy(slice(start, start + 49)))
    assert pairs == [SharedReadings("p0", "copy", same_times=True)]


def test_a_copy_with_shifted_dates_is_found():
    pairs = shared_readings(with_copy(slice(300, 400), minutes_later=100_003))
    assert pairs == [SharedReadings("p0", "copy", same_times=False)]


def test_a_copy_that_is_downsampled_or_interleaved_with_another_trace_is_found():
    first, second = person(0, step=5), person(1, step=5)
    minutes = np.arange(len(first)) * 5
    mixed_glucose = np.column_stack([first.glucose, second.glucose]).ravel()
    interleaved = recording(np.add.outer(minutes, [0, 2]).ravel(), mixed_glucose, "mixed")
    downsampled = replace(first[::3], subject="downsampled")
    assert [pair.second for pair in shared_readings([first, interleaved, downsampled])] == [
        "mixed",
        "downsampled",
    ]


def test_unrelated_people_flat_traces_and_repeats_within_a_person_are_not_copies():
    minutes = np.arange(0, 1440, 5)
    flat = [recording(minutes, np.full(len(minutes), 400), name) for name in "ab"]
    assert shared_readings([*flat, person(0), *(person(seed) for seed in range(200))]) == []


def test_inspect_and_run_name_both_people(cli):
    table = pd.read_csv(write_people())
    pd.concat([table, table.query("id == 'p1'").assign(id="again")]).to_csv("people.csv")
    for command in (("data", "inspect", "people.csv"), ("run", write_config(), "--jobs", 1)):
        assert "again and p1 share a stretch of readings" in cli(*command)[2]


def test_2304_is_left_out_with_the_reason_unless_requested(real_data):
    [reason] = [
        warning for warning in NAMED_SETS["t1d-uom"].load().warnings if "left out" in warning
    ]
    assert "2304" in reason and "2303" in reason
    cohort = load_cohort(Dataset(name="t1d-uom", subjects=["2303", "2304"]))
    assert any(warning.startswith("2303 and 2304 share") for warning in cohort.warnings)
