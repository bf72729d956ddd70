"""Builds a table from columns that are each declared once, for the CSV file and for readers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pandas as pd

from glucli.analysis.comparison import Estimate
from glucli.report.table import Table, interval, show

Row = TypeVar("Row")
AFTER_EARLIER_COLUMNS = 2
"""The `saved_last` of a column that follows even those for which it is True."""
Record = Mapping[str, Any]
"""One row of a data frame, by column name."""


@dataclass(frozen=True)
class Column(Generic[Row]):
    name: str | None
    """The name in the CSV file, or None for a column that only readers see."""
    heading: str | None
    """The heading for readers, or None for a column that is only saved."""
    value: Callable[[Row], Any]
    digits: int | None = None
    is_p: bool = False
    text: Callable[[Row], str] | None = None
    """The cell for readers, if that is more than the formatted value."""
    saved_last: int = 0
    """The CSV file is sorted by this, so that older columns keep their positions."""

    def cell(self, row: Row) -> str:
        return self.text(row) if self.text else show(self.value(row), self.digits, self.is_p)

    def of_part(self, part: Callable[[Any], Row]) -> "Column[Any]":
        """Return this column for larger rows, from which `part` extracts what it reads."""
        return replace(
            self, value=lambda row: self.value(part(row)), text=lambda row: self.cell(part(row))
        )


def tabulate(
    title: str,
    rows: Iterable[Row],
    columns: Sequence[Column[Row]],
    note: str,
    has_glucose: bool = False,
    shown_rows: Iterable[Row] | None = None,
) -> Table:
    """Return a table that saves all `rows`, and shows readers `shown_rows` (by default, all)."""
    rows = list(rows)
    saved_columns = sorted(columns, key=lambda column: column.saved_last)
    values = {column.name: [*map(column.value, rows)] for column in saved_columns if column.name}
    layout = _layout(rows if shown_rows is None else shown_rows, columns)
    return Table(title, pd.DataFrame(values), note, layout=layout, has_glucose=has_glucose)


def tabulate_frame(
    title: str,
    frame: pd.DataFrame,
    columns: Sequence[Column[Record]],
    note: str,
    has_glucose: bool = False,
    shown_rows: pd.DataFrame | None = None,
) -> Table:
    """Return a table that saves an analysis's data frame as it is, and shows readers `columns`."""
    records = (frame if shown_rows is None else shown_rows).to_dict("records")
    return Table(title, frame, note, layout=_layout(records, columns), has_glucose=has_glucose)


def _layout(rows: Iterable[Row], columns: Sequence[Column[Row]]) -> pd.DataFrame:
    shown_columns = [column for column in columns if column.heading is not None]
    cells = [[column.cell(row) for column in shown_columns] for row in rows]
    return pd.DataFrame(cells, columns=[column.heading for column in shown_columns])


def field(
    name: str,
    heading: str,
    digits: int | None = None,
    is_p: bool = False,
    translate: Callable[[Any], str] | None = None,
) -> Column[Record]:
    """Return the column `name` of a data frame. `translate` rewords its saved values."""
    text = (lambda record: translate(record[name])) if translate else None
    return Column(name, heading, lambda record: record[name], digits, is_p, text)


def estimate_columns(
    name: str,
    heading: str | None,
    estimate: Callable[[Row], Estimate],
    text: Callable[[Row], str] | None = None,
    digits: int = 1,
    suffix: str = "_pct",
) -> list[Column[Row]]:
    """Return the columns of an estimate and its confidence limits, which readers see as one."""

    def with_limits(row: Row) -> str:
        return interval(estimate(row).value, estimate(row).low, estimate(row).high, digits)

    return [
        Column(name + suffix, heading, lambda row: estimate(row).value, text=text or with_limits),
        Column(f"{name}_low", None, lambda row: estimate(row).low),
        Column(f"{name}_high", None, lambda row: estimate(row).high),
    ]
