"""AR by least squares, and ARMA by maximum likelihood or recursive least squares."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.data.series import Series
from glucli.models.base import (
    Conditions,
    Details,
    Forecast,
    Forecaster,
    ModelWithIntervals,
    State,
    Training,
    at_least,
    coefficient_rows,
    residual_record,
)
from glucli.models.papers.sarima import Arima, Auto, OrderPair, SarimaForecaster, end_to_end
from glucli.numerics.jit import Floats
from glucli.numerics.linear.autoregression import LinearProcess, ar_aic, fit_ar, fit_rls
from glucli.numerics.sarima.sample import Orders
from glucli.settings import Minutes

ArOrder = Annotated[int, Field(ge=1, le=300)]


class Ar(ModelWithIntervals):
    """An autoregressive (AR) model, fitted by least squares.

        G(t) = c + Σ a_k·G(t-k) + e(t),    k = 1, ..., p

    The model is that of Box and Jenkins (1970). Without the intercept c, forecasts do not revert
    to the mean. That helps before hypoglycaemia and hyperglycaemia and costs accuracy elsewhere,
    so give `intercept` the same value in models that you compare.
    """

    order: ArOrder | Auto = "auto"
    """The number of lags, p. `auto` selects the order with the lowest AIC, and suits most uses."""
    max_order: ArOrder = 30
    """The largest order that AIC may select."""
    intercept: bool = True
    """Whether to fit an intercept. Without one, forecasts do not revert to the mean."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        return {} if self.order == "auto" else {"max_order": "the order is fixed"}

    def fit(self, training: Training) -> Forecaster:
        runs, order = training.runs(), self.order
        if order == "auto":
            longest_run = max(map(len, runs))
            max_order = max(min(self.max_order, longest_run // 5), 1)
            order = int(ar_aic(runs, max_order, self.intercept).argmin()) + 1
        return _Linear(fit_ar(runs, order, self.intercept), runs, training.steps)

    def restore(self, state: State) -> Forecaster:
        return _Linear.of(state)


class Arma(ModelWithIntervals):
    """An autoregressive moving-average (ARMA) model, as in Dias, Kamath and Vidyasagar.

        G(t) = c + Σ a_k·G(t-k) + e(t) + Σ b_j·e(t-j),    k = 1, ..., p,  j = 1, ..., q

    The model is that of Box and Jenkins (1970). At high orders the likelihood often peaks with MA
    roots on the unit circle. Old readings then never lose their influence, and cycles that were
    fitted to noise carry into the forecasts. To avoid that, limit `history_min` or use `rls`.
    """

    order: OrderPair | Auto = "auto"
    """The orders [p, q]. With either estimator, `auto` selects the orders whose maximum-likelihood
    fit has the lowest AIC."""
    max_order: OrderPair = [6, 6]  # noqa: RUF012 (pydantic copies defaults)
    """The largest p and q that the order search tries."""
    search: Literal["stepwise", "grid"] = "grid"
    """`grid` tries every pair of orders. `stepwise` moves between neighbouring orders."""
    estimator: Literal["ml", "rls"] = "ml"
    """`ml` is exact maximum likelihood, and `rls` is extended recursive least squares."""
    forgetting: Annotated[float, Field(ge=0.8, le=1)] = 1.0
    """The forgetting factor of `rls`, which multiplies the weight of a reading at each step."""
    history_min: Minutes | None = None
    """Forecast from only this many minutes of history. The fit still uses its whole window."""

    uses_seed = False
    exogenous_inputs = frozenset()
    forecast_settings = frozenset({"history_min"})

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        unused: dict[str, str] = {}
        if self.order != "auto":
            unused |= dict.fromkeys(["max_order", "search"], "the order is fixed")
        if self.estimator != "rls":
            unused["forgetting"] = "only estimator: rls has a forgetting factor"
        return unused

    def adopt(self, fitted: Forecaster) -> Forecaster:
        fitted = fitted.inner if isinstance(fitted, _ShortHistory) else fitted
        return _ShortHistory(fitted, self.history_min) if self.history_min else fitted

    def fit(self, training: Training) -> Forecaster:
        return self.adopt(self._estimate(training))

    def restore(self, state: State) -> Forecaster:
        return self.adopt(SarimaForecaster.of(state) if "orders" in state else _Linear.of(state))

    def _estimate(self, training: Training) -> Forecaster:
        if self.estimator == "ml":
            return self._maximum_likelihood(training)
        if self.order == "auto":
            orders = self._maximum_likelihood(training).fit.orders
            p, q = orders.p, orders.q
        else:
            p, q = self.order
        runs = training.runs()
        return _Linear(fit_rls(runs, p, q, self.forgetting), runs, training.steps)

    def _maximum_likelihood(self, training: Training) -> SarimaForecaster:
        y = end_to_end(series.glucose for series in training.series)
        if self.order == "auto":
            bound = int(np.sqrt(np.isfinite(y).sum()))  # Dias et al. limit the orders to √n.
            max_p, max_q = np.minimum(self.max_order, bound).tolist()
            lowest, highest = Orders(p=0, q=0), Orders(p=max_p, q=max_q)
        else:
            lowest = highest = Orders(p=self.order[0], q=self.order[1])
        return SarimaForecaster(*Arima(search=self.search).estimate(y, None, lowest, highest))


@dataclass(frozen=True)
class _ShortHistory(Forecaster):
    """Passes only the last `history_min` minutes of each history to another forecaster."""

    inner: Forecaster
    history_min: int

    def forecast(self, history: Series, steps: int) -> Forecast:
        n_readings = max(self.history_min // history.step_min, 1)
        return self.inner.forecast(history[-n_readings:], steps)

    def summary(self) -> Details:
        return self.inner.summary()

    def details(self) -> Details:
        return self.inner.details()

    def state(self) -> State:
        return self.inner.state()


@dataclass
class _Linear(Forecaster):
    """Forecasts from an AR or ARMA model that was fitted by least squares."""

    process: LinearProcess
    runs: list[Floats]
    steps: int

    def __post_init__(self) -> None:
        self.sd = self.process.forecast_sd(self.steps)

    @classmethod
    def of(cls, state: State) -> _Linear:
        return cls(LinearProcess(**state), runs=[], steps=1)

    def state(self) -> State:
        return asdict(self.process)

    def forecast(self, history: Series, steps: int) -> Forecast:
        past = at_least(history.recent, len(self.process.ar))
        sd = self.sd if steps == self.steps else self.process.forecast_sd(steps)
        return Forecast.normal(self.process.forecast(past, steps), sd)

    def summary(self) -> Details:
        return {"order": f"({len(self.process.ar)},0,{len(self.process.ma)})"}

    def details(self) -> Details:
        process = self.process
        names = [f"ar{lag + 1}" for lag in range(len(process.ar))]
        names += [f"ma{lag + 1}" for lag in range(len(process.ma))]
        estimates = [process.intercept, *process.ar, *process.ma, process.sigma2]
        residuals = np.concatenate([process.residuals(run) for run in self.runs])
        return {
            "n": len(residuals),
            "arma_terms": len(names),
            "coefficients": coefficient_rows(["intercept", *names, "sigma2"], estimates),
            "residuals": residual_record(residuals),
        }
