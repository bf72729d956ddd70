"""The continuous glucose error grid (Kovatchev et al. 2004), in its published, directional form.

Values are mg/dL and rates are mg/dL per minute.
"""

import numpy as np

from glucli.metrics.error_grids import Labels
from glucli.numerics.jit import Floats

RANGES = ("hypo", "eu", "hyper")
VERDICTS = {"AP": "accurate", "BE": "benign", "EP": "erroneous"}
_ERRONEOUS_RATES = {"hypo": ["uD", "uE"], "eu": ["uE", "lE"], "hyper": ["lD", "uE", "lE"]}


def glucose_range(observed: Floats) -> Labels:
    return np.select([observed <= 70, observed <= 180], RANGES[:2], RANGES[2])


def point_zones(observed: Floats, forecast: Floats, observed_rate: Floats) -> Labels:
    """Upper limits widen while glucose falls, and lower limits while it rises."""
    r, t = observed, forecast
    up = np.select([observed_rate < -2, observed_rate < -1], [20, 10], 0)
    down = np.select([observed_rate > 2, observed_rate > 1], [20, 10], 0)
    rules = {
        "A": ((r <= 70) & (t <= 70 + up)) | ((t >= 0.8 * r - down) & (t <= 1.2 * r + up)),
        "C": ((r > 70) & (t > r + 110 + up)) | ((r <= 180) & (t < 1.4 * r - 182 - down)),
        "D": ((r <= 70) & (t <= 180 + up)) | ((r > 240) & (t >= 70 - down) & (t < 180 - down)),
        "E": (r <= 70) | ((r > 180) & (t < 70 - down)),
    }
    return np.select(list(rules.values()), list(rules), "B")


def rate_zones(observed_rate: Floats, forecast_rate: Floats) -> Labels:
    x, y = observed_rate, forecast_rate
    within_double = (y >= np.minimum(x / 2, 2 * x)) & (y <= np.maximum(x / 2, 2 * x))
    rules = {
        "A": ((y >= x - 1) & (y <= x + 1)) | within_double,
        "B": ((y >= x - 2) & (y <= x + 2)) | ((x <= -1) & (y <= -1)) | ((x >= 1) & (y >= 1)),
        "C": np.abs(x) <= 1,
        "D": np.abs(y) <= 1,
    }
    zones = np.select(list(rules.values()), list(rules), "E")
    return np.where(zones <= "B", zones, np.char.add(np.where(y > x, "u", "l"), zones))


def verdicts(
    observed: Floats, forecast: Floats, observed_rate: Floats, forecast_rate: Floats
) -> Labels:
    """AP, BE or EP for each forecast."""
    point = point_zones(observed, forecast, observed_rate)
    rate, ranges = rate_zones(observed_rate, forecast_rate), glucose_range(observed)
    erroneous = (point > "B") | ((point == "B") & (ranges == "hypo"))
    for name, zones in _ERRONEOUS_RATES.items():
        erroneous |= (ranges == name) & np.isin(rate, zones)
    return np.select([erroneous, np.isin(rate, ["A", "B"])], ["EP", "AP"], "BE")
