"""The forecasts that an analysis reads, and the question that it asks of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, get_args

import numpy as np
import pandas as pd

from glucli.config.report import Metric, Origins, Reduction
from glucli.errors import InputError, suggest
from glucli.metrics.registry import POINT_METRICS, PointMetric
from glucli.runs.saved import Run
from glucli.runs.tables import QUANTILE_COLUMNS

Answer = TypeVar("Answer")
LOSSES = {name: metric.loss_column for name, metric in POINT_METRICS.items()}
SUMS = ["n", *LOSSES.values()]
_GROUPS = ["model", "subject", "recording", "regular", "episode", "horizon_min"]
_REQUIRED = ["model", "subject", "origin", "horizon_min", "observed", "forecast"]
_ROWS_OF: dict[Origins, dict[str, list[Any]]] = {
    "all": {"regular": [True]},
    "episodes": {"episode": ["low", "high"]},
    "lows": {"episode": ["low"]},
    "highs": {"episode": ["high"]},
}


class NotApplicableError(Exception):
    """The forecasts lack what an analysis needs. A report leaves it out, and says why."""


@dataclass(frozen=True)
class Question:
    """Which error is meant. On the same forecasts, another choice can change a ranking."""

    horizon_min: int
    metric: Metric = "rmse"
    reduction: Reduction = "at_horizon"
    """The forecast at the horizon alone, or every step up to it."""
    origins: Origins = "all"
    """All on the stride, or those that lead into lows, highs or either."""

    def __post_init__(self) -> None:
        for name, kind in (("metric", Metric), ("reduction", Reduction), ("origins", Origins)):
            if (value := getattr(self, name)) not in get_args(kind):
                raise InputError(f"'{value}' is no {name}. {suggest(str(value), get_args(kind))}")

    @property
    def point_metric(self) -> PointMetric:
        return POINT_METRICS[self.metric]


@dataclass(frozen=True)
class Forecasts:
    """Several models' forecasts from the same origins, with the columns of forecasts.parquet."""

    read: Callable[..., pd.DataFrame]
    """As `Run.forecast_columns`, so that a large run is read a part at a time."""
    models: list[str]
    step_min: int
    shuffles: int = 1
    """How many times each origin was forecast."""
    subset: str = ""
    """What sets these apart from all of the run's, such as 'after cornflakes'."""
    _answers: dict[Hashable, Any] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @classmethod
    def of_run(cls, run: Run, variant: str = "", shuffles: int = 1) -> Forecasts:
        """From a run, at one value of its sweep."""

        def read(columns: Sequence[str], **equal: Any) -> pd.DataFrame:
            return run.forecast_columns(columns, sweep=variant, **equal)

        run, failed = run.at(variant), failed_shares(run, variant)
        models = [model["label"] for model in run.record["models"] if not model.get("chances_only")]
        return cls(read, [name for name in models if failed.get(name) != 1], run.step_min, shuffles)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Forecasts:
        """From a table with model, subject, origin, horizon_min, observed and forecast (mg/dL).

        Only the steps that every model has are kept, so that all are scored alike.
        """
        if missing := [name for name in _REQUIRED if name not in frame]:
            raise InputError(f"The forecasts have no column {', '.join(missing)}. Add it.")
        defaults = {"recording": frame["subject"], "regular": True, "episode": "", "fold": ""}
        defaults |= dict.fromkeys(["last", *QUANTILE_COLUMNS], np.nan)
        frame = frame.assign(
            **{name: value for name, value in defaults.items() if name not in frame}
        )
        frame = frame.astype(dict.fromkeys(["model", "subject", "recording"], str))
        models = frame["model"].unique().tolist()
        frame = frame.assign(origin=pd.to_datetime(frame["origin"])).dropna(subset=_REQUIRED)
        step = ["fold", "subject", "recording", "origin", "horizon_min"]
        if frame.duplicated(["model", *step]).any():
            raise InputError(
                "The forecasts hold one model, origin and horizon twice. Keep one of each, such as "
                "one value of a sweep."
            )
        frame = frame[frame.groupby(step, observed=True)["model"].transform("size") == len(models)]
        if frame.empty:
            raise InputError("No origin and horizon has a forecast from every model. Align them.")
        observed = frame.groupby(step, observed=True)["observed"]
        if not np.allclose(observed.min(), observed.max(), rtol=0.01):
            raise InputError(
                "The models have different observed values at one origin and horizon. Give all "
                "the same readings, in mg/dL."
            )
        frame = frame.sort_values(["model", *step], ignore_index=True)

        def read(columns: Sequence[str], **equal: Any) -> pd.DataFrame:
            return _matching(frame, equal)[list(columns)].reset_index(drop=True)

        return cls(read, models, int(np.gcd.reduce(frame["horizon_min"].astype(int))))

    def only(self, subset: str, keep: Callable[[pd.DataFrame], Any]) -> Forecasts:
        """Those rows for which `keep`, given their recording and origin, is true."""

        def read(columns: Sequence[str], **equal: Any) -> pd.DataFrame:
            rows = self.read(list(dict.fromkeys([*columns, "recording", "origin"])), **equal)
            return rows.loc[keep(rows), list(columns)].reset_index(drop=True)

        return Forecasts(read, self.models, self.step_min, self.shuffles, subset)

    def remembered(self, question: Hashable, answer: Callable[[], Answer]) -> Answer:
        """A report asks the same thing many times."""
        if question not in self._answers:
            self._answers[question] = answer()
        found: Answer = self._answers[question]
        return found

    def require(self, *models: str) -> None:
        for model in models:
            if model not in self.models:
                raise InputError(
                    f"There are no forecasts by '{model}'. {suggest(model, self.models)}"
                )

    def rows(self, columns: Sequence[str], origins: Origins = "all", **equal: Any) -> pd.DataFrame:
        """Each keyword keeps the rows that have its value, or one of its values."""
        rows = self.read(columns, **equal, **_ROWS_OF[origins])
        if rows.empty:
            raise NotApplicableError("there are no such forecasts")
        return rows

    def scored_rows(self, columns: Sequence[str], question: Question, **equal: Any) -> pd.DataFrame:
        """The rows whose errors answer a question."""
        first = 1 if question.reduction == "over_path" else question.horizon_min
        steps = list(range(first, question.horizon_min + 1))
        return self.rows(columns, question.origins, horizon_min=steps, **equal)

    def totals(self, origins: Origins) -> pd.DataFrame:
        """SUMS for each model, recording and step."""
        totals = _matching(self._totals, _ROWS_OF[origins])
        if totals.empty:
            raise NotApplicableError(f"there are no origins before {origins}")
        return totals

    @property
    def steps_min(self) -> set[int]:
        """The horizons at which anything is scored."""
        return set(self._totals["horizon_min"].tolist())

    @cached_property
    def _totals(self) -> pd.DataFrame:
        parts = []
        for model in self.models:  # one at a time, to keep memory small
            rows = with_losses(self.read([*_GROUPS, "observed", "forecast"], model=model))
            parts.append(rows.groupby(_GROUPS, observed=True)[SUMS].sum().reset_index())
        return pd.concat(parts).astype(
            dict.fromkeys(["model", "subject", "recording", "episode"], str)
        )


def failed_shares(run: Run, variant: str) -> dict[str, float]:
    """For each model that ever failed, the share of its rows that persistence stands in for."""
    errors = run.fit_errors
    shares = {}
    for model in errors.loc[errors["sweep"] == variant, "model"].unique():
        failed = run.forecast_columns(["failed"], model=model, sweep=variant)["failed"]
        shares[model] = float(failed.mean()) if len(failed) else 1.0
    return shares


def with_losses(rows: pd.DataFrame) -> pd.DataFrame:
    """Add a column for each metric's loss, and a column `n` of ones. Together they are SUMS."""
    observed, forecast = rows["observed"].to_numpy(), rows["forecast"].to_numpy()
    metrics = POINT_METRICS.values()
    return rows.assign(
        n=1, **{metric.loss_column: metric.loss(observed, forecast) for metric in metrics}
    )


def _matching(frame: pd.DataFrame, equal: dict[str, Any]) -> pd.DataFrame:
    kept = np.ones(len(frame), bool)
    for name, values in equal.items():
        kept &= frame[name].isin(np.atleast_1d(values)).to_numpy()
    return frame[kept]
