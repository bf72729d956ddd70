"""Turns a figure into files, in fonts that have its users' letters."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from glucli.report.figures.style import GREY, RC

_USUAL_FONT = "DejaVu Sans"
_FOOT_INCHES, _DPI = 0.16, 160


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(RC), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a layout that is too tight
        yield


def save(figure: Figure, data: str, notes: list[str]) -> dict[str, bytes]:
    """PNG and PDF, by extension. A figure travels without its page, so it names its data."""
    figure.text(0.995, 0.005, f"Data: {data}", ha="right", va="bottom", size=7, color=GREY)
    _find_fonts(figure, notes)
    # Laid out once. Saving would otherwise draw the figure twice for each file.
    if engine := figure.get_layout_engine():
        foot = _FOOT_INCHES / figure.get_figheight()
        engine.set(rect=(0, foot, 1, 1 - foot))  # type: ignore[call-arg]
        for label in (text for text in figure.texts if text.get_text() == figure.get_supxlabel()):
            label.set_y(foot)
        engine.execute(figure)
        figure.set_layout_engine(None)
    files = {}
    formats: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}, "pdf": {}}
    for extension, options in formats.items():
        buffer = io.BytesIO()
        figure.savefig(buffer, format=extension, dpi=_DPI, **options)
        files[extension] = buffer.getvalue()
    return files


def _find_fonts(figure: Figure, notes: list[str]) -> None:
    """A letter that no installed font has is written as its code, never as an empty box."""
    for text in figure.findobj(Text):
        content = text.get_text()
        foreign = [c for c in content if c != "\n" and ord(c) not in _letters_of(_usual_font())]
        if not foreign:
            continue
        fonts = {char: _font_with(char) for char in foreign}
        text.set_fontfamily([_USUAL_FONT, *dict.fromkeys(filter(None, fonts.values()))])
        if lacking := {ord(char): f"<U+{ord(char):04X}>" for char in fonts if not fonts[char]}:
            text.set_text(content.translate(lacking))
            _rewrite_ticks(figure, lacking)
            note = "No installed font has some letters, so figures give their codes. Install Noto."
            notes += [note] * (note not in notes)


def _rewrite_ticks(figure: Figure, lacking: dict[int, str]) -> None:
    """Tick labels are made anew at each drawing."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        if (written := [label.translate(lacking) for label in labels]) != labels:
            axis.set_ticks(axis.get_majorticklocs(), written)


@cache
def _usual_font() -> str:
    return font_manager.findfont(_USUAL_FONT)


@cache
def _letters_of(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        if (font := font_manager.get_font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _font_with(char: str) -> str | None:
    for path in _system_fonts():
        if ord(char) in _letters_of(path):
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(path)  # it may be newer than matplotlib's list
                return font_manager.get_font(path).family_name
    return None


@cache
def _system_fonts() -> list[str]:
    """Plain sans-serif ones first."""
    paths = font_manager.findSystemFonts()
    return sorted(paths, key=lambda path: ("Sans" not in path, "Regular" not in path, path))
