"""Figures of hypoglycaemia prediction: event sensitivity, calibration and discrimination."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis.events.scores import MOST_FALSE_ALARMS, RiskScoreEvaluation, Warnings
from glucli.data.events import AR_SPREAD, LINE
from glucli.report import wording
from glucli.report.event_selection import (
    alarm_scorer,
    best_baseline,
    event_scores,
    models_by_auprc,
    stride_note,
)
from glucli.report.figures.style import GREY, INK, Drawing, legend, model_style, panels
from glucli.report.view import NotApplicableError, View

_MAX_MODELS = 3  # in addition to the baselines
_MIN_ORIGINS_PER_BIN = 20


_COMPUTED_STYLES: dict[str, dict[str, Any]] = {
    LINE: {"color": INK, "linestyle": ":"},
    AR_SPREAD: {"color": INK, "linestyle": (0, (6, 2)), "linewidth": 1.0},
}
_MAX_CURVE_POINTS = 600
_PER_ORIGIN = "Sensitivity per origin (%)"


def _drawn_models(view: View, scores: Warnings) -> dict[str, dict[str, Any]]:
    """Return the line style of the best models and of three baselines, the best model first."""
    if scores.degrees_of_freedom < 2:
        raise NotApplicableError("there are too few hypoglycaemic events")
    ranked = models_by_auprc(view, scores)
    baselines = [best_baseline(view, scores), LINE, view.baseline]
    best_models = [model for model in ranked if model not in baselines][:_MAX_MODELS]
    return {
        model: model_style(view, model)
        if model in view.study.models
        else _COMPUTED_STYLES[model] | {"label": view.name(model)}
        for model in ranked
        if model in best_models + baselines
    }


def warnings(view: View) -> Drawing:
    """Hypoglycaemia prediction: event sensitivity against false alarms, and calibration."""
    scores = event_scores(view)
    styles = _drawn_models(view, scores)
    best = next(iter(styles))
    probabilistic = [model for model in styles if scores.of(model).is_probability]
    figure, all_axes = (
        panels(1, 2, 3.7, width_ratios=[5, 4]) if scores.counts_alarms else panels(height=3.7)
    )
    sensitivity_axes, calibration_axes = all_axes[0], all_axes[-1]
    for model, style in styles.items():
        if scores.counts_alarms:
            with_band = model in (best, best_baseline(view, scores))
            _plot_sensitivity(sensitivity_axes, scores.of(model), style, with_band)
            achieved = alarm_scorer(view).scores(model).estimates
            point = achieved["false_alarms_per_day"].value, achieved["sensitivity"].value
            _mark_threshold(sensitivity_axes, *point, style["color"])
        if model in (probabilistic or [best]):
            label = "" if scores.counts_alarms else style["label"]  # one legend entry per model
            _plot_calibration(calibration_axes, scores.of(model), style["color"], label)
    _label_calibration(calibration_axes)
    if scores.counts_alarms:
        _label_sensitivity(sensitivity_axes)
    else:
        calibration_axes.set_box_aspect(0.8)
    legend(figure)
    caption = _caption(scores, wording.interval_basis(scores.compare(best, view.baseline)))
    if not probabilistic:
        caption += (
            " No model predicts the probability of this event, so the best model's probability was "
            "fitted on the remaining test data."
        )
    return Drawing(figure, "Hypoglycaemia prediction", f"{caption} {stride_note(view)}")


def discrimination(view: View) -> Drawing:
    """Hypoglycaemia prediction: receiver operating characteristic and precision-recall curves."""
    scores = event_scores(view)
    styles, event_rate = _drawn_models(view, scores), 100 * scores.origins.event_follows.mean()
    figure, (roc_axes, precision_axes) = panels(1, 2, 4.0)
    for model, style in styles.items():
        sensitivity, false_positive_rate, precision = scores.of(model).curves(_MAX_CURVE_POINTS)
        roc_axes.plot(np.append(0, false_positive_rate), np.append(0, sensitivity), **style)
        precision_axes.plot(sensitivity, precision, **style)
        if scores.counts_alarms:
            warned = alarm_scorer(view).study.log(model)["warned"].to_numpy()
            cells, colour = scores.of(model).contingency(warned), style["color"]
            _mark_threshold(
                roc_axes, 100 - cells.specificity.value, cells.sensitivity.value, colour
            )
            _mark_threshold(precision_axes, cells.sensitivity.value, cells.ppv.value, colour)
    roc_axes.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
    roc_axes.set(title="ROC curve", xlabel="100 − specificity (%)", ylabel=_PER_ORIGIN)
    precision_axes.axhline(event_rate, color=GREY, linewidth=0.7)
    precision_axes.set(title="Precision-recall curve", xlabel=_PER_ORIGIN)
    precision_axes.set(ylabel="Precision per origin (%)")
    for axes in (roc_axes, precision_axes):
        axes.set(xlim=(0, 100), ylim=(0, 100))
    legend(figure)
    circles = " Circles mark the fixed alarm thresholds." if scores.counts_alarms else ""
    caption = (
        "Receiver operating characteristic (ROC) and precision-recall curves for a hypoglycaemic "
        f"event within {scores.origins.horizon_min} minutes of a forecast origin. The thin grey "
        f"lines show an uninformative model, whose precision is the event rate of "
        f"{event_rate:.1f}%.{circles} {stride_note(view)}"
    )
    return Drawing(figure, "Discrimination of hypoglycaemic events", caption)


def _mark_threshold(axes: Axes, x: float, y: float, colour: str) -> None:
    axes.plot(x, y, "o", color=colour, markerfacecolor="white", markersize=6, zorder=3)


def _caption(scores: Warnings, interval_basis: str) -> str:
    horizon = scores.origins.horizon_min
    task = f"Prediction of a hypoglycaemic event within {horizon} minutes."
    if not scores.counts_alarms:
        return (
            f"{task} Bars are 95% confidence intervals over {interval_basis}. The forecast origins "
            "are too far apart for alarms to be counted."
        )
    return (
        f"{task} Event sensitivity is the percentage of events detected at least 15 minutes "
        f"before onset. An alarm lasts {horizon} minutes and is false if no event follows. The "
        "curves vary the threshold on the test data, and circles mark the fixed thresholds that "
        f"gave at most {MOST_FALSE_ALARMS} false alarms per day. Bands and bars are 95% confidence "
        f"intervals over {interval_basis}."
    )


def _plot_sensitivity(
    axes: Axes, scores: RiskScoreEvaluation, style: dict[str, Any], with_band: bool
) -> None:
    false_alarm_rates = np.linspace(0.1, MOST_FALSE_ALARMS, 30)
    sensitivities = [scores.sensitivity_at_alarm_rate(rate) for rate in false_alarm_rates]
    axes.plot(false_alarm_rates, [sensitivity.value for sensitivity in sensitivities], **style)
    if with_band:
        lower = [sensitivity.low for sensitivity in sensitivities]
        upper = [sensitivity.high for sensitivity in sensitivities]
        axes.fill_between(false_alarm_rates, lower, upper, color=style["color"], alpha=0.12, lw=0)


def _plot_calibration(axes: Axes, scores: RiskScoreEvaluation, colour: str, label: str) -> None:
    bins = scores.calibration().query(f"origins >= {_MIN_ORIGINS_PER_BIN}")
    axes.plot(bins["stated_pct"], bins["seen_pct"], "o-", color=colour, lw=0.9, label=label)
    axes.vlines(bins["stated_pct"], bins["low"], bins["high"], color=colour, linewidth=0.8)


def _label_sensitivity(axes: Axes) -> None:
    axes.set_title("Sensitivity by false alarm rate")
    axes.set(xlabel="False alarms per day", xlim=(0, MOST_FALSE_ALARMS))
    axes.set(ylabel="Event sensitivity (%)", ylim=(0, 100))


def _label_calibration(axes: Axes) -> None:
    axes.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
    upper_limit = min(max(axes.get_xlim()[1], axes.get_ylim()[1]), 100)
    axes.set_title("Calibration")
    axes.set(xlabel="Predicted probability (%)", xlim=(0, upper_limit))
    axes.set(ylabel="Observed event rate (%)", ylim=(0, upper_limit))
