"""Runs a config, and reports on a run."""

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
from glucli.config.validation_errors import locate
from glucli.config.yaml_source import plain
from glucli.data.recording import Cohort
from glucli.errors import SettingError
from glucli.experiment.execution.progress import error_console, speaker
from glucli.report.contents import check_report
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
    """As `glucli run`, and returns the `Run`. `settings` maps dotted keys to values, like --set."""
    experiment = read_config(config, data, as_flags(settings))
    return execute(experiment, out, jobs, scheduler, quiet, fresh=fresh).run


def load_run(folder: str | Path) -> Run:
    """A saved run, whose `forecasts`, `fits`, `readings` and `tables` are data frames."""
    return Run.load(Path(folder))


@dataclass(frozen=True, repr=False)
class Report:
    """What `glucli report` wrote."""

    page: Path
    """The path of index.html."""
    tables: dict[str, pd.DataFrame]
    """As data frames, by name."""
    finding: list[str]
    """Its sentences."""

    def __repr__(self) -> str:
        return "\n".join([*self.finding, str(self.page)])

    def _repr_html_(self) -> str:
        page, size = escape(self.page.read_text("utf-8")), "width: 100%; height: 44em"
        return f'<iframe srcdoc="{page}" sandbox="allow-scripts" style="{size}"></iframe>'


def make_report(
    run: Run | str | Path, unit: Unit | None = None, explorer: bool | None = None
) -> Report:
    """As `glucli report`, and returns the `Report`."""
    folder = run.location if isinstance(run, Run) else Path(run)
    summary = report_on(folder, shown_unit(unit), explorer=explorer)
    tables = {table.name: table.frame for table in summary.tables}
    sentences = list(dict.fromkeys(summary.lead + summary.plain + summary.notes))
    return Report(summary.run.folder / "report" / PAGE, tables, sentences)


def report_on(
    folder: Path, unit: Unit | None, drawer: Drawer | None = None, explorer: bool | None = None
) -> Summary:
    summary = write_report(folder, unit, drawer, explorer)
    refresh_indexes(summary, changed=False)
    return summary


def as_flags(settings: Mapping[str, Any] | None, prefix: str = "") -> list[str]:
    pairs = plain(settings or {}).items()
    return [
        f"{prefix}{key}={json.dumps(value, default=str, ensure_ascii=False)}"
        for key, value in pairs
    ]


def read_config(
    config: ConfigLike,
    data: Data | None = None,
    settings: Sequence[str] = (),
    without: Sequence[str] = (),
) -> Experiment:
    experiment = load_experiment(
        config, None if data is None else as_source(data), settings, without
    )
    try:
        check_report(experiment.config.report)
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
    """`isolate`, `cohort` and `fresh` are as for `run_experiment`."""
    from glucli.experiment.runner import run_experiment  # here, as a report does not need it

    folder = Path(out) if out else RESULTS / file_name(experiment.config.name)
    console = error_console(quiet)
    finish = partial(write_run_tables, with_page=with_page, drawer=drawer)
    saved, summary = run_experiment(
        experiment, folder, finish, console, jobs, scheduler, isolate, cohort, fresh
    )
    summary.move_to(saved)
    for note in summary.notes + summary.left_out:
        speaker(console)(f"Note: {note}")
    refresh_indexes(summary, changed=True)
    return summary
