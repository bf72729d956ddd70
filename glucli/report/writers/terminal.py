"""Prints tables in the terminal. A wide table is split by columns, so no number is truncated."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

from glucli.errors import TERMINAL_WIDTH, printable
from glucli.report.table import Table

if TYPE_CHECKING:
    from glucli.report.writers.writing import Summary


def output_console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = TERMINAL_WIDTH
    return console


def print_table(console: Console, table: Table, lead: Sequence[str] = ()) -> None:
    """Print a table, with the sentences of `lead` between its title and its rows."""
    text, is_right = table.text().map(printable), table.alignment()
    headings = [printable(str(heading)) for heading in text.columns]
    widths = table.widths()
    console.print(Text(f"\n{printable(table.title)}", "bold"))
    if lead:
        console.print(Text(printable("\n".join([*lead, ""]))), width=min(console.width, 100))
    for columns in table.parts(console.width):
        grid = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for column in columns:
            justify: JustifyMethod = "right" if is_right[column] else "left"
            grid.add_column(
                Text(headings[column]), justify=justify, overflow="fold", width=widths[column]
            )
        for row in text.iloc[:, columns].to_numpy():
            grid.add_row(*map(Text, row))
        console.print(grid)
    if table.note:
        console.print(Text(printable(table.note), "dim"), width=min(console.width, 100))
    if table.published:
        print_table(console, table.published)


def print_summary(summary: Summary, tables: Sequence[Table], sentences: Sequence[str]) -> None:
    """Print the title, the paper's claim if there is one, the tables, and then `sentences`."""
    console = output_console()
    console.print(f"\n{printable(summary.title)}", style="bold")
    if summary.claim:
        _print_sentences(console, summary.claim.sentences)
    for table in tables:
        print_table(console, table)
    _print_sentences(console, sentences)


def _print_sentences(console: Console, sentences: Sequence[str]) -> None:
    if sentences:
        console.print("\n" + printable("\n".join(sentences)), width=min(console.width, 100))
