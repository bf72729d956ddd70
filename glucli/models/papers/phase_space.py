"""The five autoregressions in phase space that Frandes et al. (2017) compare."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, cast

import numpy as np
from pydantic import Field, model_validator

from glucli.data.series import Series
from glucli.models.base import (
    Conditions,
    Details,
    Forecast,
    Forecaster,
    Model,
    NotStorableError,
    State,
    Training,
    at_least,
)
from glucli.numerics.embedding import delay_vectors, lagged_rows
from glucli.numerics.jit import Floats
from glucli.numerics.linear import regression
from glucli.numerics.linear.regression import Regression
from glucli.numerics.regimes import aar, lstar, nnar, setar
from glucli.preprocessing.phase_space import Embedding, PhaseSpace
from glucli.settings import Range

Trim = Annotated[float, Field(ge=0.02, le=0.45)]
# A prediction may pass the range of its training targets by this share of that range.
_MARGIN = 0.5
# Values among which a forecast's own delay vector finds its neighbours: the paper's window.
_DENOISED_HISTORY = 96
# Its column in a delay vector.
_LATEST_VALUE = 0


class PhaseSpaceModel(Model):
    """x(t+1) = f(x(t), x(t-τ), ..., x(t-(m-1)τ)) + e, where x is transformed glucose.

    The five families differ in f. `preprocessing.phase_space` gives the transform, the denoising,
    the dimension m and the delay τ; its defaults are the recipe of Frandes et al. (2017). On
    windows of hours, one or two dimensions without denoising or drift forecast better.
    """

    phase_space: PhaseSpace | None = None
    """This model's own, in place of `preprocessing.phase_space`."""
    strategy: Literal["iterated", "direct"] = "iterated"
    """Feed one-step forecasts back in, or fit a regression for each step ahead."""
    look_ahead: Literal["none", "one_step", "denoised"] = "none"
    """`one_step` feeds in true readings at every step. `denoised` denoises past the origin."""

    uses_phase_space = True
    uses_seed = False
    exogenous_inputs = frozenset()
    forecast_settings = frozenset({"look_ahead"})
    linear: ClassVar[bool] = False

    @model_validator(mode="after")
    def _only_iterated_looks_ahead(self) -> PhaseSpaceModel:
        if self.looks_ahead and self.strategy == "direct":
            raise ValueError("look_ahead needs strategy: iterated. Remove one of the two.")
        return self

    @property
    def looks_ahead(self) -> bool:
        return self.look_ahead != "none"

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        unused = (self.phase_space or conditions.phase_space).unused_settings()
        return {f"phase_space.{key}": reason for key, reason in unused.items()}

    def derived_settings(self, conditions: Conditions) -> dict[str, Any]:
        return {"phase_space": (self.phase_space or conditions.phase_space).model_dump(mode="json")}

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        raise NotImplementedError

    def fit(self, training: Training) -> Forecaster:
        space, glucose = self.phase_space or training.phase_space, training.runs()
        runs = [space.forward(run) for run in glucose]
        if space.difference and not space.drift:
            mean_change = np.concatenate(runs).mean()
            runs = [run - mean_change for run in runs]
        embedding = space.embed(runs, self.linear)
        runs = [embedding.clean(run) for run in runs]
        maps = []
        for ahead in range(1, (training.steps if self.strategy == "direct" else 1) + 1):
            lags, target = lagged_rows(runs, embedding.dimension, embedding.delay, ahead)
            if space.difference and ahead > 1:  # the whole change, not its last step
                sums = [np.convolve(run, np.ones(ahead))[: len(run)] for run in runs]
                target = lagged_rows(sums, embedding.dimension, embedding.delay, ahead)[1]
            if len(target) < 4 * (embedding.dimension + 1):
                raise ValueError(f"{len(target)} rows are too few for this embedding")
            maps.append(_Map.of(self.regress(lags, target, training.seed), lags, target))
        return _PhaseSpaceForecaster(self, space, embedding, maps, glucose)

    def adopt(self, fitted: Forecaster) -> Forecaster:
        return replace(fitted, model=self) if isinstance(fitted, _PhaseSpaceForecaster) else fitted

    def regression_of(self, state: State) -> Regression:
        raise NotStorableError

    def restore(self, state: State) -> Forecaster:
        maps = [_Map(self.regression_of(m["fit"]), m["low"], m["high"]) for m in state["maps"]]
        space, embedding = PhaseSpace(**state["space"]), Embedding(**state["embedding"])
        if not (1 <= embedding.dimension <= 20 and 1 <= embedding.delay <= 100):
            raise ValueError("the embedding is out of range")
        return _PhaseSpaceForecaster(self, space, embedding, maps, [])


class Lar(PhaseSpaceModel):
    """Linear: f(x) = a + b·x, by least squares."""

    linear = True

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        return regression.fit_linear(lags, target)

    def regression_of(self, state: State) -> Regression:
        return regression.Linear(**state)


class Aar(PhaseSpaceModel):
    """Additive: f(x) = a + Σ s_k(x_k), with a penalised cubic spline for each lag.

    The penalty sets the smoothness, so `knots` need only be generous.
    """

    knots: Annotated[int, Field(ge=3, le=30)] = 10
    """Of each spline."""

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        return aar.fit_aar(lags, target, self.knots)

    def regression_of(self, state: State) -> Regression:
        splines = {int(lag): aar.Spline(**own) for lag, own in state["splines"].items()}
        return aar.Aar(state["intercept"], splines, state["parameters"], state["gcv"])


class Nnar(PhaseSpaceModel):
    """Neural: f(x) = a + Σ w_j·tanh(a_j + b_j·x). Raise `weight_decay` if forecasts run away."""

    max_units: Annotated[int, Field(ge=1, le=20)] = 3
    """AIC chooses the size of the hidden layer up to this."""
    weight_decay: Annotated[float, Field(ge=0)] = 0.1
    """The L2 penalty on the weights."""

    uses_seed = True

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        sizes, rng = range(1, self.max_units + 1), np.random.default_rng(seed)
        return nnar.fit_nnar(lags, target, sizes, self.weight_decay, rng)

    def regression_of(self, state: State) -> Regression:
        return nnar.Nnar(**state)


class Setar(PhaseSpaceModel):
    """Threshold (Tong 1990): one linear f while a lag is at most c, and another above it.

    The lag and c are those with the best `criterion`. Raise `trim` on short windows.
    """

    criterion: setar.Criterion = "pooled_aic"
    """What chooses the threshold, its lag and each regime's order."""
    trim: Trim = 0.15
    """Smallest share of the rows in either regime."""

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        return setar.select_setar(lags, target, self.criterion, self.trim)[0]

    def regression_of(self, state: State) -> Regression:
        return setar.Setar(**_with_linear(state, "low", "high"))


class Lstar(PhaseSpaceModel):
    """Smooth transition (Teräsvirta 1994): f(x) = a + b·x + (a' + b'·x) / (1 + exp(-γ(x(t) - c))).

    Least squares refines the best point of a grid over c and γ. The defaults are the grid of
    Frandes et al. (2017); a coarser one is faster in proportion.
    """

    thresholds: Annotated[int, Field(ge=2, le=1000)] = 200
    """Values of c on the grid that is searched."""
    gammas: Annotated[int, Field(ge=2, le=200)] = 40
    """Values of γ on that grid."""
    gamma_range: Range = [1, 40]  # noqa: RUF012 (pydantic copies defaults)
    """Per standard deviation of the transition variable, which is the latest value."""
    trim: Trim = 0.1
    """The share of the values at either end where c may not lie."""
    regime_orders: Literal["full", "aic", "bic"] = "full"
    """Each regime has every lag, or as many as that criterion chooses, which the paper allows."""

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        gammas = self.gamma_range[0], self.gamma_range[1]
        grid = self.thresholds, self.gammas
        if self.regime_orders != "full":
            return lstar.select_lstar(lags, target, self.regime_orders, gammas, grid, self.trim)
        return lstar.fit_lstar(lags, target, _LATEST_VALUE, gammas, grid, self.trim)

    def regression_of(self, state: State) -> Regression:
        return lstar.Lstar(**_with_linear(state, "low", "increment"))


def _with_linear(state: State, *parts: str) -> State:
    return state | {name: regression.Linear(**state[name]) for name in parts}


@dataclass
class _Map:
    """A regression, held to the values that it was trained on."""

    fit: Regression
    low: float
    high: float
    rows: tuple[Floats, Floats] | None = None
    """The lags and targets that it was fitted to."""

    @classmethod
    def of(cls, fit: Regression, lags: Floats, target: Floats) -> _Map:
        margin = _MARGIN * np.ptp(target)
        return cls(fit, target.min() - margin, target.max() + margin, (lags, target))

    def __call__(self, lags: Floats) -> tuple[Floats, bool]:
        raw = self.fit.predict(lags)
        held = np.minimum(np.maximum(raw, self.low), self.high)
        return held, bool((held != raw).any())


@dataclass(frozen=True)
class _PhaseSpaceForecaster(Forecaster):
    model: PhaseSpaceModel
    space: PhaseSpace
    embedding: Embedding
    maps: list[_Map]
    glucose: list[Floats]

    def state(self) -> State:
        maps = [{"fit": asdict(cast(Any, m.fit)), "low": m.low, "high": m.high} for m in self.maps]
        return {"space": self.space.model_dump(), "embedding": asdict(self.embedding), "maps": maps}

    def forecast(self, history: Series, steps: int) -> Forecast:
        recent = self._recent(history)
        values = self.embedding.clean(self.space.forward(recent))
        if self.model.strategy == "iterated":
            return self._iterate(values, recent[-1], steps)
        vector = self._vectors(values[-self.embedding.span :])
        paths, held = zip(*(one(vector) for one in self.maps[:steps]), strict=True)
        return Forecast(self.space.backward(np.concatenate(paths), recent[-1]), unstable=any(held))

    def forecast_knowing(self, history: Series, future: Series, steps: int) -> Forecast:
        recent = self._recent(history)
        both = np.concatenate([recent, future.glucose, np.full(steps - len(future), np.nan)])
        known = np.flatnonzero(~np.isnan(both))
        both = np.interp(np.arange(len(both)), known, both[known])
        values = self.space.forward(both)
        if self.model.look_ahead == "one_step":
            path, held = self.maps[0](self._vectors(values[:-1])[-steps:])
            return Forecast(self.space.backward(path, both[-steps - 1 : -1]), unstable=held)
        values = self.embedding.clean(values)
        forecast = self._iterate(values[:-steps], recent[-1], steps)
        smooth = self.space.backward(self.space.accumulate(values[-steps:]), recent[-1])
        return Forecast(forecast.mean, unstable=forecast.unstable, denoised=smooth)

    def _recent(self, history: Series) -> Floats:
        needed = self.embedding.span + 1
        return at_least(history.recent[-max(_DENOISED_HISTORY, needed) :], needed)

    def _vectors(self, values: Floats) -> Floats:
        return delay_vectors(values, self.embedding.dimension, self.embedding.delay)

    def _iterate(self, values: Floats, last: float, steps: int) -> Forecast:
        span, unstable = self.embedding.span, False
        newest_first = np.concatenate([np.zeros(steps), values[: -span - 1 : -1]])
        for at in range(steps, 0, -1):
            value, held = self.maps[0](newest_first[None, at : at + span : self.embedding.delay])
            newest_first[at - 1], unstable = value[0], unstable or held
        path = self.space.accumulate(newest_first[steps - 1 :: -1])
        return Forecast(self.space.backward(path, last), unstable=unstable)

    def summary(self) -> Details:
        first, embedding = self.maps[0], self.embedding
        assert first.rows
        lags, target = first.rows
        fitted = first.fit.predict(lags)
        squares = float(np.sum((target - fitted) ** 2))
        span = embedding.span + (1 if self.space.difference else 0)
        runs = [run for run in self.glucose if len(run) > span]
        before = np.concatenate([run[span - 1 : -1] for run in runs])
        smooth, modelled = (self.space.backward(v, before) for v in (target, fitted))
        return {
            "dimension": embedding.dimension,
            "delay": embedding.delay,
            "aic": regression.aic(squares, len(fitted), first.fit.parameters),
            "fit_mape": float(np.mean(np.abs(modelled / smooth - 1))),
        }
