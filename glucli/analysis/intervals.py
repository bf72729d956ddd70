"""How well forecast intervals hold the readings, and at what width."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, Question
from glucli.metrics.errors import pinball
from glucli.models.base import QUANTILES
from glucli.runs.tables import QUANTILE_COLUMNS


@dataclass(frozen=True)
class IntervalScores:
    """Means over people. Coverage alone rewards any wide band; the pinball loss does not."""

    origins: int
    coverage_50_pct: float
    coverage_90_pct: float
    coverage_95_pct: float
    width_90: float
    pinball: float


def interval_scores(forecasts: Forecasts, model: str, question: Question) -> IntervalScores:
    """At the horizon, over the origins at which the model gave quantiles."""
    people = scores_by_person(forecasts, model, question)
    origins = int(people.pop("origins").sum()) // forecasts.shuffles
    return IntervalScores(origins, **people.mean())


def scores_by_person(forecasts: Forecasts, model: str, question: Question) -> pd.DataFrame:
    columns = ["subject", "observed", *QUANTILE_COLUMNS]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    rows = rows.dropna()
    observed, quantiles = rows["observed"], rows[QUANTILE_COLUMNS].to_numpy()
    scores = pd.DataFrame(
        {
            "coverage_50_pct": 100 * observed.between(rows["q250"], rows["q750"]),
            "coverage_90_pct": 100 * observed.between(rows["q050"], rows["q950"]),
            "coverage_95_pct": 100 * observed.between(rows["q025"], rows["q975"]),
            "width_90": (rows["q950"] - rows["q050"]).astype(float),
            "pinball": pinball(observed.to_numpy(), quantiles, np.array(QUANTILES)),
        }
    ).groupby(rows["subject"], observed=True)
    return scores.mean().assign(origins=scores.size())
