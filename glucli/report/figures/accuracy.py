"""Error, skill and the clinical grids."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis import clinical
from glucli.report import wording
from glucli.report.figures.style import (
    BLUE,
    GREY,
    INK,
    SKY,
    VERMILION,
    Drawing,
    legend,
    look,
    panels,
)
from glucli.report.table import heading
from glucli.report.tables.clinical import continuous_grid, paths
from glucli.report.view import NotApplicableError, View

_MOST_POINTS = 3000
_GRID_LIMIT = 400
_RATE_LIMIT = 4
# Where each zone's letter goes, as (reading, forecast).
_LETTERS = [
    (370, 370),
    (278, 368),
    (150, 370),
    (35, 130),
    (25, 370),
    (370, 225),
    (375, 110),
    (300, 25),
]
_RATE_LETTERS = [(3.5, 3.5), (1.3, 3.6), (0, 3.5), (0, -3.6), (-3.4, 0), (3.4, 0), (-3, 3), (3, -3)]


def error_by_horizon(view: View) -> Drawing:
    steps = range(view.run.step_min, view.horizons[-1] + 1, view.run.step_min)
    errors = view.mean_errors(horizons=steps)[view.settings.metric]
    figure, [axes] = panels(height=3.6)
    for model in view.scored:
        axes.plot(errors[model], **look(view, model, True))
    axes.set(
        xlabel="Horizon (min)", ylabel=f"{view.metric_name} ({view.metric_unit()})", ylim=(0, None)
    )
    legend(figure)
    return Drawing(figure, "Error by horizon", view.reduction())


def skill(view: View) -> Drawing:
    ranked = [model for model in view.ranked(view.scored) if model != view.baseline]
    if not ranked:
        raise NotApplicableError("there is only persistence")
    horizons = view.horizons if len(view.horizons) <= 3 else [view.horizon]
    figure, all_axes = panels(1, len(horizons), 1.1 + 0.24 * len(ranked), sharey=True, sharex=True)
    for axes, horizon in zip(all_axes, horizons, strict=True):
        for place, model in enumerate(ranked):
            estimate = view.compare(model, view.baseline, horizon).gain
            colour = GREY if view.looks_ahead(model) else BLUE
            axes.plot([estimate.low, estimate.high], [place, place], color=colour)
            axes.plot(estimate.value, place, "o", color=colour)
        axes.axvline(0, color=INK, linewidth=0.7)
        axes.grid(axis="x", color=GREY, linewidth=0.2)
        axes.set_title(f"{horizon} minutes ahead")
    all_axes[0].set_yticks(range(len(ranked)), map(view.label, ranked))
    all_axes[0].set_ylim(len(ranked) - 0.5, -0.5)
    figure.supxlabel(f"{view.metric_name} below that of persistence (%)", fontsize=9)
    basis = wording.interval_basis(view.compare(ranked[0], view.baseline))
    caption = f"{view.reduction()} Bars are 95% intervals over {basis}."
    return Drawing(figure, "Skill against persistence", caption)


def sweep(view: View) -> Drawing:
    if not view.sweep_key:
        raise NotApplicableError("it needs evaluation.sweep")
    variants = view.variants()
    label = (
        "Horizon (min)" if view.sweep_key == "horizons" else heading(view.sweep_key.split(".")[-1])
    )
    names = [one.variant for one in variants]
    numeric = all(name.replace(".", "", 1).isdecimal() for name in names)
    errors = [one.mean_errors()[view.settings.metric][:, one.horizon] for one in variants]
    figure, [axes] = panels(height=3.6)
    for model in view.scored:
        places = list(map(float, names)) if numeric else names
        axes.plot(places, [own[model] for own in errors], **look(view, model, True))
    axes.set(xlabel=label, ylabel=f"{view.metric_name} ({view.metric_unit()})", ylim=(0, None))
    legend(figure)
    return Drawing(figure, f"{view.metric_name} by {view.sweep_key}", view.reduction())


def _zones(
    axes: Axes,
    zone_of: Callable[..., np.ndarray],
    limits: tuple[float, float],
    letters: object,
    scale: float,
) -> None:
    """Borders are traced from the scoring function, so the picture cannot disagree with it."""
    axis = np.linspace(*limits, 500)
    x, y = np.meshgrid(axis, axis)
    zones = zone_of(x.ravel(), y.ravel()).reshape(x.shape)
    for zone in np.unique(zones):
        axes.contour(x / scale, y / scale, zones == zone, [0.5], colors=GREY, linewidths=0.5)
    places = np.array(letters, float)
    for place, zone in zip(places / scale, zone_of(*places.T), strict=True):
        axes.text(place[0], place[1], zone, ha="center", va="center", weight="bold")
    span = limits[0] / scale, limits[1] / scale
    axes.set(xlim=span, ylim=span, aspect=1)


def error_grids(view: View) -> Drawing:
    model = view.leader()
    ends = paths(view, model).ends(view.horizon)
    values = ends.observed, ends.forecast, ends.observed_rate, ends.forecast_rate
    shown = np.random.default_rng(0).permutation(len(values[0]))[:_MOST_POINTS]
    observed, forecast, observed_rate, forecast_rate = (v[shown] / view.scale for v in values)
    figure, (first, second, third) = panels(1, 3, 3.1)
    kind = view.settings.diabetes_type
    dots = {"s": 4, "color": BLUE, "alpha": min(1, 0.15 + 60 / max(len(shown), 1)), "linewidths": 0}
    grids = clinical.grids(kind)
    for axes, name, title in (
        (first, "clarke", "Clarke"),
        (second, "parkes", f"Parkes, type {kind}"),
    ):
        _zones(axes, grids[name], (0, _GRID_LIMIT), _LETTERS, view.scale)
        axes.scatter(observed, forecast, **dots)
        axes.set(title=title, xlabel=f"Reading ({view.unit})", ylabel="Forecast")
    _zones(third, grids["rates"], (-_RATE_LIMIT, _RATE_LIMIT), _RATE_LETTERS, view.scale)
    third.scatter(observed_rate, forecast_rate, **dots)
    third.set(title="CG-EGA rates", xlabel=f"Rate ({view.unit}/min)", ylabel="Forecast rate")
    caption = (
        f"{model}, the most accurate causal model, at {view.horizon} minutes; {len(shown):,} "
        "forecasts for which the rate of change is known."
    )
    return Drawing(figure, "Error grids", caption)


def clinical_shares(view: View) -> Drawing:
    frame = continuous_grid(view.with_item(horizon=view.horizon)).frame
    figure, all_axes = panels(1, 3, 1.3 + 0.24 * len(frame), sharey=True)
    for axes, name in zip(all_axes, clinical.RANGES, strict=True):
        left = np.zeros(len(frame))
        for (verdict, word), colour in zip(
            clinical.VERDICTS.items(), (BLUE, SKY, VERMILION), strict=True
        ):
            shares = frame[f"{name}_{verdict}"].fillna(0).to_numpy()
            axes.barh(range(len(frame)), shares, left=left, color=colour, label=word)
            left = left + shares
        axes.set(
            title=f"{name}glycaemia, n = {frame[f'{name}_n'].iloc[0]:,}", xlabel="%", xlim=(0, 100)
        )
    all_axes[0].set_yticks(range(len(frame)), frame["model"])
    all_axes[0].invert_yaxis()
    legend(figure)
    caption = (
        f"Verdicts at {view.horizon} minutes, by the range of the reading, pooled over origins."
    )
    return Drawing(figure, "Continuous error grid (CG-EGA)", caption)
