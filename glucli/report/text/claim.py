"""The claim of a published paper, and whether a run supports it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from glucli.analysis.comparison import Comparison, Verdict, claim_holds, compare
from glucli.analysis.descriptions import fits, periods
from glucli.analysis.descriptions.cohort import at_high_risk
from glucli.analysis.power import Power
from glucli.analysis.scores.glucobench import window_errors
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.paper_tables import Contest, ControlTest, control_cohorts, paper_of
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
    """Return the paper's comparisons, restricted to the models that were scored in this run.

    They have no published error reduction if the run does not meet the claim's conditions.
    """
    if not view.settings.paper:
        return []
    testable = []
    for contest in paper_of(view).contests:
        comparators = [model for model in contest.rivals if model in view.families]
        if contest.model in view.families and comparators:
            gain_pct = None if _unmet_condition(view, contest) else contest.gain_pct
            testable.append(
                contest.model_copy(update={"rivals": comparators, "gain_pct": gain_pct})
            )
    return testable


def _unmet_condition(view: View, contest: Contest) -> str:
    """Return why the run does not meet the conditions of the claim, or "" if it does."""
    if contest.horizons and not set(contest.horizons) & set(view.horizons):
        horizons = wording.listed([str(horizon) for horizon in sorted(contest.horizons)], "or")
        return f"the claim is about a prediction horizon of {horizons} minutes"
    is_from_mealtime = view.on_periods and view.study.design.known_readings == 1
    if contest.origins == "meals" and not is_from_mealtime:
        return "the claim is about forecasts made at mealtime"
    if contest.origins == "episodes" and not _episode_views(view):
        return "the claim is about the onset of hypoglycaemic and hyperglycaemic episodes"
    if contest.origins == "high risk":
        try:
            _comparisons(view, contest, high_risk=True)
        except NotApplicableError:
            return "the claim is about times of high glycaemic risk, and these data have none"
    dataset = view.study.run.record["config"]["dataset"]["name"]
    exclusions = paper_of(view).outside_conditions
    return next((rule.because for rule in exclusions if dataset in rule.datasets), "")


def _episode_views(view: View) -> list[View]:
    settings = view.settings.model_copy(update={"origins": "episodes"})
    return [
        episode_view
        for episode_view in leading_views(replace(view, settings=settings))
        if episode_view.origins in ("lows", "highs")
    ]


def claim_views(view: View) -> list[View]:
    """Return the leading views, set to the claim's horizon and metric if the run can test it."""
    view, testable = view.leading(), contests(view.leading())
    if not testable or _unmet_condition(view, testable[0]):
        return leading_views(view)
    contest = testable[0]
    horizon = next((horizon for horizon in contest.horizons if horizon in view.horizons), None)
    conditions = {"horizon": horizon, "metric": contest.metric, "errors": contest.errors}
    changes = {key: value for key, value in conditions.items() if value}
    view = replace(view, settings=view.settings.model_copy(update=changes))
    return _episode_views(view) if contest.origins == "episodes" else leading_views(view)


def claim_finding(view: View) -> ClaimFinding | None:
    """Set the run against the claim of the paper in `report.paper`, if one is named."""
    if not view.settings.paper:
        return None
    paper, views, paragraphs = paper_of(view), claim_views(view), []
    if testable := contests(view.leading()):
        paragraphs += _contest_paragraphs(views, testable)
    elif paper.contests:
        paragraphs.append("This run did not include the models needed to test the claim.")
    if facts := list(_fact_sentences(views[0])):
        paragraphs.append(" ".join(facts))
    if view.study.data.simulated and paper.real_data:
        paragraphs.append(paper.real_data)
    return ClaimFinding(f"{paper.cite}: {paper.claimed}", paragraphs)


def _contest_paragraphs(views: list[View], testable: list[Contest]) -> list[str]:
    main_contest = testable[0]
    unmet = _unmet_condition(views[0], main_contest)
    high_risk = main_contest.origins == "high risk" and not unmet
    tests = _control_tests(views[0], main_contest)
    powers = [] if unmet else control_powers(views[0], main_contest)
    if unmet:
        verdict = f"cannot judge the claim, because {unmet}"
    elif reasons := [test.cannot_decide for test in tests if test.cannot_decide]:
        verdict = f"cannot decide the claim, because {reasons[0]}"
    elif failure := next((power.failure for power in powers if power.failure), ""):
        verdict = f"cannot decide the claim, because in its controls {failure}"
    else:
        verdict = _verdict_on_claim(views, main_contest, high_risk)
    n_people = _comparisons(views[0], main_contest, high_risk)[0].people
    opening = f"This run, tested on {count_people(n_people, views[0].study.data.simulated)}"
    warning = _trails_persistence(views[0], main_contest.model, high_risk)
    paragraphs = [f"{opening}, {verdict}.{warning}"]
    for contest in testable:
        paragraphs.append(" ".join(_contest_result(view, contest, high_risk) for view in views))
    if len(powers) == 1 and not powers[0].failure:
        paragraphs.insert(2, _control_result(powers[0]))
    return paragraphs


def _control_tests(view: View, contest: Contest) -> list[ControlTest]:
    n_people = len({recording.subject for recording in view.run.series.values()})
    tests = [test for control in paper_of(view).controls.values() for test in control.tests]
    return [test for test in tests if test.id in contest.controls and n_people <= test.max_people]


def control_powers(view: View, contest: Contest) -> list[Power]:
    """Return how a contest's test did on the paper's positive and negative controls."""
    cohorts = control_cohorts()
    cohorts = cohorts[cohorts["paper"] == view.settings.paper]
    tests = _control_tests(view, contest)
    powers = [Power.of(cohorts[cohorts["test"] == test.id]) for test in tests]
    return [power for power in powers if power]


def _control_result(power: Power) -> str:
    return (
        f"As a control, the paper's design was also run on other simulated data. It {power}. "
        f"In the cohorts that have it, the median error reduction was "
        f"{show(power.positive.median, 0)}%."
    )


def _trails_persistence(view: View, model: str, high_risk: bool) -> str:
    """Return a sentence if the paper's model had a higher error than persistence."""
    [comparison] = _comparisons(view, Contest(model=model, rivals=[view.baseline]), high_risk)
    if view.on_episodes or not comparison.gain.value < 0:
        return ""
    difference = "" if comparison.verdict is Verdict.WORSE else ", although not significantly"
    return (
        f" {view.name(model)} trailed persistence (the last reading carried forward): its "
        f"{view.metric_name} was {show(-comparison.gain.value, 1)}% worse{difference}."
    )


def _comparisons(view: View, contest: Contest, high_risk: bool) -> list[Comparison]:
    forecasts = at_high_risk(view.study) if high_risk else view.forecasts
    return [compare(forecasts, contest.model, rival, view.question()) for rival in contest.rivals]


def _verdict_on_claim(views: list[View], contest: Contest, high_risk: bool) -> str:
    comparisons = [
        comparison for view in views for comparison in _comparisons(view, contest, high_risk)
    ]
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
    return conclusion


def _contest_result(view: View, contest: Contest, high_risk: bool) -> str:
    comparisons, name = _comparisons(view, contest, high_risk), view.name(contest.model)
    scope = wording.scope(view.question(), name_all_origins=False)
    scope = f"{scope} {comparisons[0].subset}".strip()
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
    if not any(contest.gain_pct for contest in contests(view)):
        raise NotApplicableError("the run does not meet the conditions of the claim")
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
