"""Detects one person's readings split over numbered files, such as cgm_1.csv and cgm_2.csv."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePosixPath

import pandas as pd

from glucli.reading.options import remedy
from glucli.reading.plain.roles import PEOPLE
from glucli.reading.rows.table_log import Log

_MAX_CONTINUOUS_GAP = pd.Timedelta(minutes=30)
_Span = tuple[pd.Timestamp, pd.Timestamp]


def first_file_of_each_part(
    reading_logs: Sequence[Log], treatment_logs: Sequence[Log]
) -> dict[PurePosixPath, PurePosixPath]:
    """Map each numbered file that is a part of one person's record to the record's first file.

    Numbered files could equally be several people. They count as one person's if they follow each
    other in time and a single table of treatments covers more than one of them.
    """
    first_files: dict[PurePosixPath, PurePosixPath] = {}
    for (folder, _), parts in _group_by_unnumbered_name(reading_logs).items():
        parts.sort(key=_time_span)
        spans = list(map(_time_span, parts))
        gaps = [next_start - end for (_, end), (next_start, _) in pairwise(spans)]
        if not gaps or min(gaps) < pd.Timedelta(0):
            continue
        nearby_treatments = [log for log in treatment_logs if folder in log.source.path.parents]
        if _share_treatments(spans, nearby_treatments):
            first_files |= {part.source.path: parts[0].source.path for part in parts}
            parts[0].warnings.append(
                f"Numbered files follow each other in time and share a table of treatments, so "
                f"{len(parts)} files are read as one person. If they belong to several people, add "
                "an id column to each table."
            )
        elif max(gaps) <= _MAX_CONTINUOUS_GAP:
            parts[0].warnings.append(
                "Numbered files follow each other in time without a break. If they belong to one "
                f"person, give {remedy('people', 'one')}."
            )
    return first_files


def _group_by_unnumbered_name(logs: Sequence[Log]) -> dict[tuple[PurePosixPath, str], list[Log]]:
    """Group files by folder and name, leaving out those such as patient_1.csv."""
    groups: dict[tuple[PurePosixPath, str], list[Log]] = {}
    for log in logs:
        numbers_a_person = re.search(rf"(?i)(?<![a-z])({PEOPLE})[\W_]*\d+$", log.source.path.stem)
        if not (log.table.one_of_several or numbers_a_person) and log.table.part[0] == "file":
            path = log.source.path
            groups.setdefault((path.parent, _unnumbered_name(path)), []).append(log)
    return groups


def _unnumbered_name(path: PurePosixPath) -> str:
    return re.sub(r"[\W_]*\d+\W*", "", path.stem)


def _time_span(log: Log) -> _Span:
    assert log.readings is not None
    return log.readings["time"].min(), log.readings["time"].max()


def _share_treatments(spans: list[_Span], treatment_logs: list[Log]) -> bool:
    """Return whether one treatment table covers several spans, and there is not one for each."""
    files_per_name = Counter(map(_unnumbered_name, {log.source.path for log in treatment_logs}))
    if max(files_per_name.values(), default=0) >= len(spans):
        return False
    for log in treatment_logs:
        times = pd.concat([rows["time"] for rows in log.treatments])
        if sum(times.between(*span).any() for span in spans) > 1:
            return True
    return False
