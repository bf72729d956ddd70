"""Lets a DataFrame be read by the same rules as a file."""

import io
from pathlib import PurePosixPath

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from glucli.errors import InputError
from glucli.reading.containers.sources import Source


def frame_source(frame: pd.DataFrame, name: str = "DataFrame") -> Source:
    """Messages count its rows from 1, as lines."""
    if frame.empty:
        raise InputError(f"{name}: it is empty. Give one with rows.")
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(levels)
    columns = [_as_array(frame.iloc[:, place]) for place in range(frame.shape[1])]
    buffer = io.BytesIO()
    parquet.write_table(pa.table(columns, list(map(str, frame.columns))), buffer, compression=None)
    return Source(PurePosixPath(name), buffer.getvalue())


def as_frame(data: object) -> pd.DataFrame | None:
    """A table of pandas, polars or Arrow. None for anything else."""
    if isinstance(data, pd.DataFrame):
        return data
    if type(data).__name__ == "LazyFrame":
        data = data.collect()  # type: ignore[attr-defined]
    if hasattr(data, "__arrow_c_stream__") and hasattr(data, "columns"):
        return pd.DataFrame(pa.table(data).to_pandas())
    return None


def _as_array(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if column.dtype.kind in "biufM":
        return pa.array(column, from_pandas=True)
    cells = column.astype(object)
    return pa.array(cells.map(str).where(cells.notna(), None), pa.string(), from_pandas=True)
