"""The style and layout that all figures share.

Colours are from the Okabe-Ito palette. Lines also differ in dash pattern and marker, so that no
figure relies on colour alone.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glucli.report.view import View
from glucli.units import HIGH_MGDL, LOW_MGDL

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = COLOURS
INK, GREY, PALE = "#222222", "#858585", "#EFF2F4"
_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (2.2, 1.2)))
_MARKERS = "osD^vP*X"
_AUTOMATIC_LABEL = re.compile(r"_(child\d+|container\d+|nolegend_)")
HORIZON_LABEL = "Prediction horizon (min)"
READINGS_LABEL = "CGM readings"
TARGET_RANGE_NOTE = "The grey band is the target range."
WIDTH = 8.0  # inches
RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.use_mathtext": False,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a user's label must not start a formula
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


@dataclass
class Drawing:
    """A figure with the title and caption that accompany it on the page."""

    figure: Figure
    title: str
    caption: str


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure, sized in inches, and its grid of axes as a flat array."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def wrapped(count: int, columns: int, row_height: float, **options: Any) -> tuple[Figure, Any]:
    """Return a figure and `count` axes, wrapped into rows of at most `columns`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure, axes = panels(rows, columns, 0.7 + row_height * rows, **options)
    for unused in range(count, len(axes)):
        axes[unused].remove()
        axes[unused - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def line_style(place: int) -> dict[str, Any]:
    """Return the colour, dash pattern and marker of the line with this index."""
    return {
        "color": COLOURS[place % len(COLOURS)],
        "linestyle": _DASHES[(place + place // len(COLOURS)) % len(_DASHES)],
        "marker": _MARKERS[place % len(_MARKERS)],
    }


def model_style(view: View, model: str, marker: bool = False) -> dict[str, Any]:
    """Return a model's line style and label, which are the same in all figures of a run."""
    if model == view.baseline:
        style: dict[str, Any] = {"color": GREY, "linestyle": (0, (1, 1.3)), "marker": "x"}
    else:
        all_models = dict.fromkeys(
            label for variant in [view, *view.variants()] for label in variant.event_predictors
        )
        coloured_models = [label for label in all_models if label != view.baseline]
        style = line_style(sorted(coloured_models, key=view.is_unranked).index(model))
    if not marker:
        style["marker"] = ""
    return style | {"label": view.name(model)}


def legend(figure: Figure) -> None:
    """Add one legend above the figure, with each label of its panels listed once."""
    # `get_legend_handles_labels` would omit a user's label that starts with "_".
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        artists: list[Any] = [*axes.lines, *axes.patches, *axes.collections, *axes.containers]
        for artist in artists:
            label = str(artist.get_label() or "")
            if label and not _AUTOMATIC_LABEL.fullmatch(label):
                handles[label] = artist
    if not handles:
        return
    # About 12 characters fit in an inch, and a handle with its padding takes about 8.
    columns = max(int(12 * figure.get_figwidth() / (max(map(len, handles)) + 8)), 1)
    placeholders = [" "] * len(handles)
    box = figure.legend(handles.values(), placeholders, loc="outside upper center", ncols=columns)
    for text, label in zip(box.get_texts(), handles, strict=True):
        text.set_text(label)


def glucose_label(view: View) -> str:
    return f"Glucose ({view.unit})"


def shade_target_range(axes: Axes, view: View) -> None:
    """Shade the target range. Call this after plotting, since it fixes the limits of the y axis."""
    limits = axes.get_ylim()
    axes.axhspan(LOW_MGDL / view.scale, HIGH_MGDL / view.scale, color=PALE, zorder=0, linewidth=0)
    axes.set_ylim(limits)


def hours_since(times: Any, start: Any) -> Any:
    return (np.asarray(times) - start) / np.timedelta64(3600, "s")
