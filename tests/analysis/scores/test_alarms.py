from dataclasses import astuple, replace

import numpy as np
import pytest

from glucli.analysis.forecasts import Question
from glucli.analysis.scores.alarms import Timeline, lowest_ahead, timeline
from tests.builders import at
from tests.by_hand import NAN, near, row, saved, series

ORIGINS = np.arange(0.0, 1440, 10)


def day(*lows, horizon_min=30):
    """Origins every ten minutes, and lows of one reading."""
    times = np.array(lows, float)
    return Timeline(ORIGINS, times, times, ~np.isin(ORIGINS, lows), horizon_min, 10, days=1)


def warning_at(*minutes):
    return np.isin(ORIGINS, minutes)


def timeline_of(everyone, places, horizon_min, stride_min):
    rows = [
        row("good", one.subject, one.minute_of_day[place], horizon_min, last=one.glucose[place])
        for one in everyone
        for place in places
    ]
    lowest = lowest_ahead(saved(rows), "good", Question(horizon_min))
    return timeline(lowest, {one.recording: one for one in everyone}, horizon_min, stride_min)


def test_four_lows_and_five_alarms_worked_by_hand():
    half_a_week = replace(day(100, 300, 500, 700), days=4)
    found = half_a_week.scores(warning_at(70, 280, 490, 900, 1000))
    assert astuple(found) == near((4, 75, 20, 0.5, 60, 100 * 15 / 144))


def test_a_warning_while_glucose_is_low_is_none():
    assert astuple(day(100).scores(warning_at(100))) == near((1, 0, NAN, 0, NAN, 0))


def test_without_lows_there_is_no_share_to_catch():
    assert astuple(day().scores(warning_at(0)))[:5] == near((0, NAN, NAN, 1, 0))


@pytest.mark.parametrize(("low", "caught", "false_alarms"), [(105, 100, 0), (105.5, 0, 1)])
def test_a_low_may_be_late_by_half_a_step(low, caught, false_alarms):
    found = day(low).scores(warning_at(70))
    assert (found.caught_pct, found.false_alarms_per_day) == (caught, false_alarms)


@pytest.mark.parametrize(("low", "caught"), [(105, 100), (104.5, 0)])
def test_a_lead_may_be_short_by_half_a_step(low, caught):
    assert day(low).scores(warning_at(90), least_lead_min=20).caught_pct == caught


def lowest(by_minute):
    return np.array([by_minute.get(minute, 300) for minute in ORIGINS])


def test_the_threshold_rises_until_a_budget_of_false_alarms_is_spent():
    true = {70: 50, 270: 61, 470: 80, 670: 100}
    false = {900: 60, 1000: 90, 1100: 90}
    found = day(100, 300, 500, 700).caught_at(lowest(true | false), [0.5, 1, 2, 3])
    assert found == [25, 75, 75, 100]


def test_a_model_that_breaks_the_budget_at_once_catches_nothing():
    assert day(100).caught_at(lowest({70: 20, 900: 20}), [0.5, 1]) == [0, 100]
    assert day(100).caught_at(lowest({70: 20, 900: 20}), [0.5]) == [0]


def test_a_catch_must_leave_time_to_act_unless_the_horizon_is_shorter():
    assert day(96).caught_at(lowest({90: 50}), [1]) == [0]
    assert day(96, horizon_min=10).caught_at(lowest({90: 50}), [1]) == [100]


def test_the_highest_threshold_is_180():
    assert [day(100).caught_at(lowest({70: value}), [1]) for value in (179.5, 180)] == [[100], [0]]


def test_the_lowest_ahead_is_of_one_model_up_to_the_horizon():
    kind = {"episode": "low", "regular": False, "last": 120.0}
    rows = [
        row(model, "ann", 0, horizon, forecast=value, q250=value - 5, q100=value - 9, **kind)
        for model, path in (("good", [80, 90, 40]), ("poor", [30, 30, 30]))
        for horizon, value in zip((1, 2, 3), path, strict=True)
    ]
    rows += [row(minute=5, horizon_min=2, forecast=75, q250=70, q100=66, **kind)]
    found = lowest_ahead(saved(rows), "good", Question(2, origins="lows"))
    assert found.index.tolist() == [("ann", at(0)), ("ann", at(5))]
    expected = {"last": [120, 120], "forecast": [80, 75], "q250": [75, 70], "q100": [71, 66]}
    assert found.to_dict("list") == expected


def test_recordings_follow_each_other_beyond_the_reach_of_an_alarm():
    ann = series([100, 100, 70, 69, 60, 60, 100], "ann", start=600, bridged=[4])
    bob = series([100, 100, 100, 100, 100, 100, 50], "bob")
    found = timeline_of([ann, bob], [2, 3], horizon_min=30, stride_min=15)
    assert found.origins.tolist() == [30, 45, 3000, 3015]
    assert (found.onsets.tolist(), found.lows.tolist()) == ([45, 3060], [45, 75, 3060])
    assert found.not_yet_low.tolist() == [True, False, True, True]
    assert (found.horizon_min, found.step_min) == (30, 15)


@pytest.mark.parametrize("stride_min", [5, 15])
def test_false_alarms_a_day_on_five_minute_data_do_not_depend_on_the_stride(stride_min):
    one_day = series([100] * 288, "ann", step=5)
    found = timeline_of([one_day], range(0, 288, stride_min // 5), 60, stride_min)
    assert found.days == 1
    assert found.scores(np.isin(found.origins, [0, 600])).false_alarms_per_day == 2
