"""Figures of postprandial periods, after Montaser et al. (2017)."""

from dataclasses import replace

import numpy as np

from glucli.analysis.comparison import Verdict, compare
from glucli.analysis.descriptions import periods as analysis
from glucli.report.example_fit import showcase, showcase_note
from glucli.report.figures.style import (
    BLUE,
    GREY,
    INK,
    Drawing,
    glucose_label,
    legend,
    look,
    panels,
    shade_target_range,
)
from glucli.report.view import View

_MOST_PERIODS = 40


def concatenated(view: View) -> Drawing:
    """The postprandial periods, end to end."""
    periods = view.periods[:_MOST_PERIODS]
    figure, [axes] = panels(height=3.4)
    length = len(periods[0])
    for place, period in enumerate(periods):
        axes.plot(place * length + np.arange(length), period.glucose / view.scale, color=BLUE)
        axes.axvline(place * length - 0.5, color=GREY, linewidth=0.4)
    middles = (np.arange(len(periods)) + 0.5) * length
    axes.set_xticks(middles, [period.recording for period in periods], rotation=90)
    axes.set(xlim=(-1, len(periods) * length), ylabel=glucose_label(view), xlabel="Person / period")
    shade_target_range(axes, view)
    caption = (
        f"{len(periods)} periods of {length} readings, end to end. The band is the target range."
    )
    return Drawing(figure, "The postprandial periods", caption)


def distances(view: View) -> Drawing:
    """How alike the postprandial periods are, pair by pair."""
    from matplotlib.patches import Rectangle

    periods = view.periods[:_MOST_PERIODS]
    glucose = analysis.after_meals(view.study)[:_MOST_PERIODS] / view.scale
    figure, [axes] = panels(height=5.6)
    image = axes.imshow(analysis.distances(glucose), cmap="cividis")
    subjects = [period.subject for period in periods]
    for subject in set(subjects):
        corner, size = subjects.index(subject) - 0.5, subjects.count(subject)
        axes.add_patch(Rectangle((corner, corner), size, size, fill=False, color="white"))
    names = [period.recording for period in periods]
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
    axes.set_yticks(range(len(names)), names, fontsize=7)
    figure.colorbar(image, label=f"Euclidean distance ({view.unit})", shrink=0.8)
    return Drawing(figure, "How alike the periods are", "White boxes hold one person's periods.")


def fold_errors(view: View) -> Drawing:
    """The mean and SD of the error over all periods."""
    means, models = view.mean_errors("recording"), view.scored
    figure, (bars, percents, lines) = panels(1, 3, 3.8, width_ratios=[2, 1, 4])
    for place, model in enumerate(models):
        shift = (place - (len(models) - 1) / 2) / (len(models) + 1.5)
        style, own = look(view, model, True), means.loc[model]
        final = own.loc[view.horizon]
        marks = style | {"linestyle": "", "label": None, "elinewidth": 1}
        bars.errorbar(
            [shift, 1 + shift], final[["mae", "rmse"]], final[["mae_sd", "rmse_sd"]], **marks
        )
        percents.errorbar(shift, final["mape"], final["mape_sd"], **marks)
        spread = own["mape_sd"] if view.pairs and model in view.pairs[0] else None
        lines.errorbar(own.index + 25 * shift, own["mape"], spread, elinewidth=0.7, **style)
    for horizon in view.horizons if view.pairs else []:
        found = compare(
            view.forecasts, *view.pairs[0], replace(view.question(horizon), metric="mape")
        )
        if found.verdict in (Verdict.BETTER, Verdict.WORSE):
            lines.text(
                horizon, 0.95, "*", ha="center", transform=lines.get_xaxis_transform(), size=13
            )
    bars.set_xticks([0, 1], ["MAE", "RMSE"])
    bars.set(title=f"(a) {view.horizon} minutes ahead", ylabel=view.unit, ylim=(0, None))
    percents.set_xticks([0], ["MAPE"])
    percents.set(ylabel="%", xlim=(-0.6, 0.6), ylim=(0, None))
    lines.set(title="(b) By horizon", xlabel="Horizon (min)", ylabel="MAPE (%)", ylim=(0, None))
    lines.set_xticks(view.horizons)
    legend(figure)
    pair = " and ".join(map(view.name, view.pairs[0])) if view.pairs else "the models"
    caption = (
        f"Mean and SD. {view.reduction('periods')} A star marks a clear difference between {pair}."
    )
    return Drawing(figure, "Error over all folds", caption)


def best_fold(view: View) -> Drawing:
    """Forecasts in the one period with the lowest error."""
    name = showcase(view)
    period = next(period for period in view.periods if period.recording == name)
    start = view.study.origin_at
    figure, [axes] = panels(height=4)
    minutes = (np.arange(len(period)) - view.study.meal_at) * period.step_min
    for model in view.scored:
        rows = view.rows(["horizon_min", "forecast", "q050", "q950"], model=model, fold=name)
        ahead, style = minutes[start] + rows["horizon_min"], look(view, model)
        path = np.append(period.glucose[start], rows["forecast"]) / view.scale
        axes.plot(np.append(minutes[start], ahead), path, **style)
        if model == view.scored[0]:
            band = rows["q050"] / view.scale, rows["q950"] / view.scale
            axes.fill_between(ahead, *band, color=style["color"], alpha=0.1, linewidth=0)
    shown = period.measured & (minutes <= minutes[start] + view.horizons[-1])
    axes.plot(minutes[shown], period.glucose[shown] / view.scale, "o", color=INK, label="readings")
    axes.set(xlabel="Minutes after the meal", ylabel=glucose_label(view))
    legend(figure)
    caption = f"{showcase_note(view)} The band is the 90% interval of {view.name(view.scored[0])}."
    if view.forecasts.shuffles > 1:
        caption += " The first shuffle is shown."
    return Drawing(figure, "Forecasts in the best fold", caption)
