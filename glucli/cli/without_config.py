"""The commands that need no config: compare, fit, forecast and score."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from glucli.cli import help_text, options
from glucli.errors import DISCLAIMER, InputError
from glucli.units import Unit, shown_unit
from glucli.utils.outputs import PLOT, write_outputs
from glucli.utils.paths import RESULTS

if TYPE_CHECKING:
    from glucli.experiment.latest_forecast import Outlook


@options.reads_files
def compare(
    paths: Annotated[
        list[str],
        Argument(
            metavar="NAME|PATH",
            help="Each file, folder or named set is a cohort.",
            autocompletion=help_text.or_files(help_text.data_sets),
        ),
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="Where to write the run and its page.")
    ] = RESULTS / "compare",
    jobs: options.Jobs = None,
    show_in: options.ShownUnit = None,
    name: Annotated[
        list[str] | None, Option(metavar="TEXT", help="What the page calls each cohort, in turn.")
    ] = None,
    participants: Annotated[
        Path | None, Option(metavar="FILE", help="A table with an id and facts about people.")
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Report by this fact, such as sex. Repeat it for more."),
    ] = None,
    inputs: options.Inputs = None,
    input_files: options.InputFiles = None,
    explorer: options.Explorer = True,
    scheduler: options.Scheduler = None,
    *,
    reading: options.Reading,
) -> None:
    """Find the best model for your files, and write a page about it.

    Example: glucli compare exports/
    """
    from glucli.api.comparing import compare_cohorts
    from glucli.report.writers.index import joint_lines, joint_table
    from glucli.report.writers.terminal import output_console, print_table
    from glucli.report.writers.writing import PAGE

    if name and len(name) != len(paths):
        raise InputError(f"There are {len(paths)} cohorts. Give --name once for each, in turn.")
    named = [{own: path} for own, path in zip(name or [""] * len(paths), paths, strict=True)]
    reading = options.beside(inputs, input_files, participants) | reading
    report, unit = {"by": list(dict.fromkeys(by or [])), "explorer": explorer}, shown_unit(show_in)
    found = compare_cohorts(named, out, jobs, unit, reading, report=report, scheduler=scheduler)
    summaries = [summary.shown for summary in found]
    options.say(
        f"{own} is {path}. Its name may be a person's, so only --name puts one on the page."
        for path, summary in zip(paths, summaries, strict=True)
        if not name and re.fullmatch(r"cohort \d+", own := summary.view.study.data.name)
    )
    if len(summaries) > 1:
        tables, lines = [joint_table(summaries)], joint_lines(summaries)
    else:
        tables, lines = summaries[0].asked_tables(), summaries[0].closing
    for table in tables:
        print_table(output_console(), table)
    if len(summaries) == 1 and (more := summaries[0].further + summaries[0].lows):
        options.tell(["", *more])
    options.tell(["", *lines, str(out / PAGE)])


@options.reads_files
def fit(
    model: Annotated[
        str,
        Argument(
            metavar="MODEL",
            help="A family, such as gbm, or '{family: ar, order: 3}'.",
            autocompletion=help_text.families,
        ),
    ],
    data: options.Data,
    out: Annotated[Path, Option(metavar="FILE", help="The model file to write.")],
    horizon: Annotated[int, Option(metavar="MINUTES", help="How far it will forecast.")] = 120,
    settings: options.Settings = None,
    inputs: options.Inputs = None,
    input_files: options.InputFiles = None,
    *,
    reading: options.Reading,
) -> None:
    """Train one model on all the data, and save it in one file.

    Example: glucli fit gbm --data exports/ --out mine.glucli --set trees=200
    """
    from glucli.api.fitting import fit_to
    from glucli.api.running import as_flags
    from glucli.config.yaml_source import YamlSource

    entry = YamlSource.parse(model, "MODEL").values if model.lstrip().startswith("{") else model
    reading = options.beside(inputs, input_files) | reading
    flags, source = [*as_flags(reading, "dataset."), *(settings or [])], options.one_data(data)
    fitted = fit_to(
        entry, source or "", out, horizon, flags, lambda text: options.say([f"Warning: {text}"])
    )
    if personal := len(fitted.saved.fits) - 1:
        options.say(
            [f"{personal} people have a fit of their own. Anyone else gets one over them all."]
        )
    options.tell([f"{fitted!r} {DISCLAIMER}", f"Wrote {out}"])


@options.reads_files
def forecast(
    path: Annotated[
        str, Argument(metavar="PATH", help="An export, a folder of them, or a named set.")
    ],
    model: Annotated[
        str | None, Option(metavar="FILE", help="From `glucli fit`. Default: pretrained.")
    ] = None,
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="Start from the last reading by then, as in 2024-03-14T08:30."),
    ] = None,
    as_json: options.AsJson = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Also draw a .png or .pdf.")] = None,
    show_in: options.ShownUnit = None,
    subject: Annotated[list[str] | None, Option(metavar="ID", help="Only this person.")] = None,
    input_files: options.InputFiles = None,
    *,
    reading: options.Reading,
) -> None:
    """Forecast lows and the next two hours. For research, never for treatment decisions.

    Example: glucli forecast export.csv --plot next.png
    """
    from glucli.api.forecasting import load_model, outlook, read_for

    asked = shown_unit(show_in)
    if plot and plot.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png or .pdf.")
    reading |= options.beside(None, input_files) | ({"subjects": subject} if subject else {})
    cohort = read_for(fitted := load_model(model), path, reading)
    unit = asked or cohort.unit
    found = outlook(fitted, cohort, at, reading.get("timezone"))
    options.say(f"Warning: {text}" for text in cohort.warnings + found.warnings)
    if as_json:
        _print_json(found, asked or "mg/dL")
        options.say([DISCLAIMER])
    else:
        _print_tables(found, unit)
    if plot:
        _draw(found, unit, cohort.name, plot)


def _print_json(found: Outlook, unit: Unit) -> None:
    from glucli.runs.tables import QUANTILE_COLUMNS
    from glucli.units import MGDL_PER

    rows = found.frame.assign(unit=unit, notice=DISCLAIMER)
    rows[["last", "forecast", *QUANTILE_COLUMNS]] /= MGDL_PER[unit]
    rows = rows.astype(object).where(rows.notna(), None)  # JSON has no NaN
    print(json.dumps(rows.to_dict("records"), indent=1, default=lambda time: time.isoformat()))


def _print_tables(found: Outlook, unit: Unit) -> None:
    from glucli.report.latest_forecast import outlook_tables, risk_lines
    from glucli.report.writers.terminal import output_console, print_table

    for table in outlook_tables(found.frame, unit):
        print_table(output_console(), table, risk_lines(table.frame, unit, found.night_aurocs))
    options.tell([DISCLAIMER])


def _draw(found: Outlook, unit: Unit, data: str, path: Path) -> None:
    from glucli.report.figures.latest_forecast import MOST_PEOPLE, outlook
    from glucli.report.figures.saving import save, styled

    notes = [f"The picture has the first {MOST_PEOPLE} people."] * (
        len(found.histories) > MOST_PEOPLE
    )
    with styled():
        files = save(outlook(found.frame, found.histories, unit), data, notes)
    write_outputs({path: (PLOT, files[path.suffix.lower()[1:]])}, "Give another --plot.")
    options.say([*notes, f"Wrote {path}"])


@options.reads_files
def score(
    forecasts: Annotated[
        Path,
        Argument(
            metavar="FORECASTS", help="A table with subject, origin, horizon_min and forecast."
        ),
    ],
    data: options.Data,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where to write the run and its page.")
    ] = RESULTS / "score",
    forecast_unit: Annotated[
        str | None, Option(metavar="mg/dL|mmol/L", help="Of the forecasts. Default: mg/dL.")
    ] = None,
    shift: Annotated[
        int | None, Option(metavar="MINUTES", help="Add to every origin. 0 vouches for the clock.")
    ] = None,
    explorer: options.Explorer = True,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    settings: options.Settings = None,
    *,
    reading: options.Reading,
) -> None:
    """Judge forecasts that were made elsewhere, beside persistence and AR.

    Example: glucli score from_r.csv --data exports/
    """
    from glucli.api.scoring import score_table
    from glucli.report.writers.terminal import print_summary
    from glucli.report.writers.writing import PAGE

    own, source = {"unit": shown_unit(forecast_unit), "shift_min": shift}, options.one_data(data)
    flags = [*(settings or []), *["report.explorer=false"] * (not explorer)]
    how = {"out": out, "jobs": jobs, "scheduler": scheduler, "with_page": True}
    summary = score_table(forecasts, source or "", reading, own, flags, **how).shown
    warned = [table for table in summary.tables if table.name == "warnings"]
    highs = (table for table in summary.tables if table.name == "high_warnings")
    warned += [table for table in highs if (table.frame["warns_by"] == "chance").any()]
    print_summary(summary, [summary.overview, *warned], summary.lead)
    options.tell([str(out / PAGE)])
