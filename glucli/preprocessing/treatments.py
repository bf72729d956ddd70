"""Computes the features that describe meals and insulin. `features.py` collects them."""

import numpy as np

from glucli.data.series import Series
from glucli.numerics.jit import Floats
from glucli.preprocessing.lags import Columns, ago, at_latest, decayed, minutes_since, smoothed
from glucli.units import MINUTES_PER_DAY

# Fast, typical and slow times to peak action. A model weights the three to shape its own curve.
_ACTION_PEAKS_MIN = (15, 40, 90)
_INSULIN_CLEARANCE_MIN = 120
_TYPICAL_MEAL_G = 50
_RECENT_BASAL_HALF_LIFE_MIN = 45
_POSTPRANDIAL_MIN = 300
# A bolus this soon after a meal is a meal bolus. Any other is a correction bolus.
_MEAL_BOLUS_WITHIN_MIN = 20
_LOWEST_USUAL_BASAL_U_PER_H = 0.05


def _action_curve(amounts: Floats, peak_min: float, step_min: int) -> Floats:
    """Convolve amounts with the curve t·exp(-t/peak), scaled so that its maximum is about 1."""
    decay = np.exp(-step_min / peak_min)
    return np.e * step_min / peak_min * decay * decayed(decayed(amounts, decay), decay)


def _relative_to_typical(amounts: Floats) -> Floats:
    """Divide amounts by the person's typical amount so far, to make people comparable.

    The typical amount is the mean weighted by size, so that small amounts count for little.
    """
    typical_amount = np.cumsum(amounts**2) / np.maximum(np.cumsum(amounts), 1e-9)
    return amounts / np.where(np.cumsum(amounts > 0) > 0, typical_amount, 1)


def actions(series: Series) -> Columns:
    """Return the action of meals, carbohydrate and boluses, for each time to peak action."""
    amounts_by_treatment = {
        "meal": series.meals.astype(float),
        "carbs": series.carbs / _TYPICAL_MEAL_G,
        "bolus": _relative_to_typical(series.bolus),
    }
    return {
        f"{treatment}_acting_{peak_min}_min": _action_curve(amounts, peak_min, series.step_min)
        for treatment, amounts in amounts_by_treatment.items()
        for peak_min in _ACTION_PEAKS_MIN
    }


def insulin_on_board(series: Series) -> Floats:
    """Return the bolus insulin on board in units (U), assuming exponential clearance."""
    return decayed(series.bolus, np.exp(-series.step_min / _INSULIN_CLEARANCE_MIN))


def meal_and_basal(series: Series) -> Columns:
    """Return the rise in glucose since the last meal, and the basal rate's excess over its mean."""
    step_min = series.step_min
    steps = np.arange(len(series))
    last_meal_step = np.maximum.accumulate(np.where(series.meals, steps, 0))
    rise = series.glucose - series.glucose[last_meal_step]
    is_postprandial = (steps - last_meal_step) * step_min < _POSTPRANDIAL_MIN
    basal_rate = series.basal * 60 / step_min
    usual_rate = smoothed(basal_rate, MINUTES_PER_DAY, step_min)
    recent_rate = smoothed(basal_rate, _RECENT_BASAL_HALF_LIFE_MIN, step_min)
    return {
        "rise_since_meal": np.where(is_postprandial, rise, np.nan),
        "basal_above_usual": basal_rate - usual_rate,
        "recent_basal_above_usual": recent_rate - usual_rate,
    }


def doses(series: Series) -> Columns:
    """Return recent meals, meal boluses and corrections, relative to the person's typical size."""
    step_min, glucose = series.step_min, series.glucose
    carbs = _relative_to_typical(series.carbs)
    bolus = _relative_to_typical(series.bolus)
    has_bolus = bolus > 0
    minutes_since_meal = minutes_since(series.meals, step_min)
    after_meal = minutes_since_meal < _POSTPRANDIAL_MIN
    after_bolus = minutes_since(has_bolus, step_min) < _POSTPRANDIAL_MIN
    correction = np.where(minutes_since_meal <= _MEAL_BOLUS_WITHIN_MIN, 0, bolus)

    basal_rate = series.basal * 60 / step_min
    usual_rate = smoothed(basal_rate, MINUTES_PER_DAY, step_min)
    relative_rate = basal_rate / usual_rate.clip(min=_LOWEST_USUAL_BASAL_U_PER_H)
    extra_basal = np.nan_to_num(relative_rate - 1).clip(max=5) * step_min / 60

    insulin_per_step = smoothed(series.insulin, 3 * MINUTES_PER_DAY, step_min)
    daily_insulin = insulin_per_step * MINUTES_PER_DAY / step_min
    meals_per_step = smoothed(series.meals.astype(float), 3 * MINUTES_PER_DAY, step_min)
    slope = (glucose - ago(glucose, max(15 // step_min, 1))) / max(step_min, 15)
    fast_decay = np.exp(-step_min / 10)
    slow_decay = np.exp(-step_min / 60)
    return {
        "carbs_just_now": decayed(carbs, fast_decay),
        "carbs_on_board": decayed(carbs, slow_decay),
        "bolus_just_now": decayed(bolus, fast_decay),
        "bolus_on_board": decayed(bolus, slow_decay),
        "share_of_daily_insulin_on_board": insulin_on_board(series) / daily_insulin.clip(min=1),
        "correction_just_now": decayed(correction, fast_decay),
        "correction_acting_40_min": _action_curve(correction, 40, step_min),
        "uncovered_carbs_acting_40_min": _action_curve(carbs - bolus, 40, step_min),
        "extra_basal_acting_30_min": _action_curve(extra_basal, 30, step_min),
        "extra_basal_acting_90_min": _action_curve(extra_basal, 90, step_min),
        "basal_over_usual": relative_rate.clip(max=6),
        "last_meal_size": np.where(after_meal, at_latest(carbs, series.meals), np.nan),
        "glucose_at_meal": np.where(after_meal, at_latest(glucose, series.meals), np.nan),
        "slope_at_meal": np.where(after_meal, at_latest(slope, series.meals), np.nan),
        "last_bolus_size": np.where(after_bolus, at_latest(bolus, has_bolus), np.nan),
        "rise_since_bolus": np.where(after_bolus, glucose - at_latest(glucose, has_bolus), np.nan),
        "meals_a_day": meals_per_step * (MINUTES_PER_DAY / step_min),
    }
