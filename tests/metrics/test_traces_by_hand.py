"""Indices, excursions and alarms on traces short enough to work out."""

from dataclasses import astuple

import numpy as np
import pytest

from glucli.metrics import variability
from glucli.metrics.episodes import onsets, score_alarms
from glucli.metrics.mage import _rises, _turning_points, excursions, mage
from tests.builders import at
from tests.by_hand import NAN, near, series


def zigzag(*levels, steps=40):
    places = steps * np.arange(len(levels))
    return np.interp(range(places[-1] + 1), places, levels)


def sizes_by_end(grid):
    return dict(zip(*(own.tolist() for own in excursions(grid)), strict=True))


def test_a_swing_smaller_than_the_sd_is_part_of_the_excursion_around_it():
    grid = zigzag(100, 200, 180, 240, 80, 100, 60, 160)
    assert sizes_by_end(grid) == {120: 140, 240: 180, 280: 100}
    assert mage(grid) == (120 + 180) / 2


@pytest.mark.parametrize(
    ("gap", "sizes", "expected"),
    [
        (36, {41: 100, 178: 160, 238: 60}, (80 + 160) / 2),
        (37, {41: 100, 81: 100, 179: 60, 239: 60}, (100 * 80 + 60 * 120) / 200),
    ],
)
def test_a_gap_over_three_hours_splits_the_record_into_parts_weighed_by_time(gap, sizes, expected):
    first, second = zigzag(100, 200, 100), zigzag(100, 40, 100, steps=60)
    grid = np.concatenate([[NAN], first, [NAN] * gap, second, [NAN]])
    assert (sizes_by_end(grid), mage(grid)) == (sizes, expected)


def test_mage_needs_as_many_values_as_its_long_average_and_some_change():
    climb = np.arange(100.0, 132)
    assert [mage(climb), mage(climb[1:]), mage(np.full(50, 99.0))] == near([31, NAN, NAN])


def test_the_five_minute_grid_is_aligned_to_midnight_and_bridges_45_minutes():
    minutes = np.array([1, 11, 56, 102, 105])
    found = variability.five_minute_grid(at(minutes), 100.0 + minutes)
    assert found.tolist() == near([*range(105, 156, 5), *[NAN] * 9, 205])


def test_conga_and_modd_use_the_pairs_that_are_known():
    grid = np.full(300, NAN)
    grid[[0, 1, 12, 13, 288]] = 100, 100, 103, 107, 91
    assert (variability.conga(grid, 1), variability.modd(grid)) == near((8**0.5, 9))
    assert (variability.conga(grid, 24), variability.modd(grid[:288])) == near((NAN, NAN))


def test_gvi_skips_waits_over_a_fifth_longer_than_the_step():
    minutes, glucose = np.array([0, 5, 11, 17.1]), np.array([100, 112, 104, 160])
    assert variability.gvi(minutes, glucose, 5) == near((13 + 10) / 61)
    assert np.isnan(variability.gvi(minutes[2:], glucose[2:], 5))


@pytest.mark.parametrize(
    ("minutes", "events"), [([0, 15], 1), ([0, 15.5], 0), ([0, 0], 0), ([0, 0, 1, 30, 40], 2)]
)
def test_an_event_is_two_readings_at_different_times_within_a_step_and_a_half(minutes, events):
    assert variability.count_events(np.array(minutes), np.ones(len(minutes), bool), 10) == events


def test_a_class_of_risk_includes_its_limit():
    found = [variability.risk_class(x, variability.LOW_RISK_CLASSES) for x in (1.1, 1.11, 5, NAN)]
    assert found == ["minimal", "low", "moderate", ""]


@pytest.mark.parametrize(
    ("glucose", "bridged", "expected"),
    [
        ([99, 99, 60, 99, 60, 99, 99, 60], [], [2, 7]),
        ([99, NAN, 99, 60, 99, 99, NAN, 60], [], []),
        ([99, 60, 60, 99, 99], [1], [2]),
    ],
)
def test_an_onset_is_a_real_reading_after_half_an_hour_in_whole_steps(glucose, bridged, expected):
    one = series(glucose, step=20, bridged=bridged)
    assert onsets(one, one.glucose < 70).tolist() == expected


@pytest.mark.parametrize(("slack", "alarms", "under_warning"), [(0, 2, 6), (10, 3, 6), (9, 2, 6)])
def test_an_alarm_stands_for_the_horizon_less_the_slack(slack, alarms, under_warning):
    origins, none = np.arange(0.0, 200, 10), np.zeros(0)
    found = score_alarms(origins, (origins >= 50) & (origins <= 90), none, none, 30, slack)
    assert astuple(found)[:5] == (0, [], alarms, alarms, under_warning)


def test_without_slack_a_low_counts_up_to_the_very_end_of_the_horizon():
    origins, lows = np.array([0.0, 100]), np.array([30, 130.5])
    assert astuple(score_alarms(origins, origins >= 0, lows, lows, 30))[:5] == (1, [30], 1, 2, 2)


def plain_turns(values):
    """Between crossings of the means of 5 and of 32 values, each held until its window is full."""

    def lead(place):
        short, long = (values[: max(place + 1, width)][-width:] for width in (5, 32))
        return np.nanmean(short) - np.nanmean(long)

    turns, above = [0], lead(0) > 0
    for place in range(1, len(values)):
        known = not np.isnan(values[place - 1 : place + 1]).any()
        crossed = known and (lead(place) > 0) != above
        for _ in range(int(crossed) + (place == len(values) - 1)):
            since = values[turns[-1] : place + 1]
            turns.append(turns[-1] + (np.nanargmax if above else np.nanargmin)(since))
            above = not above
    return turns[1:]


@pytest.mark.parametrize("seed", range(12))
def test_turning_points_equal_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(150, 20, 90)
    values[[40, 41, 42, 43, 60, 70]] = NAN
    assert _turning_points(values).tolist() == plain_turns(values)


def test_a_swing_of_just_the_threshold_counts():
    assert _rises(np.array([100, 110, 100, 110, 101, 110, 99, 108]), 10) == {1: 10, 3: 10}


@pytest.mark.parametrize(("last", "counted"), [(132.90, True), (132.84, False)])
def test_the_threshold_is_the_sample_sd(last, counted):
    grid = np.repeat([100, 180, 100, last], 40)
    assert (last - 100 >= np.std(grid, ddof=1)) == counted
    assert (120 in sizes_by_end(grid)) == counted
