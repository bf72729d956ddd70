"""The words for a question and its verdict. The terminal, the page and `verify` all use these."""

from collections.abc import Callable, Sequence
from math import isnan

from glucli.analysis.comparison import Comparison
from glucli.analysis.forecasts import POINT_METRICS, Question
from glucli.config.report import Origins
from glucli.data.recording import count_people
from glucli.report.table import show

ORIGINS: dict[Origins, str] = {
    "all": "over all origins",
    "episodes": "from origins that lead into lows or highs",
    "lows": "from origins that lead into lows",
    "highs": "from origins that lead into highs",
}
ENOUGH_DATA = "an interval needs three people, or three days of forecasts each"


def metric_name(metric: str) -> str:
    return POINT_METRICS[metric].label


def describe(question: Question) -> str:
    where = "over the path up to" if question.reduction == "over_path" else "at"
    return f"{where} {question.horizon_min} minutes, {ORIGINS[question.origins]}"


def _signed(value: float) -> str:
    """With enough decimals to show on which side of zero it lies."""
    return show(value, next((n for n in range(1, 7) if round(value, n) != 0), 1))


def limits(comparison: Comparison) -> str:
    return f"{_signed(comparison.gain.low)} to {_signed(comparison.gain.high)}"


def gain(comparison: Comparison) -> str:
    """For a cell of a table."""
    value = show(comparison.gain.value, 1)
    return value if isnan(comparison.gain.low) else f"{value} ({limits(comparison)})"


def interval_basis(comparison: Comparison) -> str:
    """What a comparison's interval is over, and so for whom it holds."""
    if comparison.days is None:
        return "people"
    whom = "this person" if comparison.people == 1 else "these two people"
    return f"{comparison.days} {'day' if comparison.days == 1 else 'days'}, holding for {whom} only"


def interval_note(comparison: Comparison, opening: str, closing: str = "") -> str:
    """A sentence on what the interval is over, or on why there is none."""
    if isnan(comparison.gain.p):
        return f"There is no interval: {ENOUGH_DATA.replace('an interval', 'that')}."
    return f"{opening} over {interval_basis(comparison)}{closing}."


def sentence(
    comparison: Comparison, label: Callable[[str], str] = str, simulated: bool = False
) -> str:
    """The verdict, with its figures and its whole question."""
    estimate, question = comparison.gain, comparison.question
    opening = f"{label(comparison.model)} against {label(comparison.rival)}: {comparison.verdict}."
    scope = ", ".join(filter(None, [describe(question), comparison.subset]))
    scope += f", {'for' if comparison.people == 1 else 'averaged over'} "
    scope += count_people(comparison.people, simulated)
    if isnan(estimate.value):
        return f"{opening} One of them makes no error {scope}."
    if isnan(estimate.p):
        certainty = ENOUGH_DATA
    else:
        p = show(estimate.p, is_p=True)
        certainty = f"95% interval {limits(comparison)}"
        if comparison.days is not None:
            certainty += f" over {interval_basis(comparison)}"
        certainty += "; p < 0.001" if p.startswith("<") else f"; p = {p}"
    value = f"{show(estimate.value, 1)}% ({certainty})"
    return f"{opening} Gain in {metric_name(question.metric)} {value} {scope}."


def size(comparison: Comparison, short: bool = False) -> str:
    value = comparison.gain.value
    text = f"{show(abs(value), 1)}% {'less' if value >= 0 else 'more'} error"
    if short or isnan(comparison.gain.p):
        return text
    days = "" if comparison.days is None else f", over {interval_basis(comparison)}"
    low, high = comparison.gain.low, comparison.gain.high
    if low < 0 <= high:
        ends = f"as much as {_signed(high)}% less, but also {_signed(-low)}% more"
        return f"{text}; the 95% interval allows {ends}{days}"
    ends = " to ".join(map(_signed, sorted([abs(low), abs(high)])))
    return f"{text}; 95% interval {ends}%{days.removeprefix(',')}"


def briefly(comparison: Comparison, short: bool = False) -> str:
    """The verdict and its size, for a sentence that has named the models and the question."""
    known = not isnan(comparison.gain.value)
    return f"{comparison.verdict} ({size(comparison, short)})" if known else str(comparison.verdict)


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
