"""Renders a figure as PNG and PDF."""

import io
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from glucli.report.figures.fonts import find_fonts, usual_family
from glucli.report.figures.style import GREY, RC
from glucli.utils.outputs import MAKER

_FOOTER_INCHES = 0.16
_DPI = 300


@contextmanager
def styled() -> Iterator[None]:
    """Apply glucli's figure style within the block, and silence Matplotlib's warnings."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # ignore the user's matplotlibrc
        matplotlib.rcParams.update(RC | {"font.family": usual_family()})
        warnings.simplefilter("ignore")  # such as a layout that is too tight
        yield


def save(figure: Figure, data: str, notes: list[str]) -> dict[str, bytes]:
    """Return the PNG and PDF files by extension. `data` is the name of the data set."""
    files, _ = render(figure, data.startswith("simulated"), notes)
    return files


def render(figure: Figure, simulated: bool, notes: list[str]) -> tuple[dict[str, bytes], bytes]:
    """Return the print-quality files by extension, and a half-resolution PNG for the page."""
    if simulated:  # the figure may be shared without its caption
        figure.text(0.995, 0.005, "Simulated data", ha="right", va="bottom", size=7, color=GREY)
    find_fonts(figure, notes)
    _freeze_layout(figure)
    figure.set_dpi(_DPI)
    canvas, pdf = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    with ThreadPoolExecutor(1) as pool:  # PNG compression releases the GIL
        pngs = pool.submit(lambda: (_png(image, _DPI), _png(image.reduce(2), _DPI // 2)))
        figure.savefig(pdf, format="pdf", dpi=_DPI, metadata={"Creator": MAKER})
    png, preview = pngs.result()
    return {"png": png, "pdf": pdf.getvalue()}, preview


def _freeze_layout(figure: Figure) -> None:
    """Compute the layout once. Saving would otherwise draw the figure twice for each file."""
    engine = figure.get_layout_engine()
    if not engine:
        return
    footer_height = _FOOTER_INCHES / figure.get_figheight() if figure.texts else 0
    engine.set(rect=(0, footer_height, 1, 1 - footer_height))  # type: ignore[call-arg]
    for text in figure.texts:
        if text.get_text() == figure.get_supxlabel():
            text.set_y(footer_height)
    engine.execute(figure)
    figure.set_layout_engine(None)


def _png(image: Image.Image, dpi: int) -> bytes:
    buffer, metadata = io.BytesIO(), PngInfo()
    metadata.add_text("Software", MAKER)
    image.save(buffer, "png", dpi=(dpi, dpi), pnginfo=metadata, compress_level=2)
    return buffer.getvalue()
