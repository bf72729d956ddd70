"""Runs a config from Python. `glucli.run` and `glucli.load_run` lead here."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from glucli.config.experiment import Experiment, load_experiment
from glucli.config.validation_errors import locate
from glucli.errors import SettingError
from glucli.experiment.progress import error_console
from glucli.experiment.runner import run_experiment
from glucli.paths import RESULTS, file_name
from glucli.report.contents import check_report
from glucli.report.writing import Summary, write_run_tables
from glucli.runs.saved import Run


def run(
    config: str | Path,
    *,
    data: str | Path | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Run:
    """As `glucli run`. `settings` maps dotted keys to values, like --set."""
    pairs = [f"{key}={json.dumps(value, default=str)}" for key, value in (settings or {}).items()]
    return execute(read_config(config, data, pairs), out, jobs, scheduler, quiet).run


def load_run(folder: str | Path) -> Run:
    """A saved run, whose `forecasts`, `fits`, `readings` and `tables` are data frames."""
    return Run.load(Path(folder))


def read_config(
    config: str | Path, data: str | Path | None = None, settings: Sequence[str] = ()
) -> Experiment:
    experiment = load_experiment(config, data, settings)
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
) -> Summary:
    folder = Path(out) if out else RESULTS / file_name(experiment.config.name)
    saved, summary = run_experiment(
        experiment, folder, write_run_tables, error_console(quiet), jobs, scheduler
    )
    summary.run = saved
    return summary
