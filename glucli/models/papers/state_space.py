"""A state-space model with a damped local linear trend."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from glucli.data.series import Series
from glucli.models.base import (
    Details,
    Forecast,
    Forecaster,
    ModelWithIntervals,
    State,
    Training,
    at_least,
    coefficient_rows,
)
from glucli.models.papers.sarima import end_to_end

if TYPE_CHECKING:
    from glucli.numerics.linear.damped_trend import DampedTrend


class StateSpace(ModelWithIntervals):
    """A state-space model with a damped local linear trend, estimated by statsmodels.

        G(t)       = level(t) + observation noise
        level(t+1) = level(t) + slope(t) + level noise
        slope(t+1) = damping·slope(t) + slope noise

    The model is that of Harvey (1989). It stands in for the state-space comparator of Paul and
    Samanta (2015), who do not state its form.
    """

    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        from glucli.numerics.linear.damped_trend import fit_damped_trend

        y = end_to_end(series.glucose for series in training.series)
        return _TrendForecaster(fit_damped_trend(y))

    def restore(self, state: State) -> Forecaster:
        from glucli.numerics.linear.damped_trend import NAMES, DampedTrend

        if len(state["params"]) != len(NAMES):  # The compiled filter does not check array bounds.
            raise ValueError("the number of parameters is wrong")
        return _TrendForecaster(DampedTrend(**state))


@dataclass(frozen=True)
class _TrendForecaster(Forecaster):
    fit: DampedTrend

    def state(self) -> State:
        return asdict(self.fit)

    def forecast(self, history: Series, steps: int) -> Forecast:
        return Forecast.normal(*self.fit.forecast(at_least(history.recent, 2), steps))

    def summary(self) -> Details:
        return {"converged": bool(self.fit.converged)}

    def details(self) -> Details:
        from glucli.numerics.linear.damped_trend import NAMES

        return {"loglik": self.fit.loglik, "coefficients": coefficient_rows(NAMES, self.fit.params)}
