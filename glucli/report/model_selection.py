"""Select the model, subgroups and pairs of models for the subgroup and input analyses."""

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

    def shared_settings(label: str) -> dict[str, object]:
        return view.study.models[label].settings | {"label": "", "without_inputs": []}

    withheld = {
        label: view.study.models[label].settings.get("without_inputs") for label in view.scored
    }
    full_models = [label for label, inputs in withheld.items() if not inputs]
    return [
        (listed(inputs), full_model, reduced_model)
        for reduced_model, inputs in withheld.items()
        for full_model in full_models
        if inputs and shared_settings(full_model) == shared_settings(reduced_model)
    ]
