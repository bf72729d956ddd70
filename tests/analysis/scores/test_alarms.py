from dataclasses import astuple, replace

import numpy as np
import pytest

from glucli.analysis.forecasts import Question
from glucli.analysis.scores.alarms import Timeline, lowest_ahead, timeline
from tests.builders import at
from tests.by_hand import NAN, near, row, saved, series

ORIGINS = np.arange(0.0, 1440, 10)


def day(*lows, horizon_min=30):
    """Build a day with origins every ten minutes and events that last one reading."""
    times = np.array(lows, float)
    return Timeline(ORIGINS, times, times, ~np.isin(ORIGINS, lows), horizon_min, 10, days=1)


def warning_at(*minutes):
    return np.isin(ORIGINS, minutes)


def timeline_of(recordings, indices, horizon_min, stride_min):
    rows = [
        row(
            "good",
            recording.subject,
            recording.minute_of_day[index],
            horizon_min,
            last=recording.glucose[index],
        )
        for recording in recordings
        for index in indices
    ]
    lowest = lowest_ahead(saved(rows), "good", Question(horizon_min))
    return timeline(
        lowest,
        {recording.recording: recording for recording in recordings},
        horizon_min,
        stride_min,
    )


def test_four_events_and_five_alarms_match_a_worked_example():
    four_days = replace(day(100, 300, 500, 700), days=4)
    scores = four_days.scores(warning_at(70, 280, 490, 900, 1000))
    assert astuple(scores) == near((4, 75, 20, 0.5, 60, 100 * 15 / 144))


def test_a_warning_during_hypoglycaemia_is_ignored():
    assert astuple(day(100).scores(warning_at(100))) == near((1, 0, NAN, 0, NAN, 0))


def test_sensitivity_is_undefined_without_events():
    assert astuple(day().scores(warning_at(0)))[:5] == near((0, NAN, NAN, 1, 0))


@pytest.mark.parametrize(("low", "sensitivity", "false_alarms"), [(105, 100, 0), (105.5, 0, 1)])
def test_an_event_may_be_half_a_step_beyond_the_horizon(low, sensitivity, false_alarms):
    scores = day(low).scores(warning_at(70))
    assert (scores.caught_pct, scores.false_alarms_per_day) == (sensitivity, false_alarms)


@pytest.mark.parametrize(("low", "sensitivity"), [(105, 100), (104.5, 0)])
def test_a_lead_time_may_be_short_by_half_a_step(low, sensitivity):
    assert day(low).scores(warning_at(90), least_lead_min=20).caught_pct == sensitivity


def lowest(by_minute):
    return np.array([by_minute.get(minute, 300) for minute in ORIGINS])


def test_the_threshold_rises_until_the_false_alarm_limit_is_reached():
    before_events = {70: 50, 270: 61, 470: 80, 670: 100}
    without_events = {900: 60, 1000: 90, 1100: 90}
    sensitivities = day(100, 300, 500, 700).sensitivity_at_alarm_rate(
        lowest(before_events | without_events), [0.5, 1, 2, 3]
    )
    assert sensitivities == [25, 75, 75, 100]


def test_sensitivity_is_zero_if_the_lowest_threshold_exceeds_the_false_alarm_limit():
    assert day(100).sensitivity_at_alarm_rate(lowest({70: 20, 900: 20}), [0.5, 1]) == [0, 100]
    assert day(100).sensitivity_at_alarm_rate(lowest({70: 20, 900: 20}), [0.5]) == [0]


def test_a_detection_must_leave_time_to_act_unless_the_horizon_is_shorter():
    assert day(96).sensitivity_at_alarm_rate(lowest({90: 50}), [1]) == [0]
    assert day(96, horizon_min=10).sensitivity_at_alarm_rate(lowest({90: 50}), [1]) == [100]


def test_the_highest_threshold_is_180():
    assert [
        day(100).sensitivity_at_alarm_rate(lowest({70: value}), [1]) for value in (179.5, 180)
    ] == [[100], [0]]


def test_the_minimum_forecast_is_that_of_one_model_up_to_the_horizon():
    before_low = {"episode": "low", "regular": False, "last": 120.0}
    rows = [
        row(model, "ann", 0, horizon, forecast=value, q250=value - 5, q100=value - 9, **before_low)
        for model, path in (("good", [80, 90, 40]), ("poor", [30, 30, 30]))
        for horizon, value in zip((1, 2, 3), path, strict=True)
    ]
    rows += [row(minute=5, horizon_min=2, forecast=75, q250=70, q100=66, **before_low)]
    minima = lowest_ahead(saved(rows), "good", Question(2, origins="lows"))
    assert minima.index.tolist() == [("ann", at(0)), ("ann", at(5))]
    expected = {"last": [120, 120], "forecast": [80, 75], "q250": [75, 70], "q100": [71, 66]}
    assert minima.to_dict("list") == expected


def test_recordings_are_spaced_too_far_apart_for_an_alarm_to_span_two():
    ann = series([100, 100, 70, 69, 60, 60, 100], "ann", start=600, bridged=[4])
    bob = series([100, 100, 100, 100, 100, 100, 50], "bob")
    joint_timeline = timeline_of([ann, bob], [2, 3], horizon_min=30, stride_min=15)
    assert joint_timeline.origins.tolist() == [30, 45, 3000, 3015]
    assert (joint_timeline.onsets.tolist(), joint_timeline.lows.tolist()) == (
        [45, 3060],
        [45, 75, 3060],
    )
    assert joint_timeline.not_yet_low.tolist() == [True, False, True, True]
    assert (joint_timeline.horizon_min, joint_timeline.step_min) == (30, 15)


@pytest.mark.parametrize("stride_min", [5, 15])
def test_false_alarms_a_day_on_five_minute_data_do_not_depend_on_the_stride(stride_min):
    one_day = series([100] * 288, "ann", step=5)
    day_timeline = timeline_of([one_day], range(0, 288, stride_min // 5), 60, stride_min)
    assert day_timeline.days == 1
    assert day_timeline.scores(np.isin(day_timeline.origins, [0, 600])).false_alarms_per_day == 2
