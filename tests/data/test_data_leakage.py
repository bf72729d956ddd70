"""Data that bias accuracy optimistically cause a warning, and raw sensor readings never do."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d
from scipy.signal import savgol_filter

import glucli
from glucli.data.grid import to_series
from glucli.data.insulin_leakage import delay_needed
from glucli.data.quality import quality_warnings
from glucli.data.recording import MINUTE, Events
from glucli.data.smoothing import looks_filled, looks_smoothed
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.selection import Dataset, load_cohort
from tests.builders import person, run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")


def spline(glucose):
    steps = np.arange(len(glucose))
    return CubicSpline(steps[::3], glucose[::3])(steps)


def filled(glucose):
    glucose = glucose.copy()
    for start in (90, 390, 700):
        glucose[start : start + 49] = np.linspace(glucose[start], glucose[start + 48], 49)
    return glucose


SMOOTHERS = {
    "savitzky_golay": lambda glucose: savgol_filter(glucose, 15, 1),
    "mild_savitzky_golay": lambda glucose: savgol_filter(glucose, 7, 2),
    "centred_mean": lambda glucose: uniform_filter1d(glucose, 5),
    "spline": spline,
    "filled": filled,
}


def warnings_for(*recordings):
    return " ".join(quality_warnings(recordings))


@pytest.mark.parametrize(
    ("kind", "decimals"),
    # A mild filter leaves enough noise to pass, once its result is rounded.
    [
        (kind, decimals)
        for kind in SMOOTHERS
        for decimals in (6, 1, 0)
        if decimals or not kind.startswith("mild")
    ],
)
def test_smoothing_is_detected_even_after_rounding(kind, decimals):
    raw = person(0, days=5, step=5)
    smoothed = replace(raw, glucose=SMOOTHERS[kind](raw.glucose).round(decimals))
    assert "smoothed" in warnings_for(smoothed) and warnings_for(raw) == ""


def test_a_smoothed_test_period_and_a_gap_filled_rounded_day_are_detected():
    raw = person(0, days=10, step=5)
    smoothed_tail = raw.glucose.copy()
    smoothed_tail[-576:] = uniform_filter1d(smoothed_tail[-576:], 5)
    filled_day = raw.glucose.copy()
    filled_day[300:589] = np.linspace(filled_day[300], filled_day[588], 289).round()
    assert all(
        "smoothed" in warnings_for(replace(raw, glucose=glucose))
        for glucose in (smoothed_tail, filled_day)
    )


def test_the_warning_names_only_the_smoothed_recordings():
    first, second = person(0, step=5), person(1, step=5)
    smoothed_second = replace(second, glucose=spline(second.glucose))
    assert warnings_for(first, smoothed_second).startswith("p1: readings")


def with_pump(seed, column="basal", stamped_after_min=0):
    """Build a recording whose pump responds to each reading and logs each hour's total."""
    recording = person(seed, days=8, step=5)
    totals = (recording.glucose / 100).reshape(-1, 12).mean(axis=1)
    return replace(
        recording, **{column: Events(recording.times[::12] + stamped_after_min * MINUTE, totals)}
    )


@pytest.mark.parametrize("column", ["basal", "bolus"])
def test_an_hourly_total_leaks_future_data_unless_it_is_stamped_at_the_end(column):
    assert f"The {column} leaks future data" in warnings_for(with_pump(0, column))
    assert f"--delay {column}=60" in warnings_for(with_pump(0, column))
    assert "leaks future data" not in warnings_for(with_pump(0, column, stamped_after_min=60))


def test_one_leaking_pump_among_many_is_detected():
    leak_free = [with_pump(seed, stamped_after_min=60) for seed in range(1, 9)]
    assert "The basal of p0 leaks future data" in warnings_for(with_pump(0), *leak_free)


def test_meal_boluses_before_a_rise_are_not_taken_for_leakage():
    assert delay_needed([replace(person(0, days=60), meals=Events())], "bolus") is None


def test_many_readings_at_the_sensors_limit_cause_a_warning():
    raw = person(0, step=5)
    glucose = (raw.glucose + 400 - np.quantile(raw.glucose, 0.8)).clip(max=400).round()
    glucose[0] = 450  # one outlier must not hide the clipping
    expected_warning = f"{np.mean(glucose >= 399):.0%} of readings are at the sensor's limit"
    assert expected_warning in warnings_for(replace(raw, glucose=glucose))
    assert "limit" not in warnings_for(replace(raw, glucose=raw.glucose + 300))


@pytest.fixture
def pump_file():
    """Write pump.csv, and return the recording that it contains."""
    recording = with_pump(0)
    table = pd.DataFrame({"time": recording.times, "glucose": recording.glucose})
    table["basal (U/h)"] = table["time"].map(
        pd.Series(recording.basal.amounts, recording.basal.times)
    )
    table.to_csv("pump.csv", index=False)
    return recording


def test_a_delay_removes_the_warning_and_leaves_the_totals_unchanged(cli, pump_file):
    undelayed, delayed = (
        json.loads(cli("data", "inspect", "pump.csv", "--json", *flags)[1])
        for flags in ([], ["--delay", "basal=60"])
    )
    assert "leaks future data" in undelayed["warnings"][0] and delayed["warnings"] == []
    assert delayed["basal_u"] == undelayed["basal_u"] and delayed["delay_min"] == {"basal": 60}


def test_a_delayed_column_reaches_models_that_much_later_and_the_methods_say_so(pump_file):
    run = run_small(dataset={"path": "pump.csv", "delay_min": {"basal": 60}})
    [series] = run.series.values()
    undelayed_basal = to_series(pump_file, 5, 30).basal
    assert (
        series.basal[13:] == pytest.approx(undelayed_basal[1:-12])
        and np.isnan(series.basal[:12]).all()
    )
    assert "given basal 60 minutes after" in glucli.make_report(run).page.read_text()


@pytest.mark.parametrize(
    ("flag", "message"),
    [("basal", "COLUMN=MINUTES"), ("basal=-5", "0"), ("basl=60", "basal"), ("basal=soon", "whole")],
)
def test_a_bad_delay_is_refused(cli, pump_file, flag, message):
    status, _, err = cli("data", "inspect", "pump.csv", "--delay", flag)
    assert status == 2 and message in err


def test_the_report_on_smoothed_data_warns_that_accuracy_is_implausibly_high(cli):
    table = pd.read_csv(write_people(people=1, days=7, step=5))
    table.assign(gl=savgol_filter(table["gl"], 21, 2)).to_csv("smooth.csv", index=False)
    status, _, err = cli("compare", "smooth.csv", "--out", "out")
    for text in (err, Path("out/index.html").read_text()):
        assert status == 0 and "smoothed after" in text and "implausibly low" in text


def test_azt1d_gives_models_its_basal_an_hour_late(real_data):
    undelayed_basal = NAMED_SETS["azt1d-full"].load().recordings[0].basal
    cohort = load_cohort(Dataset(name="azt1d-full"))
    assert (cohort.recordings[0].basal.times == undelayed_basal.times + 60 * MINUTE).all()
    assert "leaks future data" not in " ".join(cohort.warnings)
    assert "contains future data" not in " ".join(cohort.warnings)
    assert "Subject 8: each reading is the mean of five" in " ".join(cohort.warnings)


# Some controls have no sensor noise, and so really are smooth.
@pytest.mark.parametrize("name", [name for name in NAMED_SETS if not NAMED_SETS[name].simulation])
def test_the_named_sets_cause_no_false_warning(real_data, name):
    recordings = NAMED_SETS[name].load().recordings
    flagged_names = [
        recording.name
        for recording in recordings
        if looks_smoothed(recording) or looks_filled(recording)
    ]
    assert flagged_names == [recording.name for recording in recordings if recording.flaw]
    text = warnings_for(*recordings)
    assert "smoothed" not in text and "sensor's limit" not in text
    assert text.count("leaks future data") == (name == "azt1d-full")
