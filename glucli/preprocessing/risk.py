"""Describes each moment by how near a low or a high it is, and how this person's have gone.

As in `features`, every column at step t depends on steps up to t alone.
"""

import numpy as np
import pandas as pd

from glucli.data.events import Course, Kind, straight_line
from glucli.data.series import Series
from glucli.numerics.jit import Flags, Floats
from glucli.preprocessing.features import named_columns, usual_for_the_time
from glucli.preprocessing.lags import Columns, ago, at_latest, decayed, smoothed
from glucli.units import LOW_MGDL, MINUTES_PER_DAY, VERY_HIGH_MGDL

_MEMORIES_H = (3, 24, 168, 672)
_LONGEST_SINCE_MIN = 3 * MINUTES_PER_DAY
# How near the limit is near, and the hours of that for which a person is taken to be like others.
_NEAR_MGDL, _USUAL_HOURS, _USUAL_SHARE = {"low": 30, "high": 40}, 6, 0.15


def risk_columns(series: Series, courses: dict[Kind, Course]) -> Columns:
    """Those of the pooled models, and more for each kind of event."""
    step, glucose = series.step_min, series.glucose
    columns = named_columns(series, [])[0]
    columns["log_glucose"] = np.log(glucose)
    for back, ahead in ((5, 15), (15, 20), (30, 30)):
        columns[f"line_{back}_min_carried_{ahead}"] = straight_line(series, back, ahead)
    for minutes in (30, 60):
        window = pd.Series(glucose).rolling(max(minutes // step, 2), min_periods=1)
        columns[f"above_min_of_{minutes}_min"] = glucose - window.min().to_numpy()
        columns[f"below_max_of_{minutes}_min"] = window.max().to_numpy() - glucose
    swing = np.sqrt(smoothed((glucose - ago(glucose, max(30 // step, 1))) ** 2, 360, step) + 4)
    columns["swing"] = swing
    line = columns["line_15_min_carried_20"]
    for kind, course in courses.items():
        limit, sign = (LOW_MGDL, 1) if kind == "low" else (VERY_HIGH_MGDL, -1)
        room = sign * (glucose - limit)
        own = _history(series, course, room, _NEAR_MGDL[kind])
        own["room_in_swings"] = np.arcsinh(room / swing)
        own["room_of_line_in_swings"] = np.arcsinh(sign * (line - limit) / swing)
        own["room_of_line"] = np.arcsinh(sign * (line - limit) / 15)
        own["room"] = np.arcsinh(room / 10)
        columns |= {f"{kind}_{name}": values for name, values in own.items()}
    return columns


def _history(series: Series, course: Course, room: Floats, near_mgdl: float) -> Columns:
    step = series.step_min
    beyond, near = (np.where(np.isnan(room), np.nan, room < size) for size in (0, near_mgdl))
    columns = {
        "under_way": course.under_way.astype(float),
        "log_minutes_since": _log_since(beyond == 1, step),
        "log_minutes_near": _log_since(near == 0, step),
        "share_at_this_time": np.sqrt(usual_for_the_time(series, beyond, 45, 120)),
    }
    for hours in _MEMORIES_H:
        columns[f"share_over_{hours}_h"] = np.sqrt(smoothed(beyond, 60 * hours, step))
        columns[f"share_near_over_{hours}_h"] = np.sqrt(smoothed(near, 60 * hours, step))
    # Some people treat a fall in time, and some do not.
    outcomes = np.where((near == 1) & ~course.under_way, course.settled(60), np.nan)
    known, prior = ago(outcomes, course.wait_steps(60)), _USUAL_HOURS * 60 / step
    for hours in _MEMORIES_H[1:]:
        keep = 0.5 ** (step / 60 / hours)
        events, tries = decayed(np.nan_to_num(known), keep), decayed(1.0 * ~np.isnan(known), keep)
        columns[f"near_became_event_over_{hours}_h"] = (events + _USUAL_SHARE * prior) / (
            tries + prior
        )
    return columns


def _log_since(marks: Flags, step: int) -> Floats:
    minutes = np.arange(len(marks), dtype=float) * step
    return np.log(step + np.fmin(minutes - at_latest(minutes, marks), _LONGEST_SINCE_MIN))
