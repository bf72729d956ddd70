"""Builds a table from columns that are each declared once, for the CSV file and for readers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import pandas as pd

from glucli.analysis.comparison import Estimate
from glucli.report.table import Table, show

Row = TypeVar("Row")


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
    saved_last: bool = False
    """Whether it goes to the end of the CSV file, so that older columns keep their positions."""

    def cell(self, row: Row) -> str:
        return self.text(row) if self.text else show(self.value(row), self.digits, self.is_p)


def tabulate(
    title: str,
    rows: Iterable[Row],
    columns: Sequence[Column[Row]],
    note: str,
    has_glucose: bool = False,
) -> Table:
    rows = list(rows)
    saved = sorted(columns, key=lambda column: column.saved_last)
    values = {column.name: [*map(column.value, rows)] for column in saved if column.name}
    shown = [column for column in columns if column.heading is not None]
    cells = [[column.cell(row) for column in shown] for row in rows]
    layout = pd.DataFrame(cells, columns=[column.heading for column in shown])
    return Table(title, pd.DataFrame(values), note, layout=layout, has_glucose=has_glucose)


def estimate_columns(
    name: str, heading: str, estimate: Callable[[Row], Estimate], text: Callable[[Row], str]
) -> list[Column[Row]]:
    """Return the columns of a percentage and its interval, which readers see as one."""
    return [
        Column(f"{name}_pct", heading, lambda row: estimate(row).value, text=text),
        Column(f"{name}_low", None, lambda row: estimate(row).low),
        Column(f"{name}_high", None, lambda row: estimate(row).high),
    ]
