"""A local linear trend with a damped slope (Harvey 1989).

    y(t)       = level(t) + observation noise
    level(t+1) = level(t) + slope(t) + level noise
    slope(t+1) = damping·slope(t) + slope noise

statsmodels estimates the parameters, and a compiled Kalman filter makes the forecasts.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from glucli.numerics.jit import Floats, as_floats, kernel

NAMES = ("observation_variance", "level_variance", "slope_variance", "damping")
_DIFFUSE_VARIANCE = 1e6
_MAX_DAMPING = 0.999


class DampedTrendModel(MLEModel):
    """The damped trend as a statsmodels state-space model, with parameters ordered as in NAMES."""

    def __init__(self, y: Floats) -> None:
        super().__init__(y, k_states=2, k_posdef=2, loglikelihood_burn=2)
        self.ssm.initialize_approximate_diffuse(_DIFFUSE_VARIANCE)
        self["design"] = [[1, 0]]
        self["transition"] = [[1, 1], [0, 1]]
        self["selection"] = np.eye(2)

    @property
    def start_params(self) -> Floats:
        variance = np.nanvar(np.diff(self.endog[:, 0]))
        return np.array([0.05 * variance, 0.1 * variance, 0.3 * variance, 0.7])

    def transform_params(self, unconstrained: Floats) -> Floats:
        return np.append(unconstrained[:3] ** 2, _MAX_DAMPING / (1 + np.exp(-unconstrained[3])))

    def untransform_params(self, params: Floats) -> Floats:
        return np.append(np.sqrt(params[:3]), -np.log(_MAX_DAMPING / params[3] - 1))

    def update(self, params: Floats, **options: Any) -> None:
        params = super().update(params, **options)
        self["obs_cov", 0, 0] = params[0]
        self["state_cov"] = np.diag(params[1:3])
        self["transition", 1, 1] = params[3]


@dataclass(frozen=True)
class DampedTrend:
    """A fitted damped trend, with `params` ordered as in NAMES."""

    params: Floats
    loglik: float
    converged: bool

    def forecast(self, y: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the means and standard errors of the `steps` values that follow `y`."""
        means, variances = _kalman_filter(np.append(y, np.full(steps, np.nan)), self.params)
        return means[-steps:], np.sqrt(variances[-steps:])


def fit_damped_trend(y: Floats) -> DampedTrend:
    """Fit a damped trend by maximum likelihood. The filter skips missing values (NaN)."""
    if np.isfinite(y).sum() < 20 or not np.nanvar(np.diff(y)) > 0:
        raise ValueError("the series has too few changing values for a state-space model")
    model = DampedTrendModel(y)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = model.fit(disp=False, cov_type="none", low_memory=True, pgtol=1e-4)
    return DampedTrend(as_floats(fit.params), float(fit.llf), fit.mle_retvals["converged"])


@kernel
def _kalman_filter(y: Floats, params: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of each value of `y`, predicted from the values before it."""
    observation_noise, level_noise, slope_noise, damping = params
    level = slope = covariance = 0.0
    level_var = slope_var = _DIFFUSE_VARIANCE
    means, variances = np.zeros(len(y)), np.zeros(len(y))
    for t in range(len(y)):
        means[t], variances[t] = level, level_var + observation_noise
        if not np.isnan(y[t]):
            scaled_error = (y[t] - level) / variances[t]
            level, slope = level + level_var * scaled_error, slope + covariance * scaled_error
            slope_var -= covariance * covariance / variances[t]
            level_var = level_var * observation_noise / variances[t]
            covariance = covariance * observation_noise / variances[t]
        level, slope = level + slope, damping * slope
        level_var += 2 * covariance + slope_var + level_noise
        covariance = damping * (covariance + slope_var)
        slope_var = damping**2 * slope_var + slope_noise
    return means, variances
