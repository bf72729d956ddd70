"""Whether groups of people differ, and what further inputs are worth."""

from contextlib import suppress
from math import isnan

from glucli.analysis.comparison import LEVEL
from glucli.analysis.scores.subgroups import differences
from glucli.report import wording
from glucli.report.model_selection import groups_of, input_pairs, shown_model
from glucli.report.table import show
from glucli.report.view import NotApplicableError, View

_VERDICTS = {
    (True, True): "both the error and the skill of {} differ clearly",
    (True, False): "the error of {} differs clearly, but its skill does not",
    (False, True): "the skill of {} differs clearly, though its error does not",
    (False, False): "neither the error nor the skill of {} differs clearly, though small groups "
    "can hide a difference",
}


def _p_values(view: View, by: str) -> tuple[float, float]:
    groups = groups_of(view)[by]
    return differences(view.forecasts, view.question(), groups, shown_model(view), view.baseline)


def group_tests(view: View) -> str:
    """Each p value, for the note of a table."""
    found = {by: _p_values(view, by) for by in groups_of(view)}
    texts = [
        f"by {by}, {' and '.join(show(p, is_p=True) or 'none' for p in both)}"
        for by, both in found.items()
        if not all(map(isnan, both))
    ]
    opening = "The p values for a difference in error and in skill are"
    return f"{opening}: {'; '.join(texts)}." if texts else "No test could be made."


def _group_verdicts(view: View) -> str:
    kinds: dict[str, list[str]] = {}
    for by in groups_of(view):
        in_error, in_skill = _p_values(view, by)
        clear = in_error < LEVEL, in_skill < LEVEL
        verdict = "the groups are too small to tell" if isnan(in_error) else _VERDICTS[clear]
        kinds.setdefault(verdict.format(view.name(shown_model(view))), []).append(by)
    return " ".join(f"By {wording.listed(own)}, {verdict}." for verdict, own in kinds.items())


def further_findings(view: View) -> list[str]:
    view, sentences = view.leading(), []
    with suppress(NotApplicableError):
        sentences += [_group_verdicts(view)]
    for names, whole, lesser in input_pairs(view):
        found = wording.briefly(view.compare(whole, lesser))
        sentences.append(f"{view.name(whole)} with {names}, against the same without: {found}.")
    return sentences
