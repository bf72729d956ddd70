"""ARIMA and SARIMA, with fixed or searched orders."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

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
from glucli.numerics.jit import Floats
from glucli.numerics.sarima import SarimaFit, fit_sample, libraries
from glucli.numerics.sarima.errors import standard_errors
from glucli.numerics.sarima.sample import Orders, Sample
from glucli.numerics.sarima.search import search_orders
from glucli.settings import Minutes
from glucli.units import MINUTES_PER_DAY

Auto = Literal["auto"]
Order = Annotated[int, Field(ge=0, le=12)]
SeasonalOrder = Annotated[int, Field(ge=0, le=3)]
OrderPair = Annotated[list[Order], Field(min_length=2, max_length=2)]
Searched = dict[Orders, float]


class Arima(ModelWithIntervals):
    """φ(B)·(1 - B)^d·(G(t) - μ) = θ(B)·e(t), by exact likelihood (Box and Jenkins 1970).

    `auto` takes d from a unit-root test, and p and q by AIC. Fix the order where a model is
    refitted often: a search costs about ten fits.
    """

    order: Annotated[list[Order | Auto], Field(min_length=3, max_length=3)] | Auto = "auto"
    """[p, d, q]. Any of the three may be `auto`."""
    max_order: OrderPair = [4, 4]  # noqa: RUF012 (pydantic copies defaults)
    """Largest p and q that a search tries."""
    unit_root_test: Literal["adf", "kpss", "pp"] = "adf"
    """What chooses d."""
    search: Literal["stepwise", "grid", "pmdarima"] = "stepwise"
    """How p and q are searched: from neighbour to neighbour, all of them, or by that library."""
    engine: Literal["native", "statsmodels"] = "native"
    """What estimates the chosen order."""
    lead_in_min: Annotated[int, Field(ge=0, le=MINUTES_PER_DAY)] = 0
    """On postprandial periods, give this model alone so much more of the record before each."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        p, d, q = _each_order(self.order)
        unused = {}
        if "auto" not in (p, q):
            unused["max_order"] = "p and q are fixed"
            if not self.searches_seasonal_order:
                unused["search"] = "the orders are fixed"
        if d != "auto":
            unused["unit_root_test"] = "d is fixed"
        return unused

    @property
    def searches_seasonal_order(self) -> bool:
        return False

    def fit(self, training: Training) -> Forecaster:
        y = end_to_end(series.glucose for series in training.series)
        return SarimaForecaster(*self.estimate(y, None, *self.order_limits(training)))

    def restore(self, state: State) -> Forecaster:
        return SarimaForecaster.of(state)

    def seasonal_limits(self, training: Training) -> tuple[list[int], list[int]]:
        """The lowest and the highest (P, D, Q, period)."""
        return [0, 0, 0, 0], [0, 0, 0, 0]

    def order_limits(self, training: Training) -> tuple[Orders, Orders]:
        p, d, q = _each_order(self.order)
        low, high = self.seasonal_limits(training)
        if not isinstance(d, int):
            longest = Orders(0, 0, 0, *low).difference(max(training.runs(), key=len))
            d = libraries.differences_needed(longest, self.unit_root_test)
        (low_p, high_p), (low_q, high_q) = map(_span, (p, q), self.max_order)
        return Orders(low_p, d, low_q, *low), Orders(high_p, d, high_q, *high)

    def estimate(
        self, y: Floats, exog: Floats | None, lowest: Orders, highest: Orders
    ) -> tuple[SarimaFit, Searched]:
        sample, orders, fit = Sample.of(y, lowest, exog), lowest, None
        searched: Searched = {}
        if lowest != highest and self.search == "pmdarima":
            orders = libraries.orders_by_auto_arima(sample, lowest, highest)
        elif lowest != highest:
            fit, searched = search_orders(sample, lowest, highest, self.search == "grid")
            orders = fit.orders
        if self.engine == "statsmodels":
            fit = libraries.fit_with_statsmodels(sample, orders)
        return fit or fit_sample(sample, orders), searched


class Sarima(Arima):
    """ARIMA with seasonal factors Φ(B^s) and Θ(B^s), as in Montaser et al. (2017).

    The season can learn only what periods have in common, so it helps after like meals and
    hurts after unlike ones. (1, 0, 1) is the paper's seasonal order.
    """

    seasonal_order: (
        Annotated[list[SeasonalOrder | Auto], Field(min_length=3, max_length=3)] | Auto
    ) = "auto"
    """[P, D, Q]. `auto` searches P and Q, and leaves D at zero."""
    max_seasonal_order: Annotated[list[SeasonalOrder], Field(min_length=2, max_length=2)] = [2, 2]  # noqa: RUF012
    """Largest P and Q that a search tries."""
    season_min: Annotated[Minutes, Field(le=7 * MINUTES_PER_DAY)] = MINUTES_PER_DAY
    """The season on continuous data. With postprandial periods it is one period."""

    @property
    def searches_seasonal_order(self) -> bool:
        P, _, Q = _each_order(self.seasonal_order)
        return "auto" in (P, Q)

    def season_readings(self, conditions: Conditions) -> int:
        return conditions.period or round(self.season_min / conditions.step_min)

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        unused = super().unused_settings(conditions)
        if not self.searches_seasonal_order:
            unused["max_seasonal_order"] = "P and Q are fixed"
        if conditions.period:
            unused["season_min"] = (
                f"the season is one postprandial period of {conditions.period} readings"
            )
        elif self.seasonal_order == [0, 0, 0]:
            unused["season_min"] = "the model has no seasonal terms"
        return unused

    def derived_settings(self, conditions: Conditions) -> dict[str, Any]:
        return {"season_readings": self.season_readings(conditions)}

    def seasonal_limits(self, training: Training) -> tuple[list[int], list[int]]:
        P, D, Q = _each_order(self.seasonal_order)
        period = self.season_readings(Conditions(training.step_min, training.period))
        (low_p, high_p), (low_q, high_q) = map(_span, (P, Q), self.max_seasonal_order)
        differences = _span(D, 0)[0]
        return [low_p, differences, low_q, period], [high_p, differences, high_q, period]


def _each_order(orders: Sequence[int | str] | str) -> Sequence[int | str]:
    return ["auto"] * 3 if orders == "auto" else orders


def _span(order: int | str, highest: int) -> tuple[int, int]:
    return (order, order) if isinstance(order, int) else (0, highest)


def end_to_end(parts: Iterable[Floats]) -> Floats:
    """Join arrays along their first axis with a row of NaN between, which ends a run."""
    pieces = [piece for part in parts for piece in (part, np.full_like(part[:1], np.nan))]
    return pieces[0] if len(pieces) == 2 else np.concatenate(pieces[:-1])


@dataclass(frozen=True)
class SarimaForecaster(Forecaster):
    fit: SarimaFit
    searched: Searched = field(default_factory=dict)

    @classmethod
    def of(cls, state: State) -> SarimaForecaster:
        return cls(SarimaFit.of_parameters(**state))

    def state(self) -> State:
        return self.fit.parameters()

    def forecast(self, history: Series, steps: int) -> Forecast:
        past = at_least(history.recent, self.fit.orders.lost + 1)
        return Forecast.normal(*self.fit.forecast(past, steps))

    def summary(self) -> Details:
        fit = self.fit
        return {
            "order": str(fit.orders),
            "aic": fit.aic,
            "converged": bool(fit.converged),
            "ma_root": fit.nearest_ma_root,
        }

    def details(self) -> Details:
        fit = self.fit
        errors, method = standard_errors(fit)
        names = [name.replace("x", "insulin_lag") for name in fit.coefficients]
        return {
            "n": fit.sample.size,
            "loglik": fit.loglik,
            "arma_terms": len(fit.partials),
            "differences": fit.orders.d,
            "coefficients": coefficient_rows([*names, "sigma2"], [*fit.values, fit.sigma2], errors),
            "se_method": method,
            "residuals": residual_record(fit.residuals),
            "search": [
                {"p": o.p, "q": o.q, "order": str(o), "aic": aic}
                for o, aic in self.searched.items()
            ],
        }
