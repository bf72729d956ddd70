"""How well each signal warns. Origins are pooled, and intervals are by a jackknife over people."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison
from glucli.analysis.events.origins import CHANCE, EventOrigins, Signal
from glucli.analysis.forecasts import Question
from glucli.analysis.scores.alarms import TIME_TO_ACT_MIN
from glucli.analysis.study import Study
from glucli.data.events import Kind
from glucli.metrics.classification import Ranking, brier_skill, chances_from_rule
from glucli.metrics.significance import Estimate, jackknife
from glucli.numerics.jit import Flags, Floats
from glucli.units import MINUTES_PER_DAY

# With fewer events, rankings of real models change from one stretch of days to the next.
FEWEST_EVENTS = 30
MOST_FALSE_ALARMS = 3
_WARNED_SHARES = np.geomspace(2e-4, 0.4, 48)
_CHANCE_BANDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7)
_RULE_FOLDS = 5


class Warnings:
    """One question, such as a low within 60 minutes, put to any of a run's models."""

    def __init__(self, origins: EventOrigins) -> None:
        self.origins, self.events = origins, len(origins.onsets_min)
        self.groups = origins.all_groups[origins.asked]
        self.count = int(origins.all_groups.max()) + 1
        self.events_by_group = self.by_group(origins.onsets_min - 1e-6)
        self._judged: dict[tuple[str, str], Judged] = {}

    @classmethod
    def ask(cls, study: Study, kind: Kind, horizon_min: int) -> Warnings:
        return study.forecasts.remembered(
            ("warnings", kind, horizon_min), lambda: cls(EventOrigins(study, kind, horizon_min))
        )

    def among(self, people: Collection[str], model: str) -> tuple[int, float, float]:
        """For some people alone: their events, the base rate, and AUPRC if the events suffice."""
        origins = self.origins
        kept = origins.table["subject"].isin(people).to_numpy()[origins.asked]
        events = int(kept[np.searchsorted(origins.minutes, origins.onsets_min) - 1].sum())
        enough = events >= FEWEST_EVENTS
        auprc = self.of(model).ranking.average_precision(kept) if enough else np.nan
        return events, float(origins.follows[kept].mean()) if kept.any() else np.nan, auprc

    def of(self, model: str, by: str = "") -> Judged:
        if (model, by) not in self._judged:
            self._judged[model, by] = Judged(self, self.origins.signal(model, by))
        return self._judged[model, by]

    def by_group(self, minutes: Floats) -> Floats:
        return np.bincount(self.origins.groups_at(minutes), minlength=self.count).astype(float)

    @property
    def freedom(self) -> int:
        """Only those with an event say anything. Too few events give no interval."""
        return int((self.events_by_group > 0).sum()) - 1 if self.events >= FEWEST_EVENTS else 0

    @property
    def counts_alarms(self) -> bool:
        """Origins that are far apart tell nothing of alarms."""
        return self.origins.study.stride_min <= TIME_TO_ACT_MIN

    def estimate(self, statistic: Callable[[Flags], float]) -> Estimate:
        """`statistic` is given which groups to count."""
        everyone = np.arange(self.count)
        with np.errstate(all="ignore"):
            without = [statistic(everyone != group) for group in everyone if self.freedom]
            return jackknife(statistic(everyone >= 0), np.array(without), self.freedom)

    def ranked(self, models: Sequence[str]) -> list[str]:
        return sorted(models, key=lambda model: -np.nan_to_num(self.of(model).precisions[0]))

    def compare(self, model: str, rival: str, by: str = "", rival_by: str = "") -> Comparison:
        """The percentage by which the model's AUPRC lies above the rival's."""
        ratios = np.log(self.of(model, by).precisions / self.of(rival, rival_by).precisions)
        found = jackknife(ratios[0], ratios[1:], self.freedom)
        value, low, high = (100 * np.expm1([found.value, found.low, found.high])).tolist()
        gain, origins = Estimate(value, low, high, found.p), self.origins
        question = Question(origins.horizon_min)
        return Comparison(model, rival, question, gain, origins.people, origins.days)


@dataclass(frozen=True)
class Judged:
    warnings: Warnings
    signal: Signal

    @property
    def _values(self) -> Floats:
        return self.signal.values[self.warnings.origins.asked]

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self._values, self.warnings.origins.follows)

    @cached_property
    def precisions(self) -> Floats:
        """AUPRC over all, and then without each group."""
        warnings, ranking = self.warnings, self.ranking
        subsets = (warnings.groups != group for group in range(warnings.count) if warnings.freedom)
        return np.array([ranking.average_precision(), *map(ranking.average_precision, subsets)])

    @property
    def auprc(self) -> Estimate:
        found = jackknife(self.precisions[0], self.precisions[1:], self.warnings.freedom)
        return _within(found, 1)

    @cached_property
    def chances(self) -> Floats:
        """Its own. A forecast gets them from what the same value meant in the other groups."""
        if self.signal.by == CHANCE:
            return self._values
        folds = self.warnings.groups % _RULE_FOLDS
        return chances_from_rule(self._values, self.warnings.origins.follows, folds)

    @property
    def brier_skill(self) -> Estimate:
        follows, groups = self.warnings.origins.follows, self.warnings.groups
        return self.warnings.estimate(
            lambda kept: brier_skill(self.chances[kept[groups]], follows[kept[groups]])
        )

    @property
    def seen_per_expected(self) -> float:
        expected = self.chances.sum() if self.signal.by == CHANCE else 0
        return float(self.warnings.origins.follows.sum() / expected) if expected else np.nan

    def calibration(self) -> pd.DataFrame:
        """For each band of the stated chance: its mean, and the share that an event followed."""
        warnings, rows = self.warnings, []
        bands = np.digitize(self.chances, _CHANCE_BANDS)
        for band in np.unique(bands):
            own = bands == band
            counts, events = (
                np.bincount(warnings.groups[own], weights, warnings.count)
                for weights in (None, warnings.origins.follows[own])
            )
            seen = _within(warnings.estimate(_ratio(100 * events, counts)), 100)
            stated = 100 * self.chances[own].mean()
            rows.append((int(own.sum()), stated, seen.value, seen.low, seen.high))
        return pd.DataFrame(rows, columns=["origins", "stated_pct", "seen_pct", "low", "high"])

    @cached_property
    def _alarms(self) -> tuple[Floats, Floats, Floats]:
        """By threshold and group, events caught in time and false alarms. By group, days."""
        warnings, origins = self.warnings, self.warnings.origins
        timeline, values = origins.timeline, self._values
        days = np.bincount(origins.all_groups) * origins.study.stride_min / MINUTES_PER_DAY
        none: Floats = np.zeros(warnings.count)
        caught, false = [none], [none]
        for threshold in np.unique(np.quantile(values, 1 - _WARNED_SHARES, method="lower"))[::-1]:
            found = timeline.alarms(values >= threshold)
            in_time = found.caught_min[timeline.has_lead(found, timeline.time_to_act_min)]
            caught.append(warnings.by_group(in_time - 1e-6))
            false.append(warnings.by_group(found.false_min))
            if found.false_alarms > 1.5 * MOST_FALSE_ALARMS * timeline.days:
                break
        return np.array(caught), np.array(false), days

    def caught_at(self, false_alarms_a_day: float) -> Estimate:
        """The percentage of events with a warning in time to act.

        The threshold is read off the test data's own curve: it ranks models, and is no setting
        to adopt.
        """
        warnings = self.warnings
        if not warnings.counts_alarms or not warnings.events:
            return Estimate(np.nan)
        caught, false, days = self._alarms

        def share(kept: Flags) -> float:
            rates = np.maximum.accumulate(false[:, kept].sum(axis=1) / days[kept].sum())
            count = np.interp(false_alarms_a_day, rates, caught[:, kept].sum(axis=1))
            return float(100 * count / warnings.events_by_group[kept].sum())

        return _within(warnings.estimate(share), 100)

    def with_and_without_those_under_way(self) -> dict[str, float]:
        """As scored here, and as where an origin counts though its event has already begun."""
        origins, scores = self.warnings.origins, {}
        # Any model can see that the event is here, and how far it has gone.
        last = origins.table["last"].to_numpy()
        certain = 1 + (1 / last if origins.kind == "low" else last)
        everywhere = np.where(origins.table["beyond"], certain, self.signal.values)
        everywhere = everywhere if self.signal.by == CHANCE else self.signal.values
        rankings = {
            "": self.ranking,
            "flattered_": Ranking(everywhere, origins.table["touched"].to_numpy()),
        }
        for name, ranking in rankings.items():
            scores[f"{name}auprc"] = ranking.average_precision()
            scores[f"{name}auroc"] = ranking.auroc()
            scores[f"{name}sensitivity_pct"] = 100 * ranking.sensitivity_at(0.99)
        return scores


def _ratio(above: np.ndarray, below: np.ndarray) -> Callable[[Flags], float]:
    return lambda kept: float(above[kept].sum() / below[kept].sum())


def _within(estimate: Estimate, most: float) -> Estimate:
    low, high = np.clip([estimate.low, estimate.high], 0, most).tolist()
    return replace(estimate, low=low, high=high, p=np.nan)
