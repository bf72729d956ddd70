"""Reads further numeric columns, from the table of readings or from files of their own."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from glucli.data.recording import MINUTE, TIME, Cohort, Events, Recording
from glucli.errors import InputError, SettingError, some, suggest
from glucli.reading.containers import any_table
from glucli.reading.containers.sheet import Candidate
from glucli.reading.containers.sources import Source, sources_at
from glucli.reading.containers.text import tidy
from glucli.reading.formats import exported
from glucli.reading.joined_tables.ids import match_ids
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.people.file_names import identifiers
from glucli.reading.plain import plain_table, roles
from glucli.reading.plain.time_column import with_time_named
from glucli.reading.rows.row_labels import any_filled, dated_rows
from glucli.reading.rows.table_log import Log

# Values this far apart are often totals, and totals are often stamped at their start.
_SPARSE_MIN = 10
_DATE = re.compile(r"(?<!\d)((19|20)\d\d([-_.]?\d\d){2}|(\d\d?[-_.]){2}(19|20)\d\d)(?!\d)")
_NUMBERED = re.compile(r"([^\W\d_]*)[-_ ]?(\d{1,30})")


@dataclass(frozen=True)
class InputTable:
    source: Source
    header: Candidate
    places: dict[str, int]
    """Of each input that it has."""


def find_inputs(
    paths: Sequence[Path | Source], names: Sequence[str], options: ReadOptions
) -> list[InputTable]:
    found: list[InputTable] = []
    headers: list[str] = []
    for path in paths if names else ():
        for source in [path] if isinstance(path, Source) else sources_at(path, []):
            with suppress(InputError):  # a file that is no table is the readers' to judge
                found += _tables(source, names, options, headers) if source.is_data else ()
    for name in names:
        if not any(name in table.places for table in found):
            hint = suggest(name, dict.fromkeys(headers)) if headers else ""
            raise SettingError(
                "dataset.inputs",
                f"no table with times has a column '{name}'. {hint} "
                f"If it lies elsewhere, give {remedy('input_files', 'PATH')}.",
            )
    return found


def _tables(
    source: Source, names: Sequence[str], options: ReadOptions, headers: list[str]
) -> Iterator[InputTable]:
    for candidate in any_table.candidates(source, options.encoding):
        table = with_time_named(candidate, options)
        if roles.positions(table.header, "time", options):
            headers += map(tidy, table.header)
            places = {name: roles.chosen_in(table.header, name)[0] for name in names}
            if any(places.values()):
                yield InputTable(source, table, {n: at[0] for n, at in places.items() if at})


def add_inputs(cohort: Cohort, tables: Sequence[InputTable], options: ReadOptions) -> None:
    """Every recording gets every input, if only an empty one."""
    rows: dict[str, list[pd.DataFrame]] = {}
    unowned = 0
    for table in tables:
        frame, ids = _read(table, options)
        owners = match_ids(ids, cohort) if ids else {"": _owner(table.source.path, cohort)}
        for number, own in frame.groupby("subject"):
            if owner := owners.get(ids[number] if ids else ""):
                rows.setdefault(owner, []).append(own)
            else:
                unowned += 1
    names = list(dict.fromkeys(name for table in tables for name in table.places))
    cohort.recordings = [
        replace(item, inputs={n: _values(rows.get(item.subject, []), n, item) for n in names})
        for item in cohort.recordings
    ]
    if unowned:
        cohort.warnings.append(
            f"Some inputs belong to nobody with readings (ids or files: {unowned}). Give them the "
            "subject column, or the file names, that the readings have."
        )
    for name in names:
        cohort.warnings += _doubts(cohort, name, name in options.delay_min)


def _read(table: InputTable, options: ReadOptions) -> tuple[pd.DataFrame, list[str]]:
    sheet, log = table.header.read(), Log(table.source, "", options)
    columns = {name: sheet.at(place) for name, place in table.places.items()}
    if not (filled := any_filled(*columns.values())).any():
        return pd.DataFrame({"subject": []}), []
    plain_table.stamp_rows(sheet, log, filled)
    dated = dated_rows(log, len(filled))
    values = {f"input {name}": own.where(dated).numbers() for name, own in columns.items()}
    return log.stamps.assign(**values, elapsed=exported.recognises(sheet.header)), log.subjects


def _owner(path: PurePosixPath, cohort: Cohort) -> str:
    """By its own file, as the only person in its folder, or by its name."""
    stem = _DATE.sub("", path.stem)
    tests = (
        lambda file: file == path,
        lambda file: file.parent == path.parent and not _of_another(stem, file.stem),
        lambda file: bool(own := identifiers(file.stem)) and set(own) <= {*identifiers(stem)},
    )
    for test in tests:
        if len(owners := [n for n, files in cohort.files.items() if any(map(test, files))]) == 1:
            return owners[0]
    only = cohort.subjects[0] if len(cohort.subjects) == 1 and not cohort.credit else ""
    names = [only, *(file.stem for file in cohort.files.get(only, []))]
    only = "" if any(_of_another(stem, name) for name in names) else only
    return match_ids([stem], cohort).get(stem, only)


def _of_another(one: str, other: str) -> bool:
    """P02_watch is not P01's."""
    ours, theirs = (
        {word.casefold(): int(number) for word, number in _NUMBERED.findall(_DATE.sub("", name))}
        for name in (one, other)
    )
    return any(theirs.get(word, number) != number for word, number in ours.items())


def _values(parts: Sequence[pd.DataFrame], name: str, item: Recording) -> Events:
    """On the recording's own time, which runs on through clock changes."""
    times, amounts, order = (
        [np.zeros(0, TIME)],
        [np.zeros(0)],
        np.argsort(item.clock, kind="stable"),
    )
    for rows in (part.dropna(subset=f"input {name}") for part in parts if f"input {name}" in part):
        written, zoned = rows["time"].to_numpy(TIME), "offset" in rows
        if len(item) and not (rows["elapsed"].all() or (zoned and item.utc)):
            written = written + (rows["offset"].to_numpy().astype("m8[s]") if zoned else 0 * MINUTE)
            before = (np.searchsorted(item.clock[order], written, "right") - 1).clip(min=0)
            written = written + (item.times - item.clock)[order][before]
        times.append(written)
        amounts.append(rows[f"input {name}"].to_numpy())
    order = np.argsort(np.concatenate(times), kind="stable")
    return Events(np.concatenate(times)[order], np.concatenate(amounts)[order])


def _doubts(cohort: Cohort, name: str, vouched: bool) -> Iterator[str]:
    having, waits = set(), []
    for item in filter(len, cohort.recordings):
        times = item.inputs[name].times
        if len(during := np.unique(times[(times >= item.times[0]) & (times <= item.times[-1])])):
            having.add(item.subject)
            waits.append(np.diff(during) / MINUTE)
    if not having:
        problem = f"'{name}' has no value during anyone's readings. Check its ids and its dates."
        raise SettingError("dataset.inputs", problem)
    if lacking := [subject for subject in cohort.subjects if subject not in having]:
        yield f"'{name}' has no value during the readings of {some(lacking)}."
    spacing = np.median(np.concatenate(waits)) if any(map(len, waits)) else 0
    if _SPARSE_MIN <= spacing <= 24 * 60 and not vouched:
        yield (
            f"'{name}' comes every {spacing:.0f} minutes. If each value is a total that is stamped "
            f"at its start, it looks ahead: give {remedy('delay_min', f'{name}={spacing:.0f}')}. "
            "A delay of 0 vouches for it."
        )
    # Otherwise an input that was seldom there would look like one that does not help.
    if sparse := sum(0 < _share_of_days(item, name) < 0.5 for item in cohort.recordings):
        yield (
            f"{name} is missing on most days of {sparse} of {len(cohort.recordings)} recordings, "
            "which understates what it is worth."
        )


def _share_of_days(item: Recording, name: str) -> float:
    days = np.unique(item.times.astype("M8[D]"))
    return float(np.isin(days, item.inputs[name].times.astype("M8[D]")).mean())
