"""Clinical error grids for single values, in mg/dL."""

import numpy as np
from numpy.typing import NDArray

from glucli.numerics.jit import Floats

Labels = NDArray[np.str_]
Line = list[tuple[float, float]]
ZONES = "ABCDE"

# Pfützner et al. (2013). Crossing a line away from the diagonal enters its zone.
PARKES_UPPER: dict[int, dict[str, Line]] = {
    1: {
        "B": [(0, 50), (30, 50), (140, 170), (280, 380), (430, 550)],
        "C": [(0, 60), (30, 60), (50, 80), (70, 110), (260, 550)],
        "D": [(0, 100), (25, 100), (50, 125), (80, 215), (125, 550)],
        "E": [(0, 150), (35, 155), (50, 550)],
    },
    2: {
        "B": [(0, 50), (30, 50), (230, 330), (440, 550)],
        "C": [(0, 60), (30, 60), (280, 550)],
        "D": [(0, 80), (25, 80), (35, 90), (125, 550)],
        "E": [(0, 200), (35, 200), (50, 550)],
    },
}
PARKES_LOWER: dict[int, dict[str, Line]] = {
    1: {
        "B": [(50, 0), (50, 30), (170, 145), (385, 300), (550, 450)],
        "C": [(120, 0), (120, 30), (260, 130), (550, 250)],
        "D": [(250, 0), (250, 40), (550, 150)],
    },
    2: {
        "B": [(50, 0), (50, 30), (90, 80), (330, 230), (550, 450)],
        "C": [(90, 0), (260, 130), (550, 250)],
        "D": [(250, 0), (250, 40), (410, 110), (550, 160)],
    },
}
# Klonoff et al. (2024), likewise.
DTS_UPPER: dict[str, Line] = {
    "B": [(0, 60), (50, 60), (500, 600)],
    "C": [(0, 86.5), (50, 86.5), (347, 600)],
    "D": [(0, 124), (50, 124), (241, 600)],
    "E": [(0, 179), (50, 179), (167, 600)],
}
DTS_LOWER: dict[str, Line] = {
    "B": [(62.5, 0), (62.5, 50), (600, 480)],
    "C": [(97.5, 0), (97.5, 50), (600, 307)],
    "D": [(153, 0), (153, 50), (600, 197)],
    "E": [(238, 0), (238, 50), (600, 126)],
}
# Rounding must not move a point off its line.
_ON_THE_LINE = 1e-9


def clarke(observed: Floats, forecast: Floats) -> Labels:
    """Zones of Clarke et al. (1987)."""
    r, t = observed, forecast
    rules = {
        "E": ((r <= 70) & (t >= 180)) | ((r >= 180) & (t <= 70)),
        "A": (np.abs(t - r) <= 0.2 * r) | ((r < 70) & (t < 70)),
        "C": ((r >= 130) & (r <= 180) & (t < 1.4 * (r - 130))) | ((r > 70) & (t > r + 110)),
        "D": (t >= 70) & (t < 180) & ((r < 70) | (r > 240)),
    }
    return np.select(list(rules.values()), list(rules), "B")


def parkes(observed: Floats, forecast: Floats, diabetes_type: int = 1) -> Labels:
    """Zones of the consensus grid (Parkes et al. 2000). A point on a line takes the better."""
    return _zones(observed, forecast, PARKES_UPPER[diabetes_type], PARKES_LOWER[diabetes_type])


def dts(observed: Floats, forecast: Floats) -> Labels:
    """Zones of the Diabetes Technology Society's grid. A point on a line takes the better."""
    return _zones(observed, forecast, DTS_UPPER, DTS_LOWER, _ON_THE_LINE)


def _zones(
    observed: Floats,
    forecast: Floats,
    upper: dict[str, Line],
    lower: dict[str, Line],
    slack: float = 0,
) -> Labels:
    zones = np.full(len(observed), "A")
    for zone, line in upper.items():
        zones[forecast > _along(line, observed) + slack] = zone
    for zone, line in lower.items():
        zones[observed > _along([(y, x) for x, y in line], forecast) + slack] = zone
    return zones


def _along(line: Line, at: Floats) -> Floats:
    """A polyline's height, carried straight on past its last point."""
    x, y = np.array(line, float).T
    return np.interp(at, x, y) + (at - x[-1]).clip(min=0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
