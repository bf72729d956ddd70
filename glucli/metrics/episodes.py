"""Onsets of hypoglycaemic and hyperglycaemic episodes, and scoring of alarms for them."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np

from glucli.data.series import Series, stretches
from glucli.numerics.jit import Flags, Floats, Ints

_RECOVERY_MIN = 30


def onsets(series: Series, beyond: Flags) -> Ints:
    """Return the index at which each episode begins.

    An onset is a measured reading beyond the threshold that follows at least 30 minutes within it.
    """
    recovery_steps = ceil(_RECOVERY_MIN / series.step_min)
    is_within = series.unbroken_steps() > 0
    is_within &= ~(beyond & series.measured)
    stops = [stop for start, stop in stretches(is_within) if stop - start >= recovery_steps]
    candidates = np.array([stop for stop in stops if stop < len(series)], dtype=np.int64)
    return candidates[series.measured[candidates]]


@dataclass(frozen=True)
class Alarms:
    """The counts and times from which event sensitivity and the false alarm rate are computed."""

    events: int
    leads_min: list[float]
    """The lead time of each detected event, from the first warning in the horizon before it."""
    false_alarms: int
    alarms: int = 0
    origins_under_warning: int = 0
    caught_min: Floats = field(default_factory=lambda: np.zeros(0), compare=False)
    """The onset time of each detected event, in the order of `leads_min`."""
    false_min: Floats = field(default_factory=lambda: np.zeros(0), compare=False)
    """The time at which each false alarm was raised."""
    raised_min: Floats = field(default_factory=lambda: np.zeros(0), compare=False)
    """The time at which each alarm, true or false, was raised."""


def score_alarms(
    origins_min: Floats,
    warned: Flags,
    onsets_min: Floats,
    lows_min: Floats,
    horizon_min: float,
    slack_min: float = 0,
) -> Alarms:
    """Turn warnings into alarms, and match the alarms to events. All times are in minutes.

    `origins_min` is ascending, `warned` flags the origins with a warning, and `lows_min` holds the
    times of all low readings. `slack_min` allows for readings that are not exactly a step apart.

    A warning raises an alarm, which stays active for one horizon. Warnings during that time are
    ignored, and the first one afterwards raises a new alarm, so a continuous warning costs one
    alarm per horizon. An alarm is false if no low reading occurs while it is active. An event is
    counted if an origin lies within the horizon before it, and detected if an alarm does.
    """
    alarms_min = _alarm_times(origins_min[warned], horizon_min - slack_min)
    reach_min = horizon_min + slack_min

    def first_in_reach(times_min: Floats) -> Floats:
        """For each onset, return the first of the times in the horizon before it, or infinity."""
        first_min = np.append(times_min, np.inf)[np.searchsorted(times_min, onsets_min - reach_min)]
        return np.where(first_min < onsets_min, first_min, np.inf)

    is_detected = np.isfinite(first_in_reach(alarms_min))
    # Lead time runs from the first warning, since an alarm that began early is renewed late.
    leads_min = onsets_min - first_in_reach(origins_min[warned])
    next_low_min = np.append(lows_min, np.inf)[np.searchsorted(lows_min, alarms_min)]
    false_alarms_min = alarms_min[next_low_min > alarms_min + reach_min]
    active_spans = np.searchsorted(origins_min, [alarms_min, alarms_min + horizon_min - slack_min])
    return Alarms(
        events=int(np.isfinite(first_in_reach(origins_min)).sum()),
        leads_min=leads_min[is_detected].tolist(),
        false_alarms=len(false_alarms_min),
        alarms=len(alarms_min),
        origins_under_warning=int(np.diff(active_spans, axis=0).sum()),
        caught_min=onsets_min[is_detected],
        false_min=false_alarms_min,
        raised_min=alarms_min,
    )


def _alarm_times(warnings_min: Floats, lifetime_min: float) -> Floats:
    """Return the times of the warnings that come while no earlier alarm is active."""
    next_after_expiry = np.searchsorted(warnings_min, warnings_min + lifetime_min)
    alarm_indices, index = [], 0
    while index < len(next_after_expiry):
        alarm_indices.append(index)
        index = max(next_after_expiry[index], index + 1)
    return warnings_min[alarm_indices]
