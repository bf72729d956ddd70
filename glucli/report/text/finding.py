"""The main finding of a run, in three lengths: in full, as a summary, and in three lines."""

from glucli.analysis.comparison import Verdict
from glucli.analysis.forecasts import NotApplicableError
from glucli.config.report import Origins
from glucli.data.recording import count_people
from glucli.errors import DISCLAIMER
from glucli.report import wording
from glucli.report.table import show
from glucli.report.view import View

_MAX_PAIRS = 4
_PERSISTENCE_DEFINED = "persistence (the last reading carried forward)"


def leading_views(view: View) -> list[View]:
    """Return the views that the findings describe: the main sweep value, at `report.origins`.

    Hypoglycaemic and hyperglycaemic episodes get a view each, because a model that does better in
    one kind often does worse in the other.
    """
    view = view.leading().with_item(origins=view.settings.origins)
    kinds: list[Origins] = ["lows", "highs"] if view.origins == "episodes" else [view.origins]
    views = [view.with_item(origins=kind) for kind in kinds]
    return list(filter(_has_forecasts, views)) or [view.with_item(origins=None)]


def _has_forecasts(view: View) -> bool:
    try:
        view.best_model()
    except NotApplicableError:
        return False
    return True


def finding(view: View) -> list[str]:
    """Name the best model, and state each requested comparison with its interval and p value."""
    views = leading_views(view)
    max_pairs = _MAX_PAIRS // len(views)
    return [sentence for main_view in views for sentence in _full_finding(main_view, max_pairs)]


def _full_finding(view: View, max_pairs: int) -> list[str]:
    best, *comparators = view.ranked([view.baseline, *view.ranked_models])
    dataset = view.study.data
    n_people = int(view.mean_errors().loc[best, view.horizon]["count"])
    opening = (
        f"In {count_people(n_people, dataset.simulated)} ({dataset.name}), {view.name(best)} had "
        f"the {view.metric.best} {view.metric.full_name}, {_mean_error(view, best)}, "
        f"{wording.scope(view.question())}{_sweep_setting(view)}."
    )
    if ties := _ties_with_best(view, best, comparators):
        opening += f" {ties}"
    pairs = view.pairs[:max_pairs] if view.settings.compare else []
    if best != view.baseline:
        pairs.append((best, view.baseline))
    return [opening] + [
        wording.sentence(view.compare(model, comparator), view.name, dataset.simulated)
        for model, comparator in dict.fromkeys(pairs)
    ]


def _mean_error(view: View, model: str) -> str:
    error = view.mean_errors().loc[model, view.horizon][view.settings.metric]
    return f"{show(error, view.metric_digits())} {view.metric_unit()}".replace(" %", "%")


def _sweep_setting(view: View) -> str:
    if view.sweep_key in ("", "horizons"):
        return ""
    return f", with {view.sweep_key} set to {view.variant_name}"


def _ties_with_best(view: View, best: str, comparators: list[str]) -> str:
    """Return a sentence on the comparators that the best model did not significantly beat."""
    verdicts = {model: view.compare(best, model).verdict for model in comparators}
    names = [view.name(model) for model in comparators if verdicts[model] is not Verdict.BETTER]
    if not names:
        return ""
    if len(names) > 3:
        names = [*names[:2], f"{len(names) - 2} other models"]
    if set(verdicts.values()) == {Verdict.UNKNOWN}:
        return f"{wording.verdict_clause(Verdict.UNKNOWN, view.name(best), wording.listed(names))}."
    return f"{view.name(best)} was not significantly better than {wording.listed(names, 'or')}."


def plain_finding(view: View) -> list[str]:
    """Summarise the run in a few sentences, for a reader who will read nothing else."""
    views = leading_views(view)
    if len(views) == 1:
        return _summary(views[0])
    return [_episode_summary(episode_view, episode_view is views[0]) for episode_view in views]


def _summary(view: View) -> list[str]:
    best, *comparators = view.ranked([view.baseline, *view.ranked_models])
    verdicts = {
        view.compare(model, view.baseline).verdict
        for model in view.ranked_models
        if model != view.baseline
    }
    none_significant = Verdict.UNCLEAR in verdicts and Verdict.BETTER not in verdicts
    if best != view.baseline and none_significant:
        sentences = [
            f"No model had a significantly {view.metric.better} {view.metric.full_name} than "
            f"{_PERSISTENCE_DEFINED} {_conditions(view)}.",
            f"{view.name(best)} had the {view.metric.best} {view.metric_name}, "
            f"{_mean_error(view, best)} (against persistence: "
            f"{wording.size(view.compare(best, view.baseline), define_ci=True)}).",
        ]
    elif verdicts == {Verdict.UNKNOWN}:
        sentences = [
            _best_against_persistence(view, best),
            f"Significance could not be assessed, because {wording.ENOUGH_DATA}.",
        ]
    else:
        sentences = [_best_against_persistence(view, best)]
        sentences += _best_against_runners_up(view, best, comparators)
    return sentences + _requested_comparison(view, best)


def _episode_summary(view: View, define_terms: bool) -> str:
    best = view.best_model()
    opening = _best_against_persistence(view, best, define_terms)
    return " ".join([opening, *_requested_comparison(view, best)])


def _conditions(view: View) -> str:
    return wording.scope(view.question(), name_all_origins=False) + _sweep_setting(view)


def _best_against_persistence(view: View, best: str, define_terms: bool = True) -> str:
    metric = view.metric.full_name if define_terms else view.metric_name
    persistence = _PERSISTENCE_DEFINED if define_terms else "persistence"
    opening = (
        f"{view.name(best)} had the {view.metric.best} {metric}, {_mean_error(view, best)}, "
        f"{_conditions(view)}."
    )
    if best == view.baseline:
        return f"{opening} No model improved on carrying the last reading forward."
    comparison = view.compare(best, view.baseline)
    subject = "it" if comparison.verdict is Verdict.UNKNOWN else "It"
    return f"{opening} {wording.result_sentence(comparison, subject, persistence, define_terms)}"


def _best_against_runners_up(view: View, best: str, comparators: list[str]) -> list[str]:
    runners_up = [model for model in comparators if model != view.baseline]
    if not runners_up or view.compare(best, runners_up[0]).verdict is Verdict.UNKNOWN:
        return []
    if ties := _ties_with_best(view, best, runners_up):
        return [ties]
    the_rest = ", and than every other model" if len(runners_up) > 1 else ""
    return [
        f"{view.name(best)} was significantly better than the next best model, "
        f"{view.name(runners_up[0])}{the_rest}."
    ]


def _requested_comparison(view: View, best: str) -> list[str]:
    """State the first pair of `report.compare`, unless the summary or a paper's claim covers it."""
    if view.settings.paper or not view.settings.compare:
        return []
    model, comparator = view.settings.compare[0]
    if (model, comparator) not in view.pairs or (model, comparator) == (best, view.baseline):
        return []
    comparison = view.compare(model, comparator)
    return [wording.result_sentence(comparison, view.name(model), view.name(comparator))]


def three_lines(view: View) -> list[str]:
    """Close `glucli compare`: the best model, then how it did against persistence and the next."""
    best, *comparators = view.ranked([view.baseline, *view.ranked_models])
    scope = "up to" if view.over_path else "at"
    lines = [
        f"{view.metric.best.capitalize()} {view.metric_name} {scope} {view.horizon} minutes: "
        f"{view.name(best)} ({_mean_error(view, best)})."
    ]
    persistence_first = sorted(comparators, key=lambda model: model != view.baseline)
    for comparator in persistence_first[:2]:
        verdict = wording.briefly(view.compare(best, comparator), short=True)
        lines.append(f"Against {view.name(comparator)}: {verdict}.")
    return [*lines, DISCLAIMER][:3]
