"""Predict in the evening the probability of hypoglycaemia between midnight and 06:00.

Most of the prediction comes from the person's rate of nocturnal hypoglycaemia on earlier nights,
which the saved features call `habit`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glucli.data.events import EVENING_MIN, FEWEST_NIGHTS, MORNING_MIN, EventTimeline
from glucli.data.series import Series
from glucli.models.base import Forecast, State
from glucli.models.batching import nested
from glucli.models.events.classifier import logistic
from glucli.models.pooled.tabular import Scaler
from glucli.numerics.jit import Floats
from glucli.preprocessing.lags import Columns, ago, decayed, smoothed
from glucli.units import LOW_MGDL, MINUTES_PER_DAY

# A night's outcome is known only if glucose is available for this fraction of it.
_MIN_COVERAGE = 0.9
# A person's rate of nocturnal hypoglycaemia is a weighted mean over earlier nights. Its prior
# counts as a few nights at a typical rate.
_HALF_LIFE_NIGHTS, _PRIOR_NIGHTS, _PRIOR_RATE = 21, 4, 0.15
_TODAY_HALF_LIFE_MIN = 480


def evenings(series: Series) -> pd.DataFrame:
    """Return the features and the outcome of each evening reading, indexed by its step.

    Readings during hypoglycaemia or with too few earlier nights are left out. The column `low` is
    the outcome of the coming night, or NaN if that is unknown. Other columns use only past data.
    """
    course, day = EventTimeline.of(series, "low"), series.day_numbers()
    had_event, nadir = _night_outcomes(series, course)
    decay = 0.5 ** (1 / _HALF_LIFE_NIGHTS)
    event_nights = decayed(np.nan_to_num(had_event), decay)
    known_nights = decayed(1.0 * ~np.isnan(had_event), decay)
    event_rate = ((event_nights + _PRIOR_RATE * _PRIOR_NIGHTS) / (known_nights + _PRIOR_NIGHTS))[
        day
    ]
    columns = {
        "low": had_event[day + 1],
        "earlier_nights": np.cumsum(~np.isnan(had_event))[day],
        "earlier_lows": np.nancumsum(had_event)[day].astype(int),
        "habit": np.log(event_rate / (1 - event_rate)),
        "usual_lowest": np.log(pd.Series(nadir).ewm(halflife=7).mean().to_numpy())[day],
        "last_lowest": np.log(pd.Series(nadir).ffill().to_numpy())[day],
        **_recent_glucose_features(series),
        "minute_of_day": series.minute_of_day,
    }
    frame = pd.DataFrame(columns)
    is_eligible = series.measured & (series.minute_of_day >= EVENING_MIN) & ~course.under_way
    return frame[is_eligible & (frame["earlier_nights"] >= FEWEST_NIGHTS)]


def _night_outcomes(series: Series, course: EventTimeline) -> tuple[Floats, Floats]:
    """Return whether each night had hypoglycaemia, and its nadir, by day (NaN if unknown)."""
    day, is_night = series.day_numbers(), series.minute_of_day < MORNING_MIN
    readings = pd.DataFrame({"low": course.part, "glucose": series.glucose})
    nights = readings[is_night].groupby(day[is_night])
    is_covered = nights["glucose"].count() >= _MIN_COVERAGE * MORNING_MIN / series.step_min
    had_event, nadir = (
        by_night[is_covered].astype(float).reindex(range(day[-1] + 2)).to_numpy()
        for by_night in (nights["low"].max(), nights["glucose"].min())
    )
    return had_event, nadir


def _recent_glucose_features(series: Series) -> Columns:
    """Describe the last few hours. Features ending in `_late` gain weight towards midnight."""
    step_min, glucose = series.step_min, series.glucose
    is_below_range = np.where(np.isnan(glucose), np.nan, glucose < LOW_MGDL)
    absolute_change = np.abs(glucose - ago(glucose, max(30 // step_min, 1)))
    log_level = np.log(glucose / 120)
    lateness = np.exp((series.minute_of_day - MINUTES_PER_DAY) / 120)
    features = {
        "low_today": np.sqrt(smoothed(is_below_range, _TODAY_HALF_LIFE_MIN, step_min)),
        "mean_today": np.log(smoothed(glucose, _TODAY_HALF_LIFE_MIN, step_min)),
        "swing": np.log1p(smoothed(absolute_change, _TODAY_HALF_LIFE_MIN, step_min)),
        "level": log_level,
        "level_late": log_level * lateness,
        "little_room_late": np.minimum(log_level, 0) * lateness,
    }
    for minutes in (30, 120):
        log_change = np.log(glucose / ago(glucose, max(minutes // step_min, 1)))
        features[f"change_{minutes}_min_late"] = log_change * lateness
    return features


@dataclass(frozen=True)
class NightModel:
    """A logistic regression: P(event) = logistic(scaled features · weights + intercept)."""

    names: list[str]
    scaler: Scaler
    weights: Floats
    intercept: float
    auroc: float = np.nan
    """The model's AUROC at 23:00, on cohorts that were held out from its training."""
    habit_auroc: float = np.nan
    """The AUROC on those held-out cohorts of the person's rate on earlier nights alone."""

    @classmethod
    def of(cls, state: State | None) -> NightModel | None:
        if state is None:
            return None
        fields: State = state | {"scaler": Scaler(**state["scaler"])}
        return cls(**fields)

    @classmethod
    def fit(cls, tables: Sequence[pd.DataFrame]) -> NightModel:
        """Fit to tables from `evenings`, using one row per hour."""
        from sklearn.linear_model import LogisticRegression

        rows = pd.concat([hourly(table) for table in tables]).dropna(subset="low")
        names = [name for name in rows if name not in ("low", "earlier_nights", "earlier_lows")]
        features = rows[names].to_numpy(float)
        scaler = Scaler.of(features)
        fit = LogisticRegression(C=0.02).fit(scaler(features).astype(float), rows["low"])
        return cls(names, scaler, fit.coef_[0], float(fit.intercept_[0]))

    def chances(self, rows: pd.DataFrame) -> Floats:
        """Return the predicted probability for each row of a table from `evenings`."""
        log_odds = self.scaler(rows[self.names].to_numpy(float)) @ self.weights + self.intercept
        return logistic(log_odds)

    def add_to(self, forecasts: Sequence[Forecast], histories: Sequence[Series]) -> list[Forecast]:
        """Return the forecasts with tonight's probability added at each eligible evening origin."""
        updated = list(forecasts)
        for longest_history, indices, origins in nested(histories):
            if (longest_history.minute_of_day[origins] < EVENING_MIN).all():
                continue
            rows = evenings(longest_history)
            by_step = dict(zip(rows.index, self.chances(rows).tolist(), strict=True))
            for index, origin in zip(indices, origins, strict=True):
                if origin in by_step:
                    updated[index] = replace(updated[index], chance_low_tonight=by_step[origin])
        return updated


def hourly(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep the first row in each hour of a table from `evenings`."""
    hour = rows["minute_of_day"] // 60
    return rows[hour != hour.shift()]
