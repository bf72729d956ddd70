import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from glucli.metrics.probabilities import chance_below
from glucli.models import QUANTILES
from tests.builders import write_people


def forecast(cli, *arguments):
    status, out, err = cli("forecast", *arguments, "--json")
    assert status == 0 and "For research only" in err
    return pd.DataFrame(json.loads(out))


def test_every_step_of_two_hours_has_prediction_intervals_and_probabilities(cli):
    rows = forecast(cli, write_people(people=2, step=5), "--plot", "next.png")
    assert rows["horizon_min"].tolist() == [*range(5, 121, 5)] * 2
    assert set(rows["origin"]) == {"2024-03-16T23:55:00"}
    assert (rows["q050"] < rows["forecast"]).all() and (rows["forecast"] < rows["q950"]).all()
    assert ((rows["chance_low"] > 0.05) == (rows["q050"] < 70)).all()
    assert Path("next.png").read_bytes().startswith(b"\x89PNG")
    assert "For research only" in cli("forecast", "people.csv")[1]


def test_readings_after_the_origin_do_not_change_the_forecast(cli):
    table = pd.read_csv(write_people(people=1))
    table[table["time"] <= "2024-03-15 13:00:00"].to_csv("cut.csv")
    rows = forecast(cli, "people.csv", "--at", "2024-03-15T13:14")
    assert set(rows["origin"]) == {"2024-03-15T13:00:00"}
    pd.testing.assert_frame_equal(rows, forecast(cli, "cut.csv"))


def test_a_finer_sensor_is_downsampled_to_end_on_its_last_reading(cli):
    rows = forecast(cli, write_people(people=1, step=1, days=1), "--at", "2024-03-14T10:03")
    assert set(rows["origin"]) == {"2024-03-14T10:03:00"} and len(rows) == 24


def test_a_model_forecasts_as_far_as_it_was_fitted(cli):
    assert cli("fit", "ar", "--data", write_people(), "--out", "m", "--horizon", 45)[0] == 0
    assert set(forecast(cli, "people.csv", "--model", "m")["horizon_min"]) == {15, 30, 45}
    write_people("others.csv", 6)
    assert "p4, p5: none of these readings" in cli("forecast", "others.csv", "--model", "m")[2]


@pytest.mark.parametrize(
    ("step", "arguments", "message"),
    [
        (5, ["--at", "2024-03-14T01:50"], "history is too short"),
        (5, ["--at", "2024-03-13T01:50"], "Give a later --at"),
        (5, ["--at", "03/04/2024"], "2024-03-14T08:30"),
        (5, ["--model", "nothing"], "no such model file"),
        (10, [], "supports only a step of 5 or 15"),
    ],
)
def test_an_impossible_forecast_is_refused_with_the_reason(cli, step, arguments, message):
    status, out, err = cli("forecast", write_people(people=1, step=step), *arguments)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    ("distribution", "tolerance"), [(stats.logistic, 1e-9), (stats.norm, 0.01)]
)
def test_probabilities_follow_the_distribution_of_the_quantiles(distribution, tolerance):
    quantiles, thresholds = distribution.ppf(QUANTILES, 100, 20), np.arange(0, 200, 5)
    probabilities = [chance_below(threshold, quantiles, QUANTILES) for threshold in thresholds]
    assert probabilities == pytest.approx(distribution.cdf(thresholds, 100, 20), abs=tolerance)


def test_a_time_with_a_zone_is_converted_or_warned_of(cli):
    arguments = [write_people(people=1), "--at", "2024-03-15T12:00Z"]
    assert set(forecast(cli, *arguments, "--timezone", "Asia/Tokyo")["origin"]) == {
        "2024-03-15T21:00:00"
    }
    assert "Give --timezone" in cli("forecast", *arguments)[2]
