"""Single forecasts that show what a model's errors look like."""

from collections.abc import Sequence

import pandas as pd

from glucli.analysis.forecasts import Forecasts, Question, with_losses


def at_percentiles(
    forecasts: Forecasts, model: str, question: Question, percentiles: Sequence[float]
) -> list[pd.DataFrame]:
    """The rows of the forecasts whose RMSE up to the horizon lies at each percentile."""
    keys, steps = ["fold", "recording", "origin"], list(range(1, question.horizon_min + 1))
    columns = [*keys, "horizon_min", "last", "observed", "forecast", "q050", "q950"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=steps)
    paths = with_losses(rows).groupby(keys, observed=True)["squared"]
    errors, lengths = paths.mean(), paths.size()
    ranked = errors[lengths == lengths.max()].sort_values(kind="stable").index
    chosen = [ranked[round(share / 100 * (len(ranked) - 1))] for share in percentiles]
    return [rows.loc[paths.indices[key]] for key in chosen]
