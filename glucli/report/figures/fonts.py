"""The fonts of figures: a small one for the usual letters, and any installed one for the rest."""

import atexit
import logging
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_FULL, _TRIMMED = "DejaVu Sans", "glucli Sans"
_USUAL_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "\u2013\u2212\u2019")]


@cache
def usual_family() -> str:
    """DejaVu Sans with only the usual letters. Trimming all of it for each PDF is slow."""
    from fontTools import subset, ttLib

    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    options = subset.Options(notdef_outline=True, glyph_names=True, legacy_kern=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    trimmer = subset.Subsetter(options)
    trimmer.populate(unicodes=_USUAL_LETTERS)
    with suppress(OSError), ttLib.TTFont(font_manager.findfont(_FULL)) as font:
        trimmer.subset(font)
        folder = Path(tempfile.mkdtemp(prefix="glucli-font-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        font.save(folder / "usual.ttf")
        entry = font_manager.FontEntry(str(folder / "usual.ttf"), name=_TRIMMED, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
        return _TRIMMED
    return _FULL


def find_fonts(figure: Figure, notes: list[str]) -> None:
    """A letter that no installed font has is written as its code, never as an empty box."""
    for text in figure.findobj(Text):
        content = text.get_text()
        foreign = [c for c in content if c != "\n" and ord(c) not in _USUAL_LETTERS]
        if text.get_fontweight() != "normal" or text.get_fontstyle() != "normal":
            text.set_fontfamily(_FULL)
        if not foreign:
            continue
        full = _letters_of(font_manager.findfont(_FULL))
        fonts = {char: _font_with(char) for char in foreign if ord(char) not in full}
        text.set_fontfamily([_FULL, *dict.fromkeys(filter(None, fonts.values()))])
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
