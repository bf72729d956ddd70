"""The `glucli data` commands, which examine data before any experiment is run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from glucli.cli import help_text, options
from glucli.errors import InputError, SettingError, printable, suggest
from glucli.units import Unit, shown_unit
from glucli.utils import outputs

if TYPE_CHECKING:
    from glucli.data.recording import Cohort
    from glucli.datasets.selection import Dataset

app = Typer(
    help="List, fetch, inspect, describe and export data.",
    no_args_is_help=True,
    cls=help_text.Group,
)
Paths = Annotated[
    list[str], Argument(metavar="PATH", help="Files, folders, zip archives, or a named data set.")
]


@app.command("list", cls=help_text.Command)
def list_sets() -> None:
    """List the named data sets."""
    import pandas as pd

    from glucli.datasets.catalogue import NAMED_SETS, data_home
    from glucli.report.table import Table
    from glucli.report.writers.terminal import output_console, print_table

    rows = [
        {"name": named_set.name, "installed": named_set.present, "contents": named_set.summary}
        for named_set in NAMED_SETS.values()
    ]
    note = (
        f"Public data sets are downloaded into {data_home()} on first use. Set GLUCLI_DATA to use "
        "another folder."
    )
    print_table(output_console(), Table("Named data sets", pd.DataFrame(rows), note))


@app.command(cls=help_text.Command)
def fetch(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="A name from `glucli data list`.",
            autocompletion=help_text.data_sets,
        ),
    ],
) -> None:
    """Download a named data set and check its files."""
    from glucli.datasets.catalogue import NAMED_SETS

    if name not in NAMED_SETS:
        raise InputError(f"There is no data set called '{name}'. {suggest(name, NAMED_SETS)}")
    print(f"{name} is in {NAMED_SETS[name].fetch()}\n{NAMED_SETS[name].credit}")


@app.command(cls=help_text.Command)
@options.reads_files
def inspect(
    paths: Paths,
    as_json: options.AsJson = False,
    inputs: options.Inputs = None,
    input_files: options.InputFiles = None,
    *,
    reading: options.Reading,
) -> None:
    """Show the people, time span, sampling step and gaps in files, and what was not read."""
    from glucli.report.inspection import inspect_cohort, inspection_table, unread_lines
    from glucli.report.writers.terminal import output_console, print_table

    cohort, read_options = _load(paths, options.joined_table_values(inputs, input_files) | reading)
    inspection = inspect_cohort(cohort, read_options.delay_min)
    if as_json:
        print(json.dumps(inspection, indent=2))
    else:
        print_table(output_console(), inspection_table(inspection, cohort.unit))
        if cohort.unread:
            lines = ["Not read (--json lists all of it):", *unread_lines(cohort.unread)]
            options.print_results(["\n".join(line.strip() for line in lines)])
        if len(cohort.subjects) > 1:
            options.print_messages(
                f"{name} is {', '.join(files)}" for name, files in cohort.pseudonyms.items()
            )
    options.print_warnings(inspection["warnings"])


@app.command(cls=help_text.Command)
@options.reads_files
def describe(
    paths: Paths,
    as_json: options.AsJson = False,
    show_in: options.ShownUnit = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write the tables as CSV, and plot the daily profile."),
    ] = None,
    *,
    reading: options.Reading,
) -> None:
    """Show the consensus CGM metrics, daily profile, glycaemic variability and risk indices."""
    from glucli.data.delays import delayed
    from glucli.data.quality import cohort_warnings
    from glucli.report.inspection import describe_cohort
    from glucli.report.writers.formats import to_csv
    from glucli.report.writers.terminal import output_console, print_table

    # By default, JSON and files are in mg/dL, while the terminal uses the unit of the data.
    saved_unit = shown_unit(show_in) or "mg/dL"
    cohort, read_options = _load(paths, reading)
    if not any(map(len, cohort.recordings)):
        raise InputError(f"{', '.join(paths)}: there are no readings. Add the file that has them.")
    tables = describe_cohort(cohort, saved_unit)
    if as_json:
        records = {
            table.name: json.loads(table.frame.to_json(orient="records")) for table in tables
        }
        print(json.dumps({"data": cohort.name, "unit": saved_unit, **records}, indent=2))
    else:
        terminal_unit = shown_unit(show_in) or cohort.unit
        for table in (
            tables if terminal_unit == saved_unit else describe_cohort(cohort, terminal_unit)
        ):
            print_table(output_console(), table)
    warnings = cohort_warnings(delayed(cohort, read_options.delay_min))
    if out:
        files = {}
        for table in tables:
            table.frame = table.frame.assign(unit=saved_unit, data=cohort.name)
            files[out / f"{table.name}.csv"] = (outputs.TABLE, to_csv(table).encode())
        for extension, content in _draw_profile(cohort, saved_unit, warnings).items():
            files[out / f"daily_profile.{extension}"] = (outputs.FIGURE, content)
        outputs.write_outputs(files)
    options.print_warnings(warnings)
    if not as_json:
        hint = "Add --out DIR to plot the daily profile."
        options.print_results([str(out / "daily_profile.png") if out else hint])


def _draw_profile(cohort: Cohort, unit: Unit, notes: list[str]) -> dict[str, bytes]:
    from glucli.report.figures.cohort import profile_of
    from glucli.report.figures.saving import save, styled
    from glucli.report.inspection import readings_of

    with styled():
        return save(profile_of(readings_of(cohort), unit).figure, cohort.name, notes)


@app.command(cls=help_text.Command)
@options.reads_files
def export(
    paths: Paths,
    out: Annotated[Path, Option(metavar="FILE", help="A new .csv or .parquet file.")],
    inputs: options.Inputs = None,
    input_files: options.InputFiles = None,
    *,
    reading: options.Reading,
) -> None:
    """Write exactly what glucli reads from files, as one table."""
    from glucli.data.delays import delayed
    from glucli.data.quality import cohort_warnings
    from glucli.data.recording import count_people
    from glucli.reading import export as exporting

    exporting.check_target(out)
    cohort, read_options = _load(paths, options.joined_table_values(inputs, input_files) | reading)
    delayed_cohort = delayed(cohort, read_options.delay_min)
    # A user's own file is written as it was read, unless they ask for a delay.
    apply_delays = read_options.delay_min or cohort.credit
    row_count = exporting.export(delayed_cohort if apply_delays else cohort, out)
    options.print_warnings(cohort_warnings(delayed_cohort))
    people = count_people(len(cohort.subjects), cohort.simulated)
    print(printable(f"Wrote {out}: {people}, {row_count:,} rows."))


def _load(paths: list[str], reading: options.Reading) -> tuple[Cohort, Dataset]:
    """Read files or a named data set, with no selection and no delays applied."""
    from glucli.config.validation_errors import locate, validate
    from glucli.config.yaml_source import YamlSource
    from glucli.datasets.catalogue import NAMED_SETS
    from glucli.datasets.selection import Dataset, read_unselected

    is_named_set = len(paths) == 1 and paths[0] in NAMED_SETS
    file_only_keys = [key for key in reading if not key.startswith(("delay_min", "input"))]
    if is_named_set and file_only_keys and "input_files" not in reading:
        raise InputError(
            f"{paths[0]}: {', '.join(file_only_keys)} applies to your own files only. Leave it out."
        )
    source = YamlSource(paths[0], {"name" if is_named_set else "path": paths[0] or "."})
    for key, value in reading.items():
        source = source.with_value(key, value, "a flag")
    dataset = validate(Dataset, source)
    try:
        cohort = read_unselected(dataset, [] if is_named_set else [*map(Path, paths)])
    except SettingError as error:
        raise locate(error, source) from None
    options.print_messages(dict.fromkeys(cohort.notes))
    return cohort, dataset
