"""Options that several commands share."""

import inspect
import os
import shlex
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from glucli.cli import help_text
from glucli.errors import InputError, printable, wrapped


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
        "Header of subject, study, time, date, glucose, carbs, bolus, basal or long_acting.",
    ),
    "timezone": _flag(str, "--timezone", "ZONE", "Such as Europe/London."),
    "encoding": _flag(str, "--encoding", "NAME", "Such as cp1250."),
    "people": _flag(
        str, "--people", "RULE", "One person per file, per folder or in all: files, folders, one."
    ),
    "low_high": _flag(
        str, "--low-high", "limits|drop", "Keep Low and High as 40 and 400 mg/dL, or not."
    ),
    "skip_unreadable": _flag(
        bool, "--skip-unreadable", "", "Go on without the files that cannot be read, and list them."
    ),
    "delay_min": _flag(
        list[str],
        "--delay",
        "COLUMN=MINUTES",
        "How long after its stamp carbs, bolus, basal or an input was known, as in basal=60.",
    ),
}
Reading = dict[str, Any]
"""The reading flags that were given, by their dotted keys under `dataset`."""
ShownUnit = Annotated[str | None, Option(metavar="mg/dL|mmol/L", help="Unit to show glucose in.")]
_DATA = Option(
    "--data",
    metavar="NAME|PATH",
    help="A file, folder, zip or named set.",
    autocompletion=help_text.or_files(help_text.data_sets),
)
Data = Annotated[list[str], _DATA]
"""A list, so that a second one can be refused."""
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting, such as seed=2.")
]
Inputs = Annotated[
    list[str] | None,
    Option("--input", metavar="COLUMN", help="A further numeric column for models, such as steps."),
]
InputFiles = Annotated[
    Path | None, Option(metavar="PATH", help="Where those columns are, if not among the data.")
]
Explorer = Annotated[
    bool, Option("--explorer/--no-explorer", help="Give the page its day-by-day traces.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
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


def reading_values(
    columns: list[str] | None, delay_min: list[str] | None = None, **flags: str | bool | None
) -> Reading:
    values: Reading = {key: value for key, value in flags.items() if value is not None}
    for key, pairs, flag, form in (
        ("columns", columns, "--column", "ROLE=NAME, as in --column glucose=SensorValue"),
        ("delay_min", delay_min, "--delay", "COLUMN=MINUTES, as in --delay basal=60"),
    ):
        for pair in pairs or []:
            role, equals, value = pair.partition("=")
            if not equals:
                raise InputError(f"{flag} {pair}: write {form}.")
            values[f"{key}.{_role(role.strip(), key)}"] = value.strip()
    return values


def _role(name: str, key: str) -> str:
    """An input keeps the case that --input gave it."""
    is_input = key == "delay_min" and name.lower() not in ("carbs", "bolus", "basal")
    return name if is_input else name.lower()


def beside(
    inputs: list[str] | None, input_files: Path | None, participants: Path | None = None
) -> Reading:
    """Those flags by their keys under `dataset`."""
    paths = {"input_files": input_files, "participants": participants}
    given: Reading = {key: str(path.expanduser().absolute()) for key, path in paths.items() if path}
    return given | ({"inputs": list(dict.fromkeys(inputs))} if inputs else {})


def one_data(given: list[str] | None) -> str | None:
    if given and len(given) > 1:
        raise InputError(
            f"--data is given {len(given)} times, and takes one. Put the files in one folder, or "
            f"treat each as a cohort: glucli compare {shlex.join(given)}"
        )
    return given[0] if given else None


def say(lines: Iterable[str]) -> None:
    """On standard error. A log keeps each message on one line, where it can be searched for."""
    fit = wrapped if sys.stderr.isatty() or "COLUMNS" in os.environ else printable
    for line in lines:
        print(fit(line), file=sys.stderr)


def tell(lines: Iterable[str]) -> None:
    """On standard output."""
    sys.stderr.flush()
    for line in lines:
        print(wrapped(line), flush=True)
