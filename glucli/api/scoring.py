"""`glucli score`: forecasts that were made elsewhere, beside persistence and `ar`."""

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

_USUAL_HORIZONS_MIN, _MOST_HORIZONS = (30, 60, 120), 6
_BASELINES = ("ar", "persistence")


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
    **options: Any,
) -> Run:
    """As `glucli score`, without the page. `make_report` writes that."""
    own = {"unit": shown_unit(forecast_unit), "shift_min": shift_min}
    how = {"out": out, "jobs": jobs, "quiet": quiet, "scheduler": scheduler}
    return score_table(forecasts, data, options, own, as_flags(settings), **how).run


def score_table(
    forecasts: str | Path | pd.DataFrame,
    data: Data,
    options: Mapping[str, Any],
    external: Mapping[str, Any],
    settings: Sequence[str],
    **execution: Any,
) -> Summary:
    """`options` are for reading the data, and `external` are settings of each external model."""
    if (frame := as_frame(forecasts)) is not None:
        source = frame_source(frame, "forecasts")
    else:
        source = one_source(Path(forecasts).expanduser())
    cohort = read_data(data, options)
    reading = {key: options[key] for key in ("date_order", "encoding") if key in options}
    table, path = read_forecasts(source, ReadOptions(**reading)), str(source.path)
    horizons, step = _horizons(table, sorted({item.step_min for item in cohort.recordings}), path)
    labels = table["model"].unique().tolist()
    models = [{"family": "external", "path": path, "model": name, **external} for name in labels]
    ours = {name: f"{name}_baseline" if name in labels else name for name in _BASELINES}
    tables = [
        "leaderboard",
        "comparison",
        "by_range",
        "by_person",
        "intervals",
        "low_warnings",
        "already_low",
        "fools",
    ]
    config = {
        "name": "score",
        "preprocessing": {"step_min": step},
        "models": models + [{"family": name, "label": label} for name, label in ours.items()],
        "evaluation": "given",
        "horizons": horizons,
        "report": {
            "title": "Forecasts made elsewhere, beside two baselines",
            "names": {ours["ar"]: "AR", ours["persistence"]: "Persistence"},
            "horizon": 60
            if 60 in horizons and not any("horizons" in s for s in settings)
            else None,
            "compare": [[label, rival] for rival in ours.values() for label in labels],
            "tables": tables,
            "figures": ["error_by_horizon", "forecasts"],
        },
    }
    experiment = read_config(config, data, [*as_flags(options, "dataset."), *settings])
    experiment = replace(experiment, tables={path: table})
    reselected = any(setting.lstrip().startswith("dataset") for setting in settings)
    return execute(experiment, cohort=None if reselected else cohort, **execution)


def _horizons(table: pd.DataFrame, steps: list[int], path: str) -> tuple[list[int], int]:
    """The horizons for the tables, of those that every model has, and the step to score on."""
    given = table.dropna(subset=["forecast", *CHANCE_COLUMNS], how="all")
    given = given.groupby("model")["horizon_min"].unique()
    if not len(given) or not (shared := sorted(set.intersection(*map(set, given)))):
        raise InputError(f"{path}: no horizon has a forecast from every model. Score them apart.")
    # The coarsest that the forecasts allow, as in a run.
    step = max((own for own in steps if all(h % own == 0 for h in shared)), default=steps[0])
    shared = [int(horizon) for horizon in shared if horizon % step == 0]
    if not shared:
        raise InputError(
            f"{path}: no horizon is a multiple of the data's {step} minutes. horizon_min is in "
            "minutes, not in steps."
        )
    if len(shared) > _MOST_HORIZONS or shared == list(range(step, shared[-1] + 1, step)):
        shared = [h for h in shared if h in (*_USUAL_HORIZONS_MIN, shared[-1])]
    return shared, step
