"""Models by name, and series from plain arrays."""

import numpy as np

from glucli.data.grid import to_series
from glucli.models.registry import model_class
from tests.builders import recording


def model(family, **settings):
    return model_class(family).model_validate({"family": family, **settings})


def series_of(glucose, name="a", **events):
    """A reading every 15 minutes."""
    return to_series(recording(np.arange(len(glucose)) * 15, glucose, name, **events), 15, 30)


def forecasts_from(fit, series, origins, steps):
    return fit.forecast_many([series[: origin + 1] for origin in origins], steps)
