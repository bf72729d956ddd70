import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from glucli.analysis.descriptions.cohort import Readings, at_high_risk, indices_by_landmark
from glucli.analysis.descriptions.series import Correlogram
from glucli.analysis.scores.errors import spread_over_test_sets
from glucli.analysis.study import Study
from glucli.metrics.mage import excursions, mage
from tests.builders import at, run_small


def test_the_partial_autocorrelation_of_an_ar2_cuts_off_after_two_lags():
    series = lfilter([1], [1, -1.4, 0.5], np.random.default_rng(0).normal(size=3000))
    pacf = Correlogram.partial(series, 10)
    assert pacf.leading_lags == 2 and pacf.values[2] == pytest.approx(-0.5, abs=0.05)


def test_excursions_end_at_the_turning_points():
    wave = 140 + 50 * np.sin(2 * np.pi * np.arange(24, 600) / 96)
    end_steps, amplitudes = excursions(wave)
    assert set(wave[end_steps[end_steps < len(wave) - 1]].round()) == {90, 190}
    assert np.median(amplitudes) == pytest.approx(100) and mage(wave) == pytest.approx(100, abs=1)


def test_variability_is_attributed_to_the_landmark_in_which_it_occurs():
    minutes = np.arange(0, 4 * 1440, 5)
    minute_of_day = minutes % 1440
    morning = (minute_of_day >= 360) & (minute_of_day < 600)
    glucose = 120 + np.where(morning, 60 * np.sin(np.pi * (minute_of_day - 360) / 230).clip(0), 0)
    table = indices_by_landmark([Readings("a", "a", 5, at(minutes), minute_of_day, glucose)])
    table = table.set_index("landmark")
    assert table.at["morning", "sd"] == pytest.approx(glucose[morning].std(ddof=1))
    assert table.at["morning", "mage"] == pytest.approx(60) and table.at["night", "sd"] == 0
    assert table["modd"].max() == pytest.approx(0) and set(table["people"]) == {1}


def test_the_spread_over_test_sets_matches_the_normal_approximation():
    errors = pd.Series(np.random.default_rng(0).normal(3.5, 0.8, 300))
    half_width = 1.96 * errors.std() / np.sqrt(6)
    expected = errors.mean() - half_width, errors.mean() + half_width
    assert spread_over_test_sets(errors, 6) == pytest.approx(expected, abs=0.05)


def test_the_high_risk_cases_are_the_times_of_day_that_are_risky():
    minutes = np.arange(0, 6 * 1440, 15)
    glucose = np.where(minutes % 1440 < 360, 50, 115) + np.sin(minutes)
    pd.DataFrame({"time": at(minutes), "gl": glucose}).to_csv("people.csv")
    [study] = Study.of(run_small(evaluation={"scheme": "holdout", "test_share": 0.5}))
    hours = at_high_risk(study).rows(["origin"], model="ar")["origin"].dt.hour
    assert set(hours) == set(range(6))
