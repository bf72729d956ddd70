"""Readings, meals and insulin as they were recorded, before any resampling."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from glucli.numerics.jit import Flags, Floats
from glucli.units import Unit

Times = NDArray[np.datetime64]
Treatment = Literal["carbs", "bolus", "basal"]
TIME = "datetime64[s]"
MINUTE = np.timedelta64(60, "s")
DAY = np.timedelta64(86400, "s")


@dataclass(frozen=True)
class Events:
    """Amounts in time order. NaN is an unknown amount, as of a meal that nobody weighed."""

    times: Times = field(default_factory=lambda: np.zeros(0, TIME))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def total(self) -> float:
        return float(np.nansum(self.amounts))


@dataclass(frozen=True)
class Recording:
    """One stream of one person's sensor readings, in mg/dL."""

    subject: str
    name: str
    times: Times
    """Ascending and free of clock changes, so differences are elapsed time."""
    clock: Times
    """What the local clock showed."""
    glucose: Floats
    utc: bool = False
    meals: Events = field(default_factory=Events)
    bolus: Events = field(default_factory=Events)
    long_acting: Events = field(default_factory=Events)
    basal: Events = field(default_factory=Events)
    """Each rate, in U/h, holds until the next."""
    meal: str = ""
    """In a study of several standard meals, the one that this recording follows."""
    flaw: str = ""
    """What is known to be wrong with its readings."""
    inputs: Mapping[str, Events] = field(default_factory=dict)
    """Further columns that models may use, such as steps."""
    smoothed: bool = False
    """Whether the readings were found to be interpolated or smoothed in the files themselves."""

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | Flags) -> Recording:
        return replace(
            self, times=self.times[rows], clock=self.clock[rows], glucose=self.glucose[rows]
        )

    @cached_property
    def step_min(self) -> int:
        """The sampling step: the commonest interval, ignoring repeats of one time."""
        minutes = np.rint(np.diff(self.times) / MINUTE).astype(np.int64)
        minutes = minutes[minutes > 0].clip(max=1440)
        return int(np.bincount(minutes).argmax()) if len(minutes) else 1


@dataclass
class Cohort:
    recordings: list[Recording]
    name: str = "own data"
    formats: list[str] = field(default_factory=list)
    credit: str = ""
    simulated: bool = False
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    pseudonyms: dict[str, list[str]] = field(default_factory=dict)
    """The device files behind each made-up subject. File names can hold names: never save them."""
    skipped: list[str] = field(default_factory=list)
    """Why files in a folder were not read. These hold file names too."""
    unread: list[Any] = field(default_factory=list)
    """An `Unread` for each part of the files that was not used."""
    test_starts: dict[str, np.datetime64] = field(default_factory=dict)
    """For a person whose data come split for a challenge, the first time of their test file."""
    delay_min: Mapping[Any, int] = field(default_factory=dict)
    """By how much each treatment or input has been moved from its time stamps."""
    files: dict[str, list[PurePosixPath]] = field(default_factory=dict)
    """Where each person's readings came from. Never save these either."""
    unit: Unit = "mg/dL"
    """That the user's own files have. Inside, glucose is always in mg/dL."""
    groups: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """For each column of `report.by`, the people in each of its groups."""

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(recording.subject for recording in self.recordings))

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for item in self.recordings:
            digest.update(repr((item.subject, item.name, len(item))).encode())
            events = (item.meals, item.bolus, item.long_acting, item.basal, *item.inputs.values())
            for array in (item.times, item.clock, *(e.times for e in events)):
                digest.update(array.astype(np.int64).tobytes())
            for amounts in (item.glucose, *(e.amounts for e in events)):
                digest.update(np.nan_to_num(amounts, nan=-1).round(6).tobytes())
        return digest.hexdigest()


def count_people(count: int, simulated: bool) -> str:
    noun = "person" if count == 1 else "people"
    return f"{count} simulated {noun}" if simulated else f"{count} {noun}"


def count_reasons(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items()) or "none"
