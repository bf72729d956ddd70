"""Finds where one table ends and the next begins, in a file or a sheet that holds several.

A table continues until a line proves to be the header of another. A table in a known format also
continues through any line of its own width, so that no name, note or blanked cell can end it.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, zip_longest

from glucli.reading.containers.column import number_in
from glucli.reading.containers.text import count_byte, count_lines, key
from glucli.reading.unread import looks_like

_TIME_WORD = r"(?:time|date|day|zeit|datum|tijd|fecha|heure)"
_TIME_NAME = r".*(time(stamp)?|date|zeit(stempel)?|datum|tijd|fecha|heure)(utc|local)?|(study)?day"
_DATE_OR_TIME = r"\d[:./-]\d|\d{5}"
_TWO_CELLS = r"\w[^\w\n]*[,;\t|][^\w\n]*\w"
# A possible header names a time, has several cells, and holds no date or time itself.
_POSSIBLE_HEADER = rf"(?im)^(?!# )(?!.*(?:{_DATE_OR_TIME}))(?=.*{_TWO_CELLS}).*{_TIME_WORD}.*"
_TIMED_LINE = re.compile(rb"(?m)^[^\n]*(?:\d:\d\d|\d{10})")
# This many lines with times above a header are a separate table. A device's title rows have a few.
_MIN_ROWS_ABOVE_PLAIN, _MIN_ROWS_ABOVE_KNOWN = 3, 6
_ALWAYS_SEARCHED_BYTES = 2 * 1024**2
_CONTEXT_BYTES = 100_000
HeaderTest = Callable[[bytes], bool]


def split_text(
    text: bytes, is_table: HeaderTest, is_known: HeaderTest = lambda text: False
) -> Iterator[tuple[int, bytes]]:
    """Yield the number of lines above each section, and its text. Titles stay with their table.

    `is_table` tests whether a text has any readable header, and `is_known` whether it has the
    header of a known format.
    """
    starts = [0] if _is_large_and_regular(text) else _section_starts(text, is_table, is_known)
    lines_above = 0
    for start, stop in pairwise([*starts, len(text)]):
        yield lines_above, text[start:stop]
        if stop < len(text):
            lines_above += text.count(b"\n", start, stop)


def split_rows(
    rows: list[Sequence[str]], is_table: HeaderTest, is_known: HeaderTest = lambda text: False
) -> Iterator[tuple[int, list[Sequence[str]]]]:
    """Yield the number of rows above each section of a worksheet, and its rows."""
    text = "\n".join("\t".join(row).replace("\n", " ") for row in rows).encode()
    starts = [rows_above for rows_above, _ in split_text(text, is_table, is_known)]
    for start, stop in pairwise([*starts, len(rows)]):
        yield start, rows[start:stop]


def _is_large_and_regular(text: bytes) -> bool:
    """Return whether a text is slow to search, and has the same number of cells on every line."""
    if len(text) <= _ALWAYS_SEARCHED_BYTES:
        return False
    first_line = text[: text.find(b"\n")]
    delimiter = max((b",", b";", b"\t", b"|"), key=first_line.count)
    return count_byte(text, delimiter) == count_lines(text) * first_line.count(delimiter)


def _section_starts(text: bytes, is_table: HeaderTest, is_known: HeaderTest) -> list[int]:
    """Return the byte offset at which each section begins."""
    starts = [0]
    current_header = b""
    in_known_format = False
    for match in re.finditer(_POSSIBLE_HEADER.encode(), text):
        line, is_known_header = match[0].strip(b" "), is_known(match[0])
        if line == current_header:  # a repeat, as at the top of each page
            continue
        text_above = text[starts[-1] : match.start()][:_CONTEXT_BYTES]
        if _gives_units_of(current_header, line) and not _TIMED_LINE.search(text_above):
            continue
        text_below = text[match.end() : match.end() + _CONTEXT_BYTES]
        lines_below = text_below.strip(b"\n").split(b"\n", 3)[:3]
        in_known_format = in_known_format or (not current_header and is_known(text_above))
        if in_known_format:
            is_header = _describes_rows(line, lines_below) and (
                len(_cells(line)) != len(_cells(current_header or line))
            )
        else:
            names = [name for name in _cells(line) if name]
            names_are_unique = len(set(names)) == len(names)
            is_header = names_are_unique and (is_table(line) or _describes_rows(line, lines_below))
        if is_known_header or is_header:
            n_rows_above = len(_TIMED_LINE.findall(text_above))
            min_rows = _MIN_ROWS_ABOVE_KNOWN if is_known_header else _MIN_ROWS_ABOVE_PLAIN
            if in_known_format or is_table(current_header) or n_rows_above >= min_rows:
                starts.append(match.start())
            current_header, in_known_format = line, is_known_header
    return starts


def _gives_units_of(header: bytes, line: bytes) -> bool:
    """Return whether a line is a row of units for `header`, and not a new header.

    Such a row has mg/dL or mmol/L in the glucose column, and is blank in a named column.
    """
    pairs = list(zip_longest(map(key, _cells(header)), map(key, _cells(line)), fillvalue=""))
    has_unit = any(
        looks_like(name) == "glucose" and cell in ("mgdl", "mmoll") for name, cell in pairs
    )
    return has_unit and any(name and not cell for name, cell in pairs)


def _describes_rows(line: bytes, lines_below: list[bytes]) -> bool:
    """Return whether dated rows follow a line that names their columns, including a time column."""
    names = _cells(line)
    date_or_time = re.compile(_DATE_OR_TIME.encode())
    rows = [_cells(row, header=line) for row in lines_below if date_or_time.search(row)]
    if not rows or not date_or_time.search(lines_below[0]) or any(map(number_in, names)):
        return False
    filled_positions = {position for row in rows for position, cell in enumerate(row) if cell}
    if not all(position < len(names) and names[position] for position in filled_positions):
        return False
    names_above_times = (
        names[position] for position, cell in enumerate(rows[0]) if re.search(_DATE_OR_TIME, cell)
    )
    without_brackets = (re.split(r"[(\[]", name)[0] for name in names_above_times)
    return any(re.fullmatch(_TIME_NAME, key(name)) for name in without_brackets)


def _cells(line: bytes, header: bytes = b"") -> list[str]:
    """Split a line at its commonest delimiter, or that of `header`. Drop empty cells at its end."""
    delimiter = max(",;\t|", key=lambda delimiter: (header or line).count(delimiter.encode()))
    text = line.decode(errors="replace").rstrip(f" {delimiter}")
    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter), [])]
