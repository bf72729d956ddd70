"""Findings on differences between subgroups of people, and on the value of exogenous inputs."""

from contextlib import suppress
from math import isnan

from glucli.analysis.comparison import LEVEL
from glucli.analysis.scores.subgroups import differences
from glucli.analysis.study import TrainingMode
from glucli.report import wording
from glucli.report.model_selection import groups_of, input_pairs, shown_model
from glucli.report.table import show
from glucli.report.view import NotApplicableError, View

# Keyed by whether the subgroups differ significantly in the error, and in its relative reduction.
_VERDICTS = {
    (True, True): "both {error} and {reduction} differed significantly",
    (True, False): "{error} differed significantly, but {reduction} did not",
    (False, True): "{error} did not differ significantly, but {reduction} did",
    (False, False): "neither {error} nor {reduction} differed significantly, although small "
    "subgroups can hide a difference",
}


def _p_values(view: View, attribute: str) -> tuple[float, float]:
    """Test whether the subgroups of an attribute differ in error, and in its relative reduction."""
    groups = groups_of(view)[attribute]
    return differences(view.forecasts, view.question(), groups, shown_model(view), view.baseline)


def group_tests(view: View) -> str:
    """Return a sentence with the p values of the subgroup tests, for the note of a table."""
    clauses = []
    for attribute in groups_of(view):
        p_values = _p_values(view, attribute)
        if not all(map(isnan, p_values)):
            p_texts = [show(p_value, is_p=True) or "not available" for p_value in p_values]
            clauses.append(f"{' and '.join(p_texts)} by {attribute}")
    if not clauses:
        return "Differences between subgroups could not be tested."
    return (
        f"The p values for a difference between subgroups in {view.metric_name} and in its "
        f"relative reduction were, respectively, {'; '.join(clauses)}."
    )


def _subgroup_finding(view: View) -> str:
    attributes_by_verdict: dict[str, list[str]] = {}
    for attribute in groups_of(view):
        error_p, reduction_p = _p_values(view, attribute)
        if isnan(error_p):
            verdict = "there were too few people to test for a difference"
        else:
            verdict = _VERDICTS[error_p < LEVEL, reduction_p < LEVEL].format(
                error=f"the {view.metric_name} of {view.name(shown_model(view))}",
                reduction="its relative error reduction against persistence",
            )
        attributes_by_verdict.setdefault(verdict, []).append(attribute)
    return " ".join(
        f"Between subgroups by {wording.listed(attributes)}, {verdict}."
        for verdict, attributes in attributes_by_verdict.items()
    )


def input_faults(view: View, reduced_model: str) -> str:
    """Return a clause on why the inputs that a model lacks cannot be judged, or "" if they can."""
    data, models = view.run.record["data"], view.study.models
    faults, withheld = data.get("input_faults", {}), models[reduced_model].withheld
    given = {
        name
        for _, full, reduced in input_pairs(view)
        if reduced == reduced_model
        for name in models[full].inputs
    }
    if models[reduced_model].training != TrainingMode.UNKNOWN and not given & set(withheld):
        return f"the full model had no {wording.listed(withheld, 'or')} either"
    return wording.listed([f"{name} {faults[name]}" for name in withheld if name in faults])


def further_findings(view: View) -> list[str]:
    """Return the findings on subgroups and on withheld inputs, where the run has either."""
    view, sentences = view.leading(), []
    with suppress(NotApplicableError):
        sentences.append(_subgroup_finding(view))
    for inputs, full_model, reduced_model in input_pairs(view):
        if faults := input_faults(view, reduced_model):
            sentences.append(f"The effect of {inputs} cannot be judged, because {faults}.")
            continue
        sentences.append(
            wording.result_sentence(
                view.compare(full_model, reduced_model),
                f"{view.name(full_model)} with {inputs}",
                f"the same model without {inputs}",
            )
        )
    return sentences
