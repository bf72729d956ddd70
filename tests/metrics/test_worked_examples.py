"""Indices, excursions and alarms on traces that are short enough to calculate directly."""

from dataclasses import astuple

import numpy as np
import pytest

from glucli.metrics import variability
from glucli.metrics.episodes import onsets, score_alarms
from glucli.metrics.mage import _rises, _turning_points, excursions, mage
from tests.builders import at
from tests.by_hand import NAN, near, series


def zigzag(*levels, steps=40):
    vertices = steps * np.arange(len(levels))
    return np.interp(range(vertices[-1] + 1), vertices, levels)


def amplitudes_by_end(grid):
    ends, amplitudes = excursions(grid)
    return dict(zip(ends.tolist(), amplitudes.tolist(), strict=True))


def test_a_fluctuation_smaller_than_the_sd_is_part_of_the_surrounding_excursion():
    grid = zigzag(100, 200, 180, 240, 80, 100, 60, 160)
    assert amplitudes_by_end(grid) == {120: 140, 240: 180, 280: 100}
    assert mage(grid) == (120 + 180) / 2


@pytest.mark.parametrize(
    ("gap", "amplitudes", "expected"),
    [
        (36, {41: 100, 178: 160, 238: 60}, (80 + 160) / 2),
        (37, {41: 100, 81: 100, 179: 60, 239: 60}, (100 * 80 + 60 * 120) / 200),
    ],
)
def test_a_gap_over_three_hours_splits_the_trace_into_time_weighted_segments(
    gap, amplitudes, expected
):
    first, second = zigzag(100, 200, 100), zigzag(100, 40, 100, steps=60)
    grid = np.concatenate([[NAN], first, [NAN] * gap, second, [NAN]])
    assert (amplitudes_by_end(grid), mage(grid)) == (amplitudes, expected)


def test_mage_needs_a_full_long_window_and_some_variation():
    ramp = np.arange(100.0, 132)
    assert [mage(ramp), mage(ramp[1:]), mage(np.full(50, 99.0))] == near([31, NAN, NAN])


def test_the_five_minute_grid_is_aligned_to_midnight_and_interpolates_up_to_45_minutes():
    minutes = np.array([1, 11, 56, 102, 105])
    grid = variability.five_minute_grid(at(minutes), 100.0 + minutes)
    assert grid.tolist() == near([*range(105, 156, 5), *[NAN] * 9, 205])


def test_conga_and_modd_use_only_complete_pairs():
    grid = np.full(300, NAN)
    grid[[0, 1, 12, 13, 288]] = 100, 100, 103, 107, 91
    assert (variability.conga(grid, 1), variability.modd(grid)) == near((8**0.5, 9))
    assert (variability.conga(grid, 24), variability.modd(grid[:288])) == near((NAN, NAN))


def test_gvi_skips_intervals_more_than_20_percent_longer_than_the_step():
    minutes, glucose = np.array([0, 5, 11, 17.1]), np.array([100, 112, 104, 160])
    assert variability.gvi(minutes, glucose, 5) == near((13 + 10) / 61)
    assert np.isnan(variability.gvi(minutes[2:], glucose[2:], 5))


@pytest.mark.parametrize(
    ("minutes", "events"), [([0, 15], 1), ([0, 15.5], 0), ([0, 0], 0), ([0, 0, 1, 30, 40], 2)]
)
def test_an_event_is_two_readings_at_different_times_within_a_step_and_a_half(minutes, events):
    assert variability.count_events(np.array(minutes), np.ones(len(minutes), bool), 10) == events


def test_a_risk_class_includes_its_upper_limit():
    classes = [
        variability.risk_class(lbgi, variability.LOW_RISK_CLASSES) for lbgi in (1.1, 1.11, 5, NAN)
    ]
    assert classes == ["minimal", "low", "moderate", ""]


@pytest.mark.parametrize(
    ("glucose", "interpolated", "expected"),
    [
        ([99, 99, 60, 99, 60, 99, 99, 60], [], [2, 7]),
        ([99, NAN, 99, 60, 99, 99, NAN, 60], [], []),
        ([99, 60, 60, 99, 99], [1], [2]),
    ],
)
def test_an_onset_is_a_measured_reading_after_half_an_hour_rounded_to_steps(
    glucose, interpolated, expected
):
    trace = series(glucose, step=20, bridged=interpolated)
    assert onsets(trace, trace.glucose < 70).tolist() == expected


@pytest.mark.parametrize(("slack", "alarms", "under_warning"), [(0, 2, 6), (10, 3, 6), (9, 2, 6)])
def test_an_alarm_lasts_for_the_horizon_minus_the_slack(slack, alarms, under_warning):
    origins, no_events = np.arange(0.0, 200, 10), np.zeros(0)
    score = score_alarms(
        origins, (origins >= 50) & (origins <= 90), no_events, no_events, 30, slack
    )
    assert astuple(score)[:5] == (0, [], alarms, alarms, under_warning)


def test_without_slack_an_event_counts_up_to_the_end_of_the_horizon():
    origins, event_times = np.array([0.0, 100]), np.array([30, 130.5])
    assert astuple(score_alarms(origins, origins >= 0, event_times, event_times, 30))[:5] == (
        1,
        [30],
        1,
        2,
        2,
    )


def turning_points_by_loop(values):
    """Find the extremes between crossings of the 5-point and 32-point moving averages."""

    def short_minus_long(t):
        short, long = (values[: max(t + 1, width)][-width:] for width in (5, 32))
        return np.nanmean(short) - np.nanmean(long)

    turns, is_above = [0], short_minus_long(0) > 0
    for t in range(1, len(values)):
        can_cross = not np.isnan(values[t - 1 : t + 1]).any()
        crossed = can_cross and (short_minus_long(t) > 0) != is_above
        for _ in range(int(crossed) + (t == len(values) - 1)):
            since_last_turn = values[turns[-1] : t + 1]
            turns.append(turns[-1] + (np.nanargmax if is_above else np.nanargmin)(since_last_turn))
            is_above = not is_above
    return turns[1:]


@pytest.mark.parametrize("seed", range(12))
def test_turning_points_match_a_simple_loop(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(150, 20, 90)
    values[[40, 41, 42, 43, 60, 70]] = NAN
    assert _turning_points(values).tolist() == turning_points_by_loop(values)


def test_a_rise_equal_to_the_threshold_counts():
    assert _rises(np.array([100, 110, 100, 110, 101, 110, 99, 108]), 10) == {1: 10, 3: 10}


@pytest.mark.parametrize(("last", "counted"), [(132.90, True), (132.84, False)])
def test_the_threshold_is_the_sample_sd(last, counted):
    grid = np.repeat([100, 180, 100, last], 40)
    assert (last - 100 >= np.std(grid, ddof=1)) == counted
    assert (120 in amplitudes_by_end(grid)) == counted
