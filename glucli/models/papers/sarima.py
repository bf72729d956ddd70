"""ARIMA and seasonal ARIMA (SARIMA), with fixed or automatically selected orders."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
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
from glucli.models.tuning import candidates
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
"""The AIC of each candidate that an order search fitted."""


class Arima(ModelWithIntervals):
    """An autoregressive integrated moving-average (ARIMA) model, fitted by exact likelihood.

        φ(B)·(1 - B)^d·(G(t) - μ) = θ(B)·e(t)

    B is the backshift operator, and φ and θ are polynomials of orders p and q (Box and Jenkins
    1970). A differenced model has no mean μ.
    """

    order: Annotated[list[Order | Auto], Field(min_length=3, max_length=3)] | Auto = "auto"
    """The orders [p, d, q], any of which may be `auto`: d then comes from a unit-root test, and p
    and q from AIC. A search costs about ten fits, so fix the orders if you refit often."""
    max_order: OrderPair = [4, 4]  # noqa: RUF012 (pydantic copies defaults)
    """The largest p and q that the order search tries."""
    unit_root_test: Literal["adf", "kpss", "pp"] = "adf"
    """The test that selects d: augmented Dickey-Fuller, KPSS or Phillips-Perron."""
    search: Literal["stepwise", "grid", "pmdarima"] = "stepwise"
    """`stepwise` moves between neighbouring orders, `grid` tries them all, and `pmdarima` leaves
    the search to that library."""
    engine: Literal["native", "statsmodels"] = "native"
    """Whether glucli or statsmodels estimates the coefficients of the selected orders."""
    lead_in_min: Annotated[int, Field(ge=0, le=MINUTES_PER_DAY)] = 0
    """Extends each postprandial period back by this many minutes, for this model only."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        p, d, q = _three_orders(self.order)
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

    @property
    def missing_extra(self) -> tuple[str, str] | None:
        if self.tune:
            tried = (self.with_settings(values).missing_extra for values in candidates(self))
            return next(filter(None, tried), None)
        p, d, q = _three_orders(self.order)
        searches = "auto" in (p, q) or self.searches_seasonal_order
        uses_pmdarima = (searches and self.search == "pmdarima") or (
            d == "auto" and self.unit_root_test != "adf"
        )
        return ("pmdarima", "") if uses_pmdarima and not find_spec("pmdarima") else None

    def fit(self, training: Training) -> Forecaster:
        y = end_to_end(series.glucose for series in training.series)
        return SarimaForecaster(*self.estimate(y, None, *self.order_limits(training)))

    def restore(self, state: State) -> Forecaster:
        return SarimaForecaster.of(state)

    def seasonal_limits(self, training: Training) -> tuple[list[int], list[int]]:
        """Return the lowest and the highest [P, D, Q, period] to search."""
        return [0, 0, 0, 0], [0, 0, 0, 0]

    def order_limits(self, training: Training) -> tuple[Orders, Orders]:
        """Return the lowest and the highest orders to search, with d already selected."""
        p, d, q = _three_orders(self.order)
        min_seasonal, max_seasonal = self.seasonal_limits(training)
        if not isinstance(d, int):
            longest_run = max(training.runs(), key=len)
            seasonally_differenced = Orders(0, 0, 0, *min_seasonal).difference(longest_run)
            d = libraries.differences_needed(seasonally_differenced, self.unit_root_test)
        min_p, max_p = _search_range(p, self.max_order[0])
        min_q, max_q = _search_range(q, self.max_order[1])
        return Orders(min_p, d, min_q, *min_seasonal), Orders(max_p, d, max_q, *max_seasonal)

    def estimate(
        self, y: Floats, exog: Floats | None, lowest: Orders, highest: Orders
    ) -> tuple[SarimaFit, Searched]:
        """Select orders between `lowest` and `highest`, and estimate their coefficients."""
        sample = Sample.of(y, lowest, exog)
        orders, fit = lowest, None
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
    """A seasonal ARIMA (SARIMA) model, as in Montaser et al. (2017).

        φ(B)·Φ(B^s)·(1 - B)^d·(1 - B^s)^D·(G(t) - μ) = θ(B)·Θ(B^s)·e(t)

    A season has s readings, and Φ and Θ are polynomials of orders P and Q. The seasonal terms
    capture what postprandial periods have in common, so they help when meals are similar and
    reduce accuracy when they are not.
    """

    seasonal_order: (
        Annotated[list[SeasonalOrder | Auto], Field(min_length=3, max_length=3)] | Auto
    ) = "auto"
    """The orders [P, D, Q]. `auto` searches P and Q, with D at zero. The paper uses [1, 0, 1]."""
    max_seasonal_order: Annotated[list[SeasonalOrder], Field(min_length=2, max_length=2)] = [2, 2]  # noqa: RUF012
    """The largest P and Q that the order search tries."""
    season_min: Annotated[Minutes, Field(le=7 * MINUTES_PER_DAY)] = MINUTES_PER_DAY
    """The length of a season on continuous data. On postprandial periods it is one period."""

    @property
    def searches_seasonal_order(self) -> bool:
        P, _, Q = _three_orders(self.seasonal_order)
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
        P, D, Q = _three_orders(self.seasonal_order)
        period = self.season_readings(Conditions(training.step_min, training.period))
        min_P, max_P = _search_range(P, self.max_seasonal_order[0])
        min_Q, max_Q = _search_range(Q, self.max_seasonal_order[1])
        differences = D if isinstance(D, int) else 0
        return [min_P, differences, min_Q, period], [max_P, differences, max_Q, period]


def _three_orders(orders: Sequence[int | str] | str) -> Sequence[int | str]:
    return ["auto"] * 3 if orders == "auto" else orders


def _search_range(order: int | str, max_order: int) -> tuple[int, int]:
    return (order, order) if isinstance(order, int) else (0, max_order)


def end_to_end(parts: Iterable[Floats]) -> Floats:
    """Concatenate arrays along their first axis, separated by rows of NaN that act as gaps."""
    pieces = []
    for part in parts:
        pieces += [part, np.full_like(part[:1], np.nan)]
    pieces = pieces[:-1]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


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
        se, se_method = standard_errors(fit)
        names = [name.replace("x", "insulin_lag") for name in fit.coefficients]
        return {
            "n": fit.sample.size,
            "loglik": fit.loglik,
            "arma_terms": len(fit.partials),
            "differences": fit.orders.d,
            "coefficients": coefficient_rows([*names, "sigma2"], [*fit.values, fit.sigma2], se),
            "se_method": se_method,
            "residuals": residual_record(fit.residuals),
            "search": [
                {"p": orders.p, "q": orders.q, "order": str(orders), "aic": aic}
                for orders, aic in self.searched.items()
            ],
        }
