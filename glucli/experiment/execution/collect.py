"""Turns a finished unit of work into rows of the run's tables."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from glucli.data.events import CHANCE_COLUMNS
from glucli.experiment.execution.forecast_unit import ForecastUnit, GivenUnit, Outcome
from glucli.experiment.protocols.plan import EPISODE_KINDS, Target
from glucli.models.validation import targets_after
from glucli.runs.tables import FITS, FORECASTS, QUANTILE_COLUMNS


def forecast_rows(
    unit: ForecastUnit, outcome: Outcome, variant: str, limits: Sequence[float]
) -> Iterator[pa.Table]:
    start = 0
    for target in unit.targets:
        stop = start + len(target.origins)
        arrays = {name: values[start:stop] for name, values in outcome.arrays.items()}
        labels = {"model": unit.model.name, "sweep": variant}
        labels["fold"] = f"{unit.fold}, {target.split}" if target.split else unit.fold
        labels |= {"subject": target.series.subject, "recording": target.series.recording}
        columns = _columns(target, arrays, unit.steps, limits)
        if isinstance(unit, GivenUnit) and unit.chances_only:
            columns = _without_forecasts(columns)
        count = len(columns["observed"])
        columns |= {name: pa.repeat(text, count) for name, text in labels.items()}
        columns["look_ahead"] = np.full(count, unit.looks_ahead)
        filled = [columns.get(f.name, pa.nulls(count, f.type)) for f in FORECASTS]
        yield pa.table(filled, schema=FORECASTS)
        start = stop


def _columns(
    target: Target, arrays: dict[str, np.ndarray], steps: int, limits: Sequence[float]
) -> dict[str, np.ndarray]:
    """A row for each step that has a real reading to be scored against."""
    series = target.series
    observed = targets_after(series, target.origins, steps)
    row, step = np.nonzero(~np.isnan(observed) & (True if target.scored is None else target.scored))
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
    if "chances" in arrays:
        columns |= dict(zip(CHANCE_COLUMNS, arrays["chances"][row, step].T, strict=True))
    if "denoised" in arrays:
        columns["denoised"] = arrays["denoised"][row, step]
    return columns


def _without_forecasts(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The rows that have a chance. Nothing failed there, so persistence must not stand in."""
    rows = np.flatnonzero(~np.isnan([columns[name] for name in CHANCE_COLUMNS]).all(axis=0))
    kept = {name: values.take(rows) for name, values in columns.items()}
    return kept | {"forecast": np.full(len(rows), np.nan), "failed": np.zeros(len(rows), bool)}


def fit_rows(unit: ForecastUnit, outcome: Outcome, variant: str) -> pa.Table:
    labels = {"model": unit.model.name, "sweep": variant, "fold": unit.fold}
    rows = [
        labels | {k: json.dumps(v) if k in ("summary", "details") else v for k, v in record.items()}
        for record in outcome.records
    ]
    return pa.Table.from_pylist(rows, FITS)
