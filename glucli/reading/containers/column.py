"""One column of cells, and how its text becomes numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from glucli.errors import InputError
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key, tidy

_MISSING = {"", "na", "nan", "nat", "null", "none", "nil", "missing", "nv"}
_NUMBER = re.compile(
    r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) ?(?:mg ?/ ?dl|mmol ?/ ?l|g|i?u|u/h)?",
    re.IGNORECASE | re.ASCII,
)


def is_missing(cell: str) -> bool:
    return key(cell) in _MISSING


def number_in(cell: str) -> float | None:
    """A comma is always a decimal comma: no amount read here reaches the thousands."""
    match = _NUMBER.fullmatch(tidy(cell))
    return float(match[1].replace(",", ".")) if match else None


@dataclass(frozen=True)
class Column:
    source: Source
    header: str
    cells: pa.ChunkedArray
    places: Ints
    """Line of each cell, or its record number in a document."""
    place_name: str = "line"
    private: bool = False
    """Device files hold names, so messages about them never quote a cell."""

    @classmethod
    def of(cls, source: Source, header: str, values: Iterable[object]) -> Column:
        """A column made from one field of each record in a document."""
        texts = ["" if v is None else str(v).encode(errors="replace").decode() for v in values]
        cells = pa.chunked_array([texts], pa.string())
        return cls(source, header, cells, np.arange(1, len(texts) + 1), "record", private=True)

    def __len__(self) -> int:
        return len(self.places)

    def where(self, rows: Flags) -> Column:
        if rows.all():
            return self
        return replace(self, cells=self.cells.filter(pa.array(rows)), places=self.places[rows])

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """The different cells, and which one each row has. Parsing these is all the work."""
        return encode(self.cells)

    def map(self, values: list[object], dtype: type) -> np.ndarray:
        return np.array(values, dtype=dtype)[self.distinct[1]]

    def matches(self, pattern: str) -> Flags:
        return self.map([bool(re.fullmatch(pattern, key(cell))) for cell in self.distinct[0]], bool)

    @cached_property
    def filled(self) -> Flags:
        filled: list[object] = [not is_missing(cell) for cell in self.distinct[0]]
        return np.ones(len(self), bool) if all(filled) else self.map(filled, bool)

    def numbers(self, strict: bool = True) -> Floats:
        """NaN for an empty cell. Other text is an error, or NaN too if not `strict`."""
        try:
            values = pc.cast(self.cells, pa.float64()).to_numpy()
            if not np.isinf(values).any():
                return np.array(values)
        except pa.ArrowInvalid:
            pass
        values = self.map([number_in(cell) for cell in self.distinct[0]], float)
        values[np.isinf(values)] = np.nan
        if strict:
            self.refuse(np.isnan(values) & self.filled, "is not a number. Correct or empty it.")
        return values

    def refuse(self, rows: Flags, problem: str) -> None:
        if rows.any():
            raise self.error(int(rows.argmax()), problem)

    def error(self, row: int, problem: str) -> InputError:
        cell = "the value" if self.private else repr(self.cells[row].as_py()[:40])
        place = f"{self.source.path}, {self.place_name} {self.places[row]}"
        return InputError(f"{place}: {cell} in '{self.header}' {problem}")


def encode(cells: pa.ChunkedArray) -> tuple[list[str], Ints]:
    encoded = pc.dictionary_encode(cells).combine_chunks()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
