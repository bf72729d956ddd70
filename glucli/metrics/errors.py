"""Point and interval errors. Each function reduces all that it is given to one number."""

import numpy as np

from glucli.numerics.jit import Floats


def mape(observed: Floats, forecast: Floats) -> float:
    """In percent."""
    return float(100 * np.mean(np.abs(observed - forecast) / observed))


def clinical_penalty(observed: Floats, forecast: Floats) -> Floats:
    """The weight of each squared error in gRMSE (Del Favero et al. 2012), from mg/dL.

    It rises to 2.5 for a forecast above a low reading, and to 2 for one below a high reading.
    Implementations differ on where it begins; these are the constants of GluPredKit.
    """
    penalty, low, high = np.ones(len(observed)), observed < 85, observed > 155
    above = forecast - observed
    penalty[low] += 1.5 * _ramp((85 - observed[low]) / 30) * _ramp(above[low] / 10)
    penalty[high] += _ramp((observed[high] - 155) / 100) * _ramp(-above[high] / 20)
    return penalty


def _ramp(share: Floats) -> Floats:
    """Rises smoothly from 0 to 1."""
    x = 2 * share.clip(0, 1) - 1
    return 0.5 + x - x * x * x * (1 - np.abs(x) / 2)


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
