"""A weighted mean of other models, with weights estimated on validation data."""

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
    """A weighted mean of population or pretrained models, with separate weights for each step.

        G(t+h) = Σ w_hm·G_m(t+h),    w_hm ≥ 0,  Σ w_hm = 1

    G_m is the forecast of member m. The weights minimise the squared error on the last 20% of the
    training data, as in stacked regression (Breiman 1996).
    """

    members: Annotated[list[AnyModel], Field(min_length=2, max_length=20)] = Field(
        default_factory=lambda: ["gbm", "mlp", "ridge"], validate_default=True
    )
    """The population or pretrained models to combine. Prediction intervals and event probabilities
    each come from the first member that has them."""
    weights: Literal["validation", "equal"] = "validation"
    """`validation` estimates the weights, which fits each member twice. `equal` fits each member
    once, and is safer on small data sets."""

    # Only the members draw random numbers or use exogenous inputs.
    uses_seed = False
    exogenous_inputs = frozenset()

    @field_validator("members")
    @classmethod
    def _check_members(cls, members: list[Model]) -> list[Model]:
        for member in members:
            if member.chances_only:
                raise ValueError(
                    f"'{member.name}' cannot be a member of an ensemble, because it does not "
                    "forecast glucose. List it as a model of its own."
                )
            is_personalised = member.needs_training and not member.pooled
            if (
                is_personalised
                or member.looks_ahead
                or member.window_min
                or member.without_inputs
                or member.family == "external"
            ):
                raise ValueError(
                    f"'{member.name}' cannot be a member of an ensemble. Use population or "
                    "pretrained models that use no future data and set neither window_min nor "
                    "without_inputs."
                )
        return members

    @property
    def learns_from_data(self) -> bool:
        return self.weights == "validation" or any(m.learns_from_data for m in self.members)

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
        fits = [
            restore_tuned(member, member_state)
            for member, member_state in zip(self.members, state["fits"], strict=True)
        ]
        return _EnsembleForecaster([member.name for member in self.members], fits, state["weights"])

    def fit(self, training: Training) -> Forecaster:
        n_members, errors = len(self.members), []
        if self.weights == "validation":
            validation = Validation.of(training)
            for number, member in enumerate(self.members):
                earlier = stage(validation.earlier, number, 2 * n_members)
                errors.append(validation.errors(fit_tuned(_without_classifier(member), earlier)))
            training = stage(training, 1, 2)
        fits = [
            fit_tuned(member, stage(training, number, n_members))
            for number, member in enumerate(self.members)
        ]
        return self._combine(fits, errors, training.steps)

    def recipe(self, training: Training) -> Recipe | None:
        """Reuse the members' parts, so that a member that also runs alone is fitted only once."""
        recipes = []
        for member in self.members:
            recipe = _member_recipe(member, training)
            if recipe is None:
                return None
            recipes.append(recipe)
        parts = [part for recipe in recipes for part in recipe.parts]
        if self.weights == "validation":
            parts += [validation_part(_without_classifier(member)) for member in self.members]

        def join(states: Sequence[State]) -> Forecaster:
            remaining = iter(states)
            fits = [recipe.join([next(remaining) for _ in recipe.parts]) for recipe in recipes]
            errors = []
            for validation in remaining:
                if "problem" in validation:
                    raise ValueError(validation["problem"])
                errors.append(validation["errors"])
            return self._combine(fits, errors, training.steps)

        return Recipe(parts, join)

    def _combine(self, fits: list[Forecaster], errors: list[Floats], steps: int) -> Forecaster:
        """Weight the members by their validation errors, or equally if `errors` is empty."""
        weights = np.full((steps, len(fits)), 1 / len(fits))
        if errors:
            errors_by_step = np.transpose(errors, (2, 1, 0))  # (steps, origins, members)
            weights = np.array([best_weights(step_errors) for step_errors in errors_by_step])
        return _EnsembleForecaster([member.name for member in self.members], fits, weights)


def _member_recipe(member: Model, training: Training) -> Recipe | None:
    if member.family == "pretrained":
        return Recipe([], lambda states: member.fit(training))
    return recipe_of(member, training)


def _without_classifier(member: Model) -> Model:
    """Switch off gbm's event classifier, which has no effect on the ensemble's weights."""
    return member.model_copy(update={"chances": False}) if member.family == "gbm" else member


def best_weights(errors: Floats) -> Floats:
    """Return the non-negative weights, summing to one, that minimise the combined squared error.

    `errors` has a row per forecast origin and a column per member.
    """
    from scipy.optimize import nnls

    errors = errors[np.isfinite(errors).all(axis=1)]
    scaled_errors = errors / max(float(np.linalg.norm(errors)), 1e-12)
    # The last row penalises a sum other than one. Its strength changes only the length of the
    # solution, so normalising afterwards gives the exact constrained optimum.
    design = np.vstack([scaled_errors, np.ones(errors.shape[1])])
    weights, _ = nnls(design, np.append(np.zeros(len(errors)), 1))
    return weights / weights.sum()


@dataclass(frozen=True)
class _EnsembleForecaster(BatchForecaster):
    names: list[str]
    fits: list[Forecaster]
    weights: Floats
    """The weights, with a row per step and a column per member."""

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        by_member = [forecast_batch(fit, histories, steps) for fit in self.fits]
        by_origin = zip(*by_member, strict=True)
        return [_weighted_mean(forecasts, self.weights[:steps]) for forecasts in by_origin]

    def summary(self) -> Details:
        member_summaries = [fit.summary() or {} for fit in self.fits]
        sample_sizes = [
            {"rows": summary["rows"], "readings": summary["readings"]}
            for summary in member_summaries
            if "rows" in summary and "readings" in summary
        ]
        smallest_sample: Details = min(sample_sizes, key=lambda size: size["rows"], default={})
        weights = dict(zip(self.names, self.weights.T.round(3).tolist(), strict=True))
        tuned = {
            name: fit.facts
            for name, fit in zip(self.names, self.fits, strict=True)
            if isinstance(fit, Tuned)
        }
        return smallest_sample | {"weights": weights} | ({"tuned": tuned} if tuned else {})

    def state(self) -> State:
        return {"fits": [fit.state() for fit in self.fits], "weights": self.weights}


def _weighted_mean(forecasts: Sequence[Forecast], weights: Floats) -> Forecast:
    """Combine the members' forecasts from one origin."""
    mean = (np.array([forecast.mean for forecast in forecasts]).T * weights).sum(axis=1)
    recentred_quantiles = (
        forecast.quantiles + (mean - forecast.mean)[:, None]
        for forecast in forecasts
        if forecast.quantiles is not None
    )
    probabilities: State = {
        name: next(filter(None, (getattr(forecast, name) for forecast in forecasts)), None)
        for name in CHANCE_COLUMNS
    }
    tonight = (forecast.chance_low_tonight for forecast in forecasts)
    probabilities["chance_low_tonight"] = next((p for p in tonight if p is not None), None)
    return Forecast(mean, next(recentred_quantiles, None), **probabilities)
