"""The config's `dataset` section: where the data are, and which part of them to use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import field_validator, model_validator

from glucli.data.cleaning import distance_to
from glucli.data.delays import FIELDS, delayed
from glucli.data.groups import column_and_grouping, grouped
from glucli.data.input_checks import check_input, require_values
from glucli.data.quality import quality_warnings, smoothing_signs
from glucli.data.recording import DAY, Cohort, Events, Recording
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.criteria import Conditions, parsed, people_failing, select_by_name
from glucli.datasets.people import people_of
from glucli.errors import InputError, SettingError, first_few, suggest, suggest_path
from glucli.reading.containers.sources import Source
from glucli.reading.joined_tables.input_tables import find_inputs
from glucli.reading.joined_tables.inputs import add_inputs
from glucli.reading.joined_tables.participants import participant_source, read_participants
from glucli.reading.options import Delay, ReadOptions
from glucli.reading.own_files import read_paths
from glucli.reading.unread import without_people
from glucli.settings import Count, Mgdl, Minutes, Name, Names, Settings, problem_at
from glucli.units import MINUTES_PER_DAY

DATA_PATHS = ("path", "participants", "input_files")
_FEWEST_READINGS = 3
_LEAST_PIECE_COVERAGE = 0.7
_TREATMENTS = {"meals": ["meals"], "insulin": ["bolus", "basal", "long_acting"]}


class Draw(Settings):
    """A random sample of people, which the config's seed determines."""

    people: Count | None = None
    """The number of people to draw. By default, everyone who is eligible is used."""
    with_reading_below_mgdl: Mgdl | None = None
    """Only people with a reading below this value, in mg/dL, are eligible."""
    with_reading_above_mgdl: Mgdl | None = None
    """Only people with a reading above this value, in mg/dL, are eligible."""


class Dataset(ReadOptions):
    """The data to use. Give `name` or `path`. Reading options supply what a file does not state."""

    name: str | None = None
    """The name of a data set from `glucli data list`."""
    path: Name | None = None
    """The path of your own file, folder or zip archive, relative to the config."""
    label: Name | None = None
    """The name of the data in reports."""
    group: Literal["type1", "type2"] | None = None
    """The type of diabetes to select. It applies only to `shanghai`."""
    subjects: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """Use only these people or recordings. A pattern such as "site1_*" can stand for several."""
    exclude: Names = []  # noqa: RUF012
    """Exclude these people or recordings, or those that match a pattern."""
    where: Conditions = []  # noqa: RUF012
    """Use only the people who meet all of these conditions on their characteristics, such as
    [sex=female, age>=18]."""
    exclude_where: Conditions = []  # noqa: RUF012
    """Exclude the people who meet any of these conditions."""
    sampled_every_min: Minutes | None = None
    """Use only the recordings with this sampling step, in minutes."""
    skip_days: Count | None = None
    """Drop this many days from the start of each recording, such as those used for tuning."""
    first_days: Count | None = None
    """Truncate each recording to this many days, after applying `skip_days`."""
    first_readings: Count | None = None
    """Truncate each recording to this many readings, and exclude shorter recordings."""
    draw: Draw | None = None
    """Use a random sample of people, which the config's seed determines."""
    piece_days: Count | None = None
    """Split each recording into segments of this many days. Segments with at least 70% of their
    readings are kept, or the first segment if none has that many."""
    without: list[Literal["meals", "insulin"]] = []  # noqa: RUF012
    """Withhold `meals`, `insulin` or both from the models, to measure their contribution."""
    inputs: Names = []  # noqa: RUF012
    """The numeric columns that models may use as exogenous inputs, such as steps."""
    input_files: Name | None = None
    """The file or folder with the exogenous inputs, if they are not with the readings."""
    delay_min: dict[str, Delay] = {}  # type: ignore[assignment]  # noqa: RUF012
    """The minutes from a timestamp until its value of carbs, bolus, basal or an exogenous input
    was known, such as {steps: 15}."""
    participants: Name | None = None
    """A table of participant ids and characteristics, for `where` and `report.by`."""
    participant_id: Name | None = None
    """The column of the participant table that holds the ids, if several could."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        if name is not None and name not in NAMED_SETS:
            hint = f"{suggest(name, NAMED_SETS)} For your own files, write {{path: ...}}."
            raise ValueError(f"there is no such data set. {hint}")
        return name

    @model_validator(mode="after")
    def _check_consistency(self) -> Dataset:
        if (self.name is None) == (self.path is None):
            raise ValueError(
                "give either name (see `glucli data list`) or path, as in --set dataset.path=DIR."
            )
        if self.group and self.name != "shanghai":
            raise ValueError("only shanghai has groups. Remove group.")
        delayable = [*FIELDS, *self.inputs]
        for name in self.delay_min:
            if name not in delayable:
                problem = f"there is no '{name}' to delay. {suggest(name, delayable)}"
                raise problem_at("delay_min", problem)
        if treatments := set(self.inputs) & set(FIELDS):
            problem = f"'{treatments.pop()}' is a treatment, which is always read. Remove it."
            raise problem_at("inputs", problem)
        if self.participant_id and not self.participants:
            raise problem_at("participant_id", "there is no participant table. Give one.")
        keys_for_named_sets = ["delay_min", *(["timezone"] if self.input_files else [])]
        if self.input_files or self.participants:
            keys_for_named_sets += ["date_order", "encoding"]
        for key, default in ReadOptions():
            if self.name and key not in keys_for_named_sets and getattr(self, key) != default:
                raise ValueError(f"{key} applies to your own files only. Remove it.")
        return self


def dataset_at(data: str | Path | Source) -> dict[str, str]:
    """Return the `dataset` section for --data. `shanghai` is a name, and `./shanghai` a path."""
    if isinstance(data, Source):
        return {"path": str(data.path)}
    if isinstance(data, str) and data in NAMED_SETS:
        return {"name": data}
    if not Path(data).expanduser().exists():
        hint = suggest_path(Path(data).expanduser(), NAMED_SETS)
        raise InputError(f"{data}: this is not a file, a folder or a named data set. {hint}")
    return {"path": str(Path(data).expanduser().absolute())}


def load_cohort(
    dataset: Dataset, seed: int = 0, folder: Path = Path(), source: Source | None = None
) -> Cohort:
    """Read a data set, check its quality and select the recordings to use.

    Paths are relative to `folder`. If `source` is given, as it is for a DataFrame, it is read
    instead of `dataset.path`.
    """
    data_paths = [source or folder / Path(dataset.path).expanduser()] if dataset.path else []
    cohort, timed_inputs = read_cohort(dataset, data_paths, folder)
    cohort = delayed(cohort, dataset.delay_min)
    whole_recordings = cohort.recordings
    _select(cohort, dataset, seed, folder)
    _check_quality(cohort, whole_recordings)
    recordings = cohort.recordings
    for input_name in dataset.inputs:
        check_input(cohort, input_name, input_name in timed_inputs)
    if days := dataset.piece_days:
        recordings = [piece for recording in recordings for piece in _pieces(recording, days)]
    for treatment in dataset.without:
        emptied_fields: dict[str, Any] = dict.fromkeys(_TREATMENTS[treatment], Events())
        recordings = [replace(recording, **emptied_fields) for recording in recordings]
    name = dataset.label or cohort.name
    if dataset.without:
        name += f", without {' or '.join(dataset.without)}"
    return replace(cohort, recordings=recordings, name=name)


def read_cohort(
    dataset: Dataset, data_paths: Sequence[Path | Source], folder: Path = Path()
) -> tuple[Cohort, set[str]]:
    """Read the named data set or the user's files, with no selection and no delays applied.

    Also return the exogenous inputs for which it is known when each value became available.
    """
    input_paths = [folder / Path(dataset.input_files).expanduser()] if dataset.input_files else []
    input_tables, warnings = find_inputs(data_paths, input_paths, dataset.inputs, dataset)
    if dataset.name:
        cohort = NAMED_SETS[dataset.name].load(dataset.group, [*dataset.subjects, *dataset.exclude])
    else:
        participants = folder / Path(dataset.participants or "").expanduser()
        # The data's path may be absolute where the table's is not.
        joined_paths = [PurePosixPath(participants), PurePosixPath(participants.absolute())]
        joined_paths += [table.source.path for table in input_tables]
        input_headers = [cell for table in input_tables for cell in table.candidate.header]
        cohort = read_paths(data_paths, dataset, joined_paths, input_headers)
    cohort.warnings += warnings
    if input_tables:
        add_inputs(cohort, input_tables, dataset)
    for name in dataset.inputs:
        require_values(cohort, name)
    untimed = {
        name for table in input_tables if not table.is_dated_by_end for name in table.positions
    }
    return cohort, set(dataset.inputs) - untimed | set(dataset.delay_min)


def read_unselected(dataset: Dataset, data_paths: Sequence[Path | Source]) -> Cohort:
    """Read every recording with no delays applied, and check the inputs as models see them."""
    cohort, timed_inputs = read_cohort(dataset, data_paths)
    as_models_see_it = replace(delayed(cohort, dataset.delay_min), warnings=cohort.warnings)
    for name in dataset.inputs:
        check_input(as_models_see_it, name, name in timed_inputs)
    return cohort


def _select(cohort: Cohort, dataset: Dataset, seed: int, folder: Path) -> None:
    """Narrow the cohort's recordings, and count the people whom each step leaves out."""

    def narrow(step: str, recordings: list[Recording]) -> None:
        if not recordings:
            raise SettingError(
                "dataset", "no recording with readings is left. Relax the selection."
            )
        count = len(cohort.subjects) - len({recording.subject for recording in recordings})
        if count:
            cohort.people_left_out[step] = count
        cohort.recordings = recordings

    named_recordings = select_by_name(cohort.recordings, dataset.subjects, dataset.exclude)
    cohort.recordings = [recording for recording in cohort.recordings if len(recording)]
    cohort.people_read = cohort.subjects
    narrow("ids", [recording for recording in named_recordings if len(recording)])
    conditions = [
        (key, condition)
        for key in ("where", "exclude_where")
        for condition in parsed(getattr(dataset, key))
    ]
    if conditions:
        columns = [condition.column for _, condition in conditions]
        table = _characteristics(cohort, dataset, columns, folder, f"dataset.{conditions[0][0]}")
        for step, people in people_failing(conditions, table, cohort).items():
            narrow(step, [part for part in cohort.recordings if part.subject not in people])
    narrow("readings", _trim(_without_overlaps(cohort.recordings, cohort), dataset))
    if dataset.draw:
        narrow("draw", _draw_people(cohort.recordings, dataset.draw, seed))


def _check_quality(cohort: Cohort, whole_recordings: list[Recording]) -> None:
    """Warn of the selected recordings only. Each is examined whole, which gives more evidence."""
    names = {recording.name for recording in cohort.recordings}
    examined = [recording for recording in whole_recordings if recording.name in names]
    left_out = {recording.subject for recording in whole_recordings} - set(cohort.subjects)
    cohort.warnings = without_people(cohort.warnings, left_out)
    if not cohort.simulated:
        smoothing = smoothing_signs(examined)
        cohort.warnings += quality_warnings(examined, smoothing)
        cohort.recordings = [
            replace(recording, smoothed=True) if recording.name in smoothing else recording
            for recording in cohort.recordings
        ]


def _trim(recordings: list[Recording], dataset: Dataset) -> list[Recording]:
    if step_min := dataset.sampled_every_min:
        recordings = [recording for recording in recordings if recording.step_min == step_min]
    if days := dataset.skip_days:
        recordings = [
            recording[recording.times >= recording.times[0] + days * DAY]
            for recording in recordings
        ]
        recordings = [recording for recording in recordings if len(recording) >= _FEWEST_READINGS]
    if days := dataset.first_days:
        recordings = [
            recording[recording.times < recording.times[0] + days * DAY] for recording in recordings
        ]
    if count := dataset.first_readings:
        recordings = [recording[:count] for recording in recordings if len(recording) >= count]
    return recordings


def _characteristics(
    cohort: Cohort, dataset: Dataset, columns: list[str], folder: Path, key: str
) -> pd.DataFrame:
    """Return a row of characteristics for each person. `key` is the setting that names them."""
    columns = list(dict.fromkeys(columns))
    if dataset.participants:
        source = participant_source(folder / Path(dataset.participants).expanduser())
        table = read_participants(source, columns, cohort, dataset.encoding, dataset.participant_id)
    elif dataset.name and not cohort.simulated:
        table = people_of(dataset.name, columns, cohort, key)
    else:
        raise SettingError(
            key,
            "this needs a table of participant characteristics. Give --participants (in a "
            "config: dataset.participants).",
        )
    return table


def add_groups(cohort: Cohort, dataset: Dataset, by: list[str], folder: Path = Path()) -> None:
    """Divide the cohort's people into subgroups by each participant characteristic in `by`."""
    if not by:
        if dataset.participants and not (dataset.where or dataset.exclude_where):
            problem = (
                "name the columns that define subgroups with --by (in a config: report.by), or "
                "choose people with --where."
            )
            raise SettingError("dataset.participants", problem)
        return
    groupings = dict(map(column_and_grouping, by))
    cohort.notes = list(cohort.notes)  # the values of a sweep share the original
    table = _characteristics(cohort, dataset, list(groupings), folder, "report.by")
    if missing := [subject for subject in cohort.subjects if subject not in table.index]:
        cohort.warnings.append(f"The participant table has no row for {first_few(missing)}.")
    for column, grouping in groupings.items():
        try:
            characteristic = table[column].reindex(cohort.subjects)
            cohort.groups[column] = grouped(characteristic, grouping, cohort.warnings)
        except ValueError as error:
            raise SettingError("report.by", f"'{column}' {error}") from None
    # The selection may have read the same table.
    cohort.warnings = list(dict.fromkeys(cohort.warnings))
    cohort.notes = list(dict.fromkeys(cohort.notes))


def _without_overlaps(recordings: list[Recording], cohort: Cohort) -> list[Recording]:
    """Where two of a person's sensors overlap, keep only the longer recording's readings.

    Otherwise a model could be trained on one sensor and tested on the same hours of the other.
    """
    kept_by_subject: dict[str, list[Recording]] = {}
    kept_by_position = {}
    longest_first = sorted(enumerate(recordings), key=lambda pair: -len(pair[1]))
    for position, recording in longest_first:
        for longer in kept_by_subject.setdefault(recording.subject, []):
            seconds = distance_to(longer.times.astype(np.int64), recording.times.astype(np.int64))
            is_covered = seconds < 60 * longer.step_min
            if is_covered.any():
                cohort.dropped["covered by another sensor"] += int(is_covered.sum())
                recording = recording[~is_covered]
        if len(recording) >= _FEWEST_READINGS:
            kept_by_subject[recording.subject].append(recording)
            kept_by_position[position] = recording
    return [kept_by_position[position] for position in sorted(kept_by_position)]


def _pieces(recording: Recording, days: int) -> list[Recording]:
    """Split a recording, and return the pieces with enough readings, or else the first piece."""
    piece_indices = (recording.times - recording.times[0]) // (days * DAY)
    fewest_readings = _LEAST_PIECE_COVERAGE * days * MINUTES_PER_DAY / recording.step_min
    full_pieces = np.flatnonzero(np.bincount(piece_indices) >= fewest_readings)
    if not len(full_pieces):
        return [recording[piece_indices == 0]]
    return [
        replace(recording[piece_indices == index], name=f"{recording.name}/{index + 1}")
        for index in full_pieces
    ]


def _draw_people(recordings: list[Recording], draw: Draw, seed: int) -> list[Recording]:
    below_mgdl = draw.with_reading_below_mgdl or np.inf
    above_mgdl = draw.with_reading_above_mgdl or 0
    eligible = {
        recording.subject
        for recording in recordings
        if recording.glucose.min() < below_mgdl and recording.glucose.max() > above_mgdl
    }
    if draw.people and len(eligible) < draw.people:
        problem = f"only {len(eligible)} of the people are eligible. Draw fewer."
        raise SettingError("dataset.draw.people", problem)
    drawn_subjects = set(np.random.default_rng(seed).permutation(sorted(eligible))[: draw.people])
    return [recording for recording in recordings if recording.subject in drawn_subjects]
