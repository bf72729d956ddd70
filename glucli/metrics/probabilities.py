"""The chance that a reading lies below a limit, from a forecast's quantiles."""

from collections.abc import Sequence

import numpy as np

from glucli.numerics.jit import Floats


def chance_below(limit: float, quantiles: Floats, levels: Sequence[float]) -> float:
    """Log odds are taken as straight between the quantiles, and on beyond the outer ones.

    That is exact for a logistic distribution, whose tails are about those of forecast errors.
    """
    log_odds = np.log(np.divide(levels, np.subtract(1, levels)))
    place = np.clip(np.searchsorted(quantiles, limit), 1, len(quantiles) - 1)
    (low, high), (near, far) = quantiles[place - 1 : place + 1], log_odds[place - 1 : place + 1]
    at_limit = near + (far - near) * (limit - low) / max(high - low, 1e-9)
    return float(0.5 + 0.5 * np.tanh(at_limit / 2))
