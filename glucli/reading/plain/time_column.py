"""Finds a table's time column by its cells, when no header names a column that holds dates."""

import re
from collections.abc import Sequence
from dataclasses import replace

from glucli.reading.containers.column import number_in
from glucli.reading.containers.sheet import Candidate, Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import looks_like_time
from glucli.reading.options import ReadOptions
from glucli.reading.plain import roles

_UNNAMED_HEADER = r"|unnamed\d+|index|indexlevel0"
# Larger numbers can be dates: a spreadsheet's serial days, or Unix times.
_MIN_SERIAL_DATE = 29_000


def with_time_named(table: Candidate, options: ReadOptions) -> Candidate:
    """Rename a column of timestamps to 'time', if there is no time column or only a counter."""
    time_positions = roles.positions(table.header, "time", options)
    counters = [position for position in time_positions if _is_counter(table, position)]
    if time_positions and (time_positions != counters or "time" in options.columns):
        return table
    dated = dated_columns(table.header, table.below)
    unnamed = [
        position for position in dated if re.fullmatch(_UNNAMED_HEADER, key(table.header[position]))
    ]
    best_positions = unnamed[:1] or dated
    if len(best_positions) != 1 or any(map(looks_like_time, table.header)):
        return table
    header = [
        f"{name} (a count)" if position in counters else name
        for position, name in enumerate(table.header)
    ]
    header[best_positions[0]] = "time (UTC)" if names_utc(header[best_positions[0]]) else "time"
    return replace(table, header=header, read=lambda: replace(table.read(), header=header))


def says_utc(sheet: Sheet, time_header: str) -> bool:
    """Return whether the time column's heading, or a column of time zones, says UTC."""
    zones = map(sheet.peek, positions_in(sheet.header, "timezone|tz"))
    return names_utc(time_header) or any(zone.matches("(etc)?utc|z").all() for zone in zones)


def names_utc(header: str) -> bool:
    return bool(re.fullmatch(r"(utc|gmt)(date|time|ts)[a-z]*|.*(utc|gmt)", key(header)))


def dated_columns(header: Row, first_rows: Sequence[Row]) -> list[int]:
    """Return the positions of the columns that hold timestamps, other than one constant time."""
    positions = []
    for position in range(len(header)):
        cells = _filled_cells(first_rows, position)
        # A bare date may be a timestamp at midnight.
        timed_cells = [cell for cell in cells if not re.fullmatch(r"\d{4}-\d\d-\d\d", cell)]
        is_constant = len(cells) > 1 and len(set(cells)) == 1
        if timed_cells and all(map(looks_like_time, timed_cells)) and not is_constant:
            positions.append(position)
    return positions


def _is_counter(table: Candidate, position: int) -> bool:
    """Return whether a column holds elapsed minutes, or other numbers too small to be dates."""
    numbers = [number_in(cell) for cell in _filled_cells(table.below, position)]
    in_minutes = "min" in key(table.header[position])
    return bool(numbers) and all(
        number is not None and (in_minutes or number < _MIN_SERIAL_DATE) for number in numbers
    )


def _filled_cells(rows: Sequence[Row], position: int) -> list[str]:
    """Return a column's filled cells, skipping the rows without a digit, which are notes."""
    data_rows = [row for row in rows if any(map(str.isdigit, "".join(row)))]
    return [row[position] for row in data_rows if len(row) > position and row[position].strip()]
