"""Catches a wrong unit or a shifted clock in forecasts that were made elsewhere.

Both rest on one fact: a forecast for a short time ahead lies near the reading at its origin.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.recording import TIME, Recording, Times
from glucli.errors import InputError, first_few
from glucli.models.third_party.external import External
from glucli.numerics.jit import Floats, Ints
from glucli.units import MGDL_PER_MMOL

People = Mapping[str, Sequence[Recording]]
_SHIFTS_MIN = np.arange(-14 * 60, 14 * 60 + 1, 15)
_FEWEST_ROWS, _MOST_ROWS = 20, 2000
# A shift is suspected where it takes the distance to the readings below this share.
_MUCH_NEARER = 0.7
# A forecast may lag its origin by this much, as a smoothed one does.
_LAG_MIN = 15
_ORIGIN = "`origin` is the time of the last reading seen, not the time forecast"


def nearest(ascending: Times, times: Times, slack_seconds: float) -> Ints:
    """Return the index of the nearest of `ascending`, or -1 if none is within the slack."""
    after = np.searchsorted(ascending, times).clip(max=len(ascending) - 1)
    before = (after - 1).clip(min=0)
    distances = np.abs((ascending[[before, after]] - times).astype("m8[s]").astype(float))
    places = np.where(distances[0] <= distances[1], before, after)
    return np.where(distances.min(axis=0) <= slack_seconds, places, -1)


class Trace:
    def __init__(self, recordings: Sequence[Recording]) -> None:
        times = np.concatenate([recording.times for recording in recordings])
        order = np.argsort(times, kind="stable")
        self.times, self.slack = (
            times[order],
            30 * max(recording.step_min for recording in recordings),
        )
        self.clock = np.concatenate([recording.clock for recording in recordings])[order]
        self.glucose = np.concatenate([recording.glucose for recording in recordings])[order]

    def at(self, times: Times) -> Floats:
        return np.append(self.glucose, np.nan)[nearest(self.times, times, self.slack)]

    def distance(self, times: Times, forecasts: Floats) -> float:
        """Return the SD of forecast minus reading, so that a constant bias cannot hide a shift."""
        differences = self.at(times) - forecasts
        known = differences[~np.isnan(differences)]
        return float(known.std()) if len(known) >= max(len(times) / 3, 1) else np.inf


def samples(
    rows: pd.DataFrame, people: People, horizon: str = "min"
) -> Iterator[tuple[str, Trace, pd.DataFrame]]:
    """Yield each person's readings and a sample of forecasts at the "min" or "max" horizon."""
    for subject, subject_rows in rows.dropna(subset="forecast").groupby("subject"):
        if subject in people:
            subject_rows = subject_rows[
                subject_rows["horizon_min"] == subject_rows["horizon_min"].agg(horizon)
            ]
            stride = math.ceil(len(subject_rows) / _MOST_ROWS)
            yield subject, Trace(people[subject]), subject_rows.iloc[::stride]


def implied_by_chances(rows: pd.DataFrame, people: People) -> pd.Series:
    """Convert event probabilities to glucose values of the same rank, for the clock checks."""
    low, high = (rows[name] for name in CHANCE_COLUMNS)
    rising, implied = high.fillna(0) - low.fillna(0), pd.Series(np.nan, rows.index)
    for (subject, _), scores in rising.groupby([rows["subject"], rows["horizon_min"]]):
        if subject in people:
            readings = np.concatenate([recording.glucose for recording in people[subject]])
            levels = np.quantile(readings, np.linspace(0, 1, 101))
            implied[scores.index] = np.interp(100 * scores.rank(pct=True), np.arange(101), levels)
    return implied


def on_the_data_clock(rows: pd.DataFrame, people: People, shift_min: int) -> pd.Series:
    """Convert origins to the data's time base. They may be written in that or in local time."""
    origins = rows["origin"] + pd.Timedelta(minutes=shift_min)
    for subject, trace, sample in samples(rows, people):
        is_subject, has_offset = rows["subject"] == subject, "offset" in rows
        if has_offset and people[subject][0].utc:
            continue
        if has_offset:
            origins[is_subject] += pd.to_timedelta(rows["offset"][is_subject], "s")
        if (trace.clock != trace.times).any():
            order = np.argsort(trace.clock, kind="stable")
            written = origins[is_subject].to_numpy(TIME)
            clock_offsets = (trace.times - trace.clock)[order][
                nearest(trace.clock[order], written, np.inf)
            ]
            local = pd.Series(written + clock_offsets, rows.index[is_subject])
            distances = [
                trace.distance(times[sample.index].to_numpy(TIME), sample["forecast"].to_numpy())
                for times in (origins, local)
            ]
            if distances[1] < distances[0]:
                origins[is_subject] = local
    return origins


def check_unit(rows: pd.DataFrame, people: People, model: External, where: str) -> None:
    ratios = {
        subject: sample["forecast"].abs().median() / np.median(trace.glucose)
        for subject, trace, sample in samples(rows, people)
    }
    wrong = {name: ratio for name, ratio in ratios.items() if not 0.2 < ratio < 5}
    if not wrong:
        return
    ratio = float(np.median(list(wrong.values())))
    if len(wrong) < len(ratios):
        problem = (
            f"those for {first_few(list(wrong))} are in another unit than the rest. Use one unit."
        )
    elif ratio > 1 and model.unit == "mmol/L":
        problem = "they look like mg/dL already. Leave out the forecasts' unit."
    elif 0.5 < ratio * MGDL_PER_MMOL < 2 and rows["forecast"].min() > 0:
        problem = "they look like mmol/L. Give --forecast-unit mmol/L (in a config: unit)."
    else:
        problem = "they may be changes, or scaled. Give the glucose itself, in mg/dL."
    raise InputError(
        f"{where}: the forecasts of {model.name} are {ratio:.3g} times the readings: {problem}"
    )


def check_quantile_unit(rows: pd.DataFrame, quantiles: Sequence[str], where: str) -> None:
    if not quantiles:
        return
    ratio = rows[list(quantiles)].abs().median().max() / rows["forecast"].abs().median()
    if ratio < 0.1 or ratio > 10:
        raise InputError(
            f"{where}: the quantiles are {ratio:.3g} times the forecasts. Give both in one unit, "
            "as glucose itself."
        )


def check_clock(rows: pd.DataFrame, people: People, where: str) -> list[str]:
    """Raise for a clock shift that most people show, and warn of a small or uncommon one."""
    shortest = _distances(rows, people, "min")
    shifted, lagging, half = _shifts(shortest, _LAG_MIN), _shifts(shortest, 0), len(shortest) / 2
    if not shifted and len(lagging) > half:
        # An origin that is really the time forecast shows best where the horizon is longest.
        shifted = _shifts(_distances(rows, people, "max"), _LAG_MIN)
        if len(shifted) <= half:
            return [
                f"The forecasts follow the readings of about {-np.median([*lagging.values()]):.0f} "
                f"minutes before their origins. Unless the model smooths that much, check that "
                f"{_ORIGIN}."
            ]
    if not shifted:
        return []
    # Zones differ by half hours, and the forecast's own lag blurs anything finer.
    typical = float(np.median(list(shifted.values())))
    shift = int(round(typical / 30) * 30) or int(typical)
    finding = (
        f"the forecasts follow the readings of about {abs(shift)} minutes "
        f"{'after' if shift > 0 else 'before'} their origins, so the clock seems shifted"
    )
    if len(shifted) <= half:
        return [f"For {first_few(list(shifted))}, {finding}. Check their time zone."]
    raise InputError(
        f"{where}: {finding}. Check the time zone, and that {_ORIGIN}. To move them, give --shift "
        f"{shift}; if they are right, --shift 0 (in a config: shift_min)."
    )


@dataclass(frozen=True)
class _Distances:
    """How far one person's forecasts are from the readings, at each shift of their origins."""

    horizon: int
    shifts: np.ndarray
    distances: np.ndarray
    spread: float

    @classmethod
    def of(cls, trace: Trace, sample: pd.DataFrame) -> _Distances:
        origins, forecasts = sample["origin"].to_numpy(TIME), sample["forecast"].to_numpy()
        horizon = int(sample["horizon_min"].iloc[0])
        shifts = np.union1d(_SHIFTS_MIN, [horizon])
        distances = [trace.distance(origins + shift.astype("m8[m]"), forecasts) for shift in shifts]
        return cls(horizon, shifts, np.array(distances), float(np.nanstd(trace.glucose)))

    def shift(self, lag_min: int) -> int:
        """Return the minutes to add to the origins, or 0 if they seem correct."""
        # Up to the horizon, following the readings suggests data leakage, not a clock error.
        unshifted = self.distances[(self.shifts >= -lag_min) & (self.shifts <= self.horizon)].min()
        if self.distances.min() < _MUCH_NEARER * min(self.spread, unshifted):
            return int(self.shifts[self.distances.argmin()])
        return 0


def _distances(rows: pd.DataFrame, people: People, horizon: str) -> dict[str, _Distances]:
    """Return the distances of each person who has enough forecasts to detect a shift."""
    return {
        subject: _Distances.of(trace, sample)
        for subject, trace, sample in samples(rows, people, horizon)
        if len(sample) >= _FEWEST_ROWS and sample["forecast"].std() > 0
    }


def _shifts(distances_by_subject: dict[str, _Distances], lag_min: int) -> dict[str, int]:
    shifts = {
        subject: distances.shift(lag_min) for subject, distances in distances_by_subject.items()
    }
    return {subject: shift for subject, shift in shifts.items() if shift}
