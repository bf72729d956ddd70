"""Lets a data frame be read by the same rules as a file."""

import io
from pathlib import PurePosixPath

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from glucli.errors import InputError
from glucli.reading.containers.sources import Source


def frame_source(frame: pd.DataFrame, name: str = "DataFrame") -> Source:
    """Wrap a data frame as an in-memory Parquet file. Messages call its first row line 1."""
    if frame.empty:
        raise InputError(f"{name}: the table is empty. Give a table that has rows.")
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    index_levels = [
        level for level in frame.index.names if level is not None and level not in frame.columns
    ]
    if index_levels:
        frame = frame.reset_index(index_levels)
    columns = [_as_arrow_array(frame.iloc[:, position]) for position in range(frame.shape[1])]
    buffer = io.BytesIO()
    parquet.write_table(pa.table(columns, list(map(str, frame.columns))), buffer, compression=None)
    return Source(PurePosixPath(name), buffer.getvalue())


def as_frame(table: object) -> pd.DataFrame | None:
    """Convert a pandas, polars or Arrow table to pandas. Return None for any other object."""
    if isinstance(table, pd.DataFrame):
        return table
    if type(table).__name__ == "LazyFrame":
        table = table.collect()  # type: ignore[attr-defined]
    if hasattr(table, "__arrow_c_stream__") and hasattr(table, "columns"):
        return pd.DataFrame(pa.table(table).to_pandas())
    return None


def _as_arrow_array(column: pd.Series) -> pa.Array:
    """Convert a column to Arrow, keeping booleans, numbers and datetimes. All else becomes text."""
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if column.dtype.kind in "biufM":
        return pa.array(column, from_pandas=True)
    cells = column.astype(object)
    return pa.array(cells.map(str).where(cells.notna(), None), pa.string(), from_pandas=True)
