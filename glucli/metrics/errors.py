"""Errors of point and quantile forecasts, and the time gain."""

import numpy as np

from glucli.numerics.jit import Floats


def mape(observed: Floats, forecast: Floats) -> float:
    """Return the mean absolute percentage error (MAPE), in percent."""
    return float(100 * np.mean(np.abs(observed - forecast) / observed))


def clinical_penalty(observed: Floats, forecast: Floats) -> Floats:
    """Return the weight of each squared error in gRMSE (Del Favero et al. 2012).

    Inputs are in mg/dL. The weight rises to 2.5 for an overestimate of a low reading, and to 2 for
    an underestimate of a high reading. Implementations differ on where the rise begins; these are
    the constants of GluPredKit.
    """
    penalty = np.ones(len(observed))
    is_low, is_high = observed < 85, observed > 155
    overestimate = forecast - observed
    penalty[is_low] += 1.5 * _ramp((85 - observed[is_low]) / 30) * _ramp(overestimate[is_low] / 10)
    penalty[is_high] += _ramp((observed[is_high] - 155) / 100) * _ramp(-overestimate[is_high] / 20)
    return penalty


def _ramp(fraction: Floats) -> Floats:
    """Return a sigmoid that rises smoothly from 0 to 1 as `fraction` goes from 0 to 1."""
    centred = 2 * fraction.clip(0, 1) - 1
    return 0.5 + centred - centred * centred * centred * (1 - np.abs(centred) / 2)


def reduction(error: float, baseline: float) -> float:
    """Return the relative error reduction: the percentage by which `error` is below `baseline`."""
    return 100 * (baseline - error) / baseline if baseline else np.nan


def relative_error(error: float, reference: float) -> float:
    """Return the percentage by which `error` exceeds `reference` (RE in Paul and Samanta 2015)."""
    return -reduction(error, reference)


def pinball(observed: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """Return the pinball (quantile) loss of each row, averaged over the quantile `levels`."""
    residuals = observed[:, None] - quantiles
    return np.maximum(levels * residuals, (levels - 1) * residuals).mean(axis=1)


def time_gain(forecasts: Floats, paths: Floats, step_min: int) -> float:
    """Return the horizon minus the delay at which forecasts best match the readings, in minutes.

    Row i of `paths` holds the readings from the origin of forecast i up to its horizon. Persistence
    has a time gain of 0. The gain is also 0 for forecasts that match worse at every delay than
    persistence does at the horizon, because even a constant has some best delay.
    """
    is_complete = ~np.isnan(paths).any(axis=1)
    if not is_complete.any():
        return np.nan
    mse_by_step = ((forecasts[is_complete, None] - paths[is_complete]) ** 2).mean(axis=0)
    persistence_mse = np.mean((paths[is_complete, 0] - paths[is_complete, -1]) ** 2)
    if mse_by_step.min() > persistence_mse:
        return 0.0
    return float(mse_by_step.argmin() * step_min)
