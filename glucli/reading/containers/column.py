"""One column of text cells, and the rules for parsing them as numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from glucli.errors import InputError
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy

_MISSING_MARKERS = {"", "na", "nan", "nat", "null", "none", "nil", "missing", "nv"}
_NUMBER = re.compile(
    r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) ?(?:mg ?/ ?dl|mmol ?/ ?l|g|i?u|u/h)?",
    re.IGNORECASE | re.ASCII,
)


def is_missing(cell: str) -> bool:
    return key(cell) in _MISSING_MARKERS


def number_in(cell: str) -> float | None:
    """Parse a cell as a number, ignoring a unit after it. Return None if it is not a number.

    A comma is always a decimal comma, because no amount read here reaches the thousands.
    """
    match = _NUMBER.fullmatch(tidy(cell))
    return float(match[1].replace(",", ".")) if match else None


class DistinctCells(NamedTuple):
    cells: list[str]
    """Each different cell of a column, in order of first appearance."""
    codes: Ints
    """For each row, the index of its cell in `cells`."""


@dataclass(frozen=True)
class Column:
    """A column of text cells that knows where each came from, so that errors can name the place."""

    source: Source
    header: str
    cells: pa.ChunkedArray
    places: Ints
    """The line number of each cell, or its record number in a JSON or XML document."""
    place_name: str = "line"
    private: bool = False
    """Whether messages must not quote cells, as for device exports, which hold people's names."""

    @classmethod
    def of(cls, source: Source, header: str, values: Iterable[object]) -> Column:
        """Build a column from one field of each record in a document."""
        texts = [
            "" if cell is None else str(cell).encode(errors="replace").decode() for cell in values
        ]
        cells = pa.chunked_array([texts], pa.string())
        return cls(source, header, cells, np.arange(1, len(texts) + 1), "record", private=True)

    def __len__(self) -> int:
        return len(self.places)

    def where(self, rows: Flags) -> Column:
        """Return the column with only the rows that are true in the mask."""
        if rows.all():
            return self
        return replace(self, cells=self.cells.filter(pa.array(rows)), places=self.places[rows])

    @cached_property
    def distinct(self) -> DistinctCells:
        """The column in dictionary encoding, so that each different cell is parsed only once."""
        return encode(self.cells)

    def map(self, values: Sequence[object], dtype: type) -> np.ndarray:
        """Expand one value for each of `distinct.cells` to one value for each row."""
        return np.array(values, dtype=dtype)[self.distinct.codes]

    def matches(self, pattern: str) -> Flags:
        """Return a mask of the rows whose cell, normalised by `key`, fully matches `pattern`."""
        is_match = [bool(re.fullmatch(pattern, key(cell))) for cell in self.distinct.cells]
        return self.map(is_match, bool)

    @cached_property
    def filled(self) -> Flags:
        """A mask of the rows whose cell is neither empty nor a missing-value marker such as NA."""
        is_filled = [not is_missing(cell) for cell in self.distinct.cells]
        return np.ones(len(self), bool) if all(is_filled) else self.map(is_filled, bool)

    def numbers(self, strict: bool = True) -> Floats:
        """Parse the cells as numbers, with NaN for missing cells.

        Other text raises an error if `strict`, and otherwise also gives NaN.
        """
        try:
            numbers = pc.cast(self.cells, pa.float64()).to_numpy()
            if not np.isinf(numbers).any():
                return np.array(numbers)
        except pa.ArrowInvalid:
            pass
        numbers = self.map([number_in(cell) for cell in self.distinct.cells], float)
        numbers[np.isinf(numbers)] = np.nan
        if strict:
            self.refuse(
                np.isnan(numbers) & self.filled, "is not a number. Correct it or leave it empty."
            )
        return numbers

    def refuse(self, rows: Flags, problem: str) -> None:
        """Raise an error for the first row that is true in the mask, if there is one."""
        if rows.any():
            raise self.error(int(rows.argmax()), problem)

    def error(self, row: int, problem: str) -> InputError:
        """Build an error that names the file, the line and the cell, and ends with `problem`."""
        cell = "the value" if self.private else repr(self.cells[row].as_py()[:40])
        place = f"{self.source.path}, {self.place_name} {self.places[row]}"
        return InputError(f"{place}: {cell} in '{self.header}' {problem}")


def encode(cells: pa.ChunkedArray) -> DistinctCells:
    encoded = pc.dictionary_encode(cells).combine_chunks()
    return DistinctCells(encoded.dictionary.to_pylist(), encoded.indices.to_numpy())
