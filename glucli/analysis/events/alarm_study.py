"""The alarms that each model raises at its fixed threshold, and the events that they precede."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from glucli.analysis.events.origins import CHANCE, FORECAST, SPREAD, EventOrigins, Signal
from glucli.analysis.events.thresholds import (
    AlarmRule,
    Basis,
    threshold_for_rate,
    thresholds_from_others,
)
from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.scores.alarms import TIME_TO_ACT_MIN
from glucli.config.report import Alarms
from glucli.data.events import AR_SPREAD, LINE
from glucli.models.saved.alarm_threshold import AlarmThreshold

# This gave about one false alarm per day in type 1 cohorts with 5-minute sensors.
DEFAULT_PROBABILITY = 0.3


class AlarmStudy:
    """The single scorer behind the tables, figures and explorer of alarms at one horizon.

    `development` holds the origins in the development cohort of an external validation.
    """

    def __init__(
        self,
        origins: EventOrigins,
        settings: Alarms,
        comparator: str,
        development: EventOrigins | None = None,
    ) -> None:
        if origins.study.stride_min > TIME_TO_ACT_MIN:
            raise NotApplicableError(
                f"alarms are counted only where forecast origins are at most {TIME_TO_ACT_MIN} "
                "minutes apart (evaluation.stride_min)"
            )
        self.origins, self.settings, self.comparator = origins, settings, comparator
        self._development = development
        self._rules: dict[str, AlarmRule] = {}
        self._logs: dict[str, tuple[pd.DataFrame, pd.DataFrame]] = {}

    def rule(self, model: str) -> AlarmRule:
        """Return a model's threshold, from the first source that has one.

        The sources are the config, the model's file, other people's data and the default.
        """
        if model not in self._rules:
            self._rules[model] = self._given(model) or self._saved(model) or self._chosen(model)
        return self._rules[model]

    def _risk_horizon_min(self, model: str, source: str = "") -> int:
        """Return `risk_horizon` if the model has its risk score there, or else the horizon."""
        origins, minutes = self.origins, self.settings.risk_horizon
        if minutes and minutes < origins.horizon_min and model != LINE:
            with suppress(NotApplicableError):
                origins.signal(model, source or origins.signal(model).by, minutes)
                return minutes
        return origins.horizon_min

    def _fixed(
        self, model: str, threshold: float, basis: Basis, within_min: int | None = None
    ) -> AlarmRule | None:
        """Return the rule for a threshold, or None if the model lacks the risk score for it."""
        source = FORECAST if threshold > 1 else SPREAD if model == AR_SPREAD else CHANCE
        within_min = within_min or self._risk_horizon_min(model, source)
        try:
            signal = self.origins.signal(model, source, within_min)
        except NotApplicableError:
            return None
        return AlarmRule(signal, np.full(self.origins.people, threshold), basis, within_min)

    def _given(self, model: str) -> AlarmRule | None:
        is_named = isinstance(self.settings.threshold, dict)
        threshold = self.settings.threshold_of(model)
        # A single threshold is for the config's models, and not for the computed baselines.
        if threshold is None or not (is_named or model in self.origins.study.models):
            return None
        return self._fixed(model, threshold, Basis.GIVEN)

    def _saved(self, model: str) -> AlarmRule | None:
        record = self.origins.study.models.get(model)
        if not record or not record.alarm or self.settings.false_alarms_per_day:
            return None
        saved = AlarmThreshold.model_validate(record.alarm)
        if (saved.horizon_min, saved.event) != (self.origins.horizon_min, self.origins.definition):
            return None
        rule = self._fixed(model, saved.threshold, Basis.MODEL_FILE, saved.risk_horizon_min)
        if rule and saved.false_alarms_per_day is not None:
            return replace(rule, development_rate=saved.false_alarms_per_day)
        return rule

    def _chosen(self, model: str) -> AlarmRule:
        origins, target = self.origins, self.settings.target
        within_min = self._risk_horizon_min(model)
        signal = origins.signal(model, "", within_min)
        limit = origins.definition.below_mgdl if signal.by == FORECAST else DEFAULT_PROBABILITY
        rule = AlarmRule(signal, np.full(origins.people, limit), Basis.DEFAULT, within_min)
        if origins.study.run.internal is None and origins.people > 1:
            thresholds, rates = thresholds_from_others(origins, signal, target)
            misses = bool(rates.max() > target)
            return replace(
                rule, thresholds=thresholds, basis=Basis.OTHER_PEOPLE, misses_target=misses
            )
        if self._development and (same_signal := self._in_development(model, rule)):
            threshold, rate = threshold_for_rate(self._development, same_signal, target)
            thresholds = np.full(origins.people, threshold)
            return AlarmRule(signal, thresholds, Basis.DEVELOPMENT, within_min, rate, rate > target)
        return rule

    def _in_development(self, model: str, rule: AlarmRule) -> Signal | None:
        """Return the same kind of risk score in the development cohort, if it was made there."""
        assert self._development
        with suppress(NotApplicableError):
            signal = self._development.signal(model, rule.source, rule.risk_horizon_min)
            return signal if signal.is_present.any() else None
        return None

    def log(self, model: str) -> pd.DataFrame:
        """Return a row for each scored origin, with its `recording` and `origin`.

        `warned` is true where the threshold is reached, `alarm` where that raises a new alarm,
        `is_false` where no event follows that alarm, and `in_alarm` while an alarm lasts.
        """
        return self._scored(model)[0]

    def events(self, model: str) -> pd.DataFrame:
        """Return a row for each event, with its `recording`, `subject` and `onset`.

        `lead_min` is the time since the first warning within the horizon, or NaN without an alarm.
        `detected` is true if that left time to act.
        """
        return self._scored(model)[1]

    def _scored(self, model: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        if model not in self._logs:
            origins, timeline = self.origins, self.origins.timeline
            warned = self.rule(model).warned(origins)
            alarms = timeline.alarms(warned)
            log = origins.table.loc[origins.is_scored, ["recording", "origin"]].assign(
                warned=warned,
                alarm=np.isin(origins.minutes, alarms.raised_min),
                is_false=np.isin(origins.minutes, alarms.false_min),
                in_alarm=timeline.in_alarm(alarms),
            )
            leads_min = np.full(len(origins.onsets_min), np.nan)
            leads_min[np.searchsorted(origins.onsets_min, alarms.caught_min)] = alarms.leads_min
            detected = timeline.is_at_least(leads_min, timeline.time_to_act_min)
            self._logs[model] = log, origins.events.assign(lead_min=leads_min, detected=detected)
        return self._logs[model]
