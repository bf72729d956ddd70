"""Tables about the fitted models: coefficients, orders, residual tests and failures."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import pandas as pd

from glucli.analysis.descriptions import fits as analysis
from glucli.data.recording import count_reasons
from glucli.report.columns import Column, Record, field, tabulate, tabulate_frame
from glucli.report.example_fit import showcase, showcase_fits, showcase_note
from glucli.report.table import MODEL, Table, mean_and_sd
from glucli.report.tables.terms import MODEL_FIELD, ORIGINS_FIELD, spell_out
from glucli.report.view import View

_SHOWN_ORDERS = 5


def _stack_models(view: View, frames_by_model: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Concatenate the models' rows, with each model's label in a new first column."""
    by_label = {view.label(model): frame for model, frame in frames_by_model.items()}
    return pd.concat(by_label, names=["model"]).reset_index("model")


def _model_column(fits: list[dict[str, Any]]) -> list[Column[Record]]:
    """Return no column for a single fit, whose model the note names, as in the papers."""
    return [MODEL_FIELD] if len(fits) > 1 else []


def reliability(view: View) -> Table:
    """The numbers of failed fits, and of forecasts that failed, were clipped or were unstable."""
    unscored = [name for name in view.study.models if name not in view.event_predictors]
    frame = pd.DataFrame(
        {"model": view.label(model)} | asdict(analysis.reliability(view.study, model, view.origins))
        for model in [*view.scored, *unscored]
    )
    columns = [
        MODEL_FIELD,
        field("fits", "Fits"),
        field("failed_fits", "Failed fits"),
        field("not_converged", "Fits not converged"),
        ORIGINS_FIELD,
        field("failed", "Failed forecasts"),
        field("clipped", "Clipped forecasts"),
        field("unstable", "Unstable forecasts"),
    ]
    low, high = view.study.config.evaluation.clip_mgdl
    note = (
        "The last three columns count forecast origins. A failed forecast is replaced by that of "
        f"persistence. A clipped forecast was limited to {view.limit(low).split()[0]}-"
        f"{view.limit(high)}. An unstable one "
        "diverged, and was limited to the range of its training data. Forecast origins left out: "
        f"{count_reasons(view.study.lost_origins)}."
    )
    return tabulate_frame("Model failures and clipped forecasts", frame, columns, note)


def _describe_fit(view: View, fit: dict[str, Any]) -> str:
    facts = [view.name(fit["model"]), f"order {fit.get('order', 'fixed')}"]
    if "aic" in fit:
        facts.append(f"AIC per observation {fit['aic']:.4f}")
    if "se_method" in fit:
        facts.append(f"standard errors from the {fit['se_method']}")
    return ", ".join(facts)


def parameters(view: View) -> Table:
    """The estimated coefficients of one fit, with their standard errors and p values."""
    fits = showcase_fits(view, "coefficients")
    frame = _stack_models(view, {fit["model"]: analysis.coefficient_tests(fit) for fit in fits})
    columns = [
        *_model_column(fits),
        field("parameter", "Parameter"),
        field("value", "Value", 4),
        field("se", "SE", 4),
        field("t", "t"),
        field("p", "p", is_p=True),
    ]
    note = (
        f"{showcase_note(view)} {'; '.join(_describe_fit(view, fit) for fit in fits)}. Models are "
        "fitted in mg/dL. The p values are from Student's t distribution with n - K degrees of "
        f"freedom, for n readings and K parameters. {spell_out('AIC', 'SE')}"
    )
    return tabulate_frame("Parameter estimates", frame, columns, note)


def ljung_box(view: View) -> Table:
    """The Ljung-Box test for autocorrelation in the residuals of one fit."""
    fits = showcase_fits(view, "residuals")
    frame = _stack_models(view, {fit["model"]: analysis.ljung_box_tests(fit) for fit in fits})
    columns = [
        *_model_column(fits),
        field("lag", "Lag"),
        field("Q", "Q", 3),
        field("degrees_of_freedom", "Degrees of freedom"),
        field("p", "p", is_p=True),
    ]
    note = (
        f"The residuals are those of {', '.join(view.name(fit['model']) for fit in fits)}. "
        f"{showcase_note(view)} Q is the Ljung-Box statistic. Its degrees of freedom are the lag "
        "minus the number of autoregressive and moving-average terms."
    )
    return tabulate_frame("Ljung-Box test of the residuals", frame, columns, note)


def order_selection(view: View) -> Table:
    """The AIC and BIC of the candidate orders in one order search."""
    fit = showcase_fits(view, "search")[0]
    frame = analysis.searched_orders(fit)
    frame.insert(2, "above_best", frame["aic"] - frame["aic"].min())
    orders_in_run = [summary.get("order") for summary in view.run.fits["summary"]]
    is_shown = frame["order"].isin([*frame["order"][:_SHOWN_ORDERS], *orders_in_run])
    is_shown |= frame["bic"] == frame["bic"].min()
    columns = [
        field("order", "Order"),
        field("aic", "AIC", 4),
        field("above_best", "AIC above lowest", 4),
        field("bic", "BIC", 4),
    ]
    note = (
        f"{showcase_note(view)} Of the {len(frame)} orders tried for {view.name(fit['model'])}, "
        "the table shows those with the lowest AIC or BIC and those used elsewhere in this run; "
        "the CSV file has them all. AIC is (-2L + 2K) / n and BIC is (-2L + K ln n) / n, for "
        "log-likelihood L, K parameters and n readings. BIC would select "
        f"{frame['order'][frame['bic'].idxmin()]}. Only the two best orders are fitted from every "
        "starting value, so the criteria of the others can be slightly too high. "
        f"{spell_out('AIC', 'BIC')}"
    )
    return tabulate_frame("Order selection", frame, columns, note, shown_rows=frame[is_shown])


def training_error(view: View) -> Table:
    """The in-sample, one-step-ahead MAPE of each model."""
    example_recording = showcase(view)
    models = dict.fromkeys(fit["model"] for fit in view.detailed_fits("arma_terms"))
    mapes = {
        model: analysis.training_mape(view.study, model)
        for model in models
        if not view.study.models[model].settings.get("lead_in_min")
    }
    columns: list[Column[str]] = [
        Column("model", MODEL, view.label),
        Column("mape_pct", "MAPE (%)", lambda model: mapes[model].get(example_recording)),
        Column("mean_of_all_pct", "Mean MAPE of all fits (%)", lambda model: mapes[model].mean()),
        Column("fits", "Fits", lambda model: len(mapes[model])),
    ]
    note = (
        f"{showcase_note(view)} Errors are one step ahead on the training data, so they say little "
        f"about forecast accuracy. {spell_out('MAPE')}"
    )
    return tabulate("Error on the training data", mapes, columns, note)


def orders(view: View) -> Table:
    """How often each model order was selected."""
    counts = {
        model: Counter(
            str(summary["order"]) for summary in view.fits(model)["summary"] if "order" in summary
        )
        for model in view.models
    }

    def most_frequent(model: str) -> str:
        return ", ".join(f"{order} × {count}" for order, count in counts[model].most_common(3))

    columns: list[Column[str]] = [
        Column("model", MODEL, view.label),
        Column("fits", "Fits", lambda model: counts[model].total()),
        Column("different_orders", "Distinct orders", lambda model: len(counts[model])),
        Column("commonest", "Most frequent orders (× number of fits)", most_frequent),
    ]
    note = "Orders are (p,d,q)(P,D,Q)s. A fourth number is the longest lag of insulin."
    return tabulate("Selected orders", [model for model in counts if counts[model]], columns, note)


def arch_tests(view: View) -> Table:
    """Engle's test and Wald tests for time-varying variance, on each recording's first fit."""
    frame = pd.DataFrame(
        {"model": view.label(fit["model"]), "recording": fit["recording"]}
        | analysis.arch_tests(fit)
        for fit in view.detailed_fits("covariance")
    )
    columns = [MODEL_FIELD, field("recording", "Recording")]
    for name, heading in {"lm": "LM", "wald_ar": "Wald AR", "wald_garch": "Wald GARCH"}.items():
        columns += [field(name, heading, 0), field(f"{name}_p", f"{heading} p", is_p=True)]
    columns += [field("alpha1", "alpha1"), field("beta1", "beta1")]
    note = (
        "Results are for the first fit of each recording. LM is Engle's Lagrange multiplier test "
        "of the residuals up to lag 10. The Wald tests are of the AR terms and of the GARCH terms, "
        "whose coefficients are alpha1 and beta1. Fits with normal errors use the robust "
        f"covariance. {spell_out('AR', 'ARCH', 'GARCH')}"
    )
    return tabulate_frame("Tests for ARCH effects", frame, columns, note)


def error_distributions(view: View) -> Table:
    """The AIC of GARCH models with normal errors and with Student's t errors."""
    rows = [
        (recording, view.label(model), *scores)
        for model in view.models
        if view.families[model] == "garch"
        for recording, *scores in analysis.error_distributions(view.study, model).itertuples()
    ]
    columns = [
        field("recording", "Recording"),
        MODEL_FIELD,
        field("fits", "Fits"),
        field("aic", "AIC", 3),
        field("median_nu", "Median degrees of freedom", 1),
    ]
    frame = pd.DataFrame(rows, columns=[column.name for column in columns])
    # Group the rows by recording, in order of first appearance.
    frame = frame.sort_values("recording", kind="stable", key=lambda names: pd.factorize(names)[0])
    note = (
        "The Akaike information criterion (AIC) is per reading, averaged over the same training "
        "windows; lower is better. The degrees of freedom are those of the fitted t distribution."
    )
    return tabulate_frame("Normal and Student's t error distributions", frame, columns, note)


def fit_quality(view: View) -> Table:
    """The in-sample AIC and MAPE of the phase-space models over their training windows."""
    frame = pd.DataFrame(
        {"model": view.label(model)} | analysis.fit_quality(view.study, model)
        for model in view.models
    ).query("windows > 0")
    columns = [
        MODEL_FIELD,
        field("windows", "Windows"),
        Column(None, "AIC", lambda row: mean_and_sd(row["aic"], row["aic_sd"], 1)),
        Column(None, "MAPE", lambda row: mean_and_sd(row["mape"], row["mape_sd"], 4)),
    ]
    note = (
        "Values are the mean (SD) over training windows of in-sample, one-step-ahead fits to the "
        "denoised series. AIC is n ln(SSE/n) + 2K on the transformed scale, for n readings, K "
        "parameters and the sum of squared errors SSE. LAR has its own embedding delay, and so a "
        "different n, which makes its AIC incomparable with the others. MAPE is a fraction. "
        f"{spell_out('AIC', 'MAPE', 'SD')}"
    )
    return tabulate_frame("Goodness of fit", frame, columns, note)
