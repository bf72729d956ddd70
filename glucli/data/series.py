"""An evenly spaced series: the only form in which a model meets data."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from glucli.data.recording import Times
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.units import MINUTES_PER_DAY

ARRAYS = ("times", "minute_of_day", "glucose", "measured", "meals", "carbs", "bolus", "basal")


@dataclass(frozen=True, eq=False)
class Series:
    """Each array has one value per step. Amounts cover the step that ends at that time."""

    subject: str
    recording: str
    step_min: int
    times: Times
    """They run on through clock changes."""
    minute_of_day: Floats
    """By the local clock."""
    glucose: Floats
    """mg/dL. Short gaps are bridged by straight lines, and long ones are NaN."""
    measured: Flags
    """True where `glucose` is a real reading."""
    meals: Flags
    """True where a meal was logged."""
    carbs: Floats
    """Grams; zero for a meal of unknown size."""
    bolus: Floats
    """Units."""
    basal: Floats
    """Units delivered in the step; NaN where the rate is unknown."""
    meal: str = ""
    """In a study of several standard meals, the one that this series follows."""
    inputs: Mapping[str, Floats] = field(default_factory=dict)
    """By name, the mean of the values that became known in each step, and NaN where none did."""

    def __len__(self) -> int:
        return len(self.glucose)

    def __getitem__(self, steps: slice) -> Series:
        arrays = {name: getattr(self, name)[steps] for name in ARRAYS}
        arrays["inputs"] = {name: values[steps] for name, values in self.inputs.items()}
        return Series(self.subject, self.recording, self.step_min, meal=self.meal, **arrays)

    def digest(self) -> str:
        """Stands for its names and all its values."""
        digest = hashlib.sha256(repr((self.subject, self.recording, self.step_min)).encode())
        for name in ARRAYS:
            digest.update(getattr(self, name).tobytes())
        for name, values in self.inputs.items():
            digest.update(name.encode() + values.tobytes())
        return digest.hexdigest()

    def day_numbers(self) -> np.ndarray:
        """For each step, the local midnights since the first."""
        return np.cumsum(np.diff(self.minute_of_day, prepend=0) < -MINUTES_PER_DAY / 2)

    def without_inputs(self, names: Collection[str]) -> Series:
        kept = {name: values for name, values in self.inputs.items() if name not in names}
        return self if len(kept) == len(self.inputs) else replace(self, inputs=kept)

    def until(self, index: int) -> Series:
        """What was known at `index`. It ends on a real reading, so no bridge reaches past it."""
        while index >= 0 and not self.measured[index]:
            index -= 1
        return self[: index + 1]

    @property
    def recent(self) -> Floats:
        """Glucose since the last long gap."""
        gaps = np.flatnonzero(np.isnan(self.glucose))
        return self.glucose[gaps[-1] + 1 :] if len(gaps) else self.glucose

    @property
    def insulin(self) -> Floats:
        """Bolus plus basal, in units per step."""
        return self.bolus + np.nan_to_num(self.basal)

    def runs(self) -> list[Floats]:
        """The stretches of glucose between long gaps."""
        return [self.glucose[start:stop] for start, stop in stretches(~np.isnan(self.glucose))]

    def unbroken_steps(self) -> Ints:
        """At each step, how many values there have been since the last long gap."""
        index = np.arange(len(self))
        return index - np.maximum.accumulate(np.where(np.isnan(self.glucose), index, -1))

    def freeze(self) -> None:
        """Histories are views of one series, so a model that wrote to one would spoil the rest."""
        for values in (*(getattr(self, name) for name in ARRAYS), *self.inputs.values()):
            values.flags.writeable = False


def stretches(flags: Flags) -> Ints:
    """Start and stop of each run of True, one run per row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def concatenate(parts: Sequence[Series]) -> Series:
    """Join series end to end, under the last one's name."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in ARRAYS
    }
    last = parts[-1]
    inputs = {name: np.concatenate([part.inputs[name] for part in parts]) for name in last.inputs}
    return replace(last, inputs=inputs, **arrays)
