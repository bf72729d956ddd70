"""Options that several commands share."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Annotated

from typer import Option

from glucli.errors import InputError, printable
from glucli.units import Unit, unit_named_in


def _reading(name: str, metavar: str, text: str) -> object:
    return Option(name, metavar=metavar, help=text, rich_help_panel="When a file does not say")


FileUnit = Annotated[str | None, _reading("--unit", "mg/dL|mmol/L", "Unit of the glucose column.")]
DateOrder = Annotated[
    str | None, _reading("--date-order", "ORDER", "day-first, month-first or year-first.")
]
Columns = Annotated[
    list[str] | None,
    _reading(
        "--column", "ROLE=NAME", "Header of subject, time, date, glucose, carbs, bolus or basal."
    ),
]
Timezone = Annotated[str | None, _reading("--timezone", "ZONE", "Such as Europe/London.")]
Encoding = Annotated[str | None, _reading("--encoding", "NAME", "Such as cp1250.")]
People = Annotated[
    str | None,
    _reading("--people", "RULE", "One person per file, per folder or in all: files, folders, one."),
]
LowHigh = Annotated[
    str | None,
    _reading("--low-high", "limits|drop", "Keep Low and High as 40 and 400 mg/dL, or not."),
]
ShownUnit = Annotated[str | None, Option(metavar="mg/dL|mmol/L", help="Unit to show glucose in.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Jobs = Annotated[
    int | None, Option(min=1, metavar="N", help="Processes to use. Default: all cores.")
]


def reading_values(columns: list[str] | None, *flags: str | None) -> dict[str, str]:
    """The reading flags that were given, by their dotted keys under `dataset`."""
    keys = ("unit", "date_order", "timezone", "encoding", "people", "low_high")
    values = {key: value for key, value in zip(keys, flags, strict=True) if value is not None}
    for column in columns or []:
        role, equals, name = column.partition("=")
        if not equals:
            raise InputError(
                f"--column {column}: write ROLE=NAME, as in --column glucose=SensorValue."
            )
        values[f"columns.{role.strip().lower()}"] = name.strip()
    return values


def shown_unit(text: str | None) -> Unit | None:
    unit = unit_named_in(text or "")
    if text and not unit:
        raise InputError(f"'{text}' is no glucose unit. Use mg/dL or mmol/L.")
    return unit


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)
