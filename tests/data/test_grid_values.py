"""Where readings, the clock and treatments land on the grid."""

from dataclasses import replace

import numpy as np
import pytest

from glucli.data.grid import to_series, to_series_ending_last
from tests.builders import at, recording
from tests.by_hand import NAN, near, refusal


def test_steps_in_a_gap_are_timed_from_the_reading_before_on_both_clocks():
    minutes = np.array([1400, 1411, 1440.5])
    original = replace(recording(minutes, [100, 110, 140], "r"), subject="ann", meal="rice")
    series = to_series(replace(original, clock=at(minutes + 20)), 10, 30)
    assert (series.subject, series.recording, series.meal, series.step_min) == (
        "ann",
        "r",
        "rice",
        10,
    )
    assert series.times.tolist() == at([1400, 1411, 1421, 1431, 1440.5]).tolist()
    assert series.minute_of_day.tolist() == [1420, 1431, 1, 11, 20.5]
    assert series.glucose.tolist() == [100, 110, 120, 130, 140]
    assert series.measured.tolist() == [True, True, False, False, True]


@pytest.mark.parametrize(
    ("gap_min", "max_gap_min", "interpolated"),
    [(14.9, 0, []), (15, 20, [130]), (15, 19, [NAN]), (30, 30, [120, 140]), (30, 29, [NAN, NAN])],
)
def test_a_gap_is_rounded_to_steps_and_interpolated_up_to_the_limit(
    gap_min, max_gap_min, interpolated
):
    series = to_series(recording([0, gap_min], [100, 160]), 10, max_gap_min)
    assert series.glucose.tolist() == near([100, *interpolated, 160])


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [([9, 12], [9]), ([8, 11], [11]), ([8, 12], [12]), ([5, 16], [16]), ([5], []), ([5.5], [5.5])],
)
def test_the_reading_nearest_a_step_later_is_kept_and_a_tie_goes_to_the_later(minutes, expected):
    series = to_series(recording([0, *minutes], [0, *minutes]), 10, 30)
    assert series.glucose[series.measured].tolist() == [0, *expected]


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        (range(0, 36, 5), [5, 20, 35]),
        ([0, 15, 20, 34], [0, 15, 34]),
        ([5, 35, 40], [5, 22.5, 40]),
        ([5, 45, 50], [5, NAN, NAN, 50]),
    ],
)
def test_downsampling_starts_from_the_end_only_if_the_last_reading_would_be_lost(minutes, expected):
    assert to_series_ending_last(recording(minutes, minutes), 15, 30).glucose.tolist() == near(
        expected
    )


def test_treatments_count_in_the_step_that_ends_at_or_after_them():
    meals = [-10, -9, 0, 10, 11, 30, 31], [1, 2, 4, NAN, 8, 16, 32]
    series = to_series(recording([0, 10, 20, 30, 40], [99] * 5, meals=meals)[:4], 10, 30)
    assert (series.carbs.tolist(), series.meals.all()) == ([6, 0, 8, 16], True)
    assert series.bolus.tolist() == [0] * 4 and series.bolus.dtype == float
    assert series.basal.tolist() == near([NAN] * 4)


@pytest.mark.parametrize(
    ("rates", "expected_units"),
    [
        (([-60, 5, 20, 34], [6, 12, NAN, 60]), [1, 1.5, NAN, NAN, 6]),
        (([-5, 25], [6, 0]), [0.5, 1, 1, 0.5, 0]),
        (([10], [6]), [NAN, 0, 1, 1, 1]),
    ],
)
def test_basal_insulin_is_the_hourly_rate_summed_over_each_step(rates, expected_units):
    series = to_series(recording([0, 10, 20, 30, 40], [99] * 5, basal=rates), 10, 30)
    assert series.basal.tolist() == near(expected_units)


def test_a_recording_of_too_many_steps_is_refused(monkeypatch):
    monkeypatch.setattr("glucli.data.limits.GRID_STEPS", 1000)
    assert len(to_series(recording([0, 4995], [99, 99]), 5, 30)) == 1000
    assert refusal(to_series, recording([0, 5, 5000], [99] * 3), 5, 30) == (
        "Recording a spans 1,000 steps of 5 minutes, and the limit is 1,000. Check its dates, or "
        "set preprocessing.step_min."
    )
