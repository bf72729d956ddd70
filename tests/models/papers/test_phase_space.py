"""Checks the phase-space autoregressions against known maps and direct computations."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from scipy.special import expit

from glucli.models import Training
from tests.models.builders import forecasts_from, model, series_of

RAW = {"transform": "none", "difference": False, "denoise_radius": 0, "dimension": 2, "delay": 1}


def denoised(values, radius):
    """Apply Schreiber's (1993) noise reduction, with embedding dimension 3."""
    vectors = sliding_window_view(values, 3)
    is_neighbour = np.abs(vectors[:, None] - vectors).max(axis=2) < radius
    return np.concatenate(
        [values[:1], is_neighbour @ vectors[:, 1] / is_neighbour.sum(axis=1), values[-1:]]
    )


def test_lstar_recovers_a_map_that_switches_on_the_latest_value():
    def true_map(latest, previous):
        return 4 + 0.8 * latest + 0.1 * previous - 1.6 * latest * expit(latest)  # a rounded tent

    states = [0.0, 0.0]
    for shock in np.random.default_rng(0).normal(0, 5, 1500):
        states.append(true_map(states[-1], states[-2]) + shock)
    states, origins = np.array(states), np.arange(1300, 1500)
    series = series_of(200 + states)
    lstar = model("lstar", phase_space=RAW, thresholds=20, gammas=10)
    forecasts = forecasts_from(lstar.fit(Training([series[:1300]], 1)), series, origins, 1)
    errors = [forecast.mean[0] for forecast in forecasts] - (
        200 + true_map(states[origins], states[origins - 1])
    )
    assert np.sqrt(np.mean(errors**2)) < 1  # a fifth of the noise


@pytest.mark.parametrize("strategy", ["iterated", "direct"])
def test_lar_is_least_squares_on_denoised_changes_applied_to_a_denoised_history(strategy):
    glucose = 130 + lfilter([1], [1, -1.4, 0.5], np.random.default_rng(0).normal(0, 3, 400))
    changes = np.diff(np.log(glucose[:300]))
    radius = changes.std()
    rows = sliding_window_view(denoised(changes, radius), 4)
    weights = np.linalg.lstsq(np.column_stack([np.ones(len(rows)), rows[:, :3]]), rows[:, 3])[0]
    origins, expected = range(300, 400, 10), []
    for origin in origins:
        history = denoised(np.diff(np.log(glucose[origin - 95 : origin + 1])), radius)
        expected.append(glucose[origin] * np.exp(weights @ [1, *history[-3:]]))
    series, space = series_of(glucose), {"dimension": 3, "delay": 1, "denoise_radius": 1}
    fit = model("lar", phase_space=space, strategy=strategy).fit(Training([series[:300]], 1))
    means = [forecast.mean[0] for forecast in forecasts_from(fit, series, origins, 1)]
    assert means == pytest.approx(expected)


def test_one_step_look_ahead_starts_each_step_from_the_true_reading_before_it():
    wave = 140 + 40 * np.sin(np.arange(206) / 4)
    series = series_of(wave)
    lar = model("lar", phase_space=RAW | {"difference": True}, look_ahead="one_step")
    forecast = lar.fit(Training([series[:200]], 6)).forecast_knowing(series[:200], series[200:], 6)
    assert forecast.mean == pytest.approx(wave[200:])
