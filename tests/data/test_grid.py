import numpy as np
import pytest

from glucli.data.grid import to_series
from tests.builders import recording


def test_jitter_and_a_new_sensors_phase_lose_no_reading():
    minutes = [0, 5.1, 9.9, 15, 22.4, 27.6, 32.4, 37.6]
    series = to_series(recording(minutes, range(100, 108)), 5, 30)
    assert series.glucose.tolist() == list(range(100, 108))


def test_duplicates_and_interleaved_streams_give_one_stream():
    minutes, glucose = [0, 0, 4, 5, 5, 9, 10, 14, 15], [1, 9, 9, 2, 9, 9, 3, 9, 4]
    assert to_series(recording(minutes, glucose), 5, 30).glucose.tolist() == [1, 2, 3, 4]


def test_short_gaps_are_interpolated_and_long_gaps_split_the_series():
    series = to_series(recording([0, 15, 60, 65], [100, 130, 90, 95]), 5, 30)
    assert [run.tolist() for run in series.runs()] == [[100, 110, 120, 130], [90, 95]]
    assert series.measured.sum() == 4
    assert series.recent.tolist() == [90, 95]


def test_a_history_never_ends_on_an_interpolated_value():
    assert to_series(recording([0, 15], [100, 130]), 5, 30).until(2).glucose.tolist() == [100]


def test_downsampling_selects_readings_and_sums_treatments_into_the_next_step():
    minutes = np.arange(0, 50, 5)
    events = {"bolus": ([15, 16, 29], [1, 2, 4]), "meals": ([1], [np.nan]), "basal": ([20], [1.2])}
    series = to_series(recording(minutes, 100 + minutes, **events), 15, 30)
    assert series.glucose.tolist() == [100, 115, 130, 145]
    assert series.bolus.tolist() == [0, 1, 6, 0]
    assert series.meals.tolist() == [False, True, False, False]
    assert series.basal == pytest.approx([np.nan, np.nan, 0.2, 0.3], nan_ok=True)
