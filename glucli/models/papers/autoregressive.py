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
    """G(t) = c + Σ a_k·G(t-k) + e(t), by least squares.

    `auto` suits most uses. Without the intercept c, forecasts no longer return to the mean, which
    helps into lows and highs and costs elsewhere: match it between models that you compare.
    """

    order: ArOrder | Auto = "auto"
    """Lags. `auto` takes the lowest AIC."""
    max_order: ArOrder = 30
    """Largest order that AIC may choose."""
    intercept: bool = True
    """Whether to fit c."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        return {} if self.order == "auto" else {"max_order": "the order is fixed"}

    def fit(self, training: Training) -> Forecaster:
        runs, order = training.runs(), self.order
        if order == "auto":
            highest = max(min(self.max_order, max(map(len, runs)) // 5), 1)
            order = int(ar_aic(runs, highest, self.intercept).argmin()) + 1
        return _Linear(fit_ar(runs, order, self.intercept), runs, training.steps)

    def restore(self, state: State) -> Forecaster:
        return _Linear.of(state)


class Arma(ModelWithIntervals):
    """G(t) = c + Σ a_k·G(t-k) + e(t) + Σ b_k·e(t-k), as in Dias et al.

    `ml` is exact maximum likelihood, and `rls` is extended recursive least squares. At high orders
    the likelihood often peaks with MA roots on the unit circle. Such a model never forgets, and
    carries cycles that it fitted to noise into its forecasts: limit `history_min`, or use `rls`.
    """

    order: OrderPair | Auto = "auto"
    """[p, q]. `auto` takes the lowest AIC of the maximum-likelihood fits, for either estimator."""
    max_order: OrderPair = [6, 6]  # noqa: RUF012 (pydantic copies defaults)
    """Largest p and q that a search tries."""
    search: Literal["stepwise", "grid"] = "grid"
    """Every order, or from neighbour to neighbour."""
    estimator: Literal["ml", "rls"] = "ml"
    """Maximum likelihood, or extended recursive least squares."""
    forgetting: Annotated[float, Field(ge=0.8, le=1)] = 1.0
    """For `rls`: the weight of a reading falls by this factor at each step."""
    history_min: Minutes | None = None
    """Forecast from only this much of the latest history. The fit still uses its whole window."""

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
        y = end_to_end(series.glucose for series in training.series)
        bound = int(np.sqrt(np.isfinite(y).sum()))
        low = [0, 0] if self.order == "auto" else self.order
        p, q = np.minimum(self.max_order, bound).tolist() if self.order == "auto" else self.order
        if self.estimator == "ml" or self.order == "auto":
            limits = Orders(p=low[0], q=low[1]), Orders(p=p, q=q)
            fit, searched = Arima(search=self.search).estimate(y, None, *limits)
            if self.estimator == "ml":
                return SarimaForecaster(fit, searched)
            p, q = fit.orders.p, fit.orders.q
        runs = training.runs()
        return _Linear(fit_rls(runs, p, q, self.forgetting), runs, training.steps)


@dataclass(frozen=True)
class _ShortHistory(Forecaster):
    inner: Forecaster
    minutes: int

    def forecast(self, history: Series, steps: int) -> Forecast:
        readings = max(self.minutes // history.step_min, 1)
        return self.inner.forecast(history[-readings:], steps)

    def summary(self) -> Details:
        return self.inner.summary()

    def details(self) -> Details:
        return self.inner.details()

    def state(self) -> State:
        return self.inner.state()


@dataclass
class _Linear(Forecaster):
    process: LinearProcess
    runs: list[Floats]
    steps: int

    @classmethod
    def of(cls, state: State) -> _Linear:
        return cls(LinearProcess(**state), [], 1)

    def state(self) -> State:
        return asdict(self.process)

    def __post_init__(self) -> None:
        self.sd = self.process.forecast_sd(self.steps)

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
        values = [process.intercept, *process.ar, *process.ma, process.sigma2]
        residuals = np.concatenate([process.residuals(run) for run in self.runs])
        return {
            "n": len(residuals),
            "arma_terms": len(names),
            "coefficients": coefficient_rows(["intercept", *names, "sigma2"], values),
            "residuals": residual_record(residuals),
        }
