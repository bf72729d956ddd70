"""An autoregression with GARCH(1,1) errors (Bollerslev 1986).

    y(t)      = intercept + Σ ar[k]·y(t-k) + e(t)
    sigma2(t) = omega + alpha·e(t-1)² + beta·sigma2(t-1)

sigma2(t) is the conditional variance of e(t). The arch package estimates the parameters, and the
forecasts follow from these recursions.
"""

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

_VARIANCE_PARAMETERS = ("omega", "alpha1", "beta1")


class _GarchFromMeanSquare(GARCH):
    """GARCH whose variance recursion starts at the mean squared residual.

    The benchmark of Fiorentini, Calzolari and Panattoni (1996) starts it in the same way.
    """

    def compute_variance(
        self, parameters: Any, resids: Any, sigma2: Any, backcast: Any, var_bounds: Any
    ) -> Any:
        mean_square = float(resids @ resids) / len(resids)
        return super().compute_variance(parameters, resids, sigma2, mean_square, var_bounds)


@dataclass(frozen=True)
class GarchFit:
    """A fitted AR-GARCH(1,1) model. `covariance` is that of the estimated `coefficients`."""

    mean: LinearProcess
    coefficients: dict[str, float]
    covariance: Floats
    loglik: float
    rows: int
    converged: bool

    def variances(self, errors: Floats) -> Floats:
        """Return the conditional variance of each error, and of the error that follows the last."""
        omega, alpha, beta = (self.coefficients[name] for name in _VARIANCE_PARAMETERS)
        inputs = omega + alpha * np.append(self.mean.sigma2, errors**2)
        return lfilter([1], [1, -beta], inputs, zi=[beta * self.mean.sigma2])[0]

    def shock_variances(self, y: Floats, steps: int) -> Floats:
        """Forecast the conditional variance of the innovation at each step after `y`."""
        omega, alpha, beta = (self.coefficients[name] for name in _VARIANCE_PARAMETERS)
        inputs = np.full(steps, omega)
        inputs[0] = self.variances(self.mean.residuals(y))[-1]
        return lfilter([1], [1, -alpha - beta], inputs)

    def forecast(self, y: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the means and standard errors of the `steps` values that follow `y`."""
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
    """Fit AR(order)-GARCH(1,1) to gap-free runs by maximum likelihood.

    `student` selects Student's t errors instead of normal ones, and `robust` selects the sandwich
    covariance. As in R's fGarch, the first `order` values enter the likelihood with a residual of
    zero.
    """
    lags, target = lagged_rows(runs, order)
    if len(target) < 10 * (order + 3):
        raise ValueError(f"{len(target)} rows are too few for AR({order})-GARCH")
    design = np.column_stack([np.ones((len(target), int(intercept))), lags])
    # Lags of glucose are nearly collinear, which stalls the optimiser. It is given orthogonal
    # regressors and least-squares residuals of unit variance instead.
    basis, triangle = np.linalg.qr(design)
    ols_coefficients = np.linalg.lstsq(design, target)[0]
    residuals = target - design @ ols_coefficients
    scale = float(np.sqrt(np.mean(residuals**2)))
    if scale < 1e-9:
        raise ValueError("the autoregression fits exactly, so there is no variance to model")
    sqrt_n = np.sqrt(len(target))
    n_regressors = design.shape[1]
    model = LS(
        np.pad(residuals / scale, (order, 0)),
        np.pad(basis * sqrt_n, ((order, 0), (0, 0))) if n_regressors else None,
        constant=False,
        volatility=_GarchFromMeanSquare(),
        distribution=StudentsT() if student else Normal(),
        rescale=False,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = model.fit(
            disp="off", cov_type="robust" if robust else "classic", tol=1e-9, show_warning=False
        )
        unscale = np.eye(len(fit.params))
        unscale[:n_regressors, :n_regressors] = np.linalg.inv(triangle) * sqrt_n * scale
        unscale[n_regressors, n_regressors] = scale**2
        try:
            covariance = unscale @ fit.param_cov.to_numpy() @ unscale.T
        except np.linalg.LinAlgError:
            covariance = np.full_like(unscale, np.nan)
    estimates = unscale @ fit.params.to_numpy()
    estimates[:n_regressors] += ols_coefficients
    mean = LinearProcess(
        float(estimates[0]) if intercept else 0.0,
        as_floats(estimates[int(intercept) : n_regressors]),
        float(np.mean(np.asarray(fit.resid) ** 2)) * scale**2,
    )
    names = _coefficient_names(order, intercept, student)
    return GarchFit(
        mean,
        dict(zip(names, estimates.tolist(), strict=True)),
        covariance,
        float(fit.loglikelihood - fit.nobs * np.log(scale)),
        int(fit.nobs),
        converged=fit.convergence_flag == 0,
    )


def _coefficient_names(order: int, intercept: bool, student: bool) -> list[str]:
    names = ["intercept"] if intercept else []
    names += [f"ar{lag}" for lag in range(1, order + 1)]
    names += _VARIANCE_PARAMETERS
    if student:
        names.append("nu")
    return names
