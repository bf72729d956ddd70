"""Figures of postprandial periods, after Montaser et al. (2017)."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis.comparison import Verdict, compare
from glucli.analysis.descriptions import periods as analysis
from glucli.report.example_fit import showcase, showcase_note
from glucli.report.figures.style import (
    BLUE,
    CURRENT_STYLE,
    GREY,
    HORIZON_LABEL,
    INK,
    READINGS_LABEL,
    TARGET_RANGE_NOTE,
    Drawing,
    glucose_label,
    legend,
    model_style,
    panels,
    shade_target_range,
)
from glucli.report.view import View

_MAX_PERIODS, _MAX_LABELS_IF_NARROW = 40, 20


def _labelled(n_periods: int) -> slice:
    """Return the periods that there is room to name on an axis."""
    is_crowded = CURRENT_STYLE.get().is_narrow and n_periods > _MAX_LABELS_IF_NARROW
    return slice(None, None, 2 if is_crowded else 1)


def concatenated(view: View) -> Drawing:
    """The concatenated postprandial periods."""
    periods = view.periods[:_MAX_PERIODS]
    figure, [axes] = panels(height=3.4)
    length = len(periods[0])
    for index, period in enumerate(periods):
        axes.plot(index * length + np.arange(length), period.glucose / view.scale, color=BLUE)
        axes.axvline(index * length - 0.5, color=GREY, linewidth=0.4)
    midpoints = (np.arange(len(periods)) + 0.5) * length
    named = _labelled(len(periods))
    axes.set_xticks(midpoints[named], [period.recording for period in periods[named]], rotation=90)
    axes.set(xlim=(-1, len(periods) * length), ylabel=glucose_label(view), xlabel="Person / period")
    shade_target_range(axes, view)
    caption = f"Glucose in {len(periods)} periods of {length} readings each. {TARGET_RANGE_NOTE}"
    return Drawing(figure, "Concatenated postprandial periods", caption)


def distances(view: View) -> Drawing:
    """The Euclidean distance between each pair of postprandial periods."""
    from matplotlib.patches import Rectangle

    periods = view.periods[:_MAX_PERIODS]
    glucose = analysis.after_meals(view.study)[:_MAX_PERIODS] / view.scale
    figure, [axes] = panels(height=3.6 if CURRENT_STYLE.get().is_narrow else 5.6)
    image = axes.imshow(analysis.distances(glucose), cmap="cividis")
    subjects = [period.subject for period in periods]
    for subject in set(subjects):
        corner, size = subjects.index(subject) - 0.5, subjects.count(subject)
        axes.add_patch(Rectangle((corner, corner), size, size, fill=False, color="white"))
    ticks = range(len(periods))[_labelled(len(periods))]
    recordings = [periods[index].recording for index in ticks]
    axes.set_xticks(ticks, recordings, rotation=90, fontsize="small")
    axes.set_yticks(ticks, recordings, fontsize="small")
    figure.colorbar(image, label=f"Euclidean distance ({view.unit})", shrink=0.8)
    caption = "Darker cells are more similar pairs. Each white box encloses one person's periods."
    return Drawing(figure, "Distances between postprandial periods", caption)


def fold_errors(view: View) -> Drawing:
    """The mean and standard deviation of the error over all postprandial periods."""
    mean_errors, models = view.mean_errors("recording"), view.scored
    height = 2.7 if CURRENT_STYLE.get().is_narrow else 3.8
    figure, (absolute_axes, mape_axes, horizon_axes) = panels(1, 3, height, width_ratios=[2, 1, 4])
    for index, model in enumerate(models):
        offset = (index - (len(models) - 1) / 2) / (len(models) + 1.5)
        by_horizon = mean_errors.loc[model]
        at_horizon = by_horizon.loc[view.horizon]
        line_style = model_style(view, model, marker=True)
        point_style = line_style | {"linestyle": "", "label": None, "elinewidth": 1}
        means, sds = at_horizon[["mae", "rmse"]], at_horizon[["mae_sd", "rmse_sd"]]
        absolute_axes.errorbar([offset, 1 + offset], means, sds, **point_style)
        mape_axes.errorbar(offset, at_horizon["mape"], at_horizon["mape_sd"], **point_style)
        mape_sd = by_horizon["mape_sd"] if view.pairs and model in view.pairs[0] else None
        horizon_axes.errorbar(
            by_horizon.index + 25 * offset,
            by_horizon["mape"],
            mape_sd,
            elinewidth=0.7,
            **line_style,
        )
    absolute_axes.set_xticks([0, 1], ["MAE", "RMSE"])
    absolute_axes.set_title(f"(a) {view.horizon}-minute horizon")
    absolute_axes.set(ylabel=f"Error ({view.unit})", ylim=(0, None))
    mape_axes.set_xticks([0], ["MAPE"])
    mape_axes.set(ylabel="Error (%)", xlim=(-0.6, 0.6), ylim=(0, None))
    horizon_axes.set_title("(b) By horizon")
    horizon_axes.set(xlabel=HORIZON_LABEL, ylabel="MAPE (%)", ylim=(0, None))
    horizon_axes.set_xticks(view.horizons)
    caption = f"Points are means and bars are standard deviations. {view.averaging_note('periods')}"
    if view.pairs:
        _mark_significant_horizons(horizon_axes, view)
        pair = " and ".join(map(view.name, view.pairs[0]))
        caption += f" An asterisk marks a significant difference in MAPE between {pair}."
    legend(figure)
    caption += (
        " MAE, mean absolute error; RMSE, root mean squared error; MAPE, mean absolute percentage "
        "error."
    )
    return Drawing(figure, "Forecast error over all folds", caption)


def _mark_significant_horizons(axes: Axes, view: View) -> None:
    for horizon in view.horizons:
        question = replace(view.question(horizon), metric="mape")
        comparison = compare(view.forecasts, *view.pairs[0], question)
        if comparison.verdict in (Verdict.BETTER, Verdict.WORSE):
            axes.text(
                horizon,
                0.95,
                "*",
                ha="center",
                transform=axes.get_xaxis_transform(),
                size="x-large",
            )


def best_fold(view: View) -> Drawing:
    """Forecasts in the postprandial period with the lowest error."""
    recording = showcase(view)
    period = next(period for period in view.periods if period.recording == recording)
    origin = view.study.origin_at
    figure, [axes] = panels(height=4)
    minutes = (np.arange(len(period)) - view.study.meal_at) * period.step_min
    for model in view.scored:
        rows = view.rows(["horizon_min", "forecast", "q050", "q950"], model=model, fold=recording)
        target_minutes = minutes[origin] + rows["horizon_min"]
        trajectory = np.append(period.glucose[origin], rows["forecast"]) / view.scale
        style = model_style(view, model)
        axes.plot(np.append(minutes[origin], target_minutes), trajectory, **style)
        if model == view.scored[0]:
            lower, upper = rows["q050"] / view.scale, rows["q950"] / view.scale
            axes.fill_between(target_minutes, lower, upper, color=style["color"], alpha=0.1, lw=0)
    is_plotted = period.measured & (minutes <= minutes[origin] + view.horizons[-1])
    glucose = period.glucose[is_plotted] / view.scale
    axes.plot(minutes[is_plotted], glucose, "o", color=INK, label=READINGS_LABEL)
    axes.set(xlabel="Time after the meal (min)", ylabel=glucose_label(view))
    legend(figure)
    caption = (
        f"{showcase_note(view)} The band is the 90% prediction interval of "
        f"{view.name(view.scored[0])}."
    )
    if view.forecasts.shuffles > 1:
        caption += " Forecasts are from the first shuffle of the training periods."
    return Drawing(figure, "Forecasts in the best fold", caption)
