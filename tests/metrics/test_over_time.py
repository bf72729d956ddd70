"""Shares and events are of time, whatever the sensor's step."""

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


def test_a_day_weighs_the_same_at_any_step():
    glucose = np.where(TWO_SENSORS < 1440, 220.0, 100.0)
    everyone = readings_of(Cohort([recording(TWO_SENSORS, glucose)]))
    row = consensus.measures(everyone).iloc[0]
    wanted = {"days": 2, "sensor_wear_pct": 100, "mean": 160, "in_range_pct": 50, "cv_pct": 37.5}
    assert row[list(wanted)].to_dict() == pytest.approx(wanted, abs=0.02)
    profile = consensus.daily_profile(everyone)
    assert set(profile["percentile_25"]) == {100} and set(profile["percentile_75"]) == {220}
    found = variability.describe(at(TWO_SENSORS), glucose, 1)
    assert (found["in_range"], found["above_range"]) == pytest.approx((50, 50))
    assert found["hbgi"] == pytest.approx(variability.risk_indices(np.array([220.0, 100]))[1])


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
def test_an_event_lasts_15_minutes_but_two_readings_for_frandes(
    trace, step, by_consensus, by_frandes
):
    places = [place for place, mark in enumerate(trace) if mark != " "]
    glucose = np.array([60.0 if trace[place] == "L" else 100.0 for place in places])
    times = at(step * np.array(places))
    assert variability.describe(times, glucose, step, True)["low_events"] == by_consensus
    assert variability.describe(times, glucose, step)["low_events"] == by_frandes


def test_describe_uses_the_consensus(cli):
    path = shared("formats/more-cases/short_dips_a.csv")
    assert (
        json.loads(cli("data", "describe", path, "--json")[1])["variability"][0]["low_events"] == 1
    )
