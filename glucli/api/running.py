"""Runs the experiment that a config describes, and writes the report of a saved run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from glucli.api.reading import Data, as_source
from glucli.config.experiment import Experiment, load_experiment
from glucli.config.figure_style import FigureStyle
from glucli.config.own_metrics import metric_functions
from glucli.config.validation_errors import locate, validate
from glucli.config.yaml_source import YamlSource, plain
from glucli.data.recording import Cohort
from glucli.errors import InputError, SettingError
from glucli.experiment.execution.progress import error_console, speaker
from glucli.report.contents import check_report
from glucli.report.manuscript import edits
from glucli.report.writers.figure_process import Drawer
from glucli.report.writers.index import refresh_indexes
from glucli.report.writers.writing import PAGE, Summary, write_report, write_run_tables
from glucli.runs.saved import Run
from glucli.units import Unit, shown_unit
from glucli.utils.paths import RESULTS, file_name

ConfigLike = str | Path | Mapping[str, Any]


def run(
    config: ConfigLike,
    *,
    data: Data | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
    fresh: bool = False,
) -> Run:
    """Run an experiment, save it and return it as a `Run`, like `glucli run`.

    Parameters
    ----------
    config : str, Path or mapping
        A YAML file, the name of a bundled config, or a mapping with the same keys.
    data : str, Path or DataFrame, optional
        A named data set, a path or a table, which replaces the config's whole `dataset` section.
    out : str or Path, optional
        The folder for the run. The default is results/<name of the config>.
    jobs : int, optional
        The number of processes. The default is one per core.
    settings : mapping, optional
        Values that override the config, by their dotted keys, as with --set.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    quiet : bool, default False
        Whether to hide progress and notes.
    fresh : bool, default False
        Whether to recompute all fits and forecasts instead of reusing saved work.

    Returns
    -------
    Run
        The saved run. Glucose is in mg/dL in its forecasts and readings.

    Examples
    --------
    >>> import glucli
    >>> config = {
    ...     "dataset": {"name": "simulated-free-living", "subjects": ["sim01"], "first_days": 2},
    ...     "models": ["ar"],
    ...     "evaluation": "holdout",
    ...     "horizons": [30],
    ... }
    >>> run = glucli.run(config, jobs=1, quiet=True)
    >>> rmse = run.tables["accuracy"].set_index("model")["rmse"]
    >>> print(rmse["ar"] < rmse["persistence"])
    True
    """
    experiment = read_config(config, data, as_flags(settings))
    return execute(experiment, out, jobs, scheduler, quiet, fresh=fresh).run


def load_run(folder: str | Path) -> Run:
    """Load a saved run, whose `forecasts`, `fits`, `readings` and `tables` are DataFrames.

    Parameters
    ----------
    folder : str or Path
        The folder that `run`, `compare` or `score` wrote.

    Returns
    -------
    Run
        The saved run. Glucose is in mg/dL in its forecasts and readings.

    Examples
    --------
    >>> import glucli
    >>> config = {"models": ["ar"], "evaluation": "holdout", "horizons": [30]}
    >>> readings = glucli.read("simulated-free-living", subjects=["sim01"], first_days=2)
    >>> _ = glucli.run(config, data=readings, out="results/example", jobs=1, quiet=True)
    >>> run = glucli.load_run("results/example")
    >>> sorted(run.forecasts["model"].unique())
    ['ar', 'persistence']
    """
    return Run.load(Path(folder))


@dataclass(frozen=True, repr=False)
class Report:
    """The report of a run, as returned by `make_report`."""

    page: Path
    """The path of the HTML report, index.html."""
    tables: dict[str, pd.DataFrame]
    """The report's tables as DataFrames, by name."""
    finding: list[str]
    """The sentences that state the main results and their caveats."""
    manuscript: Path | None = None
    """The folder with manuscript.docx, manuscript.tex and references.bib, if they were written."""

    def __repr__(self) -> str:
        return "\n".join([*self.finding, str(self.page)])

    def _repr_html_(self) -> str:
        page, size = escape(self.page.read_text("utf-8")), "width: 100%; height: 44em"
        allowed = "allow-scripts allow-downloads"
        return f'<iframe srcdoc="{page}" sandbox="{allowed}" style="{size}"></iframe>'


def make_report(
    run: Run | str | Path,
    unit: Unit | None = None,
    explorer: bool | None = None,
    *,
    manuscript: bool = False,
    figure_width: str | float | None = None,
    figure_font: str | None = None,
    figure_font_size: float | None = None,
) -> Report:
    """Write the tables, figures and HTML report of a saved run, like `glucli report`.

    Parameters
    ----------
    run : Run, str or Path
        A run, or its folder.
    unit : {"mg/dL", "mmol/L"}, optional
        The unit of glucose in the report. By default it follows the run's config and files.
    explorer : bool, optional
        Whether the report includes day-by-day traces. By default the previous choice is kept.
    manuscript : bool, default False
        Whether to write the draft of a paper too, for Word and LaTeX.
    figure_width : {"column", "page"} or float, optional
        The width of the figures: a journal's column (85 mm), its page (170 mm), or millimetres.
    figure_font : str, optional
        The name of an installed font for the figures.
    figure_font_size : float, optional
        The size of the figures' text in points. These three override `report.figure_style`.

    Returns
    -------
    Report
        The path of the HTML report, its tables and its main findings.

    Examples
    --------
    >>> import glucli
    >>> config = {"models": ["ar"], "evaluation": "holdout", "horizons": [30]}
    >>> readings = glucli.read("simulated-free-living", subjects=["sim01"], first_days=2)
    >>> run = glucli.run(config, data=readings, jobs=1, quiet=True)
    >>> report = glucli.make_report(run, unit="mmol/L")
    >>> report.page.name
    'index.html'
    """
    folder = run.location if isinstance(run, Run) else Path(run)
    style = figure_overrides(figure_width, figure_font, figure_font_size)
    summary = report_on(folder, shown_unit(unit), None, explorer, manuscript, style)
    tables = {table.name: table.frame for table in summary.tables}
    shown = summary.shown
    sentences = list(dict.fromkeys(shown.lead + shown.accuracy_finding + shown.notes))
    draft_folder = summary.run.folder / edits.FOLDER if manuscript else None
    return Report(summary.run.folder / "report" / PAGE, tables, sentences, draft_folder)


def figure_overrides(
    width: str | float | None, font: str | None, font_size: float | None
) -> dict[str, Any]:
    """Check the keys of `report.figure_style` that were given for one report, and return them."""
    given = {"width": width, "font": font, "font_size": font_size}
    given = {key: value for key, value in given.items() if value is not None}
    style = validate(FigureStyle, YamlSource("The figure style", given))
    if style.font:
        from glucli.report.figures.fonts import font_problem  # imports Matplotlib

        if problem := font_problem(style.font):
            raise InputError(problem)
    return style.model_dump(exclude_unset=True)


def report_on(
    folder: Path,
    unit: Unit | None,
    drawer: Drawer | None = None,
    explorer: bool | None = None,
    manuscript: bool = False,
    figure_style: Mapping[str, Any] | None = None,
) -> Summary:
    """Write a run's report, and refresh the index pages that list the run."""
    summary = write_report(folder, unit, drawer, explorer, manuscript, figure_style)
    refresh_indexes(summary, changed=False)
    return summary


def as_flags(settings: Mapping[str, Any] | None, prefix: str = "") -> list[str]:
    """Format settings as the KEY=VALUE strings that --set takes."""
    return [
        f"{prefix}{key}={json.dumps(value, default=str, ensure_ascii=False)}"
        for key, value in plain(settings or {}).items()
    ]


def read_config(
    config: ConfigLike,
    data: Data | None = None,
    settings: Sequence[str] = (),
    without: Sequence[str] = (),
) -> Experiment:
    """Load and validate a config, given the values of --data, --set and --without."""
    experiment = load_experiment(
        config, None if data is None else as_source(data), settings, without
    )
    try:
        check_report(experiment.config.report)
        metric_functions(experiment.config.report.extra_metrics, experiment.source.folder)
    except SettingError as error:
        raise locate(error, experiment.source) from None
    return experiment


def execute(
    experiment: Experiment,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
    *,
    isolate: bool = False,
    with_page: bool = False,
    cohort: Cohort | None = None,
    drawer: Drawer | None = None,
    fresh: bool = False,
) -> Summary:
    """Run an experiment and write its tables, and also its HTML report if `with_page` is set.

    `isolate`, `cohort` and `fresh` are passed to `run_experiment`.
    """
    from glucli.experiment.runner import run_experiment  # `glucli report` need not import this

    folder = Path(out) if out else RESULTS / file_name(experiment.config.name)
    console = error_console(quiet)
    finish = partial(write_run_tables, with_page=with_page, drawer=drawer)
    edit_notes = edits.keep_edits(folder)  # a new run removes the old one's report
    saved_run, summary = run_experiment(
        experiment, folder, finish, console, jobs, scheduler, isolate, cohort, fresh
    )
    summary.move_to(saved_run)
    for note in summary.shown.notes + summary.left_out + edit_notes:
        speaker(console)(f"Note: {note}")
    refresh_indexes(summary, changed=True)
    return summary
