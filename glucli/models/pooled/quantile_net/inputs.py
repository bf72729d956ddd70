"""The network's features: those of the other population models, plus personalised ones."""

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

_FEATURE_HORIZONS_MIN = (30, 60, 120)
# A person's scale is their root mean square change over half an hour. Its prior is a typical value,
# which counts for as much as an hour of readings.
_SCALE_LAG_MIN, _PRIOR_SCALE_MGDL, _PRIOR_WEIGHT_MIN = 30, 18, 60
_SCALE_HALF_LIFE_MIN = 2 * MINUTES_PER_DAY
_N_SCALED_SLOPES = 8
_PERSONAL_HORIZONS_MIN = (5, 15, 30, 60)
_N_PERSONAL_SLOPES, _PERSONAL_REFIT_MIN, _PERSONAL_PENALTY = 9, 120, 4
_MGDL_PREFIXES = ("change_", "own_forecast", "usual_change", "above_mean", "above_usual", "noise")
_MAY_BE_UNKNOWN = (
    *("above_usual_for_the_time", "minutes_since_meal", "minutes_since_bolus"),
    *("basal_over_usual", "last_meal_size", "last_bolus_size"),
)


@dataclass(frozen=True)
class Inputs:
    """The features at every step of a series. Each uses only data up to its own step."""

    columns: Columns
    scale: Floats
    """The person's typical change in mg/dL. Forecasting in this unit makes people comparable."""
    slopes: list[Floats]
    """The recent slopes in units of `scale`, latest first."""
    personal: Floats
    """A personalised regression's forecast change to each step ahead, in units of `scale`."""

    @classmethod
    def of(cls, series: Series, steps: int) -> Inputs:
        step_min = series.step_min
        aheads = _steps_ahead(_FEATURE_HORIZONS_MIN, step_min, steps)
        columns, columns_by_horizon = named_columns(series, aheads)
        for ahead, horizon_columns in zip(aheads, columns_by_horizon, strict=True):
            for name, column in horizon_columns.items():
                columns[f"{name}_{ahead * step_min}_min"] = column
        scale = _personal_scale(series)
        slope_names = [
            name for name in columns if name.startswith("slope_") and name.endswith("_ago")
        ]
        mgdl_names = [name for name in columns if name.startswith(_MGDL_PREFIXES)]
        for name in (*slope_names[:_N_SCALED_SLOPES], *mgdl_names):
            columns[f"scaled_{name}"] = columns[name] / scale
        for name in (*_MAY_BE_UNKNOWN, slope_names[-1]):
            columns[f"unknown_{name}"] = np.isnan(columns[name]).astype(float)
        hours_of_data = np.cumsum(series.measured) * step_min / 60
        columns["log_scale"] = np.log(scale)
        columns["log_hours"] = np.log1p(hours_of_data.clip(max=240))
        columns["log_glucose"] = np.log(series.glucose)
        slopes = [columns[name] for name in slope_names]
        personal = _personal_forecasts(
            series, slopes[:_N_PERSONAL_SLOPES], columns["above_mean_of_168_h"], steps
        )
        for ahead in _steps_ahead(_PERSONAL_HORIZONS_MIN, step_min, steps):
            change = personal[:, ahead - 1]
            columns[f"personal_{ahead * step_min}_min"] = change / scale
            columns[f"personal_error_{ahead * step_min}_min"] = _relative_rmse(
                series, change, ahead
            )
        columns |= _curvature_autocorrelations(slopes[0], step_min)
        return cls(columns, scale, [slope / scale for slope in slopes], personal / scale[:, None])


def _steps_ahead(horizons_min: tuple[int, ...], step_min: int, max_steps: int) -> list[int]:
    return sorted({min(max(minutes // step_min, 1), max_steps) for minutes in horizons_min})


def _personal_scale(series: Series) -> Floats:
    step_min = series.step_min
    squares = (series.glucose - ago(series.glucose, max(_SCALE_LAG_MIN // step_min, 1))) ** 2
    decay, prior = 0.5 ** (step_min / _SCALE_HALF_LIFE_MIN), _PRIOR_WEIGHT_MIN / step_min
    total = decayed(np.nan_to_num(squares), decay) + prior * _PRIOR_SCALE_MGDL**2
    return np.sqrt(total / (decayed(np.isfinite(squares).astype(float), decay) + prior))


def _personal_forecasts(series: Series, slopes: list[Floats], level: Floats, steps: int) -> Floats:
    """Predict the change to each step ahead by an online ridge regression on the person's past.

    The penalty is light, because with a smooth sensor the signal is in small differences of slopes.
    """
    design = np.nan_to_num(np.column_stack([*slopes, level / 10]))
    changes = targets_after(series, np.arange(len(series)), steps) - series.glucose[:, None]
    changes[~series.measured] = np.nan
    refit_steps = max(_PERSONAL_REFIT_MIN // series.step_min, 1)
    penalty = _PERSONAL_PENALTY * series.step_min
    forecasts = [
        online_ridge(design, changes[:, ahead - 1], ahead, refit_steps, penalty)
        for ahead in range(1, steps + 1)
    ]
    # The first fits have few rows, so they are shrunk towards no change for the first half day.
    warm_up = (np.cumsum(series.measured) * series.step_min / 720).clip(max=1)
    return np.column_stack(forecasts).clip(-200, 200) * warm_up[:, None] ** 2


def _relative_rmse(series: Series, forecast_changes: Floats, ahead: int) -> Floats:
    """Return the RMSE of the forecast changes so far, divided by the RMSE of persistence."""
    observed_changes = series.glucose - ago(series.glucose, ahead)
    model_mse, persistence_mse = (
        smoothed(errors**2, MINUTES_PER_DAY / 2, series.step_min) + 1
        for errors in (observed_changes - ago(forecast_changes, ahead), observed_changes)
    )
    return np.sqrt(model_mse / persistence_mse).clip(max=2)


def _curvature_autocorrelations(slope: Floats, step_min: int) -> Columns:
    """Return autocorrelations of the change in slope, which tell filtered sensors from raw ones."""
    curvature = slope - ago(slope, 1)
    variance = smoothed(curvature**2, MINUTES_PER_DAY, step_min) + 0.01
    columns = {}
    for lag in (1, 2, 3):
        covariance = smoothed(curvature * ago(curvature, lag), MINUTES_PER_DAY, step_min)
        columns[f"bend_carried_{lag}_steps"] = covariance / variance
    return columns
