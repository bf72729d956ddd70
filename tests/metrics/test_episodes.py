"""Where an episode begins, and the edges of an alarm's reach."""

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.metrics.episodes import onsets, score_alarms
from tests.builders import recording


@pytest.mark.parametrize(("readings_between", "expected"), [(5, [10]), (6, [10, 19])])
def test_a_second_low_is_a_new_episode_only_after_half_an_hour(readings_between, expected):
    glucose = np.repeat([100, 60, 100, 60], [10, 3, readings_between, 3])
    series = to_series(recording(np.arange(len(glucose)) * 5, glucose), 5, 30)
    assert onsets(series, series.glucose < 70).tolist() == expected


def test_a_warning_at_the_onset_itself_catches_nothing():
    origins, low = np.arange(0.0, 300, 5), np.array([100.0])
    alarms = score_alarms(origins, origins == 100, low, low, 60)
    assert (alarms.events, alarms.leads_min) == (1, [])


@pytest.mark.parametrize(("onset", "leads", "false_alarms"), [(62.0, [62], 0), (63.0, [], 1)])
def test_a_low_may_come_later_than_the_horizon_by_the_slack_and_no_more(onset, leads, false_alarms):
    origins, low = np.arange(0.0, 300, 5), np.array([onset])
    alarms = score_alarms(origins, origins == 0, low, low, 60, slack_min=2.5)
    assert (alarms.leads_min, alarms.false_alarms) == (leads, false_alarms)


@pytest.mark.parametrize(("start", "false_alarms"), [(170, 0), (165, 1)])
def test_a_warning_that_begins_early_keeps_its_whole_lead(start, false_alarms):
    origins, low = np.arange(0.0, 300, 5), np.array([200.0])
    alarms = score_alarms(origins, (origins >= start) & (origins < 200), low, low, 30, 2.5)
    assert (alarms.leads_min, alarms.false_alarms) == ([30], false_alarms)
