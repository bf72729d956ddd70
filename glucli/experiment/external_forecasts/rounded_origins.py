"""Finds forecasts that know the reading after their origin, as they do if it was rounded down."""

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Times
from glucli.experiment.external_forecasts.checks import People, Trace, nearest, samples
from glucli.numerics.jit import Flags, Floats, Ints

_ROUNDINGS_MIN, _READINGS_BEFORE = (30, 15, 10, 5, 1), 12
_FEWEST_ROWS, _ROWS_TO_JUDGE_ALONE = 20, 60
# Causal models follow the surprise in the next reading too, with a correlation of up to 0.45.
_KNOWS_THE_NEXT, _STANDARD_ERRORS = 0.55, 3.0
_VOUCH = "If they are right, give --shift 0 (in a config: shift_min)."


def mend_rounded_down(rows: pd.DataFrame, people: People, name: str) -> list[str]:
    """Moves origins on, a reading at a time, while the forecasts know the next."""
    seconds = rows["origin"].to_numpy(TIME).astype(np.int64)
    rounding = next((one for one in _ROUNDINGS_MIN if not (seconds % (60 * one)).any()), 0)
    everyone = [_Person(trace, rows, sample) for _, trace, sample in samples(rows, people)]
    groups = [[one] for one in everyone if len(one.sample) >= _ROWS_TO_JUDGE_ALONE]
    groups.append([one for one in everyone if len(one.sample) < _ROWS_TO_JUDGE_ALONE])
    moved = False
    for group in groups:
        # A forecast made two readings on follows the second more closely than the first.
        while any(
            _knows_the_next([one.evidence(one.movable(rounding, on), on) for one in group])
            for on in (1, 2, 3)
        ):
            moved = True
            for one in group:
                one.at += one.movable(rounding)
                rows.loc[one.index, "origin"] = one.origins()
    if _knows_the_next([one.evidence(one.at >= 0) for one in everyone]):
        return [
            f"{name} seems to know the reading after its origins, which flatters it. `origin` is "
            f"the time of the last reading seen: do not round it down. {_VOUCH}"
        ]
    if moved:
        return [
            f"{name}: its origins seem rounded down, and were moved to later readings. {_VOUCH}"
        ]
    doubtful = sum(len(one.evidence(one.movable(rounding))) for one in everyone)
    if sum(len(one.sample) for one in everyone) / 4 < doubtful < _FEWEST_ROWS:
        return [f"{name}: its origins are no readings' times. If rounded down, that flatters it."]
    return []


class _Person:
    """One person's rows, each with the place of the reading that it is matched to."""

    def __init__(self, trace: Trace, rows: pd.DataFrame, sample: pd.DataFrame) -> None:
        own = rows[rows["subject"] == sample["subject"].iloc[0]]
        self.trace, self.index, self.forecasts = trace, own.index, own["forecast"].to_numpy()
        self.written: Times = own["origin"].to_numpy(TIME)
        self.sample: Ints = own.index.get_indexer(sample.index)
        self.at = nearest(trace.times, self.written, trace.slack)
        self.inexact = (self.at >= 0) & (trace.times[self.at] != self.written)

    def movable(self, rounding_min: int, on: int = 1) -> Flags:
        """Where the reading `on` places later would have been rounded down to the same origin."""
        following = self.trace.times[(self.at + on).clip(max=len(self.trace.times) - 1)]
        within = following < self.written + np.timedelta64(rounding_min, "m")
        return self.inexact & within & (self.at + on < len(self.trace.times))

    def origins(self) -> Times:
        return np.where(self.inexact, self.trace.times[self.at], self.written)

    def evidence(self, among: Flags, on: int = 1) -> Floats:
        """Rows of a forecast, a later reading, and the readings so far from the latest back."""
        at = self.at[self.sample]
        usable = among[self.sample] & (at >= _READINGS_BEFORE) & (at + on < len(self.trace.times))
        readings = self.trace.glucose[at[usable, None] + [on, *-np.arange(_READINGS_BEFORE)]]
        return np.column_stack([self.forecasts[self.sample[usable]], readings])


def _knows_the_next(evidence: list[Floats]) -> bool:
    if sum(map(len, evidence)) < _FEWEST_ROWS:
        return False
    table = np.concatenate(evidence)
    asked, past = table[:, :2], table[:, 2 : 2 + len(table) // 5]
    known = np.column_stack([np.ones(len(table)), past])
    left = asked - known @ np.linalg.lstsq(known, asked, rcond=None)[0]
    least = max(_KNOWS_THE_NEXT, _STANDARD_ERRORS / np.sqrt(len(table) - known.shape[1]))
    return bool(left.std(axis=0).min() > 1e-6 and np.corrcoef(left.T)[0, 1] > least)
