"""The config's `dataset` section: where the data are, and which part of them to use."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import numpy as np
from pydantic import field_validator, model_validator

from glucli.data.cleaning import distance_to
from glucli.data.delays import FIELDS, delayed
from glucli.data.groups import grouped
from glucli.data.quality import cohort_warnings, smoothing_signs
from glucli.data.recording import DAY, Cohort, Events, Recording
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.people import people_of
from glucli.errors import InputError, SettingError, some, suggest
from glucli.reading.containers.sources import Source, one_source
from glucli.reading.joined_tables.inputs import add_inputs, find_inputs
from glucli.reading.joined_tables.participants import read_participants
from glucli.reading.options import Delay, ReadOptions
from glucli.reading.own_files import read_paths
from glucli.settings import Count, Mgdl, Minutes, Name, Names, Settings, problem_at
from glucli.units import MINUTES_PER_DAY

DATA_PATHS = ("path", "participants", "input_files")
_FEWEST_READINGS = 3
_FULL_PIECE = 0.7
_TREATMENTS = {"meals": ["meals"], "insulin": ["bolus", "basal", "long_acting"]}


class Draw(Settings):
    """A seeded choice of people."""

    people: Count | None = None
    """By default, everyone who qualifies."""
    with_reading_below_mgdl: Mgdl | None = None
    """Only people who have one."""
    with_reading_above_mgdl: Mgdl | None = None
    """Only people who have one."""


class Dataset(ReadOptions):
    """Give `name` or `path`. The reading options are for files that do not say."""

    name: str | None = None
    """A data set from `glucli data list`."""
    path: Name | None = None
    """Your own file, folder or zip, relative to the config."""
    label: Name | None = None
    """What reports call the data."""
    group: Literal["type1", "type2"] | None = None
    """For `shanghai`."""
    subjects: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """Only these people or recordings."""
    exclude: Names = []  # noqa: RUF012
    """Not these people or recordings."""
    sampled_every_min: Minutes | None = None
    """Only recordings with this step."""
    skip_days: Count | None = None
    """Drop the start of each recording, such as the days on which settings were chosen."""
    first_days: Count | None = None
    """Cut each recording to so many days, after `skip_days`."""
    first_readings: Count | None = None
    """Cut each recording to this many readings, and leave out shorter ones."""
    draw: Draw | None = None
    """Only some people, drawn by the seed."""
    piece_days: Count | None = None
    """Cut recordings into pieces this long. Keep those that are 70% filled, or else the first."""
    without: list[Literal["meals", "insulin"]] = []  # noqa: RUF012
    """Hide `meals`, `insulin` or both from the models, to see what they are worth."""
    inputs: Names = []  # noqa: RUF012
    """Further numeric columns that models may use, such as steps."""
    input_files: Name | None = None
    """A file or folder with those columns, where they are not among the data."""
    delay_min: dict[str, Delay] = {}  # type: ignore[assignment]  # noqa: RUF012
    """How long after its stamp carbs, bolus, basal or an input was known, such as {steps: 15}."""
    participants: Name | None = None
    """A table with an id and any facts about people. `report.by` names its columns."""

    @field_validator("name")
    @classmethod
    def _known_name(cls, name: str | None) -> str | None:
        if name is not None and name not in NAMED_SETS:
            hint = f"{suggest(name, NAMED_SETS)} For your own files, write {{path: ...}}."
            raise ValueError(f"there is no such data set. {hint}")
        return name

    @model_validator(mode="after")
    def _one_source(self) -> Dataset:
        if (self.name is None) == (self.path is None):
            raise ValueError(
                "give either name (see `glucli data list`) or path, as in --set dataset.path=DIR."
            )
        if self.group and self.name != "shanghai":
            raise ValueError("only shanghai has groups. Remove group.")
        for name in self.delay_min:
            if name not in (known := [*FIELDS, *self.inputs]):
                raise problem_at("delay_min", f"there is no '{name}'. {suggest(name, known)}")
        if clash := set(self.inputs) & set(FIELDS):
            raise problem_at("inputs", f"'{clash.pop()}' is a treatment, and is read without this.")
        beside = (
            "delay_min",
            *("date_order", "encoding") * bool(self.input_files or self.participants),
        )
        for key, usual in ReadOptions():
            if self.name and key not in beside and getattr(self, key) != usual:
                raise ValueError(f"{key} applies to your own files only. Remove it.")
        return self


def dataset_at(data: str | Path | Source) -> dict[str, str]:
    """The `dataset` section that --data stands for. `./shanghai` is a path."""
    if isinstance(data, Source):
        return {"path": str(data.path)}
    if isinstance(data, str) and data in NAMED_SETS:
        return {"name": data}
    if not Path(data).expanduser().exists():
        hint = suggest(data, NAMED_SETS)
        raise InputError(f"{data}: this is no file, folder or named data set. {hint}")
    return {"path": str(Path(data).expanduser().absolute())}


def load_cohort(
    dataset: Dataset, seed: int = 0, folder: Path = Path(), source: Source | None = None
) -> Cohort:
    """`source` stands in for the path, as for a DataFrame."""
    own = [source or folder / Path(dataset.path).expanduser()] if dataset.path else []
    elsewhere = [folder / Path(dataset.input_files).expanduser()] if dataset.input_files else []
    inputs = find_inputs([*own, *elsewhere], dataset.inputs, dataset)
    if dataset.name:
        cohort = NAMED_SETS[dataset.name].load(dataset.group, [*dataset.subjects, *dataset.exclude])
    else:
        people = folder / Path(dataset.participants or "").expanduser()
        cohort = read_paths(own, dataset, [PurePosixPath(people), *(t.source.path for t in inputs)])
    if inputs:
        add_inputs(cohort, inputs, dataset)
    cohort = delayed(cohort, dataset.delay_min)
    recordings = _named(cohort.recordings, dataset)
    smoothing = {} if cohort.simulated else smoothing_signs(recordings)
    warnings = cohort_warnings(replace(cohort, recordings=recordings), smoothing)
    recordings = [
        replace(item, smoothed=True) if item.name in smoothing else item for item in recordings
    ]
    recordings = _without_overlaps(recordings, cohort)
    if dataset.sampled_every_min:
        recordings = [item for item in recordings if item.step_min == dataset.sampled_every_min]
    if days := dataset.skip_days:
        recordings = [item[item.times >= item.times[0] + days * DAY] for item in recordings]
        recordings = [item for item in recordings if len(item) >= _FEWEST_READINGS]
    if days := dataset.first_days:
        recordings = [item[item.times < item.times[0] + days * DAY] for item in recordings]
    if count := dataset.first_readings:
        recordings = [item[:count] for item in recordings if len(item) >= count]
    if dataset.draw:
        recordings = _drawn(recordings, dataset.draw, seed)
    if days := dataset.piece_days:
        recordings = [piece for item in recordings for piece in _pieces(item, days)]
    for kind in dataset.without:
        hidden: dict[str, Any] = dict.fromkeys(_TREATMENTS[kind], Events())
        recordings = [replace(item, **hidden) for item in recordings]
    if not recordings:
        raise SettingError("dataset", "no recording with readings is left. Select more loosely.")
    name = dataset.label or cohort.name
    if dataset.without:
        name += f", without {' or '.join(dataset.without)}"
    return replace(cohort, recordings=recordings, warnings=warnings, name=name)


def add_groups(cohort: Cohort, dataset: Dataset, by: list[str], folder: Path = Path()) -> None:
    """Sort the people that were selected into groups, by each of those columns."""
    if not by:
        if dataset.participants:
            problem = "say which of its columns to report by, with --by (report.by)."
            raise SettingError("dataset.participants", problem)
        return
    if dataset.participants:
        source = one_source(folder / Path(dataset.participants).expanduser())
        facts, warnings = read_participants(source, by, cohort, dataset.encoding)
        cohort.warnings += warnings
    elif dataset.name and not cohort.simulated:
        facts = people_of(dataset.name, by, cohort)
    else:
        problem = "this needs a table of people. Give --participants (dataset.participants)."
        raise SettingError("report.by", problem)
    if lacking := [subject for subject in cohort.subjects if subject not in facts.index]:
        cohort.warnings.append(f"The table of people has no row for {some(lacking)}.")
    for column in by:
        try:
            cohort.groups[column] = grouped(facts[column].reindex(cohort.subjects))
        except ValueError as error:
            raise SettingError("report.by", f"'{column}' {error}") from None


def _named(recordings: list[Recording], dataset: Dataset) -> list[Recording]:
    known = dict.fromkeys(name for item in recordings for name in (item.subject, item.name))
    for key, names in (("subjects", dataset.subjects), ("exclude", dataset.exclude)):
        for name in names:
            if name not in known:
                problem = f"'{name}' is not in the data. {suggest(name, known)}"
                raise SettingError(f"dataset.{key}", problem)
    wanted, unwanted = set(dataset.subjects or known), set(dataset.exclude)
    return [
        item
        for item in recordings
        if {item.subject, item.name} & wanted and not {item.subject, item.name} & unwanted
    ]


def _without_overlaps(recordings: list[Recording], cohort: Cohort) -> list[Recording]:
    """Where two sensors overlap, keep the longer: one would be the other's answer key."""
    taken: dict[str, list[Recording]] = {}
    kept = {}
    for place, item in sorted(enumerate(recordings), key=lambda pair: -len(pair[1])):
        for longer in taken.setdefault(item.subject, []):
            distance = distance_to(longer.times.astype(np.int64), item.times.astype(np.int64))
            if (doubled := distance < 60 * longer.step_min).any():
                cohort.dropped["covered by another sensor"] += int(doubled.sum())
                item = item[~doubled]
        if len(item) >= _FEWEST_READINGS:
            taken[item.subject].append(item)
            kept[place] = item
    return [kept[place] for place in sorted(kept)]


def _pieces(item: Recording, days: int) -> list[Recording]:
    """A short recording is its own piece. A longer one gives those that are mostly filled."""
    numbers = (item.times - item.times[0]) // (days * DAY)
    fewest = _FULL_PIECE * days * MINUTES_PER_DAY / item.step_min
    full = np.flatnonzero(np.bincount(numbers) >= fewest)
    if not len(full):
        return [item[numbers == 0]]
    return [replace(item[numbers == n], name=f"{item.name}/{n + 1}") for n in full]


def _drawn(recordings: list[Recording], draw: Draw, seed: int) -> list[Recording]:
    below, above = draw.with_reading_below_mgdl, draw.with_reading_above_mgdl
    eligible = {
        item.subject
        for item in recordings
        if item.glucose.min() < (below or np.inf) and item.glucose.max() > (above or 0)
    }
    if draw.people and len(eligible) < draw.people:
        raise SettingError("dataset.draw.people", f"only {len(eligible)} qualify. Ask for fewer.")
    chosen = set(np.random.default_rng(seed).permutation(sorted(eligible))[: draw.people])
    return [item for item in recordings if item.subject in chosen]
