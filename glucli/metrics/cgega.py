"""Continuous glucose error grid analysis (CG-EGA; Kovatchev et al. 2004).

This is the published, directional form. Glucose is in mg/dL, and rates are in mg/dL per minute.
"""

import numpy as np

from glucli.metrics.error_grids import Labels
from glucli.numerics.jit import Flags, Floats

RANGES = ("hypo", "eu", "hyper")
VERDICTS = {"AP": "accurate", "BE": "benign", "EP": "erroneous"}
_ERRONEOUS_RATES = {"hypo": ["uD", "uE"], "eu": ["uE", "lE"], "hyper": ["lD", "uE", "lE"]}


def glucose_range(observed: Floats) -> Labels:
    """Label each reading as hypoglycaemic, euglycaemic or hyperglycaemic."""
    return np.select([observed <= 70, observed <= 180], RANGES[:2], RANGES[2])


def point_zones(observed: Floats, forecast: Floats, observed_rate: Floats) -> Labels:
    """Return the zone of each forecast on the point error grid.

    The upper limits widen while glucose falls, and the lower limits while it rises.
    """
    upper_margin = np.select([observed_rate < -2, observed_rate < -1], [20, 10], 0)
    lower_margin = np.select([observed_rate > 2, observed_rate > 1], [20, 10], 0)
    is_hypo = observed <= 70
    forecast_is_hypo = forecast < 70 - lower_margin
    forecast_in_range = (forecast >= 70 - lower_margin) & (forecast < 180 - lower_margin)
    within_20_percent = (forecast >= 0.8 * observed - lower_margin) & (
        forecast <= 1.2 * observed + upper_margin
    )
    far_too_high = (observed > 70) & (forecast > observed + 110 + upper_margin)
    far_too_low = (observed <= 180) & (forecast < 1.4 * observed - 182 - lower_margin)
    rules = {  # the first rule that holds gives the zone
        "A": (is_hypo & (forecast <= 70 + upper_margin)) | within_20_percent,
        "C": far_too_high | far_too_low,
        "D": (is_hypo & (forecast <= 180 + upper_margin)) | ((observed > 240) & forecast_in_range),
        "E": is_hypo | ((observed > 180) & forecast_is_hypo),
    }
    return np.select(list(rules.values()), list(rules), "B")


def rate_zones(observed_rate: Floats, forecast_rate: Floats) -> Labels:
    """Return the zone of each forecast on the rate error grid.

    Zones C to E are prefixed with "u" (upper) if the forecast rate is too high, and otherwise with
    "l" (lower).
    """

    def is_between(lower: Floats, upper: Floats) -> Flags:
        return (forecast_rate >= lower) & (forecast_rate <= upper)

    half, double = observed_rate / 2, 2 * observed_rate
    within_factor_of_two = is_between(np.minimum(half, double), np.maximum(half, double))
    both_falling = (observed_rate <= -1) & (forecast_rate <= -1)
    both_rising = (observed_rate >= 1) & (forecast_rate >= 1)
    rules = {  # the first rule that holds gives the zone
        "A": is_between(observed_rate - 1, observed_rate + 1) | within_factor_of_two,
        "B": is_between(observed_rate - 2, observed_rate + 2) | both_falling | both_rising,
        "C": np.abs(observed_rate) <= 1,
        "D": np.abs(forecast_rate) <= 1,
    }
    zones = np.select(list(rules.values()), list(rules), "E")
    prefixes = np.where(forecast_rate > observed_rate, "u", "l")
    return np.where(zones <= "B", zones, np.char.add(prefixes, zones))


def verdicts(
    observed: Floats, forecast: Floats, observed_rate: Floats, forecast_rate: Floats
) -> Labels:
    """Classify each forecast as accurate (AP), a benign error (BE) or erroneous (EP)."""
    point_zone = point_zones(observed, forecast, observed_rate)
    rate_zone, ranges = rate_zones(observed_rate, forecast_rate), glucose_range(observed)
    erroneous = (point_zone > "B") | ((point_zone == "B") & (ranges == "hypo"))
    for range_name, erroneous_zones in _ERRONEOUS_RATES.items():
        erroneous |= (ranges == range_name) & np.isin(rate_zone, erroneous_zones)
    return np.select([erroneous, np.isin(rate_zone, ["A", "B"])], ["EP", "AP"], "BE")
