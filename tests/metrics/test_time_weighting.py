"""Percentages and events are based on time, whatever the sensor's sampling interval."""

import json

import numpy as np
import pytest

from glucli.analysis.descriptions import consensus
from glucli.data.recording import Cohort
from glucli.metrics import variability
from glucli.metrics.consensus import minutes_covered
from glucli.report.inspection import readings_of
from tests.builders import at, recording
from tests.shared import shared

TWO_SENSORS = np.append(np.arange(1440), np.arange(1440, 2880, 5))


def test_a_day_has_the_same_weight_at_any_sampling_interval():
    glucose = np.where(TWO_SENSORS < 1440, 220.0, 100.0)
    readings = readings_of(Cohort([recording(TWO_SENSORS, glucose)]))
    row = consensus.measures(readings).iloc[0]
    expected = {"days": 2, "sensor_wear_pct": 100, "mean": 160, "in_range_pct": 50, "cv_pct": 37.5}
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=0.02)
    profile = consensus.daily_profile(readings)
    assert set(profile["percentile_25"]) == {100} and set(profile["percentile_75"]) == {220}
    indices = variability.describe(at(TWO_SENSORS), glucose, 1)
    assert (indices["in_range"], indices["above_range"]) == pytest.approx((50, 50))
    assert indices["hbgi"] == pytest.approx(variability.risk_indices(np.array([220.0, 100]))[1])


def test_gaps_and_jitter_give_no_reading_more_weight():
    rng = np.random.default_rng(0)
    minutes = np.arange(0, 9000, 5) + rng.uniform(-0.5, 0.5, 1800)
    assert set(minutes_covered(at(minutes[rng.random(1800) > 0.1]), 5)) == {5}


@pytest.mark.parametrize(
    ("trace", "step", "by_consensus", "by_frandes"),
    [
        ("...LL...", 5, 0, 1),
        ("...LLL...", 5, 1, 1),
        ("LLL..LLL", 5, 1, 2),
        ("LLL...LLL", 5, 2, 2),
        ("LLL..L..LLL", 5, 1, 2),
        (".L.", 15, 1, 0),
        ("." + "L" * 14 + ".", 1, 0, 1),
        ("." + "L" * 15 + ".", 1, 1, 1),
        ("LLL" + " " * 12 + "LLL", 5, 2, 2),
        ("LL LL", 5, 1, 2),
    ],
)
def test_an_event_needs_15_minutes_by_consensus_and_two_readings_by_frandes(
    trace, step, by_consensus, by_frandes
):
    steps = [index for index, symbol in enumerate(trace) if symbol != " "]
    glucose = np.array([60.0 if trace[index] == "L" else 100.0 for index in steps])
    times = at(step * np.array(steps))
    assert variability.describe(times, glucose, step, True)["low_events"] == by_consensus
    assert variability.describe(times, glucose, step)["low_events"] == by_frandes


def test_data_describe_counts_events_by_the_consensus_definition(cli):
    path = shared("formats/more-cases/short_dips_a.csv")
    description = json.loads(cli("data", "describe", path, "--json")[1])
    assert description["variability"][0]["low_events"] == 1
