"""Pretraining varies the sensor without using later readings or moving the level of glucose."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from glucli.models.pooled.quantile_net.examples import _simulate_other_sensor
from tests.by_hand import near, series


def draws(first):
    """Stand in for a generator: `first` chooses the sensor, and each range gives its top."""
    return SimpleNamespace(
        random=lambda: first,
        uniform=lambda low, high: high,
        normal=np.random.default_rng(0).normal,
        choice=lambda options: options[0],
    )


@pytest.mark.parametrize(("step_min", "width", "delay"), [(5, 2.5, 6), (15, 2.5 / 3**0.6, 3)])
def test_a_smoother_sensor_is_a_gaussian_filter_delayed_by_its_radius(step_min, width, delay):
    glucose = np.repeat([100.0, 300], 20)
    smoothed = _simulate_other_sensor(series(glucose, step=step_min), draws(0.69)).glucose
    expected = gaussian_filter1d(glucose, width, mode="nearest", radius=delay).round()
    assert smoothed.tolist() == [100] * delay + expected[:-delay].tolist()


@pytest.mark.parametrize(("step_min", "autocorrelation"), [(5, 0.8), (15, 0.8**3)])
def test_a_noisier_sensors_error_is_proportional_and_decays_by_the_minute(
    step_min, autocorrelation
):
    noisy = _simulate_other_sensor(series([200] * 20_000, step=step_min), draws(0.7)).glucose
    assert [noisy.mean(), noisy.std()] == near([200, 0.03 * 200], abs=0.3)
    assert np.corrcoef(noisy[1:], noisy[:-1])[0, 1] == near(autocorrelation, abs=0.02)
