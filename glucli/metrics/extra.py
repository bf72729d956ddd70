"""The built-in metrics of `report.extra_metrics`, which need more than a point forecast's error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.data.series import Series
from glucli.metrics.errors import pinball
from glucli.units import MINUTES_PER_DAY


@dataclass(frozen=True)
class ExtraMetric:
    label: str
    explanation: str
    """A sentence for the methods text and the notes of tables."""
    compute: Callable[[pd.DataFrame, Mapping[str, Series]], float]
    """A function of one person's rows at one horizon, and of the run's series by recording."""
    is_in_glucose_units: bool = False


def mase(rows: pd.DataFrame, series: Mapping[str, Series]) -> float:
    """Return the mean absolute scaled error, with each recording's own scale."""
    first_origins = rows.groupby("recording")["origin"].min()
    scales = {name: _naive_error(series[name], time) for name, time in first_origins.items()}
    absolute_errors = (rows["observed"] - rows["forecast"]).abs()
    return float((absolute_errors / rows["recording"].map(scales)).mean())


def _naive_error(series: Series, first_origin: pd.Timestamp) -> float:
    """Return the mean absolute change between successive readings, up to the first origin."""
    changes = np.abs(np.diff(np.where(series.measured, series.glucose, np.nan)))
    is_known = ~np.isnan(changes)
    is_earlier = is_known & (series.times[1:] <= first_origin.to_datetime64())
    has_a_day = is_earlier.sum() * series.step_min >= MINUTES_PER_DAY
    selected = changes[is_earlier if has_a_day else is_known]
    return float(selected.mean()) if selected.any() else np.nan


def quantile_score(rows: pd.DataFrame, series: Mapping[str, Series]) -> float:
    """Return the mean pinball loss. A point forecast stands in for any missing quantile."""
    quantiles = rows.filter(regex=r"^q\d{3}$")
    levels = np.array([int(column[1:]) / 1000 for column in quantiles])
    filled = np.where(quantiles.isna(), rows[["forecast"]], quantiles)
    return float(pinball(rows["observed"].to_numpy(), filled, levels).mean())


EXTRA_METRICS = {
    "mase": ExtraMetric(
        "MASE",
        "The mean absolute scaled error (MASE; Hyndman and Koehler 2006) divides the absolute "
        "error by the mean absolute change between successive readings before the recording's "
        "first forecast origin, or in the whole recording if less than a day precedes it.",
        mase,
    ),
    "quantile_score": ExtraMetric(
        "Quantile score",
        "The quantile score is the pinball loss (Koenker and Bassett 1978), averaged over eight "
        "quantiles from 2.5% to 97.5%. A model without quantiles has its point forecast for each.",
        quantile_score,
        is_in_glucose_units=True,
    ),
}


def metric_name(entry: str) -> str:
    """Return the column name of an entry of `report.extra_metrics`, such as `mine.py:worst`."""
    return entry.rpartition(":")[2]
