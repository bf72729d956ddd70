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
    """A regression on recent insulin with ARIMA errors (ARIMAX), as in Montaser et al. (2017).

        G(t) = μ + Σ η_k·I(t-k) + u(t),    k = 0, ..., r

    I is bolus plus basal insulin in units per step, and u is an ARIMA process. On concatenated
    postprandial periods, the meal bolus coincides with the jump between periods, which biases η.
    Set `lead_in_min` to separate the two.
    """

    insulin_lags: Order | Auto = "auto"
    """The largest insulin lag, r. Insulin enters the regression at lags 0 to r."""
    max_insulin_lags: Order = 4
    """The largest insulin lag that `auto` may select."""
    future_insulin: Literal["held", "delivered"] = "held"
    """The insulin assumed after the forecast origin. `held` continues the last basal rate with no
    bolus. `delivered` takes the insulin that was really delivered, which is future data."""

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
        max_lags = self.max_insulin_lags if self.insulin_lags == "auto" else self.insulin_lags
        exog = end_to_end(_lagged_insulin(series.insulin, max_lags) for series in training.series)
        lowest, highest = self.order_limits(training)
        lags = _choose_lags(y, exog, highest) if self.insulin_lags == "auto" else max_lags
        fit, searched = self.estimate(y, exog[:, : lags + 1], lowest, highest)
        return _InsulinForecaster(fit, searched, lags)

    def restore(self, state: State) -> Forecaster:
        return _InsulinForecaster(SarimaForecaster.of(state["sarima"]).fit, lags=state["lags"])


class Sarimax(Arimax, Sarima):
    """A regression on recent insulin with SARIMA errors (SARIMAX), as in Montaser et al. (2017).

        G(t) = μ + Σ η_k·I(t-k) + u(t),    k = 0, ..., r

    I is bolus plus basal insulin in units per step, and u is a seasonal ARIMA process.
    """


def _lagged_insulin(insulin: Floats, lags: int) -> Floats:
    """Return a column for each lag from 0 to `lags`, assuming no insulin before the series."""
    return delay_vectors(np.concatenate([np.zeros(lags), insulin]), lags + 1)


def _choose_lags(y: Floats, exog: Floats, highest: Orders) -> int:
    """Select the largest insulin lag by AIC, under a pilot model of low order.

    The candidates are zero and the lags whose prewhitened cross-correlation exceeds 2/√n.
    """
    p, q, P, Q = np.minimum(highest.sizes, (2, 1, 1, 1)).tolist()
    orders = replace(highest, p=p, q=q, P=P, Q=Q)
    pilot = fit_sample(Sample.of(y, orders, None), orders)
    sample = Sample.of(y, orders, exog)
    whitened = scaled_innovations(pilot.partials, orders.shape, sample.columns, sample.bounds)
    insulin = whitened[-exog.shape[1] :]
    insulin -= insulin.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(insulin, axis=1) * np.linalg.norm(pilot.residuals)
    is_significant = np.abs(insulin @ pilot.residuals) > 2 * norms / np.sqrt(sample.size)

    def half_aic(lags: int) -> float:
        """Return AIC / 2, up to a constant."""
        loglik = scout(Sample.of(y, orders, exog[:, : lags + 1]), orders, pilot.partials)[0]
        return lags - loglik

    return min([0, *np.flatnonzero(is_significant).tolist()], key=half_aic)


@dataclass(frozen=True)
class _InsulinForecaster(SarimaForecaster):
    lags: int = 0

    def state(self) -> State:
        return {"sarima": super().state(), "lags": self.lags}

    def forecast(self, history: Series, steps: int) -> Forecast:
        return self._forecast_with(history, np.full(steps, np.nan_to_num(history.basal[-1])))

    def forecast_knowing(self, history: Series, future: Series, steps: int) -> Forecast:
        return self._forecast_with(history, np.pad(future.insulin, (0, steps - len(future))))

    def _forecast_with(self, history: Series, future_insulin: Floats) -> Forecast:
        steps = len(future_insulin)
        past = at_least(history.recent, self.fit.orders.lost + 1)
        insulin = np.concatenate([np.zeros(len(past)), history.insulin, future_insulin])
        exog = _lagged_insulin(insulin, self.lags)[-(len(past) + steps) :]
        return Forecast.normal(*self.fit.forecast(past, steps, exog))

    def summary(self) -> Details:
        summary = super().summary()
        # The order is written as (p,d,q,r).
        return summary | {"order": summary["order"].replace(")", f",{self.lags})", 1)}
