"""Example forecasts, chosen at given percentiles of a model's error."""

from collections.abc import Sequence

import pandas as pd

from glucli.analysis.forecasts import Forecasts, Question, with_losses


def at_percentiles(
    forecasts: Forecasts, model: str, question: Question, percentiles: Sequence[float]
) -> list[pd.DataFrame]:
    """Return the rows of the complete forecast at each percentile of RMSE up to the horizon."""
    keys = ["fold", "recording", "origin"]
    horizons = list(range(1, question.horizon_min + 1))
    columns = [*keys, "horizon_min", "last", "observed", "forecast", "q050", "q950"]
    rows = forecasts.rows(columns, question.origins, model=model, horizon_min=horizons)
    paths = with_losses(rows).groupby(keys, observed=True)["squared"]
    mse, lengths = paths.mean(), paths.size()
    ranked_keys = mse[lengths == lengths.max()].sort_values(kind="stable").index
    ranks = [round(percentile / 100 * (len(ranked_keys) - 1)) for percentile in percentiles]
    return [rows.loc[paths.indices[ranked_keys[rank]]] for rank in ranks]
