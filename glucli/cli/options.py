"""The options and printing functions that several commands share."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from glucli.cli import help_text
from glucli.errors import InputError, printable, wrapped
from glucli.utils.shell import for_shell


def _reading_flag(value_type: Any, name: str, metavar: str, description: str) -> Any:
    panel = "Reading options (for what a file does not state)"
    option = Option(name, metavar=metavar, help=description, rich_help_panel=panel)
    return Annotated[value_type | None, option]


# The keys are those of a config's `dataset` section.
_READING_FLAGS = {
    "unit": _reading_flag(str, "--unit", "mg/dL|mmol/L", "The unit of the glucose column."),
    "date_order": _reading_flag(
        str, "--date-order", "ORDER", "How to read dates: day-first, month-first or year-first."
    ),
    "columns": _reading_flag(
        list[str],
        "--column",
        "ROLE=NAME[:UNIT]",
        "The column to use for a role: subject, study, time, date, glucose, carbs, bolus, basal "
        "or long_acting.",
    ),
    "timezone": _reading_flag(
        str, "--timezone", "ZONE", "The time zone of the device's clock, such as Europe/London."
    ),
    "encoding": _reading_flag(str, "--encoding", "NAME", "The text encoding, such as cp1250."),
    "people": _reading_flag(
        str,
        "--people",
        "RULE",
        "Whether one person is a file (files), a folder (folders) or all of the data (one).",
    ),
    "low_high": _reading_flag(
        str,
        "--low-high",
        "limits|drop",
        "Set readings given as Low or High to 40 and 400 mg/dL, or drop them.",
    ),
    "skip_unreadable": _reading_flag(
        bool, "--skip-unreadable", "", "Skip and list unreadable files instead of stopping."
    ),
    "delay_min": _reading_flag(
        list[str],
        "--delay",
        "COLUMN=MINUTES",
        "How long after its timestamp a value of carbs, bolus, basal or an exogenous input was "
        "known, as in basal=60.",
    ),
}
Reading = dict[str, Any]
"""The values of the reading flags, by their dotted keys in a config's `dataset` section."""
ShownUnit = Annotated[
    str | None, Option(metavar="mg/dL|mmol/L", help="The unit in which to show glucose.")
]
_DATA = Option(
    "--data",
    metavar="NAME|PATH",
    help="A file, folder, zip archive or named data set.",
    autocompletion=help_text.or_files(help_text.data_sets),
)
Data = Annotated[list[str], _DATA]
"""--data is parsed as a list so that a repeated flag is an error, and is not silently ignored."""
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting, such as seed=2."),
]
Inputs = Annotated[
    list[str] | None,
    Option(
        "--input",
        metavar="COLUMN",
        help="A numeric column that models may use as an exogenous input, such as steps.",
    ),
]
InputFiles = Annotated[
    Path | None,
    Option(
        metavar="PATH",
        help="The file or folder with the exogenous inputs, if they are not with the readings.",
    ),
]
Explorer = Annotated[
    bool, Option("--explorer/--no-explorer", help="Include day-by-day traces in the report.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Threshold = Annotated[
    float | None,
    Option(
        metavar="NUMBER",
        help="The alarm threshold: a predicted probability up to 1, or a forecast in mg/dL.",
    ),
]
FalseAlarmRate = Annotated[
    float | None,
    Option(metavar="RATE", help="Choose the alarm threshold to give this many false alarms a day."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Jobs = Annotated[
    int | None,
    Option(min=1, metavar="N", help="The number of processes. Default: up to one per core."),
]


def alarm_values(threshold: float | None, false_alarms_per_day: float | None) -> dict[str, float]:
    """Return the values of the alarm flags, by their keys in a config's `report.alarms`."""
    values = {"threshold": threshold, "false_alarms_per_day": false_alarms_per_day}
    return {key: value for key, value in values.items() if value is not None}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Add the reading flags to a command, which receives their values as its argument `reading`."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {key: arguments.pop(key) for key in _READING_FLAGS}
        command(**arguments, reading=reading_values(**flags))

    parameters = dict(inspect.signature(command, eval_str=True).parameters)
    del parameters["reading"]
    flag_parameters = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for key, flag in _READING_FLAGS.items()
    ]
    signature = inspect.Signature([*parameters.values(), *flag_parameters])
    with_flags.__signature__ = signature  # type: ignore[attr-defined]
    return with_flags


def reading_values(
    columns: list[str] | None, delay_min: list[str] | None = None, **flags: str | bool | None
) -> Reading:
    """Convert the reading flags that were given to keys of a config's `dataset` section."""
    reading: Reading = {key: value for key, value in flags.items() if value is not None}
    for key, assignments, flag, syntax in (
        ("columns", columns, "--column", "ROLE=NAME, as in --column glucose=SensorValue"),
        ("delay_min", delay_min, "--delay", "COLUMN=MINUTES, as in --delay basal=60"),
    ):
        for assignment in assignments or []:
            name, equals_sign, value = assignment.partition("=")
            if not equals_sign:
                raise InputError(f"{flag} {assignment}: write this as {syntax}.")
            reading[f"{key}.{_normalise_case(name.strip(), key)}"] = value.strip()
    return reading


def _normalise_case(name: str, key: str) -> str:
    """Lower-case a role. The name of an exogenous input keeps its case, so as to match --input."""
    is_input = key == "delay_min" and name.lower() not in ("carbs", "bolus", "basal")
    return name if is_input else name.lower()


def joined_table_values(
    inputs: list[str] | None, input_files: Path | None, participants: Path | None = None
) -> Reading:
    """Convert --input, --input-files and --participants to keys of the `dataset` section."""
    paths = {"input_files": input_files, "participants": participants}
    reading: Reading = {
        key: str(path.expanduser().absolute()) for key, path in paths.items() if path
    }
    if inputs:
        reading["inputs"] = list(dict.fromkeys(inputs))
    return reading


def one_data(given: list[str] | None) -> str | None:
    """Return the value of --data, which must not be repeated."""
    if given and len(given) > 1:
        raise InputError(
            f"--data was given {len(given)} times, but it takes one value. Put the files in one "
            f"folder, or treat each as a cohort: glucli compare {for_shell(*given)}"
        )
    return given[0] if given else None


def print_messages(lines: Iterable[str]) -> None:
    """Print to standard error. Lines are not wrapped in a log, so that they can be searched for."""
    format_line = wrapped if sys.stderr.isatty() or "COLUMNS" in os.environ else printable
    for line in lines:
        print(format_line(line), file=sys.stderr)


def print_warnings(warnings: Iterable[str]) -> None:
    print_messages(f"Warning: {warning}" for warning in warnings)


def print_results(lines: Iterable[str]) -> None:
    """Print wrapped lines to standard output, after any pending messages."""
    sys.stderr.flush()
    for line in lines:
        print(wrapped(line), flush=True)
