"""A run's origins with what followed each, and what every model said of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.scores.alarms import Timeline, end_to_end
from glucli.analysis.study import Study
from glucli.data.events import Course, Kind, is_beyond, straight_line
from glucli.metrics.significance import FEWEST_PEOPLE
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import MINUTES_PER_DAY

LINE = "straight line"
CHANCE, FORECAST, QUANTILE = "chance", "forecast", "quantile"
_MOST_GROUPS, _MOST_BLOCKS_OF_DAYS = 30, 10


@dataclass(frozen=True)
class Signal:
    """Higher is riskier, at each origin."""

    values: Floats
    by: str
    given: Flags
    """Origins without one count as the least risky."""


class EventOrigins:
    """The arrays have an entry for each origin whose outcome is known, in order of time."""

    def __init__(self, study: Study, kind: Kind, horizon_min: int) -> None:
        if study.on_periods or not study.design.real_targets:
            raise NotApplicableError("events need real readings, and origins throughout the day")
        self.study, self.kind, self.horizon_min = study, kind, horizon_min
        self._names = {name: number for number, name in enumerate(study.run.series)}
        first = study.forecasts.models[0]  # all have the same origins
        rows = study.forecasts.rows(["recording", "origin"], model=first, horizon_min=horizon_min)
        parts, onsets, readings, throughout = [], [], [], []
        times_by_recording = dict(list(rows.groupby("recording", observed=True)["origin"]))
        for series, minutes in end_to_end(study.run.series[name] for name in times_by_recording):
            name, course = series.recording, Course.of(series, kind)
            at = np.unique(np.searchsorted(series.times, times_by_recording[name]))
            columns = {
                "key": self._keys(self._names[name], series.times),
                "minutes": minutes,
                "follows": course.begins_within(horizon_min),
                "touched": course.touched_within(horizon_min),
                "under_way": course.under_way,
                "beyond": is_beyond(series.glucose, kind),
                "last": series.glucose,
                "line": straight_line(series),
            }
            part = pd.DataFrame({label: values[at] for label, values in columns.items()})
            parts.append(part.assign(subject=series.subject).dropna(subset="follows"))
            span = slice(at[0], at[-1] + 1)
            throughout.append(columns["follows"][span][~course.under_way[span]])
            onsets.append(minutes[course.onset])
            readings.append(minutes[course.part])
        self.table = pd.concat(parts, ignore_index=True)
        self.asked: Flags = ~self.table["under_way"].to_numpy()
        """Origins that are not already in an event. Only these are scored."""
        if not self.asked.any():
            raise NotApplicableError(f"no origin lies outside a {kind}, with readings after it")
        self.follows: Floats = self.table["follows"].to_numpy()[self.asked]
        self.rate_throughout = float(np.nanmean(np.concatenate(throughout)))
        """The base rate at every step from the first origin to the last."""
        self.minutes: Floats = self.table["minutes"].to_numpy()[self.asked]
        self.onsets_min: Floats = self._within_reach(np.concatenate(onsets))
        self.timeline = Timeline(
            self.minutes,
            self.onsets_min,
            np.concatenate(readings),
            not_yet_low=np.ones(len(self.minutes), bool),
            horizon_min=horizon_min,
            step_min=study.run.step_min,
            days=len(self.table) * study.stride_min / MINUTES_PER_DAY,
        )
        self.people: int = self.table["subject"].nunique()

    def _within_reach(self, onsets: Floats) -> Floats:
        before = np.searchsorted(self.minutes, onsets) - 1
        near = onsets - self.minutes[before] <= self.horizon_min + self.study.run.step_min / 2
        return onsets[(before >= 0) & near]

    @staticmethod
    def _keys(recordings: int | Ints, times: np.ndarray) -> Ints:
        return np.asarray(recordings, np.int64) * 2**40 + times.astype("M8[s]").astype(np.int64)

    @cached_property
    def days(self) -> int | None:
        """With one or two people, the days that intervals are over."""
        return None if self.people >= FEWEST_PEOPLE else int(self._day.max()) + 1

    @property
    def _day(self) -> Ints:
        minutes = self.table["minutes"].to_numpy()
        return np.unique((minutes - minutes[0]) // MINUTES_PER_DAY, return_inverse=True)[1]

    @cached_property
    def all_groups(self) -> Ints:
        """What intervals are over, for every origin: people, or else blocks of their days."""
        if self.days is None:
            return np.asarray(pd.factorize(self.table["subject"])[0] % _MOST_GROUPS)
        return self._day * min(self.days, _MOST_BLOCKS_OF_DAYS) // self.days

    def groups_at(self, minutes: Floats) -> Ints:
        """That of the latest scored origin."""
        return self.all_groups[self.asked][np.searchsorted(self.minutes, minutes, "right") - 1]

    def signal(self, model: str, by: str = "") -> Signal:
        """At every origin. By default its own chance, or else the extreme of its forecasts."""
        sign = -1 if self.kind == "low" else 1
        if model == LINE and model not in self.study.models:
            return _filled(sign * self.table["line"].to_numpy(), FORECAST)
        if by in ("", CHANCE):
            chances = self._column(model, f"chance_{self.kind}_within", 1, [self.horizon_min])
            if not np.isnan(chances).all():
                return Signal(np.nan_to_num(chances), CHANCE, ~np.isnan(chances))
        column = "forecast" if by != QUANTILE else "q250" if self.kind == "low" else "q750"
        values = self._column(model, column, sign, list(range(1, self.horizon_min + 1)))
        if by == CHANCE or np.isnan(values).all():
            raise NotApplicableError(f"{model} gives no warning of a {self.kind}")
        return _filled(values, by or FORECAST)

    def _column(self, model: str, column: str, sign: int, horizons: list[int]) -> Floats:
        columns = ["recording", "origin", column]
        rows = self.study.forecasts.read(columns, model=model, horizon_min=horizons).dropna()
        codes, names = pd.factorize(rows["recording"])
        numbers = np.array([self._names[name] for name in names], np.int64)[codes]
        highest = (
            (sign * rows[column]).groupby(self._keys(numbers, rows["origin"].to_numpy())).max()
        )
        return np.asarray(highest.reindex(self.table["key"]), float)


def _filled(values: Floats, by: str) -> Signal:
    blank = np.isnan(values)
    return Signal(np.where(blank, np.fmin.reduce(values, initial=0), values), by, ~blank)
