"""Select the model, subgroups and pairs of models for the analyses of a study design."""

from itertools import permutations

from glucli.analysis.study import TrainingMode
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import listed


def shown_model(view: View) -> str:
    """Return the most accurate model other than persistence, whose error reduction is zero."""
    models = [model for model in view.ranked(view.scored) if model != view.baseline]
    unranked_last = sorted(models, key=view.is_unranked)
    return unranked_last[0] if unranked_last else view.baseline


def groups_of(view: View) -> dict[str, dict[str, list[str]]]:
    """Return the subjects in each subgroup, keyed by attribute and then by the subgroup's name."""
    groups = view.run.record["data"].get("groups")
    if not groups:
        raise NotApplicableError("it needs report.by")
    return dict(groups)


def input_pairs(view: View) -> list[tuple[str, str, str]]:
    """Return (withheld inputs, full model, reduced model) for each ablation of inputs."""
    withheld = {label: view.study.models[label].withheld for label in view.scored}
    return [
        (listed(withheld[reduced]), full, reduced)
        for reduced, full in _differing_only_in(view, "without", "without_inputs")
        if withheld[reduced] and not withheld[full]
    ]


def personalised_pairs(view: View) -> list[tuple[str, str]]:
    """Return (personalised model, population model) for each model that has both versions."""
    days = {label: view.study.models[label].personalisation for label in view.scored}
    return [
        (personalised, population)
        for personalised, population in _differing_only_in(view, "personalise")
        if days[personalised] and not days[population]
    ]


def _differing_only_in(view: View, *keys: str) -> list[tuple[str, str]]:
    settings = {
        label: view.study.models[label].settings | dict.fromkeys(["label", *keys])
        for label in view.scored
    }
    return [pair for pair in permutations(settings, 2) if settings[pair[0]] == settings[pair[1]]]


def validated_models(view: View) -> list[str]:
    """Return the models that have both an internal and an external validation."""
    # Other models run on the development cohort only to have their alarm thresholds chosen.
    internal, records = view.internal.families, view.study.models
    trained = [name for name in view.models if records[name].training == TrainingMode.POPULATION]
    if models := [name for name in trained if name in internal]:
        return models
    raise NotApplicableError("no model was validated on the development cohort")
