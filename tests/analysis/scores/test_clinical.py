from dataclasses import astuple

import numpy as np
import pytest

from glucli.analysis.scores.clinical import Ends, Paths, grids
from tests.by_hand import NAN, near, row, saved


def paths(observed, forecast, step_min):
    subjects = np.array([f"p{index}" for index in range(len(observed))])
    return Paths(subjects, np.array(observed, float), np.array(forecast, float), step_min)


def ends(*points):
    """Each point is (subject, reading, forecast, observed rate, forecast rate)."""
    return Ends(*map(np.array, zip(*points, strict=True)))


POINTS = ends(
    ("ann", 100, 100, 0, 0),  # accurate
    ("ann", 100, 128, -1.5, -1.5),  # accurate, and in zone A only as glucose falls
    ("ann", 100, 130, 0, 3),  # benign
    ("bob", 100, 250, 0, 0),  # erroneous
    ("bob", 60, 60, 0, 0),  # accurate
    ("bob", 60, 100, 0, 0),  # erroneous
)


def test_each_grid_is_available_by_name():
    observed, forecast = np.array([60.0, 400, 100]), np.array([78.0, 110, 230])
    zones = {name: "".join(grids(1)[name](observed, forecast)) for name in ("clarke", "dts")}
    assert zones == {"clarke": "DDC", "dts": "BDC"}
    point = np.array([400.0]), np.array([100.0])
    assert [grids(diabetes_type)["parkes"](*point).item() for diabetes_type in (1, 2)] == ["C", "D"]
    assert grids(1)["rates"](np.array([0.0]), np.array([3.0])).item() == "uC"


def test_cgega_percentages_are_computed_within_each_glycaemic_range():
    expected = {"hypo_n": 2, "hypo_AP": 50, "hypo_BE": 0, "hypo_EP": 50}
    expected |= {"eu_n": 4, "eu_AP": 50, "eu_BE": 25, "eu_EP": 25}
    expected |= {"hyper_n": 0, "hyper_AP": NAN, "hyper_BE": NAN, "hyper_EP": NAN}
    assert POINTS.shares() == near(expected)


def test_zone_a_and_accurate_percentages_are_computed_for_each_person():
    assert POINTS.zone_a_by_person().to_dict() == near({"ann": 200 / 3, "bob": 100 / 3})
    accurate = POINTS.accurate_by_person()
    assert (list(accurate.index), list(accurate)) == (["ann", "bob"], ["hypo", "eu", "hyper"])
    assert accurate.to_numpy() == near(np.array([[NAN, 200 / 3, NAN], [50, 0, NAN]]))


def test_a_path_starts_at_the_last_reading_and_is_nan_at_unscored_steps():
    before_low = {"episode": "low", "regular": False}
    rows = [
        row("good", "bob", 0, 5, 101, 102, last=99.0, **before_low),
        row("good", "bob", 0, 10, 103, 104, last=99.0, **before_low),
        row("good", "ann", 0, 10, 105, 106, last=98.0, **before_low),
        row("good", "ann", 0, 5, 107, 108, last=98.0, fold="2", **before_low),
        row("poor", "ann", 0, 10, **before_low),
        row("good", "ann", 5, 10),
    ]
    forecasts = saved(rows, step=5)
    low_paths = Paths.of(forecasts, "good", "lows", 15)
    assert (low_paths.subjects.tolist(), low_paths.step_min) == (["bob", "ann", "ann"], 5)
    observed = [[99, 101, 103, NAN], [98, NAN, 105, NAN], [98, 107, NAN, NAN]]
    forecast = [[99, 102, 104, NAN], [98, NAN, 106, NAN], [98, 108, NAN, NAN]]
    assert low_paths.observed == near(np.array(observed)) and low_paths.forecast == near(
        np.array(forecast)
    )
    assert Paths.of(forecasts, "good", "lows", 5).observed.shape == (3, 3)


def test_zone_shares_are_of_the_forecasts_that_have_a_reading_at_the_horizon():
    pairs = [(100, 100), (60, 78), (400, 100), (100, 230), (NAN, 100)]
    model_paths = paths(
        [[500, reading, 1] for reading, _ in pairs],
        [[500, forecast, 1] for _, forecast in pairs],
        15,
    )
    zones = {"clarke": "ADDC", "parkes": "AADC", "dts": "ABDC"}
    expected = {
        f"{grid}_{zone}": 25 * zones[grid].count(zone) for grid in zones for zone in "ABCDE"
    }
    shares = model_paths.zone_shares(15, diabetes_type=2)
    assert shares == expected | {"origins": 4, "time_gain_min": 15}


@pytest.mark.parametrize(("forecast", "gain"), [(100, 0), (110, 5), (120, 10), (130, 10)])
def test_time_gain_looks_no_further_than_the_horizon(forecast, gain):
    model_paths = paths([[100, 110, 120, 130]], [[100, 0, forecast, 0]], 5)
    assert model_paths.zone_shares(10, 1)["time_gain_min"] == gain


@pytest.mark.parametrize(
    ("step_min", "horizon_min", "rate"),
    [(5, 20, 150 / 15), (5, 10, 30 / 10), (15, 30, 20 / 15), (30, 90, 40 / 30), (10, 40, 80 / 10)],
)
def test_rates_are_over_the_last_quarter_of_an_hour_in_whole_steps(step_min, horizon_min, rate):
    path = np.array([100, 110, 130, 170, 260 if step_min == 5 else 250])
    at_horizon = paths([path], [2 * path], step_min).ends(horizon_min)
    value = path[horizon_min // step_min]
    assert [array.item() for array in astuple(at_horizon)[1:]] == near(
        [value, 2 * value, rate, 2 * rate]
    )


def test_rates_reach_back_over_skipped_steps_and_omit_incomplete_paths():
    observed = [[90, 100, NAN, NAN, 190], [90, NAN, NAN, NAN, 190], [90, 100, NAN, NAN, NAN]]
    at_horizon = paths(observed, [[90, 100, NAN, NAN, 145]] * 3, 15).ends(60)
    assert [array.tolist() for array in astuple(at_horizon)] == [["p0"], [190], [145], [2], [1]]
    one_skipped = paths([[90, 100, NAN, 160]], [[90, 100, NAN, 130]], 15).ends(45)
    assert one_skipped.observed_rate.tolist() == [2]


def test_rates_reach_back_one_step_at_a_time():
    at_horizon = paths([[70, 80, 100, NAN, NAN, 190]], [[70, 80, 100, NAN, NAN, 145]], 15).ends(75)
    assert (at_horizon.observed_rate.tolist(), at_horizon.forecast_rate.tolist()) == ([2], [1])
