"""Correlograms, residuals and training curves."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from glucli.analysis.descriptions.fits import fitted_stretch
from glucli.analysis.descriptions.series import Correlogram, cross_correlation, training_series
from glucli.analysis.scores.errors import by_history
from glucli.data.series import Series
from glucli.report.example_fit import showcase, showcase_fits, showcase_note
from glucli.report.figures.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Drawing,
    glucose_label,
    legend,
    look,
    panels,
    wrapped,
)
from glucli.report.table import show
from glucli.report.view import NotApplicableError, View

_HISTORY_BANDS, _INSULIN_LAGS = 20, 16


def stems(axes: Axes, correlogram: Correlogram, title: str) -> None:
    values, band = correlogram.values, correlogram.band
    axes.axhspan(-band, band, color=VERMILION, alpha=0.18, linewidth=0)
    axes.vlines(
        np.arange(1, len(values)), 0, values[1:], color=BLUE, linewidth=min(120 / len(values), 2)
    )
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(title=title, xlabel="Lag")


def _shown_series(view: View) -> tuple[Series, str]:
    name = showcase(view)
    series = training_series(view.study, view.run.series[name])
    if len(series) < 20 or not np.ptp(series.glucose):
        raise NotApplicableError("the series is too short, or constant")
    if view.on_periods:
        return series, f"The training series of the best fold ({view.whose(name)})"
    return series, f"The longest unbroken stretch of {view.whose(name)}"


def correlogram(view: View) -> Drawing:
    """Autocorrelation and partial autocorrelation of the readings."""
    series, what = _shown_series(view)
    figure, (left, right) = panels(1, 2, 2.8, sharey=True)
    stems(left, Correlogram.plain(series.glucose, 200), "ACF")
    stems(right, Correlogram.partial(series.glucose, 40), "PACF")
    caption = f"{what}, mean removed. The band is ±2/√n."
    return Drawing(figure, "Autocorrelation and partial autocorrelation", caption)


def insulin_correlation(view: View) -> Drawing:
    """Cross-correlation of glucose with insulin."""
    series, what = _shown_series(view)
    if not np.ptp(series.insulin[1:]):
        raise NotApplicableError("the data have no insulin")
    most, band = min(_INSULIN_LAGS, len(series) // 3), 2 / np.sqrt(len(series))
    kinds = {"With glucose": series.glucose[1:], "With its change": np.diff(series.glucose)}
    figure, all_axes = panels(1, 2, 2.8, sharey=True)
    for axes, (title, values) in zip(all_axes, kinds.items(), strict=True):
        axes.axhspan(-band, band, color=VERMILION, alpha=0.18, linewidth=0)
        minutes = np.arange(-most, most + 1) * series.step_min
        axes.vlines(minutes, 0, cross_correlation(series.insulin[1:], values, most), BLUE, lw=2)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.set(title=title, xlabel="Minutes after the insulin")
    caption = (
        f"{what}. The band is ±2/√n. A bolus comes with a meal, so a rise after it is no effect "
        "of the insulin."
    )
    return Drawing(figure, "Cross-correlation with insulin", caption)


def residuals(view: View) -> Drawing:
    """One fit's residuals, and their autocorrelation."""
    fit = showcase_fits(view, "residuals")[0]
    values = np.array(fit["residuals"]) / view.scale
    figure, (left, middle, right) = panels(1, 3, 2.8, width_ratios=[3, 2, 2])
    left.plot(values, color=BLUE, linewidth=0.5)
    left.set(title=f"Residuals of {view.name(fit['model'])}", xlabel="Reading", ylabel=view.unit)
    stems(middle, Correlogram.plain(values, 48), "Their ACF")
    stems(right, Correlogram.partial(values, 48), "Their PACF")
    right.sharey(middle)
    return Drawing(figure, "Residuals", f"{showcase_note(view)} The band is ±2/√n.")


def fit_against_data(view: View) -> Drawing:
    """One model's one-step fit over its own training data."""
    fit = showcase_fits(view, "arma_terms")[0]
    observed, fitted = (values / view.scale for values in fitted_stretch(view.study, fit))
    hours = np.arange(len(observed)) * view.run.step_min / 60
    figure, [axes] = panels()
    axes.plot(hours, observed, color=INK, linewidth=1.6, label="readings")
    axes.plot(hours, fitted, color=VERMILION, linewidth=0.7, label=view.name(fit["model"]))
    axes.set(xlabel="Hours of training data", ylabel=glucose_label(view))
    legend(figure)
    errors = (np.abs(gaps).mean() for gaps in (observed - fitted, np.diff(observed)))
    own, naive = (f"{show(error, view.digits)} {view.unit}" for error in errors)
    caption = (
        f"{showcase_note(view)} One step ahead, on its own training data, the mean absolute error "
        f"is {own}. Repeating the last reading gives {naive}, and would look as close."
    )
    return Drawing(figure, "The fit against the data", caption)


def volatility(view: View) -> Drawing:
    """GARCH's fit and conditional SD on each recording's first window."""
    fits = view.detailed_fits("conditional_sd")
    fits = [fit for fit in fits if fit["model"] == fits[0]["model"]][:3]
    figure, all_axes = panels(2, len(fits), 4.4, sharex="col", sharey="row", height_ratios=[3, 2])
    for fit, (top, bottom) in zip(fits, all_axes.reshape(2, -1).T, strict=True):
        observed, errors, sd = (
            np.array(fit[name]) / view.scale for name in ("observed", "residuals", "conditional_sd")
        )
        hours = np.arange(len(observed)) * view.run.step_min / 60
        top.plot(hours, observed, color=INK, linewidth=1.4, label="readings")
        top.plot(hours, observed - errors, color=VERMILION, linewidth=0.5, label="one step ahead")
        bottom.fill_between(
            hours, -2 * sd, 2 * sd, color=BLUE, alpha=0.3, linewidth=0, label="±2 conditional SD"
        )
        bottom.plot(hours, errors, color=INK, linewidth=0.3)
        top.set_title(view.whose(fit["recording"]))
        bottom.set_xlabel("Hours of readings")
    all_axes[0].set_ylabel(glucose_label(view))
    all_axes[len(fits)].set_ylabel(f"Residual ({view.unit})")
    legend(figure)
    caption = f"{view.name(fits[0]['model'])} on the first training window of each recording."
    return Drawing(figure, "Fit and volatility", caption)


def loss_curves(view: View) -> Drawing:
    """Training and validation loss of the networks, by epoch."""
    first_fits: dict[str, dict[str, Any]] = {}
    for fit in view.detailed_fits("loss_curve"):
        first_fits.setdefault(fit["model"], fit)
    fits = list(first_fits.values())
    figure, all_axes = wrapped(len(fits), 3, 2.1, sharey=True)
    curves = [pd.DataFrame(fit["loss_curve"]) for fit in fits]
    for axes, fit, curve in zip(all_axes, fits, curves, strict=True):
        axes.plot(curve["epoch"], curve["training"], color=BLUE, label="training people")
        axes.plot(
            curve["epoch"], curve["validation"], "--", color=VERMILION, label="validation people"
        )
        axes.set(title=view.name(fit["model"]), xlabel="Epoch")
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)
    all_axes[0].set_ylim(0, 4 * max(curve["training"].min() for curve in curves))
    figure.supylabel("Loss (by default MAPE, as a fraction)", fontsize=9)
    legend(figure)
    caption = "Validation people come from the training set. The test people are never consulted."
    return Drawing(figure, "Loss curves", caption)


def history_length(view: View) -> Drawing:
    """The error against the length of history that a forecast had."""
    bands = by_history(view.forecasts, view.question(), view.run.series, _HISTORY_BANDS)
    figure, [axes] = panels()
    for model in view.scored:
        axes.plot(bands["hours"][model], bands["mape"][model], **look(view, model, True))
    axes.set(xlabel="History (hours)", ylabel="MAPE (%)", ylim=(0, None))
    legend(figure)
    caption = (
        f"Error at {view.horizon} minutes, pooled over the origins in each band of history length."
    )
    return Drawing(figure, "Error by length of history", caption)
