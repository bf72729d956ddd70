"""The clinical error grids."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis.scores import clinical
from glucli.report.figures.style import BLUE, GREY, SKY, VERMILION, Drawing, legend, panels
from glucli.report.tables.clinical import continuous_grid, paths
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import ORIGINS

_MOST_POINTS = 2000
GLUCOSE_LIMITS, _RATE_LIMITS = (0, 400), (-4, 4)
_CELLS, _CELLS_PER_LETTER_CELL = 320, 4


def _zones(axes: Axes, zone_of: clinical.Grid, limits: tuple[float, float], scale: float) -> None:
    """Borders and letters come from the scoring function, so they cannot disagree with it."""
    x, y, zones = sampled(zone_of, limits)
    for zone in np.unique(zones):
        axes.contour(x / scale, y / scale, zones == zone, [0.5], colors=GREY, linewidths=0.5)
    for zone, reading, forecast in letters(x, y, zones):
        axes.text(reading / scale, forecast / scale, zone, ha="center", va="center", weight="bold")
    span = limits[0] / scale, limits[1] / scale
    axes.set(xlim=span, ylim=span, aspect=1)


def sampled(
    zone_of: clinical.Grid, limits: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x, y = np.meshgrid(*[np.linspace(*limits, _CELLS)] * 2)
    return x, y, zone_of(x.ravel(), y.ravel()).reshape(x.shape)


def letters(x: np.ndarray, y: np.ndarray, zones: np.ndarray) -> Iterator[tuple[str, float, float]]:
    """Each zone's letter on each side of the diagonal, at its point furthest from any border."""
    x, y, zones = (one[::_CELLS_PER_LETTER_CELL, ::_CELLS_PER_LETTER_CELL] for one in (x, y, zones))
    for zone in np.unique(zones):
        for side in [x == x] if zone == "A" else [y > x, y < x]:
            inside = (zones == zone) & side
            while (core := _shrunk(inside)).any():
                inside = core
            if inside.any():
                place = np.argmax(np.where(inside, x + y, -np.inf))
                yield str(zone), float(x.flat[place]), float(y.flat[place])


def _shrunk(inside: np.ndarray) -> np.ndarray:
    edged = np.pad(inside, 1)
    return inside & edged[2:, 1:-1] & edged[:-2, 1:-1] & edged[1:-1, 2:] & edged[1:-1, :-2]


def _dots(axes: Axes, view: View, observed: np.ndarray, forecast: np.ndarray) -> int:
    shown = np.random.default_rng(0).permutation(len(observed))[:_MOST_POINTS]
    style: dict[str, Any] = {
        "ms": 2.2,
        "mew": 0,
        "color": BLUE,
        "alpha": min(1, 0.2 + 60 / max(len(shown), 1)),
    }
    axes.plot(observed[shown] / view.scale, forecast[shown] / view.scale, "o", **style)
    return len(shown)


def _caption(view: View, shown: int, count: int) -> str:
    which = f"a random {shown:,} of {count:,}" if shown < count else f"all {count:,}"
    leader = view.name(view.leader())
    best = f"the most accurate model {ORIGINS[view.origins]}"
    return f"{leader}, {best}, {view.horizon} minutes ahead: {which} forecasts."


def error_grids(view: View) -> Drawing:
    """Forecasts against readings on the error grids."""
    rows = view.rows(["observed", "forecast"], model=view.leader(), horizon_min=view.horizon)
    kind = view.settings.diabetes_type
    titles = {"clarke": "Clarke", "parkes": f"Parkes, type {kind}", "dts": "DTS"}
    figure, all_axes = panels(1, 3, 3.1, sharey=True)
    for axes, (name, title) in zip(all_axes, titles.items(), strict=True):
        _zones(axes, clinical.grids(kind)[name], GLUCOSE_LIMITS, view.scale)
        shown = _dots(axes, view, rows["observed"].to_numpy(), rows["forecast"].to_numpy())
        axes.set(title=title, xlabel=f"Reading ({view.unit})")
    all_axes[0].set_ylabel(f"Forecast ({view.unit})")
    caption = f"{_caption(view, shown, len(rows))} Zone A is accurate, and risk rises from B to E."
    return Drawing(figure, "Error grids", caption)


def rate_grid(view: View) -> Drawing:
    """Forecast against true rates of change, on the rate grid of CG-EGA."""
    ends = paths(view, view.leader()).ends(view.horizon)
    if not len(ends.observed):
        raise NotApplicableError("no rate of change is known")
    figure, [axes] = panels(height=4, width=4.2)
    _zones(axes, clinical.grids(1)["rates"], _RATE_LIMITS, view.scale)
    shown = _dots(axes, view, ends.observed_rate, ends.forecast_rate)
    axes.set(xlabel=f"Rate ({view.unit}/min)", ylabel="Forecast rate")
    return Drawing(figure, "Rates of change (CG-EGA)", _caption(view, shown, len(ends.observed)))


def clinical_shares(view: View) -> Drawing:
    """Shares of accurate, benign and erroneous forecasts in each range of glucose."""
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
    all_axes[0].set_yticks(range(len(frame)), map(view.name, view.scored))
    all_axes[0].invert_yaxis()
    legend(figure)
    caption = (
        f"Verdicts at {view.horizon} minutes, by the range of the reading, pooled over origins."
    )
    return Drawing(figure, "Continuous error grid (CG-EGA)", caption)
