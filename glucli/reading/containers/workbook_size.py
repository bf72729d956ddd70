"""Measures a workbook before it is parsed.

The parser allocates each sheet's whole rectangle, however few of its cells are filled, and ends
the process if it cannot. One stray cell in a file of two kilobytes is enough.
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
_XLS_RUN_OF_NUMBERS, _XLS_SHEET_BEGINS = 0x00BD, 0x0809


@dataclass
class _Extent:
    rows: int = 0
    columns: int = 0
    filled: int = 0

    def reach(self, rows: int, columns: int, filled: int = 1) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        self.filled += filled


def check_size(source: Source) -> None:
    sheets = list(_zipped(source) if source.content.startswith(b"PK") else _xls(source))
    cells, filled = sum(s.rows * s.columns for s in sheets), sum(s.filled for s in sheets)
    if cells > limits.SPARSE_CELLS and filled < limits.FILLED_SHARE * cells:
        raise source.error(
            f"its sheets span {cells:,} cells, nearly all empty, and the limit for those is "
            f"{limits.SPARSE_CELLS:,}. Delete stray cells far from the data, or save it as CSV."
        )
    if cells > limits.WORKBOOK_CELLS:
        raise source.error(
            f"its sheets span more than the limit of {limits.WORKBOOK_CELLS:,} cells. Save it as "
            "CSV."
        )
    source.require_room_for(3 * cells)  # the parser, Python and the table each hold a copy


def _zipped(source: Source) -> Iterator[_Extent]:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
        check_expansion(source, expanded, 2 * limits.DOCUMENT_BYTES)
        for member in archive.infolist():
            if member.filename.lower().endswith(".xml"):
                xml = read_member(archive, member)
                yield from _ods(xml) if member.filename == "content.xml" else [_xlsx(xml)]


def _xlsx(xml: bytes) -> _Extent:
    letters, last_row, filled = set(), 0, 0
    for cell in _XLSX_CELL.finditer(xml):
        letters.add(cell[1])
        last_row, filled = max(last_row, int(cell[2])), filled + 1
    extent = _Extent(last_row, max(map(_column_number, letters), default=0), filled)
    for row in _XLSX_ROW.finditer(xml):  # cells may leave their place unsaid
        extent.reach(int(row[1]), 1)
    return extent


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def _ods(xml: bytes) -> list[_Extent]:
    """Rows and cells have no address here, but can be repeated any number of times."""
    sheets: list[_Extent] = []
    row = column = height = 0

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height
        if tag == "table:table":
            sheets.append(_Extent())
            row = 0
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            row, column = row + height, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            column += width
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                sheets[-1].reach(row, column, height * width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = begin
    parser.Parse(xml, True)
    return sheets


def _xls(source: Source) -> list[_Extent]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(source.content)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    sheets, at = [_Extent()], 0
    while at + 8 <= len(stream):
        kind, length, row, column = struct.unpack_from("<4H", stream, at)
        if kind == _XLS_SHEET_BEGINS:
            sheets.append(_Extent())
        elif kind in _XLS_CELLS:
            sheets[-1].reach(row + 1, column + 1)
        elif kind == _XLS_RUN_OF_NUMBERS:
            count = (length - 6) // 6
            sheets[-1].reach(row + 1, column + count, count)
        at += 4 + length
    return sheets
