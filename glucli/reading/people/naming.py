"""Decides whose readings a table holds, where it has no subject column."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from glucli.reading.options import remedy
from glucli.reading.people.numbered_files import first_parts
from glucli.reading.people.treatment_owners import find_owners
from glucli.reading.rows.table_log import Log

_SHARED_READINGS = 12


def name_people(logs: Sequence[Log], rule: str) -> dict[str, list[str]]:
    """Give every unnamed log a subject. Returns the files behind each pseudonym.

    Device exports are usually saved under the person's name, so they get pseudonyms.
    """
    _forget_row_numbers(logs)
    unnamed = [log for log in logs if not log.subjects and (log.has_readings or log.treatments)]
    by_file = rule == "files" and any(log.has_readings for log in logs)
    leading = [log for log in unnamed if log.has_readings or not by_file]
    owners = _overlapping_exports([log for log in leading if log.table.private]) if by_file else {}
    if by_file:
        single = [log for log in leading if log.source.path not in {*owners, *owners.values()}]
        owners |= first_parts(single, [log for log in unnamed if not log.has_readings])
    groups: dict[object, list[Log]] = {}
    for log, own in zip(leading, _own_paths(leading), strict=True):
        by_rule = {"one": "", "folders": _home(log, leading)}
        groups.setdefault(by_rule.get(rule, owners.get(own, own)), []).append(log)
    labels = {group: _label(group, members[0], rule) for group, members in groups.items()}
    taken = Counter(labels.values())
    pseudonyms: dict[str, list[str]] = {}
    for group, members in groups.items():
        name = labels[group]
        if not name or taken[name] > 1 or any(log.table.private for log in members):
            name = f"person-{len(pseudonyms) + 1}"
            pseudonyms[name] = list(dict.fromkeys(str(log.source.path) for log in members))
        for log in members:
            log.subjects = [name]
    if by_file:
        find_owners([log for log in unnamed if not log.subjects], logs)
    return pseudonyms


def _forget_row_numbers(logs: Sequence[Log]) -> None:
    """Where readings have no ids, an `Id` that counts a few treatments from 1 names nobody."""
    with_readings = [log for log in logs if log.has_readings]
    if not with_readings or any(log.subjects for log in with_readings):
        return
    for log in logs:
        if log.subjects == [str(row + 1) for row in range(len(log.stamps))]:
            log.subjects = []
            log.treatments = [rows.assign(subject=np.int32(0)) for rows in log.treatments]


def _own_paths(logs: Sequence[Log]) -> list[PurePosixPath]:
    """What stands for each log's person. Each further plain sheet of readings is another."""
    paths, seen = [], Counter[PurePosixPath]()
    for log in logs:
        path = log.source.path
        seen[path] += 1
        if log.table.one_of_several:
            path = path.parent
        elif (
            seen[path] > 1
            and log.table.part[0] == "sheet"
            and not log.table.private
            and log.has_readings
        ):
            path = path.with_name(f"{path.stem} sheet {log.table.sheet_number}{path.suffix}")
        paths.append(path)
    return paths


def _home(log: Log, logs: Sequence[Log]) -> PurePosixPath:
    """A file's folder. For treatments in a subfolder, the nearest one above that has readings."""
    folder = log.source.path.parent
    if log.has_readings:
        return folder
    with_readings = {other.source.path.parent for other in logs if other.has_readings}
    return next((above for above in log.source.path.parents if above in with_readings), folder)


def _label(group: object, first: Log, rule: str) -> str:
    if not isinstance(group, PurePosixPath):
        return first.source.path.stem
    return group.name if rule == "folders" else group.stem


def merge_letter_case(logs: Sequence[Log]) -> list[str]:
    """Ids that differ only in case are one person, unless they have readings at the same times."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for log in logs for name in log.subjects):
        spellings.setdefault(name.casefold(), []).append(name)
    warnings = []
    for first, *others in spellings.values():
        for other in others:
            own, theirs = (_readings_of(name, logs) for name in (first, other))
            both = own.index.intersection(theirs.index)
            if (own[both] != theirs[both]).sum() >= _SHARED_READINGS:
                outcome = "have different readings at the same times, so they are kept apart"
            else:
                outcome = "are read as one person"
                for log in logs:
                    log.subjects = [first if name == other else name for name in log.subjects]
            warnings.append(
                f"The ids {first} and {other} differ only in letter case, and {outcome}."
            )
    return warnings


def warn_of_studies(logs: Sequence[Log]) -> list[str]:
    pairs = {pair for log in logs for pair in log.table.studies.items()}
    if len(pairs) == len(dict(pairs)):
        return []
    return [
        "An id recurs in the files of several studies, and is read as one person. If those are "
        f"different people, give {remedy('columns', 'study=NAME')}."
    ]


def _readings_of(name: str, logs: Sequence[Log]) -> pd.Series:
    parts = [
        log.readings[log.readings["subject"] == log.subjects.index(name)]
        for log in logs
        if log.readings is not None and name in log.subjects
    ]
    return pd.concat(parts).groupby("time")["glucose"].first() if parts else pd.Series()


def _overlapping_exports(logs: Sequence[Log]) -> dict[PurePosixPath, PurePosixPath]:
    """Two exports are one person's if they agree wherever they have the same times."""
    owners: dict[PurePosixPath, PurePosixPath] = {}
    earlier: list[tuple[PurePosixPath, pd.Series]] = []
    for log, own in zip(logs, _own_paths(logs), strict=True):
        if log.readings is None or log.readings.empty:
            continue
        # To the minute, because a spreadsheet drops the seconds when it saves an export again.
        values = log.readings["glucose"].groupby(log.readings["time"].dt.floor("min")).first()
        for path, other in earlier:
            shared = other[values.index[0] : values.index[-1]].index.intersection(values.index)
            if len(shared) >= _SHARED_READINGS and np.mean(other[shared] == values[shared]) > 0.9:
                owners[own] = owners.get(path, path)
                break
        earlier.append((own, values))
    return owners
