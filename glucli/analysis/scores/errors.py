"""Errors of point forecasts, computed for each person or recording and then averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import (
    LOSSES,
    SUMS,
    Forecasts,
    NotApplicableError,
    Question,
    with_losses,
)
from glucli.config.report import Metric, Origins, Reduction
from glucli.data.series import Series
from glucli.metrics.cgega import RANGES
from glucli.metrics.errors import relative_error
from glucli.metrics.registry import POINT_METRICS
from glucli.metrics.significance import Estimate, mean_interval
from glucli.units import HIGH_MGDL, LOW_MGDL

METRICS: tuple[Metric, ...] = ("mae", "rmse", "mape")
EVERYONE = "mean of people"


def errors_from(sums: pd.DataFrame) -> pd.DataFrame:
    """Return each metric whose summed loss is a column of `sums`."""
    errors = {}
    for name, metric in POINT_METRICS.items():
        if metric.loss_column in sums:
            mean_loss = sums[metric.loss_column] / sums["n"]
            errors[name] = np.sqrt(mean_loss) if metric.is_rooted else mean_loss
    return pd.DataFrame(errors)


def errors_by(
    forecasts: Forecasts, by: str, reduction: Reduction, origins: Origins
) -> pd.DataFrame:
    """Return the origin count and each metric by model, horizon and `by` (subject or recording).

    With repeats, an error is the mean of the repeats' errors.
    """
    errors = _errors_by_repeat(forecasts, by, reduction, origins)
    return forecasts.remembered(
        ("mean of repeats", by, reduction, origins),
        lambda: errors.groupby(["model", "horizon_min", by]).mean().astype({"origins": int}),
    ).copy()


def _errors_by_repeat(
    forecasts: Forecasts, by: str, reduction: Reduction, origins: Origins
) -> pd.DataFrame:
    def compute() -> pd.DataFrame:
        keys = ["model", "repeat", by]
        sums = forecasts.totals(origins).groupby([*keys, "horizon_min"])[SUMS].sum()
        origin_counts = sums["n"] // forecasts.shuffles
        if reduction == "over_path":
            sums = sums.groupby(keys).cumsum()
        errors = errors_from(sums)
        errors.insert(0, "origins", origin_counts)
        return errors

    return forecasts.remembered(("errors", by, reduction, origins), compute)


def by_repeat(forecasts: Forecasts, question: Question, model: str) -> pd.DataFrame:
    """Return a model's error for each person (rows) and repeat (columns)."""
    errors = _errors_by_repeat(forecasts, "subject", question.reduction, question.origins)
    by_metric = forecasts.remembered(
        ("by repeat", model, question.horizon_min, question.reduction, question.origins),
        lambda: errors.xs((model, question.horizon_min), level=[0, 3]).unstack("repeat"),
    )
    return by_metric[question.metric]


@dataclass(frozen=True)
class Spread:
    """A metric's mean over people, and how much it varies."""

    mean: Estimate
    """The mean with its 95% confidence interval, which includes any variation between seeds."""
    sd_people: float
    sd_repeats: float
    """The SD of the repeats' means over people. It is NaN for a model that was fitted once."""

    @classmethod
    def of(cls, values: pd.DataFrame, lowest: float = 0) -> "Spread":
        """Summarise a table of people by repeats, of a metric that is never below `lowest`."""
        mean = mean_interval(values.to_numpy())
        mean = replace(mean, low=float(np.maximum(mean.low, lowest)))
        return cls(mean, values.mean(axis=1).std(), values.mean().std())

    def divided_by(self, scale: float) -> "Spread":
        return Spread(self.mean.divided_by(scale), self.sd_people / scale, self.sd_repeats / scale)


def errors_at(forecasts: Forecasts, question: Question, by: str = "subject") -> pd.DataFrame:
    """Return the origin count and each metric at the question's horizon, by model and `by`."""
    errors = errors_by(forecasts, by, question.reduction, question.origins)
    if question.horizon_min not in errors.index.get_level_values("horizon_min"):
        raise NotApplicableError(
            f"no forecasts were scored at a horizon of {question.horizon_min} minutes"
        )
    return errors.xs(question.horizon_min, level="horizon_min")


def by_person(forecasts: Forecasts, question: Question) -> pd.DataFrame:
    """Return the question's metric for each person (rows) and model (columns)."""
    return forecasts.remembered(
        ("by person", question),
        lambda: errors_at(forecasts, question)[question.metric].unstack("model"),
    ).copy()


def mean_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """Average the output of `errors_by` by model and horizon, adding SDs in `_sd` columns."""
    groups = errors.groupby(["model", "horizon_min"])
    metrics = groups[[name for name in LOSSES if name in errors]]
    means = metrics.mean().join(metrics.std().add_suffix("_sd"))
    return means.assign(origins=groups["origins"].sum(), count=groups.size())


def by_group(rows: pd.DataFrame, group: str) -> pd.DataFrame:
    """Return the mean and SD over people of each metric and the bias, by `group` and model."""
    rows = with_losses(rows).assign(
        bias=rows["forecast"] - rows["observed"], repeat=rows.get("repeat", 0)
    )
    keys = [group, "model", "subject"]
    sums = rows.groupby([*keys, "repeat"], observed=True)[[*SUMS, "bias"]].sum()
    errors = errors_from(sums).assign(bias=sums["bias"] / sums["n"], n=sums["n"])
    person_errors = errors.groupby(keys, observed=True).mean()
    origins = person_errors.pop("n").groupby([group, "model"], observed=True).sum().astype(int)
    groups = person_errors.groupby([group, "model"], observed=True)
    return (
        groups.mean()
        .join(groups.std().add_suffix("_sd"))
        .assign(people=groups.size(), origins=origins)
    )


def by_range(forecasts: Forecasts, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """Return errors by the glycaemic range of the reading at the horizon: hypo, eu or hyper."""
    rows = forecasts.rows(
        ["model", "repeat", "subject", "observed", "forecast"],
        question.origins,
        model=models,
        repeat=forecasts.repeats_of(*models),
        horizon_min=question.horizon_min,
    )
    # The consensus ranges are in whole mg/dL. Rounding keeps 10.0 mmol/L in the target range.
    rounded = np.rint(rows["observed"].to_numpy())
    ranges = np.select([rounded < LOW_MGDL, rounded <= HIGH_MGDL], RANGES[:2], RANGES[2])
    errors = by_group(rows.assign(range=ranges), "range")
    return errors.assign(origins=errors["origins"] // forecasts.shuffles)


def in_lows(forecasts: Forecasts, question: Question, model: str) -> dict[str, float]:
    """Return a model's accuracy for readings below 70 mg/dL at the horizon, pooled over people.

    `foreseen` counts true positives, and `forecast_in_vain` counts false positives. The RMSE and
    bias are over the low readings only, in mg/dL.
    """
    columns = ["observed", "forecast"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    is_low = rows["observed"].round() < LOW_MGDL
    is_forecast_low = rows["forecast"].round() < LOW_MGDL
    errors = (rows["forecast"] - rows["observed"])[is_low]

    def count(flags: pd.Series) -> int:
        return int(flags.sum()) // forecasts.shuffles

    return {
        "low_readings": count(is_low),
        "foreseen": count(is_low & is_forecast_low),
        "forecast_in_vain": count(is_forecast_low & ~is_low),
        "rmse": np.sqrt((errors**2).mean()),
        "bias": errors.mean(),
    }


def rmse_against(forecasts: Forecasts, question: Question, model: str, target: str) -> float:
    """Return the mean over people of the RMSE against any target column, such as `denoised`."""
    columns = ["subject", target, "forecast"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    squared_errors = ((rows[target] - rows["forecast"]) ** 2).groupby(
        rows["subject"], observed=True
    )
    return float(np.sqrt(squared_errors.mean()).mean())


def error_spans(forecasts: Forecasts, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """Return Table 1 of Paul and Samanta (2015), indexed by kind of episode, person and model.

    `lowest` and `highest` are the extremes of reading minus forecast, as in the paper. `bias` is
    forecast minus reading, as elsewhere in glucli. `re_pct` is the percentage by which the RMSE
    exceeds that of the first model. The summary over people has the subject EVERYONE.
    """
    columns = ["model", "subject", "episode", "recording", "origin", "observed", "forecast"]
    rows = with_losses(forecasts.scored_rows(columns, question, model=models))
    rows["error"] = rows["observed"] - rows["forecast"]
    rows["into"] = "all" if question.origins == "all" else rows["episode"]
    rows["is_first_step"] = ~rows.duplicated(["model", "recording", "origin"])
    keys = ["into", "subject", "model"]
    groups = rows.astype(dict.fromkeys(keys, str)).groupby(keys)
    person_errors = groups.agg(origins=("is_first_step", "sum"))
    person_errors = person_errors.join(errors_from(groups[SUMS].sum())[["rmse", "mae"]])
    person_errors = person_errors.assign(
        lowest=groups["error"].min(), highest=groups["error"].max(), bias=-groups["error"].mean()
    ).reset_index()
    aggregations = {
        "origins": "sum",
        "rmse": "mean",
        "mae": "mean",
        "lowest": "min",
        "highest": "max",
    }
    overall = (
        person_errors.groupby(["into", "model"]).agg(aggregations | {"bias": "mean"}).reset_index()
    )
    spans = pd.concat([person_errors, overall.assign(subject=EVERYONE)]).set_index(keys)
    reference_rmse = spans.xs(models[0], level="model")["rmse"]
    spans["re_pct"] = [
        relative_error(rmse, reference_rmse[episode, subject])
        for (episode, subject, _), rmse in spans["rmse"].items()
    ]
    return spans.assign(bias=spans.pop("bias"))  # Bias is the last column of the saved table.


def history_hours(rows: pd.DataFrame, series: Mapping[str, Series]) -> pd.Series:
    """Return the hours from the start of each row's recording to its forecast origin."""
    start_times = {name: recording.times[0] for name, recording in series.items()}
    starts = rows["recording"].astype(str).map(start_times)
    return (rows["origin"] - starts).dt.total_seconds() / 3600


def by_history(
    forecasts: Forecasts, question: Question, series: Mapping[str, Series], bands: int
) -> pd.DataFrame:
    """Return the mean `hours` of history and pooled `mape`, by model and bin of history length."""
    columns = ["model", "recording", "origin", "observed", "forecast"]
    rows = with_losses(forecasts.rows(columns, question.origins, horizon_min=question.horizon_min))
    rows["hours"] = history_hours(rows, series)
    bin_hours = max(rows["hours"].max() / bands, forecasts.step_min / 60)
    rows["band"] = (rows["hours"] // bin_hours).clip(upper=bands - 1)
    groups = rows.groupby(["model", "band"], observed=True)
    return groups.agg(hours=("hours", "mean"), mape=("relative", "mean"))


def spread_over_test_sets(errors: pd.Series, size: int, draws: int = 4000) -> tuple[float, float]:
    """Return the central 95% range of the mean error over random test sets of `size` people."""
    rng = np.random.default_rng(0)
    test_sets = rng.permuted(np.tile(errors.to_numpy(), (draws, 1)), axis=1)[:, :size]
    low, high = np.quantile(test_sets.mean(axis=1), [0.025, 0.975])
    return float(low), float(high)
