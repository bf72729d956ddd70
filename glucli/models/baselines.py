"""Naive baselines, which a useful model has to outperform."""

from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series
from glucli.models.base import Details, Forecast, Forecaster, Model, State, Training
from glucli.numerics.jit import Floats


class Persistence(Model):
    """The last reading carried forward (zero-order hold).

    The forecast is G(t+h) = G(t) at every step h: the naive method of Hyndman and Athanasopoulos
    (2021).
    """

    uses_seed = False
    exogenous_inputs = frozenset()

    @property
    def learns_from_data(self) -> bool:
        return False

    def fit(self, training: Training) -> Forecaster:
        return LastReading()

    def restore(self, state: State) -> Forecaster:
        return LastReading()


class LastReading(Forecaster):
    def forecast(self, history: Series, steps: int) -> Forecast:
        return Forecast(np.full(steps, history.glucose[-1]))

    def state(self) -> State:
        return {}


class MeanProfile(Model):
    """The mean postprandial profile of the training data, plus a decaying offset from it.

        G(t+h) = m(t+h) + ρ^h·(G(t) - m(t))

    Here m is the mean of the training periods at each time since the meal, and ρ is the AR(1)
    coefficient of the offsets, clipped to [0, 1]. This is glucli's own baseline for the seasonal
    models of Montaser et al. (2017).
    """

    needs_periods = True
    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        assert training.period
        glucose = training.series[0].glucose
        periods = glucose[len(glucose) % training.period :].reshape(-1, training.period)
        profile = periods.mean(axis=0)
        offsets = periods - profile
        previous, following = offsets[:, :-1].ravel(), offsets[:, 1:].ravel()
        decay = previous @ following / (previous @ previous) if previous.any() else 1.0
        return _ProfileForecaster(profile, float(np.clip(decay, 0, 1)))


@dataclass(frozen=True)
class _ProfileForecaster(Forecaster):
    profile: Floats
    decay: float

    def forecast(self, history: Series, steps: int) -> Forecast:
        steps_since_meal = (len(history) - 1) % len(self.profile)
        steps_ahead = np.arange(1, steps + 1)
        offset = history.glucose[-1] - self.profile[steps_since_meal]
        future_profile = self.profile.take(steps_since_meal + steps_ahead, mode="clip")
        return Forecast(future_profile + offset * self.decay**steps_ahead)

    def summary(self) -> Details:
        return {"decay": self.decay}
