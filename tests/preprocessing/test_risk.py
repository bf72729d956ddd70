"""The features for event prediction, against recounts by plain loops."""

from math import asinh, log, sqrt

import numpy as np
import pytest

from glucli.data.events import KINDS, EventTimeline
from glucli.data.grid import to_series
from glucli.preprocessing.risk import risk_columns
from tests.builders import recording

# At 15 minutes, one reading beyond a limit is an event. They begin at steps 5, 12 and 19.
READINGS = [150, 120, 95, 90, 80, 65, 60, 85, 140, 200, 220, 240, 260, 230, 150, 98, 92, 88, 72, 68]
READINGS += [75, 104, 130, 100, 96, 87]
NOW = len(READINGS) - 1


def features_of(glucose, step_min=15):
    series = to_series(recording(np.arange(len(glucose)) * step_min, glucose), step_min, 30)
    return risk_columns(series, {kind: EventTimeline.of(series, kind) for kind in KINDS})


def weighted_mean(values, half_life_min):
    weights = [0.5 ** (15 * age / half_life_min) for age in range(len(values))]
    return np.average(values[::-1], weights=weights)


@pytest.fixture(scope="module")
def latest():
    return {name: column[NOW] for name, column in features_of(READINGS).items()}


def test_extrapolations_and_recent_extremes(latest):
    expected = {
        "log_glucose": log(87),
        "line_5_min_carried_15": 87 - 9,
        "line_15_min_carried_20": 87 - 9 * 20 / 15,
        "line_30_min_carried_30": np.polyval(np.polyfit([-30, -15, 0], [100, 96, 87], 1), 30),
        "above_min_of_30_min": 0,
        "below_max_of_30_min": 96 - 87,
        "below_max_of_60_min": 130 - 87,
    }
    assert {name: latest[name] for name in expected} == pytest.approx(expected)
    assert features_of(READINGS)["above_min_of_60_min"][22] == 130 - 68


@pytest.mark.parametrize(
    ("kind", "margin", "extrapolated_margin"), [("low", 17, 5), ("high", 163, 175)]
)
def test_margins_are_positive_within_the_limit(latest, kind, margin, extrapolated_margin):
    squared_changes = [(READINGS[step] - READINGS[step - 2]) ** 2 for step in range(2, NOW + 1)]
    swing = sqrt(weighted_mean(squared_changes, 360) + 4)
    expected = {
        "swing": swing,
        f"{kind}_room": asinh(margin / 10),
        f"{kind}_room_of_line": asinh(extrapolated_margin / 15),
        f"{kind}_room_in_swings": asinh(margin / swing),
        f"{kind}_room_of_line_in_swings": asinh(extrapolated_margin / swing),
    }
    assert {name: latest[name] for name in expected} == pytest.approx(expected)


def test_times_since_a_reading_beyond_the_limit_and_since_one_far_from_it(latest):
    assert latest["low_log_minutes_since"] == pytest.approx(log(15 + 15 * (NOW - 19)))
    assert latest["high_log_minutes_since"] == pytest.approx(log(15 + 15 * (NOW - 12)))
    assert latest["low_log_minutes_near"] == pytest.approx(log(15 + 30))  # 100 is not near 70
    features = features_of(READINGS)
    assert features["low_log_minutes_since"][4] == pytest.approx(log(15 + 3 * 1440))
    assert np.flatnonzero(features["low_under_way"]).tolist() == [5, 6, 19]


@pytest.mark.parametrize("hours", [3, 24, 168, 672])
def test_shares_of_time_beyond_and_near_each_limit(latest, hours):
    flags = {
        "low_share": [glucose < 70 for glucose in READINGS],
        "low_share_near": [glucose < 100 for glucose in READINGS],
        "high_share": [glucose > 250 for glucose in READINGS],
        "high_share_near": [glucose > 210 for glucose in READINGS],
    }
    for name, values in flags.items():
        share = weighted_mean(values, 60 * hours)
        assert latest[f"{name}_over_{hours}_h"] == pytest.approx(sqrt(share))


def test_readings_near_the_limit_count_once_their_outcome_is_known(latest):
    # These are below 100, outside an event, and an hour old. 1 means an onset within the hour.
    outcomes = {2: 1, 3: 1, 4: 1, 7: 0, 15: 1, 16: 1, 17: 1, 18: 1, 20: 0}
    weights = {step: 0.5 ** ((NOW - step - 4) / 96) for step in outcomes}
    events = sum(weights[step] * outcomes[step] for step in outcomes)
    expected = (events + 0.15 * 24) / (sum(weights.values()) + 24)
    assert latest["low_near_became_event_over_24_h"] == pytest.approx(expected)


def test_the_share_at_this_time_of_day_looks_45_minutes_ahead_on_the_day_before():
    glucose = np.full(2 * 96, 120)
    glucose[40] = 60
    shares = features_of(glucose)["low_share_at_this_time"][96:150] ** 2
    # The window has nine readings, and is centred on step 40 when the time of day is step 37.
    assert np.flatnonzero(shares > 0).tolist() == list(range(33, 42))
    assert shares[37] == pytest.approx(1 / 9)
