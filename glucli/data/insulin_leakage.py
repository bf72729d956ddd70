"""Detects an insulin column that leaks future glucose, as a total stamped too early does.

More insulin lowers glucose. So if a rate rises and glucose then rises too, by more than the
readings so far predict, the pump was responding to readings that came after the rate's timestamp.
"""

from collections.abc import Sequence

import numpy as np

from glucli.data.recording import Events, Recording, Treatment
from glucli.numerics.jit import Floats

_HORIZONS_MIN = (30, 60)
_GLUCOSE_LAGS = 6
_RECENT_MEAL_MIN = 45
_FEWEST_CHANGES = 30
# Hourly totals give a correlation of about 0.5, and rates as pumps log them about zero.
_CORRELATION_TO_DETECT = 0.2
_CORRELATION_AFTER_DELAY = 0.1
_STANDARD_ERRORS = 4.0
_CANDIDATE_DELAYS_MIN = (15, 30, 60, 120, 240)


def delay_needed(recordings: Sequence[Recording], column: Treatment) -> int | None:
    """Return the delay in minutes that stops an insulin column from leaking future glucose.

    Return None if the column shows no leakage in these recordings, taken together.
    """
    if column != "basal":
        recordings = [recording for recording in recordings if _is_periodic(recording.bolus)]
    if not _leaks(recordings, column, 0, _CORRELATION_TO_DETECT):
        return None
    change_times = (_changes(getattr(recording, column))[0] for recording in recordings)
    median_interval_min = np.median(np.concatenate([np.diff(times) for times in change_times]))
    for delay_min in _CANDIDATE_DELAYS_MIN:
        covers_interval = delay_min >= 0.9 * median_interval_min
        if covers_interval and not _leaks(recordings, column, delay_min, _CORRELATION_AFTER_DELAY):
            return delay_min
    return _CANDIDATE_DELAYS_MIN[-1]


def _is_periodic(doses: Events) -> bool:
    """Return whether doses come at a fixed interval. Meal boluses rightly precede a rise."""
    intervals_min = np.diff(doses.times.astype(np.int64)) / 60
    if len(intervals_min) < _FEWEST_CHANGES:
        return False
    median_min = np.median(intervals_min)
    return bool(median_min <= 120 and np.mean(np.abs(intervals_min - median_min) <= 3) > 0.6)


def _leaks(
    recordings: Sequence[Recording], column: Treatment, delay_min: int, threshold: float
) -> bool:
    """Return whether delayed insulin has a significant partial correlation with future glucose.

    The correlation must also exceed `threshold`, at one horizon or more.
    """
    for horizon_min in _HORIZONS_MIN:
        residuals_by_recording = [
            _residuals(recording, getattr(recording, column), delay_min, horizon_min)
            for recording in recordings
        ]
        residuals = np.concatenate([np.zeros((0, 2)), *residuals_by_recording])
        if not len(residuals):
            continue
        correlation = float(np.mean(residuals[:, 0] * residuals[:, 1]))
        if correlation > max(threshold, _STANDARD_ERRORS / np.sqrt(len(residuals))):
            return True
    return False


def _changes(insulin: Events) -> tuple[Floats, Floats, Floats]:
    """Return the time in minutes of each change in amount, the new amount and the previous one."""
    amounts, previous_amounts = insulin.amounts[1:], insulin.amounts[:-1]
    changed = np.isfinite(amounts + previous_amounts) & (amounts != previous_amounts)
    minutes = insulin.times[1:][changed].astype(np.int64) / 60
    return minutes, amounts[changed], previous_amounts[changed]


def _residuals(recording: Recording, insulin: Events, delay_min: int, horizon_min: int) -> Floats:
    """Regress each new insulin amount and the later glucose on the past, and return the residuals.

    There is one row for each change in insulin, and both columns are in standard deviations.
    """
    change_minutes, amounts, previous_amounts = _changes(insulin)
    minutes = recording.times.astype(np.int64) / 60
    horizon_steps = max(horizon_min // recording.step_min, 1)
    origins = np.searchsorted(minutes, change_minutes + delay_min)
    usable = np.flatnonzero((origins >= _GLUCOSE_LAGS) & (origins + horizon_steps < len(recording)))
    span_min = minutes[origins[usable] + horizon_steps] - minutes[origins[usable] - _GLUCOSE_LAGS]
    has_no_gap = np.abs(span_min / recording.step_min - horizon_steps - _GLUCOSE_LAGS) < 0.5
    usable = usable[has_no_gap]
    if len(usable) < _FEWEST_CHANGES:
        return np.zeros((0, 2))
    origins = origins[usable]

    meal_minutes = recording.meals.times.astype(np.int64) / 60
    older_meals = np.searchsorted(meal_minutes, minutes[origins] - _RECENT_MEAL_MIN)
    has_recent_meal = np.searchsorted(meal_minutes, minutes[origins] + 5) > older_meals
    lagged_glucose = [recording.glucose[origins - lag] for lag in range(_GLUCOSE_LAGS + 1)]
    design = np.column_stack(
        [np.ones(len(origins)), *lagged_glucose, _ranks(previous_amounts[usable]), has_recent_meal]
    )
    targets = np.column_stack([_ranks(amounts[usable]), recording.glucose[origins + horizon_steps]])
    residuals = targets - design @ np.linalg.lstsq(design, targets, rcond=None)[0]
    sd = residuals.std(axis=0)
    return residuals / sd if sd.min() > 1e-6 else np.zeros((0, 2))


def _ranks(amounts: Floats) -> Floats:
    """Return the rank of each amount, so that a few large doses cannot dominate."""
    return np.searchsorted(np.sort(amounts), amounts).astype(float)
