"""The entry point of the `glucli` command, and the commands that work with configs and runs."""

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from glucli.cli import data, help_text, options, without_config
from glucli.errors import GlucliError, InputError, MissingExtraError, suggest
from glucli.units import shown_unit
from glucli.utils.memory import collect_garbage_rarely
from glucli.utils.outputs import CLAIMS_TABLE, FINDINGS, require_free, write_outputs
from glucli.utils.paths import RESULTS, bundled_configs
from glucli.utils.shell import for_shell
from glucli.version import __version__

if TYPE_CHECKING:
    from glucli.report.writers.writing import Summary

_EXAMPLES = """Examples:

glucli compare exports/ (compare models on your own files)

glucli forecast export.csv (forecast the next two hours)

glucli run sarima_loo, then glucli report (run a paper's experiment on simulated data)
"""
_BUNDLED = f"Bundled configs: {', '.join(bundled_configs())}."

app = Typer(
    help=(
        "Glucose forecasting experiments on CGM data. For research, never for treatment decisions."
    ),
    epilog=f"{_EXAMPLES}\n{_BUNDLED}",
    no_args_is_help=True,
    cls=help_text.Group,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    without_config.compare,
    without_config.forecast,
    without_config.fit,
    without_config.score,
):
    app.command(cls=help_text.Command)(command)
app.add_typer(data.app, name="data")


def _show_version(requested: bool) -> None:
    if requested:
        print(f"glucli {__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(cls=help_text.Command, epilog=_BUNDLED)
@options.reads_files
def run(
    config: Annotated[
        str,
        Argument(
            metavar="CONFIG",
            help="A YAML file, or the name of a bundled config.",
            autocompletion=help_text.or_files(help_text.configs),
        ),
    ],
    data: Annotated[
        list[str] | None,
        Option(metavar="NAME|PATH", help="Data that replace the config's whole dataset section."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the run. Default: results/<name>.")
    ] = None,
    jobs: options.Jobs = None,
    settings: options.Settings = None,
    without: Annotated[
        list[str] | None, Option(metavar="MODEL,...", help="Leave these models out.")
    ] = None,
    scheduler: options.Scheduler = None,
    fresh: Annotated[
        bool, Option("--fresh", help="Recompute all fits and forecasts, ignoring saved work.")
    ] = False,
    *,
    reading: options.Reading,
) -> None:
    """Run an experiment. If it is interrupted, the same command resumes it.

    Example: glucli run leaderboard --data exports/ --without lstm --set seed=2
    """
    from glucli.api.running import as_flags, execute, read_config
    from glucli.report.writers.terminal import print_summary

    flags = [*(settings or []), *as_flags(reading, "dataset.")]
    excluded_models = [name.strip() for names in without or [] for name in names.split(",")]
    try:
        experiment = read_config(config, options.one_data(data), flags, excluded_models)
        summary = execute(experiment, out, jobs, scheduler, isolate=True, fresh=fresh)
    except MissingExtraError as error:
        command = for_shell("glucli", *sys.argv[1:], "--without", ",".join(error.models))
        raise MissingExtraError(f"{str(error).rstrip('.')}:\n  {command}", error.models) from None
    shown = summary.shown
    print_summary(
        shown,
        shown.requested_tables(),
        shown.accuracy_finding + shown.hypoglycaemia_finding + shown.subgroup_findings,
    )
    folder = summary.run.folder
    report_command = f"  glucli report {for_shell(folder)}"
    options.print_messages([f"Saved to {folder}. To write the report, run:", report_command])


@app.command(cls=help_text.Command)
def report(
    folders: Annotated[
        list[Path] | None,
        Argument(
            metavar="RUN_DIR", help="The runs to report on. Default: every run under results/."
        ),
    ] = None,
    unit: Annotated[
        str | None,
        Option(
            "--unit", "--show-in", metavar="mg/dL|mmol/L", help="The unit in which to show glucose."
        ),
    ] = None,
    index: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write the index page of the runs.")
    ] = None,
    all_tables: Annotated[
        bool, Option("--all", help="Print every table, the published values and every comparison.")
    ] = False,
    explorer: Annotated[
        bool | None,
        Option(
            "--explorer/--no-explorer",
            help="Include day-by-day traces in the report. Default: as in the previous report.",
        ),
    ] = None,
    manuscript: Annotated[
        bool, Option("--manuscript", help="Also write the draft of a paper, for Word and LaTeX.")
    ] = False,
    figure_width: Annotated[
        str | None,
        Option(
            metavar="column|page|MM",
            help="The width of the figures: a journal's column (85 mm), its page (170 mm), or MM.",
        ),
    ] = None,
    figure_font: Annotated[
        str | None, Option(metavar="NAME", help="An installed font for the figures.")
    ] = None,
    figure_font_size: Annotated[
        float | None, Option(metavar="POINTS", help="The size of the figures' text.")
    ] = None,
) -> None:
    """Write tables, figures and an HTML report for saved runs, and compare several.

    Example: glucli report results/children results/adults
    """
    from glucli.report.writers.figure_process import drawing_process

    display_unit = shown_unit(unit)
    runs = list(dict.fromkeys(folders or _saved_runs()))
    if not runs:
        raise InputError(
            f"There are no finished runs under {RESULTS}/. To resume an interrupted run, repeat "
            "its command. To make one: glucli run sarima_loo"
        )
    summaries = []
    with drawing_process() as drawer:
        from glucli.api.running import figure_overrides, report_on
        from glucli.report.manuscript.edits import FOLDER
        from glucli.report.writers.index import joint_table, paired_table, write_index
        from glucli.report.writers.terminal import output_console, print_table
        from glucli.report.writers.writing import PAGE

        style = figure_overrides(figure_width, figure_font, figure_font_size)
        for folder in runs:
            summary = report_on(folder, display_unit, drawer, explorer, manuscript, style)
            summaries.append(summary)
            notes = summary.shown.notes + summary.left_out
            options.print_messages(f"Note: {note}" for note in notes)
            _print_report(summary.shown, all_tables)
    pages = [folder / "report" / PAGE for folder in runs]
    if index or not folders or len(runs) > 1:
        joint = joint_table(summaries) if folders and len(runs) > 1 else None
        have_one_parent = folders and len({folder.parent for folder in runs}) == 1
        index = index or (runs[0].parent if have_one_parent else RESULTS) / PAGE
        write_index(index, summaries, joint)
        if joint:
            shown = [summary.shown for summary in summaries]
            for table in filter(None, [joint_table(shown), paired_table(shown)]):
                print_table(output_console(), table)
        # The page to open is printed last.
        pages = [*pages, index] if len(runs) > 1 else [index, *pages]
    names = ["manuscript.docx", "manuscript.tex"] if manuscript else []
    drafts = [folder / FOLDER / name for folder in runs for name in names]
    options.print_results(["", *map(str, drafts + pages)])


def _saved_runs() -> list[Path]:
    folders = {path.parent for path in RESULTS.rglob("run.json") if ".glucli" not in path.parts}
    # The internal validation of a run is a part of it.
    return sorted(folders - {folder / "internal" for folder in folders})


def _print_report(summary: "Summary", all_tables: bool) -> None:
    from glucli.report.writers.terminal import print_summary

    if all_tables:
        print_summary(summary, summary.tables, summary.finding + summary.hypoglycaemia_finding)
    else:
        findings = (
            summary.accuracy_finding[:2]
            if summary.claim
            else summary.finding + summary.hypoglycaemia_finding
        )
        print_summary(summary, summary.essential_tables(), findings)


@app.command(cls=help_text.Command)
def verify(
    as_json: options.AsJson = False,
    results: Annotated[
        Path, Option(metavar="DIR", help="The folder that holds the runs.")
    ] = RESULTS,
    run: Annotated[
        bool, Option("--run", help="First run any experiments that are missing or out of date.")
    ] = False,
    reduced: Annotated[
        bool,
        Option(
            "--reduced", help="Use shorter runs, which guard against change and give no verdict."
        ),
    ] = False,
    simulated: Annotated[
        bool,
        Option(
            "--simulated", help="Like --reduced, but on small simulated data, with no download."
        ),
    ] = False,
    paper: Annotated[
        list[str] | None, Option(metavar="NAME", help="Check only this paper.")
    ] = None,
    strict: Annotated[bool, Option("--strict", help="Fail if any claim is not checked.")] = False,
    update: Annotated[
        bool,
        Option("--update", help="Save the current results and statuses as the reference values."),
    ] = False,
    markdown: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a summary in Markdown.")
    ] = None,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a table of every finding.")
    ] = None,
    jobs: options.Jobs = None,
) -> None:
    """Check the five papers' claims, and compare glucli's results with their reference values."""
    from glucli.api.running import execute
    from glucli.published.claims_table import write_table
    from glucli.published.presentation import print_findings, tally, write_page
    from glucli.published.verification import Verifier

    if markdown:
        require_free(markdown, FINDINGS, "Give another --markdown.")
    if csv:
        require_free(csv, CLAIMS_TABLE, "Give another --csv.")
    verifier = Verifier(results, reduced, paper or [], simulated=simulated)
    if run:
        verifier.make_runs(lambda plan: execute(plan.experiment(), plan.folder, jobs))
    findings = verifier.verify(update)
    if as_json:
        print(json.dumps([finding.as_json() for finding in findings], indent=2))
    else:
        print_findings(findings)
    if markdown:
        write_page(markdown, verifier.papers, findings, csv)
    if csv:
        write_table(csv, verifier.papers, findings)
    faults = list(filter(None, (finding.fault(strict) for finding in findings)))
    options.print_messages([tally(findings, verifier.papers), *dict.fromkeys(faults)])
    if faults:
        raise Exit(1)


@app.command(cls=help_text.Command, epilog=_BUNDLED)
def init(
    name: Annotated[
        str, Argument(metavar="NAME", help="A bundled config.", autocompletion=help_text.configs)
    ] = "sarima_loo",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The file to write. Default: <name>.yaml.")
    ] = None,
) -> None:
    """Write an editable copy of a bundled config."""
    bundled, name = bundled_configs(), name.removesuffix(".yaml")
    if name not in bundled:
        raise InputError(f"There is no bundled config called '{name}'. {suggest(name, bundled)}")
    target = out or Path(f"{name}.yaml")
    outputs = {target: ("", bundled[name].read_bytes())}
    for plugin in bundled[name].parent.glob("*.py"):
        if f'"{plugin.name}:' in bundled[name].read_text("utf-8"):
            outputs[target.with_name(plugin.name)] = ("", plugin.read_bytes())
    write_outputs(outputs, "Give another name or folder with --out.")
    command = for_shell("glucli", "run", target)
    print(f"Wrote {' and '.join(map(str, outputs))}. Edit it, then run it with: {command}")
    other_names = [config_name for config_name in bundled if config_name != name]
    options.print_messages([f"Other bundled configs: {', '.join(other_names)}"])


@app.command(cls=help_text.Command)
def schema() -> None:
    """Print the JSON Schema of a config, for completion and validation in an editor."""
    from glucli.cli.schema import config_schema

    print(json.dumps(config_schema(), indent=1))


def main() -> None:
    # Each worker takes one core, and the main process does too little algebra to need threads.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app()
    except GlucliError as error:
        options.print_messages([f"Error: {error}"])
        sys.exit(error.exit_code)
    except OSError as error:
        options.print_messages(
            [f"Error: {error.filename or 'output'}: {error.strerror}. Check the path and the disk."]
        )
        sys.exit(1)
