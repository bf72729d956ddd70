"""Describes each moment of a series by what was known then, for models that learn across people.

Every column at step t depends on steps up to t alone. NaN marks what is not known.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from glucli.data.series import Series
from glucli.numerics.jit import Floats
from glucli.numerics.linear.online_ridge import online_ridge
from glucli.units import MINUTES_PER_DAY

_LAGS_MIN = (5, 10, 15, 20, 25, 30, 40, 45, 60, 75, 90, 105, 120, 150, 180, 240, 360)
_ACTION_PEAKS_MIN = (15, 40, 90)
_DAY_DECAY = 0.9


def describe_moments(series: Series, aheads: Sequence[int]) -> tuple[Floats, list[Floats]]:
    """Columns that serve every horizon, and further ones for each of `aheads` steps."""
    glucose, step = series.glucose, series.step_min
    lags = sorted({max(round(minutes / step), 1) for minutes in _LAGS_MIN})
    edges = zip([0, *lags], lags, strict=False)
    slopes = [(_ago(glucose, near) - _ago(glucose, far)) / (far - near) for near, far in edges]
    changes = [glucose - _ago(glucose, lag) for lag in lags[1:8:2]]
    bends = [slopes[0] - slopes[1], slopes[1] - slopes[2]]
    angle = 2 * np.pi * series.minute_of_day / MINUTES_PER_DAY
    clock = [wave(cycles * angle) for cycles in (1, 2, 3) for wave in (np.sin, np.cos)]
    daily = _Days(series)
    acting = _treatments(series)
    shared = [glucose, series.minute_of_day, *clock, *slopes, *changes, *bends, *acting]
    shared += [*_levels(series), *_habits(series, slopes[0]), glucose - daily.usual(glucose, 0)]
    centred = glucose - pd.Series(glucose).expanding().mean().to_numpy()
    personal = [
        *(s / 5 for s in slopes[:6]),
        centred / 40,
        *clock,
        *acting[:9],
        np.ones(len(series)),
    ]
    by_horizon = []
    for ahead in aheads:
        change = _ago(glucose, -ahead) - glucose  # read only from earlier days and with a delay
        usual_change = daily.usual(change, 0, ahead)
        to_usual = daily.usual(glucose, ahead) - glucose
        design = np.nan_to_num(np.column_stack([*personal, usual_change / 20, to_usual / 40]))
        real_change = np.where(_ago(series.measured * 1.0, -ahead) == 1, change, np.nan)
        own_forecast = online_ridge(design, real_change, ahead, max(240 // step, 1), 300 / step)
        columns = [usual_change, daily.usual(change, 0, ahead, 1), to_usual, own_forecast]
        columns.append(daily.usual(series.meals * 1.0, ahead // 2, width_min=ahead * step))
        by_horizon.append(np.column_stack(columns))
    return np.column_stack(shared), by_horizon


def _ago(values: Floats, steps: int) -> Floats:
    """The value `steps` earlier, or later if that is negative."""
    padding = np.full(abs(steps), np.nan)
    padded = np.concatenate([padding, values, padding])
    return padded[abs(steps) - steps :][: len(values)]


class _Days:
    """Looks up the same time of day on earlier days."""

    def __init__(self, series: Series) -> None:
        self.step = series.step_min
        self.minutes = (series.times - series.times[0]) / np.timedelta64(60, "s")
        # By time, not by counting steps: the grid drifts a little at each gap.
        self.earlier = [
            np.searchsorted(self.minutes, self.minutes - days * MINUTES_PER_DAY - self.step / 2)
            for days in range(1, 22)
        ]

    def usual(
        self, values: Floats, offset: int, reach: int = 0, days: int = 21, width_min: int = 45
    ) -> Floats:
        """The mean of `values` around `offset` steps after this time of day, recent days first.

        `reach` is how far ahead each value itself looks.
        """
        half = max(width_min // self.step, 1) // 2
        sums, counts = (
            np.convolve(part, np.ones(2 * half + 1))[half:][: len(values)]
            for part in (np.nan_to_num(values), ~np.isnan(values))
        )
        total, weight, now = np.zeros(len(values)), np.zeros(len(values)), np.arange(len(values))
        for day, rows in enumerate(self.earlier[:days]):
            known = (self.minutes >= (day + 1) * MINUTES_PER_DAY) & (
                rows + offset + half + reach <= now
            )
            rows = np.where(known, rows + offset, 0)
            total += known * _DAY_DECAY**day * sums[rows]
            weight += known * _DAY_DECAY**day * counts[rows]
        return np.divide(total, weight, out=np.full(len(values), np.nan), where=weight > 0)


def _levels(series: Series) -> list[Floats]:
    glucose, columns = pd.Series(series.glucose), []
    for hours, statistics in (
        (3, "min max std"),
        (8, "mean"),
        (24, "mean std min max"),
        (168, "mean std"),
    ):
        window = glucose.rolling(max(hours * 60 // series.step_min, 2), min_periods=2)
        for name in statistics.split():
            value = getattr(window, name)().to_numpy()
            columns.append(value if name == "std" else series.glucose - value)
    return columns


def _smoothed(values: Floats, memory_min: float, step: int) -> Floats:
    return pd.Series(values).ewm(halflife=memory_min / step).mean().to_numpy()


def _habits(series: Series, slope: Floats) -> list[Floats]:
    """How this person and this sensor behave: noise, momentum, and the timing of meals."""
    step, index = series.step_min, np.arange(len(series))
    bend = np.abs(slope - _ago(slope, 1))
    columns = [_smoothed(bend, minutes, step) for minutes in (30, 240, 2880)]
    for minutes in (240, 2880):
        power = _smoothed(slope**2, minutes, step) + 1e-6
        columns += [_smoothed(slope * _ago(slope, lag), minutes, step) / power for lag in (1, 3)]
    for marks in (series.meals, series.bolus > 0, ~series.measured):
        latest = np.maximum.accumulate(np.where(marks, index, -1))
        columns.append(np.where(latest < 0, np.nan, np.minimum((index - latest) * step, 720)))
    meal = np.maximum.accumulate(np.where(series.meals, index, 0))
    columns.append(
        np.where((index - meal) * step < 300, series.glucose - series.glucose[meal], np.nan)
    )
    basal = series.basal * 60 / step
    return [
        *columns,
        basal - _smoothed(basal, 1440, step),
        _smoothed(basal, 45, step) - _smoothed(basal, 1440, step),
    ]


def _treatments(series: Series) -> list[Floats]:
    """Meals, carbohydrate and insulin on board, each seen through quick and slow actions."""
    from scipy.signal import lfilter

    step = series.step_min
    doses = np.cumsum(series.bolus > 0)
    typical_dose = np.cumsum(series.bolus**2) / np.maximum(np.cumsum(series.bolus), 1e-9)
    relative_bolus = series.bolus / np.where(doses > 0, typical_dose, 1)
    columns = []
    for amounts in (series.meals * 1.0, series.carbs / 50, relative_bolus):
        for peak in _ACTION_PEAKS_MIN:
            keep = np.exp(-step / peak)
            columns.append(lfilter([np.e * step / peak * keep], [1, -2 * keep, keep**2], amounts))
    return [*columns, lfilter([1], [1, -np.exp(-step / 120)], series.bolus)]
