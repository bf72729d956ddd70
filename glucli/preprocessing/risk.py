"""Computes the features for predicting hypoglycaemic and hyperglycaemic events.

They describe how close glucose is to each event's threshold, and the person's history of events.
A feature at step t depends only on steps up to t.
"""

import numpy as np
import pandas as pd

from glucli.data.events import EventTimeline, Kind, linear_extrapolation
from glucli.data.series import Series
from glucli.numerics.jit import Flags, Floats
from glucli.preprocessing.features import named_columns, usual_for_the_time
from glucli.preprocessing.lags import Columns, ago, at_latest, decayed, smoothed
from glucli.units import LOW_MGDL, MINUTES_PER_DAY, VERY_HIGH_MGDL

_HALF_LIVES_HOURS = (3, 24, 168, 672)
_LONGEST_SINCE_MIN = 3 * MINUTES_PER_DAY
# Glucose counts as near the threshold when its margin is smaller than this.
_NEAR_MARGIN_MGDL = {"low": 30, "high": 40}
# The rate at which near-threshold glucose leads to an event is shrunk towards a prior rate, which
# has the weight of this many hours near the threshold.
_PRIOR_HOURS = 6
_PRIOR_EVENT_RATE = 0.15


def risk_columns(series: Series, courses: dict[Kind, EventTimeline]) -> Columns:
    """Return the features of the population models, with further ones for each kind of event.

    In the feature names, "room" is the margin between glucose and the event's threshold, "line" is
    a linear extrapolation, and "swing" is the root mean square of recent 30-minute changes.
    """
    step_min, glucose = series.step_min, series.glucose
    columns, _ = named_columns(series, [])
    columns["log_glucose"] = np.log(glucose)
    for back_min, ahead_min in ((5, 15), (15, 20), (30, 30)):
        name = f"line_{back_min}_min_carried_{ahead_min}"
        columns[name] = linear_extrapolation(series, back_min, ahead_min)
    for minutes in (30, 60):
        window = pd.Series(glucose).rolling(max(minutes // step_min, 2), min_periods=1)
        columns[f"above_min_of_{minutes}_min"] = glucose - window.min().to_numpy()
        columns[f"below_max_of_{minutes}_min"] = window.max().to_numpy() - glucose
    change_over_30_min = glucose - ago(glucose, max(30 // step_min, 1))
    volatility = np.sqrt(smoothed(change_over_30_min**2, 360, step_min) + 4)
    columns["swing"] = volatility
    extrapolated = columns["line_15_min_carried_20"]
    for kind, course in courses.items():
        threshold, sign = (LOW_MGDL, 1) if kind == "low" else (VERY_HIGH_MGDL, -1)
        margin = sign * (glucose - threshold)
        extrapolated_margin = sign * (extrapolated - threshold)
        features = _event_history(series, course, margin, _NEAR_MARGIN_MGDL[kind])
        features["room_in_swings"] = np.arcsinh(margin / volatility)
        features["room_of_line_in_swings"] = np.arcsinh(extrapolated_margin / volatility)
        features["room_of_line"] = np.arcsinh(extrapolated_margin / 15)
        features["room"] = np.arcsinh(margin / 10)
        columns |= {f"{kind}_{name}": column for name, column in features.items()}
    return columns


def _event_history(
    series: Series, course: EventTimeline, margin: Floats, near_mgdl: float
) -> Columns:
    """Return how recently and how often glucose has been beyond the threshold, or near it."""
    step_min = series.step_min
    beyond = np.where(np.isnan(margin), np.nan, margin < 0)
    near = np.where(np.isnan(margin), np.nan, margin < near_mgdl)
    columns = {
        "under_way": course.under_way.astype(float),
        "log_minutes_since": _log_minutes_since(beyond == 1, step_min),
        "log_minutes_near": _log_minutes_since(near == 0, step_min),
        "share_at_this_time": np.sqrt(usual_for_the_time(series, beyond, 45, 120)),
    }
    for hours in _HALF_LIVES_HOURS:
        columns[f"share_over_{hours}_h"] = np.sqrt(smoothed(beyond, 60 * hours, step_min))
        columns[f"share_near_over_{hours}_h"] = np.sqrt(smoothed(near, 60 * hours, step_min))
    return columns | _event_rates_when_near(course, near == 1)


def _event_rates_when_near(course: EventTimeline, is_near: Flags) -> Columns:
    """Return how often glucose near the threshold has led to an event within an hour.

    This differs between people, because some treat a fall in time and others do not.
    """
    step_min = course.step_min
    outcomes = np.where(is_near & ~course.under_way, course.settled(60), np.nan)
    known_outcomes = ago(outcomes, course.wait_steps(60))
    prior_count = _PRIOR_HOURS * 60 / step_min
    columns = {}
    for hours in _HALF_LIVES_HOURS[1:]:
        decay = 0.5 ** (step_min / 60 / hours)
        event_count = decayed(np.nan_to_num(known_outcomes), decay)
        outcome_count = decayed((~np.isnan(known_outcomes)).astype(float), decay)
        event_rate = (event_count + _PRIOR_EVENT_RATE * prior_count) / (outcome_count + prior_count)
        columns[f"near_became_event_over_{hours}_h"] = event_rate
    return columns


def _log_minutes_since(flags: Flags, step_min: int) -> Floats:
    minutes = np.arange(len(flags), dtype=float) * step_min
    return np.log(step_min + np.fmin(minutes - at_latest(minutes, flags), _LONGEST_SINCE_MIN))
