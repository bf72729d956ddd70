"""Prediction intervals match the spread and skew of the errors on unseen data."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from glucli.data.series import concatenate
from glucli.models import QUANTILES, Forecast, Forecaster, Model, Training
from glucli.models.conformal import fit_with_intervals
from tests.builders import cohort
from tests.models.builders import forecasts_from, model, series_of


class Drift(Model, Forecaster):
    """Extrapolates the mean change of its training data."""

    slope: float = 0

    def fit(self, training):
        return Drift(slope=np.diff(training.series[0].glucose).mean())

    def forecast(self, history, steps):
        return Forecast(history.glucose[-1] + self.slope * np.arange(1, steps + 1))


@pytest.fixture
def walk():
    """Return a random walk with skewed steps, which drifts upwards in its last 20%."""
    steps = np.random.default_rng(0).exponential(1, 501) - 1
    return 150 + np.cumsum(steps + (np.arange(501) > 400))


def miss_rates(fit, subjects):
    """Return the fractions of readings below and above the 90% interval, one step ahead."""
    outside = []
    for series in subjects:
        forecasts = forecasts_from(fit, series, range(96, len(series) - 1), 1)
        low, high = np.array([forecast.quantiles[0, [1, -2]] for forecast in forecasts]).T
        outside.append([series.glucose[97:] < low, series.glucose[97:] > high])
    return np.hstack(outside).mean(axis=1)


@pytest.mark.parametrize("steps_ahead", [1, 2, 3])
def test_conformal_quantiles_are_order_statistics_of_the_validation_errors(walk, steps_ahead):
    series = series_of(walk)
    forecast = fit_with_intervals(Drift(), Training([series], 3)).forecast(series, 3)
    slope = (walk[400] - walk[0]) / 400
    errors = sorted(
        walk[t + steps_ahead] - walk[t] - slope * steps_ahead for t in range(400, 501 - steps_ahead)
    )
    ranks = [(math.floor if q < 0.5 else math.ceil)(q * (len(errors) + 1)) for q in QUANTILES]
    offsets = forecast.quantiles[steps_ahead - 1] - forecast.mean[steps_ahead - 1]
    assert offsets == pytest.approx([errors[rank - 1] for rank in ranks])


def test_a_calibrated_model_still_forecasts_from_its_fit_on_all_the_data(walk):
    series = series_of(walk)
    forecast = fit_with_intervals(Drift(), Training([series], 1)).forecast(series, 1)
    assert forecast.mean == pytest.approx([walk[500] + (walk[500] - walk[0]) / 500])


def test_gbm_intervals_keep_their_coverage_on_new_subjects_despite_overfitting():
    subjects = cohort(8, days=6)
    fit = model("gbm", learning_rate=0.3).fit(Training(subjects[:4], 1))
    assert 0.05 < miss_rates(fit, subjects[4:]).sum() < 0.15


def test_gbm_intervals_are_asymmetric_when_the_errors_are_skewed():
    shocks = np.random.default_rng(0).exponential(8, (2, 3000))
    training_series, test_series = (
        series_of(100 + lfilter([1], [1, -0.7], subject_shocks)) for subject_shocks in shocks
    )
    fit = model("gbm").fit(Training([training_series], 1))
    rates = miss_rates(fit, [test_series])
    assert rates == pytest.approx([0.05, 0.05], abs=0.03)


def test_garch_with_t_errors_finds_the_quantiles_of_heavy_tailed_shocks():
    shocks = stats.t(4, scale=3)
    series = series_of(130 + lfilter([1], [1, -0.8], shocks.rvs(4000, np.random.default_rng(0))))
    fit = model("garch", order=1, errors="t", intercept=True).fit(Training([series], 1))
    forecasts = forecasts_from(fit, series, range(100, 4000, 100), 1)
    offsets = np.median(
        [forecast.quantiles[0] - forecast.mean[0] for forecast in forecasts], axis=0
    )
    assert offsets == pytest.approx(shocks.ppf(QUANTILES), rel=0.1)


def test_the_clustered_interval_covers_both_clusters_while_a_meal_could_be_in_either():
    rng = np.random.default_rng(0)
    profiles = [150 + sign * (10 + 60 * np.sin(np.linspace(0, np.pi, 12))) for sign in (1, -1)]
    periods = concatenate([series_of(profiles[n % 2] + rng.normal(0, 3, 12)) for n in range(20)])
    clustered = model("clustered_sarima", clusters=2, order=[1, 0, 0], seasonal_order=[1, 0, 1])
    fit = clustered.fit(Training([periods], 6, period=12))
    forecast = fit.forecast(concatenate([periods, series_of([150, 150])[:1]]), 6)
    # An even mixture of two narrow distributions has an SD of half the distance between them.
    sd = (profiles[0] - profiles[1])[1:7] / 2
    widths = forecast.quantiles[:, -1] - forecast.quantiles[:, 0]
    assert widths == pytest.approx(2 * 1.96 * sd, rel=0.15)
