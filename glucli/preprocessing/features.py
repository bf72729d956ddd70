"""Computes the features that population models use at each step of a series.

A feature at step t depends only on steps up to t, and is NaN where it is unknown. Model files
refer to features by name, so never change what a feature means: add a new one instead.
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
# "Usual" means a weighted mean over earlier days, in which the weight decays with each day back.
_DAYS_BACK = 21
_DAY_DECAY = 0.9
_STATISTICS_BY_WINDOW_HOURS = {
    3: ("min", "max", "std"),
    8: ("mean",),
    24: ("mean", "std", "min", "max"),
    168: ("mean", "std"),
}
_NOISE_HALF_LIVES_MIN = (30, 240, 2880)
_MOMENTUM_HALF_LIVES_MIN = (240, 2880)
# One feature is the forecast of a personalised ridge regression, which is refitted online.
_RIDGE_REFIT_MIN = 240
_RIDGE_SLOPES = 6
_RIDGE_PENALTY_MIN = 300  # the penalty, expressed as minutes of data
# Typical sizes in mg/dL put the ridge predictors on one scale without looking at the data.
_TYPICAL_SLOPE = 5
_TYPICAL_CHANGE = 20
_TYPICAL_DEVIATION = 40
INPUT_HOLDS_MIN = 60
"""How long the last value of a covariate is carried forward."""
_INPUT_HALF_LIVES_MIN = (15, 60, 240)


def describe_moments(series: Series, aheads: Sequence[int]) -> tuple[Floats, list[Floats]]:
    """Return the features of `named_columns` as matrices with one row per step."""
    shared, by_horizon = named_columns(series, aheads)
    return _as_matrix(shared), [_as_matrix(columns) for columns in by_horizon]


def _as_matrix(columns: Columns) -> Floats:
    return np.column_stack(list(columns.values()))


def named_columns(series: Series, aheads: Sequence[int]) -> tuple[Columns, list[Columns]]:
    """Compute the features of glucli's population models at every step of a series.

    No feature uses future data. A feature is NaN where it is unknown.

    Parameters
    ----------
    series : Series
        One recording, with glucose in mg/dL.
    aheads : sequence of int
        The prediction horizons, in steps of ``series.step_min`` minutes. It may be empty.

    Returns
    -------
    shared : dict of str to ndarray
        The features that serve every horizon, by name. Each has one value per step.
    by_horizon : list of dict of str to ndarray
        For each horizon in `aheads`, the features that are specific to it.

    Examples
    --------
    With a 5-minute series, the features for horizons of 30 and 60 minutes are:

    >>> shared, (at_30_min, at_60_min) = named_columns(series, [6, 12])  # doctest: +SKIP
    """
    glucose, step_min = series.glucose, series.step_min
    earlier_days = _EarlierDays(series)
    lags = sorted({max(round(minutes / step_min), 1) for minutes in _LAGS_MIN})
    slopes = _slopes(series, lags)
    latest_slope, second_slope, third_slope, *_ = slopes.values()
    every_other_short_lag = lags[1:8:2]
    harmonics = _daily_harmonics(series)
    actions = treatments.actions(series)
    shared = {
        "glucose": glucose,
        "minute_of_day": series.minute_of_day,
        **harmonics,
        **slopes,
        **{
            f"change_over_{lag * step_min}_min": glucose - ago(glucose, lag)
            for lag in every_other_short_lag
        },
        "latest_bend": latest_slope - second_slope,
        "previous_bend": second_slope - third_slope,
        **actions,
        "insulin_on_board": treatments.insulin_on_board(series),
        **_rolling_statistics(series),
        **_noise_and_momentum(series, latest_slope),
        **_times_since_events(series),
        **treatments.meal_and_basal(series),
        "above_usual_for_the_time": glucose - earlier_days.usual(glucose, 0),
        **treatments.doses(series),
        **_covariate_features(series),
    }
    deviation = glucose - pd.Series(glucose).expanding().mean().to_numpy()
    ridge_predictors = [
        *(slope / _TYPICAL_SLOPE for slope in list(slopes.values())[:_RIDGE_SLOPES]),
        deviation / _TYPICAL_DEVIATION,
        *harmonics.values(),
        *actions.values(),
        np.ones(len(series)),
    ]
    by_horizon = [
        _horizon_features(series, horizon_steps, earlier_days, ridge_predictors)
        for horizon_steps in aheads
    ]
    return shared, by_horizon


def _slopes(series: Series, lags: list[int]) -> Columns:
    """Return the slope of glucose, in mg/dL per step, between each lag and the next."""
    columns: Columns = {}
    for newer_lag, older_lag in pairwise([0, *lags]):
        name = f"slope_{newer_lag * series.step_min}_to_{older_lag * series.step_min}_min_ago"
        change = ago(series.glucose, newer_lag) - ago(series.glucose, older_lag)
        columns[name] = change / (older_lag - newer_lag)
    return columns


def _horizon_features(
    series: Series, horizon_steps: int, earlier_days: _EarlierDays, ridge_predictors: list[Floats]
) -> Columns:
    glucose, step_min = series.glucose, series.step_min
    # This is future data, so it is read only from earlier days, or after a delay.
    future_change = ago(glucose, -horizon_steps) - glucose
    usual_change = earlier_days.usual(future_change, 0, horizon_steps)
    change_to_usual = earlier_days.usual(glucose, horizon_steps) - glucose
    design = np.column_stack(
        [*ridge_predictors, usual_change / _TYPICAL_CHANGE, change_to_usual / _TYPICAL_DEVIATION]
    )
    target_is_measured = ago(series.measured.astype(float), -horizon_steps) == 1
    measured_change = np.where(target_is_measured, future_change, np.nan)
    refit_steps = max(_RIDGE_REFIT_MIN // step_min, 1)
    penalty = _RIDGE_PENALTY_MIN / step_min
    return {
        "usual_change": usual_change,
        "yesterdays_change": earlier_days.usual(future_change, 0, horizon_steps, days=1),
        "change_to_usual_level": change_to_usual,
        "own_forecast": online_ridge(
            np.nan_to_num(design), measured_change, horizon_steps, refit_steps, penalty
        ),
        "usual_meals_ahead": earlier_days.usual(
            series.meals.astype(float), horizon_steps // 2, width_min=horizon_steps * step_min
        ),
    }


def _daily_harmonics(series: Series) -> Columns:
    angle = 2 * np.pi * series.minute_of_day / MINUTES_PER_DAY
    return {
        f"{wave.__name__}_{cycles}_a_day": wave(cycles * angle)
        for cycles in (1, 2, 3)
        for wave in (np.sin, np.cos)
    }


class _EarlierDays:
    """Looks up the same time of day on earlier days."""

    def __init__(self, series: Series) -> None:
        self.step_min = series.step_min
        minutes = (series.times - series.times[0]) / np.timedelta64(60, "s")
        self.rows_by_day = earlier_rows(minutes, MINUTES_PER_DAY, _DAYS_BACK, self.step_min / 2)

    def usual(
        self,
        signal: Floats,
        offset_steps: int,
        lead_steps: int = 0,
        days: int = _DAYS_BACK,
        width_min: int = 45,
    ) -> Floats:
        """Return the mean of `signal` on earlier days, giving more weight to recent days.

        The mean is over a window of `width_min` minutes, centred `offset_steps` after the current
        time of day. `lead_steps` says how far into the future each value of `signal` itself
        reaches, so that values that are not yet known can be excluded.
        """
        half_width = max(width_min // self.step_min, 1) // 2
        window = np.ones(2 * half_width + 1)
        centred = slice(half_width, half_width + len(signal))
        sums = np.convolve(np.nan_to_num(signal), window)[centred]
        counts = np.convolve(~np.isnan(signal), window)[centred]
        furthest_step = offset_steps + half_width + lead_steps
        return mean_of_earlier(
            sums, counts, self.rows_by_day[:days], offset_steps, furthest_step, _DAY_DECAY
        )


def usual_for_the_time(series: Series, signal: Floats, ahead_min: int, width_min: int) -> Floats:
    """Return the mean of `signal` on earlier days, around `ahead_min` after this time of day."""
    return _EarlierDays(series).usual(signal, ahead_min // series.step_min, width_min=width_min)


def _rolling_statistics(series: Series) -> Columns:
    glucose = pd.Series(series.glucose)
    columns = {}
    for hours, statistic_names in _STATISTICS_BY_WINDOW_HOURS.items():
        window = glucose.rolling(max(hours * 60 // series.step_min, 2), min_periods=2)
        for name in statistic_names:
            statistic = getattr(window, name)().to_numpy()
            if name == "std":
                columns[f"sd_over_{hours}_h"] = statistic
            else:
                columns[f"above_{name}_of_{hours}_h"] = series.glucose - statistic
    return columns


def _noise_and_momentum(series: Series, slope: Floats) -> Columns:
    """Return the sensor's recent noise level, and the slope's autocorrelation at lags 1 and 3."""
    step_min = series.step_min
    slope_change = np.abs(slope - ago(slope, 1))
    columns = {
        f"noise_{half_life_min}_min": smoothed(slope_change, half_life_min, step_min)
        for half_life_min in _NOISE_HALF_LIVES_MIN
    }
    for half_life_min in _MOMENTUM_HALF_LIVES_MIN:
        mean_square = smoothed(slope**2, half_life_min, step_min) + 1e-6  # zero for a flat trace
        for lag in (1, 3):
            mean_product = smoothed(slope * ago(slope, lag), half_life_min, step_min)
            columns[f"momentum_lag_{lag}_{half_life_min}_min"] = mean_product / mean_square
    return columns


def _covariate_features(series: Series) -> Columns:
    """Return each covariate's current value, and its recent excess over the person's mean."""
    step_min = series.step_min
    columns: Columns = {}
    for name, covariate in series.inputs.items():
        is_known = ~np.isnan(covariate)
        age_min = minutes_since(is_known, step_min)
        usual = smoothed(covariate, MINUTES_PER_DAY, step_min)
        current = np.where(age_min <= INPUT_HOLDS_MIN, at_latest(covariate, is_known), np.nan)
        features = {
            "now": current,
            "minutes_since": age_min,
            "above_usual": current - usual,
            "change_over_30_min": current - ago(current, max(30 // step_min, 1)),
        }
        for half_life_min in _INPUT_HALF_LIVES_MIN:
            excess = smoothed(covariate, half_life_min, step_min) - usual
            is_fresh = age_min <= 4 * half_life_min
            features[f"above_usual_over_{half_life_min}_min"] = np.where(is_fresh, excess, np.nan)
        columns |= {f"input_{name}_{suffix}": column for suffix, column in features.items()}
    return columns


def _times_since_events(series: Series) -> Columns:
    flags_by_event = {"meal": series.meals, "bolus": series.bolus > 0, "gap": ~series.measured}
    return {
        f"minutes_since_{event}": minutes_since(flags, series.step_min)
        for event, flags in flags_by_event.items()
    }
