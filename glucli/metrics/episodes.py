"""Low and high episodes, and how well warnings anticipate them."""

from dataclasses import dataclass, field

import numpy as np

from glucli.data.series import Series, stretches
from glucli.numerics.jit import Flags, Floats, Ints

_RECOVERY_MIN = 30


def onsets(series: Series, beyond: Flags) -> Ints:
    """Where each episode begins: a real reading beyond the limit, after 30 minutes within it."""
    quiet = -(-_RECOVERY_MIN // series.step_min)
    within = series.unbroken_steps() > 0
    within &= ~(beyond & series.measured)
    ends = [stop for start, stop in stretches(within) if stop - start >= quiet]
    found = np.array([stop for stop in ends if stop < len(series)], dtype=np.int64)
    return found[series.measured[found]]


@dataclass(frozen=True)
class Alarms:
    events: int
    leads_min: list[float]
    """For each event that was caught, the time from the first warning in the horizon before it."""
    false_alarms: int
    alarms: int = 0
    origins_under_warning: int = 0
    caught_min: Floats = field(default_factory=lambda: np.zeros(0), compare=False)
    """The onsets that `leads_min` are of."""
    false_min: Floats = field(default_factory=lambda: np.zeros(0), compare=False)
    """When each false alarm was raised."""


def score_alarms(
    origins_min: Floats,
    warned: Flags,
    onsets_min: Floats,
    lows_min: Floats,
    horizon_min: float,
    slack_min: float = 0,
) -> Alarms:
    """Score the warnings at ascending origins. `lows_min` are the times of all low readings.

    A warning raises an alarm, which stands for the horizon and then expires. Warnings add nothing
    while it stands, and the first one after it raises a new alarm. So warning all day costs an
    alarm per horizon. An alarm is false if no low reading comes while it stands. An event counts
    if an origin lies within the horizon before it, and is caught if an alarm does.

    `slack_min` allows for readings that are not exactly a step apart.
    """
    raised = _raised(origins_min[warned], horizon_min - slack_min)
    reach = horizon_min + slack_min

    def first_in_reach(times: Floats) -> Floats:
        """For each onset, the first of `times` in the horizon before it, or else infinity."""
        first = np.append(times, np.inf)[np.searchsorted(times, onsets_min - reach)]
        return np.where(first < onsets_min, first, np.inf)

    caught = np.isfinite(first_in_reach(raised))
    # From the warning and not the alarm, which is renewed late if the warning began early.
    leads = onsets_min - first_in_reach(origins_min[warned])
    next_low = np.append(lows_min, np.inf)[np.searchsorted(lows_min, raised)]
    false = raised[next_low > raised + reach]
    standing = np.searchsorted(origins_min, [raised, raised + horizon_min - slack_min])
    return Alarms(
        events=int(np.isfinite(first_in_reach(origins_min)).sum()),
        leads_min=leads[caught].tolist(),
        false_alarms=len(false),
        alarms=len(raised),
        origins_under_warning=int(np.diff(standing, axis=0).sum()),
        caught_min=onsets_min[caught],
        false_min=false,
    )


def _raised(warnings_min: Floats, lifetime_min: float) -> Floats:
    following = np.searchsorted(warnings_min, warnings_min + lifetime_min)
    places, place = [], 0
    while place < len(following):
        places.append(place)
        place = max(following[place], place + 1)
    return warnings_min[places]
