"""Size limits beyond which input is rejected. docs/reference/data.md lists them."""

from glucli.utils.machine import memory_bytes as memory_bytes

FILE_BYTES = 2 * 1024**3
DOCUMENT_BYTES = 512 * 1024**2  # JSON, XML and workbooks are parsed whole
EXPANDED_BYTES = 4 * 1024**3
STREAMED_BYTES = 50 * 1024**3  # an Apple Health export is streamed, never held in memory whole
EXPANSION_RATIO = 200
FILES = 20_000
FOLDER_DEPTH = 12
ARCHIVE_DEPTH = 2
XML_DEPTH = 20
TITLE_ROWS = 60
COLUMNS = 2_000
CELLS = 500_000_000
WORKBOOK_CELLS = 20_000_000
# A workbook with more than SPARSE_CELLS cells must have at least FILLED_SHARE of them filled.
SPARSE_CELLS = 4_000_000
FILLED_SHARE = 0.1
BYTES_PER_CELL = 50  # while a table is being read
GRID_STEPS = 3_000_000
RECORDING_BREAK_DAYS = 90
