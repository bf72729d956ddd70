"""Consensus events, against a reading-by-reading account of the rule."""

import numpy as np
import pytest

from glucli.data.events import Course, straight_line
from glucli.data.grid import to_series
from tests.builders import recording, with_lows


def series_of(glucose, step=5):
    kept = [place for place, value in enumerate(glucose) if value]
    return to_series(recording(np.array(kept) * step, [glucose[n] for n in kept]), step, 30)


def test_a_low_takes_three_readings_to_begin_and_three_to_end():
    glucose = [90, 65, 65, 90, 69, 60, 60, 80, 80, 60, 70, 80, 80, 90, 60, 60, 60]
    course = Course.of(series_of(glucose), "low")
    assert np.flatnonzero(course.onset).tolist() == [4, 14]
    assert np.flatnonzero(course.part).tolist() == [4, 5, 6, 9, 14, 15, 16]
    assert np.flatnonzero(~course.under_way).tolist() == [0, 3, 12, 13]
    follows = course.begins_within(10)
    assert np.flatnonzero(follows == 1).tolist() == [2, 3, 12]
    assert np.isnan(follows).tolist() == [False] * 13 + [True] * 4


def test_a_filled_reading_is_no_part_of_an_event_and_a_long_gap_ends_one():
    assert not Course.of(series_of([90, 60, None, 60, 90, 90]), "low").onset.any()
    course = Course.of(series_of([60] * 3 + [None] * 8 + [90] + [60] * 3), "low")
    assert np.flatnonzero(course.onset).tolist() == [0, 12] and not course.under_way[11]


def test_at_fifteen_minutes_one_reading_is_enough():
    course = Course.of(series_of([200, 251, 250, 260], 15), "high")
    assert course.onset.tolist() == course.under_way.tolist() == [False, True, False, True]


def test_what_is_called_known_is_the_same_without_the_future():
    series = to_series(with_lows(1, days=3, missing=0.25), 5, 30)
    whole = Course.of(series, "low")
    wait, settled = whole.wait_steps(60), whole.settled(60)
    assert whole.onset.sum() >= 3
    for origin in np.flatnonzero(series.measured)[20::3]:
        past = Course.of(series[: origin + 1], "low")
        assert past.under_way[-1] == whole.under_way[origin]
        known = slice(0, origin + 1 - wait)
        np.testing.assert_array_equal(past.settled(60)[known], settled[known])


def test_the_straight_line_is_least_squares():
    glucose = [120, 118, 111, 109, 100]
    slope, level = np.polyfit([-15, -10, -5, 0], glucose[1:], 1)
    assert straight_line(series_of(glucose))[-1] == pytest.approx(level + 20 * slope)
