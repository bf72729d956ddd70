"""What was fitted: tests of coefficients and residuals, quality of fit, and failures."""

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
"""One of `Study.detailed_fits`."""
_LJUNG_BOX_LAGS = (12, 24, 36, 48)
_ENGLE_LAGS = 10
# Closer to the unit circle than this, a reading still has a third of its weight 200 steps on.
_ON_THE_CIRCLE = 1.005


@dataclass(frozen=True)
class Reliability:
    fits: int
    failed_fits: int
    not_converged: int
    origins: int
    failed: int
    """This and the next two count origins."""
    clipped: int
    unstable: int


def reliability(study: Study, model: str, origins: Origins) -> Reliability:
    question = ("reliability", model, origins)
    return study.forecasts.remembered(question, lambda: _reliability(study, model, origins))


def _reliability(study: Study, model: str, origins: Origins) -> Reliability:
    columns, scored = (
        ["recording", "origin", "failed", "clipped", "unstable"],
        study.forecasts.models,
    )
    flags = study.forecasts.rows(columns, origins, model=model if model in scored else scored[0])
    flags = flags.groupby(["recording", "origin"], observed=True).any()
    if model not in scored:  # it has no rows, and failed at every origin of the others
        flags = flags.assign(failed=True, clipped=False, unstable=False)
    fits = study.fits(model)
    unsettled = sum(summary.get("converged") is False for summary in fits["summary"])
    counts = {name: int(count) for name, count in flags.sum().items()}
    return Reliability(len(fits), int(fits["error"].count()), unsettled, len(flags), **counts)


def summaries(study: Study, model: str, *keys: str) -> pd.DataFrame:
    """Those numbers from the summary of each fit, indexed by subject and recording."""
    fits = study.fits(model)
    index = pd.MultiIndex.from_frame(fits[["subject", "recording"]])
    return pd.DataFrame(list(fits["summary"]), index, columns=list(keys), dtype=float)


def coefficient_tests(fit: Fit) -> pd.DataFrame:
    """Each parameter's value, standard error, t, and p on n - K degrees of freedom."""
    freedom, rows = fit.get("n", 0) - len(fit["coefficients"]), []
    for term in fit["coefficients"]:
        t, p = diagnostics.coefficient_test(term["value"], term["se"], freedom)
        rows.append((term["name"], term["value"], term["se"], t, p))
    return pd.DataFrame(rows, columns=["parameter", "value", "se", "t", "p"])


def ljung_box_tests(fit: Fit) -> pd.DataFrame:
    residuals, terms, rows = np.array(fit["residuals"]), fit["arma_terms"], []
    for lag in _LJUNG_BOX_LAGS:
        if lag < len(residuals):
            q, p = diagnostics.ljung_box(residuals, lag, terms)
            rows.append((lag, q, max(lag - terms, 0), p))
    return pd.DataFrame(rows, columns=["lag", "Q", "degrees_of_freedom", "p"])


def arch_tests(fit: Fit) -> dict[str, float]:
    """Engle's test on a GARCH fit's residuals, and Wald tests of its AR and its GARCH terms."""
    names = [term["name"] for term in fit["coefficients"]]
    values = np.array([term["value"] for term in fit["coefficients"]])
    tests: dict[str, float] = {}
    tests["lm"], tests["lm_p"] = diagnostics.engle_lm(np.array(fit["residuals"]), _ENGLE_LAGS)
    for part, prefixes in (("ar", ("ar",)), ("garch", ("alpha", "beta"))):
        at = [place for place, name in enumerate(names) if name.startswith(prefixes)]
        covariance = np.array(fit["covariance"])[np.ix_(at, at)]
        tests[f"wald_{part}"], tests[f"wald_{part}_p"] = diagnostics.wald(values[at], covariance)
    return tests | {name: values[names.index(name)] for name in ("alpha1", "beta1")}


def error_distributions(study: Study, model: str) -> pd.DataFrame:
    """For each recording, a GARCH model's fits, their mean AIC and their median t freedom."""
    groups = summaries(study, model, "aic", "nu").groupby("recording", sort=False)
    return groups.agg(fits=("aic", "size"), aic=("aic", "mean"), median_nu=("nu", "median"))


def fit_quality(study: Study, model: str) -> dict[str, float]:
    """Mean and SD over the training windows of a model in phase space."""
    fits = summaries(study, model, "aic", "fit_mape").dropna(subset="fit_mape")
    aic, mape = fits["aic"], fits["fit_mape"]
    spreads = {"aic": aic.mean(), "aic_sd": aic.std(), "mape": mape.mean(), "mape_sd": mape.std()}
    return {"windows": len(fits)} | spreads


def lower_aic(study: Study, model: str, rival: str) -> pd.Series:
    """For each training window, whether the model has the lower AIC."""
    own, other = (summaries(study, name, "aic")["aic"] for name in (model, rival))
    return pd.Series(own.to_numpy() < other.to_numpy(), own.index)


def lower_aic_by_person(study: Study, model: str, rival: str) -> pd.Series:
    """For each person, the share of such windows."""
    return lower_aic(study, model, rival).groupby("subject").mean()


def searched_orders(fit: Fit) -> pd.DataFrame:
    """Each order that was tried, with AIC, (-2L + 2K) / n, and BIC, (-2L + K ln n) / n."""
    frame, others = pd.DataFrame(fit["search"]), len(fit["coefficients"]) - fit["arma_terms"]
    # An order reads (p,d,q), or (p,d,q)(P,D,Q)s.
    pairs = frame["order"].str.extractall(r"\((\d+),\d+,(\d+)\)").astype(int)
    counts = others + pairs.sum(axis=1).groupby(level=0).sum()
    frame["bic"] = frame["aic"] + counts * (np.log(fit["n"]) - 2) / fit["n"]
    return frame.sort_values("aic")[["order", "aic", "bic"]]


def fitted_stretch(study: Study, fit: Fit) -> tuple[Floats, Floats]:
    """The last unbroken stretch that a fit was trained on, and its values one step ahead."""
    series = study.run.series[fit["recording"]]
    if study.on_periods:
        series = training_series(study, series)
    else:
        series = series[: np.searchsorted(series.times, np.datetime64(fit["fitted_at"]), "right")]
    # An autoregression has no residuals for the first lags of a stretch.
    lost = fit.get("differences", 0) if "loglik" in fit else fit["arma_terms"]
    count = min(len(fit["residuals"]), len(series.recent) - lost)
    if count < 2:
        raise NotApplicableError("the training window ends in a gap")
    observed = series.recent[-count:]
    return observed, observed - np.array(fit["residuals"][-count:])


def training_mape(study: Study, model: str) -> pd.Series:
    """One step ahead, in percent, for the first fit of each recording."""
    errors = {}
    for fit in study.detailed_fits([model], "residuals"):
        observed, fitted = fitted_stretch(study, fit)
        errors[fit["recording"]] = 100 * np.mean(np.abs(fitted / observed - 1))
    return pd.Series(errors)


def on_unit_circle_pct(study: Study, model: str) -> float:
    """The share of a model's fits with an MA root on the unit circle."""
    return float(100 * (summaries(study, model, "ma_root")["ma_root"] < _ON_THE_CIRCLE).mean())
