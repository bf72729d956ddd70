"""Whether forecasts that could not be checked for look-ahead are too good to be causal."""

from __future__ import annotations

from collections.abc import Sequence

from glucli.analysis.errors import errors_by, mean_errors
from glucli.analysis.forecasts import Forecasts
from glucli.config.report import Origins

# On real data our best models reach about 0.70 of persistence's RMSE, at these horizons.
LOWEST_RATIO, _HORIZONS_MIN = 0.65, (15, 120)
# Smooth or simulated data let every model do better, so it must also be far ahead of ours.
_BELOW_OUR_BEST, _FEWEST_ORIGINS = 0.85, 20


def too_good(
    forecasts: Forecasts, model: str, baseline: str, checked: Sequence[str], origins: Origins
) -> tuple[int, float] | None:
    """The horizon at which it is least believable, and its RMSE over the baseline's there."""
    means = mean_errors(errors_by(forecasts, "subject", "at_horizon", origins))
    rmse = means["rmse"][means["origins"] >= _FEWEST_ORIGINS].unstack("model")
    if rmse.empty:
        return None
    rmse = rmse.loc[_HORIZONS_MIN[0] : _HORIZONS_MIN[1]]
    ratio = rmse[model] / rmse[baseline]
    ahead = rmse[model] < _BELOW_OUR_BEST * rmse[list(checked)].min(axis=1)
    suspect = ratio[ahead & (ratio < LOWEST_RATIO)]
    return (int(suspect.idxmin()), float(suspect.min())) if len(suspect) else None
