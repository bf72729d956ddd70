"""Assigns subject ids to tables that have no subject column, and reconciles the existing ids."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from glucli.reading.options import remedy
from glucli.reading.people.numbered_files import first_file_of_each_part
from glucli.reading.people.treatment_owners import find_owners
from glucli.reading.rows.table_log import Log

# Two traces must have this many times in common to show whether they are the same person's.
_MIN_SHARED_READINGS = 12


def name_people(logs: Sequence[Log], rule: str) -> dict[str, list[str]]:
    """Give a subject id to every log that lacks one, and return the files behind each pseudonym.

    `rule` is the `people` option. Device exports get pseudonyms, because they are usually saved
    under the person's name.
    """
    _discard_row_number_ids(logs)
    unnamed = [log for log in logs if not log.subjects and (log.has_readings or log.treatments)]
    if rule != "files" or not any(log.has_readings for log in logs):
        return _name_groups(_group_by_person(unnamed, rule, {}), rule)
    reading_logs = [log for log in unnamed if log.has_readings]
    treatment_logs = [log for log in unnamed if not log.has_readings]
    first_files = _first_of_overlapping_exports([log for log in reading_logs if log.table.private])
    first_files |= _first_of_each_account(reading_logs)
    overlapping = {*first_files, *first_files.values()}
    unmatched_logs = [log for log in reading_logs if log.source.path not in overlapping]
    first_files |= first_file_of_each_part(unmatched_logs, treatment_logs)
    pseudonyms = _name_groups(_group_by_person(reading_logs, rule, first_files), rule)
    find_owners(treatment_logs, logs)
    return pseudonyms


def _group_by_person(
    logs: Sequence[Log], rule: str, first_files: dict[PurePosixPath, PurePosixPath]
) -> dict[PurePosixPath | None, list[Log]]:
    """Group logs under the path that represents their person, or under None if all are one.

    `rule` is the option `people`: "one", "folders" or "files". Under "files", `first_files` maps
    each of one person's several files to the first of them.
    """
    groups: dict[PurePosixPath | None, list[Log]] = {}
    for log, path in zip(logs, _person_paths(logs), strict=True):
        if rule == "one":
            group = None
        elif rule == "folders":
            group = _person_folder(log, logs)
        else:
            group = first_files.get(path, path)
        groups.setdefault(group, []).append(log)
    return groups


def _name_groups(groups: dict[PurePosixPath | None, list[Log]], rule: str) -> dict[str, list[str]]:
    """Name each group after its file or folder if that is safe and unique. Return pseudonyms."""
    names = {group: _name_from_path(group, logs[0], rule) for group, logs in groups.items()}
    name_counts = Counter(names.values())
    pseudonyms: dict[str, list[str]] = {}
    for group, logs in groups.items():
        name = names[group]
        if not name or name_counts[name] > 1 or any(log.table.private for log in logs):
            name = f"person-{len(pseudonyms) + 1}"
            pseudonyms[name] = list(dict.fromkeys(str(log.source.path) for log in logs))
        for log in logs:
            log.subjects = [name]
    return pseudonyms


def _name_from_path(group: PurePosixPath | None, first_log: Log, rule: str) -> str:
    if group is None:
        return first_log.source.path.stem
    return group.name if rule == "folders" else group.stem


def _discard_row_number_ids(logs: Sequence[Log]) -> None:
    """If the readings have no ids, discard any ids that merely number a table's rows from 1."""
    reading_logs = [log for log in logs if log.has_readings]
    if not reading_logs or any(log.subjects for log in reading_logs):
        return
    for log in logs:
        if log.subjects == [str(row + 1) for row in range(len(log.stamps))]:
            log.subjects = []
            log.treatments = [rows.assign(subject=np.int32(0)) for rows in log.treatments]


def _person_paths(logs: Sequence[Log]) -> list[PurePosixPath]:
    """Return a path that represents each log's person. It is usually the log's file.

    In a workbook that is not a device's export, each further sheet of readings is another person.
    """
    paths = []
    n_tables = Counter[PurePosixPath]()
    for log in logs:
        path = log.source.path
        n_tables[path] += 1
        is_further_sheet = n_tables[path] > 1 and log.table.part[0] == "sheet"
        if log.table.one_of_several:
            path = path.parent
        elif is_further_sheet and not log.table.private and log.has_readings:
            path = path.with_name(f"{path.stem} sheet {log.table.sheet_number}{path.suffix}")
        paths.append(path)
    return paths


def _person_folder(log: Log, logs: Sequence[Log]) -> PurePosixPath:
    """Return a file's folder or, for treatments, the nearest enclosing folder with readings."""
    path = log.source.path
    if log.has_readings:
        return path.parent
    reading_folders = {peer.source.path.parent for peer in logs if peer.has_readings}
    return next((folder for folder in path.parents if folder in reading_folders), path.parent)


def merge_letter_case(logs: Sequence[Log]) -> list[str]:
    """Merge ids that differ only in case, unless their readings conflict. Return the warnings."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for log in logs for name in log.subjects):
        spellings.setdefault(name.casefold(), []).append(name)
    warnings = []
    for first_id, *variant_ids in spellings.values():
        for variant_id in variant_ids:
            if _have_conflicting_readings(first_id, variant_id, logs):
                outcome = "They have different readings at the same times, so they are kept apart."
            else:
                outcome = "They are read as one person."
                for log in logs:
                    log.subjects = [
                        first_id if name == variant_id else name for name in log.subjects
                    ]
            warnings.append(
                f"The ids {first_id} and {variant_id} differ only in letter case. {outcome}"
            )
    return warnings


def _have_conflicting_readings(first_id: str, second_id: str, logs: Sequence[Log]) -> bool:
    first, second = _glucose_by_time(first_id, logs), _glucose_by_time(second_id, logs)
    shared_times = first.index.intersection(second.index)
    return bool((first[shared_times] != second[shared_times]).sum() >= _MIN_SHARED_READINGS)


def _glucose_by_time(subject: str, logs: Sequence[Log]) -> pd.Series:
    readings = [
        log.readings[log.readings["subject"] == log.subjects.index(subject)]
        for log in logs
        if log.readings is not None and subject in log.subjects
    ]
    return pd.concat(readings).groupby("time")["glucose"].first() if readings else pd.Series()


def shared_id_warnings(logs: Sequence[Log]) -> list[str]:
    """Return a warning if the same subject id occurs in more than one study."""
    subject_study_pairs = {pair for log in logs for pair in log.table.studies.items()}
    subjects = {subject for subject, _ in subject_study_pairs}
    if len(subjects) == len(subject_study_pairs):
        return []
    return [
        "The same id occurs in the files of several studies, and is read as one person. If these "
        f"are different people, give {remedy('columns', 'study=NAME')}."
    ]


def _first_of_overlapping_exports(logs: Sequence[Log]) -> dict[PurePosixPath, PurePosixPath]:
    """Map each export that repeats an earlier export's readings to that person's first export."""
    first_files: dict[PurePosixPath, PurePosixPath] = {}
    earlier_exports: list[tuple[PurePosixPath, pd.Series]] = []
    for log, path in zip(logs, _person_paths(logs), strict=True):
        if log.readings is None or log.readings.empty:
            continue
        # Times are compared to the minute, because a spreadsheet drops seconds when it saves.
        glucose = log.readings["glucose"].groupby(log.readings["time"].dt.floor("min")).first()
        for earlier_path, earlier_glucose in earlier_exports:
            if _agree_where_overlapping(earlier_glucose, glucose):
                first_files[path] = first_files.get(earlier_path, earlier_path)
                break
        earlier_exports.append((path, glucose))
    return first_files


def _first_of_each_account(logs: Sequence[Log]) -> dict[PurePosixPath, PurePosixPath]:
    """Map each export that names an account to that account's first export."""
    first_files: dict[str, PurePosixPath] = {}
    return {
        log.source.path: first_files.setdefault(log.table.account, log.source.path)
        for log in logs
        if log.table.account
    }


def _agree_where_overlapping(first: pd.Series, second: pd.Series) -> bool:
    shared_times = first[second.index[0] : second.index[-1]].index.intersection(second.index)
    if len(shared_times) < _MIN_SHARED_READINGS:
        return False
    return bool(np.mean(first[shared_times] == second[shared_times]) > 0.9)
