"""A table with its header found, whatever kind of file it came from."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from glucli.numerics.jit import Flags, Ints
from glucli.reading.containers.column import Column
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy

Row = Sequence[str]


@dataclass(frozen=True)
class Sheet:
    source: Source
    header: Row
    cells: Sequence[pa.ChunkedArray]
    lines: Ints
    titles: Sequence[Row] = ()
    """Rows above the header. They can hold names and birth dates."""
    private: bool = False
    longer_lines: Sequence[int] = ()
    """The odd rows that have more cells than the header, if only empty ones."""
    used: set[int] = field(default_factory=set)
    """The columns that a reader has asked for. The others are listed as unread."""

    def at(self, position: int) -> Column:
        self.used.add(position)
        return self.peek(position)

    def peek(self, position: int) -> Column:
        """A column to look at, without counting it as used."""
        header = tidy(self.header[position])
        return Column(self.source, header, self.cells[position], self.lines, private=self.private)

    def find(self, *patterns: str) -> Column | None:
        positions = positions_in(self.header, *patterns)
        return self.at(positions[0]) if positions else None

    def where(self, rows: Flags) -> Sheet:
        return replace(self, cells=[own.filter(rows) for own in self.cells], lines=self.lines[rows])

    def unused(self) -> list[Column]:
        return [self.peek(place) for place in range(len(self.header)) if place not in self.used]

    def need(self, *patterns: str, what: str) -> Column:
        column = self.find(*patterns)
        if column is None:
            raise self.source.error(f"the header has no {what} column. Export the file again.")
        return column

    def dates_in_titles(self) -> list[str]:
        """Dates on the first line only: later ones can be birth dates."""
        first = next((row for row in self.titles if any(row)), [])
        return re.findall(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}", " ".join(first))


@dataclass(frozen=True)
class Candidate:
    """A row that may be the header, and the way to read the table under it if so."""

    header: Row
    below: Sequence[Row]
    read: Callable[[], Sheet]
    sheet_name: str = ""
    sheet_names: Sequence[str] = ()
    """Of the whole workbook."""


def positions_in(header: Row, *patterns: str) -> list[int]:
    """Columns that match the first pattern that matches any. Patterns see `key(name)`."""
    keys = [key(name) for name in header]
    for pattern in patterns:
        if found := [place for place, name in enumerate(keys) if re.fullmatch(pattern, name)]:
            return found
    return []


def sheet_from_rows(
    source: Source, header: Row, rows: Iterable[tuple[int, Row]], titles: Sequence[Row]
) -> Sheet:
    """Pad short rows, and skip empty ones and repeats of the header."""
    width = len(header)
    batches: list[list[pa.Array]] = []
    batch: list[Row] = []
    lines: list[int] = []
    longer: list[int] = []

    def flush() -> None:
        batches.append([pa.array(cells, pa.string()) for cells in zip(*batch, strict=True)])
        batch.clear()

    for line, row in rows:
        if row == header or not "".join(row).strip():
            continue
        if len(row) != width:
            if "".join(row[width:]).strip():
                if not any(re.match(r"\W*\d", cell) for cell in row):
                    continue  # a note with separators in it
                raise source.error(
                    f"this row has {len(row)} cells, but the header has {width}. If numbers have "
                    "decimal commas, put them in quotes or save the file with semicolons.",
                    line,
                )
            if len(row) > width:
                longer.append(line)
            row = [*row, *[""] * width][:width]
        batch.append(row)
        lines.append(line)
        if len(batch) == 50_000:
            flush()
    if batch:
        flush()
    cells = [pa.chunked_array([part[i] for part in batches], pa.string()) for i in range(width)]
    # Some programs end every row in a separator. One that stands out has had its cells shifted.
    odd = longer if len(longer) <= max(len(lines) // 20, 1) < len(lines) else []
    return Sheet(source, header, cells, np.array(lines, dtype=np.int64), titles, longer_lines=odd)
