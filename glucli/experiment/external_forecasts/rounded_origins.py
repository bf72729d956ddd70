"""Detects origins that are a few readings off: rounded down, which leaks data, or late."""

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Times
from glucli.errors import first_few
from glucli.experiment.external_forecasts.traces import (
    FEWEST_ROWS,
    ORIGIN_SLACK_SECONDS,
    READINGS_BEFORE,
    ROWS_TO_JUDGE_ALONE,
    People,
    Trace,
    nearest,
    partial_slope,
    samples,
    saw_reading,
)
from glucli.numerics.jit import Flags, Floats, Ints

_ROUNDINGS_MIN = (1, 5, 10, 15, 30)
_MOST_OFF_GRID = 0.1
_OFFSETS = (1, 2, 3)
# A moving average responds to its last reading about a third as much as to the one before.
_UNSEEN_RESPONSE = 0.15
_OVERRIDE_ADVICE = " If they are right, give --shift 0 (in a config: shift_min)."


def mend_rounded_down(
    rows: pd.DataFrame, people: People, name: str, shift_min: int = 0
) -> list[str]:
    """Advance origins one reading at a time while the forecasts reveal the next reading."""
    override = "" if shift_min else _OVERRIDE_ADVICE
    roundings = _roundings(rows)
    rounding = max(roundings, default=0)
    persons = [_Person(trace, rows, sample) for _, trace, sample in samples(rows, people)]
    moved = False
    for group in _groups(persons):
        # A forecast made two readings on follows the second more closely than the first.
        while any(
            _leaks_next_reading(
                [person.evidence(person.movable(rounding, offset), offset) for person in group]
            )
            for offset in _OFFSETS
        ):
            moved = True
            # Origins half an hour apart may lie on a finer grid, on which some need no move.
            finest = next(
                minutes
                for minutes in roundings
                if any(person.movable(minutes).any() for person in group)
            )
            for person in group:
                person.at += person.movable(finest)
                rows.loc[person.index, "origin"] = person.origins()
    if _leaks_next_reading([person.evidence(person.at >= 0) for person in persons]):
        return [
            f"{name} seems to know the reading after its origins, so its scores are "
            "optimistically biased. `origin` is "
            f"the time of the last reading seen: do not round it down.{override}"
        ]
    if moved:
        return [
            f"{name}: its origins seem rounded down, and were moved to later readings.{override}"
        ]
    doubtful = sum(len(person.evidence(person.movable(rounding))) for person in persons)
    if sum(len(person.sample) for person in persons) / 4 < doubtful < FEWEST_ROWS:
        return [
            f"{name}: its origins do not match the times of readings. If they were rounded down, "
            "its scores are optimistically biased."
        ]
    return []


def check_resampled(rows: pd.DataFrame, people: People, name: str) -> list[str]:
    """Warn if the origins lie on a regular grid, and many readings are far from it."""
    roundings, is_far = _roundings(rows), []
    for _, trace, sample in samples(rows, people):
        if trace.step_min in roundings:
            origins = sample["origin"].to_numpy(TIME)
            origins = origins[nearest(trace.times, origins, trace.slack) >= 0]
            is_far += list(nearest(trace.times, origins, ORIGIN_SLACK_SECONDS) < 0)
    if sum(is_far) <= _MOST_OFF_GRID * len(is_far):
        return []
    return [
        f"{name}: its origins lie on a regular grid and the readings do not, as after resampling, "
        "so forecasts may be matched to the wrong reading or to none. Give the resampled readings "
        "as --data, without the values that fill gaps, or give each origin the time of the last "
        "reading that the model used."
    ]


def _roundings(rows: pd.DataFrame) -> list[int]:
    """Return the minutes to which all the origins could have been rounded, finest first."""
    seconds = rows["origin"].to_numpy(TIME).astype(np.int64)
    return [minutes for minutes in _ROUNDINGS_MIN if not (seconds % (60 * minutes)).any()]


def check_late(rows: pd.DataFrame, people: People, name: str, shift_min: int = 0) -> list[str]:
    """Warn if forecasts depend on a reading just before their origin, but not on the one at it."""
    persons = [_Person(trace, rows, sample) for _, trace, sample in samples(rows, people)]
    late_min: dict[str, int] = {}
    is_any_on_time = False
    for group in filter(None, _groups(persons)):
        histories = [
            np.concatenate([person.histories(-offset) for person in group])
            for offset in (0, *_OFFSETS)
        ]
        slopes = np.abs([partial_slope(table) for table in histories])
        for offset in _OFFSETS:
            is_unseen = slopes[:offset].max() < _UNSEEN_RESPONSE * slopes[offset]
            if is_unseen and saw_reading(histories[offset]):
                late_min |= {person.subject: offset * person.trace.step_min for person in group}
                break
        else:
            is_any_on_time |= saw_reading(histories[0])
    if not late_min:
        return []
    minutes = int(np.median(list(late_min.values())))
    if is_any_on_time or len(set(late_min.values())) > 1 or len(late_min) < len(persons) / 2:
        whose, advice = f" for {first_few(list(late_min))}", "correct those origins"
    else:
        whose, advice = "", f"give --shift {shift_min - minutes} (in a config: shift_min)"
    return [
        f"{name}: the forecasts{whose} depend on the readings of about {minutes} minutes before "
        "their origins, but not on the reading at the origin. `origin` is the time of the last "
        "reading seen, not of the first step forecast. Unless the model ignores its last reading "
        f"or takes a median of the last few, its errors are overstated: {advice}."
    ]


class _Person:
    """One person's forecast rows, each with the index of the reading that it is matched to."""

    def __init__(self, trace: Trace, rows: pd.DataFrame, sample: pd.DataFrame) -> None:
        self.subject = sample["subject"].iloc[0]
        subject_rows = rows[rows["subject"] == self.subject]
        self.trace, self.index, self.forecasts = (
            trace,
            subject_rows.index,
            subject_rows["forecast"].to_numpy(),
        )
        self.written: Times = subject_rows["origin"].to_numpy(TIME)
        self.sample: Ints = subject_rows.index.get_indexer(sample.index)
        self.at = nearest(trace.times, self.written, trace.slack)
        self.inexact = (self.at >= 0) & (trace.times[self.at] != self.written)

    def movable(self, rounding_min: int, offset: int = 1) -> Flags:
        """Flag the rows where the reading `offset` later would round down to the same origin."""
        following = self.trace.times[(self.at + offset).clip(max=len(self.trace.times) - 1)]
        within = following < self.written + np.timedelta64(rounding_min, "m")
        return self.inexact & within & (self.at + offset < len(self.trace.times))

    def origins(self) -> Times:
        return np.where(self.inexact, self.trace.times[self.at], self.written)

    def histories(self, offset: int) -> Floats:
        return self.trace.histories(self.forecasts[self.sample], self.at[self.sample], offset)

    def evidence(self, among: Flags, offset: int = 1) -> Floats:
        """Return rows of a forecast, a later reading, and the past readings, latest first."""
        at = self.at[self.sample]
        usable = (
            among[self.sample] & (at >= READINGS_BEFORE) & (at + offset < len(self.trace.times))
        )
        readings = self.trace.glucose[at[usable, None] + [offset, *-np.arange(READINGS_BEFORE)]]
        return np.column_stack([self.forecasts[self.sample[usable]], readings])


def _groups(persons: list[_Person]) -> list[list[_Person]]:
    """Return a group for each person with many forecasts, and one for all the others."""
    groups = [[person] for person in persons if len(person.sample) >= ROWS_TO_JUDGE_ALONE]
    return [*groups, [person for person in persons if len(person.sample) < ROWS_TO_JUDGE_ALONE]]


def _leaks_next_reading(evidence: list[Floats]) -> bool:
    return bool(evidence) and saw_reading(np.concatenate(evidence))
