"""Phrases that state a comparison of two models, shared by the terminal, the page and `verify`."""

from collections.abc import Callable, Sequence
from math import isnan

from glucli.analysis.comparison import Comparison, Verdict
from glucli.analysis.forecasts import POINT_METRICS, Question
from glucli.config.report import Origins
from glucli.data.recording import count_people
from glucli.report.table import show

ORIGINS: dict[Origins, str] = {
    "all": "over all forecast origins",
    "episodes": "from forecast origins before hypoglycaemic or hyperglycaemic episodes",
    "lows": "from forecast origins before hypoglycaemic episodes",
    "highs": "from forecast origins before hyperglycaemic episodes",
}
_EPISODES: dict[Origins, str] = {
    "episodes": "hypoglycaemic or hyperglycaemic episodes",
    "lows": "hypoglycaemic episodes",
    "highs": "hyperglycaemic episodes",
}
EVENT_NAMES: dict[str, str] = {
    "low": "hypoglycaemic event",
    "high": "level 2 hyperglycaemic event",
}
ENOUGH_DATA = (
    "a confidence interval needs at least three people, or three days of forecasts per person"
)
_VERDICT_CLAUSES = {
    Verdict.BETTER: "{model} was {phrase} than {comparator}",
    Verdict.WORSE: "{model} was {phrase} than {comparator}",
    Verdict.UNCLEAR: "{model} showed {phrase} from {comparator}",
    Verdict.UNKNOWN: "There were {phrase} {model} against {comparator}",
}


def metric_name(metric: str) -> str:
    return POINT_METRICS[metric].label


def describe(question: Question) -> str:
    """Name the horizon and origins in the fixed form of the saved `scored` column.

    Sentences for readers use `scope`.
    """
    steps = "over the path up to" if question.reduction == "over_path" else "at"
    origins = ORIGINS[question.origins].replace("forecast origins", "origins")
    return f"{steps} {question.horizon_min} minutes, {origins}"


def scope(question: Question, name_all_origins: bool = True) -> str:
    """Say at which prediction horizon, and from which forecast origins, errors were measured."""
    steps = "over all steps up to" if question.reduction == "over_path" else "at"
    horizon = f"{steps} a prediction horizon of {question.horizon_min} minutes"
    if question.origins != "all":
        return f"{horizon} in forecasts leading into {_EPISODES[question.origins]}"
    return f"{horizon}, from all forecast origins" if name_all_origins else horizon


def show_limit(limit: float) -> str:
    """Format a confidence limit with enough decimals to show on which side of zero it lies."""
    decimals = next((digits for digits in range(1, 7) if round(limit, digits) != 0), 1)
    return show(limit, decimals)


def show_p(p: float) -> str:
    """Format a p value for a sentence, as in "p = 0.012" or "p < 0.001"."""
    text = show(p, is_p=True)
    return "p < 0.001" if text.startswith("<") else f"p = {text}"


def limits(comparison: Comparison) -> str:
    """Format the 95% confidence limits of the relative error reduction, in percent."""
    return f"{show_limit(comparison.gain.low)} to {show_limit(comparison.gain.high)}"


def gain(comparison: Comparison) -> str:
    """Format the relative error reduction and its confidence limits for a table cell."""
    reduction = show(comparison.gain.value, 1)
    return reduction if isnan(comparison.gain.low) else f"{reduction} ({limits(comparison)})"


def interval_basis(comparison: Comparison) -> str:
    """Name the sampling unit of a confidence interval, which decides for whom it is valid."""
    seeds = f" and {comparison.repeats} seeds" if comparison.repeats > 1 else ""
    if comparison.days is None:
        return f"people{seeds}"
    people = "this person" if comparison.people == 1 else "these two people"
    days = f"{comparison.days} {'day' if comparison.days == 1 else 'days'}"
    return f"{days}{seeds}, valid for {people} only"


def interval_note(comparison: Comparison, opening: str, closing: str = "") -> str:
    """Return a sentence on the sampling unit of the confidence interval, or on why it is absent."""
    if isnan(comparison.gain.p):
        return f"Uncertainty is not shown, because {ENOUGH_DATA}."
    return f"{opening} over {interval_basis(comparison)}{closing}."


def _over_days(comparison: Comparison) -> str:
    return "" if comparison.days is None else f", computed over {interval_basis(comparison)}"


def verdict_clause(verdict: Verdict, model: str, comparator: str) -> str:
    """Return a clause such as "Ridge was significantly better than AR"."""
    clause = _VERDICT_CLAUSES[verdict]
    return clause.format(model=model, phrase=verdict.phrase, comparator=comparator)


def sentence(
    comparison: Comparison, label: Callable[[str], str] = str, simulated: bool = False
) -> str:
    """State a comparison in full: its verdict, scope, effect size, confidence interval and p value.

    Parameters
    ----------
    comparison
        The result of `glucli.analysis.compare`.
    label
        A function from a model's label to the name to print. By default the label is printed.
    simulated
        Whether to describe the people as simulated.

    Returns
    -------
    str
        Two sentences for a results section. The relative error reduction is in percent of the
        comparator's error, and is negative where the model did worse.

    Examples
    --------
    >>> print(sentence(compare(forecasts, "ar", "persistence", Question(30))))  # doctest: +SKIP
    """
    estimate, metric = comparison.gain, comparison.question.point_metric
    verdict = verdict_clause(comparison.verdict, label(comparison.model), label(comparison.rival))
    people = count_people(comparison.people, simulated)
    people = f"for {people}" if comparison.people == 1 else f"averaged over {people}"
    people += f" and {comparison.repeats} seeds" if comparison.repeats > 1 else ""
    measured = scope(comparison.question, name_all_origins="origins" not in comparison.subset)
    conditions = ", ".join(filter(None, [measured, comparison.subset, people]))
    opening = f"{verdict} {conditions}."
    change = "reduction" if metric.lower_is_better else "increase"
    effect = f"The relative {change} in {metric.label}"
    if isnan(estimate.value):
        return f"{opening} {effect} is undefined, because one of the models made no error."
    return f"{opening} {effect} was {show(estimate.value, 1)}% ({_uncertainty(comparison)})."


def _uncertainty(comparison: Comparison) -> str:
    if isnan(comparison.gain.p):
        return ENOUGH_DATA
    significance = show_p(comparison.gain.p)
    return f"95% confidence interval {limits(comparison)}%{_over_days(comparison)}; {significance}"


def size(comparison: Comparison, short: bool = False, define_ci: bool = False) -> str:
    """State the effect size, as in "RMSE 11.0% lower; 95% CI 30.3% lower to 2.4% higher".

    `short` omits the confidence interval, and `define_ci` spells out its abbreviation.
    """
    estimate, metric = comparison.gain, comparison.question.point_metric
    better, worse = metric.better, "higher" if metric.lower_is_better else "lower"
    direction = better if estimate.value >= 0 else worse
    effect = f"{metric.label} {show(abs(estimate.value), 1)}% {direction}"
    if short or isnan(estimate.p):
        return effect
    if estimate.low < 0 <= estimate.high:
        span = f"{show_limit(estimate.high)}% {better} to {show_limit(-estimate.low)}% {worse}"
    else:
        smaller, larger = sorted([abs(estimate.low), abs(estimate.high)])
        span = f"{show_limit(smaller)}% to {show_limit(larger)}% {direction}"
    interval = "95% confidence interval [CI]" if define_ci else "95% CI"
    return f"{effect}; {interval} {span}{_over_days(comparison)}"


def briefly(comparison: Comparison, short: bool = False) -> str:
    """State the verdict and effect size, for a line that has already named the two models."""
    if isnan(comparison.gain.value):
        return comparison.verdict.phrase
    return f"{comparison.verdict.phrase} ({size(comparison, short)})"


def result_sentence(
    comparison: Comparison, model: str, comparator: str, define_ci: bool = False
) -> str:
    """State the verdict and effect size as a sentence, with the models named as given."""
    verdict = verdict_clause(comparison.verdict, model, comparator)
    if isnan(comparison.gain.value):
        return f"{verdict}."
    effect = size(comparison, define_ci=define_ci)
    # A colon avoids two sets of parentheses in a row.
    return f"{verdict}: {effect}." if verdict.endswith(")") else f"{verdict} ({effect})."


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """Join words as in "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"
