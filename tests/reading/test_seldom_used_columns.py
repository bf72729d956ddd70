"""Columns that few exports fill are read to the right values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.reading.options import ReadOptions
from glucli.reading.own_files import read_paths
from tests.builders import at
from tests.by_hand import NAN, near
from tests.reading.files import read, readings


@pytest.mark.parametrize(
    ("cells", "meal_minutes"),
    [
        ({3: "1", 4: "no", 20: "lunch"}, [15, 100]),
        ({3: "1", 20: "2"}, []),  # a code or an amount
        (dict.fromkeys(range(0, 25, 5), "1"), []),  # a state that lasts for a fifth of the time
    ],
)
def test_a_meal_column_marks_meals_only_with_rare_flags_or_words(cells, meal_minutes):
    table = readings(25, meal=[cells.get(index, "0") for index in range(25)])
    [recording] = read({"a.csv": table}).recordings
    assert recording.meals.times.tolist() == at(meal_minutes).tolist()


@pytest.mark.parametrize(("kind", "rate"), [("Percent", NAN), ("Absolute", 1.5)])
def test_a_temporary_basal_rate_in_carelink_lasts_for_its_duration(kind, rate):
    times = pd.Series(at(range(0, 120, 5)))
    table = pd.DataFrame(
        {
            "Index": range(24),
            "Date": times.dt.strftime("%Y/%m/%d"),
            "Time": times.dt.strftime("%H:%M:%S"),
            "Basal Rate (U/h)": pd.Series({0: 0.8}),
            "Temp Basal Amount": pd.Series({4: 1.5}),
            "Temp Basal Type": pd.Series({4: kind, 16: kind}),  # the second has no amount
            "Temp Basal Duration (h:mm:ss)": pd.Series({4: "00:30:00", 16: "00:10:00"}),
            "Sensor Glucose (mg/dL)": range(100, 124),
            "ISIG Value": 30,
        }
    )
    [recording] = read({"pump.csv": table}).recordings
    assert recording.basal.times.tolist() == at([0, 20, 50]).tolist()
    assert recording.basal.amounts.tolist() == near([0.8, rate, 0.8])


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "America/St_Johns"])
def test_zoned_times_in_parquet_are_read_as_local_times_even_beside_a_missing_time(zone):
    table = readings()
    table["time"] = table["time"].dt.tz_localize(zone)
    table.loc[5, ["time", "glucose"]] = pd.NaT, NAN
    table.to_parquet("a.parquet")
    [recording] = read_paths([Path("a.parquet")], ReadOptions()).recordings
    assert recording.clock.tolist() == np.delete(at(range(0, 120, 5)), 5).tolist()
