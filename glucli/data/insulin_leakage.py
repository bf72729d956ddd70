"""Finds an insulin column that tells of later glucose, as a total does when stamped too early.

More insulin lowers glucose. So where a rate rises and glucose then rises too, beyond what the
readings so far foretold, a pump has answered readings that came after the rate's stamp.
"""

from collections.abc import Sequence

import numpy as np

from glucli.data.recording import Events, Recording, Treatment
from glucli.numerics.jit import Floats

_LATER_MIN, _READINGS_BEFORE, _MEAL_ACTS_MIN = (30, 60), 6, 45
_FEWEST_CHANGES = 30
# Hourly totals give a correlation of about 0.5, and rates as pumps log them about none.
_CLEAR, _GONE, _STANDARD_ERRORS = 0.2, 0.1, 4.0
_DELAYS_MIN = (15, 30, 60, 120, 240)


def delay_needed(recordings: Sequence[Recording], column: Treatment) -> int | None:
    """None if the column does not look ahead in these recordings, taken together."""
    judged = [item for item in recordings if column == "basal" or _is_regular(item.bolus)]
    if not any(_tells(judged, column, 0, later, _CLEAR) for later in _LATER_MIN):
        return None
    waits = np.concatenate([np.diff(_changes(getattr(item, column))[0]) for item in judged])
    enough = (
        delay
        for delay in _DELAYS_MIN
        if delay >= 0.9 * np.median(waits)
        and not any(_tells(judged, column, delay, later, _GONE) for later in _LATER_MIN)
    )
    return next(enough, _DELAYS_MIN[-1])


def _is_regular(doses: Events) -> bool:
    """Whether they come by the clock. Doses for meals rightly come before a rise."""
    waits = np.diff(doses.times.astype(np.int64)) / 60
    if len(waits) < _FEWEST_CHANGES:
        return False
    usual = np.median(waits)
    return bool(usual <= 120 and np.mean(np.abs(waits - usual) <= 3) > 0.6)


def _tells(
    recordings: Sequence[Recording], column: Treatment, delay: int, later: int, least: float
) -> bool:
    parts = [_surprises(item, getattr(item, column), delay, later) for item in recordings]
    both = np.concatenate([np.zeros((0, 2)), *parts])
    if not len(both):
        return False
    correlation = float(np.mean(both[:, 0] * both[:, 1]))
    return correlation > max(least, _STANDARD_ERRORS / np.sqrt(len(both)))


def _changes(events: Events) -> tuple[Floats, Floats, Floats]:
    """The minute of each change of value, the value, and the one before."""
    values, before = events.amounts[1:], events.amounts[:-1]
    changed = np.isfinite(values + before) & (values != before)
    return events.times[1:][changed].astype(np.int64) / 60, values[changed], before[changed]


def _surprises(item: Recording, events: Events, delay: int, later: int) -> Floats:
    """For each change, what the past did not explain of its size and of later glucose, in SDs."""
    stamps, values, before = _changes(events)
    minutes, ahead = item.times.astype(np.int64) / 60, max(later // item.step_min, 1)
    now = np.searchsorted(minutes, stamps + delay)
    usable = np.flatnonzero((now >= _READINGS_BEFORE) & (now + ahead < len(item)))
    span = minutes[now[usable] + ahead] - minutes[now[usable] - _READINGS_BEFORE]
    usable = usable[np.abs(span / item.step_min - ahead - _READINGS_BEFORE) < 0.5]
    if len(usable) < _FEWEST_CHANGES:
        return np.zeros((0, 2))
    now, meals = now[usable], item.meals.times.astype(np.int64) / 60
    eaten = [np.searchsorted(meals, minutes[now] + shift) for shift in (-_MEAL_ACTS_MIN, 5)]
    past = [item.glucose[now - back] for back in range(_READINGS_BEFORE + 1)]
    known = np.column_stack([np.ones(len(now)), *past, _ranks(before[usable]), eaten[1] > eaten[0]])
    asked = np.column_stack([_ranks(values[usable]), item.glucose[now + ahead]])
    left = asked - known @ np.linalg.lstsq(known, asked, rcond=None)[0]
    spread = left.std(axis=0)
    return left / spread if spread.min() > 1e-6 else np.zeros((0, 2))


def _ranks(values: Floats) -> Floats:
    """So that a few large doses do not decide."""
    return np.searchsorted(np.sort(values), values).astype(float)
