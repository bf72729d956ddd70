"""The Parquet files of a run: their columns, and how they are written."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.series import ARRAYS, Series
from glucli.models.base import QUANTILES

QUANTILE_COLUMNS = [f"q{round(1000 * level):03d}" for level in QUANTILES]
FORECASTS = pa.schema(
    {
        **dict.fromkeys(["model", "fold", "subject", "recording"], pa.string()),
        "origin": pa.timestamp("ms"),
        "horizon_min": pa.int32(),
        **dict.fromkeys(["observed", "forecast", "last"], pa.float64()),
        **dict.fromkeys([*QUANTILE_COLUMNS, "denoised", "minute_of_day"], pa.float32()),
        **dict.fromkeys(["failed", "clipped", "unstable", "look_ahead", "regular"], pa.bool_()),
        **dict.fromkeys(["episode", "sweep"], pa.string()),
        **dict.fromkeys(CHANCE_COLUMNS, pa.float32()),
        "repeat": pa.int32(),
        "chance_low_tonight": pa.float32(),
    }
)
PROBABILITIES_FILE = "probabilities.parquet"
"""The rows of FORECASTS for fitted models that predict only events. They are saved apart, so that
a program that scores every model in forecasts.parquet meets no missing forecasts."""
FITS = pa.schema(
    {
        **dict.fromkeys(
            ["model", "sweep", "fold", "subject", "recording", "fitted_at"], pa.string()
        ),
        "seconds": pa.float64(),
        **dict.fromkeys(["error", "forecast_error", "summary", "details"], pa.string()),
        "repeat": pa.int32(),
    }
)
EXTRA_METRICS_FILE = "extra_metrics.parquet"
EXTRA_METRICS = pa.schema(
    {
        **dict.fromkeys(["metric", "model", "sweep", "subject"], pa.string()),
        **dict.fromkeys(["repeat", "horizon_min"], pa.int32()),
        "value": pa.float64(),
    }
)
_ROWS_PER_GROUP = 200_000
# These seldom repeat, so a dictionary of their values only costs time and room.
_SELDOM_REPEATED = {"forecast", *QUANTILE_COLUMNS, "denoised", *CHANCE_COLUMNS}


def write_tables(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Write a Parquet file whose row groups never mix models or repeats, to read each alone."""
    repeating = [name for name in schema.names if name not in _SELDOM_REPEATED]
    with (
        path.open("wb") as file,
        parquet.ParquetWriter(file, schema, compression="zstd", use_dictionary=repeating) as writer,
    ):
        for _, model_tables in groupby(filter(len, tables), _model_of):
            pending: list[pa.Table] = []
            for table in model_tables:
                if sum(map(len, pending)) >= _ROWS_PER_GROUP:
                    writer.write_table(pa.concat_tables(pending))
                    pending = []
                pending.append(table)
            writer.write_table(pa.concat_tables(pending))


def _model_of(table: pa.Table) -> object:
    return [table[name][0].as_py() for name in ("model", "repeat") if name in table.column_names]


def write_series(path: Path, everyone: Sequence[Series]) -> None:
    def rows(series: Series) -> pa.Table:
        labels = ("subject", "recording", "meal")
        names = {name: pa.repeat(getattr(series, name), len(series)) for name in labels}
        return pa.table(names | {name: getattr(series, name) for name in ARRAYS})

    write_tables(path, rows(everyone[0]).schema, map(rows, everyone))
