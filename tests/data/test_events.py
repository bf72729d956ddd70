"""Consensus hypoglycaemic and hyperglycaemic events, checked reading by reading."""

import numpy as np
import pytest

from glucli.data.events import EventTimeline, linear_extrapolation
from glucli.data.grid import to_series
from tests.builders import recording, with_lows


def series_of(glucose, step_min=5):
    """Build a series in which None stands for a missing reading."""
    steps = [index for index, reading in enumerate(glucose) if reading]
    readings = [glucose[index] for index in steps]
    return to_series(recording(np.array(steps) * step_min, readings), step_min, 30)


def test_a_hypoglycaemic_event_takes_three_readings_to_begin_and_three_to_end():
    glucose = [90, 65, 65, 90, 69, 60, 60, 80, 80, 60, 70, 80, 80, 90, 60, 60, 60]
    course = EventTimeline.of(series_of(glucose), "low")
    assert np.flatnonzero(course.onset).tolist() == [4, 14]
    assert np.flatnonzero(course.part).tolist() == [4, 5, 6, 9, 14, 15, 16]
    assert np.flatnonzero(~course.under_way).tolist() == [0, 3, 12, 13]
    event_follows = course.begins_within(10)
    assert np.flatnonzero(event_follows == 1).tolist() == [2, 3, 12]
    assert np.isnan(event_follows).tolist() == [False] * 13 + [True] * 4


def test_an_interpolated_value_is_not_part_of_an_event_and_a_long_gap_ends_one():
    assert not EventTimeline.of(series_of([90, 60, None, 60, 90, 90]), "low").onset.any()
    course = EventTimeline.of(series_of([60] * 3 + [None] * 8 + [90] + [60] * 3), "low")
    assert np.flatnonzero(course.onset).tolist() == [0, 12] and not course.under_way[11]


def test_one_reading_makes_an_event_at_fifteen_minute_sampling():
    course = EventTimeline.of(series_of([200, 251, 250, 260], 15), "high")
    assert course.onset.tolist() == course.under_way.tolist() == [False, True, False, True]


def test_ongoing_events_and_settled_outcomes_use_no_future_data():
    series = to_series(with_lows(1, days=3, missing=0.25), 5, 30)
    full_course = EventTimeline.of(series, "low")
    wait_steps = full_course.wait_steps(60)
    outcomes = full_course.settled(60)
    assert full_course.onset.sum() >= 3
    for origin in np.flatnonzero(series.measured)[20::3]:
        past_course = EventTimeline.of(series[: origin + 1], "low")
        assert past_course.under_way[-1] == full_course.under_way[origin]
        settled_steps = slice(0, origin + 1 - wait_steps)
        np.testing.assert_array_equal(
            past_course.settled(60)[settled_steps], outcomes[settled_steps]
        )


def test_linear_extrapolation_is_a_least_squares_fit():
    glucose = [120, 118, 111, 109, 100]
    slope, intercept = np.polyfit([-15, -10, -5, 0], glucose[1:], 1)
    assert linear_extrapolation(series_of(glucose))[-1] == pytest.approx(intercept + 20 * slope)
