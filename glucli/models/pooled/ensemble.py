"""A weighted mean of other models, with weights from the end of the training data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.series import Series
from glucli.models.base import (
    BatchForecaster,
    Details,
    Forecast,
    Forecaster,
    Model,
    State,
    Training,
)
from glucli.models.batch_check import forecast_batch
from glucli.models.parts import Divisible, Recipe, recipe_of, validation_part
from glucli.models.registry import AnyModel
from glucli.models.tuning import Tuned, fit_tuned, restore_tuned
from glucli.models.validation import Validation, stage
from glucli.numerics.jit import Floats


class Ensemble(Divisible):
    """A weighted mean of models across people, or `pretrained`, with weights for each step."""

    members: Annotated[list[AnyModel], Field(min_length=2, max_length=20)] = Field(
        default_factory=lambda: ["gbm", "mlp", "ridge"], validate_default=True
    )
    """Models that learn across people. The first with intervals, or with chances, lends them."""
    weights: Literal["validation", "equal"] = "validation"
    """`equal` fits each member once, not twice, and is safer on few data."""

    # Only its members draw random numbers or use inputs.
    uses_seed = False
    exogenous_inputs = frozenset()

    @field_validator("members")
    @classmethod
    def _all_pooled(cls, members: list[Model]) -> list[Model]:
        for member in members:
            learned = member.pooled or not member.needs_training
            if (
                not learned
                or member.looks_ahead
                or member.window_min
                or member.without_inputs
                or member.family == "external"
            ):
                raise ValueError(
                    f"'{member.name}' cannot be a member. Use causal models that learn across "
                    "people, with no window_min or without_inputs of their own."
                )
        return members

    @property
    def has_intervals(self) -> bool:
        return any(member.has_intervals for member in self.members)

    @property
    def needs_torch(self) -> bool:
        return any(member.needs_torch for member in self.members)

    @property
    def missing_extra(self) -> tuple[str, str] | None:
        return next(filter(None, (member.missing_extra for member in self.members)), None)

    def check_data(self, step_min: int, steps: int) -> None:
        for member in self.members:
            member.check_data(step_min, steps)

    def check_storable(self) -> None:
        for member in self.members:
            member.check_storable()

    def restore(self, state: State) -> Forecaster:
        fits = [restore_tuned(m, own) for m, own in zip(self.members, state["fits"], strict=True)]
        return _Combination([member.name for member in self.members], fits, state["weights"])

    def fit(self, training: Training) -> Forecaster:
        count, errors = len(self.members), []
        if self.weights == "validation":
            validation = Validation.of(training)
            for number, member in enumerate(self.members):
                earlier = stage(validation.earlier, number, 2 * count)
                errors.append(validation.errors(fit_tuned(_for_means(member), earlier)))
            training = stage(training, 1, 2)
        fits = [fit_tuned(m, stage(training, n, count)) for n, m in enumerate(self.members)]
        return self._combined(fits, errors, training.steps)

    def recipe(self, training: Training) -> Recipe | None:
        """Its members' own parts, so that a member that also runs alone is fitted once."""
        recipes = [recipe for m in self.members if (recipe := _member_recipe(m, training))]
        if len(recipes) < len(self.members):
            return None
        checked = self.members if self.weights == "validation" else []
        parts = [part for recipe in recipes for part in recipe.parts]

        def join(states: Sequence[State]) -> Forecaster:
            remaining = iter(states)
            fits = [recipe.join([next(remaining) for _ in recipe.parts]) for recipe in recipes]
            checks = list(remaining)
            if problems := [check["problem"] for check in checks if "problem" in check]:
                raise ValueError(problems[0])
            return self._combined(fits, [check["errors"] for check in checks], training.steps)

        return Recipe(parts + [validation_part(_for_means(member)) for member in checked], join)

    def _combined(self, fits: list[Forecaster], errors: list[Floats], steps: int) -> Forecaster:
        """`errors` are each member's on validation data. Without them, weights are equal."""
        weights = np.full((steps, len(fits)), 1 / len(fits))
        if errors:
            weights = np.array([best_weights(step.T) for step in np.transpose(errors, (2, 0, 1))])
        return _Combination([member.name for member in self.members], fits, weights)


def _member_recipe(member: Model, training: Training) -> Recipe | None:
    if member.family == "pretrained":
        return Recipe([], lambda states: member.fit(training))
    return recipe_of(member, training)


def _for_means(member: Model) -> Model:
    """The weights rest on forecasts of glucose, so chances need not be learned for them."""
    return member.model_copy(update={"chances": False}) if member.family == "gbm" else member


def best_weights(errors: Floats) -> Floats:
    """Non-negative weights that sum to one and minimise the squared error of the mean."""
    from scipy.optimize import nnls

    errors = errors[np.isfinite(errors).all(axis=1)]
    scaled = errors / max(float(np.linalg.norm(errors)), 1e-12)
    # Any pull on the sum gives the same direction, so rescaling afterwards is exact.
    weights = nnls(np.vstack([scaled, np.ones(errors.shape[1])]), np.append(0 * errors[:, 0], 1))[0]
    return weights / weights.sum()


@dataclass(frozen=True)
class _Combination(BatchForecaster):
    names: list[str]
    fits: list[Forecaster]
    weights: Floats
    """A row per step and a column per member."""

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        combined = []
        for own in zip(*(forecast_batch(fit, histories, steps) for fit in self.fits), strict=True):
            mean = (np.array([one.mean for one in own]).T * self.weights[:steps]).sum(axis=1)
            spreads = (
                f.quantiles + (mean - f.mean)[:, None] for f in own if f.quantiles is not None
            )
            chances: State = {
                name: next(filter(None, (getattr(f, name) for f in own)), None)
                for name in CHANCE_COLUMNS
            }
            combined.append(Forecast(mean, next(spreads, None), **chances))
        return combined

    def summary(self) -> Details:
        weights = dict(zip(self.names, self.weights.T.round(3).tolist(), strict=True))
        summaries = (fit.summary() or {} for fit in self.fits)
        counted = (s for s in summaries if "rows" in s and "readings" in s)
        drawn = [{key: own[key] for key in ("rows", "readings")} for own in counted]
        fewest: Details = min(drawn, key=lambda counts: counts["rows"], default={})
        pairs = zip(self.names, self.fits, strict=True)
        tuned = {name: fit.facts for name, fit in pairs if isinstance(fit, Tuned)}
        return fewest | {"weights": weights} | ({"tuned": tuned} if tuned else {})

    def state(self) -> State:
        return {"fits": [fit.state() for fit in self.fits], "weights": self.weights}
