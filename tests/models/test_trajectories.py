"""On a deterministic series, a forecast matches the true future at every step."""

import numpy as np
import pytest

from glucli.data.series import concatenate
from glucli.models import Training
from tests.models.builders import forecasts_from, model, series_of


def test_ridge_continues_a_ramp_at_its_anchors_and_between_them():
    ramp = 60 + 0.5 * np.arange(308)
    series = series_of(ramp[:300])
    forecast = model("ridge").fit(Training([series], 8)).forecast(series, 8)
    assert forecast.mean == pytest.approx(ramp[300:])


def test_the_mlp_follows_a_wave_at_near_and_far_horizons_alike():
    wave = 140 + 40 * np.sin(np.arange(1600) / 6)
    series, origins = series_of(wave), np.arange(1500, 1590)
    fit = model("mlp", hidden=[32]).fit(Training([series[:1500]], 4))
    means = np.array([forecast.mean for forecast in forecasts_from(fit, series, origins, 4)])
    future = wave[origins[:, None] + np.arange(1, 5)]
    errors = np.linalg.norm(future - means, axis=0)
    persistence_errors = np.linalg.norm(future - wave[origins, None], axis=0)
    assert (errors < 0.5 * persistence_errors).all()


def test_the_mean_profile_decays_an_offset_at_the_rate_seen_in_training():
    profile, decay = np.array([100, 150, 180, 140, 110.0]), 0.5 ** np.arange(5)
    periods = concatenate([series_of(profile + offset * decay) for offset in (-16, 16)])
    fit = model("mean_profile").fit(Training([periods], 3, period=5))
    meal = profile + 40 * decay
    history = concatenate([periods, series_of(meal[:2])])
    assert fit.forecast(history, 3).mean == pytest.approx(meal[2:])


def test_sarima_repeats_a_season_that_is_given_in_minutes():
    rng = np.random.default_rng(0)
    season = rng.uniform(80, 200, 16)
    # The seasons follow a random walk, so the latest one is the best forecast of the next.
    seasons = season + rng.normal(0, 3, (12, 16)).cumsum(axis=0)
    series = series_of(seasons.ravel())
    sarima = model("sarima", order=[1, 0, 0], seasonal_order=[0, 1, 0], season_min=240)
    forecast = sarima.fit(Training([series], 8)).forecast(series, 8)
    assert forecast.mean == pytest.approx(seasons[-1, :8], abs=1.5)
