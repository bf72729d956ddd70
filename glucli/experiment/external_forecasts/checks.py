"""Catches a wrong unit or a shifted clock in forecasts that were made elsewhere.

Both rest on one fact: a forecast for a short time ahead lies near the reading at its origin.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.recording import MINUTE, TIME
from glucli.errors import InputError, first_few
from glucli.experiment.external_forecasts.time_zones import ZONE_ADVICE
from glucli.experiment.external_forecasts.traces import (
    FEWEST_ROWS,
    MUCH_NEARER,
    ZONE_SHIFTS_MIN,
    People,
    Trace,
    nearest,
    partial_correlation,
    samples,
    saw_reading,
)
from glucli.models.third_party.external import External
from glucli.units import MGDL_PER, MGDL_PER_MMOL

# A forecast may lag its origin by this much, as a smoothed one does.
_LAG_MIN = 15
_SEARCH_STEPS = 9
_ORIGIN = "`origin` is the time of the last reading seen, not the time forecast"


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


def check_unit(rows: pd.DataFrame, people: People, model: External, where: str) -> None:
    if _are_logarithms(rows, people, model):
        raise InputError(
            f"{where}: the forecasts of {model.name} look like natural logarithms of mg/dL, as "
            "they vary far less than mmol/L would. Give their exponentials, with no forecast unit."
        )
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
        problem = (
            "they may be changes, logarithms or scaled values. Give the glucose itself, in mg/dL."
        )
    raise InputError(
        f"{where}: the forecasts of {model.name} are {ratio:.3g} times the readings: {problem}"
    )


def _are_logarithms(rows: pd.DataFrame, people: People, model: External) -> bool:
    """Return whether the forecasts lie far nearer the readings as logarithms than as mmol/L."""
    written = rows["forecast"] / MGDL_PER[model.unit or "mg/dL"]
    if not 3 < written.median() < 6.5:
        return False
    pairs = [
        np.column_stack([written[sample.index], trace.at(sample["origin"].to_numpy(TIME))])
        for _, trace, sample in samples(rows, people)
    ]
    known = np.concatenate([np.empty((0, 2)), *pairs])
    forecasts, readings = known[~np.isnan(known[:, 1])].T
    if len(readings) < FEWEST_ROWS:
        return False
    as_logarithms = np.abs(np.exp(forecasts.clip(max=10)) - readings).mean()
    as_mmol = np.abs(MGDL_PER_MMOL * forecasts - readings).mean()
    as_constant = np.abs(np.median(readings) - readings).mean()
    return bool(as_logarithms < MUCH_NEARER * min(as_mmol, as_constant))


def check_quantile_unit(rows: pd.DataFrame, quantiles: Sequence[str], where: str) -> None:
    if not quantiles:
        return
    ratio = rows[list(quantiles)].abs().median().max() / rows["forecast"].abs().median()
    if ratio < 0.1 or ratio > 10:
        raise InputError(
            f"{where}: the quantiles are {ratio:.3g} times the forecasts. Give both in one unit, "
            "as glucose itself."
        )


def check_clock(rows: pd.DataFrame, people: People, where: str, shift_min: int = 0) -> list[str]:
    """Raise for a clock shift that most people show, and warn of a small or uncommon one.

    If the user has already moved the origins by `shift_min`, there is only a warning.
    """
    shortest = _distances(rows, people, "min")
    shifted, lagging, half = _shifts(shortest, _LAG_MIN), _shifts(shortest, 0), len(shortest) / 2
    horizon = "min"
    if not shifted and len(lagging) > half:
        # An origin that is really the time forecast shows best where the horizon is longest.
        shifted, horizon = _shifts(_distances(rows, people, "max"), _LAG_MIN), "max"
        if len(shifted) <= half:
            return [_lag_warning(lagging)]
    rows = rows[rows["subject"].isin(shifted)]
    if not shifted:
        return []
    shift, is_exact = _best_shift(rows, people, horizon, float(np.median([*shifted.values()])))
    if not shift:
        return []
    if _are_smoothed(rows, people, horizon, shifted):
        return [_lag_warning(shifted)]
    finding = (
        f"the forecasts follow the readings of about {abs(shift)} minutes "
        f"{'after' if shift > 0 else 'before'} their origins, so the clock seems shifted"
    )
    lacks_zone = "offset" in rows and "device_offset" not in rows
    lacks_zone = lacks_zone and not any(people[subject][0].utc for subject in shifted)
    if len(shifted) <= half and not lacks_zone:
        return [f"For {first_few(list(shifted))}, {finding}. Check their time zone."]
    if _origins_are_targets(rows, people):
        advice = f"{_ORIGIN}, so subtract horizon_min from each origin"
    elif lacks_zone:
        advice = f"The origins have a time zone and the readings have none, so {ZONE_ADVICE}"
    else:
        caution = "" if is_exact else " check this estimate against the two clocks, and"
        advice = (
            f"Check that {_ORIGIN}. If they are in UTC, {ZONE_ADVICE}, which allows for summer "
            f"time. To move them all alike,{caution} give --shift {shift + shift_min}"
        )
    if shift_min:
        return [f"After the shift of {shift_min} minutes, {finding}. {advice}."]
    raise InputError(
        f"{where}: {finding}. {advice}; if they are right, give --shift 0 (in a config: shift_min)."
    )


def _lag_warning(shifts: dict[str, int]) -> str:
    return (
        f"The forecasts follow the readings of about {-np.median([*shifts.values()]):.0f} minutes "
        f"before their origins. Unless the model smooths that much, check that {_ORIGIN}."
    )


def _are_smoothed(rows: pd.DataFrame, people: People, horizon: str, shifts: dict[str, int]) -> bool:
    """Return whether, for most people, a moving average at the origin fits better than a shift."""
    is_smoothed = []
    for subject, trace, sample in samples(rows, people, horizon):
        origins, forecasts = sample["origin"].to_numpy(TIME), sample["forecast"].to_numpy()
        as_shifted = trace.distance(origins + shifts[subject] * MINUTE, forecasts)
        averages = trace.moving_averages(-shifts[subject]) if shifts[subject] < 0 else ()
        distances = [average.distance(origins, forecasts) for average in averages]
        is_smoothed.append(min(distances, default=np.inf) < MUCH_NEARER * as_shifted)
    return bool(np.mean(is_smoothed) > 0.5)


def _best_shift(
    rows: pd.DataFrame, people: People, horizon: str, typical: float
) -> tuple[int, bool]:
    """Return the shift to the last reading that the forecasts depend on, and whether it is clear.

    The shift that brings forecasts nearest to the readings, `typical`, includes the model's lag.
    """
    persons = list(samples(rows, people, horizon))
    step = min(trace.step_min for _, trace, _ in persons)
    shifts = step * (round(typical / step) + np.arange(-_SEARCH_STEPS, _SEARCH_STEPS + 1))

    def histories(shift: int) -> np.ndarray:
        tables = []
        for _, trace, sample in persons:
            at = nearest(trace.times, sample["origin"].to_numpy(TIME) + shift * MINUTE, trace.slack)
            tables.append(trace.histories(sample["forecast"].to_numpy(), at))
        return np.concatenate(tables)

    best = int(max(shifts, key=lambda shift: partial_correlation(histories(int(shift)))))
    if saw_reading(histories(best)):
        return best, True
    # Zones differ by half hours, and the forecast's own lag blurs anything finer.
    return int(round(typical / 30) * 30) or int(typical), False


def _origins_are_targets(rows: pd.DataFrame, people: People) -> bool:
    """Return whether the shift grows with the horizon, so that no single shift can mend it."""
    gaps = []
    longest = _distances(rows, people, "max")
    for subject, short in _distances(rows, people, "min").items():
        if (long := longest.get(subject)) and long.horizon > short.horizon:
            nearest_short, nearest_long = (d.shifts[d.distances.argmin()] for d in (short, long))
            gaps.append((nearest_short - nearest_long) / (long.horizon - short.horizon))
    return bool(gaps and np.median(gaps) > 0.5)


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
        shifts = np.union1d(ZONE_SHIFTS_MIN, [horizon])
        distances = [trace.distance(origins + shift.astype("m8[m]"), forecasts) for shift in shifts]
        return cls(horizon, shifts, np.array(distances), float(np.nanstd(trace.glucose)))

    def shift(self, lag_min: int) -> int:
        """Return the minutes to add to the origins, or 0 if they seem correct."""
        # Up to the horizon, following the readings suggests data leakage, not a clock error.
        unshifted = self.distances[(self.shifts >= -lag_min) & (self.shifts <= self.horizon)].min()
        if self.distances.min() < MUCH_NEARER * min(self.spread, unshifted):
            return int(self.shifts[self.distances.argmin()])
        return 0


def _distances(rows: pd.DataFrame, people: People, horizon: str) -> dict[str, _Distances]:
    """Return the distances of each person who has enough forecasts to detect a shift."""
    return {
        subject: _Distances.of(trace, sample)
        for subject, trace, sample in samples(rows, people, horizon)
        if len(sample) >= FEWEST_ROWS and sample["forecast"].std() > 0
    }


def _shifts(distances_by_subject: dict[str, _Distances], lag_min: int) -> dict[str, int]:
    shifts = {
        subject: distances.shift(lag_min) for subject, distances in distances_by_subject.items()
    }
    return {subject: shift for subject, shift in shifts.items() if shift}
