"""Reads tables of an SQLite file in memory, without running its views, triggers or functions."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing

from glucli.reading.containers.sheet import Sheet, sheet_from_rows
from glucli.reading.containers.sources import Source

MAGIC = b"SQLite format 3\0"


def read_tables(
    source: Source, columns_by_table: Mapping[str, Sequence[str]]
) -> tuple[dict[str, Sheet], list[str]]:
    """Return the requested tables that the database has, and the names of its other tables."""
    source.require_document_size()
    content = bytearray(source.content)
    page_bytes = int.from_bytes(content[16:18])
    n_pages = int.from_bytes(content[28:32])
    if len(content) < page_bytes * n_pages:
        raise source.error("the SQLite database is cut short. Export or copy it again.")
    content[18:20] = b"\1\1"  # a database in write-ahead log mode cannot be opened in memory
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.text_factory = lambda cell: cell.decode(errors="replace")
            database.deserialize(bytes(content))
            database.execute("pragma trusted_schema = off")
            query = "select name from sqlite_master where type = 'table' and rootpage > 0"
            stored_tables = [name for (name,) in database.execute(query)]
            sheets = {
                table: _read_table(source, database, table, columns)
                for table, columns in columns_by_table.items()
                if table in stored_tables
            }
    except sqlite3.Error:
        raise source.error("the SQLite database is damaged. Export it again.") from None
    return sheets, [table for table in stored_tables if table not in columns_by_table]


def _read_table(
    source: Source, database: sqlite3.Connection, table: str, columns: Sequence[str]
) -> Sheet:
    # table_info omits generated columns, so none is ever computed.
    stored_columns = {row[1] for row in database.execute(f"pragma table_info({table})")}
    header = [column for column in columns if column in stored_columns]
    rows = database.execute(f"select {', '.join(header) or 'null'} from {table}")
    text_rows = (["" if cell is None else str(cell) for cell in row] for row in rows)
    return sheet_from_rows(source, header, enumerate(text_rows, 1), ())
