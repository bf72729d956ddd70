"""Measures a workbook before it is parsed.

The parser allocates each sheet's whole rectangle, however few of its cells are filled, and ends
the process if it cannot. One stray cell in a file of two kilobytes is enough to cause that.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from glucli.data import limits
from glucli.reading.containers.sources import Source, check_expansion
from glucli.utils.zips import read_member

_XLSX_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Za-z]+)(\d+)["'](?:[^>]*[^/>])?>"""
)
_XLSX_ROW = re.compile(rb"""<(?:\w+:)?row\s(?:[^>]*?\s)?r=["'](\d+)["'][^>]*>\s*<(?:\w+:)?c>""")
# Records that begin with a row and a column: formula, label, number, boolean, RK, shared string.
_XLS_CELLS = {0x0006, 0x0204, 0x0203, 0x0205, 0x027E, 0x00FD}
_XLS_RUN_OF_NUMBERS = 0x00BD
_XLS_SHEET_BEGINS = 0x0809


@dataclass
class _Extent:
    """The rectangle that a worksheet spans, and the number of filled cells in it."""

    n_rows: int = 0
    n_columns: int = 0
    n_filled: int = 0

    def extend_to(self, row: int, column: int, n_filled: int = 1) -> None:
        self.n_rows = max(self.n_rows, row)
        self.n_columns = max(self.n_columns, column)
        self.n_filled += n_filled


def check_size(source: Source) -> None:
    """Raise an error if a workbook's sheets span too many cells to be parsed safely."""
    is_zipped = source.content.startswith(b"PK")
    extents = list(_zipped_extents(source) if is_zipped else _xls_extents(source))
    n_cells = sum(extent.n_rows * extent.n_columns for extent in extents)
    n_filled = sum(extent.n_filled for extent in extents)
    if n_cells > limits.SPARSE_CELLS and n_filled < limits.FILLED_SHARE * n_cells:
        raise source.error(
            f"the workbook's sheets span {n_cells:,} cells, nearly all empty, and the limit for a "
            f"sparse workbook is {limits.SPARSE_CELLS:,}. Delete stray cells far from the data, or "
            "save the data as CSV."
        )
    if n_cells > limits.WORKBOOK_CELLS:
        raise source.error(
            f"the workbook's sheets span more than the limit of {limits.WORKBOOK_CELLS:,} cells. "
            "Save the data as CSV."
        )
    source.require_room_for(3 * n_cells)  # the parser, Python and the table each hold a copy


def _zipped_extents(source: Source) -> Iterator[_Extent]:
    """Yield the extent of each sheet in an .xlsx or .ods workbook."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        expanded_bytes = sum(member.file_size for member in archive.infolist())
        check_expansion(source, expanded_bytes, 2 * limits.DOCUMENT_BYTES)
        for member in archive.infolist():
            if member.filename == "content.xml":
                yield from _ods_extents(read_member(archive, member))
            elif member.filename.lower().endswith(".xml"):
                yield _xlsx_extent(read_member(archive, member))


def _xlsx_extent(xml: bytes) -> _Extent:
    column_letters = set()
    last_row = n_filled = 0
    for cell in _XLSX_CELL.finditer(xml):
        column_letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
        n_filled += 1
    extent = _Extent(last_row, max(map(_column_number, column_letters), default=0), n_filled)
    for row in _XLSX_ROW.finditer(xml):  # cells may omit their address
        extent.extend_to(int(row[1]), 1)
    return extent


def _column_number(letters: bytes) -> int:
    """Convert a spreadsheet's column letters to a number: A is 1 and AA is 27."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _ods_extents(xml: bytes) -> list[_Extent]:
    """Measure an .ods file's sheets, whose rows and cells have repeat counts, not addresses."""
    extents: list[_Extent] = []
    row = column = height = 0

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height
        if tag == "table:table":
            extents.append(_Extent())
            row = 0
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            row += height
            column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            column += width
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                extents[-1].extend_to(row, column, height * width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start_element
    parser.Parse(xml, True)
    return extents


def _xls_extents(source: Source) -> list[_Extent]:
    """Measure the sheets of a binary .xls file by walking through its records."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(source.content)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    extents = [_Extent()]
    offset = 0
    while offset + 8 <= len(stream):
        record_type, length, row, column = struct.unpack_from("<4H", stream, offset)
        if record_type == _XLS_SHEET_BEGINS:
            extents.append(_Extent())
        elif record_type in _XLS_CELLS:
            extents[-1].extend_to(row + 1, column + 1)
        elif record_type == _XLS_RUN_OF_NUMBERS:
            n_numbers = (length - 6) // 6
            extents[-1].extend_to(row + 1, column + n_numbers, n_numbers)
        offset += 4 + length
    return extents
