"""Detects insulin or an exogenous input that leaks future glucose, as a total stamped early does.

More insulin lowers glucose. So if a rate rises and glucose then rises too, by more than the
readings so far predict, the pump was responding to readings that came after the rate's timestamp.
An input may act in either direction, so only the strength of that relation can betray it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from glucli.data.recording import MINUTE, Events, Recording, Treatment
from glucli.numerics.jit import Floats

_HORIZONS_MIN = (30, 60)
_GLUCOSE_LAGS = 6
_RECENT_MEAL_MIN = 45
_FEWEST_CHANGES = 30
# Hourly totals give a correlation of about 0.5, and rates as pumps log them about zero.
_CORRELATION_TO_DETECT = 0.2
_CORRELATION_AFTER_DELAY = 0.1
_INPUT_HORIZONS_MIN = (15, 30, 60, 120)
_STANDARD_ERRORS = 4.0
_CANDIDATE_DELAYS_MIN = (15, 30, 60, 120, 240)
Streams = Sequence[tuple[Recording, Events]]
Scale = Callable[[Floats], Floats]


def delay_needed(recordings: Sequence[Recording], column: Treatment) -> int | None:
    """Return the delay in minutes that stops an insulin column from leaking future glucose.

    Return None if the column shows no leakage in these recordings, taken together.
    """
    if column != "basal":
        recordings = [recording for recording in recordings if _is_periodic(recording.bolus)]
    streams = [(recording, getattr(recording, column)) for recording in recordings]

    def leaks(delay_min: int, threshold: float) -> bool:
        return bool(_correlation(streams, delay_min, _HORIZONS_MIN, _ranks).max() > threshold)

    return _shortest_delay(streams, leaks) if leaks(0, _CORRELATION_TO_DETECT) else None


def input_delay_needed(
    recordings: Sequence[Recording], name: str, correlation: float
) -> int | None:
    """Return the delay in minutes that stops an input from leaking, or None if it does not leak.

    It leaks if its partial correlation with later glucose exceeds `correlation` in size.
    """
    streams = [(recording, recording.inputs[name]) for recording in recordings]

    def leaks(delay_min: int, threshold: float) -> bool:
        by_reading = [
            (recording, _mean_by_reading(recording, events, delay_min))
            for recording, events in streams
        ]
        correlations = _correlation(by_reading, 0, _INPUT_HORIZONS_MIN, _without_outliers)
        return bool(np.abs(correlations).max() > threshold)

    return _shortest_delay(streams, leaks) if leaks(0, correlation) else None


def _mean_by_reading(recording: Recording, events: Events, delay_min: int) -> Events:
    """Average the values that become known between two readings, as resampling does."""
    rows = recording.times.searchsorted(events.times + delay_min * MINUTE)
    sums = np.bincount(rows, events.amounts, len(recording))[: len(recording)]
    counts = np.bincount(rows, minlength=len(recording))[: len(recording)]
    # Rounding keeps a repeated value equal to itself, whatever the number of repeats.
    means = (sums[counts > 0] / counts[counts > 0]).astype(np.float32).astype(float)
    return Events(recording.times[counts > 0], means)


def _shortest_delay(streams: Streams, leaks: Callable[[int, float], bool]) -> int:
    change_times = (_changes(events)[0] for _, events in streams)
    median_interval_min = np.median(np.concatenate([np.diff(times) for times in change_times]))
    for delay_min in _CANDIDATE_DELAYS_MIN:
        covers_interval = delay_min >= 0.9 * median_interval_min
        if covers_interval and not leaks(delay_min, _CORRELATION_AFTER_DELAY):
            return delay_min
    return _CANDIDATE_DELAYS_MIN[-1]


def _is_periodic(doses: Events) -> bool:
    """Return whether doses come at a fixed interval. Meal boluses rightly precede a rise."""
    intervals_min = np.diff(doses.times.astype(np.int64)) / 60
    if len(intervals_min) < _FEWEST_CHANGES:
        return False
    median_min = np.median(intervals_min)
    return bool(median_min <= 120 and np.mean(np.abs(intervals_min - median_min) <= 3) > 0.6)


def _correlation(
    streams: Streams, delay_min: int, horizons_min: Sequence[int], scale: Scale
) -> Floats:
    """Return the partial correlation of delayed amounts with glucose at each horizon.

    A correlation that is not significant is given as zero.
    """
    correlations = np.zeros(len(horizons_min))
    for index, horizon_min in enumerate(horizons_min):
        residuals_by_recording = [
            _residuals(recording, events, delay_min, horizon_min, scale)
            for recording, events in streams
        ]
        residuals = np.concatenate([np.zeros((0, 2)), *residuals_by_recording])
        if len(residuals):
            products = residuals[:, 0] * residuals[:, 1]
            # Unless amounts are ranked, one bout of exercise can make most of the correlation.
            sd = 1 if scale is _ranks else max(products.std(), 1)
            if abs(products.mean()) > _STANDARD_ERRORS * sd / np.sqrt(len(products)):
                correlations[index] = products.mean()
    return correlations


def _changes(events: Events) -> tuple[Floats, Floats, Floats]:
    """Return the time in minutes of each change in amount, the new amount and the previous one."""
    amounts, previous_amounts = events.amounts[1:], events.amounts[:-1]
    changed = np.isfinite(amounts + previous_amounts) & (amounts != previous_amounts)
    minutes = events.times[1:][changed].astype(np.int64) / 60
    return minutes, amounts[changed], previous_amounts[changed]


def _residuals(
    recording: Recording, events: Events, delay_min: int, horizon_min: int, scale: Scale
) -> Floats:
    """Regress each new amount and the later glucose on the past, and return the residuals.

    There is one row for each change in amount, and both columns are in standard deviations.
    """
    change_minutes, amounts, previous_amounts = _changes(events)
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
        [np.ones(len(origins)), *lagged_glucose, scale(previous_amounts[usable]), has_recent_meal]
    )
    targets = np.column_stack([scale(amounts[usable]), recording.glucose[origins + horizon_steps]])
    residuals = targets - design @ np.linalg.lstsq(design, targets, rcond=None)[0]
    sd = residuals.std(axis=0)
    return residuals / sd if sd.min() > 1e-6 else np.zeros((0, 2))


def _ranks(amounts: Floats) -> Floats:
    """Return the rank of each amount, so that a few large doses cannot dominate."""
    return np.searchsorted(np.sort(amounts), amounts).astype(float)


def _without_outliers(amounts: Floats) -> Floats:
    """Clip and standardise amounts. Ranks would blur an input that is computed from glucose."""
    clipped = np.clip(amounts, *np.quantile(amounts, [0.001, 0.999], method="nearest"))
    return clipped / (clipped.std() or 1)
