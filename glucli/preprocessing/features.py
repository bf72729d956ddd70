"""Describes each moment of a series by what was known then, for models that learn across people.

Every column at step t depends on steps up to t alone. NaN marks what is not known. Model files
ask for columns by name, so a column never changes its meaning: add another instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from glucli.data.series import Series
from glucli.numerics.jit import Floats
from glucli.numerics.linear.online_ridge import online_ridge
from glucli.numerics.linear.same_time import earlier_rows, mean_of_earlier
from glucli.preprocessing import treatments
from glucli.preprocessing.lags import Columns, ago, at_latest, minutes_since, smoothed
from glucli.units import MINUTES_PER_DAY

# Slopes are taken between these lags: every reading for half an hour, then ever more coarsely.
_LAGS_MIN = (5, 10, 15, 20, 25, 30, 40, 45, 60, 75, 90, 105, 120, 150, 180, 240, 360)
# Earlier days that inform "usual", and the weight of each against the day after it.
_DAYS_BACK, _DAY_DECAY = 21, 0.9
_LEVELS_BY_HOURS = {
    3: ("min", "max", "std"),
    8: ("mean",),
    24: ("mean", "std", "min", "max"),
    168: ("mean", "std"),
}
# Half-lives of what is remembered of a sensor: this moment, this part of the day, these days.
_NOISE_MEMORIES_MIN, _MOMENTUM_MEMORIES_MIN = (30, 240, 2880), (240, 2880)
# The person's own ridge forecast: how often it is refitted, how many of the latest slopes it
# sees, and its penalty as minutes of data.
_OWN_REFIT_MIN, _OWN_SLOPES, _OWN_PENALTY_MIN = 240, 6, 300
INPUT_HOLDS_MIN, _INPUT_MEMORIES_MIN = 60, (15, 60, 240)
# Typical sizes in mg/dL, which put its columns on one scale without looking at the data.
_TYPICAL_SLOPE, _TYPICAL_CHANGE, _TYPICAL_DEVIATION = 5, 20, 40


def describe_moments(series: Series, aheads: Sequence[int]) -> tuple[Floats, list[Floats]]:
    """`named_columns` as matrices with a row per step."""
    shared, by_horizon = named_columns(series, aheads)
    first, *others = (np.column_stack(list(own.values())) for own in (shared, *by_horizon))
    return first, others


def named_columns(series: Series, aheads: Sequence[int]) -> tuple[Columns, list[Columns]]:
    """Columns that serve every horizon, and further ones for each of `aheads` steps."""
    glucose, step, daily = series.glucose, series.step_min, _Days(series)
    lags = sorted({max(round(minutes / step), 1) for minutes in _LAGS_MIN})
    slopes = {
        f"slope_{near * step}_to_{far * step}_min_ago": (ago(glucose, near) - ago(glucose, far))
        / (far - near)
        for near, far in pairwise([0, *lags])
    }
    latest, second, third, *_ = slopes.values()
    every_other_short_lag = lags[1:8:2]
    clock, acting = _clock(series), treatments.actions(series)
    shared = {
        "glucose": glucose,
        "minute_of_day": series.minute_of_day,
        **clock,
        **slopes,
        **{
            f"change_over_{lag * step}_min": glucose - ago(glucose, lag)
            for lag in every_other_short_lag
        },
        "latest_bend": latest - second,
        "previous_bend": second - third,
        **acting,
        "insulin_on_board": treatments.insulin_on_board(series),
        **_levels(series),
        **_sensor_habits(series, latest),
        **_since(series),
        **treatments.meal_and_basal(series),
        "above_usual_for_the_time": glucose - daily.usual(glucose, 0),
        **treatments.doses(series),
        **_inputs(series),
    }
    deviation = glucose - pd.Series(glucose).expanding().mean().to_numpy()
    personal = [
        *(slope / _TYPICAL_SLOPE for slope in list(slopes.values())[:_OWN_SLOPES]),
        deviation / _TYPICAL_DEVIATION,
        *clock.values(),
        *acting.values(),
        np.ones(len(series)),
    ]
    return shared, [_for_horizon(series, ahead, daily, personal) for ahead in aheads]


def _for_horizon(series: Series, ahead: int, daily: _Days, personal: list[Floats]) -> Columns:
    glucose, step = series.glucose, series.step_min
    change = ago(glucose, -ahead) - glucose  # read only from earlier days, or with a delay
    usual_change = daily.usual(change, 0, ahead)
    to_usual = daily.usual(glucose, ahead) - glucose
    design = np.column_stack(
        [*personal, usual_change / _TYPICAL_CHANGE, to_usual / _TYPICAL_DEVIATION]
    )
    real_change = np.where(ago(series.measured.astype(float), -ahead) == 1, change, np.nan)
    refit_every, penalty = max(_OWN_REFIT_MIN // step, 1), _OWN_PENALTY_MIN / step
    return {
        "usual_change": usual_change,
        "yesterdays_change": daily.usual(change, 0, ahead, days=1),
        "change_to_usual_level": to_usual,
        "own_forecast": online_ridge(
            np.nan_to_num(design), real_change, ahead, refit_every, penalty
        ),
        "usual_meals_ahead": daily.usual(
            series.meals.astype(float), ahead // 2, width_min=ahead * step
        ),
    }


def _clock(series: Series) -> Columns:
    angle = 2 * np.pi * series.minute_of_day / MINUTES_PER_DAY
    return {
        f"{wave.__name__}_{cycles}_a_day": wave(cycles * angle)
        for cycles in (1, 2, 3)
        for wave in (np.sin, np.cos)
    }


class _Days:
    """Looks up the same time of day on earlier days."""

    def __init__(self, series: Series) -> None:
        self.step = series.step_min
        minutes = (series.times - series.times[0]) / np.timedelta64(60, "s")
        self.earlier = earlier_rows(minutes, MINUTES_PER_DAY, _DAYS_BACK, self.step / 2)

    def usual(
        self,
        values: Floats,
        offset: int,
        reach: int = 0,
        days: int = _DAYS_BACK,
        width_min: int = 45,
    ) -> Floats:
        """The mean of `values` around `offset` steps after this time of day, recent days first.

        `reach` is how far ahead each value itself looks.
        """
        half = max(width_min // self.step, 1) // 2
        sums, counts = (
            np.convolve(part, np.ones(2 * half + 1))[half:][: len(values)]
            for part in (np.nan_to_num(values), ~np.isnan(values))
        )
        reached = offset + half + reach
        return mean_of_earlier(sums, counts, self.earlier[:days], offset, reached, _DAY_DECAY)


def usual_for_the_time(series: Series, values: Floats, ahead_min: int, width_min: int) -> Floats:
    """The mean of `values` on earlier days, around so long after this time of day."""
    return _Days(series).usual(values, ahead_min // series.step_min, width_min=width_min)


def _levels(series: Series) -> Columns:
    glucose, columns = pd.Series(series.glucose), {}
    for hours, statistics in _LEVELS_BY_HOURS.items():
        window = glucose.rolling(max(hours * 60 // series.step_min, 2), min_periods=2)
        for name in statistics:
            value = getattr(window, name)().to_numpy()
            if name == "std":
                columns[f"sd_over_{hours}_h"] = value
            else:
                columns[f"above_{name}_of_{hours}_h"] = series.glucose - value
    return columns


def _sensor_habits(series: Series, slope: Floats) -> Columns:
    """How noisy this sensor is, and how much of a slope carries on one and three steps later."""
    step, bend = series.step_min, np.abs(slope - ago(slope, 1))
    columns = {
        f"noise_{memory}_min": smoothed(bend, memory, step) for memory in _NOISE_MEMORIES_MIN
    }
    for memory in _MOMENTUM_MEMORIES_MIN:
        power = smoothed(slope**2, memory, step) + 1e-6  # a flat trace has none
        for lag in (1, 3):
            carried = smoothed(slope * ago(slope, lag), memory, step)
            columns[f"momentum_lag_{lag}_{memory}_min"] = carried / power
    return columns


def _inputs(series: Series) -> Columns:
    """Each of the user's own columns: now, lately, and against this person's usual."""
    step = series.step_min
    columns: Columns = {}
    for name, values in series.inputs.items():
        known = ~np.isnan(values)
        since, usual = minutes_since(known, step), smoothed(values, MINUTES_PER_DAY, step)
        now = np.where(since <= INPUT_HOLDS_MIN, at_latest(values, known), np.nan)
        own = {"now": now, "minutes_since": since, "above_usual": now - usual}
        own["change_over_30_min"] = now - ago(now, max(30 // step, 1))
        for memory in _INPUT_MEMORIES_MIN:
            lately = smoothed(values, memory, step) - usual
            own[f"above_usual_over_{memory}_min"] = np.where(since <= 4 * memory, lately, np.nan)
        columns |= {f"input_{name}_{what}": column for what, column in own.items()}
    return columns


def _since(series: Series) -> Columns:
    marks = {"meal": series.meals, "bolus": series.bolus > 0, "gap": ~series.measured}
    return {
        f"minutes_since_{name}": minutes_since(own, series.step_min) for name, own in marks.items()
    }
