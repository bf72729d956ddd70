import numpy as np
import pandas as pd
import pytest

from glucli.metrics import landmarks, variability
from glucli.metrics.mage import mage
from tests.shared import reference, reference_series, reference_table

START = np.datetime64("2024-01-01T00:05:00")
IGLU_NAMES = {"in_range": "tir_70_180", "mage": "mage_ma_avg"}
TOLERANCES = {
    **dict.fromkeys(["mean", "sd", "cv", "j_index", "in_range"], 1e-8),
    **dict.fromkeys(["lbgi", "hbgi"], 1e-4),
    **dict.fromkeys(["conga_1h", "modd", "mage", "gvi", "pgs"], 1e-6),
}


def every_five_minutes(count):
    return START + np.arange(count) * np.timedelta64(300, "s")


def readings_of(rows):
    return pd.to_datetime(rows["time"]).to_numpy("datetime64[s]"), rows["gl"].to_numpy(float)


@pytest.mark.parametrize("person", [0, 1, 2, 3, 4, "gap_free"])
def test_indices_match_iglu(person):
    references = reference("variability")
    if person == "gap_free":
        expected = references[person] | references["dexcom_style_from_formula"][person]
        glucose = reference_series("cgm_b")
        times = every_five_minutes(len(glucose))
    else:
        values_by_index = (
            references["five_subjects"] | references["dexcom_style_from_formula"]["five_subjects"]
        )
        expected = {name: values[person] for name, values in values_by_index.items()}
        table = reference_table("iglu_5_subjects")
        times, glucose = readings_of(table[table["id"] == person + 1])
    indices = variability.describe(times, glucose, 5)
    for name, tolerance in TOLERANCES.items():
        iglu_value = expected[IGLU_NAMES.get(name, name)]
        assert indices[name] == pytest.approx(iglu_value, rel=tolerance), name
    grid = variability.five_minute_grid(times, glucose)
    assert variability.conga(grid, 24) == pytest.approx(expected["conga_24h"], rel=1e-6)


def test_mage_of_single_days_matches_iglu():
    table, days = reference_table("iglu_5_subjects"), reference("variability")["mage_single_days"]
    mages = []
    for day in days["values"]:
        rows = table[day["first_row"] - 1 : day["last_row"]]
        mages.append(mage(variability.five_minute_grid(*readings_of(rows))))
    assert mages == pytest.approx([day["mage_ma_avg"] for day in days["values"]], rel=1e-6)


def test_a_daily_sine_wave_has_its_analytical_indices():
    glucose = 150 - 50 * np.cos(2 * np.pi * np.arange(3 * 288 + 1) / 288)
    indices = variability.describe(every_five_minutes(len(glucose)), glucose, 5)
    assert indices["mage"] == pytest.approx(100, rel=0.01)
    assert indices["modd"] == pytest.approx(0, abs=1e-9)
    assert indices["sd"] == pytest.approx(50 / np.sqrt(2), rel=0.01)
    assert (indices["high_events"], indices["low_events"]) == (3, 0)


def test_no_index_spans_a_gap():
    times = np.delete(every_five_minutes(100), slice(40, 60))
    indices = variability.describe(times, np.repeat([60.0, 65.0], 40), 5)
    assert (indices["conga_1h"], indices["low_events"]) == (0, 2)


def test_landmarks_start_at_the_published_times():
    minutes = np.array([0, 359, 360, 600, 750, 959, 960, 1110, 1290, 1439])
    assert landmarks.landmark_of(minutes).tolist() == [6, 6, 0, 1, 2, 2, 3, 4, 5, 5]


def test_hypoglycaemia_risk_takes_precedence_over_hyperglycaemia_risk():
    risks = np.array([[6, 10], [1, 10], [1, 1], [6, 1], [5, 9], [0, 0], [0, 12]], float)
    assert landmarks.input_cases(risks).tolist() == [1, 5, 0, 2, 0, 0, 6]
