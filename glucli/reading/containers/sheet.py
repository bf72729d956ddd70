"""A table of text cells under a header, whatever kind of file it came from."""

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
_BATCH_ROWS = 50_000


@dataclass(frozen=True)
class Sheet:
    """A table of text cells that remembers which of its columns a reader has used."""

    source: Source
    header: Row
    cells: Sequence[pa.ChunkedArray]
    """The cells of each column."""
    lines: Ints
    """The line number of each row in the file."""
    titles: Sequence[Row] = ()
    """The rows above the header. They can hold names and dates of birth."""
    private: bool = False
    """Whether messages must not quote cells."""
    longer_lines: Sequence[int] = ()
    """The lines of the few rows that have more cells than the header, even if these are empty."""
    used: set[int] = field(default_factory=set)
    """The positions of the columns that a reader has used. The others are listed as unread."""

    def at(self, position: int) -> Column:
        """Return the column at a position, and mark it as used."""
        self.used.add(position)
        return self.peek(position)

    def peek(self, position: int) -> Column:
        """Return the column at a position without marking it as used."""
        header = tidy(self.header[position])
        return Column(self.source, header, self.cells[position], self.lines, private=self.private)

    def find(self, *patterns: str) -> Column | None:
        """Return the first column whose header matches, if any, and mark it as used."""
        positions = positions_in(self.header, *patterns)
        return self.at(positions[0]) if positions else None

    def where(self, rows: Flags) -> Sheet:
        """Return the table with only the rows that are true in the mask."""
        cells = [column.filter(rows) for column in self.cells]
        return replace(self, cells=cells, lines=self.lines[rows])

    def unused(self) -> list[Column]:
        positions = range(len(self.header))
        return [self.peek(position) for position in positions if position not in self.used]

    def need(self, *patterns: str, what: str) -> Column:
        """Return the first column whose header matches, or raise an error that calls it `what`."""
        column = self.find(*patterns)
        if column is None:
            raise self.source.error(f"the header has no {what} column. Export the file again.")
        return column

    def first_rows(self) -> list[Row]:
        """Return the first three rows."""
        return list(zip(*(column[:3].to_pylist() for column in self.cells), strict=True))

    def dates_in_titles(self) -> list[str]:
        """Return the dates in the first title row. Later title rows can hold dates of birth."""
        first_title = next((row for row in self.titles if any(row)), [])
        return re.findall(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}", " ".join(first_title))


@dataclass(frozen=True)
class Candidate:
    """A row that may be a table's header, with a function that reads the table under it."""

    header: Row
    below: Sequence[Row]
    """The first three rows under the header."""
    read: Callable[[], Sheet]
    sheet_name: str = ""
    sheet_names: Sequence[str] = ()
    """The names of all the worksheets in the same workbook."""


def positions_in(header: Row, *patterns: str) -> list[int]:
    """Return the positions of the columns that match the first pattern to match any column.

    A pattern must match the whole of a column's name, as normalised by `key`.
    """
    names = [key(name) for name in header]
    for pattern in patterns:
        positions = [position for position, name in enumerate(names) if re.fullmatch(pattern, name)]
        if positions:
            return positions
    return []


def sheet_from_rows(
    source: Source, header: Row, rows: Iterable[tuple[int, Row]], titles: Sequence[Row]
) -> Sheet:
    """Build a sheet from numbered rows, padding short ones and skipping empty rows and headers."""
    width = len(header)
    batches: list[list[pa.Array]] = []
    pending_rows: list[Row] = []
    lines: list[int] = []
    longer_lines: list[int] = []

    def flush() -> None:
        batches.append([pa.array(cells, pa.string()) for cells in zip(*pending_rows, strict=True)])
        pending_rows.clear()

    for line, row in rows:
        if row == header or not "".join(row).strip():
            continue
        if len(row) != width:
            if "".join(row[width:]).strip():
                if not any(re.match(r"\W*\d", cell) for cell in row):
                    continue  # a note that contains delimiters
                raise source.error(
                    f"this row has {len(row)} cells, but the header has {width}. If numbers have "
                    "decimal commas, put them in quotes or save the file with semicolons.",
                    line,
                )
            if len(row) > width:
                longer_lines.append(line)
            row = [*row, *[""] * width][:width]
        pending_rows.append(row)
        lines.append(line)
        if len(pending_rows) == _BATCH_ROWS:
            flush()
    if pending_rows:
        flush()
    cells = [
        pa.chunked_array([batch[position] for batch in batches], pa.string())
        for position in range(width)
    ]
    # Some programs end every row with a delimiter. Only a rare longer row suggests shifted cells.
    are_rare = len(longer_lines) <= max(len(lines) // 20, 1) < len(lines)
    return Sheet(
        source,
        header,
        cells,
        np.array(lines, dtype=np.int64),
        titles,
        longer_lines=longer_lines if are_rare else [],
    )
