"""Descriptive statistics keep hypoglycaemia and hyperglycaemia apart."""

import numpy as np
import pytest

from glucli.metrics import landmarks, variability
from tests.builders import at


def describe_trace(glucose):
    return variability.describe(at(np.arange(len(glucose)) * 5), glucose.astype(float), 5)


def test_time_in_range_includes_both_limits():
    indices = describe_trace(np.repeat([69, 70, 180, 181], [10, 20, 40, 30]))
    percentages = [indices[name] for name in ("below_range", "in_range", "above_range")]
    assert percentages == pytest.approx([10, 60, 30])


def test_an_event_needs_two_readings_beyond_a_limit():
    indices = describe_trace(
        np.repeat([100, 60, 100, 60, 100, 200, 100], [20, 1, 20, 2, 20, 1, 20])
    )
    assert (indices["low_events"], indices["high_events"]) == (1, 0)


def test_hypoglycaemic_nights_and_hyperglycaemic_mornings_get_separate_risk_indices():
    minutes = np.arange(0.0, 1440, 5)
    # Kovatchev's scale is neutral at 112.5 mg/dL, and its risk reaches 100 at 20 and at 600.
    glucose = np.select([minutes < 360, minutes < 600], [20, 600], 112.5)
    risks = landmarks.landmark_risks(minutes, glucose)
    expected = {"night": [100, 0], "morning": [0, 100]}
    for name, landmark_risks in zip(landmarks.LANDMARKS, risks, strict=True):
        assert landmark_risks == pytest.approx(expected.get(name, [0, 0]), abs=0.2)
