"""Point and interval errors. Each function reduces all that it is given to one number."""

import numpy as np

from glucli.numerics.jit import Floats


def mape(observed: Floats, forecast: Floats) -> float:
    """In percent."""
    return float(100 * np.mean(np.abs(observed - forecast) / observed))


def reduction(error: float, baseline: float) -> float:
    """By how many percent `error` is below `baseline`."""
    return 100 * (baseline - error) / baseline if baseline else np.nan


def relative_error(error: float, reference: float) -> float:
    """By how many percent `error` is above `reference`: the RE of Paul and Samanta's Table 1."""
    return -reduction(error, reference)


def pinball(observed: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """For each row, the quantile loss averaged over `levels`."""
    above = observed[:, None] - quantiles
    return np.maximum(levels * above, (levels - 1) * above).mean(axis=1)


def time_gain(forecasts: Floats, paths: Floats, step_min: int) -> float:
    """The horizon, less the delay at which forecasts best match the readings (in minutes).

    Row i of `paths` holds the readings from the origin of forecast i up to its horizon.
    A forecast that only repeats the reading at its origin gains nothing. Nor does one that
    matches worse at every delay than that reading does at the horizon: a constant has some best
    delay too, but it follows nothing.
    """
    whole = ~np.isnan(paths).any(axis=1)
    if not whole.any():
        return np.nan
    mismatch = ((forecasts[whole, None] - paths[whole]) ** 2).mean(axis=0)
    if mismatch.min() > np.mean((paths[whole, 0] - paths[whole, -1]) ** 2):
        return 0.0
    return float(mismatch.argmin() * step_min)
