"""Turns the finished units of work into the run's data files."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.series import Series
from glucli.experiment.execution.executors import read_outcome
from glucli.experiment.execution.failed_models import Failures
from glucli.experiment.execution.forecast_unit import (
    ADAPTED_TO,
    ExternalForecastUnit,
    ForecastUnit,
    Outcome,
)
from glucli.experiment.execution.model_checks import failure_in
from glucli.experiment.execution.part_units import PartUnit
from glucli.experiment.execution.work import Job
from glucli.experiment.variants import Layout
from glucli.models.base import Details
from glucli.models.events.training import HORIZONS_MIN
from glucli.models.validation import targets_after
from glucli.runs.folder import RunFolder
from glucli.runs.tables import (
    FITS,
    FORECASTS,
    PROBABILITIES_FILE,
    QUANTILE_COLUMNS,
    write_series,
    write_tables,
)
from glucli.schemes.plan import EPISODE_KINDS, Target


def write_results(
    layout: Layout, folder: RunFolder, failures: Failures, out: Path | None = None
) -> dict[str, dict[str, str]]:
    """Stage the data files, and return the names of each variant's series and analyses."""
    out = out or folder.staging
    fits: list[pa.Table] = []
    adaptations: list[pa.Table] = []
    chaos: dict[str, list[Details]] = {name: [] for name in layout.variants}

    def all_forecast_rows(chances_only: bool) -> Iterator[pa.Table]:
        for job in layout.jobs:
            if isinstance(job.unit, PartUnit) or _predicts_only_events(job) != chances_only:
                continue
            outcome = read_outcome(folder.result_of(job.key))
            if not isinstance(job.unit, ForecastUnit):
                chaos[job.variant] += outcome.records
                continue
            rows = fit_rows(job.unit, outcome, job.variant, job.seed_number)
            n_fits = sum(ADAPTED_TO not in record.get("summary", ()) for record in outcome.records)
            adaptations.append(rows[n_fits:])
            # A fit has one row, however many units it served: one that records a failure, if any.
            if not job.shares_fit:
                fits.append(rows[:n_fits])
            elif failure_in(outcome.records[0]):
                fits[-1] = rows[:n_fits]
            if not failures.failed_everywhere(job.unit.group, job.variant):
                limits = layout.variants[job.variant].config.evaluation.clip_mgdl
                yield from forecast_rows(job.unit, outcome, job.variant, limits, job.seed_number)

    write_tables(out / "forecasts.parquet", FORECASTS, all_forecast_rows(chances_only=False))
    if any(map(_predicts_only_events, layout.jobs)):
        write_tables(out / PROBABILITIES_FILE, FORECASTS, all_forecast_rows(chances_only=True))
    write_tables(out / "fits.parquet", FITS, fits + adaptations)
    return _write_variant_files(layout, chaos, out)


def _predicts_only_events(job: Job) -> bool:
    return isinstance(job.unit, ForecastUnit) and job.unit.model.chances_only


def _write_variant_files(
    layout: Layout, chaos: dict[str, list[Details]], folder: Path
) -> dict[str, dict[str, str]]:
    """Write each distinct set of series and of analyses once, the main variant's first."""
    series_files: dict[tuple[Series, ...], str] = {}
    analyses_files: dict[str, str] = {}
    files = {}
    for name in dict.fromkeys([layout.main_variant, *layout.variants]):
        series = tuple(layout.variants[name].prepared.series)
        if series not in series_files:
            series_files[series] = _numbered("series", len(series_files) + 1, "parquet")
            write_series(folder / series_files[series], series)
        analyses = json.dumps({"chaos": chaos[name]})
        if analyses not in analyses_files:
            analyses_files[analyses] = _numbered("analyses", len(analyses_files) + 1, "json")
            (folder / analyses_files[analyses]).write_text(analyses, "utf-8")
        files[name] = {"series": series_files[series], "analyses": analyses_files[analyses]}
    return files


def _numbered(stem: str, number: int, extension: str) -> str:
    return f"{stem}.{extension}" if number == 1 else f"{stem}-{number}.{extension}"


def forecast_rows(
    unit: ForecastUnit, outcome: Outcome, variant: str, limits: Sequence[float], repeat: int = 0
) -> Iterator[pa.Table]:
    start = 0
    for target in unit.targets:
        stop = start + len(target.origins)
        arrays = {name: values[start:stop] for name, values in outcome.arrays.items()}
        labels = {"model": unit.model.name, "sweep": variant}
        labels["fold"] = f"{unit.fold}, {target.split}" if target.split else unit.fold
        labels |= {"subject": target.series.subject, "recording": target.series.recording}
        columns = _columns(target, arrays, unit.steps, limits)
        if isinstance(unit, ExternalForecastUnit) and unit.chances_only:
            # Its forecasts are missing by design, and did not fail.
            columns = _without_forecasts(columns | {"failed": np.zeros_like(columns["failed"])})
        elif unit.model.chances_only:
            columns = _without_forecasts(columns)
        count = len(columns["observed"])
        columns |= {name: pa.repeat(text, count) for name, text in labels.items()}
        columns["look_ahead"] = np.full(count, unit.looks_ahead)
        columns["repeat"] = np.full(count, repeat, np.int32)
        filled = [columns.get(column.name, pa.nulls(count, column.type)) for column in FORECASTS]
        yield pa.table(filled, schema=FORECASTS)
        start = stop


def _columns(
    target: Target, arrays: dict[str, np.ndarray], steps: int, limits: Sequence[float]
) -> dict[str, np.ndarray]:
    """Return the columns of a table with a row for each step that has a measured reading."""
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
    if "chance_low_tonight" in arrays:
        columns["chance_low_tonight"] = arrays["chance_low_tonight"][row]
    if "denoised" in arrays:
        columns["denoised"] = arrays["denoised"][row, step]
    return columns


def _without_forecasts(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Keep the rows with an event probability or where one failed, and blank their forecasts."""
    is_kept = columns["failed"] & np.isin(columns["horizon_min"], HORIZONS_MIN)
    for name in {*CHANCE_COLUMNS, "chance_low_tonight"} & columns.keys():
        is_kept |= ~np.isnan(columns[name])
    rows = np.flatnonzero(is_kept)
    selected = {name: values.take(rows) for name, values in columns.items()}
    return selected | {"forecast": np.full(len(rows), np.nan), "clipped": np.zeros(len(rows), bool)}


def fit_rows(unit: ForecastUnit, outcome: Outcome, variant: str, repeat: int = 0) -> pa.Table:
    labels = {"model": unit.model.name, "sweep": variant, "fold": unit.fold, "repeat": repeat}
    rows = [
        labels
        | {
            key: json.dumps(value) if key in ("summary", "details") else value
            for key, value in record.items()
        }
        for record in outcome.records
    ]
    return pa.Table.from_pylist(rows, FITS)
