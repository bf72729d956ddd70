"""The figure of hypoglycaemia prediction: event sensitivity and calibration."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis.events.origins import CHANCE, LINE
from glucli.analysis.events.scores import MOST_FALSE_ALARMS, RiskScoreEvaluation, Warnings
from glucli.report import wording
from glucli.report.event_selection import event_comparator, event_scores, models_by_auprc
from glucli.report.figures.style import GREY, INK, Drawing, legend, model_style, panels
from glucli.report.view import NotApplicableError, View

_MAX_MODELS = 3  # in addition to the baselines
_MIN_ORIGINS_PER_BIN = 20


def warnings(view: View) -> Drawing:
    """Hypoglycaemia prediction: event sensitivity against false alarms, and calibration."""
    scores = event_scores(view)
    if scores.degrees_of_freedom < 2:
        raise NotApplicableError("there are too few hypoglycaemic events")
    ranked = models_by_auprc(view, scores)
    baselines = [event_comparator(view), LINE, view.baseline]
    best_models = [model for model in ranked if model not in baselines][:_MAX_MODELS]
    models = [model for model in ranked if model in best_models + baselines]
    probabilistic = [model for model in models if scores.of(model).signal.by == CHANCE]
    figure, (sensitivity_axes, calibration_axes) = panels(1, 2, 3.7, width_ratios=[5, 4])
    for model in models:
        style = model_style(view, model) if model != LINE else {"color": INK, "linestyle": ":"}
        style["label"] = view.name(model)
        if scores.counts_alarms:
            with_band = model in (ranked[0], event_comparator(view))
            _plot_sensitivity(sensitivity_axes, scores.of(model), style, with_band)
        if model in (probabilistic or ranked[:1]):
            label = "" if scores.counts_alarms else style["label"]  # one legend entry per model
            _plot_calibration(calibration_axes, scores.of(model), style["color"], label)
    _label_sensitivity(sensitivity_axes)
    _label_calibration(calibration_axes)
    if not scores.counts_alarms:
        sensitivity_axes.remove()
        calibration_axes.set_subplotspec(figure.add_gridspec(1, 1)[0])
        calibration_axes.set_box_aspect(0.8)
    legend(figure)
    caption = _caption(scores, wording.interval_basis(scores.compare(ranked[0], view.baseline)))
    if not probabilistic:
        caption += (
            " No model predicts a probability, so the best model's probability was fitted on the "
            "remaining test data."
        )
    return Drawing(figure, "Hypoglycaemia prediction", caption)


def _caption(scores: Warnings, interval_basis: str) -> str:
    horizon = scores.origins.horizon_min
    task = f"Prediction of a hypoglycaemic event within {horizon} minutes."
    if not scores.counts_alarms:
        return (
            f"{task} Bars are 95% confidence intervals over {interval_basis}. The forecast origins "
            "are too far apart for alarms to be counted."
        )
    return (
        f"{task} Event sensitivity is the percentage of events with an alarm at least 15 minutes "
        f"before onset. An alarm lasts {horizon} minutes and is false if no event follows. Bands "
        f"and bars are 95% confidence intervals over {interval_basis}."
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
