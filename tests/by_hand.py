"""Series, forecasts and saved runs whose every value a test sets itself. No model is fitted."""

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
_ORIGINS = {("ann", "ann 1"): 5, ("ann", "ann 2"): 4, ("bob", "bob 1"): 6, ("cy", "cy 1"): 8}
_KINDS = {0: (True, "low"), 1: (False, "high"), 2: (False, "low")}


def near(expected, **tolerance):
    return pytest.approx(expected, nan_ok=True, **tolerance)


def refusal(function, *arguments, kind=InputError, **options):
    """The message with which a call is refused."""
    with pytest.raises(kind) as caught:
        function(*arguments, **options)
    return str(caught.value)


def series(glucose, name="a", subject=None, step=15, start=0, bridged=(), meal="", **arrays):
    """NaN is a long gap, and `bridged` are the places of values that are no readings."""
    glucose = np.array(glucose, float)
    minutes, measured = start + step * np.arange(len(glucose)), ~np.isnan(glucose)
    measured[list(bridged)] = False
    amounts = {kind: np.zeros(len(glucose)) for kind in ("carbs", "bolus", "basal")} | arrays
    clock, meals = minutes % 1440.0, np.zeros(len(glucose), bool)
    known = at(minutes), clock, glucose, measured, meals
    return Series(subject or name, name, step, *known, meal=meal, **amounts)


def row(model="good", subject="ann", minute=0, horizon_min=30, observed=100, forecast=100, **more):
    """One row of forecasts.parquet."""
    labels = {"model": model, "fold": "", "subject": subject, "recording": subject}
    values = {"observed": float(observed), "forecast": float(forecast), "last": 100.0}
    moment = {"origin": pd.Timestamp(at(minute)), "minute_of_day": minute % 1440}
    flags = dict.fromkeys(["failed", "clipped", "unstable", "look_ahead"], False)
    rest = {"horizon_min": horizon_min, "regular": True, "episode": "", "sweep": ""}
    return SimpleNamespace(**labels | values | moment | flags | rest | more)


def frame(rows):
    return pd.DataFrame(map(vars, rows))


def mixed_rows():
    """Three people, with unequal numbers of recordings and of origins, some before episodes."""
    rng, rows = np.random.default_rng(0), []
    for (subject, recording), count in _ORIGINS.items():
        for place in range(count):
            regular, episode = _KINDS.get(place, (True, ""))
            last = rng.uniform(50, 250)
            kind = {"recording": recording, "regular": regular, "episode": episode, "last": last}
            for horizon in (15, 30, 45):
                observed = last + rng.normal(0, 15)
                made = observed + rng.normal(0, 3), observed + rng.normal(8, 25), last
                rows += [
                    row(model, subject, 120 + 45 * place, horizon, observed, forecast, **kind)
                    for model, forecast in zip(MODELS, made, strict=True)
                ]
    return rows


def where(rows, **equal):
    """Each keyword is a value, or a list of values."""
    wanted = {key: value if isinstance(value, list) else [value] for key, value in equal.items()}
    return [one for one in rows if all(getattr(one, key) in own for key, own in wanted.items())]


def error(rows, metric="rmse"):
    if metric == "rmse":
        return sqrt(mean((one.observed - one.forecast) ** 2 for one in rows))
    if metric == "mae":
        return mean(abs(one.observed - one.forecast) for one in rows)
    return mean(100 * abs(one.observed - one.forecast) / one.observed for one in rows)


def each(rows, key="subject"):
    return [where(rows, **{key: name}) for name in sorted({getattr(one, key) for one in rows})]


def errors_of_people(rows, metric="rmse", **equal):
    return [error(own, metric) for own in each(where(rows, **equal))]


def fit(model="good", subject="ann", minute=0, summary=None, details=None, **more):
    """One row of fits.parquet."""
    labels = {"model": model, "sweep": "", "subject": subject, "recording": subject}
    facts = {"summary": json.dumps(summary or {}), "details": json.dumps(details or {})}
    return labels | facts | {"fitted_at": str(at(minute))} | more


def study(rows=(), everyone=(), fits=(), step=15, models=None, variant="", **config):
    """A run, saved under the working directory. Other keywords are sections of its config."""
    folder = Path(mkdtemp(dir=".")).resolve()
    forecasts = pa.Table.from_pylist([vars(one) for one in rows], FORECASTS)
    parquet.write_table(forecasts, folder / "forecasts.parquet")
    parquet.write_table(pa.Table.from_pylist(list(fits), FITS), folder / "fits.parquet")
    if everyone:
        write_series(folder / "series.parquet", everyone)
    labels = models or dict.fromkeys(one.model for one in rows)
    usual = {"seed": 0, "dataset": {}, "preprocessing": {}, "horizons": [30], "report": {}}
    usual["models"] = [{"family": "by_hand.py:ByHand", "label": label} for label in labels]
    # In format 1, so that the design is worked out from the config.
    manifest = {
        "config": usual | {"evaluation": {"scheme": "holdout"}} | config,
        "models": [{"label": label} for label in labels],
        "data": {"step_min": step, "people": len(everyone), "series": len(everyone)},
        "origins": {variant: {"lost": {}}},
    }
    return Study(Run(folder, manifest), variant)


def saved(rows, **options):
    """Forecasts as a report reads them: from Parquet, with labels as categories."""
    return study(rows, **options).forecasts
