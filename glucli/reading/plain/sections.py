"""Finds where one table ends and another begins, in a file or a sheet that holds several.

A table runs on until a line proves to be another's header. That of a known format runs on through
whatever has its own shape, so no name, note or blanked cell in it can end it.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from glucli.reading.containers.column import number_in
from glucli.reading.containers.text import key

_TIME_WORD = r"(?:time|date|day|zeit|datum|tijd|fecha|heure)"
_TIME_NAME = r".*(time(stamp)?|date|zeit(stempel)?|datum|tijd|fecha|heure)(utc|local)?|(study)?day"
_DATED = r"\d[:./-]\d|\d{5}"
# A header names a time, has several cells, and holds no date or time itself.
_TWO_CELLS = r"\w[^\w\n]*[,;\t|][^\w\n]*\w"
_HEADER = rf"(?im)^(?!# )(?!.*(?:{_DATED}))(?=.*{_TWO_CELLS}).*{_TIME_WORD}.*"
_TIMED_LINE = re.compile(rb"(?m)^[^\n]*(?:\d:\d\d|\d{10})")
# Timed lines above a header are a table of their own. A device's titles have a few.
_FEWEST_ROWS, _MOST_TITLES = 3, 6
_ALWAYS_SEARCHED_BYTES, _LOOKED_AT_BYTES = 2 * 1024**2, 100_000
Judge = Callable[[bytes], bool]


def split_text(
    text: bytes, is_table: Judge, is_known: Judge = lambda text: False
) -> Iterator[tuple[int, bytes]]:
    """Each section, with the number of lines above it. Title rows stay with their table.

    `is_known` says if a text has the header of a known format, and `is_table` any that is read.
    """
    starts = [0] if _is_one_block(text) else _starts(text, is_table, is_known)
    above = 0
    for start, stop in pairwise([*starts, len(text)]):
        yield above, text[start:stop]
        above += text.count(b"\n", start, stop) if stop < len(text) else 0


def split_rows(
    rows: list[Sequence[str]], is_table: Judge, is_known: Judge = lambda text: False
) -> Iterator[tuple[int, list[Sequence[str]]]]:
    """As `split_text`, for the rows of a sheet."""
    lines = ("\t".join(row).replace("\n", " ") for row in rows)
    starts = [above for above, _ in split_text("\n".join(lines).encode(), is_table, is_known)]
    for start, stop in pairwise([*starts, len(rows)]):
        yield start, rows[start:stop]


def _is_one_block(text: bytes) -> bool:
    """Searching a large file is slow, so one with equally many cells on all lines is let be."""
    if len(text) <= _ALWAYS_SEARCHED_BYTES:
        return False
    first = text[: text.find(b"\n")]
    mark = max((b",", b";", b"\t", b"|"), key=first.count)
    lines = text.count(b"\n") + (not text.endswith(b"\n"))
    return text.count(mark) == lines * first.count(mark)


def _starts(text: bytes, is_table: Judge, is_known: Judge) -> list[int]:
    starts, current, claimed = [0], b"", False
    for match in re.finditer(_HEADER.encode(), text):
        line, known = match[0].strip(b" "), is_known(match[0])
        if line == current:  # a repeat, as at the top of each page
            continue
        before = text[starts[-1] : match.start()][:_LOOKED_AT_BYTES]
        claimed = claimed or (not current and is_known(before))
        below = text[match.end() : match.end() + _LOOKED_AT_BYTES].strip(b"\n").split(b"\n", 3)[:3]
        if claimed:
            proven = _heads(line, below) and len(_cells(line)) != len(_cells(current or line))
        else:
            names = [name for name in _cells(line) if name]
            proven = len(set(names)) == len(names) and (is_table(line) or _heads(line, below))
        if known or proven:
            rows = len(_TIMED_LINE.findall(before))
            if claimed or is_table(current) or rows >= (_MOST_TITLES if known else _FEWEST_ROWS):
                starts.append(match.start())
            current, claimed = line, known
    return starts


def _heads(line: bytes, below: list[bytes]) -> bool:
    """Whether dated rows follow, and the line names each column that they fill, times as times."""
    names = _cells(line)
    rows = [_cells(row, line) for row in below if re.search(_DATED.encode(), row)]
    if not rows or not re.search(_DATED.encode(), below[0]) or any(map(number_in, names)):
        return False
    filled = {place for row in rows for place, cell in enumerate(row) if cell}
    if not all(place < len(names) and names[place] for place in filled):
        return False
    timed = (names[place] for place, cell in enumerate(rows[0]) if re.search(_DATED, cell))
    return any(re.fullmatch(_TIME_NAME, key(re.split(r"[(\[]", name)[0])) for name in timed)


def _cells(line: bytes, like: bytes = b"") -> list[str]:
    """Without the empty ones at its end, and parted as `like` is."""
    mark = max(",;\t|", key=lambda mark: (like or line).count(mark.encode()))
    text = line.decode(errors="replace").rstrip(f" {mark}")
    return [cell.strip() for cell in next(csv.reader([text], delimiter=mark), [])]
