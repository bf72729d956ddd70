"""Tables of an SQLite file, read in memory. No view, trigger or function in it is run."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing

from glucli.reading.containers.sheet import Sheet, sheet_from_rows
from glucli.reading.containers.sources import Source

MAGIC = b"SQLite format 3\0"


def read_tables(
    source: Source, wanted: Mapping[str, Sequence[str]]
) -> tuple[dict[str, Sheet], list[str]]:
    """Those columns of those tables that it has, and the names of its other tables."""
    source.require_document_size()
    content = bytearray(source.content)
    page_bytes, pages = int.from_bytes(content[16:18]), int.from_bytes(content[28:32])
    if len(content) < page_bytes * pages:
        raise source.error("the SQLite database is cut short. Export or copy it again.")
    content[18:20] = b"\1\1"  # a write-ahead log cannot be opened in memory
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.text_factory = lambda cell: cell.decode(errors="replace")
            database.deserialize(bytes(content))
            database.execute("pragma trusted_schema = off")
            stored = "select name from sqlite_master where type = 'table' and rootpage > 0"
            names = [name for (name,) in database.execute(stored)]
            sheets = {n: _sheet(source, database, n, wanted[n]) for n in wanted if n in names}
    except sqlite3.Error:
        raise source.error("the SQLite database is damaged. Export it again.") from None
    return sheets, [name for name in names if name not in wanted]


def _sheet(source: Source, database: sqlite3.Connection, name: str, wanted: Sequence[str]) -> Sheet:
    present = {row[1] for row in database.execute(f"pragma table_info({name})")}  # none computed
    header = [column for column in wanted if column in present]
    rows = database.execute(f"select {', '.join(header) or 'null'} from {name}")
    cells = (["" if cell is None else str(cell) for cell in row] for row in rows)
    return sheet_from_rows(source, header, enumerate(cells, 1), ())
