"""What was fitted: coefficients, orders, residual tests, and what went wrong."""

from collections import Counter
from dataclasses import asdict

import pandas as pd

from glucli.analysis.descriptions import fits as analysis
from glucli.data.recording import count_reasons
from glucli.report.example_fit import showcase, showcase_fits, showcase_note
from glucli.report.table import Table, mean_and_sd
from glucli.report.view import View

_SHOWN_ORDERS = 5


def _stacked(view: View, parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each model's rows, after a column with its label."""
    if not parts:
        return pd.DataFrame()
    labelled = {view.label(model): part for model, part in parts.items()}
    return pd.concat(labelled, names=["model"]).reset_index("model")


def _of_fits(table: Table, count: int) -> Table:
    """For one model, in the papers' layout: its name is in the note, not in a column."""
    if count == 1 and len(table.frame):
        table.layout = table.text().drop(columns="Model")
    return table


def reliability(view: View) -> Table:
    """Fits that failed, and forecasts that were clipped or unstable."""
    unscored = [name for name in view.study.models if name not in view.warners]
    rows = [
        {"model": view.label(model)} | asdict(analysis.reliability(view.study, model, view.origins))
        for model in [*view.scored, *unscored]
    ]
    lost, (low, high) = view.study.lost_origins, view.study.config.evaluation.clip_mgdl
    note = (
        "The last three columns count origins. Failed: scored with the persistence forecast. "
        f"Clipped: held to {low:g}-{high:g} mg/dL. Unstable: held to the range of its training "
        f"window. Origins lost: {count_reasons(lost)}."
    )
    return Table("Failures and clipping", pd.DataFrame(rows), note)


def parameters(view: View) -> Table:
    """The coefficients of one fit, with standard errors and p values."""
    fits = showcase_fits(view, "coefficients")
    frame = _stacked(view, {fit["model"]: analysis.coefficient_tests(fit) for fit in fits})
    described = "; ".join(
        f"{view.name(fit['model'])}, order {fit.get('order', 'fixed')}"
        + (f", AIC {fit['aic']:.4f}" if "aic" in fit else "")
        + (f", errors from the {fit['se_method']}" if "se_method" in fit else "")
        for fit in fits
    )
    note = (
        f"{showcase_note(view)} {described}. Fitted in mg/dL. p is Student's, on n - K degrees "
        "of freedom."
    )
    return _of_fits(Table("Parameters", frame, note, {"value": 4, "se": 4}), len(fits))


def ljung_box(view: View) -> Table:
    """Whether one fit's residuals are still autocorrelated."""
    fits = showcase_fits(view, "residuals")
    frame = _stacked(view, {fit["model"]: analysis.ljung_box_tests(fit) for fit in fits})
    note = f"{showcase_note(view)} Degrees of freedom are the lag less the number of ARMA terms."
    note = f"{', '.join(view.name(fit['model']) for fit in fits)}. {note}"
    return _of_fits(Table("Ljung-Box test of the residuals", frame, note, {"Q": 3}), len(fits))


def order_selection(view: View) -> Table:
    """AIC and BIC of the orders that one search tried."""
    fit = showcase_fits(view, "search")[0]
    frame = analysis.searched_orders(fit)
    frame.insert(2, "above_best", frame["aic"] - frame["aic"].min())
    named = [summary.get("order") for summary in view.run.fits["summary"]]
    shown = frame["order"].isin([*frame["order"][:_SHOWN_ORDERS], *named])
    shown |= frame["bic"] == frame["bic"].min()
    layout = Table("", frame[shown], digits=dict.fromkeys(frame.columns, 4)).text()
    note = (
        f"{showcase_note(view)} Of {len(frame)} orders for {view.name(fit['model'])}, those with "
        "the lowest AIC or BIC, and those used elsewhere in this run; the CSV has them all. AIC is "
        "(-2L + 2K) / n, and BIC is (-2L + K ln n) / n. BIC would choose "
        f"{frame['order'][frame['bic'].idxmin()]}. Only the two best orders are fitted from every "
        "start, so the others can be a little high."
    )
    return Table("Order selection", frame, note, layout=layout)


def training_error(view: View) -> Table:
    """One-step errors on the readings that each model was fitted to."""
    rows, shown = [], showcase(view)
    for model in dict.fromkeys(fit["model"] for fit in view.detailed_fits("arma_terms")):
        if not view.study.models[model].settings.get("lead_in_min"):
            errors = analysis.training_mape(view.study, model)
            rows.append((view.label(model), errors.get(shown), errors.mean(), len(errors)))
    frame = pd.DataFrame(rows, columns=["model", "mape_pct", "mean_of_all_pct", "fits"])
    note = (
        f"{showcase_note(view)} One step ahead, on the readings that each model was fitted to, so "
        "it says little of forecasts."
    )
    return Table("Error on the training data", frame, note)


def orders(view: View) -> Table:
    """How often each order was chosen."""
    rows = []
    for model in view.models:
        chosen = Counter(str(s["order"]) for s in view.fits(model)["summary"] if "order" in s)
        if chosen:
            common = ", ".join(f"{order} × {count}" for order, count in chosen.most_common(3))
            row = {"model": view.label(model), "fits": chosen.total()}
            rows.append(row | {"different_orders": len(chosen), "commonest": common})
    return Table("Chosen orders", pd.DataFrame(rows), "A fourth number is the last lag of insulin.")


def arch_tests(view: View) -> Table:
    """Engle's and Wald's tests for changing variance, on each recording's first fit."""
    rows = [
        {"model": view.label(fit["model"]), "recording": fit["recording"]}
        | analysis.arch_tests(fit)
        for fit in view.detailed_fits("covariance")
    ]
    note = (
        "The first fit of each recording. LM is Engle's test to lag 10 on the residuals. The Wald "
        "tests are of the AR terms and of the GARCH terms; normal fits use the robust covariance."
    )
    digits = dict.fromkeys(["lm", "wald_ar", "wald_garch"], 0)
    return Table("Tests for ARCH effects", pd.DataFrame(rows), note, digits)


def error_distributions(view: View) -> Table:
    """AIC of GARCH with normal errors against that with Student-t errors."""
    rows = [
        (recording, view.label(model), *scores)
        for model in view.models
        if view.families[model] == "garch"
        for recording, *scores in analysis.error_distributions(view.study, model).itertuples()
    ]
    frame = pd.DataFrame(rows, columns=["recording", "model", "fits", "aic", "median_nu"])
    note = (
        "Mean AIC per reading over the same windows; lower is better. nu is the t's degrees of "
        "freedom."
    )
    frame = frame.sort_values("recording", kind="stable", key=lambda names: pd.factorize(names)[0])
    return Table("Normal against Student-t errors", frame, note, {"aic": 3, "median_nu": 1})


def fit_quality(view: View) -> Table:
    """In-sample AIC and MAPE of the phase-space models, over their training windows."""
    frame = pd.DataFrame(
        {"model": view.label(model)} | analysis.fit_quality(view.study, model)
        for model in view.models
    ).query("windows > 0")
    cells = [
        (
            row.model,
            row.windows,
            mean_and_sd(row.aic, row.aic_sd, 1),
            mean_and_sd(row.mape, row.mape_sd, 4),
        )
        for row in frame.itertuples()
    ]
    note = (
        "Mean (SD) over training windows: one step ahead, in sample, on the denoised series. AIC "
        "is n ln(SSE/n) + 2K on the transformed scale, and MAPE is a fraction."
    )
    layout = pd.DataFrame(cells, columns=["Model", "Windows", "AIC", "MAPE"])
    return Table("Quality of fit", frame, note, layout=layout)
