"""The error grids against their rules, on a lattice of points that includes the boundaries."""

from itertools import product

import numpy as np
import pytest

from glucli.metrics import cgega, error_grids

# Each limit and its neighbours, and enough values between them to meet the sloping lines.
LEVELS = sorted(
    {level + offset for level in range(40, 310, 10) for offset in (-1, 0, 0.5, 1)} | {42}
)
PAIRS = list(product(LEVELS, LEVELS))
READINGS, FORECASTS = np.array(PAIRS).T


def clarke_zone(reading, forecast):
    if (reading <= 70 and forecast >= 180) or (reading >= 180 and forecast <= 70):
        return "E"
    if 5 * abs(forecast - reading) <= reading or max(reading, forecast) < 70:
        return "A"
    if reading > 70 and forecast - reading > 110:
        return "C"
    if reading <= 180 and 5 * forecast < 7 * (reading - 130):
        return "C"
    return "D" if 70 <= forecast < 180 and not 70 <= reading <= 240 else "B"


def test_clarke_zones_follow_the_rules():
    assert error_grids.clarke(READINGS, FORECASTS).tolist() == [
        clarke_zone(*pair) for pair in PAIRS
    ]


def point_zone(reading, forecast, rate):
    """Widening a limit is the same as moving the forecast back towards the reading."""
    allowance = 10 * (abs(rate) > 1) + 10 * (abs(rate) > 2)
    lowered, raised = forecast - allowance * (rate < 0), forecast + allowance * (rate > 0)
    if 5 * raised >= 4 * reading and 5 * lowered <= 6 * reading:
        return "A"
    if reading <= 70:
        return "A" if lowered <= 70 else "D" if lowered <= 180 else "E"
    if lowered - reading > 110 or (reading <= 180 and 5 * raised < 7 * (reading - 130)):
        return "C"
    if reading > 180 and raised < 70:
        return "E"
    return "D" if reading > 240 and raised < 180 else "B"


@pytest.mark.parametrize("rate", [-2.5, -2, -1.5, -1, 1, 1.5, 2, 2.5])
def test_point_zones_widen_with_the_rate(rate):
    zones = cgega.point_zones(READINGS, FORECASTS, np.full(len(PAIRS), rate))
    assert zones.tolist() == [point_zone(*pair, rate) for pair in PAIRS]


def rate_zone(observed, forecast):
    error, prefix = abs(forecast - observed), "u" if forecast > observed else "l"
    if error <= 1 or (observed and 0.5 <= forecast / observed <= 2):
        return "A"
    if error <= 2 or (observed * forecast > 0 and min(abs(observed), abs(forecast)) >= 1):
        return "B"
    return prefix + ("C" if abs(observed) <= 1 else "D" if abs(forecast) <= 1 else "E")


def test_rate_zones_follow_the_rules():
    rates = list(product(np.arange(-5, 5.1, 0.25), repeat=2))
    assert cgega.rate_zones(*np.array(rates).T).tolist() == [rate_zone(*pair) for pair in rates]


@pytest.mark.parametrize(
    ("reading", "forecast", "verdicts"),
    [
        (70, 70, "AP AP BE BE EP BE EP BE"),
        (70, 150, "EP EP EP EP EP EP EP EP"),
        (71, 100, "AP AP BE BE BE BE EP EP"),
        (71, 71, "AP AP BE BE BE BE EP EP"),
        (180, 250, "AP AP BE BE BE BE EP EP"),
        (181, 181, "AP AP BE BE BE EP EP EP"),
    ],
)
def test_the_cgega_class_of_each_rate_zone_depends_on_the_glucose_range(
    reading, forecast, verdicts
):
    # These rates fall in zones A, B, uC, lC, uD, lD, uE and lE.
    rates = np.array([(0, 0), (0, 2), (0, 3), (0, -3), (-3, 0), (3, 0), (-2, 2), (2, -2)]).T
    actual = cgega.verdicts(np.full(8, reading), np.full(8, forecast), *rates)
    assert " ".join(actual) == verdicts


@pytest.mark.parametrize("grid", [1, 2, "dts"])
def test_a_point_on_a_boundary_is_in_the_better_zone_also_past_the_last_vertex(grid):
    def zone(reading, forecast):
        point = np.array([float(reading)]), np.array([float(forecast)])
        return (error_grids.dts(*point) if grid == "dts" else error_grids.parkes(*point, grid))[0]

    upper = error_grids.PARKES_UPPER.get(grid, error_grids.DTS_UPPER)
    lower = error_grids.PARKES_LOWER.get(grid, error_grids.DTS_LOWER)
    for lines, (dx, dy) in ((upper, (0, 0.01)), (lower, (0.01, 0))):
        for name, line in lines.items():
            (x0, y0), (x, y) = line[-2:]
            for vertex in (line[1], (x, y), (2 * x - x0, 2 * y - y0)):
                assert zone(vertex[0] - dx, vertex[1] - dy) == chr(ord(name) - 1)
                assert zone(vertex[0] + dx, vertex[1] + dy) == name
            assert zone(x, y) == chr(ord(name) - 1)


def test_the_parkes_grid_defaults_to_type_1_diabetes():
    assert error_grids.parkes(np.array([400.0]), np.array([100.0])) == "C"
