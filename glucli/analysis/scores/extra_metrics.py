"""Summaries and paired tests of the `report.extra_metrics` that were saved with a run."""

import numpy as np
import pandas as pd

from glucli.analysis.comparison import paired_by_repeat
from glucli.analysis.scores.errors import Spread
from glucli.analysis.study import Study
from glucli.metrics.extra import EXTRA_METRICS, ExtraMetric
from glucli.metrics.significance import Estimate, paired_difference


def extra_metric_names(study: Study) -> list[str]:
    return list(study.run.manifest.get("extra_metrics", []))


def built_in_metric(name: str) -> ExtraMetric | None:
    return EXTRA_METRICS.get(name)


def _by_repeat(study: Study, metric: str, model: str, horizon_min: int) -> pd.DataFrame:
    """Return a table of people by repeats, without the people for whom a value is missing."""
    rows = study.run.extra_metrics
    labels = {"sweep": study.variant, "metric": metric, "model": model, "horizon_min": horizon_min}
    rows = rows[(rows[list(labels)] == pd.Series(labels)).all(axis=1)]
    return rows.pivot(index="subject", columns="repeat", values="value").dropna()


def extra_spread(study: Study, metric: str, model: str, horizon_min: int) -> Spread:
    values = _by_repeat(study, metric, model, horizon_min)
    if values.empty:
        return Spread(Estimate(np.nan), np.nan, np.nan)
    return Spread.of(values, lowest=0 if metric in EXTRA_METRICS else -np.inf)


def extra_difference(
    study: Study, metric: str, model: str, comparator: str, horizon_min: int
) -> tuple[Estimate, int]:
    """Return the model's value minus the comparator's, and the number of people who have both."""
    first, second = (_by_repeat(study, metric, name, horizon_min) for name in (model, comparator))
    first, second = first.align(second, join="inner", axis=0)
    if first.empty:
        return Estimate(np.nan), 0
    return paired_difference(*paired_by_repeat(first, second)), len(first)
