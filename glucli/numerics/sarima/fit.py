"""Regression with seasonal ARIMA errors: exact likelihood, fitting and forecasts.

The model is y(t) = x(t)'·beta + u(t), with

    φ(B)·Φ(B^s)·(1 - B)^d·(1 - B^s)^D·u(t) = θ(B)·Θ(B^s)·e(t),

where B is the backshift operator, s is the period and e(t) is Gaussian white noise. Conventions
are those of R's `arima`: AR polynomials are 1 - Σ ar·B^k, MA polynomials are 1 + Σ ma·B^k, and the
constant is the mean of the differenced process.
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
_MAX_PERIOD = 20_000
_loglik_of = itemgetter(0)


@dataclass(frozen=True)
class SarimaFit:
    """A seasonal ARIMA model (Box and Jenkins 1970), with its statistics on the fitted sample.

    `partials` holds the partial autocorrelations of the AR, MA, seasonal AR and seasonal MA
    polynomials, and `beta` the regression coefficients. The module docstring gives the equation.
    """

    orders: Orders
    sample: Sample
    partials: Floats
    beta: Floats
    converged: bool = True

    def parameters(self) -> dict[str, Any]:
        """Return the parameters that forecasting needs, without the sample."""
        estimates = {"partials": self.partials, "beta": self.beta, "sigma2": self.sigma2}
        return estimates | {"orders": asdict(self.orders), "constant": bool(self.sample.constant)}

    @classmethod
    def of_parameters(
        cls, orders: dict[str, int], constant: bool, partials: Floats, beta: Floats, sigma2: float
    ) -> SarimaFit:
        """Rebuild a fit from `parameters()`. It can forecast, but has no sample statistics."""
        model_orders = Orders(**orders)
        # The kernels do not check array bounds, so saved parameters are validated here.
        if (
            np.shape(partials) != (sum(model_orders.sizes),)
            or max(*model_orders.sizes, model_orders.d, model_orders.D) > 100
        ):
            raise ValueError("the saved parameters do not match the ARIMA orders")
        if not 0 <= model_orders.period <= _MAX_PERIOD:
            raise ValueError(f"the seasonal period must be between 0 and {_MAX_PERIOD:,} steps")
        empty_sample = Sample(np.zeros((1, 0)), np.zeros(2, np.int64), constant)
        fit = cls(model_orders, empty_sample, as_floats(partials), as_floats(beta))
        fit.__dict__["sigma2"] = sigma2  # in place of the cached property
        return fit

    @cached_property
    def _polynomials(self) -> tuple[Floats, Floats]:
        return polynomials(self.partials, self.orders.shape)

    @cached_property
    def _filtered(self) -> tuple[Floats, float]:
        errors = self.sample.errors(self.beta)
        innovations, log_determinant, _, _ = run_filter(
            *self._polynomials, errors, self.sample.bounds, 0
        )
        return innovations[0], log_determinant

    @property
    def residuals(self) -> Floats:
        """The one-step prediction errors, standardised to have the innovation variance."""
        return self._filtered[0]

    @cached_property
    def sigma2(self) -> float:
        """The innovation variance, in the squared unit of the series."""
        return float(self.residuals @ self.residuals / self.sample.size)

    @property
    def loglik(self) -> float:
        """The exact Gaussian log-likelihood."""
        _, log_determinant = self._filtered
        variance_term = self.sample.size * (np.log(2 * np.pi * self.sigma2) + 1)
        return float(-0.5 * (variance_term + log_determinant))

    @property
    def parameter_count(self) -> int:
        """The number of estimated parameters, including the innovation variance."""
        return len(self.partials) + len(self.beta) + 1

    @property
    def aic(self) -> float:
        """The AIC per observation, (-2·loglik + 2·K) / n, for K parameters and n observations.

        This is the form that the reproduced papers report.
        """
        return 2 * (self.parameter_count - self.loglik) / self.sample.size

    @property
    def values(self) -> Floats:
        """The regression, AR, MA, seasonal AR and seasonal MA coefficients, in that order."""
        ar, ma, sar, sma = map(from_partials, self.orders.blocks(self.partials))
        return np.concatenate([self.beta, ar, -ma, sar, -sma])

    @property
    def nearest_ma_root(self) -> float | None:
        """The smallest modulus among the roots of the non-seasonal MA polynomial, if it has any.

        At 1 the model is on the boundary of invertibility, and old readings never lose weight.
        """
        ma = -from_partials(self.orders.blocks(self.partials)[1])
        return 1 / largest_root(ma) if ma.any() else None

    @property
    def coefficients(self) -> dict[str, float]:
        """The coefficients by name: "mean", "x0", "ar1", "ma1", "sar1", "sma1" and so on."""
        names = ["mean"] if self.sample.constant else []
        names += [f"x{k}" for k in range(len(self.beta) - self.sample.constant)]
        for prefix, size in zip(("ar", "ma", "sar", "sma"), self.orders.sizes, strict=True):
            names += [f"{prefix}{lag}" for lag in range(1, size + 1)]
        return dict(zip(names, self.values.tolist(), strict=True))

    def forecast(
        self, history: ArrayLike, steps: int, exog: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """Forecast from the end of any gap-free history, without refitting.

        Parameters
        ----------
        history : array_like
            The series up to the forecast origin, in the unit and at the step of the fitted series.
        steps : int
            The number of steps to forecast.
        exog : array_like, optional
            The regressors, with one row for each value of `history` and each step ahead.

        Returns
        -------
        means, standard_errors : ndarray
            The forecast and its standard error at each step, in the unit of the series.
        """
        past = as_floats(history)
        if len(past) <= self.orders.lost:
            raise ValueError(f"differencing needs more than {self.orders.lost} values of history")
        exog_effect = np.zeros(len(past) + steps)
        if exog is not None:
            exog_effect += (
                as_floats(exog).reshape(len(exog_effect), -1) @ self.beta[self.sample.constant :]
            )
        errors = past - exog_effect[: len(past)]
        mean = self.beta[0] if self.sample.constant else 0.0
        differenced = self.orders.difference(errors[None]) - mean
        bounds = np.array([0, differenced.shape[1]], dtype=np.int64)
        _, _, differenced_means, loadings = run_filter(
            *self._polynomials, differenced, bounds, steps
        )
        means = self.orders.integrate(errors, differenced_means + mean) + exog_effect[len(past) :]
        loadings = self.orders.integrate(np.zeros((self.orders.lost, steps)), loadings)
        return means, np.sqrt(self.sigma2 * (loadings**2).sum(axis=1))


def fit_sarima(
    y: ArrayLike,
    order: Sequence[int],
    seasonal_order: Sequence[int] = (0, 0, 0, 0),
    exog: ArrayLike | None = None,
    constant: bool | None = None,
) -> SarimaFit:
    """Fit a seasonal ARIMA model, with optional regressors, by exact maximum likelihood.

    Parameters
    ----------
    y : array_like
        An evenly spaced series in any unit, such as mg/dL. NaN splits it into independent runs.
    order : sequence of int
        The non-seasonal orders (p, d, q).
    seasonal_order : sequence of int, optional
        The seasonal orders (P, D, Q, period), with the period in steps.
    exog : array_like, optional
        Exogenous regressors, with one row for each value of `y` and one column for each regressor.
    constant : bool, optional
        Whether to estimate a mean. By default, only an undifferenced series has one.

    Returns
    -------
    SarimaFit
        The fitted model.

    Examples
    --------
    >>> glucose = 120 + np.random.default_rng(0).normal(size=288).cumsum()
    >>> means, standard_errors = fit_sarima(glucose, (1, 1, 0)).forecast(glucose, steps=6)
    """
    if len(order) != 3 or len(seasonal_order) != 4:
        raise ValueError("order must be (p, d, q), and seasonal_order must be (P, D, Q, period)")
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
    """Return the model with fixed coefficients, estimating only the innovation variance."""
    blocks = as_floats(ar), -as_floats(ma), as_floats(sar), -as_floats(sma)
    return SarimaFit(orders, sample, np.concatenate([*map(to_partials, blocks)]), as_floats(beta))


def fit_sample(sample: Sample, orders: Orders, also_from: Sequence[Floats] = ()) -> SarimaFit:
    """Maximise the likelihood from several starts, including the partials in `also_from`.

    ARMA likelihoods have many local maxima, so the best two starts are chosen by short runs of the
    optimiser and then run to convergence.
    """
    starts = [*also_from, *starting_points(sample, orders)]
    if len(starts) > 1 or orders.q:
        starts = _best_two_starts(sample, orders, starts)
    optima = [
        maximise(
            start, orders.shape, sample.columns, sample.bounds, _FINAL_ITERATIONS, _FINAL_TOLERANCE
        )
        for start in starts
    ]
    partials, beta, loglik, converged = max(optima, key=lambda optimum: optimum[2])
    if not np.isfinite(loglik):
        raise ValueError("the likelihood is not finite")
    return SarimaFit(orders, sample, partials, beta, converged)


def _best_two_starts(sample: Sample, orders: Orders, starts: list[Floats]) -> list[Floats]:
    """Try `starts`, and then starts with MA terms that share the best one's seasonal part."""
    short_runs = [scout(sample, orders, start) for start in starts]
    _, best_partials = max(short_runs, key=_loglik_of)
    _, _, sar, sma = orders.blocks(best_partials.clip(-0.97, 0.97))
    for ar, ma in mixed_starts(sample.centred, orders.p, orders.q):
        short_runs.append(scout(sample, orders, resize([ar, ma, sar, sma], orders)))
    return [partials for _, partials in sorted(short_runs, key=_loglik_of)[-2:]]


def scout(sample: Sample, orders: Orders, start: Floats) -> tuple[float, Floats]:
    """Run the optimiser for a few iterations, and return the log-likelihood and the partials."""
    partials, _, loglik, _ = maximise(
        start, orders.shape, sample.columns, sample.bounds, _SCOUT_ITERATIONS, _SCOUT_TOLERANCE
    )
    return loglik if np.isfinite(loglik) else -np.inf, partials


def starting_points(sample: Sample, orders: Orders) -> Iterator[Floats]:
    """Return pure autoregressions as starting partials, one for each kind of seasonal pattern."""
    if sample.size <= sum(orders.sizes) + len(sample.columns) + 1:
        raise ValueError(f"{sample.size} values are too few for ARIMA{orders}")
    if not sample.centred.any():
        raise ValueError("the series is constant")
    starts = plain_starts(sample.centred, orders.p, orders.P, orders.Q)
    return (resize(blocks, orders) for blocks in starts)


def resize(blocks: Sequence[ArrayLike], orders: Orders) -> Floats:
    """Truncate or zero-pad four blocks of partials to `orders`. A zero partial has no effect."""
    partials = np.zeros(sum(orders.sizes))
    for source, destination in zip(blocks, orders.blocks(partials), strict=True):
        truncated = np.ravel(source)[: len(destination)]
        destination[: len(truncated)] = truncated
    return partials
