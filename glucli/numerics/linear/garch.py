"""AR-GARCH(1,1), estimated by the arch package and forecast by plain recursions."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from arch.univariate import GARCH, LS, Normal, StudentsT
from scipy.signal import lfilter

from glucli.numerics.embedding import lagged_rows
from glucli.numerics.jit import Floats, as_floats
from glucli.numerics.linear.autoregression import LinearProcess


class _StartedAtMeanSquare(GARCH):
    """Starts the variance as the benchmark of Fiorentini, Calzolari and Panattoni (1996) does."""

    def compute_variance(
        self, parameters: Any, resids: Any, sigma2: Any, backcast: Any, var_bounds: Any
    ) -> Any:
        start = float(resids @ resids) / len(resids)
        return super().compute_variance(parameters, resids, sigma2, start, var_bounds)


@dataclass(frozen=True)
class GarchFit:
    mean: LinearProcess
    coefficients: dict[str, float]
    covariance: Floats
    loglik: float
    rows: int
    converged: bool

    def variances(self, errors: Floats) -> Floats:
        """The conditional variance of each error, and of the one after the last."""
        omega, alpha, beta = (self.coefficients[name] for name in ("omega", "alpha1", "beta1"))
        inputs = omega + alpha * np.append(self.mean.sigma2, errors**2)
        return lfilter([1], [1, -beta], inputs, zi=[beta * self.mean.sigma2])[0]

    def shock_variances(self, y: Floats, steps: int) -> Floats:
        omega, alpha, beta = (self.coefficients[name] for name in ("omega", "alpha1", "beta1"))
        inputs = np.full(steps, omega)
        inputs[0] = self.variances(self.mean.residuals(y))[-1]
        return lfilter([1], [1, -alpha - beta], inputs)

    def forecast(self, y: Floats, steps: int) -> tuple[Floats, Floats]:
        response = self.mean.impulse_response(steps)
        variance = np.convolve(response**2, self.shock_variances(y, steps))[:steps]
        return self.mean.forecast(y, steps), np.sqrt(variance)


def fit_garch(
    runs: Sequence[Floats],
    order: int,
    intercept: bool = False,
    student: bool = False,
    robust: bool = True,
) -> GarchFit:
    """As in fGarch, the first `order` values enter the likelihood with a residual of zero."""
    lags, target = lagged_rows(runs, order)
    if len(target) < 10 * (order + 3):
        raise ValueError(f"{len(target)} rows are too few for AR({order})-GARCH")
    design = np.column_stack([np.ones((len(target), int(intercept))), lags])
    # Lags of glucose are nearly collinear, which stalls the optimiser. It gets orthogonal
    # regressors and residuals of unit variance instead.
    basis, triangle = np.linalg.qr(design)
    least_squares = np.linalg.lstsq(design, target)[0]
    residuals = target - design @ least_squares
    scale = float(np.sqrt(np.mean(residuals**2)))
    if scale < 1e-9:
        raise ValueError("the series has no noise to model")
    root, width = np.sqrt(len(target)), design.shape[1]
    model = LS(
        np.pad(residuals / scale, (order, 0)),
        np.pad(basis * root, ((order, 0), (0, 0))) if width else None,
        constant=False,
        volatility=_StartedAtMeanSquare(),
        distribution=StudentsT() if student else Normal(),
        rescale=False,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = model.fit(
            disp="off", cov_type="robust" if robust else "classic", tol=1e-9, show_warning=False
        )
        back = np.eye(len(result.params))
        back[:width, :width] = np.linalg.inv(triangle) * root * scale
        back[width, width] = scale**2
        try:
            covariance = back @ result.param_cov.to_numpy() @ back.T
        except np.linalg.LinAlgError:
            covariance = np.full_like(back, np.nan)
    values = back @ result.params.to_numpy()
    values[:width] += least_squares
    names = ["intercept"] * intercept + [f"ar{lag}" for lag in range(1, order + 1)]
    names += ["omega", "alpha1", "beta1"] + ["nu"] * student
    mean = LinearProcess(
        float(values[0]) if intercept else 0.0,
        as_floats(values[int(intercept) : width]),
        float(np.mean(np.asarray(result.resid) ** 2)) * scale**2,
    )
    return GarchFit(
        mean,
        dict(zip(names, values.tolist(), strict=True)),
        covariance,
        float(result.loglikelihood - result.nobs * np.log(scale)),
        int(result.nobs),
        converged=result.convergence_flag == 0,
    )
