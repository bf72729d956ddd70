"""Finds where one table ends and another begins, in a file or a sheet that holds several."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

_TIME_WORD = r"(?:time|date|day|zeit|datum|tijd|fecha|heure)"
_DATED = r"\d[:./-]\d|\d{5}"
# A header names a time, has several cells, and holds no date or time itself.
_TWO_CELLS = r"\w[^\w\n]*[,;\t|][^\w\n]*\w"
_HEADER = rf"(?im)^(?!# )(?!.*(?:{_DATED}))(?=.*{_TWO_CELLS}).*{_TIME_WORD}.*"
_TIMED_LINE = re.compile(rb"(?m)^[^\n]*(?:\d:\d\d|\d{10})")
_FEWEST_ROWS = 3
_ALWAYS_SEARCHED_BYTES = 2 * 1024**2


def split_text(text: bytes, is_table: Callable[[bytes], bool]) -> Iterator[tuple[int, bytes]]:
    """Each section, with the number of lines above it. Title rows stay with their table."""
    starts = [0] if _is_one_block(text) else _starts(text, is_table)
    above = 0
    for start, stop in pairwise([*starts, len(text)]):
        yield above, text[start:stop]
        above += text.count(b"\n", start, stop) if stop < len(text) else 0


def split_rows(
    rows: list[Sequence[str]], is_table: Callable[[bytes], bool]
) -> Iterator[tuple[int, list[Sequence[str]]]]:
    """As `split_text`, for the rows of a sheet."""
    lines = ("\t".join(row).replace("\n", " ") for row in rows)
    starts = [above for above, _ in split_text("\n".join(lines).encode(), is_table)]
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


def _starts(text: bytes, is_table: Callable[[bytes], bool]) -> list[int]:
    starts, current = [0], b""
    for header in re.finditer(_HEADER.encode(), text):
        if header[0].strip() == current:  # a repeat, as at the top of each page
            continue
        before = text[starts[-1] : header.start()]
        if len(_TIMED_LINE.findall(before[:100_000])) >= _FEWEST_ROWS or is_table(before):
            starts.append(header.start())
        current = header[0].strip()
    return starts
