"""Scores of the predicted probability of nocturnal hypoglycaemia, with one prediction a night."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.events.resampling import FEWEST_COUNTED, clipped, estimate_of
from glucli.analysis.events.scores import FEWEST_EVENTS
from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.study import Study
from glucli.metrics.classification import Ranking, brier_skill, calibration_line
from glucli.metrics.significance import Estimate
from glucli.models.events.classifier import logistic
from glucli.models.events.night import evenings
from glucli.numerics.jit import Flags, Floats

EARLIER_NIGHTS, LAST_READING = "earlier nights", "last reading"
_BEDTIME_MIN = 23 * 60
_MOST_GROUPS = 30
_KEYS, _PROBABILITY = ["recording", "origin"], "chance_low_tonight"


@dataclass(frozen=True)
class NightScores:
    """The scores of one model or baseline. Only a probability has the last three."""

    model: str
    auroc: Estimate
    auprc: Estimate
    auroc_differences: dict[str, Estimate]
    """The paired difference in AUROC from each baseline, apart from itself."""
    brier_skill: Estimate
    slope: Estimate
    intercept: Estimate


class Nights:
    """The test nights for which every model that predicts nights gave a probability."""

    def __init__(self, study: Study, models: Sequence[str]) -> None:
        if study.on_periods or not study.design.real_targets:
            raise NotApplicableError("it needs measured readings and origins throughout the day")
        self._probabilities = _saved_probabilities(study, models)
        self.table = _test_nights(study)
        for probabilities in self._probabilities.values():
            self.table = self.table[self.table.index.isin(probabilities.index)]
        self.outcomes: Floats = self.table["low"].to_numpy()
        self.events = int(self.outcomes.sum())
        if min(self.events, len(self.table) - self.events) < FEWEST_COUNTED:
            raise NotApplicableError(
                f"it needs {FEWEST_COUNTED} test nights with hypoglycaemia and as many without, "
                f"and the run has {self.events} and {len(self.table) - self.events}"
            )
        person_index, subjects = pd.factorize(self.table["subject"])
        self.people, self._groups = len(subjects), person_index % _MOST_GROUPS
        groups_with_events = len(np.unique(self._groups[self.outcomes > 0]))
        self._freedom = groups_with_events - 1 if self.events >= FEWEST_EVENTS else 0

    def scores(self) -> list[NightScores]:
        """Return the scores of each model, followed by those of the two baselines."""
        baselines = {
            EARLIER_NIGHTS: logistic(self.table["habit"].to_numpy()),
            LAST_READING: -self.table["level"].to_numpy(),
        }
        aurocs = {
            name: self._jackknifed(Ranking(risk_scores, self.outcomes).auroc)
            for name, risk_scores in baselines.items()
        }
        rows = [
            self._scores(model, probabilities.loc[self.table.index].to_numpy(float), aurocs)
            for model, probabilities in self._probabilities.items()
        ]
        return rows + [self._scores(name, baselines[name], aurocs) for name in baselines]

    def _scores(
        self, model: str, risk_scores: Floats, baseline_aurocs: dict[str, Floats]
    ) -> NightScores:
        outcomes, freedom = self.outcomes, self._freedom
        ranking = Ranking(risk_scores, outcomes)
        aurocs = self._jackknifed(ranking.auroc)
        differences = {
            name: estimate_of(aurocs - values, freedom) if name != model else Estimate(np.nan)
            for name, values in baseline_aurocs.items()
        }
        skill = slope = intercept = Estimate(np.nan)
        if model != LAST_READING:
            skills = self._jackknifed(lambda rows: brier_skill(risk_scores[rows], outcomes[rows]))
            skill = clipped(estimate_of(skills, freedom), -np.inf, 1)
            if self.events >= FEWEST_EVENTS:
                slopes, intercepts = calibration_line(risk_scores, outcomes, self._groups)
                slope, intercept = estimate_of(slopes, freedom), estimate_of(intercepts, freedom)
        auroc = clipped(estimate_of(aurocs, freedom), 0, 1)
        auprc = clipped(estimate_of(self._jackknifed(ranking.average_precision), freedom), 0, 1)
        return NightScores(model, auroc, auprc, differences, skill, slope, intercept)

    def _jackknifed(self, statistic: Callable[[Flags], float]) -> Floats:
        """Return a statistic of all the nights, followed by its value without each group."""
        left_out = range(self._groups.max() + 1 if self._freedom else 0)
        return np.array([statistic(self._groups != group) for group in [-1, *left_out]])


def _saved_probabilities(study: Study, models: Sequence[str]) -> dict[str, pd.Series]:
    """Return the probabilities of each model that has any, by recording and origin."""
    by_model = {}
    for model in models:
        # Most models have none, and one empty column is quick to read.
        if study.forecasts.read([_PROBABILITY], model=model)[_PROBABILITY].notna().any():
            rows = study.forecasts.read([*_KEYS, _PROBABILITY], model=model).dropna()
            by_model[model] = rows.drop_duplicates(_KEYS).set_index(_KEYS)[_PROBABILITY]
    if not by_model:
        raise NotApplicableError(
            "no model gave a probability of nocturnal hypoglycaemia, as `pretrained` does in the "
            "evening after three nights of readings"
        )
    return by_model


def _test_nights(study: Study) -> pd.DataFrame:
    """Return the row of `evenings` at each day's last origin up to 23:00, if it has an outcome."""
    rows = study.forecasts.rows(_KEYS, model=study.forecasts.models[0]).drop_duplicates()
    tables = []
    for recording, times in rows.groupby("recording", observed=True)["origin"]:
        series = study.run.series[recording]
        steps = np.unique(np.searchsorted(series.times, times))
        steps = steps[series.minute_of_day[steps] <= _BEDTIME_MIN]
        last_steps = pd.Series(steps).groupby(series.day_numbers()[steps]).max()
        table = evenings(series).reindex(last_steps).dropna(subset="low")
        origins = series.times[table.index]
        tables.append(table.assign(subject=series.subject, recording=recording, origin=origins))
    return pd.concat(tables).set_index(_KEYS)
