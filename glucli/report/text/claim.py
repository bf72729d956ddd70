"""The claim of a published paper, and whether a run supports it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from glucli.analysis.comparison import Comparison, Verdict, claim_holds
from glucli.analysis.descriptions import fits, periods
from glucli.analysis.scores.glucobench import window_errors
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.paper_tables import Contest, paper_of
from glucli.report.table import show
from glucli.report.text.finding import leading_views
from glucli.report.view import LOOK_AHEAD, NotApplicableError, View


@dataclass(frozen=True)
class ClaimFinding:
    claimed: str
    """The citation and the paper's claim."""
    found: list[str]
    """The run's verdict on the claim, followed by the results behind it."""

    @property
    def sentences(self) -> list[str]:
        return [self.claimed, *self.found]


def contests(view: View) -> list[Contest]:
    """Return the paper's comparisons, restricted to the models that were scored in this run."""
    if not view.settings.paper:
        return []
    testable = []
    for contest in paper_of(view).contests:
        comparators = [model for model in contest.rivals if model in view.families]
        if contest.model in view.families and comparators:
            testable.append(contest.model_copy(update={"rivals": comparators}))
    return testable


def claim_finding(view: View) -> ClaimFinding | None:
    """Set the run against the claim of the paper in `report.paper`, if one is named."""
    if not view.settings.paper:
        return None
    paper, views, paragraphs = paper_of(view), leading_views(view), []
    if testable := contests(view):
        paragraphs.append(_verdict_on_claim(views, testable[0]))
        for contest in testable:
            paragraphs.append(" ".join(_contest_result(main_view, contest) for main_view in views))
    elif paper.contests:
        paragraphs.append("This run did not include the models needed to test the claim.")
    if facts := list(_fact_sentences(views[0])):
        paragraphs.append(" ".join(facts))
    if view.study.data.simulated and paper.real_data:
        paragraphs.append(paper.real_data)
    return ClaimFinding(f"{paper.cite}: {paper.claimed}", paragraphs)


def _comparisons(view: View, contest: Contest) -> list[Comparison]:
    return [view.compare(contest.model, comparator) for comparator in contest.rivals]


def _verdict_on_claim(views: list[View], contest: Contest) -> str:
    comparisons = [comparison for view in views for comparison in _comparisons(view, contest)]
    outcomes = [comparison.exceeds() for comparison in comparisons]
    is_supported = claim_holds(outcomes)
    is_smaller_than_claimed = contest.gain_pct is not None and all(
        comparison.exceeds(contest.gain_pct) is False for comparison in comparisons
    )
    if is_supported is False:
        conclusion = "did not support the claim"
    elif is_supported and is_smaller_than_claimed:
        conclusion = "found a significant error reduction, but a smaller one than claimed"
    elif is_supported:
        conclusion = "supported the claim"
    elif True in outcomes:
        conclusion = "supported part of the claim and was inconclusive about the rest"
    elif is_smaller_than_claimed:
        conclusion = "found no significant error reduction and ruled out one as large as claimed"
    else:
        conclusion = "neither confirmed nor refuted the claim"
    people = count_people(comparisons[0].people, views[0].study.data.simulated)
    return f"This run, tested on {people}, {conclusion}."


def _contest_result(view: View, contest: Contest) -> str:
    comparisons, name = _comparisons(view, contest), view.name(contest.model)
    scope = wording.scope(view.question(), name_all_origins=False)
    if len(comparisons) == 1:
        comparator = f"{view.name(comparisons[0].rival)} {scope}"
        return wording.result_sentence(comparisons[0], name, comparator, define_ci=True)
    verdicts = ", and ".join(_grouped_by_verdict(view, comparisons))
    return f"By {view.metric_name} {scope}, {name} {verdicts}."


def _grouped_by_verdict(view: View, comparisons: list[Comparison]) -> Iterator[str]:
    predicates = {
        Verdict.BETTER: "was significantly better than",
        Verdict.WORSE: "was significantly worse than",
        Verdict.UNCLEAR: "showed no significant difference from",
        Verdict.UNKNOWN: "had too few data to test against",
    }
    for verdict, predicate in predicates.items():
        names = [view.name(pair.rival) for pair in comparisons if pair.verdict is verdict]
        if names:
            yield f"{predicate} {wording.listed(names)}"


def _fact_sentences(view: View) -> Iterator[str]:
    """Yield a sentence for each of the paper's `facts` that this run can check."""
    for fact in paper_of(view).facts:
        arguments = {key: argument for key, argument in fact.items() if key != "kind"}
        models = {arguments[key] for key in ("model", "rival") if key in arguments}
        if models <= set(view.families):
            with suppress(NotApplicableError):
                yield FACTS[fact["kind"]](view, **arguments)


def _errors_against_published(
    view: View, published: dict[int, float], model: str = "", metric: str = "rmse"
) -> str:
    """Set a model's errors, by default the best model's, beside the published ones.

    `published` is keyed by horizon in minutes. It is in mg/dL, or a fraction for MAPE.
    """
    model = model or view.best_model()
    published = {int(horizon): error for horizon, error in published.items()}  # keys come as text
    horizons = [horizon for horizon in published if horizon in view.horizons]
    if not horizons:
        raise NotApplicableError("the run has none of the published prediction horizons")
    run_errors = view.mean_errors()[metric][model][horizons]
    published_errors = [published[horizon] for horizon in horizons]
    if metric == "mape":
        run_errors, digits, unit = run_errors / 100, 3, ""
    else:
        published_errors = [error / view.scale for error in published_errors]
        digits, unit = view.digits, f" {view.unit}"
    sentence = (
        f"The {wording.metric_name(metric)} of {view.name(model)} was "
        f"{wording.listed([show(error, digits) for error in run_errors])}{unit} at "
        f"{wording.listed([str(horizon) for horizon in horizons])} minutes (published: "
        f"{wording.listed([show(error, digits) for error in published_errors])})."
    )
    if view.looks_ahead(model):
        sentence += f" The mark {LOOK_AHEAD} means that a model used future data (data leakage)."
    return sentence


def _better_in_every_fold(view: View, model: str, rival: str) -> str:
    reductions_pct = periods.fold_gains(view.study, model, rival, view.question())
    n_better = int((reductions_pct > 0).sum())
    return (
        f"In the paper, {view.name(model)} had a lower error than {view.name(rival)} in every "
        f"fold. Here its {view.metric_name} was lower in {n_better} of {len(reductions_pct)} "
        f"folds, with relative reductions from {show(reductions_pct.min(), 0)}% to "
        f"{show(reductions_pct.max(), 0)}%."
    )


def _lower_aic(view: View, model: str, rival: str) -> str:
    is_lower = fits.lower_aic(view.study, model, rival)
    return (
        f"{view.name(model)} had a lower Akaike information criterion (AIC) than "
        f"{view.name(rival)} in {is_lower.sum()} of {len(is_lower)} training windows."
    )


def _chosen_order(view: View, model: str, order: str) -> str:
    orders = [summary.get("order") for summary in view.fits(model)["summary"]]
    return (
        f"Among all candidate orders, {order} was selected in {orders.count(order)} of "
        f"{len(orders)} fits."
    )


def _median_window_error(view: View, model: str) -> str:
    if not view.study.design.test_sets:
        raise NotApplicableError("it needs `scheme: glucobench`")
    errors = window_errors(view.forecasts, view.scored).query("split == 'id'")
    medians = errors.query("reduction == 'median'").set_index("model")["rmse"] / view.scale
    sentence = (
        f"On the in-distribution test set, the median RMSE of {view.name(model)} was "
        f"{show(medians[model])} {view.unit}"
    )
    table_name = next((entry.published for entry in view.settings.tables if entry.published), None)
    if table_name:
        table = paper_of(view).tables[table_name]
        published_median = table.frame().at["Linear", "ID median"] / view.scale
        sentence += f" (published for {table.place}: {show(published_median)})"
    comparators = [
        f"{show(median)} for {view.name(comparator)}"
        for comparator, median in medians.drop(model).items()
    ]
    return f"{sentence}, against {wording.listed(comparators)}."


# The keys, and the functions' argument names, are those of `facts` in a paper's YAML file.
FACTS: dict[str, Callable[..., str]] = {
    "errors": _errors_against_published,
    "every_fold": _better_in_every_fold,
    "lower_aic": _lower_aic,
    "chosen_order": _chosen_order,
    "window_error": _median_window_error,
}
