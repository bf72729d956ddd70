"""Regression with seasonal ARIMA errors: exact likelihood, fitting and forecasts.

Conventions are those of R's `arima`: AR polynomials are 1 - Σ ar·B^k, MA polynomials are
1 + Σ ma·B^k, seasonal factors multiply, and the constant is the mean of the process.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from glucli.numerics.jit import Floats, as_floats
from glucli.numerics.sarima.filter import from_partials, run_filter, to_partials
from glucli.numerics.sarima.optimiser import maximise, polynomials
from glucli.numerics.sarima.sample import Orders, Sample
from glucli.numerics.sarima.starts import largest_root, mixed_starts, plain_starts

_SCOUT_ITERATIONS, _SCOUT_TOLERANCE = 7, 0.02
_FINAL_ITERATIONS, _FINAL_TOLERANCE = 200, 1e-4
_LONGEST_PERIOD = 20_000
_reached = itemgetter(0)


@dataclass(frozen=True)
class SarimaFit:
    """Parameters, and what follows from them on the sample that they belong to."""

    orders: Orders
    sample: Sample
    partials: Floats
    beta: Floats
    converged: bool = True

    def parameters(self) -> dict[str, Any]:
        """What forecasting needs, without the sample."""
        own = {"partials": self.partials, "beta": self.beta, "sigma2": self.sigma2}
        return own | {"orders": asdict(self.orders), "constant": bool(self.sample.constant)}

    @classmethod
    def of_parameters(
        cls, orders: dict[str, int], constant: bool, partials: Floats, beta: Floats, sigma2: float
    ) -> SarimaFit:
        """A fit that can forecast, and has no sample to say anything else about."""
        own = Orders(**orders)
        # Kernels check no bounds.
        if np.shape(partials) != (sum(own.sizes),) or max(*own.sizes, own.d, own.D) > 100:
            raise ValueError("the parameters do not suit the orders")
        if not 0 <= own.period <= _LONGEST_PERIOD:
            raise ValueError("the period is out of range")
        empty = Sample(np.zeros((1, 0)), np.zeros(2, np.int64), constant)
        fit = cls(own, empty, as_floats(partials), as_floats(beta))
        fit.__dict__["sigma2"] = sigma2  # in place of the cached property
        return fit

    @cached_property
    def _polynomials(self) -> tuple[Floats, Floats]:
        return polynomials(self.partials, self.orders.shape)

    @cached_property
    def _filtered(self) -> tuple[Floats, float]:
        errors = self.sample.errors(self.beta)
        scaled, log_determinant, _, _ = run_filter(
            *self._polynomials, errors, self.sample.bounds, 0
        )
        return scaled[0], log_determinant

    @property
    def residuals(self) -> Floats:
        """One-step errors, standardised to the innovation variance."""
        return self._filtered[0]

    @cached_property
    def sigma2(self) -> float:
        """The variance of the innovations."""
        return float(self.residuals @ self.residuals / self.sample.size)

    @property
    def loglik(self) -> float:
        """The exact log-likelihood."""
        profile = self.sample.size * (np.log(2 * np.pi * self.sigma2) + 1)
        return float(-0.5 * (profile + self._filtered[1]))

    @property
    def parameter_count(self) -> int:
        """K, which counts the variance."""
        return len(self.partials) + len(self.beta) + 1

    @property
    def aic(self) -> float:
        """(-2L + 2K) / n, the per-observation form that the papers print."""
        return 2 * (self.parameter_count - self.loglik) / self.sample.size

    @property
    def values(self) -> Floats:
        """Regression coefficients, then AR, MA, seasonal AR and seasonal MA coefficients."""
        ar, ma, sar, sma = map(from_partials, self.orders.blocks(self.partials))
        return np.concatenate([self.beta, ar, -ma, sar, -sma])

    @property
    def nearest_ma_root(self) -> float | None:
        """The smallest modulus among the roots of the non-seasonal MA polynomial, if it has any.

        At 1 the model is on the edge of invertibility, and old readings never lose their weight.
        """
        ma = -from_partials(self.orders.blocks(self.partials)[1])
        return 1 / largest_root(ma) if ma.any() else None

    @property
    def coefficients(self) -> dict[str, float]:
        """By name, such as ar1 and sma1."""
        names = ["mean"] if self.sample.constant else []
        names += [f"x{k}" for k in range(len(self.beta) - self.sample.constant)]
        for prefix, size in zip(("ar", "ma", "sar", "sma"), self.orders.sizes, strict=True):
            names += [f"{prefix}{lag}" for lag in range(1, size + 1)]
        return dict(zip(names, self.values.tolist(), strict=True))

    def forecast(
        self, history: ArrayLike, steps: int, exog: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Means and standard errors after any unbroken `history`, without refitting.

        `exog` has a row for each value of the history and for each step ahead.
        """
        past = as_floats(history)
        if len(past) <= self.orders.lost:
            raise ValueError(f"differencing needs more than {self.orders.lost} values of history")
        effect = np.zeros(len(past) + steps)
        if exog is not None:
            effect += as_floats(exog).reshape(len(effect), -1) @ self.beta[self.sample.constant :]
        errors = past - effect[: len(past)]
        mean = self.beta[0] if self.sample.constant else 0.0
        changes = self.orders.difference(errors[None]) - mean
        bounds = np.array([0, changes.shape[1]], dtype=np.int64)
        _, _, ahead, loadings = run_filter(*self._polynomials, changes, bounds, steps)
        means = self.orders.integrate(errors, ahead + mean) + effect[len(past) :]
        loadings = self.orders.integrate(np.zeros((self.orders.lost, steps)), loadings)
        return means, np.sqrt(self.sigma2 * (loadings**2).sum(axis=1))


def fit_sarima(
    y: ArrayLike,
    order: Sequence[int],
    seasonal_order: Sequence[int] = (0, 0, 0, 0),
    exog: ArrayLike | None = None,
    constant: bool | None = None,
) -> SarimaFit:
    """Fit SARIMA `order` (p, d, q) by `seasonal_order` (P, D, Q, period) by exact likelihood.

    `exog` holds one regressor per column. NaN splits the series into independent runs.
    """
    if len(order) != 3 or len(seasonal_order) != 4:
        raise ValueError("order is (p, d, q) and seasonal_order is (P, D, Q, period)")
    orders = Orders(*order, *seasonal_order)
    return fit_sample(Sample.of(y, orders, exog, constant), orders)


def sarima_at(
    sample: Sample,
    orders: Orders,
    *,
    beta: ArrayLike = (),
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    sar: ArrayLike = (),
    sma: ArrayLike = (),
) -> SarimaFit:
    """The model at given coefficients, with only the variance estimated."""
    blocks = as_floats(ar), -as_floats(ma), as_floats(sar), -as_floats(sma)
    return SarimaFit(orders, sample, np.concatenate([*map(to_partials, blocks)]), as_floats(beta))


def fit_sample(sample: Sample, orders: Orders, also_from: Sequence[Floats] = ()) -> SarimaFit:
    """Scout from several starts, because ARMA likelihoods have many peaks; then climb the best."""
    starts = [*also_from, *starting_points(sample, orders)]
    if len(starts) > 1 or orders.q:
        scouts = [scout(sample, orders, start) for start in starts]
        season = orders.blocks(max(scouts, key=_reached)[1].clip(-0.97, 0.97))[2:]
        for blocks in mixed_starts(sample.centred, orders.p, orders.q):
            scouts.append(scout(sample, orders, resize([*blocks, *season], orders)))
        starts = [partials for _, partials in sorted(scouts, key=_reached)[-2:]]
    climbs = [
        maximise(
            start, orders.shape, sample.columns, sample.bounds, _FINAL_ITERATIONS, _FINAL_TOLERANCE
        )
        for start in starts
    ]
    partials, beta, loglik, settled = max(climbs, key=lambda climb: climb[2])
    if not np.isfinite(loglik):
        raise ValueError("the likelihood is not finite")
    return SarimaFit(orders, sample, partials, beta, settled)


def scout(sample: Sample, orders: Orders, start: Floats) -> tuple[float, Floats]:
    """A short climb: the log-likelihood that it reached, and where."""
    partials, _, loglik, _ = maximise(
        start, orders.shape, sample.columns, sample.bounds, _SCOUT_ITERATIONS, _SCOUT_TOLERANCE
    )
    return loglik if np.isfinite(loglik) else -np.inf, partials


def starting_points(sample: Sample, orders: Orders) -> Iterator[Floats]:
    """Plain autoregressions to climb from, one for each kind of season."""
    if sample.size <= sum(orders.sizes) + len(sample.columns) + 1:
        raise ValueError(f"{sample.size} values are too few for ARIMA{orders}")
    if not sample.centred.any():
        raise ValueError("the series is constant")
    starts = plain_starts(sample.centred, orders.p, orders.P, orders.Q)
    return (resize(blocks, orders) for blocks in starts)


def resize(blocks: Sequence[ArrayLike], orders: Orders) -> Floats:
    """Cut or pad four blocks of partials to `orders`. A zero partial changes nothing."""
    partials = np.zeros(sum(orders.sizes))
    for given, own in zip(blocks, orders.blocks(partials), strict=True):
        kept = np.ravel(given)[: len(own)]
        own[: len(kept)] = kept
    return partials
