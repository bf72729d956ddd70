"""Event sensitivity, false alarms and lead time at fixed thresholds, in each stratum.

Counts are pooled over people. Confidence intervals resample people or, with one or two people,
blocks of days. They take the thresholds as fixed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glucli.analysis.events import resampling
from glucli.analysis.events.alarm_study import AlarmStudy
from glucli.analysis.events.scores import FEWEST_EVENTS
from glucli.data.events import LEVEL_2
from glucli.metrics.significance import Estimate
from glucli.numerics.jit import Flags, Floats, Ints

EARLY_MIN = 30
ALL, PERSON = "all", "person"
Counts = dict[str, Floats]
"""Counts by name, each with one element for each resampling group."""


def _mean(sums: Floats, counts: Floats) -> Estimate:
    means = resampling.pooled_ratios(sums, counts)
    return resampling.clipped(resampling.estimate_of(means, len(counts) - 1), 0, np.inf)


@dataclass(frozen=True)
class _Measure:
    numerator: str
    denominator: str
    estimator: Callable[[Floats, Floats], Estimate] = resampling.percentage
    fewest: float = resampling.FEWEST_COUNTED

    def _is_reported(self, counts: Counts) -> bool:
        total = counts[self.denominator].sum() if self.numerator in counts else 0
        return bool(total > 0 and total >= self.fewest)

    def of(self, counts: Counts) -> Estimate:
        if not self._is_reported(counts):
            return Estimate(np.nan)
        takes_part = counts[self.denominator] > 0
        return self.estimator(
            counts[self.numerator][takes_part], counts[self.denominator][takes_part]
        )

    def difference(self, counts: Counts, other: Counts) -> Estimate:
        """Return the difference from another model, paired by leaving each group out of both."""
        if not (self._is_reported(counts) and self._is_reported(other)):
            return Estimate(np.nan)
        takes_part = counts[self.denominator] + other[self.denominator] > 0
        first, second = (
            resampling.pooled_ratios(
                side[self.numerator][takes_part], side[self.denominator][takes_part]
            )
            for side in (counts, other)
        )
        # As for the AUPRC, models are not compared on a few events.
        can_test = self.denominator == "days" or counts["events"].sum() >= FEWEST_EVENTS
        freedom = int(takes_part.sum()) - 1 if can_test else 0
        if self.estimator is not resampling.percentage:
            return resampling.estimate_of(first - second, freedom)
        difference = resampling.estimate_of(100 * (first - second), freedom)
        return replace(resampling.clipped(difference, -100, 100), p=difference.p)


MEASURES = {
    "sensitivity": _Measure("detected", "events"),
    "sensitivity_30_min": _Measure("detected_early", "events"),
    "sensitivity_any_lead": _Measure("detected_at_all", "events"),
    "false_alarms_per_day": _Measure("false_alarms", "days", resampling.rate, fewest=0),
    "ppv": _Measure("true_alarms", "alarms"),
    "lead": _Measure("total_lead_min", "detected_at_all", _mean),
    "time_in_alarm": _Measure("origins_in_alarm", "origins"),
}


@dataclass(frozen=True)
class Stratum:
    """Some of the events and of the monitored time. Without a mask, nothing is left out."""

    by: str
    name: str
    people: Flags | None = None
    events: Flags | None = None
    origins: Flags | None = None
    """A mask of all origins. A stratum of events alone has no time, and so no false alarms."""


@dataclass(frozen=True)
class AlarmScores:
    """One model's alarms in one stratum."""

    study: AlarmStudy
    model: str
    stratum: Stratum
    people: int
    thresholds: Floats
    """The thresholds of the people in the stratum, in ascending order."""
    totals: dict[str, float]
    estimates: dict[str, Estimate]
    differences: dict[str, Estimate]
    """Each estimate minus that of the comparator."""
    largest_share_pct: float
    """The percentage of the events that belong to the person who has the most."""

    @property
    def threshold(self) -> float:
        """The lower median of the people's thresholds, so that it is one that was used."""
        return float(self.thresholds[(len(self.thresholds) - 1) // 2])


class AlarmScorer:
    """Scores an alarm study overall, by time, by severity, by subgroup and for each person."""

    def __init__(self, study: AlarmStudy, groups: Mapping[str, Mapping[str, list[str]]]) -> None:
        self.study, origins = study, study.origins
        self._subgroups = groups
        # A resampling group never spans two people, so that people can be selected by group.
        blocks = origins.all_groups if origins.days else np.zeros_like(origins.all_groups)
        _, first_rows, self._group = np.unique(
            origins.person_index * (blocks.max() + 1) + blocks, True, True
        )
        self._person_of_group: Ints = origins.person_index[first_rows]
        previous_origins = np.searchsorted(origins.minutes, origins.onsets_min) - 1
        self._group_of_event = self._group[origins.is_scored][previous_origins]
        self._counts: dict[tuple[str, str], Counts] = {}

    def strata(self) -> Iterator[Stratum]:
        origins = self.study.origins
        table, events, subjects = origins.table, origins.events, origins.subjects

        def by_time(name: str, column: str, value: bool) -> Stratum:
            masks = (frame[column].to_numpy() == value for frame in (events, table))
            return Stratum("time", name, None, *masks)

        yield Stratum(ALL, ALL)
        yield by_time("night", "is_night", True)
        yield by_time("day", "is_night", False)
        if table["after_bolus"].any():
            yield by_time("after a bolus", "after_bolus", True)
        if origins.definition.below_mgdl > LEVEL_2.below_mgdl:
            yield Stratum("severity", "level 2", events=events["level_2"].to_numpy())
        for attribute, groups in self._subgroups.items():
            for name, people in groups.items():
                if (is_member := subjects.isin(people)).any():
                    yield Stratum(attribute, f"{attribute}: {name}", is_member)
        for subject in subjects:
            yield Stratum(PERSON, f"{PERSON}: {subject}", subjects == subject)

    def scores(self, model: str, stratum: Stratum | None = None) -> AlarmScores:
        stratum = stratum or Stratum(ALL, ALL)
        people = np.arange(self.study.origins.people)
        people = people if stratum.people is None else people[stratum.people]
        in_stratum = np.isin(self._person_of_group, people)
        counts, comparator_counts = (
            {name: values[in_stratum] for name, values in self._counts_of(label, stratum).items()}
            for label in (model, self.study.comparator)
        )
        events_by_person = np.bincount(self._person_of_group[in_stratum], counts["events"])
        events = events_by_person.sum()
        is_comparator = model == self.study.comparator
        return AlarmScores(
            self.study,
            model,
            stratum,
            people=len(people),
            thresholds=np.sort(self.study.rule(model).thresholds[people]),
            totals={name: float(values.sum()) for name, values in counts.items()},
            estimates={name: measure.of(counts) for name, measure in MEASURES.items()},
            differences={
                name: Estimate(np.nan)
                if is_comparator
                else measure.difference(counts, comparator_counts)
                for name, measure in MEASURES.items()
            },
            largest_share_pct=100 * events_by_person.max() / events if events else np.nan,
        )

    def _counts_of(self, model: str, stratum: Stratum) -> Counts:
        key = model, ALL if stratum.events is None else stratum.name
        if key not in self._counts:
            counts = self._event_counts(self.study.events(model), stratum.events)
            if stratum.events is None or stratum.origins is not None:
                counts |= self._alarm_counts(self.study.log(model), stratum.origins)
            self._counts[key] = counts
        return self._counts[key]

    def _sum_by_group(self, groups: Ints, values: object, mask: Flags | None) -> Floats:
        weights = np.ones(len(groups)) * np.asarray(values) * (True if mask is None else mask)
        return np.bincount(groups, weights, len(self._person_of_group)).astype(float)

    def _event_counts(self, events: pd.DataFrame, mask: Flags | None) -> Counts:
        timeline, leads_min = self.study.origins.timeline, events["lead_min"].to_numpy()
        values = {
            "events": 1,
            "detected": events["detected"],
            "detected_at_all": ~np.isnan(leads_min),
            "total_lead_min": np.nan_to_num(leads_min),
        }
        # With a shorter horizon, some events have no origin that is early enough.
        if (
            timeline.horizon_min
            >= EARLY_MIN + self.study.origins.study.stride_min - timeline.step_min
        ):
            values["detected_early"] = timeline.is_at_least(leads_min, EARLY_MIN)
        groups = self._group_of_event
        return {name: self._sum_by_group(groups, values[name], mask) for name in values}

    def _alarm_counts(self, log: pd.DataFrame, mask: Flags | None) -> Counts:
        origins = self.study.origins
        values = {
            "alarms": log["alarm"],
            "false_alarms": log["is_false"],
            "true_alarms": log["alarm"] & ~log["is_false"],
            "origins": 1,
            "origins_in_alarm": log["in_alarm"],
        }
        groups = self._group[origins.is_scored]
        scored_mask = None if mask is None else mask[origins.is_scored]
        counts = {name: self._sum_by_group(groups, values[name], scored_mask) for name in values}
        return counts | {"days": self._sum_by_group(self._group, origins.days_per_origin, mask)}
