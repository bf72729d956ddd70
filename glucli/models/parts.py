"""Cuts a fit across people into parts, which can be made on any core and shared among models."""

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
    model: Model
    name: str
    """With the model's settings and the training, this decides the result."""
    make: Callable[[Training], State]


@dataclass(frozen=True)
class Recipe:
    parts: list[Part]
    join: Callable[[Sequence[State]], Forecaster]
    """From what the parts made, in their order."""

    def fit(self, training: Training) -> Forecaster:
        count = len(self.parts)
        return self.join([p.make(stage(training, n, count)) for n, p in enumerate(self.parts)])


class Divisible(Model):
    """A model across people whose fits can travel as arrays."""

    pooled = True

    def recipe(self, training: Training) -> Recipe | None:
        """It may read only the step and the horizon. By default, the whole fit is one part."""
        defaults = {name: type(self).model_fields[name].default for name in self.forecast_settings}
        shared = self.model_copy(update=defaults)
        whole = Part(shared, "fit", partial(_fitted_state, shared))
        return Recipe([whole], lambda states: self.restore(states[0]))


def recipe_of(model: Model, training: Training, conformal: bool = False) -> Recipe | None:
    """None where the fit must stay whole. A user's subclass may fit in a way of its own."""
    ours = type(model).__module__.startswith("glucli.")
    if not (ours and isinstance(model, Divisible)) or tuned_settings(model):
        return None
    recipe = model.recipe(training)
    if recipe is None or not conformal:
        return recipe

    def join(states: Sequence[State]) -> Forecaster:
        fit, checked = recipe.join(states[:-1]), states[-1]
        return calibrated(fit, checked["errors"]) if "errors" in checked else fit

    return Recipe([*recipe.parts, validation_part(model)], join)


def validation_part(model: Model) -> Part:
    """Gives the `errors` on the end of the training data, or the `problem` that kept it from it."""
    return Part(model, "validation", partial(_validation_errors, model))


def _fitted_state(model: Model, training: Training) -> State:
    return model.fit(training).state()


def _validation_errors(model: Model, training: Training) -> State:
    validation = Validation.of(training)
    try:
        return {"errors": validation.errors(model.fit(validation.earlier))}
    except (ValueError, ArithmeticError) as error:
        return {"problem": str(error)}
