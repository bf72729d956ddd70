"""The few sentences that a report opens with."""

from __future__ import annotations

from glucli.analysis.comparison import Verdict
from glucli.analysis.forecasts import NotApplicableError
from glucli.config.report import Origins
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.table import show
from glucli.report.view import View

_MOST_PAIRS = 4


def finding(view: View) -> list[str]:
    views = leading_views(view)
    return [sentence for one in views for sentence in _sentences(one, _MOST_PAIRS // len(views))]


def leading_views(view: View) -> list[View]:
    """What a report is about: the last value of a sweep, at the origins of `report.origins`.

    Lows and highs are kept apart, because a model that gains into one often loses into the other.
    """
    view = view.variants()[-1].with_item(origins=view.settings.origins)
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
    data, metric = view.study.data, view.settings.metric
    means = view.mean_errors().loc[best, view.horizon]
    value = show(means[metric], 1 if metric == "mape" else view.digits)
    value += "%" if metric == "mape" else f" {view.unit}"
    setting = ""
    if view.sweep_key not in ("", "horizons"):
        setting = f" with {view.sweep_key} at {view.variant}"
    opening = (
        f"On {count_people(int(means['count']), data.simulated)} ({data.name}){setting}, {best} "
        f"has the lowest {view.metric_name} {wording.describe(view.question())}: {value}."
    )
    level = [name for name in others if view.compare(best, name).verdict is not Verdict.BETTER]
    if level:
        more = f" and {len(level) - 3} more" if len(level) > 3 else ""
        opening += f" The data do not set it clearly apart from {', '.join(level[:3])}{more}."
    pairs = view.pairs[:most_pairs] if view.settings.compare else []
    if best != view.baseline:
        pairs.append((best, view.baseline))
    comparisons = [view.compare(*pair) for pair in dict.fromkeys(pairs)]
    return [opening, *(wording.sentence(c, view.label, data.simulated) for c in comparisons)]
