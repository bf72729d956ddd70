"""The onset of an episode, and the limits of the time in which an alarm detects it."""

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.metrics.episodes import onsets, score_alarms
from tests.builders import recording


@pytest.mark.parametrize(("readings_between", "expected"), [(5, [10]), (6, [10, 19])])
def test_a_second_hypoglycaemic_episode_needs_half_an_hour_in_between(readings_between, expected):
    glucose = np.repeat([100, 60, 100, 60], [10, 3, readings_between, 3])
    series = to_series(recording(np.arange(len(glucose)) * 5, glucose), 5, 30)
    assert onsets(series, series.glucose < 70).tolist() == expected


def test_an_alarm_at_the_onset_does_not_detect_the_event():
    origins, event_times = np.arange(0.0, 300, 5), np.array([100.0])
    alarms = score_alarms(origins, origins == 100, event_times, event_times, 60)
    assert (alarms.events, alarms.leads_min) == (1, [])


@pytest.mark.parametrize(("onset", "leads", "false_alarms"), [(62.0, [62], 0), (63.0, [], 1)])
def test_an_event_may_follow_the_horizon_by_at_most_the_slack(onset, leads, false_alarms):
    origins, event_times = np.arange(0.0, 300, 5), np.array([onset])
    alarms = score_alarms(origins, origins == 0, event_times, event_times, 60, slack_min=2.5)
    assert (alarms.leads_min, alarms.false_alarms) == (leads, false_alarms)


@pytest.mark.parametrize(("start", "false_alarms"), [(170, 0), (165, 1)])
def test_an_alarm_that_begins_early_keeps_its_full_lead_time(start, false_alarms):
    origins, event_times = np.arange(0.0, 300, 5), np.array([200.0])
    alarms = score_alarms(
        origins, (origins >= start) & (origins < 200), event_times, event_times, 30, 2.5
    )
    assert (alarms.leads_min, alarms.false_alarms) == ([30], false_alarms)
