"""What was fitted: coefficients, orders, residual tests, and what went wrong."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd

from glucli.data.recording import count_reasons
from glucli.metrics import diagnostics
from glucli.report.showcase import showcase_fits, showcase_note
from glucli.report.table import Table, show
from glucli.report.view import View

_LJUNG_BOX_LAGS = (12, 24, 36, 48)
_SHOWN_ORDERS = 10


def reliability(view: View) -> Table:
    rows = []
    for model in view.scored:
        flags = view.rows(["recording", "origin", "failed", "clipped", "unstable"], model=model)
        flags = flags.groupby(["recording", "origin"], observed=True).any()
        fits = view.fits(model)
        unsettled = sum(summary.get("converged") is False for summary in fits["summary"])
        rows.append(
            {
                "model": view.label(model),
                "fits": len(fits),
                "failed_fits": int(fits["error"].count()),
            }
            | {"not_converged": unsettled, "origins": len(flags)}
            | {name: int(count) for name, count in flags.sum().items()}
        )
    lost = view.run.manifest["origins"][view.variant]["lost"]
    low, high = view.evaluation["clip_mgdl"]
    note = (
        "The last three columns count origins. Failed: scored with the persistence forecast. "
        f"Clipped: held to {low:g}-{high:g} mg/dL. Unstable: held to the range of its training "
        f"window. Origins lost: {count_reasons(lost)}."
    )
    return Table("Failures and clipping", pd.DataFrame(rows), note)


def parameters(view: View) -> Table:
    fits, rows = showcase_fits(view, "coefficients"), []
    for fit in fits:
        freedom = fit.get("n", 0) - len(fit["coefficients"])
        for term in fit["coefficients"]:
            t, p = diagnostics.coefficient_test(term["value"], term["se"], freedom)
            rows.append(
                {"model": view.label(fit["model"]), "parameter": term["name"]}
                | {"value": term["value"], "se": term["se"], "t": t, "p": p}
            )
    described = "; ".join(
        f"{fit['model']}{fit.get('order', '')}"
        + (f", AIC {fit['aic']:.4f}" if "aic" in fit else "")
        + (f", errors from the {fit['se_method']}" if "se_method" in fit else "")
        for fit in fits
    )
    note = (
        f"{showcase_note(view)} {described}. Fitted in mg/dL. p is Student's, on n - K degrees "
        "of freedom."
    )
    return Table("Parameters", pd.DataFrame(rows), note, {"value": 4, "se": 4})


def ljung_box(view: View) -> Table:
    rows = []
    for fit in showcase_fits(view, "residuals"):
        residuals, terms = np.array(fit["residuals"]), fit["arma_terms"]
        for lag in _LJUNG_BOX_LAGS:
            if lag < len(residuals):
                q, p = diagnostics.ljung_box(residuals, lag, terms)
                row = {"model": view.label(fit["model"]), "lag": lag, "Q": q}
                rows.append(row | {"degrees_of_freedom": max(lag - terms, 0), "p": p})
    note = f"{showcase_note(view)} Degrees of freedom are the lag less the number of ARMA terms."
    return Table("Ljung-Box test of the residuals", pd.DataFrame(rows), note, {"Q": 3})


def order_selection(view: View) -> Table:
    fit = showcase_fits(view, "search")[0]
    frame = pd.DataFrame(fit["search"]).sort_values("aic")[["order", "aic"]]
    frame["above_best"] = frame["aic"] - frame["aic"].min()
    layout = Table("", frame[:_SHOWN_ORDERS], digits={"aic": 4, "above_best": 4}).text()
    note = (
        f"{showcase_note(view)} The best of {len(frame)} orders for {view.label(fit['model'])}; "
        "the CSV has them all. AIC is (-2L + 2K) / n."
    )
    return Table("Order selection", frame, note, layout=layout)


def orders(view: View) -> Table:
    rows = []
    for model in view.models:
        chosen = Counter(s["order"] for s in view.fits(model)["summary"] if "order" in s)
        if chosen:
            common = ", ".join(f"{order} × {count}" for order, count in chosen.most_common(3))
            row = {"model": view.label(model), "fits": chosen.total()}
            rows.append(row | {"different_orders": len(chosen), "commonest": common})
    return Table("Chosen orders", pd.DataFrame(rows), "A fourth number is the last lag of insulin.")


def arch_tests(view: View) -> Table:
    rows = []
    for fit in view.detailed_fits("covariance"):
        names = [term["name"] for term in fit["coefficients"]]
        values = np.array([term["value"] for term in fit["coefficients"]])
        row = {"model": view.label(fit["model"]), "recording": fit["recording"]}
        row["lm"], row["lm_p"] = diagnostics.engle_lm(np.array(fit["residuals"]), 10)
        for part, prefixes in (("ar", ("ar",)), ("garch", ("alpha", "beta"))):
            at = [place for place, name in enumerate(names) if name.startswith(prefixes)]
            covariance = np.array(fit["covariance"])[np.ix_(at, at)]
            row[f"wald_{part}"], row[f"wald_{part}_p"] = diagnostics.wald(values[at], covariance)
        rows.append(row | {name: values[names.index(name)] for name in ("alpha1", "beta1")})
    note = (
        "The first fit of each recording. LM is Engle's test to lag 10 on the residuals. The Wald "
        "tests are of the AR terms and of the GARCH terms; normal fits use the robust covariance."
    )
    digits = dict.fromkeys(["lm", "wald_ar", "wald_garch"], 0)
    return Table("Tests for ARCH effects", pd.DataFrame(rows), note, digits)


def error_distributions(view: View) -> Table:
    rows = []
    for model in view.models:
        if view.families[model] != "garch":
            continue
        for recording, fits in view.fits(model).groupby("recording", sort=False):
            summary = pd.DataFrame(list(fits["summary"]), columns=["aic", "nu"], dtype=float)
            row = {"recording": recording, "model": view.label(model), "fits": len(fits)}
            rows.append(row | {"aic": summary["aic"].mean(), "median_nu": summary["nu"].median()})
    frame = pd.DataFrame(rows, columns=["recording", "model", "fits", "aic", "median_nu"])
    note = (
        "Mean AIC per reading over the same windows; lower is better. nu is the t's degrees of "
        "freedom."
    )
    frame = frame.sort_values("recording", kind="stable", key=lambda names: pd.factorize(names)[0])
    return Table("Normal against Student-t errors", frame, note, {"aic": 3, "median_nu": 1})


def fit_quality(view: View) -> Table:
    rows, cells = [], []
    for model in view.models:
        fits = pd.DataFrame([s for s in view.fits(model)["summary"] if "fit_mape" in s])
        if len(fits):
            aic, mape = (fits[name].agg(["mean", "std"]).tolist() for name in ("aic", "fit_mape"))
            rows.append([view.label(model), len(fits), *aic, *mape])
            pairs = [f"{show(m, n)} ({show(sd, n)})" for (m, sd), n in ((aic, 1), (mape, 4))]
            cells.append([*rows[-1][:2], *pairs])
    frame = pd.DataFrame(rows, columns=["model", "windows", "aic", "aic_sd", "mape", "mape_sd"])
    note = (
        "Mean (SD) over training windows: one step ahead, in sample, on the denoised series. AIC "
        "is n ln(SSE/n) + 2K on the transformed scale, and MAPE is a fraction."
    )
    layout = pd.DataFrame(cells, columns=["Model", "Windows", "AIC", "MAPE"])
    return Table("Quality of fit", frame, note, layout=layout)
