"""The alarms that each model raises at its fixed threshold, and the events that they precede."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from glucli.analysis.events.origins import CHANCE, FORECAST, EventOrigins, Signal
from glucli.analysis.events.thresholds import (
    AlarmRule,
    Basis,
    threshold_for_rate,
    thresholds_from_others,
)
from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.scores.alarms import TIME_TO_ACT_MIN
from glucli.config.report import Alarms
from glucli.data.events import AR_SPREAD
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

    @property
    def _risk_horizon_min(self) -> int:
        return min(self.settings.risk_horizon or self.origins.horizon_min, self.origins.horizon_min)

    def _fixed(
        self, model: str, threshold: float, basis: Basis, within_min: int, rate: float = np.nan
    ) -> AlarmRule:
        source = FORECAST if threshold > 1 else "" if model == AR_SPREAD else CHANCE
        signal = self.origins.signal(model, source, within_min)
        return AlarmRule(signal, np.full(self.origins.people, threshold), basis, within_min, rate)

    def _given(self, model: str) -> AlarmRule | None:
        if (threshold := self.settings.threshold_of(model)) is None:
            return None
        try:
            return self._fixed(model, threshold, Basis.GIVEN, self._risk_horizon_min)
        except NotApplicableError:  # such as a probability, for a model that predicts none
            return self._default(model)

    def _saved(self, model: str) -> AlarmRule | None:
        record = self.origins.study.models.get(model)
        if not record or not record.alarm or self.settings.false_alarms_per_day:
            return None
        saved = AlarmThreshold.model_validate(record.alarm)
        if (saved.horizon_min, saved.event) != (self.origins.horizon_min, self.origins.definition):
            return None
        rate = np.nan if saved.false_alarms_per_day is None else saved.false_alarms_per_day
        with suppress(NotApplicableError):
            return self._fixed(
                model, saved.threshold, Basis.MODEL_FILE, saved.risk_horizon_min, rate
            )
        return None

    def _chosen(self, model: str) -> AlarmRule:
        origins, target, within_min = self.origins, self.settings.target, self._risk_horizon_min
        signal = origins.signal(model, "", within_min)
        if origins.study.run.internal is None and origins.people > 1:
            thresholds = thresholds_from_others(origins, signal, target)
            return AlarmRule(signal, thresholds, Basis.OTHER_PEOPLE, within_min)
        if self._development and (same_signal := self._in_development(model, signal)):
            threshold, rate = threshold_for_rate(self._development, same_signal, target)
            thresholds = np.full(origins.people, threshold)
            return AlarmRule(signal, thresholds, Basis.DEVELOPMENT, within_min, rate)
        return self._default(model)

    def _in_development(self, model: str, signal: Signal) -> Signal | None:
        """Return the same kind of risk score in the development cohort, if it was made there."""
        assert self._development
        with suppress(NotApplicableError):
            same_signal = self._development.signal(model, signal.by, self._risk_horizon_min)
            # A fold that could not give the score would lower the apparent rate of false alarms.
            if same_signal.is_present.mean() >= 0.9 * signal.is_present.mean():
                return same_signal
        return None

    def _default(self, model: str) -> AlarmRule:
        origins, within_min = self.origins, self._risk_horizon_min
        signal = origins.signal(model, "", within_min)
        threshold = origins.definition.below_mgdl if signal.by == FORECAST else DEFAULT_PROBABILITY
        return AlarmRule(signal, np.full(origins.people, threshold), Basis.DEFAULT, within_min)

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
