"""Lays out a finished figure, so that its text fits at whatever width it was drawn."""

from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from glucli.report.figures.style import CURRENT_STYLE

_FOOTER_INCHES = 0.16


def freeze_layout(figure: Figure) -> None:
    """Compute the layout once. Saving would otherwise draw the figure twice for each file."""
    engine = figure.get_layout_engine()
    if not engine:
        return
    FigureCanvasAgg(figure)
    footer_height = _FOOTER_INCHES / figure.get_figheight() if figure.texts else 0
    engine.set(rect=(0, footer_height, 1, 1 - footer_height))  # type: ignore[call-arg]
    for text in figure.texts:
        if text.get_text() == figure.get_supxlabel():
            text.set_y(footer_height)
    if CURRENT_STYLE.get().is_narrow:
        _label_stacked_panels(figure)
    engine.execute(figure)
    if sum(_wrap_labels(axes) for axes in figure.axes):
        engine.execute(figure)
    figure.set_layout_engine(None)


def pin_axis_labels(figure: Figure) -> None:
    """Keep the axis labels of a drawn figure in place, so that a redraw measures no tick labels."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            label_to_axes = axis.label.get_transform() - axes.transAxes
            axis.set_label_coords(*label_to_axes.transform(axis.label.get_position()))


def _label_stacked_panels(figure: Figure) -> None:
    """Repeat the labels that panels in a row had shared, now that they stand in a column."""
    first, last = figure.axes[0], figure.axes[-1]
    if first.get_gridspec().ncols > 1:  # type: ignore[union-attr]
        return
    for axes in figure.axes[1:]:
        if axes.get_shared_y_axes().joined(first, axes) and not axes.get_ylabel():
            axes.set_ylabel(first.get_ylabel())
    for axes in figure.axes[:-1]:
        if axes.get_shared_x_axes().joined(last, axes) and axes.get_xlabel():
            last.set_xlabel(axes.get_xlabel())
            axes.set_xlabel("")


def _wrap_labels(axes: Axes) -> int:
    """Wrap the title and the axis labels where they are longer than the panel, and count them."""
    panel, title = axes.get_window_extent(), axes.get_title("left")
    titles = [
        text
        for text in axes.get_children()
        if isinstance(text, Text) and text.get_text() == title != ""
    ]
    # An axis label is centred, so it may reach a little beyond each end of its panel.
    return (
        sum(_wrap(text, text.get_window_extent().width / panel.width) for text in titles)
        + _wrap(axes.xaxis.label, axes.xaxis.label.get_window_extent().width / panel.width / 1.1)
        + _wrap(axes.yaxis.label, axes.yaxis.label.get_window_extent().height / panel.height / 1.1)
    )


def _wrap(text: Text, excess: float) -> bool:
    """Wrap a text that is `excess` times as long as its room, and return whether it needed that."""
    if excess <= 1:
        return False
    lines = text.get_text().splitlines()
    width = max(int(max(map(len, lines)) / excess), 1)
    text.set_text("\n".join(fill(line, width, break_long_words=False) for line in lines))
    return True
