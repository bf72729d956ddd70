"""The Clarke, Parkes and DTS clinical error grids. Glucose is in mg/dL."""

import numpy as np
from numpy.typing import NDArray

from glucli.numerics.jit import Floats

Labels = NDArray[np.str_]
Line = list[tuple[float, float]]
ZONES = "ABCDE"

# Zone boundaries by diabetes type, as (observed, forecast) vertices (Pfützner et al. 2013). A point
# that lies further from the diagonal than a boundary is in that zone or a worse one.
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
# Zone boundaries of the Diabetes Technology Society (DTS) grid (Klonoff et al. 2024).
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
# Rounding error must not move a point off a boundary.
_BOUNDARY_TOLERANCE = 1e-9


def clarke(observed: Floats, forecast: Floats) -> Labels:
    """Return the zone of each forecast on the Clarke error grid (Clarke et al. 1987)."""
    far_too_low = (observed >= 130) & (observed <= 180) & (forecast < 1.4 * (observed - 130))
    far_too_high = (observed > 70) & (forecast > observed + 110)
    rules = {  # the first rule that holds gives the zone
        "E": ((observed <= 70) & (forecast >= 180)) | ((observed >= 180) & (forecast <= 70)),
        "A": (np.abs(forecast - observed) <= 0.2 * observed) | ((observed < 70) & (forecast < 70)),
        "C": far_too_low | far_too_high,
        "D": (forecast >= 70) & (forecast < 180) & ((observed < 70) | (observed > 240)),
    }
    return np.select(list(rules.values()), list(rules), "B")


def parkes(observed: Floats, forecast: Floats, diabetes_type: int = 1) -> Labels:
    """Return the zone of each forecast on the consensus error grid (Parkes et al. 2000).

    A point on a boundary is in the better zone.
    """
    return _zones_from_boundaries(
        observed, forecast, PARKES_UPPER[diabetes_type], PARKES_LOWER[diabetes_type]
    )


def dts(observed: Floats, forecast: Floats) -> Labels:
    """Return the zone of each forecast on the DTS error grid (Klonoff et al. 2024).

    A point on a boundary is in the better zone.
    """
    return _zones_from_boundaries(observed, forecast, DTS_UPPER, DTS_LOWER, _BOUNDARY_TOLERANCE)


def _zones_from_boundaries(
    observed: Floats,
    forecast: Floats,
    upper: dict[str, Line],
    lower: dict[str, Line],
    tolerance: float = 0,
) -> Labels:
    zones = np.full(len(observed), "A")
    for zone, line in upper.items():
        zones[forecast > _boundary_height(line, observed) + tolerance] = zone
    for zone, line in lower.items():
        mirrored_line = [(y, x) for x, y in line]
        zones[observed > _boundary_height(mirrored_line, forecast) + tolerance] = zone
    return zones


def _boundary_height(line: Line, positions: Floats) -> Floats:
    """Interpolate a polyline y(x), and extrapolate it linearly past its last vertex."""
    x, y = np.array(line, float).T
    overshoot = (positions - x[-1]).clip(min=0)
    return np.interp(positions, x, y) + overshoot * (y[-1] - y[-2]) / (x[-1] - x[-2])
