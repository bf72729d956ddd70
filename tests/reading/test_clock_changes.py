"""Clarity sorts rows by the phone's clock, and the transmitter's counter gives their true order."""

import numpy as np
import pandas as pd
import pytest

from tests.reading.files import read, warned

START = pd.Timestamp("2024-06-11 06:00")
MINUTES = np.arange(0, 3000, 5)
GLUCOSE = 60 + np.arange(len(MINUTES)) % 300


def clarity(minutes, clock_min, counter_min, transmitter="A", glucose=GLUCOSE):
    return pd.DataFrame(
        {
            "Timestamp (YYYY-MM-DDThh:mm:ss)": START + pd.to_timedelta(minutes + clock_min, "min"),
            "Event Type": "EGV",
            "Glucose Value (mg/dL)": glucose,
            "Carb Value (grams)": None,
            "Transmitter Time (Long Integer)": 60 * (minutes + counter_min),
            "Transmitter ID": transmitter,
        }
    )


def read_sorted(table, **options):
    return read({"a.csv": table.sort_values(table.columns[0], kind="stable")}, **options)


def elapsed_min(times):
    return ((times - START.to_datetime64()) / np.timedelta64(60, "s")).tolist()


@pytest.mark.parametrize("hours", [-12, -6, -2, -1, -0.5, 2, 5.5, 9])
@pytest.mark.parametrize("ids", [("A", "B"), ("", "")])
def test_a_return_flight_with_a_new_transmitter_gives_one_even_trace(hours, ids):
    clock_min = np.where((MINUTES >= 900) & (MINUTES < 2200), 60 * hours, 0)
    is_new = MINUTES >= 1000  # within the repeated hours of the longer flights west
    counter_min = np.where(is_new, -880, 90_000)
    [recording] = read_sorted(
        clarity(MINUTES, clock_min, counter_min, np.where(is_new, ids[1], ids[0]))
    ).recordings
    assert elapsed_min(recording.times) == MINUTES.tolist()
    assert recording.glucose.tolist() == GLUCOSE.tolist()
    assert elapsed_min(recording.clock) == (MINUTES + clock_min).tolist()


def test_a_change_during_a_long_gap_and_in_rows_stored_twice_is_found():
    is_kept = (MINUTES < 900) | (MINUTES > 1400)
    table = clarity(MINUTES, np.where(MINUTES > 1000, -360, 0), 500)[is_kept]
    [recording] = read_sorted(pd.concat([table, table])).recordings
    assert elapsed_min(recording.times) == MINUTES[is_kept].tolist()


@pytest.mark.parametrize("ids", [("A", "B"), ("", "")])
def test_a_sensor_replaced_after_exactly_ten_hours_is_no_clock_change(ids):
    is_new = MINUTES >= 600
    table = clarity(MINUTES, 0, np.where(is_new, -600, 0), np.where(is_new, ids[1], ids[0]))
    table.loc[is_new, "Transmitter Time (Long Integer)"] += 20
    cohort = read_sorted(table)
    assert elapsed_min(cohort.recordings[0].times) == MINUTES.tolist() and not cohort.warnings


def test_a_masked_counter_does_not_close_gaps():
    minutes = MINUTES[(MINUTES <= 900) | (MINUTES >= 960)]
    table = clarity(minutes, 0, -minutes, glucose=GLUCOSE[: len(minutes)])
    assert elapsed_min(read_sorted(table).recordings[0].times) == minutes.tolist()


@pytest.mark.parametrize(
    ("clock_min", "expected_min", "is_doubtful"),
    [(502, 502, False), (702, 1062, True), (952, 1312, False)],
)
def test_a_meal_in_the_repeated_hours_takes_the_later_time(clock_min, expected_min, is_doubtful):
    table = clarity(MINUTES, np.where(MINUTES >= 900, -360, 0), 500)
    table.loc[len(table)] = [START + pd.Timedelta(minutes=clock_min), "Carbs", None, 40, None, ""]
    cohort = read_sorted(table)
    assert elapsed_min(cohort.recordings[0].meals.times) == [expected_min]
    assert ("showed twice" in warned(cohort)) == is_doubtful
