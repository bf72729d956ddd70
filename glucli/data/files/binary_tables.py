"""Workbooks and Parquet files, presented as text so that one set of rules reads every table."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from glucli.data import limits
from glucli.data.files.sheet import Candidate, Row, Sheet, sheet_from_rows
from glucli.data.files.sources import Source, check_expansion
from glucli.errors import InputError

_HALF_SECOND = timedelta(milliseconds=500)


def workbook_sheets(source: Source) -> Iterator[list[Candidate]]:
    """The possible headers of each sheet in turn."""
    for rows in workbook_rows(source):
        yield [
            Candidate(header, rows[at + 1 : at + 4], partial(sheet_under, source, rows, at))
            for at, header in enumerate(rows[: limits.TITLE_ROWS])
        ]


def sheet_under(source: Source, rows: list[Row], header_at: int) -> Sheet:
    below = enumerate(rows[header_at + 1 :], header_at + 2)
    return sheet_from_rows(source, rows[header_at], below, rows[:header_at])


def workbook_rows(source: Source) -> list[list[Row]]:
    from python_calamine import CalamineWorkbook

    source.require_document_size()
    try:
        if source.content.startswith(b"PK"):
            _check_size(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = [
            book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        ]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the Rust parser is no Exception
        raise source.error(
            "the workbook is damaged or has a password. Open it and save it again, or as CSV."
        ) from None
    return [[[_as_text(cell) for cell in row] for row in sheet] for sheet in sheets]


def _check_size(source: Source) -> None:
    """The parser allocates the whole rectangle of a sheet, however few of its cells are filled."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
        check_expansion(source, expanded, 2 * limits.DOCUMENT_BYTES)
        for member in archive.infolist():
            if member.filename.startswith("xl/worksheets/"):
                with archive.open(member) as file:
                    xml = file.read(member.file_size)
                letters = set(re.findall(rb'c r="([A-Z]+)\d+"[^>]*[^/]>', xml))
                width = max((26 ** (len(c) - 1) * (c[0] - 63) for c in letters), default=0)
                rows = re.findall(rb'c r="[A-Z]+(\d+)"[^>]*[^/]>', xml)
                if width * max(map(int, rows), default=0) > limits.WORKBOOK_CELLS:
                    raise source.error(
                        f"a sheet spans more than {limits.WORKBOOK_CELLS:,} cells. "
                        "Delete stray cells far from the data, or save it as CSV."
                    )


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    # Spreadsheets store times as fractions of a day, so 10:05 can come back as 10:04:59.999.
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(cell, time):
        return _as_text(datetime.combine(datetime.min, cell))[11:]
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def parquet_header(source: Source) -> Candidate:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(source.content))
        if file.metadata.num_rows * file.metadata.num_columns > limits.CELLS:
            raise source.error(f"the table has more than {limits.CELLS:,} cells. Split it.")
        table = file.read()
        flat = [field.name for field in table.schema if not pa.types.is_nested(field.type)]
        cells = [_column_as_text(table.column(name)) for name in flat]
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise source.error("the Parquet file is damaged. Write or copy it again.") from None
    below = list(zip(*(column[:3].to_pylist() for column in cells), strict=True))
    lines = np.arange(1, table.num_rows + 1)
    return Candidate(flat, below, lambda: Sheet(source, flat, cells, lines))


def _column_as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(column.type):
        column = pc.cast(column, pa.timestamp("s", column.type.tz), safe=False)
    return pc.fill_null(pc.cast(column, pa.string()), "")
