"""The clinical error grids."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis.scores import clinical
from glucli.report.figures.style import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    Drawing,
    legend,
    panels,
    row_labels,
)
from glucli.report.tables.clinical import continuous_grid, paths
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import ORIGINS

GLUCOSE_LIMITS = (0, 400)  # mg/dL
_RATE_LIMITS = (-4, 4)  # mg/dL per minute
_MAX_POINTS = 2000
_MESH_SIZE = 320
_LETTER_MESH_STRIDE = 4
_CG_EGA = "continuous glucose-error grid analysis (CG-EGA)"


def _draw_zones(
    axes: Axes, zone_of: clinical.Grid, limits: tuple[float, float], scale: float
) -> None:
    """Derive zone borders and letters from the scoring function, so that the two always agree."""
    reference, forecast, zones = sampled(zone_of, limits)
    for zone in np.unique(zones):
        axes.contour(
            reference / scale, forecast / scale, zones == zone, [0.5], colors=GREY, linewidths=0.5
        )
    for zone, letter_x, letter_y in letters(reference, forecast, zones):
        axes.text(letter_x / scale, letter_y / scale, zone, ha="center", va="center", weight="bold")
    axis_limits = limits[0] / scale, limits[1] / scale
    axes.set(xlim=axis_limits, ylim=axis_limits, aspect=1)


def sampled(
    zone_of: clinical.Grid, limits: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a square mesh of reference values and forecasts, and the zone of each point."""
    coordinates = np.linspace(*limits, _MESH_SIZE)
    reference, forecast = np.meshgrid(coordinates, coordinates)
    zones = zone_of(reference.ravel(), forecast.ravel()).reshape(reference.shape)
    return reference, forecast, zones


def letters(x: np.ndarray, y: np.ndarray, zones: np.ndarray) -> Iterator[tuple[str, float, float]]:
    """Yield each zone's letter and position, given the mesh that `sampled` returns.

    A letter goes at the point furthest from any border. Every zone but A is labelled on each side
    of the diagonal.
    """
    stride = _LETTER_MESH_STRIDE
    reference, forecast, zones = (mesh[::stride, ::stride] for mesh in (x, y, zones))
    for zone in np.unique(zones):
        in_zone = zones == zone
        above, below = in_zone & (forecast > reference), in_zone & (forecast < reference)
        for region in [in_zone] if zone == "A" else [above, below]:
            if region.any():
                index = np.argmax(np.where(_innermost(region), reference + forecast, -np.inf))
                yield str(zone), float(reference.flat[index]), float(forecast.flat[index])


def _innermost(region: np.ndarray) -> np.ndarray:
    """Erode a mask repeatedly, and return the last stage that is not empty."""
    while True:
        padded = np.pad(region, 1)
        eroded = (
            region & padded[2:, 1:-1] & padded[:-2, 1:-1] & padded[1:-1, 2:] & padded[1:-1, :-2]
        )
        if not eroded.any():
            return region
        region = eroded


def _scatter_sample(axes: Axes, view: View, observed: np.ndarray, forecast: np.ndarray) -> int:
    """Plot a random sample of the forecasts against the readings, and return its size."""
    sample = np.random.default_rng(0).permutation(len(observed))[:_MAX_POINTS]
    alpha = min(1, 0.2 + 60 / max(len(sample), 1))
    style: dict[str, Any] = {"ms": 2.2, "mew": 0, "color": BLUE, "alpha": alpha}
    axes.plot(observed[sample] / view.scale, forecast[sample] / view.scale, "o", **style)
    return len(sample)


def _sample_note(view: View, n_plotted: int, n_forecasts: int) -> str:
    sample = f"a random sample of {n_plotted:,} of the" if n_plotted < n_forecasts else "all"
    return (
        f"Points are {sample} {n_forecasts:,} forecasts at a prediction horizon of {view.horizon} "
        f"minutes by {view.name(view.best_model())}, the model with the {view.metric.best} "
        f"{view.metric.full_name} {ORIGINS[view.origins]}."
    )


def error_grids(view: View) -> Drawing:
    """The best model's forecasts on the Clarke, Parkes and DTS error grids."""
    rows = view.rows(["observed", "forecast"], model=view.best_model(), horizon_min=view.horizon)
    observed, forecast = rows["observed"].to_numpy(), rows["forecast"].to_numpy()
    diabetes_type = view.settings.diabetes_type
    titles = {"clarke": "Clarke", "parkes": f"Parkes (type {diabetes_type} diabetes)", "dts": "DTS"}
    figure, all_axes = panels(1, 3, 3.1, sharey=True)
    for axes, (grid, title) in zip(all_axes, titles.items(), strict=True):
        _draw_zones(axes, clinical.grids(diabetes_type)[grid], GLUCOSE_LIMITS, view.scale)
        n_plotted = _scatter_sample(axes, view, observed, forecast)
        axes.set(title=title, xlabel=f"Observed glucose ({view.unit})")
    all_axes[0].set_ylabel(f"Forecast glucose ({view.unit})")
    caption = (
        f"{_sample_note(view, n_plotted, len(rows))} Zone A is clinically accurate, and risk "
        "increases from zone B to zone E. DTS, Diabetes Technology Society."
    )
    return Drawing(figure, "Clinical error grids", caption)


def rate_grid(view: View) -> Drawing:
    """Forecast against observed rates of change, on the rate error grid of CG-EGA."""
    at_horizon = paths(view, view.best_model()).ends(view.horizon)
    n_forecasts = len(at_horizon.observed)
    if not n_forecasts:
        raise NotApplicableError("no rate of change could be computed")
    figure, [axes] = panels(height=4, width=4.2)
    _draw_zones(axes, clinical.grids(1)["rates"], _RATE_LIMITS, view.scale)
    n_plotted = _scatter_sample(axes, view, at_horizon.observed_rate, at_horizon.forecast_rate)
    axes.set_xlabel(f"Observed rate of change ({view.unit}/min)")
    axes.set_ylabel(f"Forecast rate of change ({view.unit}/min)")
    caption = f"Rate error grid of the {_CG_EGA}. {_sample_note(view, n_plotted, n_forecasts)}"
    return Drawing(figure, "Rate error grid (CG-EGA)", caption)


def clinical_shares(view: View) -> Drawing:
    """Percentages of accurate, benign and erroneous forecasts (CG-EGA) in each glucose range."""
    frame = continuous_grid(view.with_item(horizon=view.horizon)).frame
    labels, height = row_labels(map(view.name, view.scored), 0.24)
    figure, all_axes = panels(1, 3, 1.3 + height, sharey=True)
    for axes, glucose_range in zip(all_axes, clinical.RANGES, strict=True):
        bar_starts = np.zeros(len(frame))
        categories = zip(clinical.VERDICTS.items(), (BLUE, SKY, VERMILION), strict=True)
        for (code, category), colour in categories:
            percentages = frame[f"{glucose_range}_{code}"].fillna(0).to_numpy()
            label = category.capitalize()
            axes.barh(range(len(frame)), percentages, left=bar_starts, color=colour, label=label)
            bar_starts = bar_starts + percentages
        n_forecasts = frame[f"{glucose_range}_n"].iloc[0]
        axes.set_title(f"{glucose_range.capitalize()}glycaemia, n = {n_forecasts:,}")
        axes.set(xlabel="Forecasts (%)", xlim=(0, 100))
    all_axes[0].set_yticks(range(len(frame)), labels)
    all_axes[0].invert_yaxis()
    legend(figure)
    caption = (
        f"Categories of the {_CG_EGA} at a prediction horizon of {view.horizon} minutes, by the "
        "range of the observed glucose, pooled over forecast origins."
    )
    return Drawing(figure, "Continuous glucose-error grid analysis (CG-EGA)", caption)
