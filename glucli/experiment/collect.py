"""Gathers finished units into the run's Parquet files, a few units in memory at a time."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from glucli.data.series import ARRAYS, Series
from glucli.experiment.forecasting import ForecastUnit, Outcome
from glucli.experiment.splits import EPISODE_KINDS, Target
from glucli.models.base import QUANTILES
from glucli.models.validation import targets_after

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
    }
)
FITS = pa.schema(
    {
        **dict.fromkeys(
            ["model", "sweep", "fold", "subject", "recording", "fitted_at"], pa.string()
        ),
        "seconds": pa.float64(),
        **dict.fromkeys(["error", "forecast_error", "summary", "details"], pa.string()),
    }
)
_ROWS_PER_GROUP = 200_000


def write_tables(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """No row group mixes models, so that reading one model skips all the others."""
    with path.open("wb") as file, parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        for _, own in groupby(filter(len, tables), _model_of):
            waiting: list[pa.Table] = []
            for table in own:
                if sum(map(len, waiting)) >= _ROWS_PER_GROUP:
                    writer.write_table(pa.concat_tables(waiting))
                    waiting = []
                waiting.append(table)
            writer.write_table(pa.concat_tables(waiting))


def _model_of(table: pa.Table) -> object:
    return "model" in table.column_names and table["model"][0].as_py()


def forecast_rows(
    unit: ForecastUnit, outcome: Outcome, variant: str, limits: Sequence[float]
) -> Iterator[pa.Table]:
    start = 0
    for target in unit.targets:
        stop = start + len(target.origins)
        arrays = {name: values[start:stop] for name, values in outcome.arrays.items()}
        labels = {"model": unit.model.name, "fold": unit.fold, "sweep": variant}
        labels |= {"subject": target.series.subject, "recording": target.series.recording}
        columns = _columns(target, arrays, unit.steps, limits)
        count = len(columns["observed"])
        columns |= {name: pa.repeat(text, count) for name, text in labels.items()}
        columns["look_ahead"] = np.full(count, unit.model.looks_ahead)
        filled = [columns.get(f.name, pa.nulls(count, f.type)) for f in FORECASTS]
        yield pa.table(filled, schema=FORECASTS)
        start = stop


def _columns(
    target: Target, arrays: dict[str, np.ndarray], steps: int, limits: Sequence[float]
) -> dict[str, np.ndarray]:
    """A row for each step that has a real reading to be scored against."""
    series = target.series
    observed = targets_after(series, target.origins, steps)
    row, step = np.nonzero(~np.isnan(observed))
    origin = target.origins[row]
    last, raw = series.glucose[origin], arrays["mean"][row, step]
    failed = np.isnan(raw)
    forecast = np.where(failed, last, raw).clip(limits[0], limits[1])
    columns = {
        "origin": series.times[origin].astype("datetime64[ms]"),
        "horizon_min": ((step + 1) * series.step_min).astype(np.int32),
        "observed": observed[row, step],
        "forecast": forecast,
        "last": last,
        "minute_of_day": series.minute_of_day[origin].astype(np.float32),
        "failed": failed,
        "clipped": ~failed & (forecast != raw),
        "unstable": arrays["unstable"][row],
        "regular": target.regular[row],
        "episode": pa.array(EPISODE_KINDS).take(target.episode[row]),
    }
    if "quantiles" in arrays:
        quantiles = arrays["quantiles"][row, step].clip(limits[0], limits[1])
        columns |= dict(zip(QUANTILE_COLUMNS, quantiles.T, strict=True))
    if "denoised" in arrays:
        columns["denoised"] = arrays["denoised"][row, step]
    return columns


def fit_rows(unit: ForecastUnit, outcome: Outcome, variant: str) -> pa.Table:
    labels = {"model": unit.model.name, "sweep": variant, "fold": unit.fold}
    rows = [
        labels | {k: json.dumps(v) if k in ("summary", "details") else v for k, v in record.items()}
        for record in outcome.records
    ]
    return pa.Table.from_pylist(rows, FITS)


def write_series(path: Path, everyone: Sequence[Series]) -> None:
    def rows(series: Series) -> pa.Table:
        names = {
            name: pa.repeat(getattr(series, name), len(series)) for name in ("subject", "recording")
        }
        return pa.table(names | {name: getattr(series, name) for name in ARRAYS})

    write_tables(path, rows(everyone[0]).schema, map(rows, everyone))
