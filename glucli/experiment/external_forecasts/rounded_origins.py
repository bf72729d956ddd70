"""Detects origins that were rounded down, which lets a forecast use the next reading."""

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Times
from glucli.experiment.external_forecasts.checks import People, Trace, nearest, samples
from glucli.numerics.jit import Flags, Floats, Ints

_ROUNDINGS_MIN, _READINGS_BEFORE = (30, 15, 10, 5, 1), 12
_FEWEST_ROWS, _ROWS_TO_JUDGE_ALONE = 20, 60
# Causal models follow the surprise in the next reading too, with a correlation of up to 0.45.
_LEAKAGE_CORRELATION, _STANDARD_ERRORS = 0.55, 3.0
_OVERRIDE_ADVICE = "If they are right, give --shift 0 (in a config: shift_min)."


def mend_rounded_down(rows: pd.DataFrame, people: People, name: str) -> list[str]:
    """Advance origins one reading at a time while the forecasts reveal the next reading."""
    seconds = rows["origin"].to_numpy(TIME).astype(np.int64)
    rounding = next(
        (minutes for minutes in _ROUNDINGS_MIN if not (seconds % (60 * minutes)).any()), 0
    )
    persons = [_Person(trace, rows, sample) for _, trace, sample in samples(rows, people)]
    groups = [[person] for person in persons if len(person.sample) >= _ROWS_TO_JUDGE_ALONE]
    groups.append([person for person in persons if len(person.sample) < _ROWS_TO_JUDGE_ALONE])
    moved = False
    for group in groups:
        # A forecast made two readings on follows the second more closely than the first.
        while any(
            _leaks_next_reading(
                [person.evidence(person.movable(rounding, offset), offset) for person in group]
            )
            for offset in (1, 2, 3)
        ):
            moved = True
            for person in group:
                person.at += person.movable(rounding)
                rows.loc[person.index, "origin"] = person.origins()
    if _leaks_next_reading([person.evidence(person.at >= 0) for person in persons]):
        return [
            f"{name} seems to know the reading after its origins, so its scores are "
            "optimistically biased. `origin` is "
            f"the time of the last reading seen: do not round it down. {_OVERRIDE_ADVICE}"
        ]
    if moved:
        return [
            f"{name}: its origins seem rounded down, and were moved to later readings. "
            f"{_OVERRIDE_ADVICE}"
        ]
    doubtful = sum(len(person.evidence(person.movable(rounding))) for person in persons)
    if sum(len(person.sample) for person in persons) / 4 < doubtful < _FEWEST_ROWS:
        return [
            f"{name}: its origins do not match the times of readings. If they were rounded down, "
            "its scores are optimistically biased."
        ]
    return []


class _Person:
    """One person's forecast rows, each with the index of the reading that it is matched to."""

    def __init__(self, trace: Trace, rows: pd.DataFrame, sample: pd.DataFrame) -> None:
        subject_rows = rows[rows["subject"] == sample["subject"].iloc[0]]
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

    def evidence(self, among: Flags, offset: int = 1) -> Floats:
        """Return rows of a forecast, a later reading, and the past readings, latest first."""
        at = self.at[self.sample]
        usable = (
            among[self.sample] & (at >= _READINGS_BEFORE) & (at + offset < len(self.trace.times))
        )
        readings = self.trace.glucose[at[usable, None] + [offset, *-np.arange(_READINGS_BEFORE)]]
        return np.column_stack([self.forecasts[self.sample[usable]], readings])


def _leaks_next_reading(evidence: list[Floats]) -> bool:
    """Test the partial correlation of forecast and next reading, given the past readings."""
    if sum(map(len, evidence)) < _FEWEST_ROWS:
        return False
    table = np.concatenate(evidence)
    responses, past = table[:, :2], table[:, 2 : 2 + len(table) // 5]
    design = np.column_stack([np.ones(len(table)), past])
    residuals = responses - design @ np.linalg.lstsq(design, responses, rcond=None)[0]
    threshold = max(_LEAKAGE_CORRELATION, _STANDARD_ERRORS / np.sqrt(len(table) - design.shape[1]))
    return bool(residuals.std(axis=0).min() > 1e-6 and np.corrcoef(residuals.T)[0, 1] > threshold)
