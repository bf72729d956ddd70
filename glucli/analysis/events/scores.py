"""Discrimination, calibration and event sensitivity of each model's risk score.

Origins are pooled over people. Confidence intervals come from a jackknife over resampling groups,
which are people or, with one or two people, blocks of days. AUPRC is the area under the
precision-recall curve.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison
from glucli.analysis.events.origins import CHANCE, EventOrigins, Signal
from glucli.analysis.events.resampling import FEWEST_COUNTED, clipped, estimate_of, percentage
from glucli.analysis.forecasts import Question
from glucli.analysis.scores.alarms import TIME_TO_ACT_MIN
from glucli.analysis.study import Study
from glucli.data.events import CONSENSUS, Kind
from glucli.metrics.classification import Ranking, brier_skill, calibration_line, cross_calibrate
from glucli.metrics.significance import Estimate, jackknife
from glucli.numerics.jit import Flags, Floats

# With fewer events, rankings of real models change from one stretch of days to the next.
FEWEST_EVENTS = 30
MOST_FALSE_ALARMS = 3  # per day
_WARNING_FRACTIONS = np.geomspace(2e-4, 0.4, 48)
_PROBABILITY_BIN_EDGES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7)
_CALIBRATION_FOLDS = 5
# Subtracted from an onset, so that it falls in the group of the origin strictly before it.
_JUST_BEFORE_MIN = 1e-6


class Warnings:
    """One prediction task, such as hypoglycaemia within 60 minutes, for any model of a run."""

    def __init__(self, origins: EventOrigins) -> None:
        self.origins, self.events = origins, len(origins.onsets_min)
        self.groups = origins.all_groups[origins.is_scored]
        self.group_count = int(origins.all_groups.max()) + 1
        self.events_by_group = self.count_by_group(origins.onsets_min - _JUST_BEFORE_MIN)
        self._evaluations: dict[tuple[str, str], RiskScoreEvaluation] = {}

    @classmethod
    def of_study(cls, study: Study, kind: Kind, horizon_min: int) -> Warnings:
        """Return the task for this event type and horizon, building it once per study."""
        return study.forecasts.remembered(
            ("warnings", kind, horizon_min),
            lambda: cls(EventOrigins.of_study(study, kind, horizon_min)),
        )

    def among(self, people: Collection[str], model: str) -> tuple[int, float, float]:
        """Return a subgroup's event count, event rate and AUPRC (NaN with too few events)."""
        origins = self.origins
        in_subgroup = origins.table["subject"].isin(people).to_numpy()[origins.is_scored]
        origins_before_onsets = np.searchsorted(origins.minutes, origins.onsets_min) - 1
        events = int(in_subgroup[origins_before_onsets].sum())
        event_rate = (
            float(origins.event_follows[in_subgroup].mean()) if in_subgroup.any() else np.nan
        )
        if events < FEWEST_EVENTS:
            return events, event_rate, np.nan
        return events, event_rate, self.of(model).ranking.average_precision(in_subgroup)

    def of(self, model: str, by: str = "") -> RiskScoreEvaluation:
        """Return the evaluation of a model's risk score. See `EventOrigins.signal` for `by`."""
        if (model, by) not in self._evaluations:
            origins, record = self.origins, self.origins.study.models.get(model)
            another_event = bool(record and record.built_in) and origins.definition != CONSENSUS
            signal = origins.signal(model, by)
            self._evaluations[model, by] = RiskScoreEvaluation(self, signal, another_event)
        return self._evaluations[model, by]

    def count_by_group(self, minutes: Floats) -> Floats:
        return np.bincount(self.origins.groups_at(minutes), minlength=self.group_count).astype(
            float
        )

    @property
    def degrees_of_freedom(self) -> int:
        """Degrees of freedom: the groups with an event minus one, or 0 with too few events."""
        return int((self.events_by_group > 0).sum()) - 1 if self.events >= FEWEST_EVENTS else 0

    @property
    def counts_alarms(self) -> bool:
        """Whether the origins are close enough together for alarms to be counted."""
        return self.origins.study.stride_min <= TIME_TO_ACT_MIN

    def estimate(self, statistic: Callable[[Flags], float]) -> Estimate:
        """Jackknife a statistic, which is a function of a mask of the groups to include."""
        groups = np.arange(self.group_count)
        with np.errstate(all="ignore"):
            leave_one_out = (
                [statistic(groups != group) for group in groups] if self.degrees_of_freedom else []
            )
            full_sample = statistic(np.ones(self.group_count, bool))
            return jackknife(full_sample, np.array(leave_one_out), self.degrees_of_freedom)

    def ranked(self, models: Sequence[str]) -> list[str]:
        """Sort models from the highest AUPRC to the lowest."""
        return sorted(models, key=lambda model: -np.nan_to_num(self.of(model).jackknife_auprcs[0]))

    def compare(self, model: str, rival: str, by: str = "", rival_by: str = "") -> Comparison:
        """Estimate the percentage by which the model's AUPRC exceeds the comparator's."""
        log_ratios = np.log(
            self.of(model, by).jackknife_auprcs / self.of(rival, rival_by).jackknife_auprcs
        )
        log_ratio = jackknife(log_ratios[0], log_ratios[1:], self.degrees_of_freedom)
        value, low, high = (
            100 * np.expm1([log_ratio.value, log_ratio.low, log_ratio.high])
        ).tolist()
        gain, origins = Estimate(value, low, high, log_ratio.p), self.origins
        question = Question(origins.horizon_min)
        return Comparison(model, rival, question, gain, origins.people, origins.days)


@dataclass(frozen=True)
class Contingency:
    """The 2×2 table of forecast origins. Each cell has a count for each resampling group."""

    true_positives: Floats
    false_positives: Floats
    false_negatives: Floats
    true_negatives: Floats

    @property
    def sensitivity(self) -> Estimate:
        return _share(self.true_positives, self.false_negatives)

    @property
    def specificity(self) -> Estimate:
        return _share(self.true_negatives, self.false_positives)

    @property
    def ppv(self) -> Estimate:
        return _share(self.true_positives, self.false_positives)

    @property
    def npv(self) -> Estimate:
        return _share(self.true_negatives, self.false_negatives)


def _share(correct: Floats, wrong: Floats) -> Estimate:
    totals = correct + wrong
    if totals.sum() < FEWEST_COUNTED:
        return Estimate(np.nan)
    return percentage(correct[totals > 0], totals[totals > 0])


@dataclass(frozen=True)
class RiskScoreEvaluation:
    """The evaluation of one model's risk score on one prediction task."""

    warnings: Warnings
    signal: Signal
    predicts_another_event: bool = False
    """glucli's own models predict the consensus event, whatever the run scores."""

    @property
    def _risk_scores(self) -> Floats:
        return self.signal.values[self.warnings.origins.is_scored]

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self._risk_scores, self.warnings.origins.event_follows)

    @cached_property
    def jackknife_auprcs(self) -> Floats:
        """The AUPRC over all origins, followed by the AUPRC with each group left out in turn."""
        warnings = self.warnings
        auprcs = [self.ranking.average_precision()]
        if warnings.degrees_of_freedom:
            for group in range(warnings.group_count):
                auprcs.append(self.ranking.average_precision(warnings.groups != group))
        return np.array(auprcs)

    @property
    def auprc(self) -> Estimate:
        return clipped(estimate_of(self.jackknife_auprcs, self.warnings.degrees_of_freedom), 0, 1)

    @property
    def auroc(self) -> Estimate:
        groups = self.warnings.groups
        auroc = self.warnings.estimate(lambda included: self.ranking.auroc(included[groups]))
        return clipped(auroc, 0, 1)

    def curves(self, most_points: int) -> tuple[Floats, Floats, Floats]:
        """Return the sensitivity, false positive rate and precision (%) at falling thresholds."""
        true_positives, false_positives = self.ranking.counts()
        warned = true_positives + false_positives
        # Even steps on a log scale keep the detail at strict thresholds, where alarms operate.
        wanted = np.geomspace(min(FEWEST_COUNTED, warned[-1]), warned[-1], most_points)
        points = np.unique(np.searchsorted(warned, wanted.round()))
        return (
            100 * true_positives[points] / true_positives[-1],
            100 * false_positives[points] / false_positives[-1],
            100 * true_positives[points] / warned[points],
        )

    @property
    def is_probability(self) -> bool:
        """Whether the risk score is a predicted probability of the event that is scored."""
        return self.signal.by == CHANCE and not self.predicts_another_event

    @cached_property
    def chances(self) -> Floats:
        """The predicted probabilities. Other risk scores are calibrated by cross-validation."""
        if self.is_probability:
            return self._risk_scores
        folds = self.warnings.groups % _CALIBRATION_FOLDS
        return cross_calibrate(self._risk_scores, self.warnings.origins.event_follows, folds)

    @property
    def brier_skill(self) -> Estimate:
        """The Brier skill score against always predicting the event rate."""
        outcomes, groups = self.warnings.origins.event_follows, self.warnings.groups
        skill = self.warnings.estimate(
            lambda included: brier_skill(self.chances[included[groups]], outcomes[included[groups]])
        )
        return clipped(skill, -np.inf, 1)

    @cached_property
    def calibration_line(self) -> tuple[Estimate, Estimate]:
        """The calibration slope and intercept, which need probabilities and enough events."""
        warnings = self.warnings
        if not self.is_probability or warnings.events < FEWEST_EVENTS:
            return Estimate(np.nan), Estimate(np.nan)
        given = self.signal.is_present[warnings.origins.is_scored]
        slopes, intercepts = calibration_line(
            self.chances[given], warnings.origins.event_follows[given], warnings.groups[given]
        )
        freedom = warnings.degrees_of_freedom
        return estimate_of(slopes, freedom), estimate_of(intercepts, freedom)

    def contingency(self, warned: Flags) -> Contingency:
        """Cross the warnings at the scored origins with whether an event began in the horizon."""
        warnings, follows = self.warnings, self.warnings.origins.event_follows > 0
        cells = (warned & follows, warned & ~follows, ~warned & follows, ~warned & ~follows)
        counts = (np.bincount(warnings.groups, cell, warnings.group_count) for cell in cells)
        return Contingency(*(np.asarray(count, float) for count in counts))

    @property
    def observed_expected_ratio(self) -> float:
        """The observed/expected ratio, or NaN if the model predicts no probabilities."""
        expected = self.chances.sum() if self.is_probability else 0
        return float(self.warnings.origins.event_follows.sum() / expected) if expected else np.nan

    def calibration(self) -> pd.DataFrame:
        """Return the mean predicted probability and observed event rate (%) in each bin."""
        warnings, rows = self.warnings, []
        bins = np.digitize(self.chances, _PROBABILITY_BIN_EDGES)
        for bin_index in np.unique(bins):
            in_bin = bins == bin_index
            groups, outcomes = warnings.groups[in_bin], warnings.origins.event_follows[in_bin]
            origin_counts = np.bincount(groups, minlength=warnings.group_count)
            positives = np.bincount(groups, outcomes, minlength=warnings.group_count)
            observed = clipped(warnings.estimate(_ratio(100 * positives, origin_counts)), 0, 100)
            predicted = 100 * self.chances[in_bin].mean()
            rows.append((int(in_bin.sum()), predicted, observed.value, observed.low, observed.high))
        return pd.DataFrame(rows, columns=["origins", "stated_pct", "seen_pct", "low", "high"])

    @cached_property
    def _alarm_curve(self) -> tuple[Floats, Floats, Floats]:
        """Counts of events detected in time and of false alarms, and the days in each group.

        The counts have a row per threshold, from the strictest down, and a column per jackknife
        group, which is a person or a block of days.
        """
        warnings, origins = self.warnings, self.warnings.origins
        timeline, risk_scores = origins.timeline, self._risk_scores
        days = np.bincount(origins.all_groups) * origins.days_per_origin
        zeros: Floats = np.zeros(warnings.group_count)
        detected, false_alarms = [zeros], [zeros]
        thresholds = np.unique(np.quantile(risk_scores, 1 - _WARNING_FRACTIONS, method="lower"))
        for threshold in thresholds[::-1]:
            alarms = timeline.alarms(risk_scores >= threshold)
            timely_onsets_min = alarms.caught_min[
                timeline.has_lead(alarms, timeline.time_to_act_min)
            ]
            detected.append(warnings.count_by_group(timely_onsets_min - _JUST_BEFORE_MIN))
            false_alarms.append(warnings.count_by_group(alarms.false_min))
            # The margin keeps the highest rate on the curve when a group is left out.
            if alarms.false_alarms > 1.5 * MOST_FALSE_ALARMS * timeline.days:
                break
        return np.array(detected), np.array(false_alarms), days

    def sensitivity_at_alarm_rate(self, false_alarms_a_day: float) -> Estimate:
        """Return the event sensitivity (%) of timely warnings at this false alarm rate.

        The threshold is chosen on the test data, so it serves to rank models and is not a setting
        to adopt.
        """
        warnings = self.warnings
        if not warnings.counts_alarms or not warnings.events:
            return Estimate(np.nan)
        detected, false_alarms, days = self._alarm_curve

        def sensitivity(included: Flags) -> float:
            rates = np.maximum.accumulate(
                false_alarms[:, included].sum(axis=1) / days[included].sum()
            )
            detections = np.interp(false_alarms_a_day, rates, detected[:, included].sum(axis=1))
            return float(100 * detections / warnings.events_by_group[included].sum())

        return clipped(warnings.estimate(sensitivity), 0, 100)

    def with_and_without_those_under_way(self) -> dict[str, float]:
        """Return the scores without, and with, the origins at which an event is under way.

        Including those origins biases the scores optimistically. Those keys begin `flattered_`.
        """
        origins = self.warnings.origins
        risk_scores = self.signal.values
        if self.signal.by == CHANCE:
            # Any model can see that glucose is beyond the threshold, and how far. Such origins
            # therefore rank above every probability, in order of severity.
            last = origins.table["last"].to_numpy()
            severity = 1 / last if origins.kind == "low" else last
            risk_scores = np.where(origins.table["beyond"], 1 + severity, risk_scores)
        rankings = {
            "": self.ranking,
            "flattered_": Ranking(risk_scores, origins.table["touched"].to_numpy()),
        }
        scores = {}
        for prefix, ranking in rankings.items():
            scores[f"{prefix}auprc"] = ranking.average_precision()
            scores[f"{prefix}auroc"] = ranking.auroc()
            scores[f"{prefix}sensitivity_pct"] = 100 * ranking.sensitivity_at(0.99)
        return scores


def _ratio(numerators: np.ndarray, denominators: np.ndarray) -> Callable[[Flags], float]:
    return lambda included: float(numerators[included].sum() / denominators[included].sum())
