"""Renders a figure as PNG and PDF."""

import io
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from glucli.config.figure_style import FigureStyle
from glucli.report.figures.fonts import find_fonts, font_problem, usual_family
from glucli.report.figures.layout import freeze_layout, pin_axis_labels
from glucli.report.figures.style import CURRENT_STYLE, GREY, RC
from glucli.utils.outputs import MAKER

_DPI = 300
_USUAL_FONT_NOTE = "The figures use DejaVu Sans."


@contextmanager
def styled(style: FigureStyle | None = None, notes: list[str] | None = None) -> Iterator[None]:
    """Apply a figure style within the block, and silence Matplotlib's warnings.

    If the style's font is not installed, the usual one is used and `notes` says so.
    """
    style = style or FigureStyle()
    problem = font_problem(style.font) if style.font else ""
    if problem and notes is not None and (note := f"{problem} {_USUAL_FONT_NOTE}") not in notes:
        notes.append(note)
    family = style.font if style.font and not problem else usual_family()
    fonts: dict[Any, Any] = {
        "font.family": [family],
        "font.size": style.points,
        "axes.titlesize": style.points + 0.5,
    }
    token = CURRENT_STYLE.set(style)
    try:
        with matplotlib.rc_context(), warnings.catch_warnings():
            matplotlib.rcdefaults()  # ignore the user's matplotlibrc
            matplotlib.rcParams.update(RC | fonts)
            warnings.simplefilter("ignore")  # such as a layout that is too tight
            yield
    finally:
        CURRENT_STYLE.reset(token)


def save(figure: Figure, data: str, notes: list[str]) -> dict[str, bytes]:
    """Return the PNG and PDF files by extension. `data` is the name of the data set."""
    files, _ = render(figure, data.startswith("simulated"), notes)
    return files


def render(figure: Figure, simulated: bool, notes: list[str]) -> tuple[dict[str, bytes], bytes]:
    """Return the print-quality files by extension, and a smaller PNG for the page."""
    if simulated:  # the figure may be shared without its caption
        figure.text(0.995, 0.005, "Simulated data", ha="right", va="bottom", size=7, color=GREY)
    find_fonts(figure, notes)
    freeze_layout(figure)
    figure.set_dpi(_DPI)
    canvas, pdf = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    pin_axis_labels(figure)
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    reduction = 1 if CURRENT_STYLE.get().is_narrow else 2
    with ThreadPoolExecutor(1) as pool:  # PNG compression releases the GIL
        pngs = pool.submit(
            lambda: (_png(image, _DPI), _png(image.reduce(reduction), _DPI // reduction))
        )
        figure.savefig(pdf, format="pdf", dpi=_DPI, metadata={"Creator": MAKER})
    png, preview = pngs.result()
    return {"png": png, "pdf": pdf.getvalue()}, preview


def _png(image: Image.Image, dpi: int) -> bytes:
    buffer, metadata = io.BytesIO(), PngInfo()
    metadata.add_text("Software", MAKER)
    image.save(buffer, "png", dpi=(dpi, dpi), pnginfo=metadata, compress_level=2)
    return buffer.getvalue()
