"""Model diagnostics: correlograms, residuals and training curves."""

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
    READINGS_LABEL,
    VERMILION,
    Drawing,
    glucose_label,
    legend,
    model_style,
    panels,
    wrapped,
)
from glucli.report.table import show
from glucli.report.view import NotApplicableError, View

_HISTORY_BINS = 20
_MAX_INSULIN_LAG = 16
BAND_NOTE = "The shaded band (±2/√n) is the approximate 95% range for white noise."
_ACF_AND_PACF = "Autocorrelation function (ACF) and partial autocorrelation function (PACF)"


def stems(axes: Axes, correlogram: Correlogram, title: str) -> None:
    """Draw a correlogram from lag 1 as a stem plot, over its white-noise band."""
    correlations, band = correlogram.values, correlogram.band
    axes.axhspan(-band, band, color=VERMILION, alpha=0.18, linewidth=0)
    lags = np.arange(1, len(correlations))
    axes.vlines(lags, 0, correlations[1:], color=BLUE, linewidth=min(120 / len(correlations), 2))
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(title=title, xlabel="Lag (readings)")


def _example_series(view: View) -> tuple[Series, str]:
    """Return the example recording's training series, and a phrase that describes it."""
    recording = showcase(view)
    series = training_series(view.study, view.run.series[recording])
    if len(series) < 20 or not np.ptp(series.glucose):
        raise NotApplicableError("the series is too short or is constant")
    if view.on_periods:
        return series, f"the training series of the best fold ({view.recording_name(recording)})"
    return series, f"the longest gap-free segment of {view.recording_name(recording)}"


def correlogram(view: View) -> Drawing:
    """Autocorrelation and partial autocorrelation of the readings."""
    series, description = _example_series(view)
    figure, (acf_axes, pacf_axes) = panels(1, 2, 2.8, sharey=True)
    stems(acf_axes, Correlogram.plain(series.glucose, 200), "ACF")
    stems(pacf_axes, Correlogram.partial(series.glucose, 40), "PACF")
    caption = f"{_ACF_AND_PACF} of {description}, after subtracting the mean. {BAND_NOTE}"
    return Drawing(figure, "Autocorrelation and partial autocorrelation", caption)


def insulin_correlation(view: View) -> Drawing:
    """Cross-correlation of glucose with insulin."""
    series, description = _example_series(view)
    insulin = series.insulin[1:]
    if not np.ptp(insulin):
        raise NotApplicableError("the data contain no insulin doses")
    max_lag = min(_MAX_INSULIN_LAG, len(series) // 3)
    lags_min = np.arange(-max_lag, max_lag + 1) * series.step_min
    band = 2 / np.sqrt(len(series))
    responses = {"Glucose": series.glucose[1:], "Change in glucose": np.diff(series.glucose)}
    figure, all_axes = panels(1, 2, 2.8, sharey=True)
    for axes, (title, response) in zip(all_axes, responses.items(), strict=True):
        axes.axhspan(-band, band, color=VERMILION, alpha=0.18, linewidth=0)
        axes.vlines(lags_min, 0, cross_correlation(insulin, response, max_lag), BLUE, lw=2)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.set(title=title, xlabel="Lag after insulin (min)")
    caption = (
        f"Cross-correlation of insulin with glucose and with its change, in {description}. "
        f"{BAND_NOTE} Boluses are given with meals, so a rise in glucose after a bolus is not an "
        "effect of the insulin."
    )
    return Drawing(figure, "Cross-correlation with insulin", caption)


def residuals(view: View) -> Drawing:
    """The residuals of one fit, with their autocorrelation and partial autocorrelation."""
    fit = showcase_fits(view, "residuals")[0]
    fit_residuals = np.array(fit["residuals"]) / view.scale
    figure, (series_axes, acf_axes, pacf_axes) = panels(1, 3, 2.8, width_ratios=[3, 2, 2])
    series_axes.plot(fit_residuals, color=BLUE, linewidth=0.5)
    series_axes.set(
        title=f"Residuals of {view.name(fit['model'])}",
        xlabel="Reading number",
        ylabel=f"Residual ({view.unit})",
    )
    stems(acf_axes, Correlogram.plain(fit_residuals, 48), "Residual ACF")
    stems(pacf_axes, Correlogram.partial(fit_residuals, 48), "Residual PACF")
    pacf_axes.sharey(acf_axes)
    caption = f"{showcase_note(view)} {_ACF_AND_PACF} of the residuals. {BAND_NOTE}"
    return Drawing(figure, "Residual diagnostics", caption)


def fit_against_data(view: View) -> Drawing:
    """One model's one-step-ahead fitted values over its training data."""
    fit = showcase_fits(view, "arma_terms")[0]
    observed, fitted = (mgdl / view.scale for mgdl in fitted_stretch(view.study, fit))
    hours = np.arange(len(observed)) * view.run.step_min / 60
    figure, [axes] = panels()
    axes.plot(hours, observed, color=INK, linewidth=1.6, label=READINGS_LABEL)
    axes.plot(hours, fitted, color=VERMILION, linewidth=0.7, label=view.name(fit["model"]))
    axes.set(xlabel="Time in the training data (h)", ylabel=glucose_label(view))
    legend(figure)
    model_mae = show(np.abs(observed - fitted).mean(), view.digits)
    persistence_mae = show(np.abs(np.diff(observed)).mean(), view.digits)
    caption = (
        f"{showcase_note(view)} The in-sample, one-step-ahead mean absolute error was {model_mae} "
        f"{view.unit}. That of persistence (the last reading carried forward) was "
        f"{persistence_mae} {view.unit}, and its curve would look equally close to the readings."
    )
    return Drawing(figure, "Fitted and observed glucose", caption)


def volatility(view: View) -> Drawing:
    """GARCH fitted values and conditional standard deviation on the first training windows."""
    fits = view.detailed_fits("conditional_sd")
    model = fits[0]["model"]
    fits = [fit for fit in fits if fit["model"] == model][:3]
    figure, all_axes = panels(2, len(fits), 4.4, sharex="col", sharey="row", height_ratios=[3, 2])
    for fit, (fit_axes, residual_axes) in zip(fits, all_axes.reshape(2, -1).T, strict=True):
        observed, fit_residuals, sd = (
            np.array(fit[key]) / view.scale for key in ("observed", "residuals", "conditional_sd")
        )
        fitted = observed - fit_residuals
        hours = np.arange(len(observed)) * view.run.step_min / 60
        fit_axes.plot(hours, observed, color=INK, linewidth=1.4, label=READINGS_LABEL)
        fit_axes.plot(hours, fitted, color=VERMILION, linewidth=0.5, label="One-step-ahead fit")
        residual_axes.fill_between(
            hours, -2 * sd, 2 * sd, color=BLUE, alpha=0.3, linewidth=0, label="±2 conditional SD"
        )
        residual_axes.plot(hours, fit_residuals, color=INK, linewidth=0.3)
        fit_axes.set_title(view.recording_name(fit["recording"]))
        residual_axes.set_xlabel("Time in the training data (h)")
    all_axes[0].set_ylabel(glucose_label(view))
    all_axes[len(fits)].set_ylabel(f"Residual ({view.unit})")
    legend(figure)
    caption = (
        f"Fitted values (top) and residuals (bottom) of {view.name(model)} on the first training "
        "window of each recording. SD, standard deviation."
    )
    return Drawing(figure, "Fitted values and conditional volatility", caption)


def loss_curves(view: View) -> Drawing:
    """Training and validation loss of the neural networks, by epoch."""
    first_fits: dict[str, dict[str, Any]] = {}
    for fit in view.detailed_fits("loss_curve"):
        first_fits.setdefault(fit["model"], fit)
    curves = {model: pd.DataFrame(fit["loss_curve"]) for model, fit in first_fits.items()}
    figure, all_axes = wrapped(len(curves), 3, 2.1, sharey=True)
    for axes, (model, curve) in zip(all_axes, curves.items(), strict=True):
        axes.plot(curve["epoch"], curve["training"], color=BLUE, label="Training")
        axes.plot(curve["epoch"], curve["validation"], "--", color=VERMILION, label="Validation")
        axes.set(title=view.name(model), xlabel="Epoch")
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=5)
    all_axes[0].set_ylim(0, 4 * max(curve["training"].min() for curve in curves.values()))
    figure.supylabel("Loss")
    legend(figure)
    caption = (
        "The default loss is the mean absolute percentage error, as a fraction. The people used "
        "for validation were held out from the training set; the test set was never used."
    )
    return Drawing(figure, "Training and validation loss", caption)


def history_length(view: View) -> Drawing:
    """Error as a function of the length of history available at the forecast origin."""
    bins = by_history(view.forecasts, view.question(), view.run.series, _HISTORY_BINS)
    figure, [axes] = panels()
    for model in view.scored:
        axes.plot(
            bins["hours"][model], bins["mape"][model], **model_style(view, model, marker=True)
        )
    axes.set(xlabel="Length of history (h)", ylabel="MAPE (%)", ylim=(0, None))
    legend(figure)
    caption = (
        f"Mean absolute percentage error (MAPE) at a prediction horizon of {view.horizon} minutes, "
        "pooled over the forecast origins in each bin of history length."
    )
    return Drawing(figure, "Error by length of history", caption)
