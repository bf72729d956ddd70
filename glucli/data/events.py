"""Hypoglycaemic and hyperglycaemic events, by the international consensus (Battelino et al. 2023).

A "low" is a hypoglycaemic event (below 70 mg/dL), and a "high" is a level 2 hyperglycaemic event
(above 250 mg/dL). An event begins with 15 minutes of readings beyond its threshold. It ends with
15 minutes within the threshold, or at a long gap. Its onset is its first reading. Interpolated
values do not count. `EventDefinition` changes the limit and the duration of hypoglycaemia.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.data.series import Series, stretches
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.settings import Mgdl, Settings
from glucli.units import LOW_MGDL, VERY_HIGH_MGDL

Kind = Literal["low", "high"]
KINDS: tuple[Kind, ...] = ("low", "high")
CHANCE_COLUMNS = [f"chance_{kind}_within" for kind in KINDS]
EVENT_MIN = 15
# The labels of two baselines for event prediction that are computed from a run, and not fitted.
LINE, AR_SPREAD = "straight line", "ar with spread"
# Nocturnal hypoglycaemia lies between midnight and MORNING_MIN. It is predicted from EVENING_MIN
# on, for people with at least FEWEST_NIGHTS earlier nights.
EVENING_MIN = 18 * 60
MORNING_MIN = 6 * 60
FEWEST_NIGHTS = 3


class EventDefinition(Settings):
    """What counts as a hypoglycaemic event. It ends after 15 minutes at or above the limit."""

    below_mgdl: Annotated[Mgdl, Field(le=100)] = LOW_MGDL
    """The limit in mg/dL. With 54, level 2 hypoglycaemia is the outcome."""
    duration_min: Annotated[int, Field(ge=1, le=240)] = EVENT_MIN
    """The minutes of consecutive readings below the limit with which an event begins."""


CONSENSUS, LEVEL_2 = EventDefinition(), EventDefinition(below_mgdl=54)


def is_beyond(glucose: Floats, kind: Kind, definition: EventDefinition = CONSENSUS) -> Flags:
    """Flag the glucose values that lie beyond the threshold for this kind of event."""
    return glucose < definition.below_mgdl if kind == "low" else glucose > VERY_HIGH_MGDL


@dataclass(frozen=True)
class EventTimeline:
    """The events of one kind in a series. Each array has one element per step."""

    onset: Flags
    """True at the first reading of each event."""
    part: Flags
    """True at the readings beyond the threshold that belong to an event."""
    under_way: Flags
    """True beyond the threshold, or in an event that has not yet ended.

    Unlike `onset` and `part`, this uses no future readings.
    """
    steps_to_gap: Ints
    """The number of steps until the next long gap, or the end of the series."""
    measured: Flags
    step_min: int
    duration_min: int = EVENT_MIN

    @classmethod
    def of(
        cls, series: Series, kind: Kind, definition: EventDefinition = CONSENSUS
    ) -> EventTimeline:
        """Find the events of one kind in a series. `definition` applies to hypoglycaemia only."""
        duration_min = definition.duration_min if kind == "low" else EVENT_MIN
        readings_needed = ceil(duration_min / series.step_min)
        readings_to_end = ceil(EVENT_MIN / series.step_min)
        beyond = is_beyond(series.glucose, kind, definition) & series.measured
        onset = np.zeros(len(series), bool)
        in_event = np.zeros(len(series), bool)
        under_way = beyond.copy()
        steps_to_gap = np.zeros(len(series), np.int64)
        for start, stop in stretches(~np.isnan(series.glucose)):
            steps_to_gap[start:stop] = np.arange(stop - start)[::-1]
            reading_steps = start + np.flatnonzero(series.measured[start:stop])
            for first, recovery in _event_spans(
                beyond[reading_steps], readings_needed, readings_to_end
            ):
                event_steps = reading_steps[first:recovery]
                onset[event_steps[0]] = True
                in_event[event_steps] = beyond[event_steps]
                has_recovered = recovery < len(reading_steps)
                end = reading_steps[recovery + readings_to_end - 1] if has_recovered else stop
                under_way[event_steps[readings_needed - 1] : end] = True
        return cls(
            onset, in_event, under_way, steps_to_gap, series.measured, series.step_min, duration_min
        )

    def wait_steps(self, horizon_min: int) -> int:
        """Return the number of steps until it is known whether an event began in the horizon."""
        return horizon_min // self.step_min + ceil(self.duration_min / self.step_min) - 1

    def begins_within(self, horizon_min: int) -> Floats:
        """Return 1 where an event begins within the horizon, else 0, or NaN before a long gap."""
        return self._any_within(self.onset, horizon_min)

    def settled(self, horizon_min: int) -> Floats:
        """Return `begins_within` where the outcome is known `wait_steps` later, and else NaN.

        A missing reading just after the horizon can leave the outcome open for longer.
        """
        offsets = range(horizon_min // self.step_min + 1, self.wait_steps(horizon_min) + 1)
        padded_measured = np.append(self.measured, np.zeros(offsets.stop, bool))
        is_confirmed = np.ones(len(self.measured), bool)
        for offset in offsets:
            is_confirmed &= padded_measured[offset : offset + len(is_confirmed)]
        return np.where(is_confirmed, self.begins_within(horizon_min), np.nan)

    def touched_within(self, horizon_min: int) -> Floats:
        """Return 1 where a reading of any event, new or ongoing, falls within the horizon.

        The result is 0 where none does, and NaN before a long gap.
        """
        return self._any_within(self.part, horizon_min)

    def _any_within(self, flags: Flags, horizon_min: int) -> Floats:
        """Return 1 where a flagged step follows within the horizon, else 0, or NaN before a gap."""
        running_count = np.cumsum(flags)
        last_step = len(flags) - 1
        horizon_end = np.minimum(np.arange(len(flags)) + horizon_min // self.step_min, last_step)
        is_observed = self.steps_to_gap >= self.wait_steps(horizon_min)
        return np.where(is_observed, running_count[horizon_end] > running_count, np.nan)


def _event_spans(
    beyond: Flags, readings_needed: int, readings_to_end: int
) -> list[tuple[int, int]]:
    """Return the index of each event's first reading, and of the first reading of its recovery.

    For an event that does not end, the second index is the number of readings.
    """
    recoveries = [start for start, stop in stretches(~beyond) if stop - start >= readings_to_end]
    spans = []
    recovery = 0
    for start, stop in stretches(beyond):
        if stop - start >= readings_needed and start >= recovery:
            recovery = next((index for index in recoveries if index > start), len(beyond))
            spans.append((start, recovery))
    return spans


def linear_extrapolation(series: Series, back_min: int = 15, ahead_min: int = 20) -> Floats:
    """Return each step's linear extrapolation of glucose, as CGM devices use for their alarms.

    A least-squares line through the last `back_min` minutes is extended by `ahead_min` minutes.
    """
    minutes = -series.step_min * np.arange(max(back_min // series.step_min, 1) + 1)
    centred = minutes - minutes.mean()
    weights = 1 / len(minutes) + centred * (ahead_min - minutes.mean()) / (centred @ centred)
    padded_glucose = np.append(np.full(len(minutes) - 1, np.nan), series.glucose)
    return np.convolve(padded_glucose, weights, "valid")
