"""Forecasts that any model has to beat."""

from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series
from glucli.models.base import Details, Forecast, Forecaster, Model, State, Training
from glucli.numerics.jit import Floats


class Persistence(Model):
    """Glucose stays where it is."""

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
    """The mean of the training periods, plus the current offset from it, decaying."""

    needs_periods = True
    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        assert training.period
        periods = training.series[0].glucose
        periods = periods[len(periods) % training.period :].reshape(-1, training.period)
        offsets = periods - periods.mean(axis=0)
        earlier, later = offsets[:, :-1].ravel(), offsets[:, 1:].ravel()
        decay = earlier @ later / (earlier @ earlier) if earlier.any() else 1.0
        return _Profile(periods.mean(axis=0), float(np.clip(decay, 0, 1)))


@dataclass(frozen=True)
class _Profile(Forecaster):
    profile: Floats
    decay: float

    def forecast(self, history: Series, steps: int) -> Forecast:
        now, ahead = (len(history) - 1) % len(self.profile), np.arange(1, steps + 1)
        offset = history.glucose[-1] - self.profile[now]
        return Forecast(self.profile.take(now + ahead, mode="clip") + offset * self.decay**ahead)

    def summary(self) -> Details:
        return {"decay": self.decay}
