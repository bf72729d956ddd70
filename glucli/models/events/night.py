"""The chance of a low between midnight and 06:00, asked in the evening. Most of it is habit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.data.events import EVENING_MIN, FEWEST_NIGHTS, MORNING_MIN, Course
from glucli.data.series import Series
from glucli.models.base import State
from glucli.models.events.classifier import logistic
from glucli.models.pooled.tabular import Scaler
from glucli.numerics.jit import Floats
from glucli.preprocessing.lags import ago, decayed, smoothed
from glucli.units import LOW_MGDL, MINUTES_PER_DAY

_COVERED = 0.9
# Habit fades by half over so many nights, and starts as so many nights at a usual rate.
_MEMORY_NIGHTS, _PRIOR_NIGHTS, _USUAL_RATE = 21, 4, 0.15


def evenings(series: Series) -> pd.DataFrame:
    """A row for each evening reading outside a low, after enough earlier nights, by its step.

    `low` is what the coming night brought, where that is known. The rest was known at the time.
    """
    step, glucose, course = series.step_min, series.glucose, Course.of(series, "low")
    day = series.day_numbers()
    steps = pd.DataFrame({"low": course.part, "glucose": glucose})
    at_night = series.minute_of_day < MORNING_MIN
    nights = steps[at_night].groupby(day[at_night])
    whole = nights["glucose"].count() >= _COVERED * MORNING_MIN / step
    low, lowest = (
        own[whole].astype(float).reindex(range(day[-1] + 2)).to_numpy()
        for own in (nights["low"].max(), nights["glucose"].min())
    )
    keep = 0.5 ** (1 / _MEMORY_NIGHTS)
    lows, counted = decayed(np.nan_to_num(low), keep), decayed(1.0 * ~np.isnan(low), keep)
    habit = ((lows + _USUAL_RATE * _PRIOR_NIGHTS) / (counted + _PRIOR_NIGHTS))[day]
    level, nearness = np.log(glucose / 120), np.exp((series.minute_of_day - MINUTES_PER_DAY) / 120)
    columns = {
        "low": low[day + 1],
        "earlier_nights": np.cumsum(~np.isnan(low))[day],
        "earlier_lows": np.nancumsum(low)[day].astype(int),
        "habit": np.log(habit / (1 - habit)),
        "usual_lowest": np.log(pd.Series(lowest).ewm(halflife=7).mean().to_numpy())[day],
        "last_lowest": np.log(pd.Series(lowest).ffill().to_numpy())[day],
        "low_today": np.sqrt(
            smoothed(np.where(np.isnan(glucose), np.nan, glucose < LOW_MGDL), 480, step)
        ),
        "mean_today": np.log(smoothed(glucose, 480, step)),
        "swing": np.log1p(smoothed(np.abs(glucose - ago(glucose, max(30 // step, 1))), 480, step)),
        "level": level,
        "level_late": level * nearness,
        "little_room_late": np.minimum(level, 0) * nearness,
    }
    for minutes in (30, 120):
        change = np.log(glucose / ago(glucose, max(minutes // step, 1)))
        columns[f"change_{minutes}_min_late"] = change * nearness
    frame = pd.DataFrame(columns | {"minute_of_day": series.minute_of_day})
    asked = series.measured & (series.minute_of_day >= EVENING_MIN) & ~course.under_way
    return frame[asked & (frame["earlier_nights"] >= FEWEST_NIGHTS)]


@dataclass(frozen=True)
class NightModel:
    """A logistic regression."""

    names: list[str]
    scaler: Scaler
    weights: Floats
    intercept: float
    auroc: float = np.nan
    """At 23:00, on cohorts that were left out of its training."""
    habit_auroc: float = np.nan
    """The same for the person's earlier nights alone."""

    @classmethod
    def of(cls, state: State | None) -> NightModel | None:
        if state is None:
            return None
        own: State = state | {"scaler": Scaler(**state["scaler"])}
        return cls(**own)

    @classmethod
    def fit(cls, tables: Sequence[pd.DataFrame]) -> NightModel:
        """From `evenings`, one row an hour."""
        from sklearn.linear_model import LogisticRegression

        rows = pd.concat([hourly(table) for table in tables]).dropna(subset="low")
        names = [name for name in rows if name not in ("low", "earlier_nights", "earlier_lows")]
        table = rows[names].to_numpy(float)
        scaler = Scaler.of(table)
        fit = LogisticRegression(C=0.02).fit(scaler(table).astype(float), rows["low"])
        return cls(names, scaler, fit.coef_[0], float(fit.intercept_[0]))

    def chances(self, rows: pd.DataFrame) -> Floats:
        odds = self.scaler(rows[self.names].to_numpy(float)) @ self.weights + self.intercept
        return logistic(odds)


def hourly(rows: pd.DataFrame) -> pd.DataFrame:
    """Of `evenings`, the first reading in each hour."""
    hour = rows["minute_of_day"] // 60
    return rows[hour != hour.shift()]
