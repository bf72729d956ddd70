"""What a run found: in plain words, in three lines, and with every verdict in full."""

from glucli.analysis.comparison import Verdict
from glucli.analysis.forecasts import NotApplicableError
from glucli.config.report import Origins
from glucli.data.recording import count_people
from glucli.errors import DISCLAIMER
from glucli.report import wording
from glucli.report.table import show
from glucli.report.view import View

_MOST_PAIRS = 4


def finding(view: View) -> list[str]:
    views = leading_views(view)
    return [sentence for one in views for sentence in _sentences(one, _MOST_PAIRS // len(views))]


def leading_views(view: View) -> list[View]:
    """What a report is about: one value of a sweep, at the origins of `report.origins`.

    Lows and highs are kept apart, because a model that gains into one often loses into the other.
    """
    view = view.leading().with_item(origins=view.settings.origins)
    kinds: list[Origins] = ["lows", "highs"] if view.origins == "episodes" else [view.origins]
    views = [view.with_item(origins=kind) for kind in kinds]
    return list(filter(_has_forecasts, views)) or [view.with_item(origins=None)]


def _has_forecasts(view: View) -> bool:
    try:
        view.leader()
    except NotApplicableError:
        return False
    return True


def _sentences(view: View, most_pairs: int) -> list[str]:
    best, *others = view.ranked([view.baseline, *view.causal])
    data = view.study.data
    means, value = view.mean_errors().loc[best, view.horizon], _error(view, best)
    setting = ""
    if view.sweep_key not in ("", "horizons"):
        setting = f" with {view.sweep_key} at {view.variant}"
    opening = (
        f"On {count_people(int(means['count']), data.simulated)} ({data.name}){setting}, "
        f"{view.name(best)} has the {view.metric.best} {view.metric_name} "
        f"{wording.describe(view.question())}: {value}."
    )
    if level := _level_with(view, best, others):
        opening += f" The data do not set it clearly apart from {level}."
    pairs = view.pairs[:most_pairs] if view.settings.compare else []
    if best != view.baseline:
        pairs.append((best, view.baseline))
    comparisons = [view.compare(*pair) for pair in dict.fromkeys(pairs)]
    return [opening, *(wording.sentence(c, view.name, data.simulated) for c in comparisons)]


def _error(view: View, model: str) -> str:
    metric = view.settings.metric
    value = view.mean_errors().loc[model, view.horizon][metric]
    return f"{show(value, view.metric_digits())} {view.metric_unit()}".replace(" %", "%")


def _level_with(view: View, best: str, others: list[str]) -> str:
    level = [view.name(m) for m in others if view.compare(best, m).verdict is not Verdict.BETTER]
    return wording.listed(level if len(level) <= 3 else [*level[:2], f"{len(level) - 2} more"])


def plain_finding(view: View) -> list[str]:
    """A few sentences for someone who will read nothing else."""
    views = leading_views(view)
    return [sentence for one in views for sentence in _plain(one, brief=len(views) > 1)]


def _plain(view: View, brief: bool) -> list[str]:
    best, *others = view.ranked([view.baseline, *view.causal])
    when = f"{'over the next' if view.over_path else 'at'} {view.horizon} minutes"
    when += f" into {view.origins}" if view.on_episodes else ""
    if view.sweep_key not in ("", "horizons"):
        when += f", with {view.sweep_key} at {view.variant}"
    opening = (
        f"{view.name(best)} has the lowest error {when} ({view.metric_name} {_error(view, best)})"
    )
    models = [model for model in view.causal if model != view.baseline]
    verdicts = {view.compare(model, view.baseline).verdict for model in models}
    if best == view.baseline:
        sentences = [f"{opening}: no model beats assuming that glucose stays where it is."]
    elif not brief and Verdict.UNCLEAR in verdicts and Verdict.BETTER not in verdicts:
        size = wording.size(view.compare(best, view.baseline))
        sentences = [
            f"No model is clearly better than persistence {when}.",
            f"{opening}. Against persistence, which assumes no change, that is {size}.",
        ]
    else:
        against = wording.briefly(view.compare(best, view.baseline))
        sentences = [f"{opening}. Against persistence, which assumes no change: {against}."]
    if not brief and verdicts == {Verdict.UNKNOWN}:
        sentences.append(f"To tell, {wording.ENOUGH_DATA}.")
    rivals = [model for model in others if model != view.baseline]
    if (
        rivals
        and not brief
        and len(sentences) == 1
        and view.compare(best, rivals[0]).verdict is not Verdict.UNKNOWN
    ):
        level = _level_with(view, best, rivals)
        sentences.append(
            f"The data do not set it clearly apart from {level}."
            if level
            else f"It is clearly better than the next, {view.name(rivals[0])}"
            + ", and all the rest" * (len(rivals) > 1)
            + "."
        )
    asked = [pair for pair in view.settings.compare[:1] if tuple(pair) in view.pairs]
    for model, rival in asked:
        if (model, rival) != (best, view.baseline) and not view.settings.paper:  # its claim leads
            found = wording.briefly(view.compare(model, rival))
            sentences.append(f"{view.name(model)} against {view.name(rival)}: {found}.")
    return [" ".join(sentences)] if brief else sentences


def three_lines(view: View) -> list[str]:
    """For the end of `compare`: the best model, its gain over persistence, and over the next."""
    best, *others = view.ranked([view.baseline, *view.causal])
    lines = [
        f"Best at {view.horizon} minutes: {view.name(best)}, {view.metric_name} "
        f"{_error(view, best)}."
    ]
    rivals = sorted(others, key=lambda model: model != view.baseline)[:2]
    for rival in rivals:
        lines.append(
            f"Against {view.name(rival)}: {wording.briefly(view.compare(best, rival), short=True)}."
        )
    return [*lines, DISCLAIMER][:3]
