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
    """Timestamped amounts in time order. NaN is an unknown amount, such as an unweighed meal."""

    times: Times = field(default_factory=lambda: np.zeros(0, TIME))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def total(self) -> float:
        return float(np.nansum(self.amounts))


@dataclass(frozen=True)
class Recording:
    """One stream of a person's CGM readings in mg/dL, with their meals (g) and insulin (U)."""

    subject: str
    name: str
    times: Times
    """The times of the readings, ascending and free of clock changes, so that they measure
    elapsed time."""
    clock: Times
    """The time that the local clock showed at each reading."""
    glucose: Floats
    utc: bool = False
    meals: Events = field(default_factory=Events)
    bolus: Events = field(default_factory=Events)
    long_acting: Events = field(default_factory=Events)
    basal: Events = field(default_factory=Events)
    """The basal rates in U/h, each of which holds until the next."""
    meal: str = ""
    """The standardised meal that this recording follows, in a study with several."""
    flaw: str = ""
    """A description of any known defect in the readings."""
    inputs: Mapping[str, Events] = field(default_factory=dict)
    """The exogenous inputs that models may use, such as steps."""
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
        """The sampling step in minutes: the commonest non-zero interval between readings."""
        minutes = np.rint(np.diff(self.times) / MINUTE).astype(np.int64)
        minutes = minutes[minutes > 0].clip(max=1440)
        return int(np.bincount(minutes).argmax()) if len(minutes) else 1


@dataclass
class Cohort:
    """The recordings of a group of people, and a record of how they were read."""

    recordings: list[Recording]
    name: str = "own data"
    formats: list[str] = field(default_factory=list)
    credit: str = ""
    simulated: bool = False
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    pseudonyms: dict[str, list[str]] = field(default_factory=dict)
    """The device files behind each pseudonym. File names can identify people: never save them."""
    skipped: list[str] = field(default_factory=list)
    """The reasons why files in a folder were not read. They contain file names."""
    unread: list[Any] = field(default_factory=list)
    """An `Unread` for each part of the files that was not used."""
    test_starts: dict[str, np.datetime64] = field(default_factory=dict)
    """The start of each person's test file, for data that come with a train/test split."""
    delay_min: Mapping[Any, int] = field(default_factory=dict)
    """The minutes by which each treatment or exogenous input has been delayed."""
    files: dict[str, list[PurePosixPath]] = field(default_factory=dict)
    """The files with each person's readings. File names can identify people: never save them."""
    unit: Unit = "mg/dL"
    """The unit of the user's files. The recordings themselves are always in mg/dL."""
    groups: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """For each column of `report.by`, the people in each of its subgroups."""
    notes: list[str] = field(default_factory=list)
    """Sentences for the terminal on how other tables were matched to the readings."""
    people_read: list[str] = field(default_factory=list)
    """Everyone who had readings before the selection."""
    people_left_out: dict[str, int] = field(default_factory=dict)
    """The number of people whom each step of the selection left out."""
    input_faults: dict[str, str] = field(default_factory=dict)
    """Why an exogenous input's effect cannot be taken at face value, such as "is constant"."""

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(recording.subject for recording in self.recordings))

    @property
    def treatments(self) -> list[str]:
        """Those of `meals` and `insulin` that anyone has a record of."""
        is_recorded = {
            "meals": any(len(recording.meals) for recording in self.recordings),
            "insulin": any(
                len(recording.bolus) or len(recording.basal) for recording in self.recordings
            ),
        }
        return [kind for kind, recorded in is_recorded.items() if recorded]

    def fingerprint(self) -> str:
        """Return a hash of the readings, treatments and inputs, which identifies the data."""
        digest = hashlib.sha256()
        for recording in self.recordings:
            digest.update(repr((recording.subject, recording.name, len(recording))).encode())
            treatments = (recording.meals, recording.bolus, recording.long_acting, recording.basal)
            streams = (*treatments, *recording.inputs.values())
            for times in (recording.times, recording.clock, *(events.times for events in streams)):
                digest.update(times.astype(np.int64).tobytes())
            for amounts in (recording.glucose, *(events.amounts for events in streams)):
                digest.update(np.nan_to_num(amounts, nan=-1).round(6).tobytes())
        return digest.hexdigest()


def count_people(count: int, simulated: bool) -> str:
    noun = "person" if count == 1 else "people"
    return f"{count} simulated {noun}" if simulated else f"{count} {noun}"


def count_reasons(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items()) or "none"
