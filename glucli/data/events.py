"""Lows and highs as events, by the international consensus (Battelino et al. 2023).

An event begins with 15 minutes of readings beyond its limit, and ends with 15 minutes within it,
or with a long gap. Its onset is its first reading. Only real readings count.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from glucli.data.series import Series, stretches
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import LOW_MGDL, VERY_HIGH_MGDL

Kind = Literal["low", "high"]
KINDS: tuple[Kind, ...] = ("low", "high")
CHANCE_COLUMNS = [f"chance_{kind}_within" for kind in KINDS]
EVENT_MIN = 15
# A low tonight is one from midnight to the morning. It is asked about in the evening.
EVENING_MIN, MORNING_MIN, FEWEST_NIGHTS = 18 * 60, 6 * 60, 3


def is_beyond(glucose: Floats, kind: Kind) -> Flags:
    return glucose < LOW_MGDL if kind == "low" else glucose > VERY_HIGH_MGDL


@dataclass(frozen=True)
class Course:
    """The events of one kind in a series. The arrays have an entry for each step."""

    onset: Flags
    part: Flags
    """The readings beyond the limit that belong to an event."""
    under_way: Flags
    """Beyond the limit, or in an event that has yet to end. Only this is known at its own step."""
    unbroken_ahead: Ints
    """Steps until the next long gap, or the end."""
    measured: Flags
    step_min: int

    @classmethod
    def of(cls, series: Series, kind: Kind) -> Course:
        needed, count = -(-EVENT_MIN // series.step_min), len(series)
        beyond, ahead = is_beyond(series.glucose, kind) & series.measured, np.zeros(count, np.int64)
        onset, part, under_way = np.zeros(count, bool), np.zeros(count, bool), beyond.copy()
        for start, stop in stretches(~np.isnan(series.glucose)):
            ahead[start:stop] = np.arange(stop - start)[::-1]
            real = start + np.flatnonzero(series.measured[start:stop])
            recoveries = [a for a, b in stretches(~beyond[real]) if b - a >= needed]
            over = 0
            for first, after in stretches(beyond[real]):
                if after - first >= needed and first >= over:
                    over = next((a for a in recoveries if a > first), len(real))
                    end = real[over + needed - 1] if over < len(real) else stop
                    onset[real[first]] = True
                    part[real[first:over]] = beyond[real[first:over]]
                    under_way[real[first + needed - 1] : end] = True
        return cls(onset, part, under_way, ahead, series.measured, series.step_min)

    def wait_steps(self, horizon_min: int) -> int:
        """Until it is known whether an event began within the horizon."""
        return horizon_min // self.step_min + -(-EVENT_MIN // self.step_min) - 1

    def begins_within(self, horizon_min: int) -> Floats:
        """1 where an onset follows within the horizon, 0 where none does, NaN before a long gap."""
        return self._follows(self.onset, horizon_min)

    def settled(self, horizon_min: int) -> Floats:
        """`begins_within`, where `wait_steps` do tell: a missing reading can keep it open."""
        waiting = range(horizon_min // self.step_min + 1, self.wait_steps(horizon_min) + 1)
        real = np.append(self.measured, np.zeros(waiting.stop, bool))
        told = np.ones(len(self.measured), bool)
        for steps in waiting:
            told &= real[steps : steps + len(told)]
        return np.where(told, self.begins_within(horizon_min), np.nan)

    def touched_within(self, horizon_min: int) -> Floats:
        """The same for any reading of an event, also of one that is under way."""
        return self._follows(self.part, horizon_min)

    def _follows(self, marks: Flags, horizon_min: int) -> Floats:
        so_far = np.cumsum(marks)
        later = np.minimum(np.arange(len(marks)) + horizon_min // self.step_min, len(marks) - 1)
        known = self.unbroken_ahead >= self.wait_steps(horizon_min)
        return np.where(known, so_far[later] > so_far, np.nan)


def straight_line(series: Series, back_min: int = 15, ahead_min: int = 20) -> Floats:
    """As devices warn: a least-squares line through the latest readings, carried on."""
    minutes = -series.step_min * np.arange(max(back_min // series.step_min, 1) + 1)
    centred = minutes - minutes.mean()
    weights = 1 / len(minutes) + centred * (ahead_min - minutes.mean()) / (centred @ centred)
    padded = np.append(np.full(len(minutes) - 1, np.nan), series.glucose)
    return np.convolve(padded, weights, "valid")
