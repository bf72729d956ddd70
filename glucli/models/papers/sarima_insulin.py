"""ARIMAX and SARIMAX: regressions on recent insulin, with (seasonal) ARIMA errors."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from glucli.data.series import Series
from glucli.models.base import Conditions, Details, Forecast, Forecaster, State, Training, at_least
from glucli.models.papers.sarima import Arima, Auto, Order, Sarima, SarimaForecaster, end_to_end
from glucli.numerics.embedding import delay_vectors
from glucli.numerics.jit import Floats
from glucli.numerics.sarima import fit_sample, scout
from glucli.numerics.sarima.optimiser import scaled_innovations
from glucli.numerics.sarima.sample import Orders, Sample


class Arimax(Arima):
    """G(t) = μ + Σ η_k·insulin(t-k) + ARIMA errors, with bolus plus basal in units per step.

    On joined periods the meal's bolus also marks the join, so give it a lead-in.
    """

    insulin_lags: Order | Auto = "auto"
    """r: insulin enters at lags 0..r."""
    max_insulin_lags: Order = 4
    """The most that `auto` may choose."""
    future_insulin: Literal["held", "delivered"] = "held"
    """`held` keeps the last basal and gives no more bolus. `delivered` looks ahead."""

    needs_insulin = True
    exogenous_inputs = frozenset({"insulin"})
    forecast_settings = frozenset({"future_insulin"})

    @property
    def looks_ahead(self) -> bool:
        return self.future_insulin == "delivered"

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        unused = super().unused_settings(conditions)
        if self.insulin_lags != "auto":
            unused["max_insulin_lags"] = "insulin_lags is fixed"
        return unused

    def fit(self, training: Training) -> Forecaster:
        y = end_to_end(series.glucose for series in training.series)
        most = self.max_insulin_lags if self.insulin_lags == "auto" else self.insulin_lags
        exog = end_to_end(_lagged(series.insulin, most) for series in training.series)
        lowest, highest = self.order_limits(training)
        lags = _choose_lags(y, exog, highest) if self.insulin_lags == "auto" else most
        return _InsulinForecaster(*self.estimate(y, exog[:, : lags + 1], lowest, highest), lags)

    def restore(self, state: State) -> Forecaster:
        return _InsulinForecaster(SarimaForecaster.of(state["sarima"]).fit, lags=state["lags"])


class Sarimax(Arimax, Sarima):
    """`Arimax` with the seasonal errors of `Sarima`."""


def _lagged(insulin: Floats, lags: int) -> Floats:
    return delay_vectors(np.concatenate([np.zeros(lags), insulin]), lags + 1)


def _choose_lags(y: Floats, exog: Floats, highest: Orders) -> int:
    """By AIC under a small pilot model, among lags whose prewhitened cross-correlation is clear."""
    p, q, P, Q = np.minimum(highest.sizes, (2, 1, 1, 1)).tolist()
    orders = replace(highest, p=p, q=q, P=P, Q=Q)
    pilot = fit_sample(Sample.of(y, orders, None), orders)
    sample = Sample.of(y, orders, exog)
    whitened = scaled_innovations(pilot.partials, orders.shape, sample.columns, sample.bounds)
    insulin = whitened[-exog.shape[1] :]
    insulin -= insulin.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(insulin, axis=1) * np.linalg.norm(pilot.residuals)
    clear = np.abs(insulin @ pilot.residuals) > 2 * sizes / np.sqrt(sample.size)

    def aic(lags: int) -> float:
        return lags - scout(Sample.of(y, orders, exog[:, : lags + 1]), orders, pilot.partials)[0]

    return min([0, *np.flatnonzero(clear).tolist()], key=aic)


@dataclass(frozen=True)
class _InsulinForecaster(SarimaForecaster):
    lags: int = 0

    def state(self) -> State:
        return {"sarima": super().state(), "lags": self.lags}

    def forecast(self, history: Series, steps: int) -> Forecast:
        return self._given(history, np.full(steps, np.nan_to_num(history.basal[-1])))

    def forecast_knowing(self, history: Series, future: Series, steps: int) -> Forecast:
        return self._given(history, np.pad(future.insulin, (0, steps - len(future))))

    def _given(self, history: Series, coming: Floats) -> Forecast:
        past = at_least(history.recent, self.fit.orders.lost + 1)
        insulin = np.concatenate([np.zeros(len(past)), history.insulin, coming])
        exog = _lagged(insulin, self.lags)[-len(past) - len(coming) :]
        return Forecast.normal(*self.fit.forecast(past, len(coming), exog))

    def summary(self) -> Details:
        summary = super().summary()
        return summary | {"order": summary["order"].replace(")", f",{self.lags})", 1)}
