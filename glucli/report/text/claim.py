"""What a paper claims, and what this run finds about that claim."""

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
from glucli.report.view import NotApplicableError, View


@dataclass(frozen=True)
class ClaimFinding:
    claimed: str
    found: list[str]
    """The verdict first."""

    @property
    def sentences(self) -> list[str]:
        return [self.claimed, *self.found]


def contests(view: View) -> list[Contest]:
    """Those of the paper's that this run has the models for, with the rivals that it has."""
    listed = paper_of(view).contests if view.settings.paper else []
    present = [
        one.model_copy(update={"rivals": [name for name in one.rivals if name in view.families]})
        for one in listed
        if one.model in view.families
    ]
    return [one for one in present if one.rivals]


def claim_finding(view: View) -> ClaimFinding | None:
    if not view.settings.paper:
        return None
    paper, views, found = paper_of(view), leading_views(view), []
    if own := contests(view):
        found.append(_verdict(views, own[0]))
        found += [" ".join(_result(one, contest) for one in views) for contest in own]
    elif paper.contests:
        found.append("This run lacks the models that would test it.")
    facts = []
    for fact in paper.facts:
        given = {key: value for key, value in fact.items() if key != "kind"}
        if {given[key] for key in ("model", "rival") if key in given} <= set(view.families):
            with suppress(NotApplicableError):
                facts.append(FACTS[fact["kind"]](views[0], **given))
    found += [" ".join(facts), paper.real_data if view.study.data.simulated else ""]
    return ClaimFinding(f"{paper.cite}: {paper.claimed}", [text for text in found if text])


def _comparisons(view: View, contest: Contest) -> list[Comparison]:
    return [view.compare(contest.model, rival) for rival in contest.rivals]


def _verdict(views: list[View], contest: Contest) -> str:
    found = [one for view in views for one in _comparisons(view, contest)]
    parts, data = [comparison.exceeds() for comparison in found], views[0].study.data
    opening = f"This run, tested on {count_people(found[0].people, data.simulated)},"
    size = contest.gain_pct
    smaller = size is not None and all(one.exceeds(size) is False for one in found)
    holds = claim_holds(parts)
    if holds is False:
        return f"{opening} does not support that."
    if holds:
        return f"{opening} finds a gain, but a smaller one." if smaller else f"{opening} agrees."
    if True in parts:
        return f"{opening} supports part of that, and cannot settle the rest."
    if smaller:
        return f"{opening} finds no clear gain, and rules out one as large as that."
    return f"{opening} can neither confirm nor refute that."


def _result(view: View, contest: Contest) -> str:
    found, name = _comparisons(view, contest), view.name(contest.model)
    when = f"{'over' if view.over_path else 'at'} {view.horizon} minutes"
    when = f"into {view.origins}" if view.on_episodes else when
    if len(found) == 1:
        rival = view.name(found[0].rival)
        return f"{name} against {rival} {when}: {wording.briefly(found[0])}."
    return f"{when.capitalize()}, {name} is {'; '.join(_by_verdict(view, found))}."


def _by_verdict(view: View, found: list[Comparison]) -> Iterator[str]:
    words = {
        Verdict.BETTER: "clearly better than",
        Verdict.WORSE: "clearly worse than",
        Verdict.UNCLEAR: "not clearly different from",
        Verdict.UNKNOWN: "tested on too little data against",
    }
    for verdict, phrase in words.items():
        if rivals := [view.name(one.rival) for one in found if one.verdict is verdict]:
            yield f"{phrase} {wording.listed(rivals)}"


def _errors(view: View, published: dict[int, float], model: str = "", metric: str = "rmse") -> str:
    """`published` is by horizon, in mg/dL or as a fraction. Without a model, the run's best."""
    model = model or view.leader()
    published = {int(horizon): value for horizon, value in published.items()}  # keys come as text
    horizons = [horizon for horizon in published if horizon in view.horizons]
    if not horizons:
        raise NotApplicableError("the horizons differ")
    ours = view.mean_errors()[metric][model][horizons]
    scale, digits, unit = (100, 3, "") if metric == "mape" else (1, view.digits, f" {view.unit}")
    theirs = [published[horizon] / (1 if metric == "mape" else view.scale) for horizon in horizons]
    return (
        f"{view.name(model)} has {metric.upper()} "
        f"{wording.listed([show(value / scale, digits) for value in ours])}{unit} at "
        f"{wording.listed([*map(str, horizons)])} minutes (published: "
        f"{wording.listed([show(value, digits) for value in theirs])})."
    )


def _every_fold(view: View, model: str, rival: str) -> str:
    found = periods.fold_gains(view.study, model, rival, view.question())
    better = int((found > 0).sum())
    return (
        f"The paper has {view.name(model)} ahead in all runs. Here it "
        f"is ahead in {better} of {len(found)}, with gains from {show(found.min(), 0)}% to "
        f"{show(found.max(), 0)}%."
    )


def _lower_aic(view: View, model: str, rival: str) -> str:
    lower = fits.lower_aic(view.study, model, rival)
    return (
        f"AIC prefers {view.name(model)} to {view.name(rival)} in {lower.sum()} of {len(lower)} "
        "training windows."
    )


def _chosen_order(view: View, model: str, order: str) -> str:
    orders = [summary.get("order") for summary in view.fits(model)["summary"]]
    return f"Of all orders, it chooses that one in {orders.count(order)} of {len(orders)}."


def _window_error(view: View, model: str) -> str:
    if not view.study.design.test_sets:
        raise NotApplicableError("it needs scheme: glucobench")
    errors = window_errors(view.forecasts, view.scored).query("split == 'id'")
    medians = errors.query("reduction == 'median'").set_index("model")["rmse"] / view.scale
    printed = next((item.published for item in view.settings.tables if item.published), None)
    sentence = f"Here its median RMSE in distribution is {show(medians[model])} {view.unit}"
    if printed:
        table = paper_of(view).tables[printed]
        theirs = table.frame().at["Linear", "ID median"] / view.scale
        sentence += f" (published on {table.place}: {show(theirs)})"
    others = [f"{view.name(name)} has {show(own)}" for name, own in medians.drop(model).items()]
    return f"{sentence}. {wording.listed(others)}."


FACTS: dict[str, Callable[..., str]] = {
    "errors": _errors,
    "every_fold": _every_fold,
    "lower_aic": _lower_aic,
    "chosen_order": _chosen_order,
    "window_error": _window_error,
}
