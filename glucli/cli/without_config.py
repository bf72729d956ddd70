"""The commands that need no config: compare, fit, forecast and score."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from glucli.cli import help_text, options
from glucli.errors import DISCLAIMER, InputError
from glucli.units import Unit, shown_unit
from glucli.utils.outputs import PLOT, write_outputs
from glucli.utils.paths import RESULTS

if TYPE_CHECKING:
    from glucli.experiment.latest_forecast import Outlook
    from glucli.report.writers.writing import Summary

_RunFolder = Annotated[Path, Option(metavar="DIR", help="The folder for the run and its report.")]


def _choice(metavar: str, description: str) -> Any:
    panel = "Choosing people (each option can be repeated)"
    return Option(metavar=metavar, help=description, rich_help_panel=panel)


@options.reads_files
def compare(
    paths: Annotated[
        list[str],
        Argument(
            metavar="NAME|PATH",
            help="Files, folders or named data sets. Each is analysed as a separate cohort.",
            autocompletion=help_text.or_files(help_text.data_sets),
        ),
    ],
    out: _RunFolder = RESULTS / "compare",
    jobs: options.Jobs = None,
    show_in: options.ShownUnit = None,
    name: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="A cohort's name in the report. Give one for each, in order."),
    ] = None,
    train_on: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|PATH",
            help="Train on this cohort instead, for an external validation. It can be repeated.",
            autocompletion=help_text.or_files(help_text.data_sets),
        ),
    ] = None,
    participants: Annotated[
        Path | None, Option(metavar="FILE", help="A table of participant ids and characteristics.")
    ] = None,
    participant_id: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="The participant table's column of ids, if several could be."
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="Report subgroups by this characteristic, such as sex. It can be repeated.",
        ),
    ] = None,
    subject: Annotated[
        list[str] | None,
        _choice("ID", "Use only this person, or those who match a pattern such as 'A*'."),
    ] = None,
    exclude: Annotated[
        list[str] | None, _choice("ID", "Exclude this person, or those who match a pattern.")
    ] = None,
    where: Annotated[
        list[str] | None,
        _choice("CONDITION", "Use only people with this characteristic: sex=female or 'age>=18'."),
    ] = None,
    exclude_where: Annotated[
        list[str] | None, _choice("CONDITION", "Exclude the people with this characteristic.")
    ] = None,
    inputs: options.Inputs = None,
    input_files: options.InputFiles = None,
    explorer: options.Explorer = True,
    scheduler: options.Scheduler = None,
    threshold: options.Threshold = None,
    false_alarms_per_day: options.FalseAlarmRate = None,
    *,
    reading: options.Reading,
) -> None:
    """Compare forecasting models on your data, and write an HTML report.

    Example: glucli compare exports/
    """
    from glucli.api.comparing import compare_cohorts
    from glucli.report.writers.writing import PAGE

    if name and len(name) != len(paths):
        raise InputError(f"There are {len(paths)} cohorts. Give --name once for each, in order.")
    labels = name or [""] * len(paths)
    cohorts = [{label: path} for label, path in zip(labels, paths, strict=True)]
    reading = options.joined_table_values(inputs, input_files, participants) | reading
    choices = {
        "participant_id": participant_id,
        "subjects": subject,
        "exclude": exclude,
        "where": where,
        "exclude_where": exclude_where,
    }
    reading |= {key: value for key, value in choices.items() if value}
    report = {"by": list(dict.fromkeys(by or [])), "explorer": explorer}
    if alarms := options.alarm_values(threshold, false_alarms_per_day):
        report["alarms"] = alarms
    summaries = compare_cohorts(
        cohorts,
        out,
        jobs,
        shown_unit(show_in),
        reading,
        report=report,
        scheduler=scheduler,
        train_on=train_on or [],
    )
    summaries = [summary.shown for summary in summaries]
    if not name:
        _explain_numbered_cohorts(paths, summaries)
    _print_comparison(summaries, out / PAGE)


def _explain_numbered_cohorts(paths: list[str], summaries: list[Summary]) -> None:
    for path, summary in zip(paths, summaries, strict=True):
        cohort_name = summary.view.study.data.name
        if re.fullmatch(r"cohort \d+", cohort_name):
            message = (
                f"{cohort_name} is {path}. The report omits this name because it may identify a "
                "person. To name the cohort, give --name."
            )
            options.print_messages([message])


def _print_comparison(summaries: list[Summary], page: Path) -> None:
    from glucli.report.writers.index import joint_lines, joint_table
    from glucli.report.writers.terminal import output_console, print_table

    if len(summaries) > 1:
        tables, closing_lines = [joint_table(summaries)], joint_lines(summaries)
        further_findings = []
    else:
        [summary] = summaries
        tables, closing_lines = summary.requested_tables(), summary.closing
        further_findings = summary.subgroup_findings + summary.hypoglycaemia_finding
    for table in tables:
        print_table(output_console(), table)
    if further_findings:
        options.print_results(["", *further_findings])
    options.print_results(["", *closing_lines, str(page)])


@options.reads_files
def fit(
    model: Annotated[
        str,
        Argument(
            metavar="MODEL",
            help="A model family, such as gbm, or one with settings: '{family: ar, order: 3}'.",
            autocompletion=help_text.families,
        ),
    ],
    data: options.Data,
    out: Annotated[Path, Option(metavar="FILE", help="The model file to write.")],
    horizon: Annotated[
        int, Option(metavar="MINUTES", help="The longest prediction horizon.")
    ] = 120,
    settings: options.Settings = None,
    inputs: options.Inputs = None,
    input_files: options.InputFiles = None,
    threshold: options.Threshold = None,
    false_alarms_per_day: options.FalseAlarmRate = None,
    *,
    reading: options.Reading,
) -> None:
    """Train one model on all the data, and save it to a file.

    Example: glucli fit gbm --data exports/ --out mine.glucli --set trees=200
    """
    from glucli.api.fitting import fit_to
    from glucli.api.running import as_flags
    from glucli.config.yaml_source import YamlSource

    is_mapping = model.lstrip().startswith("{")
    model_entry = YamlSource.parse(model, "MODEL").values if is_mapping else model
    reading = options.joined_table_values(inputs, input_files) | reading
    flags = [*as_flags(reading, "dataset."), *(settings or [])]
    flags += as_flags(options.alarm_values(threshold, false_alarms_per_day), "report.alarms.")
    source = options.one_data(data) or ""
    fitted = fit_to(
        model_entry, source, out, horizon, flags, lambda warning: options.print_warnings([warning])
    )
    if personalised_count := len(fitted.saved.fits) - 1:
        message = (
            f"{personalised_count} people have a personalised model. The population model is used "
            "for anyone else."
        )
        options.print_messages([message])
    options.print_results([f"{fitted!r} {DISCLAIMER}", f"Wrote {out}"])


@options.reads_files
def forecast(
    path: Annotated[
        str, Argument(metavar="PATH", help="A CGM export, a folder of them, or a named data set.")
    ],
    model: Annotated[
        str | None,
        Option(metavar="FILE", help="A model file from `glucli fit`. Default: pretrained."),
    ] = None,
    at: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="Forecast from the last reading at or before this time, as in 2024-03-14T08:30.",
        ),
    ] = None,
    as_json: options.AsJson = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Also plot the forecast to a .png or .pdf file.")
    ] = None,
    show_in: options.ShownUnit = None,
    subject: Annotated[
        list[str] | None, Option(metavar="ID", help="Forecast for this person only.")
    ] = None,
    input_files: options.InputFiles = None,
    *,
    reading: options.Reading,
) -> None:
    """Forecast the next two hours of glucose, and the probability of hypoglycaemia.
    For research, never for treatment decisions.

    Example: glucli forecast export.csv --plot next.png
    """
    from glucli.api.forecasting import load_model, outlook, read_for_model

    requested_unit = shown_unit(show_in)
    if plot and plot.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"--plot {plot}: the file name must end in .png or .pdf.")
    reading |= options.joined_table_values(None, input_files)
    if subject:
        reading["subjects"] = subject
    fitted = load_model(model)
    cohort = read_for_model(fitted, path, reading)
    unit = requested_unit or cohort.unit
    forecasts = outlook(fitted, cohort, at, reading.get("timezone"))
    options.print_warnings(cohort.warnings + forecasts.warnings)
    if as_json:
        _print_forecast_json(forecasts, requested_unit or "mg/dL")
        options.print_messages([DISCLAIMER])
    else:
        alarm = fitted.saved.alarm
        _print_forecast_tables(forecasts, unit, alarm.describe(unit) if alarm else None)
    if plot:
        _plot_forecasts(forecasts, unit, cohort.name, plot)


def _print_forecast_json(forecasts: Outlook, unit: Unit) -> None:
    from glucli.runs.tables import QUANTILE_COLUMNS
    from glucli.units import MGDL_PER

    rows = forecasts.frame.assign(unit=unit, notice=DISCLAIMER)
    rows[["last", "forecast", *QUANTILE_COLUMNS]] /= MGDL_PER[unit]
    if "threshold" in rows:
        rows.loc[rows["threshold"] > 1, "threshold"] /= MGDL_PER[unit]
    rows = rows.astype(object).where(rows.notna(), None)  # JSON has no NaN
    print(json.dumps(rows.to_dict("records"), indent=1, default=lambda time: time.isoformat()))


def _print_forecast_tables(forecasts: Outlook, unit: Unit, threshold: str | None) -> None:
    from glucli.report.latest_forecast import outlook_tables, risk_lines
    from glucli.report.writers.terminal import output_console, print_table

    for table in outlook_tables(forecasts.frame, unit):
        lines = risk_lines(table.frame, unit, forecasts.night_aurocs, threshold)
        print_table(output_console(), table, lines)
    options.print_results([DISCLAIMER])


def _plot_forecasts(forecasts: Outlook, unit: Unit, cohort_name: str, path: Path) -> None:
    from glucli.report.figures.latest_forecast import MOST_PEOPLE, outlook
    from glucli.report.figures.saving import save, styled

    notes = []
    if len(forecasts.histories) > MOST_PEOPLE:
        notes.append(f"The plot shows the first {MOST_PEOPLE} people.")
    with styled():
        files = save(outlook(forecasts.frame, forecasts.histories, unit), cohort_name, notes)
    extension = path.suffix.lower().removeprefix(".")
    write_outputs({path: (PLOT, files[extension])}, "Give another --plot.")
    options.print_messages([*notes, f"Wrote {path}"])


@options.reads_files
def score(
    forecasts: Annotated[
        Path,
        Argument(
            metavar="FORECASTS",
            help="A table with the columns subject, origin, horizon_min and forecast.",
        ),
    ],
    data: options.Data,
    out: _RunFolder = RESULTS / "score",
    forecast_unit: Annotated[
        str | None,
        Option(metavar="mg/dL|mmol/L", help="The unit of the forecasts. Default: mg/dL."),
    ] = None,
    shift: Annotated[
        int | None,
        Option(
            metavar="MINUTES",
            help="Add this to every forecast origin. Give 0 to confirm that the times are correct.",
        ),
    ] = None,
    explorer: options.Explorer = True,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    settings: options.Settings = None,
    threshold: options.Threshold = None,
    false_alarms_per_day: options.FalseAlarmRate = None,
    *,
    reading: options.Reading,
) -> None:
    """Evaluate forecasts made by other software against persistence and autoregressive baselines.

    Example: glucli score from_r.csv --data exports/
    """
    from glucli.api.running import as_flags
    from glucli.api.scoring import score_table
    from glucli.report.writers.terminal import print_summary
    from glucli.report.writers.writing import PAGE

    model_settings = {"unit": shown_unit(forecast_unit), "shift_min": shift}
    source = options.one_data(data) or ""
    alarms = options.alarm_values(threshold, false_alarms_per_day)
    flags = [*(settings or []), *as_flags(alarms, "report.alarms.")]
    if not explorer:
        flags.append("report.explorer=false")
    execution = {"out": out, "jobs": jobs, "scheduler": scheduler, "with_page": True}
    summary = score_table(forecasts, source, reading, model_settings, flags, **execution).shown
    hypoglycaemia_tables = [table for table in summary.tables if table.name == "warnings"]
    hyperglycaemia_tables = [
        table
        for table in summary.tables
        if table.name == "high_warnings" and (table.frame["warns_by"] == "chance").any()
    ]
    tables = [*summary.requested_tables(), *hypoglycaemia_tables, *hyperglycaemia_tables]
    print_summary(summary, tables, summary.lead)
    options.print_results([str(out / PAGE)])
