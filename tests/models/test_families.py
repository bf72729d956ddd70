"""Checks each model family against a reference implementation or a known process."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from glucli.data.series import concatenate
from glucli.models import Training
from glucli.models.conformal import conformal_quantiles, fit_with_intervals
from glucli.models.pooled.ensemble import best_weights
from glucli.models.validation import targets_after
from glucli.numerics.linear.online_ridge import online_ridge
from glucli.preprocessing.features import named_columns
from glucli.preprocessing.phase_space import PhaseSpace
from tests.builders import cohort
from tests.models.builders import model, series_of

RAW = PhaseSpace(transform="none", difference=False, denoise_radius=0, dimension=2, delay=1)


def autoregression(n=1500):
    return 130 + lfilter([1], [1, -1.4, 0.5], np.random.default_rng(0).normal(0, 3, n))


def held_out(fit, series, first_origin, steps=4):
    origins = np.arange(first_origin, len(series) - steps)
    forecasts = fit.forecast_many([series[: origin + 1] for origin in origins], steps)
    return forecasts, targets_after(series, origins, steps)[:, -1], series.glucose[origins]


@pytest.mark.parametrize("engine", ["native", "statsmodels"])
def test_arima_forecasts_and_intervals_match_statsmodels(engine):
    series = series_of(autoregression(300))
    forecast = (
        model("arima", order=[3, 0, 0], engine=engine)
        .fit(Training([series], 4))
        .forecast(series, 4)
    )
    reference = ARIMA(series.glucose, order=(3, 0, 0)).fit().get_forecast(4)
    assert forecast.mean == pytest.approx(reference.predicted_mean, abs=0.02)
    assert forecast.quantiles[:, [0, -1]] == pytest.approx(reference.conf_int(), abs=0.05)


@pytest.mark.parametrize(
    "settings",
    [
        model("ar"),
        model("arma", max_order=[2, 2]),
        model("arma", order=[2, 1], estimator="rls"),
        model("garch", intercept=True),
        model("garch", intercept=True, errors="t"),
        model("state_space"),
        model("lar"),
    ],
    ids=lambda settings: settings.family,
)
def test_ninety_percent_intervals_cover_about_ninety_percent(settings):
    series = series_of(autoregression(4000))
    training = Training([series[:2000]], 4)
    fit = (
        settings.fit(training) if settings.has_intervals else fit_with_intervals(settings, training)
    )
    forecasts, observed, _ = held_out(fit, series, 2000)
    low, high = np.array([forecast.quantiles[-1, [1, -2]] for forecast in forecasts]).T
    assert 0.85 < np.mean((low <= observed) & (observed <= high)) < 0.95


def test_insulin_lags_and_their_effect_are_recovered():
    rng = np.random.default_rng(0)
    doses = rng.random(600) * (rng.random(600) < 0.2) * 5
    series = series_of(
        autoregression(600) + lfilter([0, -3, -2], 1, doses), bolus=(np.arange(600) * 15, doses)
    )
    fit = model("arimax", order=[2, 0, 0], max_insulin_lags=2).fit(Training([series], 4))
    coefficients = {term["name"]: term["value"] for term in fit.details()["coefficients"]}
    assert [coefficients[f"insulin_lag{lag}"] for lag in range(3)] == pytest.approx(
        [0, -3, -2], abs=0.4
    )
    future = replace(series[-4:], bolus=np.array([1.0, 0, 0, 0]))
    effect = fit.forecast_knowing(series, future, 4).mean - fit.forecast(series, 4).mean
    assert effect == pytest.approx([0, -3, -2, 0], abs=0.4)


def test_the_mean_profile_carries_a_lasting_offset():
    profile = np.array([100, 150, 180, 140, 110.0])
    periods = concatenate([series_of(profile + offset) for offset in (-10, 10)])
    fit = model("mean_profile").fit(Training([periods], 3, period=5))
    history = concatenate([periods, series_of(profile[:2] + 25)])
    assert fit.forecast(history, 3).mean == pytest.approx(profile[2:] + 25)


def test_clusters_follow_the_kind_of_meal_that_has_begun():
    rng = np.random.default_rng(0)
    profiles = [150 + sign * 60 * np.sin(np.linspace(0, np.pi, 12)) for sign in (1, -1)]
    periods = concatenate([series_of(profiles[n % 2] + rng.normal(0, 3, 12)) for n in range(20)])
    clustered = model("clustered_sarima", clusters=2, order=[1, 0, 0], seasonal_order=[1, 0, 1])
    fit = clustered.fit(Training([periods], 6, period=12))
    for profile in profiles:
        history = concatenate([periods, series_of(profile[:3])])
        assert fit.forecast(history, 6).mean == pytest.approx(profile[3:9], abs=5)


@pytest.mark.parametrize("strategy", ["iterated", "direct"])
@pytest.mark.parametrize("space", [RAW, RAW.model_copy(update={"difference": True, "delay": 3})])
def test_lar_continues_a_sine_wave(strategy, space):
    wave = 140 + 40 * np.sin(np.arange(206) / 4)
    series = series_of(wave[:200])
    forecast = (
        model("lar", strategy=strategy)
        .fit(Training([series], 6, phase_space=space))
        .forecast(series, 6)
    )
    assert forecast.mean == pytest.approx(wave[200:]) and not forecast.unstable


def test_an_explosive_map_is_clipped_and_flagged_as_unstable():
    series = series_of(50 * 1.03 ** np.arange(60))
    forecast = model("lar").fit(Training([series], 100, phase_space=RAW)).forecast(series, 100)
    assert forecast.unstable and forecast.mean.max() < 450


NETWORK = {"scaled": True, "epochs": 15, "context": 48, "batch_size": 2}


@pytest.mark.parametrize(
    ("settings", "ratio"),
    [
        *((model(family), 0.6) for family in ("ridge", "mlp", "gbm", "ensemble")),
        (model("linear", **NETWORK), 0.95),
        (model("lstm", hidden=16, **NETWORK), 0.95),
        (model("transformer", inputs="real", dimension=8, **NETWORK), 0.95),
    ],
    ids=lambda value: getattr(value, "family", ""),
)
def test_population_models_beat_persistence_on_a_new_subject(settings, ratio):
    if settings.needs_torch:
        pytest.importorskip("torch", reason="needs the deep extra")
    *training_series, test_series = cohort(6, days=4)
    forecasts, observed, last = held_out(
        settings.fit(Training(training_series, 4)), test_series, 100
    )
    errors = observed - [forecast.mean[-1] for forecast in forecasts]
    assert np.linalg.norm(errors) < ratio * np.linalg.norm(observed - last)
    if settings.has_intervals:
        assert all((np.diff(forecast.quantiles) >= 0).all() for forecast in forecasts)


@pytest.mark.parametrize("family", ["lstm", "transformer"])
def test_networks_are_seeded_and_a_batch_equals_single_forecasts(family):
    pytest.importorskip("torch", reason="needs the deep extra")
    subjects, progress = cohort(3), []
    histories = [subjects[0][:length] for length in (10, 48, 49, 200)]
    settings = model(family, epochs=2, context=48)
    fit, same_seed_fit, other_seed_fit = (
        settings.fit(Training(subjects, 2, seed, progress=progress.append)) for seed in (1, 1, 2)
    )
    batch = np.array([forecast.mean for forecast in fit.forecast_many(histories, 2)])
    assert batch == pytest.approx(
        np.array([same_seed_fit.forecast(history, 2).mean for history in histories]), rel=1e-5
    )
    assert not np.allclose(batch[0], other_seed_fit.forecast(histories[0], 2).mean)
    assert progress == [0.5, 1] * 3


def test_a_gpu_is_chosen_where_there_is_one(monkeypatch):
    torch = pytest.importorskip("torch", reason="needs the deep extra")
    from glucli.models.papers.neural.training import choose_device

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert [choose_device(device).type for device in ("auto", "cpu")] == ["cuda", "cpu"]


def test_ensemble_weights_match_a_constrained_optimiser():
    errors = np.random.default_rng(0).normal(size=(200, 3)) @ [[1, 0.5, 2], [0, 1, 1], [0, 0, 1]]
    sums_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    reference = minimize(
        lambda w: np.mean((errors @ w) ** 2),
        [1, 0, 0],
        bounds=[(0, 1)] * 3,
        constraints=sums_to_one,
        tol=1e-12,
    )
    assert best_weights(errors) == pytest.approx(reference.x, abs=1e-4)


def test_conformal_ranks_allow_for_the_sample_size():
    errors = np.arange(1.0, 100)[:, None]
    assert conformal_quantiles(errors)[0].tolist() == [2, 5, 10, 25, 75, 90, 95, 98]


def test_online_ridge_uses_only_targets_that_have_arrived():
    rng = np.random.default_rng(0)
    design, target = rng.normal(size=(50, 3)), rng.normal(size=50)
    known = slice(0, 40 - 4)
    weights = np.linalg.solve(
        design[known].T @ design[known] + 2 * np.eye(3), design[known].T @ target[known]
    )
    assert online_ridge(design, target, 4, 10, 2.0)[40:] == pytest.approx(design[40:] @ weights)


def test_without_drift_a_windows_trend_is_not_extrapolated():
    series = series_of(
        100 + np.arange(200) + np.random.default_rng(0).normal(0, 0.01, 200).cumsum()
    )
    level = concatenate([series, series_of(np.full(5, 300.0))])
    space = {"transform": "none", "denoise_radius": 0, "dimension": 1, "delay": 1}
    with_drift, without_drift = (
        model("lar", phase_space=space | {"drift": drift})
        .fit(Training([series], 4))
        .forecast(level, 4)
        .mean
        for drift in (True, False)
    )
    assert with_drift == pytest.approx([301, 302, 303, 304], abs=0.3)
    assert without_drift == pytest.approx([300] * 4, abs=0.01)


def test_an_arma_on_the_unit_circle_forecasts_as_statsmodels_does_from_either_history():
    series = series_of(130 + np.diff(np.random.default_rng(1).normal(0, 5, 401)))
    full_history = model("arma", order=[1, 1]).fit(Training([series], 3))
    short_history = model("arma", order=[1, 1], history_min=60).fit(Training([series], 3))
    assert full_history.summary()["ma_root"] < 1.005
    for fit, history in ((full_history, series.glucose), (short_history, series.glucose[-4:])):
        reference = ARIMA(history, order=(1, 0, 1)).filter(
            [*full_history.fit.values, full_history.fit.sigma2]
        )
        assert fit.forecast(series, 3).mean == pytest.approx(reference.forecast(3), abs=1e-3)
    assert abs(full_history.forecast(series, 1).mean - short_history.forecast(series, 1).mean) > 0.1


def test_the_population_models_features_have_names_that_say_what_they_hold():
    series = series_of([100, 104, 110, 118.0], bolus=([15], [2.0]))
    shared, [by_anchor] = named_columns(series, [2])
    assert shared["slope_0_to_15_min_ago"][-1] == 8 and shared["latest_bend"][-1] == 2
    assert shared["minutes_since_bolus"][-1] == 30 and shared["above_min_of_3_h"][-1] == 18
    assert shared["insulin_on_board"][-1] == pytest.approx(2 * np.exp(-30 / 120))
    assert np.isnan(by_anchor["usual_change"]).all()
