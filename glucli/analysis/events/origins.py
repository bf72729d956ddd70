"""A run's forecast origins, with the outcome after each and every model's risk score."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.scores.alarms import Timeline, end_to_end
from glucli.analysis.study import Study
from glucli.data.events import EventTimeline, Kind, is_beyond, linear_extrapolation
from glucli.metrics.significance import FEWEST_PEOPLE
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import MINUTES_PER_DAY

LINE = "straight line"
CHANCE, FORECAST, QUANTILE = "chance", "forecast", "quantile"
_MOST_GROUPS, _MOST_BLOCKS_OF_DAYS = 30, 10
_EVENT_NAMES = {"low": "hypoglycaemic event", "high": "level 2 hyperglycaemic event"}


@dataclass(frozen=True)
class Signal:
    """A model's risk score at each origin. A higher value means that an event is more likely."""

    values: Floats
    by: str
    """The source of the score: CHANCE (a predicted probability), FORECAST or QUANTILE."""
    is_present: Flags
    """True where the model gave a score. Other origins are assigned the lowest risk."""


class EventOrigins:
    """The forecast origins whose outcome is known, in time order, for one event type and horizon.

    `table` has a row for each of them. `follows` and `minutes` cover only the scored origins, which
    are those where no event is already under way.
    """

    def __init__(self, study: Study, kind: Kind, horizon_min: int) -> None:
        if study.on_periods or not study.design.real_targets:
            raise NotApplicableError(
                "event prediction needs measured readings as targets, and forecast origins "
                "throughout the day"
            )
        self.study, self.kind, self.horizon_min = study, kind, horizon_min
        self._recording_numbers = {name: number for number, name in enumerate(study.run.series)}
        model = study.forecasts.models[0]  # All models have the same origins.
        rows = study.forecasts.rows(["recording", "origin"], model=model, horizon_min=horizon_min)
        tables, onsets_min, event_readings_min, outcomes_at_all_steps = [], [], [], []
        times_by_recording = dict(list(rows.groupby("recording", observed=True)["origin"]))
        for series, minutes in end_to_end(study.run.series[name] for name in times_by_recording):
            name, course = series.recording, EventTimeline.of(series, kind)
            origin_steps = np.unique(np.searchsorted(series.times, times_by_recording[name]))
            columns = {
                "key": self._keys(self._recording_numbers[name], series.times),
                "minutes": minutes,
                "follows": course.begins_within(horizon_min),
                "touched": course.touched_within(horizon_min),
                "under_way": course.under_way,
                "beyond": is_beyond(series.glucose, kind),
                "last": series.glucose,
                "line": linear_extrapolation(series),
            }
            table = pd.DataFrame({label: values[origin_steps] for label, values in columns.items()})
            tables.append(table.assign(subject=series.subject).dropna(subset="follows"))
            span = slice(origin_steps[0], origin_steps[-1] + 1)
            outcomes_at_all_steps.append(columns["follows"][span][~course.under_way[span]])
            onsets_min.append(minutes[course.onset])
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
        self.onsets_min: Floats = self._predictable_onsets(np.concatenate(onsets_min))
        self.timeline = Timeline(
            self.minutes,
            self.onsets_min,
            np.concatenate(event_readings_min),
            not_yet_low=np.ones(len(self.minutes), bool),
            horizon_min=horizon_min,
            step_min=study.run.step_min,
            days=len(self.table) * study.stride_min / MINUTES_PER_DAY,
        )
        self.people: int = self.table["subject"].nunique()

    def _predictable_onsets(self, onsets_min: Floats) -> Floats:
        """Keep the onsets that have a scored origin within the horizon before them."""
        previous_origin = np.searchsorted(self.minutes, onsets_min) - 1
        reach_min = self.horizon_min + self.study.run.step_min / 2
        is_in_reach = onsets_min - self.minutes[previous_origin] <= reach_min
        return onsets_min[(previous_origin >= 0) & is_in_reach]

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
            return np.asarray(pd.factorize(self.table["subject"])[0] % _MOST_GROUPS)
        return self._day_index * min(self.days, _MOST_BLOCKS_OF_DAYS) // self.days

    def groups_at(self, minutes: Floats) -> Ints:
        """Return the resampling group of the last scored origin at or before each time."""
        return self.all_groups[self.is_scored][np.searchsorted(self.minutes, minutes, "right") - 1]

    def signal(self, model: str, by: str = "") -> Signal:
        """Return a model's risk score at every origin, from the source that `by` names.

        The default is the model's predicted probability if it has one, and otherwise its most
        extreme forecast up to the horizon.
        """
        sign = -1 if self.kind == "low" else 1
        if model == LINE and model not in self.study.models:
            return _filled_signal(sign * self.table["line"].to_numpy(), FORECAST)
        if by in ("", CHANCE):
            column = f"chance_{self.kind}_within"
            probabilities = self._maximum_by_origin(model, column, 1, [self.horizon_min])
            if not np.isnan(probabilities).all():
                return Signal(np.nan_to_num(probabilities), CHANCE, ~np.isnan(probabilities))
        quartile_column = "q250" if self.kind == "low" else "q750"
        column = quartile_column if by == QUANTILE else "forecast"
        horizons = list(range(1, self.horizon_min + 1))
        risk_scores = self._maximum_by_origin(model, column, sign, horizons)
        if by == CHANCE or np.isnan(risk_scores).all():
            raise NotApplicableError(f"{model} does not predict {_EVENT_NAMES[self.kind]}s")
        return _filled_signal(risk_scores, by or FORECAST)

    def _maximum_by_origin(self, model: str, column: str, sign: int, horizons: list[int]) -> Floats:
        """Return the maximum of `sign * column` over the horizons, for each row of `table`."""
        columns = ["recording", "origin", column]
        rows = self.study.forecasts.read(columns, model=model, horizon_min=horizons).dropna()
        codes, names = pd.factorize(rows["recording"])
        numbers = np.array([self._recording_numbers[name] for name in names], np.int64)[codes]
        keys = self._keys(numbers, rows["origin"].to_numpy())
        maxima = (sign * rows[column]).groupby(keys).max()
        return np.asarray(maxima.reindex(self.table["key"]), float)


def _filled_signal(risk_scores: Floats, by: str) -> Signal:
    is_missing = np.isnan(risk_scores)
    lowest_risk = np.fmin.reduce(risk_scores, initial=0)
    return Signal(np.where(is_missing, lowest_risk, risk_scores), by, ~is_missing)
