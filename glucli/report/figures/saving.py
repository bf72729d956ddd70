"""Turns a figure into files."""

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

_FOOT_INCHES, _DPI = 0.16, 300


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the user's own style is for their own figures
        matplotlib.rcParams.update(RC | {"font.family": usual_family()})
        warnings.simplefilter("ignore")  # such as a layout that is too tight
        yield


def save(figure: Figure, data: str, notes: list[str]) -> dict[str, bytes]:
    """PNG and PDF, by extension."""
    return render(figure, data.startswith("simulated"), notes)[0]


def render(figure: Figure, simulated: bool, notes: list[str]) -> tuple[dict[str, bytes], bytes]:
    """Files for a journal, by extension, and a lighter PNG for the page."""
    if simulated:  # a figure travels without its page
        figure.text(0.995, 0.005, "Simulated data", ha="right", va="bottom", size=7, color=GREY)
    find_fonts(figure, notes)
    # Laid out once. Saving would otherwise draw the figure twice for each file.
    if engine := figure.get_layout_engine():
        foot = _FOOT_INCHES / figure.get_figheight() * (simulated or bool(figure.texts))
        engine.set(rect=(0, foot, 1, 1 - foot))  # type: ignore[call-arg]
        for label in (text for text in figure.texts if text.get_text() == figure.get_supxlabel()):
            label.set_y(foot)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.set_dpi(_DPI)
    canvas, document = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    with ThreadPoolExecutor(1) as aside:  # compressing needs no Python, so another core can do it
        pngs = aside.submit(lambda: (_png(image, _DPI), _png(image.reduce(2), _DPI // 2)))
        figure.savefig(document, format="pdf", dpi=_DPI, metadata={"Creator": MAKER})
    full, preview = pngs.result()
    return {"png": full, "pdf": document.getvalue()}, preview


def _png(image: Image.Image, dpi: int) -> bytes:
    buffer, facts = io.BytesIO(), PngInfo()
    facts.add_text("Software", MAKER)
    image.save(buffer, "png", dpi=(dpi, dpi), pnginfo=facts, compress_level=2)
    return buffer.getvalue()
