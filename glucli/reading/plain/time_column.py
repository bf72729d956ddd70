"""Finds the column of times by its cells, where no header names one that holds dates."""

import re
from collections.abc import Sequence
from dataclasses import replace

from glucli.reading.containers.column import number_in
from glucli.reading.containers.sheet import Candidate, Row
from glucli.reading.containers.text import key
from glucli.reading.containers.times import looks_like_time
from glucli.reading.options import ReadOptions
from glucli.reading.plain import roles

_NO_NAME = r"|unnamed\d+|index|indexlevel0"
# Numbers from here on can be dates: a spreadsheet's serial days, or Unix times.
_LEAST_SERIAL = 29_000


def with_time_named(table: Candidate, options: ReadOptions) -> Candidate:
    """A column of dates is the time, whatever its header, and wins over a count of minutes."""
    named = roles.positions(table.header, "time", options)
    counters = [place for place in named if _counts(table, place)]
    if named and (named != counters or "time" in options.columns):
        return table
    dated = dated_columns(table.header, table.below)
    unnamed = [place for place in dated if re.fullmatch(_NO_NAME, key(table.header[place]))]
    chosen = unnamed[:1] or dated
    if len(chosen) != 1 or any(map(looks_like_time, table.header)):
        return table
    header = [
        f"{name} (a count)" if at in counters else name for at, name in enumerate(table.header)
    ]
    header[chosen[0]] = "time"
    return replace(table, header=header, read=lambda: replace(table.read(), header=header))


def dated_columns(header: Row, below: Sequence[Row]) -> list[int]:
    """Where the first rows hold dates with times, and not all the same, as of a visit."""
    found = []
    for place in range(len(header)):
        cells = _filled(below, place)
        timed = [cell for cell in cells if not re.fullmatch(r"\d{4}-\d\d-\d\d", cell)]  # midnight
        if timed and all(map(looks_like_time, timed)) and (len(set(cells)) > 1 or len(cells) == 1):
            found.append(place)
    return found


def _counts(table: Candidate, place: int) -> bool:
    numbers = [number_in(cell) for cell in _filled(table.below, place)]
    in_minutes = "min" in key(table.header[place])
    return bool(numbers) and all(
        n is not None and (in_minutes or n < _LEAST_SERIAL) for n in numbers
    )


def _filled(rows: Sequence[Row], place: int) -> list[str]:
    """Without the rows that have no digit, which are notes."""
    data = [row for row in rows if any(map(str.isdigit, "".join(row)))]
    return [row[place] for row in data if len(row) > place and row[place].strip()]
