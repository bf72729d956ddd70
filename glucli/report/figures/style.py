"""One look for all figures: Okabe-Ito colours, and a dash and marker too, so none rests on hue."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glucli.report.view import View
from glucli.units import HIGH_MGDL, LOW_MGDL

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    *("#0072B2", "#D55E00", "#009E73"),
    *("#E69F00", "#CC79A7", "#56B4E9"),
)
INK, GREY, PALE = "#222222", "#858585", "#EFF2F4"
_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (2.2, 1.2)))
_MARKERS = "osD^vP*X"
_AUTOMATIC_LABEL = re.compile(r"_(child\d+|container\d+|nolegend_)")
WIDTH = 8.0
RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.use_mathtext": False,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a label is a dollar sign
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


@dataclass
class Drawing:
    figure: Figure
    title: str
    caption: str


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as a flat array."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def wrapped(count: int, columns: int, row_height: float, **options: Any) -> tuple[Figure, Any]:
    """`count` axes in rows of `columns`."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure, axes = panels(rows, columns, 0.7 + row_height * rows, **options)
    for place in range(count, len(axes)):
        axes[place].remove()
        axes[place - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def numbered_look(place: int) -> dict[str, Any]:
    return {
        "color": COLOURS[place % len(COLOURS)],
        "linestyle": _DASHES[(place + place // len(COLOURS)) % len(_DASHES)],
        "marker": _MARKERS[place % len(_MARKERS)],
    }


def look(view: View, model: str, marker: bool = False) -> dict[str, Any]:
    """Line settings that stay with a model through all of a run's figures."""
    if model == view.baseline:
        style: dict[str, Any] = {"color": GREY, "linestyle": (0, (1, 1.3)), "marker": "x"}
    else:
        names = dict.fromkeys(
            name for variant in [view, *view.variants()] for name in variant.warners
        )
        others = [name for name in names if name != view.baseline]
        style = numbered_look(sorted(others, key=view.stands_apart).index(model))
    return style | {"label": view.name(model)} | ({} if marker else {"marker": ""})


def legend(figure: Figure) -> None:
    # Not `get_legend_handles_labels`, which leaves out a user's label that starts with "_".
    artists: list[Any] = [
        one
        for axes in figure.axes
        for one in (*axes.lines, *axes.patches, *axes.collections, *axes.containers)
    ]
    entries = {
        label: artist
        for artist in artists
        if (label := str(artist.get_label() or "")) and not _AUTOMATIC_LABEL.fullmatch(label)
    }
    if entries:
        fitting = max(int(12 * figure.get_figwidth() / (max(map(len, entries)) + 8)), 1)
        blanks = [" "] * len(entries)
        drawn = figure.legend(entries.values(), blanks, loc="outside upper center", ncols=fitting)
        for text, label in zip(drawn.get_texts(), entries, strict=True):
            text.set_text(label)


def glucose_label(view: View) -> str:
    return f"Glucose ({view.unit})"


def shade_target_range(axes: Axes, view: View) -> None:
    """Call after plotting: the band must not stretch the axis."""
    limits = axes.get_ylim()
    axes.axhspan(LOW_MGDL / view.scale, HIGH_MGDL / view.scale, color=PALE, zorder=0, linewidth=0)
    axes.set_ylim(limits)


def hours_since(times: Any, start: Any) -> Any:
    return (np.asarray(times) - start) / np.timedelta64(3600, "s")
