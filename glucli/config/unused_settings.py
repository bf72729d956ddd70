"""Finds the settings that a config gives and that do not take effect, to warn of them by name."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from pydantic import BaseModel

from glucli.config.experiment import Config
from glucli.data.events import AR_SPREAD, LINE
from glucli.models.base import Conditions, Model
from glucli.models.description import is_random, unused_settings, usable_inputs
from glucli.models.registry import FAMILIES
from glucli.schemes.base import Context

_MODEL_DURATIONS = ("window_min", "history_min", "season_min")
_KIND_OF_DELAYED = {"carbs": "meals", "bolus": "insulin", "basal": "insulin"}


def setting_warnings(configs: Sequence[Config], contexts: Sequence[Context]) -> list[str]:
    """Return a warning for each setting that takes effect at none of a sweep's values."""
    unused = [unused_keys(*pair) for pair in zip(configs, contexts, strict=True)]
    if not any(config.seed for config in configs):  # many configs state the default out of habit
        unused = [{key: reasons[key] for key in reasons if key != "seed"} for reasons in unused]
    warnings = [
        f"{key} has no effect, because {reason}."
        for reasons in unused
        for key, reason in reasons.items()
        if all(key in other_reasons for other_reasons in unused)
    ]
    for config, context, reasons in zip(configs, contexts, unused, strict=True):
        for key, (minutes, effective) in config.evaluation.adjusted_minutes(context).items():
            if minutes != effective and key not in reasons and _is_given(config, key):
                warnings.append(
                    f"{key} is {minutes} minutes, but {effective} were used, to suit the spacing "
                    "of the data."
                )
        warnings += _uneven_durations(config, context.step_min, reasons)
    return list(dict.fromkeys(warnings))


def _uneven_durations(config: Config, step_min: int, unused: dict[str, str]) -> Iterator[str]:
    for model, name in product(config.models, _MODEL_DURATIONS):
        key, minutes = f"models.{model.name}.{name}", getattr(model, name, None)
        is_ours = name == "window_min" or model.family in FAMILIES
        if is_ours and isinstance(minutes, int) and minutes % step_min and key not in unused:
            yield f"{key} is {minutes} minutes, and was rounded to whole {step_min}-minute steps."


def unused_keys(config: Config, context: Context) -> dict[str, str]:
    """Return the reason for each key that the config gives and that has no effect."""
    unused = config.evaluation.unused_settings(context, config.models)
    unused |= _of_dataset(config) | _of_phase_space(config) | _of_seed(config)
    if config.report.origins != "all" and not config.evaluation.has_episode_origins:
        unused["report.origins"] = "the evaluation places no origins before episodes"
    if (alarms := config.report.alarms) and (alarms.risk_horizon or 0) > max(config.horizons):
        unused["report.alarms.risk_horizon"] = "it is longer than every prediction horizon"
    unused = {key: reason for key, reason in unused.items() if _is_given(config, key)}
    for model in config.models:
        conditions = config.preprocessing.conditions(model, config.evaluation, context.step_min)
        unused |= _of_model(model, f"models.{model.name}", conditions)
    return unused


def unknown_model_warnings(configs: Sequence[Config]) -> Iterator[str]:
    """Warn of each name in the `report` section that is no model's label."""
    report = configs[0].report
    labels = {model.name for config in configs for model in config.models}
    named = {
        "names": list(report.names),
        "compare": [name for pair in report.compare for name in pair],
    }
    if alarms := report.alarms:
        named["alarms.threshold"] = (
            [*alarms.threshold] if isinstance(alarms.threshold, dict) else []
        )
        named["alarms.comparator"] = [alarms.comparator] if alarms.comparator else []
        labels |= {LINE, AR_SPREAD}
    for section, entries in (("tables", report.tables), ("figures", report.figures)):
        named |= {f"{section}.{entry.name}.models": entry.models for entry in entries}
    for key, names in named.items():
        for name in dict.fromkeys(names):
            if name not in labels:
                yield f"'{name}' in report.{key} has no effect, because no model has that label."


def _of_model(model: Model, prefix: str, conditions: Conditions) -> dict[str, str]:
    reasons = unused_settings(model, conditions)
    unused = {f"{prefix}.{key}": reasons[key] for key in reasons if _is_given(model, key)}
    if model.family == "ensemble":
        for member in model.members:  # type: ignore[attr-defined]
            unused |= _of_model(member, f"{prefix}.members.{member.name}", conditions)
    return unused


def _of_dataset(config: Config) -> dict[str, str]:
    dataset, scheme = config.dataset, config.evaluation
    used = {name for model in config.models for name in usable_inputs(model, dataset.inputs)}
    if scheme.uses_periods:  # meals and boluses decide which periods there are
        used |= {"meals", "insulin"}
    unused = {}
    if ignored := [name for name in dataset.inputs if name not in used]:
        unused["dataset.inputs"] = f"no model uses {' or '.join(ignored)}"
    if not dataset.inputs:
        unused["dataset.input_files"] = "dataset.inputs names no column to read from them"
    if not used & set(dataset.without):
        unused["dataset.without"] = f"no model uses {' or '.join(dataset.without)}"
    for column in dataset.delay_min:
        kind = _KIND_OF_DELAYED.get(column, column)
        if kind not in used or kind in dataset.without:
            unused[f"dataset.delay_min.{column}"] = f"no model uses {kind}"
    return unused


def _of_phase_space(config: Config) -> dict[str, str]:
    shared = config.preprocessing.phase_space
    reasons = shared.unused_settings()
    users = [model for model in config.models if model.uses_phase_space]
    if all(getattr(model, "phase_space", None) for model in users):
        reason = "no model takes its embedding from this section"
        reasons = dict.fromkeys(type(shared).model_fields, reason)
    return {f"preprocessing.phase_space.{key}": reason for key, reason in reasons.items()}


def _of_seed(config: Config) -> dict[str, str]:
    scheme, draw = config.evaluation, config.dataset.draw
    if any(map(is_random, config.models)):
        return {}
    unused = {"evaluation.repeats": "no model uses random numbers, so each is fitted once"}
    if not (scheme.uses_seed or scheme.analyses or (draw and draw.people)):
        unused["seed"] = "neither the data, the scheme nor any model involves a random choice"
    return unused


def _is_given(settings: Any, dotted_key: str) -> bool:
    """Return whether the user wrote a key, other than in a copy of a section with all defaults."""
    *sections, name = dotted_key.split(".")
    for section in sections:
        settings = getattr(settings, section, None)
    if not isinstance(settings, BaseModel):
        return isinstance(settings, dict) and name in settings
    fields = type(settings).model_fields
    if name not in settings.model_fields_set:
        return False
    is_default = getattr(settings, name) == fields[name].get_default(call_default_factory=True)
    return not is_default or settings.model_fields_set != fields.keys()
