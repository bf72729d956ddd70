"""Turns a figure into files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from glucli.outputs import MAKER
from glucli.report.figures.fonts import find_fonts, usual_family
from glucli.report.figures.style import GREY, RC

_FOOT_INCHES, _DPI = 0.16, 160


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the user's own style is for their own figures
        matplotlib.rcParams.update(RC | {"font.family": usual_family()})
        warnings.simplefilter("ignore")  # such as a layout that is too tight
        yield


def save(figure: Figure, data: str, notes: list[str]) -> dict[str, bytes]:
    """PNG and PDF, by extension. A figure travels without its page, so it names its data."""
    figure.text(0.995, 0.005, f"Data: {data}", ha="right", va="bottom", size=7, color=GREY)
    find_fonts(figure, notes)
    # Laid out once. Saving would otherwise draw the figure twice for each file.
    if engine := figure.get_layout_engine():
        foot = _FOOT_INCHES / figure.get_figheight()
        engine.set(rect=(0, foot, 1, 1 - foot))  # type: ignore[call-arg]
        for label in (text for text in figure.texts if text.get_text() == figure.get_supxlabel()):
            label.set_y(foot)
        engine.execute(figure)
        figure.set_layout_engine(None)
    files = {}
    formats: dict[str, dict[str, Any]] = {
        "png": {"pil_kwargs": {"compress_level": 3}, "metadata": {"Software": MAKER}},
        "pdf": {"metadata": {"Creator": MAKER}},
    }
    for extension, options in formats.items():
        buffer = io.BytesIO()
        figure.savefig(buffer, format=extension, dpi=_DPI, **options)
        files[extension] = buffer.getvalue()
    return files
