"""Checks for errors so low that they suggest data leakage."""

from collections.abc import Sequence

import pandas as pd

from glucli.analysis.forecasts import Forecasts
from glucli.analysis.scores.errors import errors_by, mean_errors
from glucli.config.report import Origins

# On real data, the best built-in models reach 0.65 to 0.8 of persistence's RMSE at these horizons.
LOWEST_RATIO = 0.65
_SHORTEST_HORIZON_MIN, _LONGEST_HORIZON_MIN = 15, 120
# Smooth or simulated data favour every model, so a suspect must also beat the checked models.
_RATIO_TO_BEST_CHECKED = 0.85
_FEWEST_ORIGINS = 20
# On the smoothest sensors any model reaches a ratio of about 0.6 at 30 minutes, and less earlier.
_DATA_LEAKAGE_RATIO = 0.5
_DATA_LEAKAGE_SHORTEST_HORIZON_MIN = 30
_DATA_LEAKAGE_FEWEST_ORIGINS = 150


def too_good(
    forecasts: Forecasts, model: str, baseline: str, checked: Sequence[str], origins: Origins
) -> tuple[int, float] | None:
    """Look for an RMSE far below those of the baseline and of the leakage-tested `checked` models.

    Return the horizon with the lowest ratio to the baseline's RMSE, and that ratio, or None.
    """
    rmse = _rmse_by_horizon(forecasts, origins, _SHORTEST_HORIZON_MIN, _FEWEST_ORIGINS)
    beats_checked = rmse[model] < _RATIO_TO_BEST_CHECKED * rmse[list(checked)].min(axis=1)
    return _lowest_below((rmse[model] / rmse[baseline])[beats_checked], LOWEST_RATIO)


def beyond_any_model(
    forecasts: Forecasts, model: str, baseline: str, origins: Origins
) -> tuple[int, float] | None:
    """Look for an RMSE so far below the baseline's that the data must hold future information.

    Return the horizon with the lowest ratio to the baseline's RMSE, and that ratio, or None.
    """
    rmse = _rmse_by_horizon(
        forecasts, origins, _DATA_LEAKAGE_SHORTEST_HORIZON_MIN, _DATA_LEAKAGE_FEWEST_ORIGINS
    )
    return _lowest_below(rmse[model] / rmse[baseline], _DATA_LEAKAGE_RATIO)


def _rmse_by_horizon(
    forecasts: Forecasts, origins: Origins, shortest_min: int, fewest_origins: int
) -> pd.DataFrame:
    """Return the RMSE by horizon (rows) and model (columns), or NaN where origins are too few."""
    means = mean_errors(errors_by(forecasts, "subject", "at_horizon", origins))
    rmse = means["rmse"].where(means["origins"] >= fewest_origins).unstack("model")
    return rmse.loc[shortest_min:_LONGEST_HORIZON_MIN]


def _lowest_below(ratios: pd.Series, limit: float) -> tuple[int, float] | None:
    suspect = ratios[ratios < limit]
    return (int(suspect.idxmin()), float(suspect.min())) if len(suspect) else None
