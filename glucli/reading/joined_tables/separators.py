"""Removes thousands separators, where the table shows that 1,250 or 1.250 is not a fraction."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Sheet
from glucli.reading.containers.text import key, tidy

_GROUPED = r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' ’])\d{3}(?:(?P=mark)\d{3})*(?:[.,]\d+)?"
_AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_CELLS_EXAMINED = 2000


def without_separators(column: Column, sheet: Sheet, guesses: list[str]) -> Column:
    """Return a column of `sheet` without thousands separators, or raise an error if in doubt.

    A sentence is added to `guesses` if the column's own cells did not decide.
    """
    if not pc.any(pc.match_substring_regex(column.cells, r"\d\D\d{3}")).as_py():
        return column
    cells = [tidy(cell) for cell in column.distinct.cells]
    decimal_marks = _decimal_marks(cells)
    is_ambiguous = [bool(re.fullmatch(_AMBIGUOUS, cell)) for cell in cells]
    if any(is_ambiguous) and len(decimal_marks) != 1:
        example = cells[is_ambiguous.index(True)]
        is_grouped = None if decimal_marks else _groups_thousands(example[-4], column, cells, sheet)
        if is_grouped is None:
            column.refuse(
                column.map(is_ambiguous, bool),
                "could have a decimal mark or a thousands separator, and the table does not show "
                "which. Save it without thousands separators, and with decimal points.",
            )
        decimal_marks = {".", ","} - {example[-4]} if is_grouped else {example[-4]}
        if is_grouped:
            separator = "comma" if example[-4] == "," else "point"
            guesses.append(f"In '{column.header}', a {separator} is taken to separate thousands.")

    def plain(cell: str) -> str:
        match = re.fullmatch(_GROUPED, cell)
        is_separated = match and match["mark"] not in decimal_marks
        return cell.replace(match["mark"], "") if match and is_separated else cell

    plain_cells = pa.array(list(map(plain, cells)), pa.string()).take(column.distinct.codes)
    return replace(column, cells=pa.chunked_array([plain_cells]))


def _decimal_marks(cells: list[str]) -> set[str]:
    """Return the decimal marks that the cells reveal, as 12,5 and 1.250.000 reveal the comma."""
    marks = set()
    for cell in cells:
        if re.fullmatch(_AMBIGUOUS, cell):
            continue
        if match := re.fullmatch(r"[+-]?\d*([.,])\d+", cell):
            marks.add(match[1])
        elif (match := re.fullmatch(_GROUPED, cell)) and match["mark"] in ".,":
            marks |= {".", ","} - {match["mark"]}
    return marks


def _groups_thousands(mark: str, column: Column, cells: list[str], sheet: Sheet) -> bool | None:
    """Decide for a column in which `mark` is always followed by three digits. None is in doubt."""
    if any(re.fullmatch(_AMBIGUOUS, cell) and mark not in cell for cell in cells):
        return None
    whole_numbers = [int(cell) for cell in cells if re.fullmatch(r"\d{1,18}", cell)]
    largest_whole = max(whole_numbers, default=0)
    if largest_whole >= 1000:
        return False
    if re.fullmatch(r"(total|daily)?steps?(count|total)?|schritte", key(column.header)):
        return True
    other_cells = [
        tidy(cell)
        for other in sheet.unused()
        for cell in other.cells[:_CELLS_EXAMINED].unique().to_pylist()
    ]
    if len(table_marks := _decimal_marks(other_cells)) == 1:
        return mark not in table_marks
    # Values such as 850 beside 1.250 suggest thousands, but 36 beside 36.125 does not.
    return False if mark == "." and largest_whole < 100 else None
