"""The style and layout that all figures share.

Colours are from the Okabe-Ito palette. Lines also differ in dash pattern and marker, so that no
figure relies on colour alone.
"""

import math
import re
from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glucli.config.figure_style import FigureStyle
from glucli.report.view import View
from glucli.units import HIGH_MGDL, LOW_MGDL

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = COLOURS
INK, GREY, PALE = "#222222", "#858585", "#EFF2F4"
_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (2.2, 1.2)))
_MARKERS = "osD^vP*X"
_AUTOMATIC_LABEL = re.compile(r"_(child\d+|container\d+|nolegend_)")
_HANDLE_CHARACTERS = 8  # the width of a legend's line and its padding
HORIZON_LABEL = "Prediction horizon (min)"
READINGS_LABEL = "CGM readings"
TARGET_RANGE_NOTE = "The grey band is the target range."
WIDTH = 8.0  # inches
MM_PER_INCH = 25.4
POINTS = 9
"""The font size for which the figures' heights are given."""
CURRENT_STYLE = ContextVar("figure_style", default=FigureStyle())  # noqa: B039 (it is frozen)
# The height of a figure's legend and axis label, which stacked panels need only once.
_MARGIN_INCHES = 0.7
RC: dict[Any, Any] = {
    "font.size": POINTS,
    "figure.labelsize": "medium",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # so that no tick label is measured to place a title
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

    def with_title_in_caption(self) -> "Drawing":
        """Move the heading of a lone panel to the caption. Several panels keep theirs."""
        axes, *others = self.figure.axes
        heading = axes.get_title("left").replace("\n", " ")
        if others or not heading:
            return self
        axes.set_title("", loc="left")
        return replace(self, caption=f"{heading}. {self.caption}")


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure and its grid of axes as a flat array.

    Sizes are in inches, and are those of the default style. In a narrow style, a single row of
    panels becomes a column.
    """
    if CURRENT_STYLE.get().is_narrow and rows == 1 and columns > 1:
        rows, columns, height = columns, 1, _MARGIN_INCHES + (height - _MARGIN_INCHES) * columns
        options.pop("width_ratios", None)
    return _grid(rows, columns, height, width, **options)


def _grid(
    rows: int, columns: int, height: float, width: float, **options: Any
) -> tuple[Figure, Any]:
    style = CURRENT_STYLE.get()
    width = style.width / MM_PER_INCH if style.width else width
    figure = Figure((width, height * style.points / POINTS), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def wrapped(count: int, columns: int, row_height: float, **options: Any) -> tuple[Figure, Any]:
    """Return a figure and `count` axes, wrapped into rows of at most `columns`."""
    columns = min(columns, count, 2 if CURRENT_STYLE.get().is_narrow else columns)
    rows = math.ceil(count / columns)
    figure, axes = _grid(rows, columns, _MARGIN_INCHES + row_height * rows, WIDTH, **options)
    for unused in range(count, len(axes)):
        axes[unused].remove()
        axes[unused - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def row_labels(names: Iterable[str], row_inches: float) -> tuple[list[str], float]:
    """Wrap the names of a figure's rows, and return them with the height that the rows need."""
    width = 24 if CURRENT_STYLE.get().is_narrow else 34
    labels = [fill(name, width, break_on_hyphens=False) for name in names]
    most_lines = max(label.count("\n") + 1 for label in labels)
    return labels, len(labels) * max(row_inches, 0.16 * most_lines)


def _characters_across(figure: Figure) -> int:
    """Return about how many characters of ordinary text fit across a figure."""
    return int(12 * figure.get_figwidth() * POINTS / CURRENT_STYLE.get().points)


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
    room = _characters_across(figure) - _HANDLE_CHARACTERS
    labels = [fill(label, room) for label in handles]
    columns = max(_characters_across(figure) // (max(map(len, handles)) + _HANDLE_CHARACTERS), 1)
    placeholders = [" "] * len(handles)
    box = figure.legend(handles.values(), placeholders, loc="outside upper center", ncols=columns)
    if CURRENT_STYLE.get().is_narrow:  # a tall legend must not take the panels' room
        row_inches = 1.6 * CURRENT_STYLE.get().points / 72
        figure.set_figheight(figure.get_figheight() + len(labels) // columns * row_inches)
    for text, label in zip(box.get_texts(), labels, strict=True):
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
