"""Alarm thresholds, each fixed without the test data of the person to whom it applies."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from glucli.analysis.events.origins import FORECAST, EventOrigins, Signal
from glucli.numerics.jit import Flags, Floats

# The candidates run from the strictest threshold to the most lenient. They are round numbers and
# not quantiles of the risk scores, so that they are easy to report and depend on nobody's data.
_PROBABILITIES = np.concatenate(
    [np.arange(999, 990, -1) / 1000, *(np.arange(99, 9, -1) / 10**power for power in (2, 3, 4))]
)
_FORECASTS_MGDL = np.arange(0.0, 251)
# Probabilities are saved in single precision, in which 0.7 is slightly less than 0.7.
_ROUNDING = 1e-6


class Basis(StrEnum):
    """Where a threshold came from. Saved tables hold the value."""

    GIVEN = "given"
    MODEL_FILE = "model file"
    OTHER_PEOPLE = "other people"
    DEVELOPMENT = "development cohort"
    DEFAULT = "default"


@dataclass(frozen=True)
class AlarmRule:
    """When a model warns: at a risk score at or above a threshold, or a forecast below one."""

    signal: Signal
    thresholds: Floats
    """Each person's threshold, in the order of `EventOrigins.subjects`."""
    basis: Basis
    risk_horizon_min: int
    development_rate: float = np.nan
    """The false alarms per day in the cohort on which the threshold was chosen, if another."""
    misses_target: bool = False
    """Whether even the strictest threshold gave too many false alarms where it was chosen."""

    @property
    def source(self) -> str:
        return self.signal.by

    def warned(self, origins: EventOrigins) -> Flags:
        """Return whether the model warns at each scored origin."""
        return _warns(self.signal, self.thresholds[origins.person_index])[origins.is_scored]


def _warns(signal: Signal, threshold: float | Floats) -> Flags:
    if signal.by == FORECAST:  # whose risk score is the negative of the lowest forecast
        return signal.is_present & (-signal.values < threshold)
    return signal.is_present & (signal.values >= threshold * (1 - _ROUNDING))


def threshold_for_rate(origins: EventOrigins, signal: Signal, target: float) -> tuple[float, float]:
    """Return the threshold for `target` false alarms per day in everyone, and its actual rate."""
    thresholds, rates = _lenient_within(origins, signal, target, without_each=False)
    return float(thresholds[0]), float(rates[0])


def thresholds_from_others(
    origins: EventOrigins, signal: Signal, target: float
) -> tuple[Floats, Floats]:
    """Return each person's threshold for the target rate in the others, and its actual rate."""
    return _lenient_within(origins, signal, target, without_each=True)


def _lenient_within(
    origins: EventOrigins, signal: Signal, target: float, without_each: bool
) -> tuple[Floats, Floats]:
    """Relax the threshold until the next candidate would exceed the target rate.

    If even the strictest candidate exceeds it, that one is returned.
    """

    def pooled(by_person: Floats) -> Floats:
        return by_person.sum() - (by_person if without_each else np.zeros(1))

    people = origins.person_index[origins.is_scored]
    # Time without a risk score, as after a failed fit, is no evidence of a low rate.
    is_monitored = signal.is_present | ~origins.is_scored
    days = pooled(np.bincount(origins.person_index, is_monitored) * origins.days_per_origin)
    days = np.maximum(days, origins.days_per_origin)
    candidates = _FORECASTS_MGDL if signal.by == FORECAST else _PROBABILITIES
    thresholds, chosen_rates = np.zeros(len(days)), np.zeros(len(days))
    is_within, previous_count = np.ones(len(days), bool), -1
    for candidate in candidates:
        warned = _warns(signal, candidate)[origins.is_scored]
        if (count := int(np.count_nonzero(warned))) != previous_count:
            false_at = np.searchsorted(origins.minutes, origins.timeline.alarms(warned).false_min)
            rates = pooled(np.bincount(people[false_at], minlength=origins.people) * 1.0) / days
        if previous_count >= 0:
            is_within &= rates <= target
        if not is_within.any():
            break
        thresholds[is_within], chosen_rates[is_within] = candidate, rates[is_within]
        is_within &= rates <= target
        previous_count = count
    return thresholds, chosen_rates
