"""The inputs of every analysis: a set of forecasts, and the choice of error to compute."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
_TOTALS_KEYS = ["model", "subject", "recording", "regular", "episode", "horizon_min"]
_REQUIRED_COLUMNS = ["model", "subject", "origin", "horizon_min", "observed", "forecast"]
_FIT_KEYS = ["model", "repeat"]
_TARGET_KEYS = ["fold", "subject", "recording", "origin", "horizon_min"]
_ORIGIN_FILTERS: dict[Origins, dict[str, list[Any]]] = {
    "all": {"regular": [True]},
    "episodes": {"episode": ["low", "high"]},
    "lows": {"episode": ["low"]},
    "highs": {"episode": ["high"]},
}
_ORIGIN_PHRASES: dict[Origins, str] = {
    "all": "at regular intervals",
    "episodes": "before hypoglycaemic or hyperglycaemic episodes",
    "lows": "before hypoglycaemic episodes",
    "highs": "before hyperglycaemic episodes",
}


class NotApplicableError(Exception):
    """Raised when the forecasts or the run lack something that an analysis needs.

    A report omits that table or figure and prints the message after "Table X is left out: ", so the
    message is a clause with no capital or full stop.
    """


@dataclass(frozen=True)
class Question:
    """The error to compute: a prediction horizon, a metric and a set of forecast origins.

    The same forecasts can rank models differently under another choice.

    Parameters
    ----------
    horizon_min : int
        The prediction horizon, in minutes.
    metric : str, default "rmse"
        The name of a point metric: "rmse", "mae", "mape" or "grmse".
    reduction : {"at_horizon", "over_path"}, default "at_horizon"
        Whether to score the forecast at the horizon only, or to average over all steps up to it.
    origins : {"all", "episodes", "lows", "highs"}, default "all"
        "all" scores the regularly spaced origins. "lows" and "highs" score the origins before
        hypoglycaemic and hyperglycaemic episodes respectively, and "episodes" scores both kinds.
    """

    horizon_min: int
    metric: Metric = "rmse"
    reduction: Reduction = "at_horizon"
    origins: Origins = "all"

    def __post_init__(self) -> None:
        for name, literal in (("metric", Metric), ("reduction", Reduction), ("origins", Origins)):
            value, choices = getattr(self, name), get_args(literal)
            if value not in choices:
                raise InputError(
                    f"'{value}' is not a valid value for {name}. {suggest(str(value), choices)}"
                )

    @property
    def point_metric(self) -> PointMetric:
        return POINT_METRICS[self.metric]


@dataclass(frozen=True)
class Forecasts:
    """Forecasts by several models from the same origins, with the columns of forecasts.parquet.

    Build one with `of_run` or `of_frame`.
    """

    read: Callable[..., pd.DataFrame]
    """A function like `Run.forecast_columns`, which lets a large run be read in parts. It reads the
    first repeat, unless `repeat` names others."""
    models: list[str]
    step_min: int
    shuffles: int = 1
    """The number of times that each origin was forecast, with reshuffled training periods."""
    subset: str = ""
    """A phrase that names this subset of a run's forecasts, such as 'after cornflakes', or ''."""
    repeats: Mapping[str, int] = field(default_factory=dict)
    """The number of seeds of each model that was fitted with several."""
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of_run(cls, run: Run, variant: str = "", shuffles: int = 1) -> Forecasts:
        """Return the forecasts of a saved run, at one value of its sweep.

        Parameters
        ----------
        run : Run
            The saved run.
        variant : str, default ""
            The value of the sweep, or "" if the run has no sweep.
        shuffles : int, default 1
            The number of times that each origin was forecast (`evaluation.shuffles`). Counts of
            origins are divided by it.

        Returns
        -------
        Forecasts
            The forecasts, without the models that failed at every origin or that predict only
            event probabilities.
        """
        run = run.at(variant)
        repeats = _several(
            {model["label"]: model.get("repeats", 1) for model in run.record["models"]}
        )
        selection = {"sweep": variant} | ({"repeat": 0} if repeats else {})

        def read(columns: Sequence[str], **equal: Any) -> pd.DataFrame:
            return run.forecast_columns(columns, **selection | equal)

        failed_share = failed_shares(run, variant)
        labels = [model["label"] for model in run.record["models"] if not model.get("chances_only")]
        models = [label for label in labels if failed_share.get(label) != 1]
        return cls(read, models, run.step_min, shuffles, repeats=repeats)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Forecasts:
        """Return the forecasts in a table, which may come from any program.

        Only the origins and horizons that every model has are kept, so that all models are scored
        on the same readings.

        Parameters
        ----------
        frame : pandas.DataFrame
            One row per model, person, forecast origin and prediction horizon. The required columns
            are `model`, `subject`, `origin` (a time), `horizon_min` (minutes), `observed` (mg/dL)
            and `forecast` (mg/dL). Other columns of forecasts.parquet are optional, such as
            `repeat` for a model that was fitted with several seeds.

        Returns
        -------
        Forecasts
            The forecasts, with the models in order of first appearance.

        Raises
        ------
        InputError
            If a column is missing, a forecast is repeated, the models share no origin and
            horizon, or their observed values differ by more than 1%.
        """
        frame = _with_optional_columns(frame)
        models = frame["model"].unique().tolist()
        frame = frame.assign(origin=pd.to_datetime(frame["origin"]))
        frame = _shared_targets(
            frame.dropna(subset=_REQUIRED_COLUMNS), len(frame.groupby(_FIT_KEYS))
        )
        frame["repeat"] = frame.groupby("model")["repeat"].rank(method="dense").astype(int) - 1
        return replace(cls.of_rows(frame), models=models)

    @classmethod
    def of_rows(cls, frame: pd.DataFrame, shuffles: int = 1) -> Forecasts:
        """Return forecasts from rows of forecasts.parquet, without checking that they pair up.

        Parameters
        ----------
        frame : pandas.DataFrame
            The rows, in which every model has the same origins. Use `of_frame` if in doubt.
        shuffles : int, default 1
            The number of times that each origin was forecast.

        Returns
        -------
        Forecasts
        """

        def read(columns: Sequence[str], **equal: Any) -> pd.DataFrame:
            return _matching(frame, {"repeat": 0} | equal)[list(columns)].reset_index(drop=True)

        n_repeats = frame.groupby("model", sort=False)["repeat"].nunique().to_dict()
        step_min = int(np.gcd.reduce(frame["horizon_min"].astype(int)))
        return cls(read, list(n_repeats), step_min, shuffles, repeats=_several(n_repeats))

    def only(self, subset: str, keep: Callable[[pd.DataFrame], Any]) -> Forecasts:
        """Return the subset of rows that `keep` selects from their recording and origin."""

        def read(columns: Sequence[str], **equal: Any) -> pd.DataFrame:
            rows = self.read(list(dict.fromkeys([*columns, "recording", "origin"])), **equal)
            return rows.loc[keep(rows), list(columns)].reset_index(drop=True)

        return Forecasts(read, self.models, self.step_min, self.shuffles, subset, self.repeats)

    def repeats_of(self, *models: str) -> list[int]:
        """Return the numbers of the repeats that any of these models has."""
        return list(range(max(self.repeats.get(model, 1) for model in models)))

    def remembered(self, question: Hashable, answer: Callable[[], Answer]) -> Answer:
        """Return the cached result for `question`, calling `answer` the first time only."""
        if question not in self._cache:
            self._cache[question] = answer()
        cached: Answer = self._cache[question]
        return cached

    def require(self, *models: str) -> None:
        """Raise an InputError if any of these models has no forecasts."""
        for model in models:
            if model not in self.models:
                raise InputError(
                    f"There are no forecasts by '{model}'. {suggest(model, self.models)}"
                )

    def rows(self, columns: Sequence[str], origins: Origins = "all", **equal: Any) -> pd.DataFrame:
        """Read the rows from these origins. Each keyword filters a column by a value or a list."""
        rows = self._read(columns, **equal, **_ORIGIN_FILTERS[origins])
        if rows.empty:
            raise NotApplicableError(
                "the run has no forecasts for these models, horizons and origins"
            )
        return rows

    def _read(self, columns: Sequence[str], **equal: Any) -> pd.DataFrame:
        """Call `read`, which need not know of repeats if there are none."""
        if self.repeats:
            return self.read(columns, **equal)
        equal.pop("repeat", None)
        rows = self.read([column for column in columns if column != "repeat"], **equal)
        return rows.assign(repeat=0) if "repeat" in columns else rows

    def scored_rows(self, columns: Sequence[str], question: Question, **equal: Any) -> pd.DataFrame:
        """Read the rows from which the error that `question` specifies is computed."""
        shortest_min = 1 if question.reduction == "over_path" else question.horizon_min
        horizons = list(range(shortest_min, question.horizon_min + 1))
        return self.rows(columns, question.origins, horizon_min=horizons, **equal)

    def totals(self, origins: Origins) -> pd.DataFrame:
        """Return the count and summed losses (SUMS) by model, repeat, recording and horizon."""
        totals = _matching(self._totals, _ORIGIN_FILTERS[origins])
        if totals.empty:
            raise NotApplicableError(f"there are no forecast origins {_ORIGIN_PHRASES[origins]}")
        return totals

    @property
    def steps_min(self) -> set[int]:
        """The horizons, in minutes, at which any forecast is scored."""
        return set(self._totals["horizon_min"].tolist())

    @cached_property
    def _totals(self) -> pd.DataFrame:
        model_totals = []
        columns = [*_TOTALS_KEYS, "observed", "forecast"]
        for model in self.models:  # One fit at a time, to limit memory use.
            for repeat in self.repeats_of(model):
                rows = with_losses(self._read(columns, model=model, repeat=repeat))
                sums = rows.groupby(_TOTALS_KEYS, observed=True)[SUMS].sum()
                model_totals.append(sums.reset_index().assign(repeat=repeat))
        return pd.concat(model_totals).astype(
            dict.fromkeys(["model", "subject", "recording", "episode"], str)
        )


def _several(counts: Mapping[str, int]) -> dict[str, int]:
    return {model: count for model, count in counts.items() if count > 1}


def failed_shares(run: Run, variant: str) -> dict[str, float]:
    """For each model with a failed fit, return the fraction of rows replaced by persistence."""
    fit_errors = run.fit_errors
    shares = {}
    for model in fit_errors.loc[fit_errors["sweep"] == variant, "model"].unique():
        failed = run.forecast_columns(["failed"], model=model, sweep=variant)["failed"]
        shares[model] = float(failed.mean()) if len(failed) else 1.0
    return shares


def with_losses(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the columns in SUMS: each metric's loss, and a count `n` that is 1 in every row."""
    observed, forecast = rows["observed"].to_numpy(), rows["forecast"].to_numpy()
    metrics = POINT_METRICS.values()
    return rows.assign(
        n=1, **{metric.loss_column: metric.loss(observed, forecast) for metric in metrics}
    )


def _with_optional_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Check that a user's table has the required columns, and give the others default values."""
    missing = [column for column in _REQUIRED_COLUMNS if column not in frame]
    if missing:
        raise InputError(
            f"The table of forecasts has no column {', '.join(missing)}. Add each missing column."
        )
    defaults = {"recording": frame["subject"], "regular": True, "episode": "", "fold": ""}
    defaults["repeat"] = 0
    defaults |= dict.fromkeys(["last", *QUANTILE_COLUMNS], np.nan)
    frame = frame.assign(
        **{column: default for column, default in defaults.items() if column not in frame}
    )
    return frame.astype(dict.fromkeys(["model", "subject", "recording"], str))


def _shared_targets(frame: pd.DataFrame, fit_count: int) -> pd.DataFrame:
    """Keep the origins and horizons that every model forecast, and check that the rows agree."""
    if frame.duplicated([*_FIT_KEYS, *_TARGET_KEYS]).any():
        raise InputError(
            "The table of forecasts has the same model, person, origin and horizon twice. Keep one "
            "row for each, for example by selecting one value of a sweep."
        )
    models_per_target = frame.groupby(_TARGET_KEYS, observed=True)["model"].transform("size")
    frame = frame[models_per_target == fit_count]
    if frame.empty:
        raise InputError(
            "No origin and horizon has a forecast from every model. Give all models the same "
            "forecast origins and horizons."
        )
    observed = frame.groupby(_TARGET_KEYS, observed=True)["observed"]
    if not np.allclose(observed.min(), observed.max(), rtol=0.01):
        raise InputError(
            "The models have different observed values at the same origin and horizon. Give all "
            "models the same readings, in mg/dL."
        )
    return frame.sort_values([*_FIT_KEYS, *_TARGET_KEYS], ignore_index=True)


def _matching(frame: pd.DataFrame, equal: dict[str, Any]) -> pd.DataFrame:
    matches = np.ones(len(frame), bool)
    for column, values in equal.items():
        matches &= frame[column].isin(np.atleast_1d(values)).to_numpy()
    return frame[matches]
