"""Workbooks, Parquet and statistical files, as text, so that one set of rules reads every table."""

import io
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from glucli.data import limits
from glucli.errors import InputError
from glucli.reading.containers.sheet import Candidate, Row, Sheet, sheet_from_rows
from glucli.reading.containers.sources import Source
from glucli.reading.containers.workbook_size import check_size

_HALF_SECOND = timedelta(milliseconds=500)
_BATCH_ROWS = 500_000
_STATISTICAL = {
    ".dta": ("Stata", "read_dta"),
    ".sav": ("SPSS", "read_sav"),
    ".zsav": ("SPSS", "read_sav"),
    ".sas7bdat": ("SAS", "read_sas7bdat"),
    ".xpt": ("SAS", "read_xport"),
}


def candidates_in(source: Source, rows: list[Row], above: int = 0) -> list[Candidate]:
    """The possible headers of some rows of a sheet, which has `above` more before them."""
    return [
        Candidate(header, rows[at + 1 : at + 4], partial(sheet_under, source, rows, at, above))
        for at, header in enumerate(rows[: limits.TITLE_ROWS])
    ]


def sheet_under(source: Source, rows: list[Row], header_at: int, above: int = 0) -> Sheet:
    below = enumerate(rows[header_at + 1 :], above + header_at + 2)
    return sheet_from_rows(source, rows[header_at], below, rows[:header_at])


def workbook_rows(source: Source) -> list[list[Row]]:
    return list(sheets_by_name(source).values())


def sheets_by_name(source: Source) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    source.require_document_size()
    try:
        check_size(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a panic in the Rust parser is no Exception
        raise source.error(
            "the workbook is damaged or has a password. Open it and save it again, or as CSV."
        ) from None
    return {
        name: [[_as_text(cell) for cell in row] for row in rows] for name, rows in sheets.items()
    }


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
        source.require_room_for(file.metadata.num_rows * file.metadata.num_columns)
        batches = file.iter_batches(_BATCH_ROWS, use_threads=False)
        return _from_arrow(source, file.schema_arrow.names, batches)
    except MemoryError:  # Arrow's is an ArrowException too
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise source.error("the Parquet file is damaged. Write or copy it again.") from None


def is_statistical(source: Source) -> bool:
    return source.path.suffix.lower() in _STATISTICAL


def statistical_header(source: Source) -> Candidate:
    """A Stata, SAS or SPSS file. Labels stand in for coded values, except in amounts."""
    import pyreadstat

    program, function = _STATISTICAL[source.path.suffix.lower()]
    read = getattr(pyreadstat, function)
    source.require_document_size()
    try:
        size = read(source.open(), metadataonly=True)[1]
        source.require_room_for(size.number_columns * (size.number_rows or 0))
        columns, details = read(source.open(), output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        raise source.error(f"the {program} file is damaged. Save it again, or as CSV.") from None
    if function == "read_xport" and _ends_within_a_row(source, details.variable_storage_width):
        raise source.error("the SAS file is cut short. Export or copy it again.")
    texts = {}
    for name, values in columns.items():
        labels = details.variable_value_labels.get(name, {})
        present = {value for value in values if value is not None and value == value}
        labels = labels if present <= set(labels) else {}
        texts[name] = [
            _as_text(labels.get(value, value)) if value in present else "" for value in values
        ]
    return _from_arrow(source, list(texts), pa.table(texts).to_batches())


def _ends_within_a_row(source: Source, widths: dict[str, int]) -> bool:
    """A transport file states no length. Its last record of 80 bytes is padded with spaces."""
    rows = source.content[source.content.find(b"HEADER RECORD*******OBS") + 80 :]
    rest = len(rows) % max(sum(widths.values()), 1)
    return bool(len(source.content) % 80 or rows[len(rows) - rest :].strip(b" "))


def _from_arrow(source: Source, names: list[str], batches: Iterable[pa.RecordBatch]) -> Candidate:
    texts = [list(map(_column_as_text, batch.columns)) for batch in batches]
    cells = [pa.chunked_array([own[at] for own in texts], pa.string()) for at in range(len(names))]
    below = list(zip(*(column[:3].to_pylist() for column in cells), strict=True))
    lines = np.arange(1, len(cells[0]) + 1 if cells else 1)
    return Candidate(names, below, lambda: Sheet(source, names, cells, lines))


def _column_as_text(column: pa.Array) -> pa.Array:
    if isinstance(column, pa.ExtensionArray):
        column = column.storage
    if pa.types.is_fixed_size_binary(column.type):  # such as a UUID, which may be the person's id
        return pa.array([cell.hex() if cell else "" for cell in column.to_pylist()], pa.string())
    if pa.types.is_nested(column.type) or "binary" in str(column.type):
        return pc.if_else(column.is_valid(), "(nested)", "")
    if pa.types.is_timestamp(column.type):
        zone, column = column.type.tz, pc.cast(column, pa.timestamp("s"), safe=False)
        column = _with_offsets(column, zone) if zone else column
    return pc.fill_null(pc.cast(column, pa.string()), "")


def _with_offsets(utc: pa.Array, zone: str) -> pa.Array:
    """Local times as text. pandas applies the zone, since Arrow has no zone rules on Windows."""
    times = utc.to_pandas()
    local = times.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    minutes, rows = np.unique(
        (local - times).dt.total_seconds().fillna(0) // 60, return_inverse=True
    )
    offsets = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02.0f}:{abs(m) % 60:02.0f}" for m in minutes]
    clocks = pc.cast(pa.array(local, pa.timestamp("s"), from_pandas=True), pa.string())
    return pc.binary_join_element_wise(clocks, pa.array(offsets, pa.string()).take(rows), "")
