"""How an ensemble combines members whose errors are known."""

import numpy as np
import pytest

from glucli.models import Forecast, Forecaster, Model, Training
from tests.models.builders import model, series_of

FLAT = series_of(np.full(100, 120))


class Biased(Model, Forecaster):
    """Has a fixed bias at each step, and a standard deviation of 1."""

    bias: list[float]

    pooled = True

    def fit(self, training):
        return self

    def forecast(self, history, steps):
        return Forecast.normal(history.glucose[-1] + np.array(self.bias), np.ones(steps))


class Memorises(Model, Forecaster):
    """Is exact within its training data, and 20 mg/dL too high beyond them."""

    training_length: int = 0

    pooled = True

    def fit(self, training):
        return Memorises(training_length=len(training.series[0]))

    def forecast(self, history, steps):
        return Forecast(
            history.glucose[-1] + 20 * (len(history) + np.arange(steps) >= self.training_length)
        )


def biased(*bias):
    return {"family": f"{__name__}:Biased", "bias": list(bias)}


def ensemble_forecast(*members):
    return model("ensemble", members=list(members)).fit(Training([FLAT], 2)).forecast(FLAT, 2)


def test_each_step_has_its_own_weights_which_cancel_opposite_biases():
    assert ensemble_forecast(biased(1, 6), biased(-3, -2)).mean == pytest.approx([120, 120])


def test_a_member_gains_no_weight_by_memorising_its_training_data():
    forecast = ensemble_forecast(biased(1, 1), {"family": f"{__name__}:Memorises"})
    assert forecast.mean == pytest.approx([121, 121])


def test_a_members_intervals_are_centred_on_the_combined_forecast():
    limits = ensemble_forecast(biased(5, 5), biased(-5, -5)).quantiles[:, [0, -1]]
    assert limits == pytest.approx(np.tile([120 - 1.96, 120 + 1.96], (2, 1)), abs=1e-3)
