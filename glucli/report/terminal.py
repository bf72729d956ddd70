"""Tables in the terminal. A number is never cut: a table that is too wide is dealt into parts."""

from __future__ import annotations

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

from glucli.errors import printable
from glucli.report.table import Table

_PIPED_WIDTH = 140
_NAMING = {"Horizon (min)", "Rival", "Error", "Parameter", "Warns on", "Class", "Model"}


def output_console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _PIPED_WIDTH
    return console


def print_table(console: Console, table: Table) -> None:
    text, right = table.text().map(printable), table.alignment()
    names = [printable(str(name)) for name in text.columns]
    widths = [
        2 + max(map(cell_len, [*name.split(), *text.iloc[:, place]]))
        for place, name in enumerate(names)
    ]
    keys = [place for place, name in enumerate(names[:3]) if place == 0 or name in _NAMING]
    parts = [list(keys)]
    for place in sorted(set(range(len(names))) - set(keys)):
        if (
            len(parts[-1]) > len(keys)
            and sum(widths[p] for p in [*parts[-1], place]) > console.width
        ):
            parts.append(list(keys))
        parts[-1].append(place)
    console.print(Text(f"\n{printable(table.title)}", "bold"))
    for part in map(sorted, parts):
        grid = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for place in part:
            justify: JustifyMethod = "right" if right[place] else "left"
            grid.add_column(
                Text(names[place]), justify=justify, overflow="fold", width=widths[place] - 2
            )
        for row in text.iloc[:, part].to_numpy():
            grid.add_row(*map(Text, row))
        console.print(grid)
    if table.note:
        console.print(Text(printable(table.note), "dim"), width=min(console.width, 100))
    if table.published:
        print_table(console, table.published)
