"""One person's readings in numbered files, such as cgm_1.csv and cgm_2.csv."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePosixPath

import pandas as pd

from glucli.reading.options import remedy
from glucli.reading.plain.roles import PEOPLE
from glucli.reading.rows.table_log import Log

_SEAMLESS = pd.Timedelta(minutes=30)


def first_parts(
    logs: Sequence[Log], treatments: Sequence[Log]
) -> dict[PurePosixPath, PurePosixPath]:
    """For each later part of a record, the file of its first.

    Numbered files may as well be several people. They are one person's if they follow each other
    in time, and one table of treatments runs through more than one of them.
    """
    alike: dict[tuple[PurePosixPath, str], list[Log]] = {}
    for log in logs:
        of_a_person = re.search(rf"(?i)(?<![a-z])({PEOPLE})[\W_]*\d+$", log.source.path.stem)
        if not (log.table.one_of_several or of_a_person) and log.table.part[0] == "file":
            alike.setdefault((log.source.path.parent, _unnumbered(log)), []).append(log)
    firsts: dict[PurePosixPath, PurePosixPath] = {}
    for (folder, _), parts in alike.items():
        parts.sort(key=_span)
        spans = list(map(_span, parts))
        waits = [later[0] - earlier[1] for earlier, later in pairwise(spans)]
        if not waits or min(waits) < pd.Timedelta(0):
            continue
        beside = [table for table in treatments if folder in table.source.path.parents]
        files = {table.source.path: table for table in beside}.values()
        each_has_its_own = max(Counter(map(_unnumbered, files)).values(), default=0) >= len(parts)
        if not each_has_its_own and any(_runs_through(table, spans) for table in beside):
            firsts |= {part.source.path: parts[0].source.path for part in parts}
            outcome = (
                f"and share their treatments, so {len(parts)} files are read as one person's. If "
                "they are several people's, give each table an id column."
            )
        elif max(waits) <= _SEAMLESS:
            outcome = f"without a break. If they are one person's, give {remedy('people', 'one')}."
        else:
            continue
        parts[0].warnings.append(f"Numbered files follow each other in time {outcome}")
    return firsts


def _unnumbered(log: Log) -> str:
    return re.sub(r"[\W_]*\d+\W*", "", log.source.path.stem)


def _span(log: Log) -> tuple[pd.Timestamp, pd.Timestamp]:
    assert log.readings is not None
    return log.readings["time"].min(), log.readings["time"].max()


def _runs_through(table: Log, spans: list[tuple[pd.Timestamp, pd.Timestamp]]) -> bool:
    times = pd.concat([rows["time"] for rows in table.treatments])
    return sum(times.between(*span).any() for span in spans) > 1
