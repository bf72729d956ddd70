"""A local linear trend whose slope decays: estimated by statsmodels, forecast by a small kernel."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from glucli.numerics.jit import Floats, as_floats, kernel

NAMES = ("observation_variance", "level_variance", "slope_variance", "damping")
_DIFFUSE = 1e6
_MOST_DAMPING = 0.999


class DampedTrendModel(MLEModel):
    """y = level + noise; level' = level + slope + noise; slope' = damping·slope + noise."""

    def __init__(self, y: Floats) -> None:
        super().__init__(y, k_states=2, k_posdef=2, loglikelihood_burn=2)
        self.ssm.initialize_approximate_diffuse(_DIFFUSE)
        self["design"] = [[1, 0]]
        self["transition"] = [[1, 1], [0, 1]]
        self["selection"] = np.eye(2)

    @property
    def start_params(self) -> Floats:
        spread = np.nanvar(np.diff(self.endog[:, 0]))
        return np.array([0.05 * spread, 0.1 * spread, 0.3 * spread, 0.7])

    def transform_params(self, free: Floats) -> Floats:
        return np.append(free[:3] ** 2, _MOST_DAMPING / (1 + np.exp(-free[3])))

    def untransform_params(self, params: Floats) -> Floats:
        return np.append(np.sqrt(params[:3]), -np.log(_MOST_DAMPING / params[3] - 1))

    def update(self, params: Floats, **options: Any) -> None:
        params = super().update(params, **options)
        self["obs_cov", 0, 0] = params[0]
        self["state_cov"] = np.diag(params[1:3])
        self["transition", 1, 1] = params[3]


@dataclass(frozen=True)
class DampedTrend:
    params: Floats
    loglik: float
    converged: bool

    def forecast(self, y: Floats, steps: int) -> tuple[Floats, Floats]:
        means, variances = _predict(np.append(y, np.full(steps, np.nan)), self.params)
        return means[-steps:], np.sqrt(variances[-steps:])


def fit_damped_trend(y: Floats) -> DampedTrend:
    """NaN marks a missing value, which the filter steps over."""
    if np.isfinite(y).sum() < 20 or not np.nanvar(np.diff(y)) > 0:
        raise ValueError("too few changing values for a state-space model")
    model = DampedTrendModel(y)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = model.fit(disp=False, cov_type="none", low_memory=True, pgtol=1e-4)
    return DampedTrend(as_floats(result.params), float(result.llf), result.mle_retvals["converged"])


@kernel
def _predict(y: Floats, params: Floats) -> tuple[Floats, Floats]:
    noise, level_noise, slope_noise, damping = params
    level = slope = cross = 0.0
    level_var = slope_var = _DIFFUSE
    means, variances = np.zeros(len(y)), np.zeros(len(y))
    for t in range(len(y)):
        means[t], variances[t] = level, level_var + noise
        if not np.isnan(y[t]):
            surprise = (y[t] - level) / variances[t]
            level, slope = level + level_var * surprise, slope + cross * surprise
            slope_var -= cross * cross / variances[t]
            level_var, cross = level_var * noise / variances[t], cross * noise / variances[t]
        level, slope = level + slope, damping * slope
        level_var += 2 * cross + slope_var + level_noise
        cross = damping * (cross + slope_var)
        slope_var = damping**2 * slope_var + slope_noise
    return means, variances
