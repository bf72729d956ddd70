"""For whom, and when, a model fails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.comparison import as_improvement
from glucli.analysis.forecasts import SUMS, Forecasts, Question, with_losses
from glucli.analysis.scores.errors import by_person, errors_at, errors_from
from glucli.data.events import MORNING_MIN
from glucli.data.groups import UNKNOWN
from glucli.data.series import Series
from glucli.metrics.registry import POINT_METRICS
from glucli.metrics.significance import FEWEST_PEOPLE, Estimate, groups_differ, skill
from glucli.preprocessing.lags import minutes_since

AFTER_MEAL_MIN = 120
# People weigh the same, so one with a few origins at some time would decide its row.
FEWEST_ORIGINS = 10


@dataclass(frozen=True)
class Part:
    """One model's errors in some people, or at some times, averaged over people."""

    name: str
    people: int
    origins: int
    errors: pd.Series
    """By metric."""
    skill: Estimate
    """Over the baseline, on the same people and origins."""

    @property
    def too_small(self) -> bool:
        return self.people < FEWEST_PEOPLE


def _part(name: str, errors: pd.DataFrame, model: str, baseline: str, metric: str) -> Part:
    """`errors` has a row for each model and person."""
    own, other = errors.loc[model], errors.loc[baseline]
    gain = as_improvement(
        skill(own[metric].to_numpy(), other[metric].to_numpy()), POINT_METRICS[metric]
    )
    return Part(name, len(own), int(own["origins"].sum()), own.drop(columns="origins").mean(), gain)


def by_groups(
    forecasts: Forecasts,
    question: Question,
    groups: Mapping[str, list[str]],
    model: str,
    baseline: str,
) -> list[Part]:
    errors = errors_at(forecasts, question)
    subjects = errors.index.get_level_values("subject")
    parts = {name: errors[subjects.isin(people)] for name, people in groups.items()}
    return [_part(n, own, model, baseline, question.metric) for n, own in parts.items() if len(own)]


def differences(
    forecasts: Forecasts,
    question: Question,
    groups: Mapping[str, list[str]],
    model: str,
    baseline: str,
) -> tuple[float, float]:
    """p values for whether the groups that are large enough differ, in error and in skill.

    Both are on a log scale. Skill is the fairer: those who vary more err more under any model.
    """
    with np.errstate(divide="ignore"):
        errors = np.log(by_person(forecasts, question))
    parts = [errors[errors.index.isin(own)] for name, own in groups.items() if name != UNKNOWN]
    parts = [part for part in parts if len(part) >= FEWEST_PEOPLE]
    in_error = groups_differ([part[model].to_numpy() for part in parts])
    return in_error, groups_differ([(part[model] - part[baseline]).to_numpy() for part in parts])


def by_time(
    forecasts: Forecasts,
    question: Question,
    series: Mapping[str, Series],
    models: Sequence[str],
    baseline: str,
) -> dict[str, list[Part]]:
    """For each model, by the time of the origin. Meals count only for those who log any."""
    sums: dict[str, dict[str, pd.DataFrame]] = {}
    for model in dict.fromkeys([*models, baseline]):
        columns = ["subject", "recording", "origin", "minute_of_day", "observed", "forecast"]
        rows = with_losses(forecasts.scored_rows(columns, question, model=model))
        rows["origins"] = ~rows.duplicated(["recording", "origin"])
        for name, inside in _times(rows, series).items():
            people = rows[inside].groupby("subject", observed=True)[[*SUMS, "origins"]].sum()
            if len(people := people[people["origins"] >= FEWEST_ORIGINS]):
                sums.setdefault(name, {})[model] = people
    totals = {name: pd.concat(own) for name, own in sums.items()}
    errors = {name: errors_from(own).assign(origins=own["origins"]) for name, own in totals.items()}
    return {
        model: [_part(name, own, model, baseline, question.metric) for name, own in errors.items()]
        for model in models
    }


def _times(rows: pd.DataFrame, series: Mapping[str, Series]) -> dict[str, np.ndarray]:
    night, since = rows["minute_of_day"].to_numpy() < MORNING_MIN, np.full(len(rows), np.nan)
    for name, places in rows.groupby("recording", observed=True).indices.items():
        if (one := series[name]).meals.any():
            waits = np.nan_to_num(minutes_since(one.meals, one.step_min), nan=np.inf)
            since[places] = waits[np.searchsorted(one.times, rows["origin"].to_numpy()[places])]
    return {
        "night": night,
        "day": ~night,
        "after meals": since < AFTER_MEAL_MIN,
        "away from meals": since >= AFTER_MEAL_MIN,
    }
