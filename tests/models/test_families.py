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


def held_out(fit, series, first, steps=4):
    origins = np.arange(first, len(series) - steps)
    forecasts = fit.forecast_many([series[: origin + 1] for origin in origins], steps)
    return forecasts, targets_after(series, origins, steps)[:, -1], series.glucose[origins]


@pytest.mark.parametrize("engine", ["native", "statsmodels"])
def test_arima_forecasts_and_intervals_match_statsmodels(engine):
    series = series_of(autoregression(300))
    ours = (
        model("arima", order=[3, 0, 0], engine=engine)
        .fit(Training([series], 4))
        .forecast(series, 4)
    )
    peer = ARIMA(series.glucose, order=(3, 0, 0)).fit().get_forecast(4)
    assert ours.mean == pytest.approx(peer.predicted_mean, abs=0.02)
    assert ours.quantiles[:, [0, -1]] == pytest.approx(peer.conf_int(), abs=0.05)


@pytest.mark.parametrize(
    "chosen",
    [
        model("ar"),
        model("arma", max_order=[2, 2]),
        model("arma", order=[2, 1], estimator="rls"),
        model("garch", intercept=True),
        model("garch", intercept=True, errors="t"),
        model("state_space"),
        model("lar"),
    ],
    ids=lambda chosen: chosen.family,
)
def test_ninety_percent_intervals_cover_about_ninety_percent(chosen):
    series = series_of(autoregression(4000))
    training = Training([series[:2000]], 4)
    fit = chosen.fit(training) if chosen.has_intervals else fit_with_intervals(chosen, training)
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
    values = {term["name"]: term["value"] for term in fit.details()["coefficients"]}
    assert [values[f"insulin_lag{lag}"] for lag in range(3)] == pytest.approx([0, -3, -2], abs=0.4)
    future = replace(series[-4:], bolus=np.array([1.0, 0, 0, 0]))
    effect = fit.forecast_knowing(series, future, 4).mean - fit.forecast(series, 4).mean
    assert effect == pytest.approx([0, -3, -2, 0], abs=0.4)


def test_the_mean_profile_carries_a_lasting_offset():
    shape = np.array([100, 150, 180, 140, 110.0])
    periods = concatenate([series_of(shape + offset) for offset in (-10, 10)])
    fit = model("mean_profile").fit(Training([periods], 3, period=5))
    history = concatenate([periods, series_of(shape[:2] + 25)])
    assert fit.forecast(history, 3).mean == pytest.approx(shape[2:] + 25)


def test_clusters_follow_the_kind_of_meal_that_has_begun():
    rng = np.random.default_rng(0)
    shapes = [150 + sign * 60 * np.sin(np.linspace(0, np.pi, 12)) for sign in (1, -1)]
    periods = concatenate([series_of(shapes[n % 2] + rng.normal(0, 3, 12)) for n in range(20)])
    clustered = model("clustered_sarima", clusters=2, order=[1, 0, 0], seasonal_order=[1, 0, 1])
    fit = clustered.fit(Training([periods], 6, period=12))
    for shape in shapes:
        history = concatenate([periods, series_of(shape[:3])])
        assert fit.forecast(history, 6).mean == pytest.approx(shape[3:9], abs=5)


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


def test_an_explosive_map_is_reined_in_and_flagged():
    series = series_of(50 * 1.03 ** np.arange(60))
    forecast = model("lar").fit(Training([series], 100, phase_space=RAW)).forecast(series, 100)
    assert forecast.unstable and forecast.mean.max() < 450


NETWORK = {"scaled": True, "epochs": 15, "context": 48, "batch_size": 2}


@pytest.mark.parametrize(
    ("chosen", "ratio"),
    [
        *((model(family), 0.6) for family in ("ridge", "mlp", "gbm", "ensemble")),
        (model("linear", **NETWORK), 0.95),
        (model("lstm", hidden=16, **NETWORK), 0.95),
        (model("transformer", inputs="real", dimension=8, **NETWORK), 0.95),
    ],
    ids=lambda value: getattr(value, "family", ""),
)
def test_pooled_models_beat_persistence_on_a_new_person(chosen, ratio):
    if chosen.needs_torch:
        pytest.importorskip("torch", reason="needs the deep extra")
    *others, newcomer = cohort(6, days=4)
    forecasts, observed, last = held_out(chosen.fit(Training(others, 4)), newcomer, 100)
    errors = observed - [forecast.mean[-1] for forecast in forecasts]
    assert np.linalg.norm(errors) < ratio * np.linalg.norm(observed - last)
    if chosen.has_intervals:
        assert all((np.diff(forecast.quantiles) >= 0).all() for forecast in forecasts)


@pytest.mark.parametrize("family", ["lstm", "transformer"])
def test_networks_are_seeded_and_a_batch_equals_single_forecasts(family):
    pytest.importorskip("torch", reason="needs the deep extra")
    people, shares = cohort(3), []
    histories = [people[0][:length] for length in (10, 48, 49, 200)]
    chosen = model(family, epochs=2, context=48)
    first, again, other = (
        chosen.fit(Training(people, 2, seed, progress=shares.append)) for seed in (1, 1, 2)
    )
    batch = np.array([forecast.mean for forecast in first.forecast_many(histories, 2)])
    assert batch == pytest.approx(
        np.array([again.forecast(h, 2).mean for h in histories]), rel=1e-5
    )
    assert not np.allclose(batch[0], other.forecast(histories[0], 2).mean)
    assert shares == [0.5, 1] * 3


def test_a_gpu_is_chosen_where_there_is_one(monkeypatch):
    torch = pytest.importorskip("torch", reason="needs the deep extra")
    from glucli.models.papers.neural.training import choose_device

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert [choose_device(wanted).type for wanted in ("auto", "cpu")] == ["cuda", "cpu"]


def test_ensemble_weights_match_a_constrained_optimiser():
    errors = np.random.default_rng(0).normal(size=(200, 3)) @ [[1, 0.5, 2], [0, 1, 1], [0, 0, 1]]
    whole = {"type": "eq", "fun": lambda w: w.sum() - 1}
    peer = minimize(
        lambda w: np.mean((errors @ w) ** 2),
        [1, 0, 0],
        bounds=[(0, 1)] * 3,
        constraints=whole,
        tol=1e-12,
    )
    assert best_weights(errors) == pytest.approx(peer.x, abs=1e-4)


def test_conformal_ranks_allow_for_the_sample_size():
    assert conformal_quantiles(np.arange(1.0, 100)[:, None])[0].tolist() == [
        2,
        5,
        10,
        25,
        75,
        90,
        95,
        98,
    ]


def test_online_ridge_uses_only_targets_that_have_arrived():
    rng = np.random.default_rng(0)
    design, target = rng.normal(size=(50, 3)), rng.normal(size=50)
    known = slice(0, 40 - 4)
    weights = np.linalg.solve(
        design[known].T @ design[known] + 2 * np.eye(3), design[known].T @ target[known]
    )
    assert online_ridge(design, target, 4, 10, 2.0)[40:] == pytest.approx(design[40:] @ weights)


def test_without_drift_a_windows_trend_is_not_carried_on():
    series = series_of(
        100 + np.arange(200) + np.random.default_rng(0).normal(0, 0.01, 200).cumsum()
    )
    level = concatenate([series, series_of(np.full(5, 300.0))])
    space = {"transform": "none", "denoise_radius": 0, "dimension": 1, "delay": 1}
    carried, flat = (
        model("lar", phase_space=space | {"drift": drift})
        .fit(Training([series], 4))
        .forecast(level, 4)
        .mean
        for drift in (True, False)
    )
    assert carried == pytest.approx([301, 302, 303, 304], abs=0.3)
    assert flat == pytest.approx([300] * 4, abs=0.01)


def test_an_arma_on_the_unit_circle_forecasts_as_statsmodels_does_from_either_history():
    series = series_of(130 + np.diff(np.random.default_rng(1).normal(0, 5, 401)))
    whole = model("arma", order=[1, 1]).fit(Training([series], 3))
    short = model("arma", order=[1, 1], history_min=60).fit(Training([series], 3))
    assert whole.summary()["ma_root"] < 1.005
    for fit, history in ((whole, series.glucose), (short, series.glucose[-4:])):
        peer = ARIMA(history, order=(1, 0, 1)).filter([*whole.fit.values, whole.fit.sigma2])
        assert fit.forecast(series, 3).mean == pytest.approx(peer.forecast(3), abs=1e-3)
    assert abs(whole.forecast(series, 1).mean - short.forecast(series, 1).mean) > 0.1


def test_the_pooled_models_columns_have_names_that_say_what_they_hold():
    series = series_of([100, 104, 110, 118.0], bolus=([15], [2.0]))
    shared, [ahead] = named_columns(series, [2])
    assert shared["slope_0_to_15_min_ago"][-1] == 8 and shared["latest_bend"][-1] == 2
    assert shared["minutes_since_bolus"][-1] == 30 and shared["above_min_of_3_h"][-1] == 18
    assert shared["insulin_on_board"][-1] == pytest.approx(2 * np.exp(-30 / 120))
    assert np.isnan(ahead["usual_change"]).all()
