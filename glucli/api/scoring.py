"""`glucli score`, which evaluates external forecasts against persistence and `ar`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from glucli.api.reading import Data, read_data
from glucli.api.running import as_flags, execute, read_config
from glucli.data.events import CHANCE_COLUMNS
from glucli.errors import InputError
from glucli.reading.containers.frames import as_frame, frame_source
from glucli.reading.containers.sources import one_source
from glucli.reading.forecast_table import read_forecasts
from glucli.reading.options import ReadOptions
from glucli.report.writers.writing import Summary
from glucli.runs.saved import Run
from glucli.units import Unit, shown_unit

_USUAL_HORIZONS_MIN = (30, 60, 120)
_MOST_HORIZONS = 6
_READ_OPTIONS = ("date_order", "encoding", "timezone")
_BASELINES = ("ar", "persistence")
_TABLES = (
    "leaderboard",
    "comparison",
    "by_range",
    "by_person",
    "intervals",
    {"kind": "low_warnings", "on_page": False},  # It has another definition of an event.
    "already_low",
    "fools",
)


def score(
    forecasts: str | Path | pd.DataFrame,
    data: Data,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    forecast_unit: Unit | None = None,
    shift_min: int | None = None,
    settings: Mapping[str, Any] | None = None,
    quiet: bool = False,
    scheduler: str | None = None,
    alarms: Mapping[str, Any] | None = None,
    **options: Any,
) -> Run:
    """Evaluate forecasts made by other software against two baselines, like `glucli score`.
    Pass the returned `Run` to `make_report` for the HTML report.

    Parameters
    ----------
    forecasts : str, Path or DataFrame
        A table with the columns `subject`, `origin` (the time of the last reading that the model
        used), `horizon_min` and `forecast`. It may also have `model`, quantiles such as `q050`, and
        predicted probabilities. The cross-validation tables of statsforecast are read too.
    data : str, Path or DataFrame
        The CGM readings that were forecast, as a named data set, a path or a table.
    out : str or Path, optional
        The folder for the run. The default is results/score.
    jobs : int, optional
        The number of processes. The default is one per core.
    forecast_unit : {"mg/dL", "mmol/L"}, optional
        The unit of the forecasts. The default is mg/dL.
    shift_min : int, optional
        The minutes to add to every forecast origin. Give 0 to confirm that the times are correct.
    settings : mapping, optional
        Values that override the generated config, by their dotted keys, as with --set.
    quiet : bool, default False
        Whether to hide progress and notes.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    alarms : mapping, optional
        The config's `report.alarms` section, such as {"threshold": 0.3} or
        {"false_alarms_per_day": 1}.
    **options
        Keys of a config's `dataset` section, such as `unit` or `timezone`.

    Returns
    -------
    Run
        The saved run, which includes persistence and an autoregressive model as baselines.

    Examples
    --------
    Evaluate the mean of the last three readings as a 30-minute forecast:

    >>> import glucli
    >>> readings = glucli.read("simulated-free-living", subjects=["sim01"], first_days=2)
    >>> readings = readings.dropna(subset="glucose")
    >>> forecasts = readings[["subject"]].assign(
    ...     origin=readings["time"], horizon_min=30, forecast=readings["glucose"].rolling(3).mean()
    ... )
    >>> run = glucli.score(forecasts.tail(144), readings, jobs=1, quiet=True)
    >>> sorted(run.tables["accuracy"]["model"])
    ['ar', 'external', 'persistence']
    """
    model_settings = {"unit": shown_unit(forecast_unit), "shift_min": shift_min}
    execution = {"out": out, "jobs": jobs, "quiet": quiet, "scheduler": scheduler}
    flags = as_flags(settings) + as_flags(alarms, "report.alarms.")
    return score_table(forecasts, data, options, model_settings, flags, **execution).run


def score_table(
    forecasts: str | Path | pd.DataFrame,
    data: Data,
    options: Mapping[str, Any],
    external: Mapping[str, Any],
    settings: Sequence[str],
    **execution: Any,
) -> Summary:
    """Score a table of forecasts.

    `options` are keys of the `dataset` section, `external` holds the settings of each external
    model, and `execution` is passed to `execute`.
    """
    if (frame := as_frame(forecasts)) is not None:
        source = frame_source(frame, "forecasts")
    else:
        source = one_source(Path(forecasts).expanduser())
    cohort = read_data(data, options)
    read_options = {key: options[key] for key in _READ_OPTIONS if key in options}
    table, path = read_forecasts(source, ReadOptions(**read_options)), str(source.path)
    steps_min = sorted({recording.step_min for recording in cohort.recordings})
    horizons, step_min = _horizons_and_step(table, steps_min, path)
    labels = table["model"].unique().tolist()
    models = [{"family": "external", "path": path, "model": label, **external} for label in labels]
    baseline_labels = {
        family: f"{family}_baseline" if family in labels else family for family in _BASELINES
    }
    models += [{"family": family, "label": label} for family, label in baseline_labels.items()]
    overrides_horizons = any("horizons" in setting for setting in settings)
    config = {
        "name": "score",
        "preprocessing": {"step_min": step_min},
        "models": models,
        "evaluation": "given",
        "horizons": horizons,
        "report": {
            "title": "Evaluation of external forecasts against two baselines",
            "names": {baseline_labels["ar"]: "AR", baseline_labels["persistence"]: "Persistence"},
            "horizon": 60 if 60 in horizons and not overrides_horizons else None,
            "compare": [
                [label, baseline] for baseline in baseline_labels.values() for label in labels
            ],
            "tables": list(_TABLES),
            "figures": ["error_by_horizon", "forecasts"],
        },
    }
    experiment = read_config(config, data, [*as_flags(options, "dataset."), *settings])
    experiment = replace(experiment, tables={path: table})
    overrides_dataset = any(setting.lstrip().startswith("dataset") for setting in settings)
    return execute(experiment, cohort=None if overrides_dataset else cohort, **execution)


def _horizons_and_step(
    table: pd.DataFrame, steps_min: list[int], path: str
) -> tuple[list[int], int]:
    """Choose the horizons to report, among those that every model has, and the sampling step."""
    filled_rows = table.dropna(subset=["forecast", *CHANCE_COLUMNS], how="all")
    if "across_gap" in table:
        filled_rows = filled_rows[~filled_rows["across_gap"]]
    horizon_sets = list(map(set, filled_rows.groupby("model")["horizon_min"].unique()))
    horizons = sorted(set.intersection(*horizon_sets)) if horizon_sets else []
    if not horizons:
        raise InputError(
            f"{path}: no horizon has a forecast from every model. Score the models separately."
        )
    # As in a run, use the coarsest step that divides every horizon.
    divisors = [step for step in steps_min if all(horizon % step == 0 for horizon in horizons)]
    step_min = max(divisors, default=steps_min[0])
    horizons = [int(horizon) for horizon in horizons if horizon % step_min == 0]
    if not horizons:
        raise InputError(
            f"{path}: no horizon is a multiple of the sampling step of {step_min} minutes. Give "
            "horizon_min in minutes, not in steps."
        )
    longest = horizons[-1]
    has_every_step = horizons == list(range(step_min, longest + 1, step_min))
    if len(horizons) > _MOST_HORIZONS or has_every_step:
        horizons = [horizon for horizon in horizons if horizon in (*_USUAL_HORIZONS_MIN, longest)]
    return horizons, step_min
