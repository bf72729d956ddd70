"""A run's forecast origins, with the outcome after each and every model's risk score."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.scores.alarms import Timeline, end_to_end
from glucli.analysis.study import Study
from glucli.data.events import (
    AR_SPREAD,
    CONSENSUS,
    LEVEL_2,
    LINE,
    MORNING_MIN,
    EventDefinition,
    EventTimeline,
    Kind,
    is_beyond,
    linear_extrapolation,
)
from glucli.data.series import Series
from glucli.metrics.significance import FEWEST_PEOPLE
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.preprocessing.lags import minutes_since
from glucli.units import MINUTES_PER_DAY, VERY_HIGH_MGDL

CHANCE, FORECAST, QUANTILE, SPREAD = "chance", "forecast", "quantile", "spread"
AFTER_BOLUS_MIN = 240
_SDS_TO_90TH_PERCENTILE = 1.2815515655446004
_MOST_GROUPS, _MOST_BLOCKS_OF_DAYS = 30, 10
_EVENT_NAMES = {"low": "hypoglycaemic event", "high": "level 2 hyperglycaemic event"}


@dataclass(frozen=True)
class Signal:
    """A model's risk score at each origin. A higher value means that an event is more likely."""

    values: Floats
    by: str
    """The source of the score: CHANCE (a predicted probability), FORECAST, QUANTILE or SPREAD."""
    is_present: Flags
    """True where the model gave a score. Other origins are assigned the lowest risk."""


class EventOrigins:
    """The forecast origins whose outcome is known, in time order, for one event type and horizon.

    `table` has a row for each of them. `follows` and `minutes` cover only the scored origins, which
    are those where no event is already under way.
    """

    def __init__(
        self, study: Study, kind: Kind, horizon_min: int, definition: EventDefinition = CONSENSUS
    ) -> None:
        if study.on_periods or not study.design.real_targets:
            raise NotApplicableError(
                "event prediction needs measured readings as targets, and forecast origins "
                "throughout the day"
            )
        self.study, self.kind, self.horizon_min = study, kind, horizon_min
        self.definition = definition if kind == "low" else CONSENSUS
        self.days_per_origin = study.stride_min / MINUTES_PER_DAY
        self._signals: dict[tuple[str, str, int], Signal] = {}
        self._recording_numbers = {name: number for number, name in enumerate(study.run.series)}
        model = study.forecasts.models[0]  # All models have the same origins.
        rows = study.forecasts.rows(["recording", "origin"], model=model, horizon_min=horizon_min)
        tables, event_tables, event_readings_min, outcomes_at_all_steps = [], [], [], []
        times_by_recording = dict(list(rows.groupby("recording", observed=True)["origin"]))
        for series, minutes in end_to_end(study.run.series[name] for name in times_by_recording):
            name, course = series.recording, EventTimeline.of(series, kind, definition)
            origin_steps = np.unique(np.searchsorted(series.times, times_by_recording[name]))
            context = {"minutes": minutes, **_context(series)}
            columns = context | {
                "key": self._keys(self._recording_numbers[name], series.times),
                "origin": series.times,
                "follows": course.begins_within(horizon_min),
                "touched": course.touched_within(horizon_min),
                "under_way": course.under_way,
                "beyond": is_beyond(series.glucose, kind, definition),
                "last": series.glucose,
                "line": linear_extrapolation(series),
            }
            table = pd.DataFrame({label: values[origin_steps] for label, values in columns.items()})
            tables.append(
                table.assign(subject=series.subject, recording=name).dropna(subset="follows")
            )
            span = slice(origin_steps[0], origin_steps[-1] + 1)
            outcomes_at_all_steps.append(columns["follows"][span][~course.under_way[span]])
            event_tables.append(_events(series, course, context))
            event_readings_min.append(minutes[course.part])
        self.table = pd.concat(tables, ignore_index=True)
        self.is_scored: Flags = ~self.table["under_way"].to_numpy()
        """True for the rows of `table` that are scored."""
        if not self.is_scored.any():
            raise NotApplicableError(
                f"every forecast origin is within a {_EVENT_NAMES[kind]} or lacks later readings"
            )
        self.event_follows: Floats = self.table["follows"].to_numpy()[self.is_scored]
        """The outcome: 1 if an event begins within the horizon, and otherwise 0."""
        self.rate_throughout = float(np.nanmean(np.concatenate(outcomes_at_all_steps)))
        """The event rate over every step from the first origin to the last."""
        self.minutes: Floats = self.table["minutes"].to_numpy()[self.is_scored]
        self.events = self._predictable(pd.concat(event_tables, ignore_index=True))
        """The events that could be predicted, in time order."""
        self.onsets_min: Floats = self.events["minutes"].to_numpy()
        self.timeline = Timeline(
            self.minutes,
            self.onsets_min,
            np.concatenate(event_readings_min),
            not_yet_low=np.ones(len(self.minutes), bool),
            horizon_min=horizon_min,
            step_min=study.run.step_min,
            days=len(self.table) * study.stride_min / MINUTES_PER_DAY,
        )
        self.person_index, self.subjects = pd.factorize(self.table["subject"])
        self.people = len(self.subjects)

    @classmethod
    def of_study(cls, study: Study, kind: Kind, horizon_min: int) -> EventOrigins:
        """Return the origins under the run's definition of an event, built once per study."""
        return study.forecasts.remembered(
            ("event origins", kind, horizon_min),
            lambda: cls(study, kind, horizon_min, study.config.report.event),
        )

    def _predictable(self, events: pd.DataFrame) -> pd.DataFrame:
        """Keep the events that have a scored origin within the horizon before their onset."""
        onsets_min = events["minutes"].to_numpy()
        previous_origin = np.searchsorted(self.minutes, onsets_min) - 1
        reach_min = self.horizon_min + self.study.run.step_min / 2
        is_in_reach = onsets_min - self.minutes[previous_origin] <= reach_min
        return events[(previous_origin >= 0) & is_in_reach].reset_index(drop=True)

    @staticmethod
    def _keys(recordings: int | Ints, times: np.ndarray) -> Ints:
        """Combine a recording number and a time into one integer, for fast joins."""
        return np.asarray(recordings, np.int64) * 2**40 + times.astype("M8[s]").astype(np.int64)

    @cached_property
    def days(self) -> int | None:
        """The number of days behind confidence intervals, or None with three or more people."""
        return None if self.people >= FEWEST_PEOPLE else int(self._day_index.max()) + 1

    @property
    def _day_index(self) -> Ints:
        minutes = self.table["minutes"].to_numpy()
        return np.unique((minutes - minutes[0]) // MINUTES_PER_DAY, return_inverse=True)[1]

    @cached_property
    def all_groups(self) -> Ints:
        """The resampling group of every origin: by person, or with few people by block of days."""
        if self.days is None:
            return np.asarray(self.person_index % _MOST_GROUPS)
        return self._day_index * min(self.days, _MOST_BLOCKS_OF_DAYS) // self.days

    def groups_at(self, minutes: Floats) -> Ints:
        """Return the resampling group of the last scored origin at or before each time."""
        return self.all_groups[self.is_scored][np.searchsorted(self.minutes, minutes, "right") - 1]

    def signal(self, model: str, by: str = "", within_min: int | None = None) -> Signal:
        """Return a model's risk score at every origin, from the source that `by` names.

        The default is the model's predicted probability if it has one, and otherwise its most
        extreme forecast. Both look `within_min` ahead, which is the horizon by default.
        """
        key = model, by, within_min or self.horizon_min
        if key not in self._signals:
            self._signals[key] = self._signal(*key)
        return self._signals[key]

    def _signal(self, model: str, by: str, within_min: int) -> Signal:
        sign, horizons = -1 if self.kind == "low" else 1, list(range(1, within_min + 1))
        is_fitted = model in self.study.models
        if not is_fitted and model == LINE and by in ("", FORECAST):
            return _filled_signal(sign * self.table["line"].to_numpy(), FORECAST)
        if not is_fitted and model == AR_SPREAD and by in ("", SPREAD):
            return self._spread_signal(sign, horizons)
        if is_fitted and by in ("", CHANCE):
            rows = self._rows(model, [f"chance_{self.kind}_within"], [within_min])
            if len(rows):
                probabilities = self._maximum_by_origin(rows, rows.iloc[:, -1])
                return Signal(np.nan_to_num(probabilities), CHANCE, ~np.isnan(probabilities))
        if is_fitted and by != CHANCE:
            quartile_column = "q250" if self.kind == "low" else "q750"
            column = quartile_column if by == QUANTILE else "forecast"
            rows = self._rows(model, [column], horizons)
            risk_scores = self._maximum_by_origin(rows, sign * rows[column])
            if not np.isnan(risk_scores).all():
                return _filled_signal(risk_scores, by or FORECAST)
        raise NotApplicableError(f"{model} does not predict {_EVENT_NAMES[self.kind]}s")

    def _spread_signal(self, sign: int, horizons: list[int]) -> Signal:
        """Return AR's highest probability of a reading beyond the limit, if errors are normal."""
        from scipy.special import ndtr

        models = self.study.models
        labels = [label for label in self.study.forecasts.models if models[label].family == "ar"]
        rows = self._rows(labels[:1], ["forecast", "q100", "q900"], horizons) if labels else ()
        if not len(rows) or models[labels[0]].looks_ahead:
            raise NotApplicableError("the run has no AR model with prediction intervals")
        assert isinstance(rows, pd.DataFrame)
        forecasts = rows["forecast"].astype(float)
        # Clipping to the physiological range can shorten one side of the interval.
        half_widths = np.maximum(rows["q900"] - forecasts, forecasts - rows["q100"])
        limit = self.definition.below_mgdl if self.kind == "low" else VERY_HIGH_MGDL
        sds = sign * (forecasts - limit) / half_widths.clip(lower=1e-6) * _SDS_TO_90TH_PERCENTILE
        return _filled_signal(ndtr(self._maximum_by_origin(rows, sds)), SPREAD)

    def _rows(
        self, model: str | list[str], columns: list[str], horizons: list[int]
    ) -> pd.DataFrame:
        columns = ["recording", "origin", *columns]
        return self.study.forecasts.read(columns, model=model, horizon_min=horizons).dropna()

    def _maximum_by_origin(self, rows: pd.DataFrame, values: pd.Series) -> Floats:
        """Return the maximum of the values of some forecast rows, for each row of `table`."""
        codes, names = pd.factorize(rows["recording"])
        numbers = np.array([self._recording_numbers[name] for name in names], np.int64)[codes]
        keys = self._keys(numbers, rows["origin"].to_numpy())
        return np.asarray(values.groupby(keys).max().reindex(self.table["key"]), float)


def _context(series: Series) -> dict[str, np.ndarray]:
    """Return the flags at each step by which events and alarms are stratified."""
    return {
        "is_night": series.minute_of_day < MORNING_MIN,
        "after_bolus": minutes_since(series.bolus > 0, series.step_min) < AFTER_BOLUS_MIN,
    }


def _events(series: Series, course: EventTimeline, context: dict[str, np.ndarray]) -> pd.DataFrame:
    """Return a row for each event, with its context at the onset."""
    event_numbers = np.cumsum(course.onset)
    in_level_2 = course.part & EventTimeline.of(series, "low", LEVEL_2).part
    columns = context | {
        "onset": series.times,
        "level_2": np.isin(event_numbers, event_numbers[in_level_2]),
    }
    table = pd.DataFrame({label: values[course.onset] for label, values in columns.items()})
    return table.assign(subject=series.subject, recording=series.recording)


def _filled_signal(risk_scores: Floats, by: str) -> Signal:
    is_missing = np.isnan(risk_scores)
    lowest_risk = np.fmin.reduce(risk_scores, initial=0)
    return Signal(np.where(is_missing, lowest_risk, risk_scores), by, ~is_missing)
