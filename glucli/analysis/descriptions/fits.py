"""Diagnostics of fitted models: coefficient and residual tests, goodness of fit, failures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from glucli.analysis.descriptions.series import training_series
from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.study import Study
from glucli.config.report import Origins
from glucli.metrics import diagnostics
from glucli.numerics.jit import Floats

Fit = dict[str, Any]
"""One fit, as returned by `Study.detailed_fits`."""
_LJUNG_BOX_LAGS = (12, 24, 36, 48)
_ENGLE_LAGS = 10
# With an MA root below this modulus, a reading keeps a third of its weight after 200 steps.
_UNIT_ROOT_MODULUS = 1.005


@dataclass(frozen=True)
class Reliability:
    """Counts of problems. `failed`, `clipped` and `unstable` count origins, not fits."""

    fits: int
    failed_fits: int
    not_converged: int
    origins: int
    failed: int
    clipped: int
    unstable: int


def reliability(study: Study, model: str, origins: Origins) -> Reliability:
    cache_key = ("reliability", model, origins)
    return study.forecasts.remembered(cache_key, lambda: _reliability(study, model, origins))


def _reliability(study: Study, model: str, origins: Origins) -> Reliability:
    columns = ["recording", "origin", "failed", "clipped", "unstable"]
    has_forecasts = model in study.forecasts.models
    # A model without forecasts failed at every origin, so the origins are read from another.
    source_model = model if has_forecasts else study.forecasts.models[0]
    flags = study.forecasts.rows(columns, origins, model=source_model)
    flags = flags.groupby(["recording", "origin"], observed=True).any()
    if not has_forecasts:
        flags = flags.assign(failed=True, clipped=False, unstable=False)
    fits = study.fits(model)
    not_converged = sum(summary.get("converged") is False for summary in fits["summary"])
    counts = {name: int(count) for name, count in flags.sum().items()}
    return Reliability(len(fits), int(fits["error"].count()), not_converged, len(flags), **counts)


def summaries(study: Study, model: str, *keys: str) -> pd.DataFrame:
    """Return the values of `keys` in each fit's summary, indexed by subject and recording."""
    fits = study.fits(model)
    index = pd.MultiIndex.from_frame(fits[["subject", "recording"]])
    return pd.DataFrame(list(fits["summary"]), index, columns=list(keys), dtype=float)


def coefficient_tests(fit: Fit) -> pd.DataFrame:
    """Return each parameter's value, standard error, t and p, on n - K degrees of freedom."""
    degrees_of_freedom = fit.get("n", 0) - len(fit["coefficients"])
    rows = []
    for term in fit["coefficients"]:
        t, p = diagnostics.coefficient_test(term["value"], term["se"], degrees_of_freedom)
        rows.append((term["name"], term["value"], term["se"], t, p))
    return pd.DataFrame(rows, columns=["parameter", "value", "se", "t", "p"])


def ljung_box_tests(fit: Fit) -> pd.DataFrame:
    residuals, arma_terms, rows = np.array(fit["residuals"]), fit["arma_terms"], []
    for lag in _LJUNG_BOX_LAGS:
        if lag < len(residuals):
            q, p = diagnostics.ljung_box(residuals, lag, arma_terms)
            rows.append((lag, q, max(lag - arma_terms, 0), p))
    return pd.DataFrame(rows, columns=["lag", "Q", "degrees_of_freedom", "p"])


def arch_tests(fit: Fit) -> dict[str, float]:
    """Return Engle's ARCH test of a fit's residuals, and Wald tests of its AR and GARCH terms."""
    names = [term["name"] for term in fit["coefficients"]]
    values = np.array([term["value"] for term in fit["coefficients"]])
    tests: dict[str, float] = {}
    tests["lm"], tests["lm_p"] = diagnostics.engle_lm(np.array(fit["residuals"]), _ENGLE_LAGS)
    for block, prefixes in (("ar", ("ar",)), ("garch", ("alpha", "beta"))):
        indices = [index for index, name in enumerate(names) if name.startswith(prefixes)]
        covariance = np.array(fit["covariance"])[np.ix_(indices, indices)]
        tests[f"wald_{block}"], tests[f"wald_{block}_p"] = diagnostics.wald(
            values[indices], covariance
        )
    return tests | {name: values[names.index(name)] for name in ("alpha1", "beta1")}


def error_distributions(study: Study, model: str) -> pd.DataFrame:
    """Return each recording's number of GARCH fits, mean AIC and median t degrees of freedom."""
    groups = summaries(study, model, "aic", "nu").groupby("recording", sort=False)
    return groups.agg(fits=("aic", "size"), aic=("aic", "mean"), median_nu=("nu", "median"))


def fit_quality(study: Study, model: str) -> dict[str, float]:
    """Return the mean and SD of a phase-space model's AIC and MAPE over its training windows."""
    fits = summaries(study, model, "aic", "fit_mape").dropna(subset="fit_mape")
    aic, mape = fits["aic"], fits["fit_mape"]
    statistics = {
        "aic": aic.mean(),
        "aic_sd": aic.std(),
        "mape": mape.mean(),
        "mape_sd": mape.std(),
    }
    return {"windows": len(fits)} | statistics


def lower_aic(study: Study, model: str, rival: str) -> pd.Series:
    """Return, for each training window, whether the model has a lower AIC than the comparator."""
    model_aic, rival_aic = (summaries(study, name, "aic")["aic"] for name in (model, rival))
    return pd.Series(model_aic.to_numpy() < rival_aic.to_numpy(), model_aic.index)


def lower_aic_by_person(study: Study, model: str, rival: str) -> pd.Series:
    """Return each person's fraction of training windows in which the model has the lower AIC."""
    return lower_aic(study, model, rival).groupby("subject").mean()


def searched_orders(fit: Fit) -> pd.DataFrame:
    """Return each order tried, with AIC = (-2L + 2K) / n and BIC = (-2L + K ln n) / n."""
    frame = pd.DataFrame(fit["search"])
    non_arma_terms = len(fit["coefficients"]) - fit["arma_terms"]
    # An order reads (p,d,q), or (p,d,q)(P,D,Q)s.
    arma_orders = frame["order"].str.extractall(r"\((\d+),\d+,(\d+)\)").astype(int)
    parameter_counts = non_arma_terms + arma_orders.sum(axis=1).groupby(level=0).sum()
    frame["bic"] = frame["aic"] + parameter_counts * (np.log(fit["n"]) - 2) / fit["n"]
    return frame.sort_values("aic")[["order", "aic", "bic"]]


def fitted_stretch(study: Study, fit: Fit) -> tuple[Floats, Floats]:
    """Return the last gap-free stretch of a fit's training data and its one-step fitted values."""
    series = study.run.series[fit["recording"]]
    if study.on_periods:
        series = training_series(study, series)
    else:
        series = series[: np.searchsorted(series.times, np.datetime64(fit["fitted_at"]), "right")]
    # An autoregression has no residuals for the first lags of a stretch.
    steps_without_residuals = fit.get("differences", 0) if "loglik" in fit else fit["arma_terms"]
    count = min(len(fit["residuals"]), len(series.recent) - steps_without_residuals)
    if count < 2:
        raise NotApplicableError("the training window ends in a gap in the readings")
    observed = series.recent[-count:]
    return observed, observed - np.array(fit["residuals"][-count:])


def training_mape(study: Study, model: str) -> pd.Series:
    """Return the in-sample MAPE (%) one step ahead, for the first fit of each recording."""
    errors = {}
    for fit in study.detailed_fits([model], "residuals"):
        observed, fitted = fitted_stretch(study, fit)
        errors[fit["recording"]] = 100 * np.mean(np.abs(fitted / observed - 1))
    return pd.Series(errors)


def on_unit_circle_pct(study: Study, model: str) -> float:
    """Return the percentage of a model's fits with a moving-average root on the unit circle."""
    return float(100 * (summaries(study, model, "ma_root")["ma_root"] < _UNIT_ROOT_MODULUS).mean())
