"""An evenly spaced time series, which is the only form in which models receive data."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from glucli.data.recording import Times
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import MINUTES_PER_DAY

TREATMENTS = ("meals", "insulin")
ARRAYS = ("times", "minute_of_day", "glucose", "measured", "meals", "carbs", "bolus", "basal")


@dataclass(frozen=True, eq=False)
class Series:
    """One recording's glucose, meals and insulin on an even time grid.

    Each array has one value per step. An amount covers the step that ends at that time. Slicing
    a series, as in ``series[-12:]``, slices all of its arrays.
    """

    subject: str
    """The identifier of the person."""
    recording: str
    """The name of the recording that the series was made from."""
    step_min: int
    """The time between steps, in minutes."""
    times: Times
    """The time of each step, as `datetime64[s]`. Times do not jump when the clock changes."""
    minute_of_day: Floats
    """The local clock time of each step, in minutes since midnight."""
    glucose: Floats
    """Glucose in mg/dL. Short gaps are interpolated linearly, and long gaps are NaN."""
    measured: Flags
    """True where `glucose` is a sensor reading, and False where it is interpolated or missing."""
    meals: Flags
    """True at each step in which a meal was logged."""
    carbs: Floats
    """The carbohydrate eaten in each step, in grams. A meal of unknown size counts as zero."""
    bolus: Floats
    """The bolus insulin delivered in each step, in units (U)."""
    basal: Floats
    """The basal insulin delivered in each step, in units (U). It is NaN at an unknown rate."""
    meal: str = ""
    """The standardised meal that this series follows, in a study that has several."""
    inputs: Mapping[str, Floats] = field(default_factory=dict)
    """Covariates by name: the mean of the values that became known in each step, or else NaN."""

    def __len__(self) -> int:
        return len(self.glucose)

    def __getitem__(self, steps: slice) -> Series:
        arrays = {name: getattr(self, name)[steps] for name in ARRAYS}
        arrays["inputs"] = {name: covariate[steps] for name, covariate in self.inputs.items()}
        return Series(self.subject, self.recording, self.step_min, meal=self.meal, **arrays)

    def digest(self) -> str:
        """Return a SHA-256 hash of the series' names, step and arrays."""
        digest = hashlib.sha256(repr((self.subject, self.recording, self.step_min)).encode())
        for name in ARRAYS:
            digest.update(getattr(self, name).tobytes())
        for name, covariate in self.inputs.items():
            digest.update(name.encode() + covariate.tobytes())
        return digest.hexdigest()

    def day_numbers(self) -> np.ndarray:
        """Return, for each step, the number of local midnights since the series began."""
        return np.cumsum(np.diff(self.minute_of_day, prepend=0) < -MINUTES_PER_DAY / 2)

    def without_inputs(self, names: Collection[str]) -> Series:
        """Return the series without the named covariates."""
        inputs = {name: covariate for name, covariate in self.inputs.items() if name not in names}
        return self if len(inputs) == len(self.inputs) else replace(self, inputs=inputs)

    def without(self, names: Collection[str]) -> Series:
        """Return the series as if `meals`, `insulin` or the named covariates were never logged."""
        blanks: dict[str, Any] = {}
        if "meals" in names:
            blanks |= {"meals": np.zeros_like(self.meals), "carbs": np.zeros_like(self.carbs)}
        if "insulin" in names:
            blanks |= {
                "bolus": np.zeros_like(self.bolus),
                "basal": np.full_like(self.basal, np.nan),
            }
        return (replace(self, **blanks) if blanks else self).without_inputs(names)

    def until(self, index: int) -> Series:
        """Return the history that was known at step `index`.

        The history ends on a sensor reading, so no value is interpolated from a later one.
        """
        while index >= 0 and not self.measured[index]:
            index -= 1
        return self[: index + 1]

    @property
    def recent(self) -> Floats:
        """The glucose values since the last long gap, in mg/dL. None of them is NaN."""
        gap_steps = np.flatnonzero(np.isnan(self.glucose))
        return self.glucose[gap_steps[-1] + 1 :] if len(gap_steps) else self.glucose

    @property
    def insulin(self) -> Floats:
        """The bolus plus basal insulin in each step, in units (U). Unknown basal counts as zero."""
        return self.bolus + np.nan_to_num(self.basal)

    def runs(self) -> list[Floats]:
        """Return the unbroken stretches of glucose between long gaps."""
        return [self.glucose[start:stop] for start, stop in stretches(~np.isnan(self.glucose))]

    def unbroken_steps(self) -> Ints:
        """Return, for each step, the number of glucose values since the last long gap."""
        steps = np.arange(len(self))
        return steps - np.maximum.accumulate(np.where(np.isnan(self.glucose), steps, -1))

    def freeze(self) -> None:
        """Make the arrays read-only.

        Histories are views of one series, so a model that wrote to one would corrupt the others.
        """
        for array in (*(getattr(self, name) for name in ARRAYS), *self.inputs.values()):
            array.flags.writeable = False


def stretches(flags: Flags) -> Ints:
    """Return the start and stop index of each run of True, with one run per row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def treatments_in(all_series: Sequence[Series]) -> list[str]:
    """Return those of `meals` and `insulin` that any of the series has."""
    return [
        kind for kind in TREATMENTS if any(getattr(series, kind).any() for series in all_series)
    ]


def concatenate(parts: Sequence[Series]) -> Series:
    """Concatenate series end to end. The result takes its names from the last series."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in ARRAYS
    }
    last_part = parts[-1]
    inputs = {
        name: np.concatenate([part.inputs[name] for part in parts]) for name in last_part.inputs
    }
    return replace(last_part, inputs=inputs, **arrays)
