"""Whether forecasts are too good to be causal."""

from collections.abc import Sequence

import pandas as pd

from glucli.analysis.forecasts import Forecasts
from glucli.analysis.scores.errors import errors_by, mean_errors
from glucli.config.report import Origins

# On real data our best models reach 0.65 to 0.8 of persistence's RMSE, at these horizons.
LOWEST_RATIO, _HORIZONS_MIN = 0.65, (15, 120)
# Smooth or simulated data let every model do better, so it must also be far ahead of ours.
_BELOW_OUR_BEST, _FEWEST_ORIGINS = 0.85, 20
# The smoothest sensors let any model reach about 0.6 at 30 minutes, and less before that.
_BEYOND_ANY, _SETTLED_MIN, _FEWEST_FOR_ANY = 0.5, 30, 150


def too_good(
    forecasts: Forecasts, model: str, baseline: str, checked: Sequence[str], origins: Origins
) -> tuple[int, float] | None:
    """The horizon at which it is least believable, and its RMSE over the baseline's there."""
    rmse = _rmse(forecasts, origins, _HORIZONS_MIN[0], _FEWEST_ORIGINS)
    ahead = rmse[model] < _BELOW_OUR_BEST * rmse[list(checked)].min(axis=1)
    return _lowest((rmse[model] / rmse[baseline])[ahead], LOWEST_RATIO)


def beyond_any_model(
    forecasts: Forecasts, model: str, baseline: str, origins: Origins
) -> tuple[int, float] | None:
    """As `too_good`, whatever the others reach. Then it is the data that look ahead."""
    rmse = _rmse(forecasts, origins, _SETTLED_MIN, _FEWEST_FOR_ANY)
    return _lowest(rmse[model] / rmse[baseline], _BEYOND_ANY)


def _rmse(forecasts: Forecasts, origins: Origins, shortest: int, fewest: int) -> pd.DataFrame:
    """A row for each horizon that can be judged, and a column for each model."""
    means = mean_errors(errors_by(forecasts, "subject", "at_horizon", origins))
    rmse = means["rmse"].where(means["origins"] >= fewest).unstack("model")
    return rmse.loc[shortest : _HORIZONS_MIN[1]]


def _lowest(ratios: pd.Series, limit: float) -> tuple[int, float] | None:
    suspect = ratios[ratios < limit]
    return (int(suspect.idxmin()), float(suspect.min())) if len(suspect) else None
