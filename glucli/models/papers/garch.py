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
    """G(t) = Σ a_k·G(t-k) + e(t), where Var e(t) = ω + α·e(t-1)² + β·Var e(t-1).

    The defaults are those of Paul and Samanta (2015). The variance moves point forecasts only by
    reweighting the fit; its product is the interval. For forecasts at all times, not only into
    lows and highs, set `intercept`. Glucose errors have heavy tails, which `errors: t` allows for.
    """

    order: Annotated[int, Field(ge=1, le=30)] = 2
    """Lags of the autoregression."""
    errors: Literal["normal", "t"] = "normal"
    """Their distribution."""
    intercept: bool = False
    """Whether the autoregression has one."""

    uses_seed = False
    exogenous_inputs = frozenset()

    def fit(self, training: Training) -> Forecaster:
        from scipy import stats

        from glucli.numerics.linear.garch import fit_garch

        student, runs = self.errors == "t", training.runs()
        fit = fit_garch(runs, self.order, self.intercept, student, robust=not student)
        scores = stats.norm.ppf(QUANTILES)
        if student:
            # Exact one step ahead. Further on, the true tails are somewhat lighter.
            nu = fit.coefficients["nu"]
            scores = stats.t.ppf(QUANTILES, nu) * np.sqrt((nu - 2) / nu)
        return _GarchForecaster(fit, scores, runs)

    def restore(self, state: State) -> Forecaster:
        from glucli.numerics.linear.autoregression import LinearProcess
        from glucli.numerics.linear.garch import GarchFit

        fit = GarchFit(**state["fit"] | {"mean": LinearProcess(**state["fit"]["mean"])})
        return _GarchForecaster(fit, state["scores"], [])


@dataclass(frozen=True)
class _GarchForecaster(Forecaster):
    fit: GarchFit
    scores: Floats
    runs: list[Floats]

    def state(self) -> State:
        return {"fit": asdict(self.fit), "scores": self.scores}

    def forecast(self, history: Series, steps: int) -> Forecast:
        mean, sd = self.fit.forecast(at_least(history.recent, len(self.fit.mean.ar)), steps)
        return Forecast(mean, mean[:, None] + sd[:, None] * self.scores)

    def summary(self) -> Details:
        fit = self.fit
        aic = 2 * (len(fit.coefficients) - fit.loglik) / fit.rows
        return {"aic": aic, "nu": fit.coefficients.get("nu"), "converged": bool(fit.converged)}

    def details(self) -> Details:
        fit, order = self.fit, len(self.fit.mean.ar)
        runs = [run for run in self.runs if len(run) > order]
        residuals = np.concatenate([fit.mean.residuals(run) for run in runs])
        errors = np.sqrt(np.abs(np.diag(fit.covariance)))
        return {
            "n": fit.rows,
            "loglik": fit.loglik,
            "arma_terms": order,
            "coefficients": coefficient_rows(
                [*fit.coefficients], fit.coefficients.values(), errors
            ),
            "covariance": fit.covariance.tolist(),
            "se_method": "Hessian" if "nu" in fit.coefficients else "robust sandwich",
            "residuals": residual_record(residuals),
            "observed": residual_record(np.concatenate([run[order:] for run in runs])),
            "conditional_sd": residual_record(np.sqrt(fit.variances(residuals)[:-1])),
        }
