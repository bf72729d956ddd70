"""Builds models from their family names, and series from plain arrays."""

import numpy as np
import pytest

from glucli.data.grid import to_series
from glucli.models.registry import model_class
from tests.builders import recording
from tests.models.tiny_chronos import TINY_2, make_tiny_models

ARIMA = {"max_order": [2, 1]}
SEASONAL = {"order": [1, 0, 0], "seasonal_order": [1, 0, 0]}
QUICK = {
    **dict.fromkeys(["arma", "arima", "arimax"], ARIMA),
    **dict.fromkeys(["sarima", "sarimax", "clustered_sarima"], SEASONAL),
    **{name: {"epochs": 1, "context": 48} for name in ("linear", "lstm", "transformer")},
    "gbm": {"trees": 10},
    "quantile_net": {"networks": 1, "hidden": [8], "fewest_updates": 20},
    "mlp": {"epochs": 1, "hidden": [8]},
    "ensemble": {"members": ["ridge", {"family": "gbm", "trees": 5}]},
    "chronos": {"model": TINY_2, "context": 48},
}


def require_extras(family):
    if family in ("linear", "lstm", "transformer", "quantile_net"):
        pytest.importorskip("torch", reason="needs the deep extra")
    if family == "chronos":
        make_tiny_models()
    if family.startswith("statsforecast"):
        pytest.importorskip("statsforecast", reason="needs the statsforecast extra")


def model(family, **settings):
    return model_class(family).model_validate({"family": family, **settings})


def series_of(glucose, name="a", **events):
    """Return a series with a reading every 15 minutes."""
    return to_series(recording(np.arange(len(glucose)) * 15, glucose, name, **events), 15, 30)


def forecasts_from(fit, series, origins, steps):
    return fit.forecast_many([series[: origin + 1] for origin in origins], steps)
