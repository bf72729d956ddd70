"""Paired comparison of two models. Every reported difference in error comes from `compare`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from math import ceil

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import LOSSES, SUMS, Forecasts, Question, with_losses
from glucli.analysis.scores.errors import by_person, by_repeat
from glucli.metrics import significance
from glucli.metrics.registry import PointMetric
from glucli.metrics.significance import FEWEST_PEOPLE, LEVEL, Estimate
from glucli.numerics.jit import Floats


class Verdict(StrEnum):
    """The outcome of a significance test between two models, at the 5% level.

    Saved tables hold the value. Text for readers uses `phrase`.
    """

    BETTER = "clearly better"
    """The 95% confidence interval (CI) of the relative error reduction lies above zero."""
    WORSE = "clearly worse"
    """The 95% CI of the relative error reduction lies below zero."""
    UNCLEAR = "not a clear difference"
    """The 95% CI of the relative error reduction includes zero."""
    UNKNOWN = "too little data to tell"
    """There are too few people or days to compute a confidence interval."""

    @classmethod
    def of(cls, estimate: Estimate) -> "Verdict":
        """Return the verdict on an estimate that is positive where the model is the better."""
        if np.isnan(estimate.p):
            return cls.UNKNOWN
        if estimate.p >= LEVEL:
            return cls.UNCLEAR
        return cls.BETTER if estimate.value > 0 else cls.WORSE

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
    """The result of comparing a model with a comparator, as returned by `compare`."""

    model: str
    rival: str
    """The name of the comparator."""
    question: Question
    """The `Question` that specifies which error was compared."""
    gain: Estimate
    """The relative error reduction against the comparator (%), with its 95% CI and p value."""
    people: int
    """The number of people in the comparison."""
    days: int | None = None
    """The number of days behind the CI if there are only one or two people, and otherwise None.

    An interval over days applies to those people only.
    """
    subset: str = ""
    """A phrase that names the subset of forecasts compared, or '' if all were used."""
    repeats: int = 1
    """The number of seeds whose variation the interval includes."""
    difference: Estimate = field(default=Estimate(np.nan), compare=False)
    """The model's error minus the comparator's, in the metric's unit, with the same test."""

    @property
    def verdict(self) -> Verdict:
        """The `Verdict`: whether the model is significantly better or worse (p < 0.05)."""
        return Verdict.of(self.gain)

    def exceeds(self, margin_pct: float = 0) -> bool | None:
        """Return whether `gain` is significantly above a margin, below it, or neither (None)."""
        if margin_pct:
            return lies_above(self.gain, margin_pct)
        return {Verdict.BETTER: True, Verdict.WORSE: False}.get(self.verdict)


def lies_above(estimate: Estimate, limit: float) -> bool | None:
    """Return whether an interval lies above a limit, below it, or across it (None)."""
    if estimate.low > limit:
        return True
    return False if estimate.high < limit else None


def claim_holds(parts: Sequence[bool | None]) -> bool | None:
    """Return False if any part of a claim fails, None if any is undecided, and otherwise True."""
    if False in parts:
        return False
    return None if None in parts else True


def compare(forecasts: Forecasts, model: str, rival: str, question: Question) -> Comparison:
    """Estimate a model's relative error reduction against a comparator, and test its significance.

    Errors are computed for each person and then averaged. With three or more people, the p value
    is that of a paired t test over people, and the 95% confidence interval is Fieller's
    (`significance.skill`). With fewer, both come from a block bootstrap over days
    (`significance.skill_over_days`). With repeats, both include the variation between seeds. Other
    models in the run do not affect the result.

    Parameters
    ----------
    forecasts : Forecasts
        The forecasts of both models, in mg/dL.
    model : str
        The name of the model to evaluate.
    rival : str
        The name of the comparator.
    question : Question
        The prediction horizon, metric and forecast origins to score.

    Returns
    -------
    Comparison
        The relative error reduction in percent, which is positive if `model` is the more
        accurate, with its confidence interval, p value and verdict.

    Raises
    ------
    InputError
        If either model has no forecasts.
    NotApplicableError
        If no forecasts were scored at that horizon, or from those origins.

    Examples
    --------
    >>> import pandas as pd
    >>> from glucli.analysis import Forecasts, Question, compare
    >>> table = pd.DataFrame(
    ...     {
    ...         "model": ["ridge"] * 4 + ["persistence"] * 4,
    ...         "subject": ["a", "b", "c", "d"] * 2,
    ...         "origin": "2024-03-14 08:00",
    ...         "horizon_min": 30,
    ...         "observed": 100.0,
    ...         "forecast": [114.0, 116, 113, 117, 119, 122, 118, 121],
    ...     }
    ... )
    >>> comparison = compare(Forecasts.of_frame(table), "ridge", "persistence", Question(30))
    >>> round(comparison.gain.value, 1), comparison.people
    (25.0, 4)
    >>> comparison.verdict.phrase
    'significantly better'
    """
    forecasts.require(model, rival)
    cache_key = (model, rival, question)
    return forecasts.remembered(cache_key, lambda: _compare(forecasts, model, rival, question))


def _compare(forecasts: Forecasts, model: str, rival: str, question: Question) -> Comparison:
    subjects = by_person(forecasts, question).index.tolist()
    errors, rival_errors = paired_by_repeat(
        by_repeat(forecasts, question, model), by_repeat(forecasts, question, rival)
    )
    n_repeats, days = errors.shape[1], None
    if len(subjects) >= FEWEST_PEOPLE:
        reduction = significance.skill(errors, rival_errors)
        difference = significance.paired_difference(errors, rival_errors)
    else:
        daily_losses = _daily_losses(forecasts, model, rival, question, subjects)
        by_seed = np.column_stack([errors.mean(axis=0), rival_errors.mean(axis=0)])
        reduction = significance.skill_over_days(
            daily_losses,
            question.point_metric.is_rooted,
            by_seed=by_seed if n_repeats > 1 else None,
        )
        days = sum(map(len, daily_losses))
        limits = np.array([reduction.value, reduction.high, reduction.low])
        value, low, high = -limits / 100 * rival_errors.mean()
        difference = Estimate(value, low, high, reduction.p)
    gain = as_improvement(reduction, question.point_metric)
    return Comparison(
        model, rival, question, gain, len(subjects), days, forecasts.subset, n_repeats, difference
    )


def paired_by_repeat(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Floats, Floats]:
    """Pair two tables of people by repeats. A single fit is paired with each of the other's."""
    widths = [table.shape[1] for table in (first, second)]
    n_repeats = min((width for width in widths if width > 1), default=1)
    paired = np.broadcast_arrays(first.to_numpy()[:, :n_repeats], second.to_numpy()[:, :n_repeats])
    return paired[0], paired[1]


def as_improvement(reduction: Estimate, metric: PointMetric) -> Estimate:
    """Turn a relative reduction in a metric into an estimate that is positive where better."""
    if metric.lower_is_better:
        return reduction
    return Estimate(-reduction.value, -reduction.high, -reduction.low, reduction.p)


def _daily_losses(
    forecasts: Forecasts, model: str, rival: str, question: Question, subjects: list[str]
) -> list[np.ndarray]:
    """Return an array for each person, with a row per day.

    The columns are the model's summed loss, the comparator's summed loss and the number of
    forecasts.
    """
    columns = ["model", "repeat", "origin", "observed", "forecast"]
    fits = {"model": [model, rival], "repeat": forecasts.repeats_of(model, rival)}
    daily_losses = []
    for subject in subjects:
        rows = forecasts.scored_rows(columns, question, subject=subject, **fits)
        # Days are counted from the first origin, so that only the last can be incomplete.
        day = ((rows["origin"] - rows["origin"].min()) // pd.Timedelta(days=1)).rename("day")
        rows_per_day = day.value_counts().sort_index()
        if rows_per_day.iloc[-1] < rows_per_day.median() / 2:
            # A short last day is merged with the day before.
            day = day.clip(upper=rows_per_day.index[-2])
        sums = with_losses(rows).groupby(["model", day, "repeat"], observed=True)[SUMS].sum()
        sums = sums.groupby(["model", "day"], observed=True).mean()
        loss = sums[LOSSES[question.metric]]
        daily_losses.append(np.column_stack([loss[model], loss[rival], sums["n"][model]]))
    return daily_losses


def people_who_differ(
    forecasts: Forecasts, comparison: Comparison, stride_min: int
) -> tuple[int, int]:
    """Count the people in whom the model is significantly better, and significantly worse.

    Each person has a Diebold-Mariano test on the loss of the comparison's metric. The test allows
    for overlapping forecasts, and p values are Holm-adjusted over people. With one or two people,
    `compare` is applied to each instead, so that the counts agree with its test over days.
    """
    question, model, rival = comparison.question, comparison.model, comparison.rival
    if comparison.days is not None:
        verdicts = [
            compare(_of_person(forecasts, subject), model, rival, question).verdict
            for subject in by_person(forecasts, question).index
        ]
        return verdicts.count(Verdict.BETTER), verdicts.count(Verdict.WORSE)
    keys = ["model", "subject", "recording", "origin"]
    columns = [*keys, "observed", "forecast"]
    fits = {"model": [model, rival], "repeat": forecasts.repeats_of(model, rival)}
    rows = with_losses(forecasts.scored_rows(columns, question, **fits))
    losses = rows.groupby(keys, observed=True)[LOSSES[question.metric]].mean()
    overlapping_origins = ceil(question.horizon_min / stride_min)
    differences_by_person = (losses[model] - losses[rival]).groupby("subject", observed=True)
    statistics, p_values = np.transpose(
        [
            significance.diebold_mariano(differences.to_numpy(), overlapping_origins)
            for _, differences in differences_by_person
        ]
    )
    statistics = statistics * question.point_metric.sign
    is_significant = significance.holm(p_values) < LEVEL
    return int((is_significant & (statistics < 0)).sum()), int(
        (is_significant & (statistics > 0)).sum()
    )


def _of_person(forecasts: Forecasts, subject: str) -> Forecasts:
    subject_rows = forecasts.read(["recording"], model=forecasts.models[0], subject=subject)
    recordings = subject_rows["recording"].unique()
    return forecasts.only(subject, lambda rows: rows["recording"].isin(recordings))
