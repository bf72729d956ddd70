"""Fonts for figures: a small subset for Latin text, and installed fonts for other scripts."""

import atexit
import logging
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

from glucli.errors import suggest

_FULL_FAMILY, _SUBSET_FAMILY = "DejaVu Sans", "glucli Sans"
_SUBSET_CODE_POINTS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "\u2013\u2212\u2019")]
_MISSING_FONT_NOTE = (
    "Some characters are in no installed font, so the figures show their Unicode code points "
    "instead. Install the Noto fonts to display them."
)


@cache
def usual_family() -> str:
    """Register a Latin subset of DejaVu Sans and return its family name.

    Matplotlib subsets the font again for each PDF, which is slow with the full font.
    """
    from fontTools import subset, ttLib

    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    options = subset.Options(notdef_outline=True, glyph_names=True, legacy_kern=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_SUBSET_CODE_POINTS)
    with suppress(OSError), ttLib.TTFont(font_manager.findfont(_FULL_FAMILY)) as font:
        subsetter.subset(font)
        folder = Path(tempfile.mkdtemp(prefix="glucli-font-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        path = folder / "usual.ttf"
        font.save(path)
        entry = font_manager.FontEntry(str(path), name=_SUBSET_FAMILY, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
        return _SUBSET_FAMILY
    return _FULL_FAMILY


def font_problem(family: str) -> str:
    """Return why figures cannot be drawn in a font, or "" if they can."""
    installed = {font.name for font in font_manager.fontManager.ttflist} - {_SUBSET_FAMILY}
    if family.lower() in {*map(str.lower, installed), "serif", "sans-serif", "monospace"}:
        return ""
    return f"The font '{family}' is not installed. {suggest(family, sorted(installed))}"


def find_fonts(figure: Figure, notes: list[str]) -> None:
    """Give each text in the figure fonts that cover its characters.

    A character that no installed font covers is written as its code point instead of as an empty
    box, and a note is added to `notes`.
    """
    chosen = [family for family in rcParams["font.family"] if family != _SUBSET_FAMILY]
    for text in figure.findobj(Text):
        content = text.get_text()
        unusual = [
            char for char in content if char != "\n" and ord(char) not in _SUBSET_CODE_POINTS
        ]
        if text.get_fontweight() != "normal" or text.get_fontstyle() != "normal":
            text.set_fontfamily([*chosen, _FULL_FAMILY])
        if not unusual:
            continue
        covered = _code_points_in(font_manager.findfont(_FULL_FAMILY))
        fallbacks = {char: _font_with(char) for char in unusual if ord(char) not in covered}
        text.set_fontfamily(
            [*chosen, _FULL_FAMILY, *dict.fromkeys(filter(None, fallbacks.values()))]
        )
        escapes = {ord(char): f"<U+{ord(char):04X}>" for char in fallbacks if not fallbacks[char]}
        if escapes:
            text.set_text(content.translate(escapes))
            _escape_tick_labels(figure, escapes)
            if _MISSING_FONT_NOTE not in notes:
                notes.append(_MISSING_FONT_NOTE)


def _escape_tick_labels(figure: Figure, escapes: dict[int, str]) -> None:
    """Set the ticks explicitly, because Matplotlib regenerates their labels at each draw."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
            escaped = [label.translate(escapes) for label in labels]
            if escaped != labels:
                axis.set_ticks(axis.get_majorticklocs(), escaped)


@cache
def _code_points_in(font_path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        if (font := font_manager.get_font(font_path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _font_with(char: str) -> str | None:
    """Return the family name of an installed font that covers the character, if any does."""
    for path in _system_fonts():
        if ord(char) in _code_points_in(path):
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(path)  # it may be newer than Matplotlib's cache
                return font_manager.get_font(path).family_name
    return None


@cache
def _system_fonts() -> list[str]:
    """Return the paths of the installed fonts, with regular sans-serif fonts first."""
    paths = font_manager.findSystemFonts()
    return sorted(paths, key=lambda path: ("Sans" not in path, "Regular" not in path, path))
