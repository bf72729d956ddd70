"""Computes `report.extra_metrics` while a run is made, so that a report runs nobody's code."""

from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from glucli.config.own_metrics import Function, metric_functions
from glucli.data.series import Series
from glucli.errors import InputError
from glucli.experiment.variants import Layout, Variant
from glucli.runs.tables import EXTRA_METRICS, EXTRA_METRICS_FILE, write_tables
from glucli.utils.tracebacks import own_traceback


def write_extra_metrics(layout: Layout, folder: Path) -> list[str]:
    """Score the forecasts in `folder`, save the values beside them, and return the names."""
    source = layout.variants[layout.main_variant].prepared.experiment.source
    functions = metric_functions(layout.config.report.extra_metrics, source.folder)
    records = []
    for name, variant in layout.variants.items():
        series = {series.recording: series for series in variant.prepared.series}
        for labels, rows in _rows_of_each_person(folder / "forecasts.parquet", name, variant):
            for metric, function in functions.items():
                value = _checked_value(metric, function, rows, series, labels)
                records.append(labels | {"metric": metric, "value": value})
    table = pa.Table.from_pylist(records, EXTRA_METRICS)
    write_tables(folder / EXTRA_METRICS_FILE, EXTRA_METRICS, [table])
    return list(functions)


def _rows_of_each_person(
    path: Path, sweep: str, variant: Variant
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield the rows that the accuracy table scores, by model, repeat, person and horizon."""
    config = variant.config
    has_regular = any(target.regular.any() for target in variant.plan.distinct_targets)
    for model in config.models:
        for repeat in range(len(config.seeds_of(model))):
            fit = {"sweep": sweep, "model": model.name, "repeat": repeat}
            filters = [(key, "=", value) for key, value in (fit | {"regular": has_regular}).items()]
            rows = pd.read_parquet(path, filters=[*filters, ("horizon_min", "in", config.horizons)])
            groups = rows.dropna(subset="forecast").groupby(["subject", "horizon_min"])
            for (subject, horizon), person_rows in groups:
                yield fit | {"subject": subject, "horizon_min": horizon}, person_rows


def _checked_value(
    metric: str,
    function: Function,
    rows: pd.DataFrame,
    series: Mapping[str, Series],
    labels: Mapping[str, Any],
) -> float:
    trace = ""
    try:
        value = function(rows.reset_index(drop=True).copy(), series)
        if isinstance(value, Real | np.bool_) and not np.isinf(float(value)):
            return float(value)
        problem = f"returned {value if isinstance(value, Real) else type(value).__name__}"
    except (Exception, SystemExit) as error:
        problem, trace = f"failed ({type(error).__name__}: {error})", own_traceback(error)
    raise InputError(
        f"report.extra_metrics: '{metric}' {problem} for {labels['model']}, person "
        f"{labels['subject']} and {labels['horizon_min']} minutes. It must return one finite "
        "number, or NaN to leave the person out. The forecasts are saved: correct it, and run the "
        f"same command again.\n{trace}".strip()
    )
