"""Options that several commands share."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from glucli.errors import InputError, printable
from glucli.units import Unit, unit_named_in


def _flag(kind: Any, name: str, metavar: str, text: str) -> Any:
    option = Option(name, metavar=metavar, help=text, rich_help_panel="When a file does not say")
    return Annotated[kind | None, option]


# By their keys under `dataset`.
_READING_FLAGS = {
    "unit": _flag(str, "--unit", "mg/dL|mmol/L", "Unit of the glucose column."),
    "date_order": _flag(str, "--date-order", "ORDER", "day-first, month-first or year-first."),
    "columns": _flag(
        list[str],
        "--column",
        "ROLE=NAME[:UNIT]",
        "Header of subject, time, date, glucose, carbs, bolus, basal or long_acting.",
    ),
    "timezone": _flag(str, "--timezone", "ZONE", "Such as Europe/London."),
    "encoding": _flag(str, "--encoding", "NAME", "Such as cp1250."),
    "people": _flag(
        str, "--people", "RULE", "One person per file, per folder or in all: files, folders, one."
    ),
    "low_high": _flag(
        str, "--low-high", "limits|drop", "Keep Low and High as 40 and 400 mg/dL, or not."
    ),
}
Reading = dict[str, str]
"""The reading flags that were given, by their dotted keys under `dataset`."""
ShownUnit = Annotated[str | None, Option(metavar="mg/dL|mmol/L", help="Unit to show glucose in.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Jobs = Annotated[
    int | None, Option(min=1, metavar="N", help="Processes to use. Default: all cores.")
]


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the reading flags. It receives them as its one argument `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {key: arguments.pop(key) for key in _READING_FLAGS}
        command(**arguments, reading=reading_values(**flags))

    own = dict(inspect.signature(command, eval_str=True).parameters)
    del own["reading"]
    added = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for key, flag in _READING_FLAGS.items()
    ]
    with_flags.__signature__ = inspect.Signature([*own.values(), *added])  # type: ignore[attr-defined]
    return with_flags


def reading_values(columns: list[str] | None, **flags: str | None) -> Reading:
    values = {key: value for key, value in flags.items() if value is not None}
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
