"""The columns of `features` that describe meals and insulin."""

import numpy as np

from glucli.data.series import Series
from glucli.numerics.jit import Floats
from glucli.preprocessing.lags import Columns, ago, at_latest, decayed, minutes_since, smoothed
from glucli.units import MINUTES_PER_DAY

# Quick, usual and slow times to peak effect. A model weighs the three to shape its own curve.
_ACTION_PEAKS_MIN = (15, 40, 90)
_INSULIN_CLEARANCE_MIN = 120
_TYPICAL_MEAL_G = 50
_BASAL_NOW_MIN = 45
# A meal's own rise is over by then.
_MEAL_LASTS_MIN = 300
# A bolus this soon after a meal belongs to it.
_WITH_MEAL_MIN = 20
_LOWEST_USUAL_BASAL = 0.05  # U/h


def _acting(amounts: Floats, peak_min: float, step: int) -> Floats:
    """Each amount, spread over a curve t·exp(-t/peak) that peaks near its size."""
    keep = np.exp(-step / peak_min)
    return np.e * step / peak_min * keep * decayed(decayed(amounts, keep), keep)


def _in_typical(amounts: Floats) -> Floats:
    """In units of the person's typical amount so far, so that people compare."""
    typical = np.cumsum(amounts**2) / np.maximum(np.cumsum(amounts), 1e-9)
    return amounts / np.where(np.cumsum(amounts > 0) > 0, typical, 1)


def actions(series: Series) -> Columns:
    inputs = {
        "meal": series.meals.astype(float),
        "carbs": series.carbs / _TYPICAL_MEAL_G,
        "bolus": _in_typical(series.bolus),
    }
    return {
        f"{name}_acting_{peak}_min": _acting(amounts, peak, series.step_min)
        for name, amounts in inputs.items()
        for peak in _ACTION_PEAKS_MIN
    }


def insulin_on_board(series: Series) -> Floats:
    """In units."""
    return decayed(series.bolus, np.exp(-series.step_min / _INSULIN_CLEARANCE_MIN))


def meal_and_basal(series: Series) -> Columns:
    step, index = series.step_min, np.arange(len(series))
    meal = np.maximum.accumulate(np.where(series.meals, index, 0))
    rise = series.glucose - series.glucose[meal]
    basal = series.basal * 60 / step
    usual_basal = smoothed(basal, MINUTES_PER_DAY, step)
    return {
        "rise_since_meal": np.where((index - meal) * step < _MEAL_LASTS_MIN, rise, np.nan),
        "basal_above_usual": basal - usual_basal,
        "recent_basal_above_usual": smoothed(basal, _BASAL_NOW_MIN, step) - usual_basal,
    }


def doses(series: Series) -> Columns:
    """The size of recent meals and doses against the person's own, and what a dose was for."""
    step, glucose = series.step_min, series.glucose
    carbs, bolus = _in_typical(series.carbs), _in_typical(series.bolus)
    since_meal, since_bolus = (minutes_since(marks, step) for marks in (series.meals, bolus > 0))
    correction = np.where(since_meal <= _WITH_MEAL_MIN, 0, bolus)
    rate = series.basal * 60 / step
    usual_rate = smoothed(rate, MINUTES_PER_DAY, step).clip(min=_LOWEST_USUAL_BASAL)
    extra_basal = np.nan_to_num(rate / usual_rate - 1).clip(max=5) * step / 60
    daily_insulin = smoothed(series.insulin, 3 * MINUTES_PER_DAY, step) * MINUTES_PER_DAY / step
    share_on_board = insulin_on_board(series) / daily_insulin.clip(min=1)
    eating, dosing = since_meal < _MEAL_LASTS_MIN, since_bolus < _MEAL_LASTS_MIN
    slope = (glucose - ago(glucose, max(15 // step, 1))) / max(step, 15)
    return {
        "carbs_just_now": decayed(carbs, np.exp(-step / 10)),
        "carbs_on_board": decayed(carbs, np.exp(-step / 60)),
        "bolus_just_now": decayed(bolus, np.exp(-step / 10)),
        "bolus_on_board": decayed(bolus, np.exp(-step / 60)),
        "share_of_daily_insulin_on_board": share_on_board,
        "correction_just_now": decayed(correction, np.exp(-step / 10)),
        "correction_acting_40_min": _acting(correction, 40, step),
        "uncovered_carbs_acting_40_min": _acting(carbs - bolus, 40, step),
        "extra_basal_acting_30_min": _acting(extra_basal, 30, step),
        "extra_basal_acting_90_min": _acting(extra_basal, 90, step),
        "basal_over_usual": (rate / usual_rate).clip(max=6),
        "last_meal_size": np.where(eating, at_latest(carbs, series.meals), np.nan),
        "glucose_at_meal": np.where(eating, at_latest(glucose, series.meals), np.nan),
        "slope_at_meal": np.where(eating, at_latest(slope, series.meals), np.nan),
        "last_bolus_size": np.where(dosing, at_latest(bolus, bolus > 0), np.nan),
        "rise_since_bolus": np.where(dosing, glucose - at_latest(glucose, bolus > 0), np.nan),
        "meals_a_day": smoothed(series.meals.astype(float), 3 * MINUTES_PER_DAY, step)
        * (MINUTES_PER_DAY / step),
    }
