"""Reads CSV and other delimited text. The delimiter is the one that reveals a known header."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from glucli.data import limits
from glucli.reading.containers.sheet import Candidate, Row, Sheet, sheet_from_rows
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import count_lines

_DELIMITERS = ",;\t|"
_MAX_HEADER_BYTES = 100_000
_MAX_WRAPPED_LINES = 20


def candidates(source: Source, text: bytes, above: int = 0) -> Iterator[Candidate]:
    """Yield each of the first lines as a possible header, once for each delimiter that splits it.

    The delimiter that gives the most cells comes first. `above` is the number of lines in
    the file before `text`.
    """
    lines = list(islice(_logical_lines(text[: 20 * _MAX_HEADER_BYTES]), limits.TITLE_ROWS + 3))
    rows_by_delimiter = {
        delimiter: [_split_line(line, delimiter) for line in lines] for delimiter in _DELIMITERS
    }
    for index in range(min(len(lines), limits.TITLE_ROWS)):
        start = sum(map(len, lines[: index + 1]))
        widths = {delimiter: len(rows[index]) for delimiter, rows in rows_by_delimiter.items()}
        for delimiter in sorted(widths, key=widths.__getitem__, reverse=True):
            if 1 < widths[delimiter] <= limits.COLUMNS:
                rows = rows_by_delimiter[delimiter]
                header, titles = rows[index], rows[:index]
                read = partial(_read_table, source, text, start, delimiter, header, titles, above)
                yield Candidate(header, rows[index + 1 : index + 4], read)


def _logical_lines(text: bytes) -> Iterator[bytes]:
    """Yield the first lines of the text, joining those over which a quoted cell is wrapped."""
    lines = text.splitlines(keepends=True)[: 4 * limits.TITLE_ROWS]
    while lines:
        quote_totals = accumulate(line.count(b'"') for line in lines[:_MAX_WRAPPED_LINES])
        n_lines = next((n for n, quotes in enumerate(quote_totals, 1) if quotes % 2 == 0), 1)
        yield b"".join(lines[:n_lines])
        del lines[:n_lines]


def without_header(source: Source, text: bytes, header: Row) -> Sheet | None:
    """Read headerless text under `header`. Return None if its first line has another width."""
    first_line = text[:1000].partition(b"\n")[0]
    for delimiter in _DELIMITERS:
        if len(_split_line(first_line, delimiter)) == len(header):
            rows = _numbered_rows(source, text, 0, delimiter, 0)
            return sheet_from_rows(source, header, rows, ())
    return None


def _split_line(line: bytes, delimiter: str) -> list[str]:
    text = line[:_MAX_HEADER_BYTES].decode(errors="replace").rstrip("\n").replace("\n", " ")
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])


def _read_table(
    source: Source,
    text: bytes,
    start: int,
    delimiter: str,
    header: Row,
    titles: Sequence[Row],
    lines_above: int,
) -> Sheet:
    """Read the rows that begin at byte `start`: with Arrow if they are regular, else one by one."""
    lines_above += text.count(b"\n", 0, start)
    n_lines = count_lines(text, start)
    source.require_room_for(n_lines * len(header))
    cells = _read_with_arrow(text, start, delimiter, header, n_lines)
    if cells is None:
        rows = _numbered_rows(source, text, start, delimiter, lines_above)
        return sheet_from_rows(source, header, rows, titles)
    lines = np.arange(lines_above + 1, lines_above + n_lines + 1)
    return Sheet(source, header, cells, lines, titles)


def _read_with_arrow(
    text: bytes, start: int, delimiter: str, header: Row, n_lines: int
) -> list[pa.ChunkedArray] | None:
    """Return the columns quickly, or None unless each line holds exactly one complete data row."""
    if text.find(b'"', start) >= 0:
        has_space_before_quote = text.find(f'{delimiter} "'.encode(), start) >= 0
        if has_space_before_quote or text.count(b'"', start) % 2:
            return None
    names = [str(position) for position in range(len(header))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    repeats_header = pc.any(pc.equal(table.column(1), header[1])).as_py()
    return table.columns if table.num_rows == n_lines and not repeats_header else None


def _numbered_rows(
    source: Source, text: bytes, start: int, delimiter: str, lines_above: int
) -> Iterator[tuple[int, Row]]:
    """Yield each row from byte `start` on with its line number, skipping blanks and comments."""
    stream = io.BytesIO(text)
    stream.seek(start)
    reader = csv.reader(
        io.TextIOWrapper(stream, encoding="utf-8", newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    line = lines_above + 1
    unclosed_quote = "a quotation mark opens here and is never closed. Close it or remove it."
    try:
        for row in reader:
            spans_lines = lines_above + reader.line_num > line
            if spans_lines and _has_swallowed_rows(row, delimiter):
                raise source.error(unclosed_quote, line)
            if row and not row[0].startswith("# "):
                yield line, row
            line = lines_above + reader.line_num + 1
    except csv.Error:
        raise source.error(unclosed_quote, line) from None


def _has_swallowed_rows(row: Row, delimiter: str) -> bool:
    """Return whether a multi-line cell holds whole data rows, as after an unclosed quote.

    A note can span lines too, but its lines lack a row's digits and delimiters.
    """
    return any(
        line.count(delimiter) >= max(len(row) - 1, 1) and any(map(str.isdigit, line))
        for cell in row
        for line in cell.split("\n")[1:]
    )
