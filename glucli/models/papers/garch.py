"""An autoregression whose error variance follows GARCH(1,1)."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.data.series import Series
from glucli.models.base import (
    QUANTILES,
    Details,
    Forecast,
    Forecaster,
    ModelWithIntervals,
    State,
    Training,
    at_least,
    coefficient_rows,
    residual_record,
)
from glucli.numerics.jit import Floats

if TYPE_CHECKING:
    from glucli.numerics.linear.garch import GarchFit


class Garch(ModelWithIntervals):
    """An autoregression with GARCH(1,1) errors, as in Paul and Samanta (2015).

        G(t) = c + Σ a_k·G(t-k) + e(t),    σ²(t) = ω + α·e(t-1)² + β·σ²(t-1)

    σ²(t) is the conditional variance of e(t) (Bollerslev 1986). It affects point forecasts only by
    reweighting the fit, so its main use is in the prediction intervals. The defaults are the
    paper's, which has no intercept c.
    """

    order: Annotated[int, Field(ge=1, le=30)] = 2
    """The number of lags in the autoregression."""
    errors: Literal["normal", "t"] = "normal"
    """The distribution of the errors. Student's t allows for the heavy tails of glucose errors."""
    intercept: bool = False
    """Whether to fit an intercept. Set it when forecasting at all times, and not only before
    hypoglycaemic and hyperglycaemic episodes."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        from scipy import stats

        from glucli.numerics.linear.garch import fit_garch

        is_student, runs = self.errors == "t", training.runs()
        fit = fit_garch(runs, self.order, self.intercept, is_student, robust=not is_student)
        standard_quantiles = stats.norm.ppf(QUANTILES)
        if is_student:
            # These are exact one step ahead. At longer horizons the true tails are lighter.
            nu = fit.coefficients["nu"]
            standard_quantiles = stats.t.ppf(QUANTILES, nu) * np.sqrt((nu - 2) / nu)
        return _GarchForecaster(fit, standard_quantiles, runs)

    def restore(self, state: State) -> Forecaster:
        from glucli.numerics.linear.autoregression import LinearProcess
        from glucli.numerics.linear.garch import GarchFit

        fit = GarchFit(**state["fit"] | {"mean": LinearProcess(**state["fit"]["mean"])})
        return _GarchForecaster(fit, state["scores"], [])


@dataclass(frozen=True)
class _GarchForecaster(Forecaster):
    fit: GarchFit
    standard_quantiles: Floats
    """The QUANTILES of the error distribution, scaled to unit variance."""
    runs: list[Floats]

    def state(self) -> State:
        return {"fit": asdict(self.fit), "scores": self.standard_quantiles}

    def forecast(self, history: Series, steps: int) -> Forecast:
        mean, sd = self.fit.forecast(at_least(history.recent, len(self.fit.mean.ar)), steps)
        return Forecast(mean, mean[:, None] + sd[:, None] * self.standard_quantiles)

    def summary(self) -> Details:
        fit = self.fit
        aic = 2 * (len(fit.coefficients) - fit.loglik) / fit.rows
        return {"aic": aic, "nu": fit.coefficients.get("nu"), "converged": bool(fit.converged)}

    def details(self) -> Details:
        fit, order = self.fit, len(self.fit.mean.ar)
        runs = [run for run in self.runs if len(run) > order]
        residuals = np.concatenate([fit.mean.residuals(run) for run in runs])
        se = np.sqrt(np.abs(np.diag(fit.covariance)))
        return {
            "n": fit.rows,
            "loglik": fit.loglik,
            "arma_terms": order,
            "coefficients": coefficient_rows([*fit.coefficients], fit.coefficients.values(), se),
            "covariance": fit.covariance.tolist(),
            "se_method": "Hessian" if "nu" in fit.coefficients else "robust sandwich",
            "residuals": residual_record(residuals),
            "observed": residual_record(np.concatenate([run[order:] for run in runs])),
            "conditional_sd": residual_record(np.sqrt(fit.variances(residuals)[:-1])),
        }
