"""How well forecast intervals hold the readings, and at what width."""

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
    """At the horizon. `origins` counts those at which the model gave quantiles."""
    people = scores_by_person(forecasts, model, question)
    origins = int(people.pop("origins").sum()) // forecasts.shuffles
    return IntervalScores(origins, **people.mean())


def scores_by_person(forecasts: Forecasts, model: str, question: Question) -> pd.DataFrame:
    """A quantile that is left blank counts as the point forecast, and its interval as a miss.

    Otherwise a model would gain by keeping silent where it is unsure. One that is never given has
    no score.
    """
    columns = ["subject", "observed", "forecast", *QUANTILE_COLUMNS]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    given = rows[QUANTILE_COLUMNS].notna()
    filled = rows[QUANTILE_COLUMNS].mask(~given & given.any(), rows["forecast"], axis=0)
    observed = rows["observed"]

    def covered(low: str, high: str) -> pd.Series:
        scored = given[low].any() and given[high].any()
        return observed.between(rows[low], rows[high]) * (100.0 if scored else np.nan)

    scores = pd.DataFrame(
        {
            "coverage_50_pct": covered("q250", "q750"),
            "coverage_90_pct": covered("q050", "q950"),
            "coverage_95_pct": covered("q025", "q975"),
            "width_90": (rows["q950"] - rows["q050"]).astype(float),
            "pinball": pinball(observed.to_numpy(), filled.to_numpy(), np.array(QUANTILES)),
        }
    ).groupby(rows["subject"], observed=True)
    origins = given.any(axis=1).groupby(rows["subject"], observed=True).sum()
    return scores.mean().assign(origins=origins)


def blank_quantiles(forecasts: Forecasts, model: str, question: Question) -> tuple[int, int]:
    """How many origins lack a quantile that the model gives at others, and of how many."""
    at = {"model": model, "horizon_min": question.horizon_min}
    given = forecasts.rows(QUANTILE_COLUMNS, question.origins, **at).notna()
    blank = int((~given & given.any()).any(axis=1).sum())
    return blank // forecasts.shuffles, len(given) // forecasts.shuffles
