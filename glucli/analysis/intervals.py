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
    rows = rows.dropna(subset=QUANTILE_COLUMNS, how="all")
    observed, quantiles = rows["observed"], rows[QUANTILE_COLUMNS].to_numpy()

    def covered(low: str, high: str) -> pd.Series:
        """Blank where either end is, as forecasts made elsewhere may have only some."""
        return 100 * observed.between(rows[low], rows[high]).where(
            (rows[low] + rows[high]).notna()
        ).astype(float)

    scores = pd.DataFrame(
        {
            "coverage_50_pct": covered("q250", "q750"),
            "coverage_90_pct": covered("q050", "q950"),
            "coverage_95_pct": covered("q025", "q975"),
            "width_90": (rows["q950"] - rows["q050"]).astype(float),
            "pinball": pinball(observed.to_numpy(), quantiles, np.array(QUANTILES)),
        }
    ).groupby(rows["subject"], observed=True)
    return scores.mean().assign(origins=scores.size())
