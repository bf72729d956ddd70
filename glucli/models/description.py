"""What a model does in a run: how it is trained, what it uses, and which settings take effect."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from glucli.data.series import TREATMENTS
from glucli.models.base import Conditions, Model, inherits, personalisation_days, withheld_inputs
from glucli.models.papers.neural import Network
from glucli.models.registry import with_members
from glucli.models.saved.pretrained import saved_parts
from glucli.models.tuning import candidates, tuned_settings


class TrainingMode(StrEnum):
    PERSONALISED = "personalised"
    POPULATION = "population"
    PRETRAINED = "pretrained"
    EXTERNAL = "external"
    NONE = "none"
    UNKNOWN = "unknown"
    """A third party's model, in a run that was saved before this was recorded."""


def training_mode(model: Model, across_people: bool) -> TrainingMode:
    """Return how a model is trained, given whether the scheme has data from other people."""
    if model.family == "external":
        return TrainingMode.EXTERNAL
    if not model.needs_training:
        return TrainingMode.PRETRAINED
    if not model.learns_from_data:
        return TrainingMode.NONE
    return TrainingMode.POPULATION if model.pooled and across_people else TrainingMode.PERSONALISED


def is_random(model: Model) -> bool:
    """Return whether a model's forecasts depend on the seed."""
    # Of the models that a file can hold, only the papers' networks are fine-tuned at random.
    adapted = [saved.model for saved in saved_parts(model)] if personalisation_days(model) else []
    return any(part.uses_seed for part in with_members(model)) or any(
        isinstance(part, Network) for part in adapted
    )


def usable_inputs(model: Model, columns: Sequence[str]) -> list[str]:
    """Return which of meals, insulin and the `columns` of `dataset.inputs` a model can use."""
    return [name for name in _accepted_inputs(model, columns) if name not in withheld_inputs(model)]


def _accepted_inputs(model: Model, columns: Sequence[str]) -> list[str]:
    kinds = {kind for part in with_members(model) for kind in part.exogenous_inputs}
    usable = set(columns) if "inputs" in kinds else set()
    for saved in saved_parts(model):
        kinds |= set(usable_inputs(saved.model, []))
        usable |= saved.inputs.keys()
    treatments = [kind for kind in TREATMENTS if kind in kinds]
    return treatments + [name for name in columns if name in usable]


def unused_settings(model: Model, conditions: Conditions) -> dict[str, str]:
    """Return the reason for each of a model's settings that has no effect, by its dotted key."""
    tuned = tuned_settings(model)
    alternatives = [model.with_settings(values) for values in candidates(model) if values] or [
        model
    ]
    first, *remaining = (alternative.unused_settings(conditions) for alternative in alternatives)
    unused = {key: first[key] for key in first if all(key in reasons for reasons in remaining)}
    for key in tuned:
        if key in unused:
            unused[f"tune.{key}"] = unused[key]
        unused[key] = "its value is chosen from those under tune"
    if not model.learns_from_data and not conditions.is_calibrated:
        unused |= dict.fromkeys(["window_min", "tune"], "the model is not fitted")
    elif model.window_min and model.window_min < conditions.step_min:
        unused["window_min"] = (
            f"it is shorter than the {conditions.step_min} minutes between readings, so the fit "
            "uses all of its training data"
        )
    elif model.window_min and model.window_min >= (conditions.scheme_window_min or math.inf):
        unused["window_min"] = (
            "evaluation.window_min already limits the training data to that or less"
        )
    for key in ("without", "without_inputs"):
        if inherits(model, key):
            names = getattr(model, key)
            columns = [name for name in names if name not in TREATMENTS]
            if not set(_accepted_inputs(model, columns)) & set(names):
                unused[key] = "the model does not use these inputs"
    return unused


def settings_in_effect(model: Model, conditions: Conditions) -> dict[str, Any]:
    """Return a model's settings without those that have no effect, and with derived ones."""
    settings = model.model_dump(mode="json")
    if model.family == "ensemble":
        members = model.members  # type: ignore[attr-defined]
        settings["members"] = [settings_in_effect(member, conditions) for member in members]
    settings |= model.derived_settings(conditions)
    for key in unused_settings(model, conditions):
        section, _, name = key.partition(".")
        if name and isinstance(settings.get(section), dict):
            settings[section].pop(name, None)
        else:
            settings.pop(key, None)
    return settings
