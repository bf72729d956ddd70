"""A damped local linear trend."""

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
    """A damped local linear trend, through statsmodels."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        from glucli.numerics.linear.damped_trend import fit_damped_trend

        return _Trend(fit_damped_trend(end_to_end(s.glucose for s in training.series)))

    def restore(self, state: State) -> Forecaster:
        from glucli.numerics.linear.damped_trend import NAMES, DampedTrend

        if len(state["params"]) != len(NAMES):  # kernels check no bounds
            raise ValueError("a parameter is missing")
        return _Trend(DampedTrend(**state))


@dataclass(frozen=True)
class _Trend(Forecaster):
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
