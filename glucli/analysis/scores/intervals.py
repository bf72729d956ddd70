"""Coverage, width and pinball loss of prediction intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, Question
from glucli.metrics.errors import pinball
from glucli.models.base import QUANTILES
from glucli.runs.tables import QUANTILE_COLUMNS


@dataclass(frozen=True)
class IntervalScores:
    """Means over people. Coverage alone rewards wide intervals, but the pinball loss does not."""

    origins: int
    coverage_50_pct: float
    coverage_90_pct: float
    coverage_95_pct: float
    width_90: float
    pinball: float


def interval_scores(forecasts: Forecasts, model: str, question: Question) -> IntervalScores:
    """Score the intervals at the horizon. `origins` counts those at which there are quantiles."""
    person_scores = scores_by_person(forecasts, model, question)
    origins = int(person_scores.pop("origins").sum()) // forecasts.shuffles
    return IntervalScores(origins, **person_scores.mean())


def interval_score_by_person(forecasts: Forecasts, model: str, question: Question) -> pd.Series:
    """Return each person's mean interval score of the 90% prediction intervals, in mg/dL.

    The score is the interval's width plus 20 times the distance by which it misses the reading
    (Gneiting and Raftery 2007). Lower is better. A missing limit is replaced by the point forecast.
    """
    columns = ["subject", "observed", "forecast", "q050", "q950"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    lower, upper = (rows[limit].fillna(rows["forecast"]) for limit in ("q050", "q950"))
    miss = (lower - rows["observed"]).clip(lower=0) + (rows["observed"] - upper).clip(lower=0)
    scores = (upper - lower + 20 * miss).astype(float)
    return scores.groupby(rows["subject"], observed=True).mean()


def scores_by_person(forecasts: Forecasts, model: str, question: Question) -> pd.DataFrame:
    """Return the coverage, width and pinball loss of the prediction intervals for each person.

    A missing quantile is replaced by the point forecast in the pinball loss, and its interval
    counts as a miss. Otherwise a model would benefit from omitting quantiles where it is uncertain.
    A score is NaN if it needs a quantile that the model never provides.
    """
    columns = ["subject", "observed", "forecast", *QUANTILE_COLUMNS]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=question.horizon_min)
    has_quantile = rows[QUANTILE_COLUMNS].notna()
    filled = rows[QUANTILE_COLUMNS].mask(
        ~has_quantile & has_quantile.any(), rows["forecast"], axis=0
    )
    observed = rows["observed"]

    def covered(lower_column: str, upper_column: str) -> pd.Series:
        has_interval = has_quantile[lower_column].any() and has_quantile[upper_column].any()
        return observed.between(rows[lower_column], rows[upper_column]) * (
            100.0 if has_interval else np.nan
        )

    scores = pd.DataFrame(
        {
            "coverage_50_pct": covered("q250", "q750"),
            "coverage_90_pct": covered("q050", "q950"),
            "coverage_95_pct": covered("q025", "q975"),
            "width_90": (rows["q950"] - rows["q050"]).astype(float),
            "pinball": pinball(observed.to_numpy(), filled.to_numpy(), np.array(QUANTILES)),
        }
    ).groupby(rows["subject"], observed=True)
    origins = has_quantile.any(axis=1).groupby(rows["subject"], observed=True).sum()
    return scores.mean().assign(origins=origins)


def blank_quantiles(forecasts: Forecasts, model: str, question: Question) -> tuple[int, int]:
    """Count the origins that lack a quantile which the model gives elsewhere, and all origins."""
    has_quantile = forecasts.rows(
        QUANTILE_COLUMNS, question.origins, model=model, horizon_min=question.horizon_min
    ).notna()
    incomplete = int((~has_quantile & has_quantile.any()).any(axis=1).sum())
    return incomplete // forecasts.shuffles, len(has_quantile) // forecasts.shuffles
