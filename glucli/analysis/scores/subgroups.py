"""Errors in subgroups of people, and by time of day and time since a meal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.comparison import as_improvement, paired_by_repeat
from glucli.analysis.forecasts import SUMS, Forecasts, Question, with_losses
from glucli.analysis.scores.errors import Spread, by_person, by_repeat, errors_at, errors_from
from glucli.data.events import MORNING_MIN
from glucli.data.groups import UNKNOWN
from glucli.data.series import Series
from glucli.metrics.registry import POINT_METRICS
from glucli.metrics.significance import FEWEST_PEOPLE, Estimate, skill, welch_anova_p
from glucli.preprocessing.lags import minutes_since

AFTER_MEAL_MIN = 120
# People have equal weight, so a person with very few origins could dominate a subgroup's mean.
FEWEST_ORIGINS = 10
_UNKNOWN_SPREAD = Spread(Estimate(np.nan), np.nan, np.nan)


@dataclass(frozen=True)
class Part:
    """One model's errors in a subgroup of people or of origins, averaged over people."""

    name: str
    people: int
    origins: int
    errors: pd.Series
    """The mean error, indexed by metric."""
    skill: Estimate
    """The relative error reduction against the baseline, on the same people and origins."""
    spread: Spread = _UNKNOWN_SPREAD
    """The SD and the confidence interval of the main metric."""

    @property
    def too_small(self) -> bool:
        return self.people < FEWEST_PEOPLE


def _summarise(
    name: str, errors: pd.DataFrame, metric: str, by_seed: Sequence[pd.DataFrame]
) -> Part:
    """Summarise a model's `errors`, which have a row for each person of a subgroup.

    `by_seed` has the main metric of the model and of the baseline, by person and repeat.
    """
    model_errors, baseline_errors = (table.loc[errors.index] for table in by_seed)
    reduction = skill(*paired_by_repeat(model_errors, baseline_errors))
    return Part(
        name,
        people=len(errors),
        origins=int(errors["origins"].sum()),
        errors=errors.drop(columns="origins").mean(),
        skill=as_improvement(reduction, POINT_METRICS[metric]),
        spread=Spread.of(model_errors),
    )


def by_groups(
    forecasts: Forecasts,
    question: Question,
    groups: Mapping[str, list[str]],
    model: str,
    baseline: str,
) -> list[Part]:
    """Return a model's errors in each group of people that has any scored forecasts."""
    errors = errors_at(forecasts, question).loc[model]
    by_seed = [by_repeat(forecasts, question, name) for name in (model, baseline)]
    errors_by_group = {name: errors[errors.index.isin(people)] for name, people in groups.items()}
    return [
        _summarise(name, group_errors, question.metric, by_seed)
        for name, group_errors in errors_by_group.items()
        if len(group_errors)
    ]


def differences(
    forecasts: Forecasts,
    question: Question,
    groups: Mapping[str, list[str]],
    model: str,
    baseline: str,
) -> tuple[float, float]:
    """Return p values for a difference between groups in error, and in error relative to baseline.

    Both tests use a log scale, and omit groups that are too small. The second is the fairer,
    because people with more variable glucose have larger errors under any model.
    """
    with np.errstate(divide="ignore"):
        log_errors = np.log(by_person(forecasts, question))
    samples = [
        log_errors[log_errors.index.isin(people)]
        for name, people in groups.items()
        if name != UNKNOWN
    ]
    samples = [sample for sample in samples if len(sample) >= FEWEST_PEOPLE]
    error_p = welch_anova_p([sample[model].to_numpy() for sample in samples])
    ratio_p = welch_anova_p([(sample[model] - sample[baseline]).to_numpy() for sample in samples])
    return error_p, ratio_p


def by_time(
    forecasts: Forecasts,
    question: Question,
    series: Mapping[str, Series],
    models: Sequence[str],
    baseline: str,
) -> dict[str, list[Part]]:
    """Return each model's errors for origins at night, by day, after meals and away from meals."""
    sums_by_time: dict[str, dict[str, pd.DataFrame]] = {}
    columns = ["subject", "recording", "origin", "minute_of_day", "observed", "forecast"]
    for model in dict.fromkeys([*models, baseline]):
        rows = with_losses(forecasts.scored_rows(columns, question, model=model))
        rows["origins"] = ~rows.duplicated(["recording", "origin"])
        for name, mask in _time_masks(rows, series).items():
            sums = rows[mask].groupby("subject", observed=True)[[*SUMS, "origins"]].sum()
            sums = sums[sums["origins"] >= FEWEST_ORIGINS]
            if len(sums):
                sums_by_time.setdefault(name, {})[model] = sums
    errors_by_time = {}
    for name, sums_by_model in sums_by_time.items():
        sums = pd.concat(sums_by_model)
        errors_by_time[name] = errors_from(sums).assign(origins=sums["origins"])
    return {
        model: [
            _summarise(
                name,
                errors.loc[model],
                question.metric,
                [errors.loc[label, [question.metric]] for label in (model, baseline)],
            )
            for name, errors in errors_by_time.items()
        ]
        for model in models
    }


def _time_masks(rows: pd.DataFrame, series: Mapping[str, Series]) -> dict[str, np.ndarray]:
    """Flag the rows in each subgroup. Recordings with no logged meal are in neither meal group."""
    is_night = rows["minute_of_day"].to_numpy() < MORNING_MIN
    since_meal_min = np.full(len(rows), np.nan)
    for name, row_indices in rows.groupby("recording", observed=True).indices.items():
        recording = series[name]
        if recording.meals.any():
            elapsed_min = minutes_since(recording.meals, recording.step_min)
            origin_steps = np.searchsorted(recording.times, rows["origin"].to_numpy()[row_indices])
            since_meal_min[row_indices] = np.nan_to_num(elapsed_min, nan=np.inf)[origin_steps]
    return {
        "night": is_night,
        "day": ~is_night,
        "after meals": since_meal_min < AFTER_MEAL_MIN,
        "away from meals": since_meal_min >= AFTER_MEAL_MIN,
    }
