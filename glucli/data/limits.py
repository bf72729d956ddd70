"""Sizes past which input is refused at once. docs/reference/data.md lists them."""

from glucli.utils.machine import memory_bytes as memory_bytes

FILE_BYTES = 2 * 1024**3
DOCUMENT_BYTES = 512 * 1024**2  # JSON, XML and workbooks are parsed whole
EXPANDED_BYTES = 4 * 1024**3
STREAMED_BYTES = 50 * 1024**3  # an Apple Health export is never held whole
EXPANSION_RATIO = 200
FILES = 20_000
FOLDER_DEPTH = 12
ARCHIVE_DEPTH = 2
XML_DEPTH = 20
TITLE_ROWS = 60
COLUMNS = 2_000
CELLS = 500_000_000
WORKBOOK_CELLS = 20_000_000
# Past this many cells, a workbook must have at least the given share of them filled.
SPARSE_CELLS, FILLED_SHARE = 4_000_000, 0.1
BYTES_PER_CELL = 50  # while a table is being read
GRID_STEPS = 3_000_000
RECORDING_BREAK_DAYS = 90
