"""The log of one table: what a reader took from it, what it skipped, and why."""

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

FilePart = tuple[Literal["file", "sheet", "section"], str]
"""Which part of its file a table is, and the name of that part."""


@dataclass
class TableFacts:
    """Where a table is and what kind it is. These facts decide its subjects and its units."""

    part: FilePart = ("file", "")
    sheet_number: int = 1
    alone: bool = False
    """Whether this is the only table in a file that the user named."""
    header: Sequence[str] = ()
    recognised: bool = True
    private: bool = True
    """Whether this is a device's export, whose file name may hold the person's name."""
    one_of_several: bool = False
    """Whether the format spreads one person's readings over several files in a folder."""
    follows_flags: bool = False
    """Whether this is a plain table, whose columns the user can name with --column."""
    named_in_file: bool = False
    """Whether the table has a subject column."""
    account: str = ""
    """The account that a device's export names. It joins one person's files, and is never shown."""
    studies: dict[str, str] = field(default_factory=dict)
    """The study of each subject id, if an unread column names the studies."""
    order: str | None = None
    """The order of day and month, if the dates revealed it."""
    unit: str = "mg/dL"
    """The unit in which most of the readings were written."""
    later_header_line: int = 0
    """The line of the header, if the table is below another. That line may really be a note."""


@dataclass
class RowUsage:
    """What `row_counts.py` needs to work out afterwards which rows went unused, and why."""

    glucose: Column | None = None
    skipped: Flags | None = None
    """The rows that were never examined for a reading."""
    dropped: dict[str, Flags] = field(default_factory=dict)
    """The rows that were dropped for each reason."""
    parse_times_of: Callable[[Flags], tuple[Flags, Times]] | None = None
    """Takes a mask of rows, and returns the mask of those that have a time, with their times."""


@dataclass
class Log:
    """The readings and treatments taken from one table, in file order and not yet cleaned.

    A reader fills the log by calling the functions in the other modules of this subpackage.
    """

    source: Source
    format: str
    options: ReadOptions
    subjects: list[str] = field(default_factory=list)
    """The ids to which the codes in `subject` columns refer. It is empty if the file has no ids."""
    readings: pd.DataFrame | None = None
    treatments: list[pd.DataFrame] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    recordings: list[Recording] = field(default_factory=list)
    """Finished recordings from `glucli data export`, which need no cleaning."""
    unread: list[Unread] = field(default_factory=list)
    test_starts: dict[str, np.datetime64] = field(default_factory=dict)
    table: TableFacts = field(default_factory=TableFacts)
    stamps: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The time and the subject code of each row whose time was parsed."""
    row_usage: RowUsage = field(default_factory=RowUsage)

    def leave(self, reason: str, looks_like: str = "") -> None:
        """List the whole table as unread, and discard anything that was taken from it."""
        self.unread = [Unread(str(self.source.path), *self.table.part, reason, looks_like)]
        self.readings, self.treatments, self.warnings, self.format = None, [], [], ""

    def leave_column(self, header: str, reason: str, looks_like: str) -> None:
        """List one column as unread."""
        kind, name = self.table.part
        sheet = name if kind == "sheet" else ""
        path = str(self.source.path)
        self.unread.append(Unread(path, "column", header, reason, looks_like, sheet))

    @property
    def title(self) -> str:
        """The name of the table's worksheet, or else of its file."""
        kind, name = self.table.part
        return name.split(", from row")[0] if kind == "sheet" else self.source.path.stem

    @property
    def has_readings(self) -> bool:
        return self.readings is not None and not self.readings.empty

    def drop(self, reason: str, rows: Flags) -> None:
        """Count `rows` as dropped. Saved runs use `reason` as a key, so its wording must stay."""
        if count := int(rows.sum()):
            self.dropped[reason] += count
            earlier = self.row_usage.dropped.get(reason, rows)
            self.row_usage.dropped[reason] = (
                rows | earlier if len(earlier) == len(rows) else earlier
            )
