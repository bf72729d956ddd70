"""The five autoregressions on delay vectors that Frandes et al. (2017) compare."""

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
# Predictions are clipped to the range of the training targets, widened by this fraction each way.
_CLIP_MARGIN = 0.5
# A history is denoised over this many readings, which is the length of the paper's window.
_DENOISED_HISTORY = 96
_LATEST_VALUE_COLUMN = 0


class PhaseSpaceModel(Model):
    """An autoregression on the delay vectors of transformed glucose (Frandes et al. 2017).

        x(t+1) = f(v(t)) + e(t+1),    v(t) = (x(t), x(t-τ), ..., x(t-(m-1)τ))

    The five families differ in f. `preprocessing.phase_space` sets the transform from glucose to
    x, the denoising, the embedding dimension m and the delay τ. Its defaults follow the paper. On
    windows of a few hours, one or two dimensions without denoising or drift forecast better.
    """

    phase_space: PhaseSpace | None = None
    """Phase-space settings for this model alone, which replace `preprocessing.phase_space`."""
    strategy: Literal["iterated", "direct"] = "iterated"
    """`iterated` feeds one-step forecasts back in. `direct` fits a regression for each step."""
    look_ahead: Literal["none", "one_step", "denoised"] = "none"
    """Selects a variant that uses future data (data leakage). `one_step` feeds in the true reading
    at every step. `denoised` denoises the history together with the readings that follow it."""

    uses_phase_space = True
    uses_seed = False
    exogenous_inputs = frozenset()
    forecast_settings = frozenset({"look_ahead"})
    linear: ClassVar[bool] = False

    @model_validator(mode="after")
    def _only_iterated_looks_ahead(self) -> PhaseSpaceModel:
        if self.looks_ahead and self.strategy == "direct":
            raise ValueError("look_ahead needs strategy: iterated. Remove look_ahead or strategy.")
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
        """Estimate f from delay vectors, one in each row of `lags`, and their targets."""
        raise NotImplementedError

    def fit(self, training: Training) -> Forecaster:
        space, glucose_runs = self.phase_space or training.phase_space, training.runs()
        runs = [space.forward(run) for run in glucose_runs]
        if space.difference and not space.drift:
            mean_change = np.concatenate(runs).mean()
            runs = [run - mean_change for run in runs]
        embedding = space.embed(runs, self.linear)
        runs = [embedding.clean(run) for run in runs]
        n_regressions = training.steps if self.strategy == "direct" else 1
        regressions = []
        for steps_ahead in range(1, n_regressions + 1):
            lags, target = _training_rows(runs, embedding, steps_ahead, space.difference)
            fit = self.regress(lags, target, training.seed)
            regressions.append(_ClippedRegression.of(fit, lags, target))
        return _PhaseSpaceForecaster(self, space, embedding, regressions, glucose_runs)

    def adopt(self, fitted: Forecaster) -> Forecaster:
        return replace(fitted, model=self) if isinstance(fitted, _PhaseSpaceForecaster) else fitted

    def regression_of(self, state: State) -> Regression:
        """Rebuild the estimate of f from its saved state."""
        raise NotStorableError

    def restore(self, state: State) -> Forecaster:
        regressions = [
            _ClippedRegression(self.regression_of(saved["fit"]), saved["low"], saved["high"])
            for saved in state["maps"]
        ]
        space, embedding = PhaseSpace(**state["space"]), Embedding(**state["embedding"])
        if not (1 <= embedding.dimension <= 20 and 1 <= embedding.delay <= 100):
            raise ValueError("the embedding dimension or delay is out of range")
        return _PhaseSpaceForecaster(self, space, embedding, regressions, [])


def _training_rows(
    runs: list[Floats], embedding: Embedding, steps_ahead: int, is_differenced: bool
) -> tuple[Floats, Floats]:
    """Return the delay vectors of transformed runs, and their targets `steps_ahead` later."""
    dimension, delay = embedding.dimension, embedding.delay
    lags, target = lagged_rows(runs, dimension, delay, steps_ahead)
    if is_differenced and steps_ahead > 1:
        # The target is the total change since the origin, not the change in the last step.
        total_changes = [np.convolve(run, np.ones(steps_ahead))[: len(run)] for run in runs]
        _, target = lagged_rows(total_changes, dimension, delay, steps_ahead)
    if len(target) < 4 * (dimension + 1):
        raise ValueError(f"{len(target)} rows are too few for embedding dimension {dimension}")
    return lags, target


class Lar(PhaseSpaceModel):
    """Linear autoregression (LAR) on delay vectors, fitted by least squares.

    For a delay vector v, f(v) = a + b·v (Frandes et al. 2017).
    """

    linear = True

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        return regression.fit_linear(lags, target)

    def regression_of(self, state: State) -> Regression:
        return regression.Linear(**state)


class Aar(PhaseSpaceModel):
    """Additive autoregression (AAR), with a penalised cubic regression spline for each lag.

    For a delay vector v, f(v) = a + Σ s_k(v_k), where the s_k are the splines (Frandes et al.
    2017).
    """

    knots: Annotated[int, Field(ge=3, le=30)] = 10
    """The number of knots in each spline. It is an upper limit: the penalty sets the smoothness."""

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        return aar.fit_aar(lags, target, self.knots)

    def regression_of(self, state: State) -> Regression:
        splines = {int(lag): aar.Spline(**spline) for lag, spline in state["splines"].items()}
        return aar.Aar(state["intercept"], splines, state["parameters"], state["gcv"])


class Nnar(PhaseSpaceModel):
    """Neural network autoregression (NNAR), with one hidden layer.

    For a delay vector v, f(v) = a + Σ w_j·tanh(a_j + b_j·v) (Frandes et al. 2017).
    """

    max_units: Annotated[int, Field(ge=1, le=20)] = 3
    """The largest number of hidden units that AIC may choose."""
    weight_decay: Annotated[float, Field(ge=0)] = 0.1
    """The L2 penalty on the weights. Raise it if forecasts diverge."""

    uses_seed = True

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        sizes, rng = range(1, self.max_units + 1), np.random.default_rng(seed)
        return nnar.fit_nnar(lags, target, sizes, self.weight_decay, rng)

    def regression_of(self, state: State) -> Regression:
        return nnar.Nnar(**state)


class Setar(PhaseSpaceModel):
    """Self-exciting threshold autoregression (SETAR), which switches between two linear regimes.

        f(v) = a + b·v if v_k ≤ c, and a' + b'·v otherwise

    Here v is a delay vector, v_k is one of its lags and c is the threshold (Tong 1990; Frandes et
    al. 2017).
    """

    criterion: setar.Criterion = "pooled_aic"
    """The criterion that selects the threshold, the lag it applies to and each regime's order."""
    trim: Trim = 0.15
    """The smallest fraction of the training rows in either regime. Raise it on short windows."""

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        fit, _ = setar.select_setar(lags, target, self.criterion, self.trim)
        return fit

    def regression_of(self, state: State) -> Regression:
        return setar.Setar(**_with_linear_regimes(state, "low", "high"))


class Lstar(PhaseSpaceModel):
    """Logistic smooth transition autoregression (LSTAR), which blends two linear regimes.

        f(v) = a + b·v + (a' + b'·v) / (1 + exp(-γ·(x(t) - c)))

    Here v is a delay vector and x(t) is its latest value (Teräsvirta 1994). A grid search over the
    threshold c and the steepness γ is refined by least squares. The default grid is that of
    Frandes et al. (2017), and the fitting time is proportional to its size.
    """

    thresholds: Annotated[int, Field(ge=2, le=1000)] = 200
    """The number of values of the threshold in the grid search."""
    gammas: Annotated[int, Field(ge=2, le=200)] = 40
    """The number of values of γ, the steepness of the transition, in the grid search."""
    gamma_range: Range = [1, 40]  # noqa: RUF012 (pydantic copies defaults)
    """The range of γ, per standard deviation of the transition variable (the latest value)."""
    trim: Trim = 0.1
    """The fraction of the values at either extreme that the grid of thresholds leaves out."""
    regime_orders: Literal["full", "aic", "bic"] = "full"
    """`full` gives each regime every lag. `aic` and `bic` select its order, as the paper allows."""

    def regress(self, lags: Floats, target: Floats, seed: int) -> Regression:
        gammas = self.gamma_range[0], self.gamma_range[1]
        grid = self.thresholds, self.gammas
        if self.regime_orders != "full":
            return lstar.select_lstar(lags, target, self.regime_orders, gammas, grid, self.trim)
        return lstar.fit_lstar(lags, target, _LATEST_VALUE_COLUMN, gammas, grid, self.trim)

    def regression_of(self, state: State) -> Regression:
        return lstar.Lstar(**_with_linear_regimes(state, "low", "increment"))


def _with_linear_regimes(state: State, *names: str) -> State:
    return state | {name: regression.Linear(**state[name]) for name in names}


@dataclass
class _ClippedRegression:
    """A regression whose predictions are clipped, so that iterating it cannot diverge."""

    fit: Regression
    low: float
    high: float
    training_rows: tuple[Floats, Floats] | None = None
    """The delay vectors and their targets, which a model file does not store."""

    @classmethod
    def of(cls, fit: Regression, lags: Floats, target: Floats) -> _ClippedRegression:
        margin = _CLIP_MARGIN * np.ptp(target)
        return cls(fit, target.min() - margin, target.max() + margin, (lags, target))

    def predict(self, lags: Floats) -> tuple[Floats, bool]:
        """Return the clipped predictions, and whether clipping changed any of them."""
        predictions = self.fit.predict(lags)
        clipped = np.minimum(np.maximum(predictions, self.low), self.high)
        return clipped, bool((clipped != predictions).any())

    def state(self) -> State:
        return {"fit": asdict(cast(Any, self.fit)), "low": self.low, "high": self.high}


@dataclass(frozen=True)
class _PhaseSpaceForecaster(Forecaster):
    model: PhaseSpaceModel
    space: PhaseSpace
    embedding: Embedding
    regressions: list[_ClippedRegression]
    """One regression per step ahead, or only the first if the strategy is iterated."""
    glucose_runs: list[Floats]

    def state(self) -> State:
        return {
            "space": self.space.model_dump(),
            "embedding": asdict(self.embedding),
            "maps": [fit.state() for fit in self.regressions],
        }

    def forecast(self, history: Series, steps: int) -> Forecast:
        recent = self._recent_glucose(history)
        transformed = self.embedding.clean(self.space.forward(recent))
        if self.model.strategy == "iterated":
            return self._iterate(transformed, recent[-1], steps)
        vector = self._delay_vectors(transformed[-self.embedding.span :])
        predictions, was_clipped = zip(
            *(fit.predict(vector) for fit in self.regressions[:steps]), strict=True
        )
        mean = self.space.backward(np.concatenate(predictions), recent[-1])
        return Forecast(mean, unstable=any(was_clipped))

    def forecast_knowing(self, history: Series, future: Series, steps: int) -> Forecast:
        recent = self._recent_glucose(history)
        glucose = np.concatenate([recent, future.glucose, np.full(steps - len(future), np.nan)])
        known = np.flatnonzero(~np.isnan(glucose))
        glucose = np.interp(np.arange(len(glucose)), known, glucose[known])
        transformed = self.space.forward(glucose)
        if self.model.look_ahead == "one_step":
            vectors = self._delay_vectors(transformed[:-1])[-steps:]
            predictions, was_clipped = self.regressions[0].predict(vectors)
            previous_readings = glucose[-steps - 1 : -1]
            mean = self.space.backward(predictions, previous_readings)
            return Forecast(mean, unstable=was_clipped)
        denoised = self.embedding.clean(transformed)
        forecast = self._iterate(denoised[:-steps], recent[-1], steps)
        denoised_future = self.space.backward(self.space.accumulate(denoised[-steps:]), recent[-1])
        return Forecast(forecast.mean, unstable=forecast.unstable, denoised=denoised_future)

    def _recent_glucose(self, history: Series) -> Floats:
        min_length = self.embedding.span + 1
        return at_least(history.recent[-max(_DENOISED_HISTORY, min_length) :], min_length)

    def _delay_vectors(self, transformed: Floats) -> Floats:
        return delay_vectors(transformed, self.embedding.dimension, self.embedding.delay)

    def _iterate(self, transformed: Floats, last_reading: float, steps: int) -> Forecast:
        span, delay = self.embedding.span, self.embedding.delay
        # With the newest value first, a delay vector is a slice. Forecasts fill in the front.
        newest_first = np.concatenate([np.zeros(steps), transformed[-span:][::-1]])
        unstable = False
        for latest in range(steps, 0, -1):
            vector = newest_first[None, latest : latest + span : delay]
            prediction, was_clipped = self.regressions[0].predict(vector)
            newest_first[latest - 1] = prediction[0]
            unstable = unstable or was_clipped
        trajectory = self.space.accumulate(newest_first[:steps][::-1])
        return Forecast(self.space.backward(trajectory, last_reading), unstable=unstable)

    def summary(self) -> Details:
        one_step, embedding = self.regressions[0], self.embedding
        assert one_step.training_rows
        lags, target = one_step.training_rows
        fitted = one_step.fit.predict(lags)
        sse = float(np.sum((target - fitted) ** 2))
        span = embedding.span + (1 if self.space.difference else 0)
        runs = [run for run in self.glucose_runs if len(run) > span]
        previous_readings = np.concatenate([run[span - 1 : -1] for run in runs])
        target_glucose = self.space.backward(target, previous_readings)
        fitted_glucose = self.space.backward(fitted, previous_readings)
        return {
            "dimension": embedding.dimension,
            "delay": embedding.delay,
            "aic": regression.aic(sse, len(fitted), one_step.fit.parameters),
            "fit_mape": float(np.mean(np.abs(fitted_glucose / target_glucose - 1))),
        }
