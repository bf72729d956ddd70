"""Series, forecasts and saved runs built from values that a test sets. No model is fitted."""

import json
from math import sqrt
from pathlib import Path
from statistics import mean
from tempfile import mkdtemp
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from glucli.analysis.study import Study
from glucli.data.series import Series
from glucli.errors import InputError
from glucli.runs.saved import Run
from glucli.runs.tables import FITS, FORECASTS, write_series
from tests.builders import at

NAN = np.nan
MODELS = ["good", "poor", "persistence"]
_ORIGIN_COUNTS = {("ann", "ann 1"): 5, ("ann", "ann 2"): 4, ("bob", "bob 1"): 6, ("cy", "cy 1"): 8}
# The (regular, episode) labels of the first origins of each recording.
_ORIGIN_LABELS = {0: (True, "low"), 1: (False, "high"), 2: (False, "low")}


def near(expected, **tolerance):
    return pytest.approx(expected, nan_ok=True, **tolerance)


def refusal(function, *arguments, kind=InputError, **options):
    """Call a function that must raise `kind`, and return the error message."""
    with pytest.raises(kind) as raised:
        function(*arguments, **options)
    return str(raised.value)


def series(glucose, name="a", subject=None, step=15, start=0, bridged=(), meal="", **arrays):
    """Build a series. NaN marks a long gap, and `bridged` lists the interpolated indices."""
    glucose = np.array(glucose, float)
    minutes, measured = start + step * np.arange(len(glucose)), ~np.isnan(glucose)
    measured[list(bridged)] = False
    amounts = {kind: np.zeros(len(glucose)) for kind in ("carbs", "bolus", "basal")} | arrays
    minute_of_day, meals = minutes % 1440.0, np.zeros(len(glucose), bool)
    step_arrays = at(minutes), minute_of_day, glucose, measured, meals
    return Series(subject or name, name, step, *step_arrays, meal=meal, **amounts)


def row(
    model="good", subject="ann", minute=0, horizon_min=30, observed=100, forecast=100, **columns
):
    """Build one row of forecasts.parquet. Further keywords set or override columns."""
    labels = {"model": model, "fold": "", "subject": subject, "recording": subject}
    values = {"observed": float(observed), "forecast": float(forecast), "last": 100.0}
    times = {"origin": pd.Timestamp(at(minute)), "minute_of_day": minute % 1440}
    flags = dict.fromkeys(["failed", "clipped", "unstable", "look_ahead"], False)
    defaults = {"horizon_min": horizon_min, "regular": True, "episode": "", "sweep": ""}
    return SimpleNamespace(**labels | values | times | flags | defaults | columns)


def frame(rows):
    return pd.DataFrame(map(vars, rows))


def mixed_rows():
    """Build rows for three people with unequal numbers of recordings and origins.

    Some of the origins precede an episode.
    """
    rng, rows = np.random.default_rng(0), []
    for (subject, recording), count in _ORIGIN_COUNTS.items():
        for index in range(count):
            regular, episode = _ORIGIN_LABELS.get(index, (True, ""))
            last = rng.uniform(50, 250)
            labels = {"recording": recording, "regular": regular, "episode": episode, "last": last}
            for horizon in (15, 30, 45):
                observed = last + rng.normal(0, 15)
                forecasts = observed + rng.normal(0, 3), observed + rng.normal(8, 25), last
                rows += [
                    row(model, subject, 120 + 45 * index, horizon, observed, forecast, **labels)
                    for model, forecast in zip(MODELS, forecasts, strict=True)
                ]
    return rows


def where(rows, **equal):
    """Filter rows. Each keyword gives a column's value, or a list of allowed values."""
    allowed = {key: value if isinstance(value, list) else [value] for key, value in equal.items()}
    return [row for row in rows if all(getattr(row, key) in allowed[key] for key in allowed)]


def error(rows, metric="rmse"):
    if metric == "rmse":
        return sqrt(mean((row.observed - row.forecast) ** 2 for row in rows))
    if metric == "mae":
        return mean(abs(row.observed - row.forecast) for row in rows)
    return mean(100 * abs(row.observed - row.forecast) / row.observed for row in rows)


def each(rows, key="subject"):
    """Split rows into groups by the value of `key`, in sorted order."""
    return [where(rows, **{key: name}) for name in sorted({getattr(row, key) for row in rows})]


def errors_of_people(rows, metric="rmse", **equal):
    return [error(person_rows, metric) for person_rows in each(where(rows, **equal))]


def fit(model="good", subject="ann", minute=0, summary=None, details=None, **columns):
    """Build one row of fits.parquet. Further keywords set or override columns."""
    labels = {"model": model, "sweep": "", "subject": subject, "recording": subject}
    json_columns = {"summary": json.dumps(summary or {}), "details": json.dumps(details or {})}
    return labels | json_columns | {"fitted_at": str(at(minute))} | columns


def study(rows=(), everyone=(), fits=(), step=15, models=None, variant="", **config):
    """Save a run under the working directory, and return it as a Study.

    `everyone` holds the series. Further keywords are sections of the config.
    """
    folder = Path(mkdtemp(dir=".")).resolve()
    forecasts = pa.Table.from_pylist([vars(row) for row in rows], FORECASTS)
    parquet.write_table(forecasts, folder / "forecasts.parquet")
    parquet.write_table(pa.Table.from_pylist(list(fits), FITS), folder / "fits.parquet")
    if everyone:
        write_series(folder / "series.parquet", everyone)
    labels = models or dict.fromkeys(row.model for row in rows)
    defaults = {"seed": 0, "dataset": {}, "preprocessing": {}, "horizons": [30], "report": {}}
    defaults["models"] = [{"family": "by_hand.py:ByHand", "label": label} for label in labels]
    # The manifest is in format 1, so the design is derived from the config.
    manifest = {
        "config": defaults | {"evaluation": {"scheme": "holdout"}} | config,
        "models": [{"label": label} for label in labels],
        "data": {"step_min": step, "people": len(everyone), "series": len(everyone)},
        "origins": {variant: {"lost": {}}},
    }
    return Study(Run(folder, manifest), variant)


def saved(rows, **options):
    """Return forecasts as a report reads them: from Parquet, with categorical labels."""
    return study(rows, **options).forecasts
