"""The `glucli` command."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from glucli.cli import data, options
from glucli.errors import GlucliError, InputError, printable, suggest
from glucli.paths import RESULTS, bundled_configs
from glucli.version import __version__

if TYPE_CHECKING:
    from glucli.report.table import Table
    from glucli.report.writing import Summary

app = Typer(
    help=(
        "Glucose forecasting experiments on CGM data. For research, never for treatment decisions."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(data.app, name="data")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"glucli {__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
@options.reads_files
def run(
    config: Annotated[str, Argument(help="A YAML file, or the name of a bundled config.")],
    data: Annotated[
        str | None, Option(metavar="NAME|PATH", help="Replace the config's whole dataset section.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: results/<name>.")] = None,
    jobs: options.Jobs = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a setting, such as seed=2."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")
    ] = None,
    *,
    reading: options.Reading,
) -> None:
    """Run an experiment. After an interruption, the same command carries on."""
    from glucli.api import execute, read_config

    flags = [f"dataset.{key}={json.dumps(value)}" for key, value in reading.items()]
    summary = execute(read_config(config, data, [*(settings or []), *flags]), out, jobs, scheduler)
    _show(summary, [summary.overview])
    folder = summary.run.folder
    options.say([f"Saved to {folder}. For every table and the figures: glucli report {folder}"])


@app.command()
def report(
    folders: Annotated[
        list[Path] | None,
        Argument(metavar="[RUN_DIR]...", help="Default: every run under results/."),
    ] = None,
    unit: options.ShownUnit = None,
    index: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write the page that lists the runs.")
    ] = None,
) -> None:
    """Write tables, figures and a page for saved runs."""
    from glucli.report.writing import write_index, write_report

    shown = options.shown_unit(unit)
    found = (path.parent for path in RESULTS.rglob("run.json") if ".glucli" not in path.parts)
    runs = folders or sorted(found)
    if not runs:
        raise InputError(f"There is no run under {RESULTS}/. Make one: glucli run sarima_loo")
    summaries = []
    for folder in runs:
        summaries.append(write_report(folder, shown))
        _show(summaries[-1], summaries[-1].tables)
        options.say([f"Wrote {folder / 'report' / 'index.html'}"])
    if index or not folders or (len(runs) > 1 and len({run.parent for run in runs}) == 1):
        index = index or (runs[0].parent if folders else RESULTS) / "index.html"
        write_index(index, summaries)
        options.say([f"Wrote {index}"])


def _show(summary: Summary, tables: list[Table]) -> None:
    from glucli.report.terminal import output_console, print_table

    console = output_console()
    console.print(f"\n{printable(summary.title)}", style="bold")
    for table in tables:
        print_table(console, table)
    console.print("\n" + printable("\n".join(summary.finding)), width=min(console.width, 100))
    options.say(f"Note: {note}" for note in summary.notes)


@app.command()
def verify(
    as_json: options.AsJson = False,
    results: Annotated[Path, Option(metavar="DIR", help="Where the runs are.")] = RESULTS,
    run: Annotated[
        bool, Option("--run", help="First make or refresh the runs that it needs.")
    ] = False,
    reduced: Annotated[
        bool, Option("--reduced", help="Use the shorter runs that CI makes.")
    ] = False,
    paper: Annotated[
        list[str] | None, Option(metavar="NAME", help="Check only this paper.")
    ] = None,
    strict: Annotated[bool, Option("--strict", help="Fail if any claim is not checked.")] = False,
    update: Annotated[bool, Option("--update", help="Pin today's figures and statuses.")] = False,
    markdown: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a summary page.")
    ] = None,
    jobs: options.Jobs = None,
) -> None:
    """Check the five papers' claims, and that our own figures have not moved."""
    from glucli.api import execute, read_config
    from glucli.published.presentation import print_findings, tally, write_page
    from glucli.published.verification import Verifier

    verifier = Verifier(results, reduced, paper or [])
    if run:
        verifier.make_runs(
            lambda n: execute(read_config(n.config, None, n.settings), n.folder, jobs)
        )
    findings = verifier.verify(update)
    if as_json:
        print(json.dumps([finding.as_json() for finding in findings], indent=2))
    else:
        print_findings(findings)
    if markdown:
        write_page(markdown, verifier.papers, findings)
    faults = [fault for finding in findings if (fault := finding.fault(strict))]
    options.say([tally(findings), *dict.fromkeys(faults)])
    if faults:
        raise Exit(1)


@app.command()
def init(
    name: Annotated[str, Argument(help="A bundled config.")] = "sarima_loo",
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: <name>.yaml.")] = None,
) -> None:
    """Write an editable copy of a bundled config."""
    bundled, name = bundled_configs(), name.removesuffix(".yaml")
    if name not in bundled:
        raise InputError(f"There is no bundled config called '{name}'. {suggest(name, bundled)}")
    target = out or Path(f"{name}.yaml")
    if target.exists():
        raise InputError(f"{target} exists and was left alone. Give another name with --out.")
    target.write_bytes(bundled[name].read_bytes())
    print(f"Wrote {target}. Edit it, then: glucli run {target}")
    options.say(
        [f"Other bundled configs: {', '.join(other for other in bundled if other != name)}"]
    )


@app.command()
def schema() -> None:
    """Print the JSON Schema of configs, for an editor."""
    from glucli.cli.schema import config_schema

    print(json.dumps(config_schema(), indent=1))


def main() -> None:
    # Workers take a core each, and the main process only does small sums.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app()
    except GlucliError as error:
        options.say([f"Error: {error}"])
        sys.exit(error.exit_code)
    except OSError as error:
        options.say(
            [f"Error: {error.filename or 'output'}: {error.strerror}. Check the path and the disk."]
        )
        sys.exit(1)
