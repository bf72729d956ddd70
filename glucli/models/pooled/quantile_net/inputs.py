"""What the network sees of each moment: the pooled models' columns, and the person's own scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series
from glucli.models.validation import targets_after
from glucli.numerics.jit import Floats
from glucli.numerics.linear.online_ridge import online_ridge
from glucli.preprocessing.features import named_columns
from glucli.preprocessing.lags import Columns, ago, decayed, smoothed
from glucli.units import MINUTES_PER_DAY

_ANCHORS_MIN = (30, 60, 120)
# The scale is the size of a change over half an hour. It starts at a usual one, which weighs as
# much as an hour of readings.
_SCALE_LAG_MIN, _USUAL_SCALE_MGDL, _USUAL_WEIGHT_MIN = 30, 18, 60
_SCALE_MEMORY_MIN = 2 * MINUTES_PER_DAY
_SCALED_SLOPES = 8
_OWN_SLOPES, _OWN_AHEADS_MIN, _OWN_REFIT_MIN, _OWN_PENALTY = 9, (5, 15, 30, 60), 120, 4
_IN_MGDL = ("change_", "own_forecast", "usual_change", "above_mean", "above_usual", "noise")
_MAY_BE_UNKNOWN = (
    *("above_usual_for_the_time", "minutes_since_meal", "minutes_since_bolus"),
    *("basal_over_usual", "last_meal_size", "last_bolus_size"),
)


@dataclass(frozen=True)
class Inputs:
    columns: Columns
    scale: Floats
    """mg/dL. Forecasts are made in this unit, so that calm and swinging people look alike."""
    slopes: list[Floats]
    """In that unit, the latest first."""
    personal: Floats
    """In that unit, the change to each step by a regression on the person's own past alone."""

    @classmethod
    def of(cls, series: Series, steps: int) -> Inputs:
        step = series.step_min
        aheads = sorted({min(max(minutes // step, 1), steps) for minutes in _ANCHORS_MIN})
        columns, by_horizon = named_columns(series, aheads)
        for ahead, own in zip(aheads, by_horizon, strict=True):
            columns |= {f"{name}_{ahead * step}_min": values for name, values in own.items()}
        scale = _scale(series)
        slopes = [name for name in columns if name.startswith("slope_") and name.endswith("_ago")]
        scaled = [*slopes[:_SCALED_SLOPES], *(n for n in columns if n.startswith(_IN_MGDL))]
        columns |= {f"scaled_{name}": columns[name] / scale for name in scaled}
        for name in (*_MAY_BE_UNKNOWN, slopes[-1]):
            columns[f"unknown_{name}"] = np.isnan(columns[name]).astype(float)
        hours = np.cumsum(series.measured) * step / 60
        columns |= {"log_scale": np.log(scale), "log_hours": np.log1p(hours.clip(max=240))}
        columns["log_glucose"] = np.log(series.glucose)
        recent = [columns[name] for name in slopes]
        personal = _personal(series, recent[:_OWN_SLOPES], columns["above_mean_of_168_h"], steps)
        for ahead in sorted({min(max(minutes // step, 1), steps) for minutes in _OWN_AHEADS_MIN}):
            change = personal[:, ahead - 1]
            columns[f"personal_{ahead * step}_min"] = change / scale
            columns[f"personal_error_{ahead * step}_min"] = _error_share(series, change, ahead)
        columns |= _bends(recent[0], step)
        return cls(columns, scale, [slope / scale for slope in recent], personal / scale[:, None])


def _scale(series: Series) -> Floats:
    step = series.step_min
    squares = (series.glucose - ago(series.glucose, max(_SCALE_LAG_MIN // step, 1))) ** 2
    keep, prior = 0.5 ** (step / _SCALE_MEMORY_MIN), _USUAL_WEIGHT_MIN / step
    total = decayed(np.nan_to_num(squares), keep) + prior * _USUAL_SCALE_MGDL**2
    return np.sqrt(total / (decayed(np.isfinite(squares).astype(float), keep) + prior))


def _personal(series: Series, slopes: list[Floats], level: Floats, steps: int) -> Floats:
    """Hardly penalised, because a smooth sensor shows its course in small differences of slopes."""
    design = np.nan_to_num(np.column_stack([*slopes, level / 10]))
    changes = targets_after(series, np.arange(len(series)), steps) - series.glucose[:, None]
    changes[~series.measured] = np.nan
    every = max(_OWN_REFIT_MIN // series.step_min, 1)
    # The first fits have few rows, so they stay near no change until half a day has passed.
    trust = (np.cumsum(series.measured) * series.step_min / 720).clip(max=1)
    paths = [
        online_ridge(design, changes[:, ahead - 1], ahead, every, _OWN_PENALTY * series.step_min)
        for ahead in range(1, steps + 1)
    ]
    return np.column_stack(paths).clip(-200, 200) * trust[:, None] ** 2


def _error_share(series: Series, changes: Floats, ahead: int) -> Floats:
    """The RMSE of forecast `changes` so far, over that of persistence."""
    real = series.glucose - ago(series.glucose, ahead)
    squares = [(real - ago(changes, ahead)) ** 2, real**2]
    own, other = (smoothed(one, MINUTES_PER_DAY / 2, series.step_min) + 1 for one in squares)
    return np.sqrt(own / other).clip(max=2)


def _bends(slope: Floats, step: int) -> Columns:
    """How one change of slope foretells the next, which tells a filtered sensor from a raw one."""
    bend = slope - ago(slope, 1)
    power = smoothed(bend**2, MINUTES_PER_DAY, step) + 0.01
    return {
        f"bend_carried_{lag}_steps": smoothed(bend * ago(bend, lag), MINUTES_PER_DAY, step) / power
        for lag in (1, 2, 3)
    }
