"""The log of one table: what a reader took from it, and what it left and why."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from glucli.data.recording import Recording, Times
from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.sources import Source
from glucli.reading.options import ReadOptions
from glucli.reading.unread import Unread


@dataclass
class TableFacts:
    """Where a table lies and what kind it is, by which its people and its units are judged."""

    part: tuple[Literal["file", "sheet", "section"], str] = ("file", "")
    sheet_number: int = 1
    alone: bool = False
    """It is the only table of a file that the user named."""
    header: Sequence[str] = ()
    recognised: bool = True
    private: bool = True
    """A device's export, whose file name may be the person's."""
    one_of_several: bool = False
    """Its format spreads one person's readings over several files of a folder."""
    follows_flags: bool = False
    """It is a plain table, whose columns the user can name."""
    named_in_file: bool = False
    """It has a subject column."""
    studies: dict[str, str] = field(default_factory=dict)
    """The study of each id, where a column that was not read names one."""
    order: str | None = None
    """Of day and month, where its dates showed it."""
    unit: str = "mg/dL"
    """That most of its readings were written in."""


@dataclass
class Ledger:
    """What `accounts` needs to tell, afterwards, which rows went unused and why."""

    glucose: Column | None = None
    untaken: Flags | None = None
    """The rows that were never looked at for a reading."""
    reasons: dict[str, Flags] = field(default_factory=dict)
    times_of: Callable[[Flags], tuple[Flags, Times]] | None = None
    """Which of some rows have a time, and those times."""


@dataclass
class Log:
    """In file order, and not yet cleaned. The other modules of this package fill it."""

    source: Source
    format: str
    options: ReadOptions
    subjects: list[str] = field(default_factory=list)
    """The ids that the `subject` columns index. Empty where the file names nobody."""
    readings: pd.DataFrame | None = None
    treatments: list[pd.DataFrame] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    recordings: list[Recording] = field(default_factory=list)
    """From an export, in place of rows that need cleaning."""
    unread: list[Unread] = field(default_factory=list)
    test_starts: dict[str, np.datetime64] = field(default_factory=dict)
    table: TableFacts = field(default_factory=TableFacts)
    stamps: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The time and the subject of each row that has them."""
    ledger: Ledger = field(default_factory=Ledger)

    def leave(self, reason: str, looks_like: str = "") -> None:
        """List this whole table as unread."""
        self.unread = [Unread(str(self.source.path), *self.table.part, reason, looks_like)]
        self.readings, self.treatments, self.warnings, self.format = None, [], [], ""

    def leave_column(self, header: str, reason: str, looks_like: str) -> None:
        sheet = self.table.part[1] if self.table.part[0] == "sheet" else ""
        path = str(self.source.path)
        self.unread.append(Unread(path, "column", header, reason, looks_like, sheet))

    @property
    def title(self) -> str:
        """The name of its sheet, or else of its file."""
        in_sheet = self.table.part[0] == "sheet"
        return self.table.part[1].split(", from row")[0] if in_sheet else self.source.path.stem

    @property
    def has_readings(self) -> bool:
        return self.readings is not None and not self.readings.empty

    def drop(self, reason: str, rows: Flags) -> None:
        if count := int(rows.sum()):
            self.dropped[reason] += count
            earlier = self.ledger.reasons.get(reason, rows)
            self.ledger.reasons[reason] = rows | earlier if len(earlier) == len(rows) else earlier
