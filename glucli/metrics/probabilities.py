"""The predicted probability that glucose is below a limit, from a forecast's quantiles."""

from collections.abc import Sequence

import numpy as np

from glucli.numerics.jit import Floats


def chance_below(limit: float, quantiles: Floats, levels: Sequence[float]) -> float:
    """Return P(glucose < limit), interpolating and extrapolating the log odds linearly.

    This is exact for a logistic distribution, whose tails resemble those of forecast errors.
    """
    log_odds = np.log(np.divide(levels, np.subtract(1, levels)))
    upper = np.clip(np.searchsorted(quantiles, limit), 1, len(quantiles) - 1)
    lower = upper - 1
    log_odds_rise = log_odds[upper] - log_odds[lower]
    width = max(quantiles[upper] - quantiles[lower], 1e-9)
    log_odds_at_limit = log_odds[lower] + log_odds_rise * (limit - quantiles[lower]) / width
    return float(0.5 + 0.5 * np.tanh(log_odds_at_limit / 2))
