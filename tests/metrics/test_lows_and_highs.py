"""Descriptions of a person keep lows and highs apart."""

import numpy as np
import pytest

from glucli.metrics import landmarks, variability
from tests.builders import at


def described(glucose):
    return variability.describe(at(np.arange(len(glucose)) * 5), glucose.astype(float), 5)


def test_time_in_range_includes_both_limits_and_the_rest_lies_on_its_own_side():
    found = described(np.repeat([69, 70, 180, 181], [10, 20, 40, 30]))
    shares = [found[name] for name in ("below_range", "in_range", "above_range")]
    assert shares == pytest.approx([10, 60, 30])


def test_one_reading_beyond_a_limit_is_no_event_and_two_are():
    found = described(np.repeat([100, 60, 100, 60, 100, 200, 100], [20, 1, 20, 2, 20, 1, 20]))
    assert (found["low_events"], found["high_events"]) == (1, 0)


def test_low_nights_and_high_mornings_carry_their_own_risks():
    minutes = np.arange(0.0, 1440, 5)
    # Kovatchev's scale is neutral at 112.5 mg/dL, and its risk reaches 100 at 20 and at 600.
    glucose = np.select([minutes < 360, minutes < 600], [20, 600], 112.5)
    risks = landmarks.landmark_risks(minutes, glucose)
    expected = {"night": [100, 0], "morning": [0, 100]}
    for name, own in zip(landmarks.LANDMARKS, risks, strict=True):
        assert own == pytest.approx(expected.get(name, [0, 0]), abs=0.2)
