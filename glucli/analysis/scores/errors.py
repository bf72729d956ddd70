"""Point errors: computed for each person or recording first, and only then averaged."""

from collections.abc import Mapping, Sequence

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
    """Origins, RMSE, MAE and MAPE, indexed by model, horizon and `by` (subject or recording)."""
    question = ("errors", by, reduction, origins)
    return forecasts.remembered(question, lambda: _errors_by(forecasts, *question[1:])).copy()


def _errors_by(
    forecasts: Forecasts, by: str, reduction: Reduction, origins: Origins
) -> pd.DataFrame:
    sums = forecasts.totals(origins).groupby(["model", by, "horizon_min"])[SUMS].sum()
    counts = sums["n"] // forecasts.shuffles
    if reduction == "over_path":
        sums = sums.groupby(["model", by]).cumsum()
    errors = errors_from(sums)
    errors.insert(0, "origins", counts)
    return errors.swaplevel(1, 2).sort_index()


def errors_at(forecasts: Forecasts, question: Question, by: str = "subject") -> pd.DataFrame:
    """As `errors_by`, at the question's horizon alone."""
    errors = errors_by(forecasts, by, question.reduction, question.origins)
    if question.horizon_min not in errors.index.get_level_values("horizon_min"):
        raise NotApplicableError(f"nothing is scored at {question.horizon_min} minutes")
    return errors.xs(question.horizon_min, level="horizon_min")


def by_person(forecasts: Forecasts, question: Question) -> pd.DataFrame:
    """One error for each person (rows) and model (columns)."""
    return forecasts.remembered(
        ("by person", question),
        lambda: errors_at(forecasts, question)[question.metric].unstack("model"),
    ).copy()


def mean_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """`errors_by`, averaged for each model and horizon. Columns that end in _sd are spreads."""
    groups = errors.groupby(["model", "horizon_min"])
    measures = groups[[name for name in LOSSES if name in errors]]
    means = measures.mean().join(measures.std().add_suffix("_sd"))
    return means.assign(origins=groups["origins"].sum(), count=groups.size())


def by_group(rows: pd.DataFrame, group: str) -> pd.DataFrame:
    """Mean and SD over people of the errors in each value of a column, by group and model."""
    rows = with_losses(rows).assign(bias=rows["forecast"] - rows["observed"])
    sums = rows.groupby([group, "model", "subject"], observed=True)[[*SUMS, "bias"]].sum()
    people = errors_from(sums).assign(bias=sums["bias"] / sums["n"])
    groups = people.groupby([group, "model"], observed=True)
    origins = sums["n"].groupby([group, "model"], observed=True).sum()
    return (
        groups.mean()
        .join(groups.std().add_suffix("_sd"))
        .assign(people=groups.size(), origins=origins)
    )


def by_range(forecasts: Forecasts, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """`by_group`, by the range of the reading at the horizon: hypo, eu or hyper."""
    columns = ["model", "subject", "observed", "forecast"]
    rows = forecasts.rows(columns, question.origins, model=models, horizon_min=question.horizon_min)
    # In whole mg/dL, as the consensus has it: 70 and 10.0 mmol/L are in range.
    whole = np.rint(rows["observed"].to_numpy())
    ranges = np.select([whole < LOW_MGDL, whole <= HIGH_MGDL], RANGES[:2], RANGES[2])
    errors = by_group(rows.assign(range=ranges), "range")
    return errors.assign(origins=errors["origins"] // forecasts.shuffles)


def in_lows(forecasts: Forecasts, question: Question, model: str) -> dict[str, float]:
    """At the horizon, pooled over the readings below 70 mg/dL, and over those forecast to be."""
    columns = ["observed", "forecast"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    low, foreseen = (rows[name].round() < LOW_MGDL for name in columns)
    errors = (rows["forecast"] - rows["observed"])[low]
    counts = {"low_readings": low, "foreseen": low & foreseen, "forecast_in_vain": foreseen & ~low}
    return {name: int(own.sum()) // forecasts.shuffles for name, own in counts.items()} | {
        "rmse": np.sqrt((errors**2).mean()),
        "bias": errors.mean(),
    }


def rmse_against(forecasts: Forecasts, question: Question, model: str, target: str) -> float:
    """The mean over people of the RMSE at the horizon against any column, such as `denoised`."""
    columns = ["subject", target, "forecast"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    squares = ((rows[target] - rows["forecast"]) ** 2).groupby(rows["subject"], observed=True)
    return float(np.sqrt(squares.mean()).mean())


def error_spans(forecasts: Forecasts, question: Question, models: Sequence[str]) -> pd.DataFrame:
    """Table 1 of Paul and Samanta (2015), indexed by kind of episode, person and model.

    `lowest` and `highest` are of reading minus forecast, as in the paper, and `bias` is forecast
    minus reading, as everywhere. `re_pct` is the RMSE's excess over that of the first model.
    EVERYONE stands among the people.
    """
    columns = ["model", "subject", "episode", "recording", "origin", "observed", "forecast"]
    rows = with_losses(forecasts.scored_rows(columns, question, model=models))
    rows["error"] = rows["observed"] - rows["forecast"]
    rows["into"] = "all" if question.origins == "all" else rows["episode"]
    rows["starts"] = ~rows.duplicated(["model", "recording", "origin"])
    keys = ["into", "subject", "model"]
    groups = rows.astype(dict.fromkeys(keys, str)).groupby(keys)
    people = groups.agg(origins=("starts", "sum"))
    people = people.join(errors_from(groups[SUMS].sum())[["rmse", "mae"]])
    people = people.assign(
        lowest=groups["error"].min(), highest=groups["error"].max(), bias=-groups["error"].mean()
    ).reset_index()
    how = {"origins": "sum", "rmse": "mean", "mae": "mean", "lowest": "min", "highest": "max"}
    overall = people.groupby(["into", "model"]).agg(how | {"bias": "mean"}).reset_index()
    spans = pd.concat([people, overall.assign(subject=EVERYONE)]).set_index(keys)
    reference = spans.xs(models[0], level="model")["rmse"]
    spans["re_pct"] = [relative_error(e, reference[key[:2]]) for key, e in spans["rmse"].items()]
    return spans.assign(bias=spans.pop("bias"))


def history_hours(rows: pd.DataFrame, series: Mapping[str, Series]) -> pd.Series:
    """From the start of each row's recording to its origin."""
    starts = rows["recording"].astype(str).map({name: one.times[0] for name, one in series.items()})
    return (rows["origin"] - starts).dt.total_seconds() / 3600


def by_history(
    forecasts: Forecasts, question: Question, series: Mapping[str, Series], bands: int
) -> pd.DataFrame:
    """Mean `hours` of history and `mape` at the horizon, pooled by model and band of history."""
    columns = ["model", "recording", "origin", "observed", "forecast"]
    rows = with_losses(forecasts.rows(columns, question.origins, horizon_min=question.horizon_min))
    rows["hours"] = history_hours(rows, series)
    width = max(rows["hours"].max() / bands, forecasts.step_min / 60)
    rows["band"] = (rows["hours"] // width).clip(upper=bands - 1)
    groups = rows.groupby(["model", "band"], observed=True)
    return groups.agg(hours=("hours", "mean"), mape=("relative", "mean"))


def spread_over_test_sets(errors: pd.Series, size: int, draws: int = 4000) -> tuple[float, float]:
    """Where the mean error of `size` people drawn at random falls 95 times in 100."""
    rng = np.random.default_rng(0)
    drawn = rng.permuted(np.tile(errors.to_numpy(), (draws, 1)), axis=1)[:, :size]
    low, high = np.quantile(drawn.mean(axis=1), [0.025, 0.975])
    return float(low), float(high)
