"""One model against another. Every statement of a difference, anywhere, quotes `compare`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import LOSSES, Forecasts, Question, with_losses
from glucli.analysis.scores.errors import by_person
from glucli.metrics import significance
from glucli.metrics.registry import PointMetric
from glucli.metrics.significance import FEWEST_PEOPLE, LEVEL, Estimate


class Verdict(StrEnum):
    BETTER = "clearly better"
    """The gain's 95% interval lies above zero."""
    WORSE = "clearly worse"
    """It lies below zero."""
    UNCLEAR = "not a clear difference"
    """It holds zero."""
    UNKNOWN = "too little data to tell"
    """There are too few data for an interval."""

    @property
    def phrase(self) -> str:
        """The verdict as readers see it. Saved tables hold its value, which programs compare."""
        return _PHRASES[self]


_PHRASES = {
    Verdict.BETTER: "significantly better",
    Verdict.WORSE: "significantly worse",
    Verdict.UNCLEAR: "no significant difference",
    Verdict.UNKNOWN: "too few data to test",
}


@dataclass(frozen=True)
class Comparison:
    model: str
    rival: str
    question: Question
    """Which error was compared."""
    gain: Estimate
    """Percent by which the model's error lies below the rival's, with its interval and p."""
    people: int
    """How many were compared."""
    days: int | None = None
    """With one or two people, the days that the interval is over. It then holds for them only."""
    subset: str = ""
    """As in `Forecasts`."""

    @property
    def verdict(self) -> Verdict:
        """A `Verdict`."""
        if np.isnan(self.gain.p):
            return Verdict.UNKNOWN
        if self.gain.p >= LEVEL:
            return Verdict.UNCLEAR
        return Verdict.BETTER if self.gain.value > 0 else Verdict.WORSE

    def exceeds(self, margin_pct: float = 0) -> bool | None:
        """Return whether the gain is significantly above a margin, below it, or neither (None)."""
        if margin_pct:
            return lies_above(self.gain, margin_pct)
        return {Verdict.BETTER: True, Verdict.WORSE: False}.get(self.verdict)


def lies_above(estimate: Estimate, limit: float) -> bool | None:
    """Return whether an interval lies above a limit, below it, or across it (None)."""
    if estimate.low > limit:
        return True
    return False if estimate.high < limit else None


def claim_holds(parts: Sequence[bool | None]) -> bool | None:
    """Judge a claim by its parts: it needs all of them, and any that fails refutes it."""
    if False in parts:
        return False
    return None if None in parts else True


def compare(forecasts: Forecasts, model: str, rival: str, question: Question) -> Comparison:
    """How far the model's error, averaged over people, lies below the rival's, and if clearly so.

    From three people on, the 95% interval and p are over people (`significance.skill`). With fewer,
    they are over those people's days (`significance.skill_over_days`). The verdict depends on the
    two models alone, never on which others are in the run.
    """
    forecasts.require(model, rival)
    asked = (model, rival, question)
    return forecasts.remembered(asked, lambda: _compare(forecasts, *asked))


def _compare(forecasts: Forecasts, model: str, rival: str, question: Question) -> Comparison:
    errors, days = by_person(forecasts, question), None
    if len(errors) >= FEWEST_PEOPLE:
        gain = significance.skill(errors[model].to_numpy(), errors[rival].to_numpy())
    else:
        people = _daily_losses(forecasts, model, rival, question, errors.index.tolist())
        gain = significance.skill_over_days(people, squared=question.point_metric.is_rooted)
        days = sum(map(len, people))
    gain = as_improvement(gain, question.point_metric)
    return Comparison(model, rival, question, gain, len(errors), days, forecasts.subset)


def as_improvement(reduction: Estimate, metric: PointMetric) -> Estimate:
    """Turn a relative reduction in a metric into an estimate that is positive where better."""
    if metric.lower_is_better:
        return reduction
    return Estimate(-reduction.value, -reduction.high, -reduction.low, reduction.p)


def _daily_losses(
    forecasts: Forecasts, model: str, rival: str, question: Question, subjects: list[str]
) -> list[np.ndarray]:
    """For each person, a row per day: the model's summed loss, the rival's, and their number."""
    columns, people = ["model", "origin", "observed", "forecast"], []
    for subject in subjects:
        rows = forecasts.scored_rows(columns, question, model=[model, rival], subject=subject)
        # Counted from the first origin, so that only the last day can be a part of one.
        day = ((rows["origin"] - rows["origin"].min()) // pd.Timedelta(days=1)).rename("day")
        counts = day.value_counts().sort_index()
        if counts.iloc[-1] < counts.median() / 2:
            day = day.clip(upper=counts.index[-2])  # a stub is no day of its own
        sums = with_losses(rows).groupby(["model", day], observed=True).sum(numeric_only=True)
        loss = sums[LOSSES[question.metric]]
        people.append(np.column_stack([loss[model], loss[rival], sums["n"][model]]))
    return people


def people_who_differ(
    forecasts: Forecasts, comparison: Comparison, stride_min: int
) -> tuple[int, int]:
    """In how many people, taken singly, the model is clearly better and clearly worse.

    Each has a Diebold-Mariano test of the comparison's own loss, which allows for overlapping
    forecasts and is adjusted by Holm over people. With one or two people, `compare` has already
    spoken of them, and its verdict stands.
    """
    question, model, rival = comparison.question, comparison.model, comparison.rival
    if comparison.days is not None:
        verdicts = [
            compare(_of_person(forecasts, subject), model, rival, question).verdict
            for subject in by_person(forecasts, question).index
        ]
        return verdicts.count(Verdict.BETTER), verdicts.count(Verdict.WORSE)
    columns = ["model", "subject", "recording", "origin", "observed", "forecast"]
    rows = with_losses(forecasts.scored_rows(columns, question, model=[model, rival]))
    losses = rows.groupby(columns[:4], observed=True)[LOSSES[question.metric]].mean()
    overlap = -(-question.horizon_min // stride_min)
    statistics, p_values = np.transpose(
        [
            significance.diebold_mariano(own.to_numpy(), overlap)
            for _, own in (losses[model] - losses[rival]).groupby("subject", observed=True)
        ]
    )
    statistics = statistics * question.point_metric.sign
    clear = significance.holm(p_values) < LEVEL
    return int((clear & (statistics < 0)).sum()), int((clear & (statistics > 0)).sum())


def _of_person(forecasts: Forecasts, subject: str) -> Forecasts:
    totals = forecasts.read(["recording"], model=forecasts.models[0], subject=subject)
    return forecasts.only(
        subject, lambda rows: rows["recording"].isin(totals["recording"].unique())
    )
