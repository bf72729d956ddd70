"""Converts workbooks, Parquet and statistical files to text, so that all tables are read alike."""

import io
from collections.abc import Iterable, Mapping, Sequence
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
# For each suffix, the program that writes it and the pyreadstat function that reads it.
_STATISTICAL_FORMATS = {
    ".dta": ("Stata", "read_dta"),
    ".sav": ("SPSS", "read_sav"),
    ".zsav": ("SPSS", "read_sav"),
    ".sas7bdat": ("SAS", "read_sas7bdat"),
    ".xpt": ("SAS", "read_xport"),
}


def candidates_in(source: Source, rows: list[Row], above: int = 0) -> list[Candidate]:
    """Return the possible headers among `rows`, which follow `above` rows of a worksheet."""
    return [
        Candidate(
            header,
            rows[index + 1 : index + 4],
            partial(sheet_under, source, rows, index, above),
        )
        for index, header in enumerate(rows[: limits.TITLE_ROWS])
    ]


def sheet_under(source: Source, rows: list[Row], header_at: int, above: int = 0) -> Sheet:
    """Return the table whose header is `rows[header_at]`, numbering rows as a worksheet does."""
    numbered_rows = enumerate(rows[header_at + 1 :], above + header_at + 2)
    return sheet_from_rows(source, rows[header_at], numbered_rows, rows[:header_at])


def workbook_rows(source: Source) -> list[list[Row]]:
    """Return the rows of each worksheet as text, in the workbook's order."""
    return list(sheets_by_name(source).values())


def sheets_by_name(source: Source) -> dict[str, list[Row]]:
    """Return the rows of each worksheet as text, keyed by the worksheet's name."""
    from python_calamine import CalamineWorkbook

    source.require_document_size()
    try:
        check_size(source)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a panic in the Rust parser does not derive from Exception
        raise source.error(
            "the workbook is damaged or password-protected. Open it and save it again, or save it "
            "as CSV."
        ) from None
    return {
        name: [[_cell_as_text(cell) for cell in row] for row in rows]
        for name, rows in sheets.items()
    }


def _cell_as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    # Spreadsheets store times as fractions of a day, so 10:05 can come back as 10:04:59.999.
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(cell, time):
        return _cell_as_text(datetime.combine(datetime.min, cell))[11:]
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def parquet_header(source: Source) -> Candidate:
    """Read a Parquet file as text, and return its table as a candidate."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(source.content))
        source.require_room_for(file.metadata.num_rows * file.metadata.num_columns)
        batches = file.iter_batches(_BATCH_ROWS, use_threads=False)
        return _candidate_from_arrow(source, file.schema_arrow.names, batches)
    except MemoryError:  # Arrow's memory error is also an ArrowException
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise source.error("the Parquet file is damaged. Write or copy it again.") from None


def is_statistical(source: Source) -> bool:
    """Return whether the file has the suffix of a Stata, SAS or SPSS file."""
    return source.path.suffix.lower() in _STATISTICAL_FORMATS


def statistical_header(source: Source) -> Candidate:
    """Read a Stata, SAS or SPSS file as text, and return its table as a candidate."""
    import pyreadstat

    program, reader_name = _STATISTICAL_FORMATS[source.path.suffix.lower()]
    read = getattr(pyreadstat, reader_name)
    source.require_document_size()
    try:
        _, metadata = read(source.open(), metadataonly=True)
        source.require_room_for(metadata.number_columns * (metadata.number_rows or 0))
        columns, metadata = read(source.open(), output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        raise source.error(
            f"the {program} file is damaged. Save it again, or save it as CSV."
        ) from None
    if reader_name == "read_xport" and _is_truncated_xport(source, metadata.variable_storage_width):
        raise source.error("the SAS file is cut short. Export or copy it again.")
    text_columns = {
        name: _labelled_as_text(cells, metadata.variable_value_labels.get(name, {}))
        for name, cells in columns.items()
    }
    return _candidate_from_arrow(source, list(text_columns), pa.table(text_columns).to_batches())


def _labelled_as_text(cells: Sequence[object], labels: Mapping[object, str]) -> list[str]:
    """Return cells as text, with value labels in place of codes if every code has a label.

    A column that is only partly labelled holds amounts, so it keeps its numbers.
    """
    non_missing = {cell for cell in cells if cell is not None and cell == cell}  # NaN != NaN
    if not non_missing <= set(labels):
        labels = {}
    return [_cell_as_text(labels.get(cell, cell)) if cell in non_missing else "" for cell in cells]


def _is_truncated_xport(source: Source, column_widths: dict[str, int]) -> bool:
    """Return whether a SAS transport file ends in the middle of a row.

    The format states no length, but an intact file pads its last 80-byte record with spaces.
    """
    row_bytes = source.content[source.content.find(b"HEADER RECORD*******OBS") + 80 :]
    n_trailing = len(row_bytes) % max(sum(column_widths.values()), 1)
    return bool(len(source.content) % 80 or row_bytes[len(row_bytes) - n_trailing :].strip(b" "))


def _candidate_from_arrow(
    source: Source, header: list[str], batches: Iterable[pa.RecordBatch]
) -> Candidate:
    text_batches = [list(map(_column_as_text, batch.columns)) for batch in batches]
    cells = [
        pa.chunked_array([batch[position] for batch in text_batches], pa.string())
        for position in range(len(header))
    ]
    first_rows = list(zip(*(column[:3].to_pylist() for column in cells), strict=True))
    n_rows = len(cells[0]) if cells else 0
    lines = np.arange(1, n_rows + 1)
    return Candidate(header, first_rows, lambda: Sheet(source, header, cells, lines))


def _column_as_text(column: pa.Array) -> pa.Array:
    if isinstance(column, pa.ExtensionArray):
        column = column.storage
    if pa.types.is_fixed_size_binary(column.type):  # such as a UUID, which may be a subject id
        return pa.array([cell.hex() if cell else "" for cell in column.to_pylist()], pa.string())
    if pa.types.is_nested(column.type) or "binary" in str(column.type):
        return pc.if_else(column.is_valid(), "(nested)", "")
    if pa.types.is_timestamp(column.type):
        zone = column.type.tz
        column = pc.cast(column, pa.timestamp("s"), safe=False)
        if zone:
            column = _local_times_with_offsets(column, zone)
    return pc.fill_null(pc.cast(column, pa.string()), "")


def _local_times_with_offsets(utc: pa.Array, zone: str) -> pa.Array:
    """Write UTC timestamps as local times in `zone`, each followed by its offset such as +05:30."""
    # pandas applies the zone, because Arrow has no time zone rules on Windows.
    utc_times = utc.to_pandas()
    local_times = utc_times.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    offsets_min, offset_of_row = np.unique(
        (local_times - utc_times).dt.total_seconds().fillna(0) // 60, return_inverse=True
    )
    suffixes = [
        f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02.0f}:{abs(minutes) % 60:02.0f}"
        for minutes in offsets_min
    ]
    local_text = pc.cast(pa.array(local_times, pa.timestamp("s"), from_pandas=True), pa.string())
    row_suffixes = pa.array(suffixes, pa.string()).take(offset_of_row)
    return pc.binary_join_element_wise(local_text, row_suffixes, "")
