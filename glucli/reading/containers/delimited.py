"""CSV and its relatives. The separator is the one under which a known header appears."""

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

_SEPARATORS = ",;\t|"
_LONGEST_HEADER, _WRAPPED_LINES = 100_000, 20


def candidates(source: Source, text: bytes, above: int = 0) -> Iterator[Candidate]:
    """`above` counts the file's lines before `text`."""
    lines = list(islice(_records(text[: 20 * _LONGEST_HEADER]), limits.TITLE_ROWS + 3))
    split = {mark: [_cells(line, mark) for line in lines] for mark in _SEPARATORS}
    for number in range(min(len(lines), limits.TITLE_ROWS)):
        start = sum(map(len, lines[: number + 1]))
        for mark, rows in sorted(split.items(), key=lambda item: -len(item[1][number])):
            if 1 < len(rows[number]) <= limits.COLUMNS:
                read = partial(_read, source, text, start, mark, rows[number], rows[:number], above)
                yield Candidate(rows[number], rows[number + 1 : number + 4], read)


def _records(text: bytes) -> Iterator[bytes]:
    """Lines, with a quoted cell that is wrapped over a few of them kept whole."""
    lines = text.splitlines(keepends=True)[: 4 * limits.TITLE_ROWS]
    while lines:
        quotes = accumulate(line.count(b'"') for line in lines[:_WRAPPED_LINES])
        length = next((count for count, total in enumerate(quotes, 1) if total % 2 == 0), 1)
        yield b"".join(lines[:length])
        del lines[:length]


def without_header(source: Source, text: bytes, header: Row) -> Sheet | None:
    """The table, if its first line has as many cells as the `header` that it should have had."""
    for mark in _SEPARATORS:
        if len(_cells(text[:1000].partition(b"\n")[0], mark)) == len(header):
            return sheet_from_rows(source, header, _rows(source, text, 0, mark, 0), ())
    return None


def _cells(line: bytes, mark: str) -> list[str]:
    text = line[:_LONGEST_HEADER].decode(errors="replace").rstrip("\n")
    return next(csv.reader([text.replace("\n", " ")], delimiter=mark, skipinitialspace=True), [])


def _read(
    source: Source,
    text: bytes,
    start: int,
    mark: str,
    header: Row,
    titles: Sequence[Row],
    above: int,
) -> Sheet:
    above += text.count(b"\n", 0, start)
    count = text.count(b"\n", start) + (not text.endswith(b"\n"))
    source.require_room_for(count * len(header))
    cells = _read_regular(text, start, mark, header, count)
    if cells is None:
        return sheet_from_rows(source, header, _rows(source, text, start, mark, above), titles)
    return Sheet(source, header, cells, np.arange(above + 1, above + count + 1), titles)


def _read_regular(
    text: bytes, start: int, mark: str, header: Row, count: int
) -> list[pa.ChunkedArray] | None:
    """The fast way, for a table with exactly one full row on each line."""
    names = [str(place) for place in range(len(header))]
    quoted = text.find(b'"', start) >= 0
    if quoted and (text.find(f'{mark} "'.encode(), start) >= 0 or text.count(b'"', start) % 2):
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    repeats_header = pc.any(pc.equal(table.column(1), header[1])).as_py()
    return table.columns if table.num_rows == count and not repeats_header else None


def _rows(
    source: Source, text: bytes, start: int, mark: str, above: int
) -> Iterator[tuple[int, Row]]:
    stream = io.BytesIO(text)
    stream.seek(start)
    reader = csv.reader(
        io.TextIOWrapper(stream, encoding="utf-8", newline=""),
        delimiter=mark,
        skipinitialspace=True,
    )
    line = above + 1
    unclosed = "a quotation mark opens here and does not close. Close it or remove it."
    try:
        for row in reader:
            # A note can span lines. An unclosed quote swallows whole rows, separators and all.
            if above + reader.line_num > line and any(
                part.count(mark) >= max(len(row) - 1, 1) and any(map(str.isdigit, part))
                for cell in row
                for part in cell.split("\n")[1:]
            ):
                raise source.error(unclosed, line)
            if row and not row[0].startswith("# "):
                yield line, row
            line = above + reader.line_num + 1
    except csv.Error:
        raise source.error(unclosed, line) from None
