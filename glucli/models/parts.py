"""Splits the fit of a population model into parts that can run in parallel and be shared."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from glucli.models.base import Forecaster, Model, State, Training
from glucli.models.conformal import calibrated
from glucli.models.tuning import tuned_settings
from glucli.models.validation import Validation, stage


@dataclass(frozen=True)
class Part:
    """A step of a fit. The model's settings, the name and the training data determine its state."""

    model: Model
    name: str
    make: Callable[[Training], State]


@dataclass(frozen=True)
class Recipe:
    """The parts of a fit, and a function that builds the forecaster from their states, in order."""

    parts: list[Part]
    join: Callable[[Sequence[State]], Forecaster]

    def fit(self, training: Training) -> Forecaster:
        states = [
            part.make(stage(training, number, len(self.parts)))
            for number, part in enumerate(self.parts)
        ]
        return self.join(states)


class Divisible(Model):
    """A population model whose fitted state can be passed between processes as arrays."""

    pooled = True

    def recipe(self, training: Training) -> Recipe | None:
        """Return the parts of the fit. By default, the whole fit is a single part.

        An override may read only the sampling interval and the horizon from `training`.
        """
        # With these settings reset, models that differ only in them share the part.
        defaults = {name: type(self).model_fields[name].default for name in self.forecast_settings}
        shared_model = self.model_copy(update=defaults)
        part = Part(shared_model, "fit", partial(_fitted_state, shared_model))
        return Recipe([part], lambda states: self.restore(states[0]))


def recipe_of(model: Model, training: Training, conformal: bool = False) -> Recipe | None:
    """Return the parts of a model's fit, or None if the fit cannot be split.

    A user's subclass is never split, because it may override `fit`.
    """
    is_built_in = type(model).__module__.startswith("glucli.")
    if not (is_built_in and isinstance(model, Divisible)) or tuned_settings(model):
        return None
    recipe = model.recipe(training)
    if recipe is None or not conformal:
        return recipe

    def join(states: Sequence[State]) -> Forecaster:
        fit, validation = recipe.join(states[:-1]), states[-1]
        return calibrated(fit, validation["errors"]) if "errors" in validation else fit

    return Recipe([*recipe.parts, validation_part(model)], join)


def validation_part(model: Model) -> Part:
    """Return a part whose state holds the validation `errors`, or a `problem` if it failed."""
    return Part(model, "validation", partial(_validation_errors, model))


def _fitted_state(model: Model, training: Training) -> State:
    return model.fit(training).state()


def _validation_errors(model: Model, training: Training) -> State:
    validation = Validation.of(training)
    try:
        return {"errors": validation.errors(model.fit(validation.earlier))}
    except (ValueError, ArithmeticError) as error:
        return {"problem": str(error)}
