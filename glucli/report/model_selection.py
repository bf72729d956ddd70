"""What a run lets a report ask next: of which groups, which inputs, and which model."""

from glucli.report.view import NotApplicableError, View
from glucli.report.wording import listed


def shown_model(view: View) -> str:
    """The most accurate that is no baseline, since the baseline has no skill to show."""
    ranked = [model for model in view.ranked(view.scored) if model != view.baseline]
    return next(iter(sorted(ranked, key=view.stands_apart)), view.baseline)


def groups_of(view: View) -> dict[str, dict[str, list[str]]]:
    if not (groups := view.run.record["data"].get("groups")):
        raise NotApplicableError("it needs report.by")
    return dict(groups)


def input_pairs(view: View) -> list[tuple[str, str, str]]:
    """The hidden inputs, a model that has them, and the same model without."""

    def kind(label: str) -> dict[str, object]:
        return view.study.models[label].settings | {"label": "", "without_inputs": []}

    hidden = {name: view.study.models[name].settings.get("without_inputs") for name in view.scored}
    return [
        (listed(names), whole, lesser)
        for lesser, names in hidden.items()
        for whole in hidden
        if names and not hidden[whole] and kind(whole) == kind(lesser)
    ]
