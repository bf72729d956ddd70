import numpy as np
import pytest

from glucli.metrics import cgega
from glucli.metrics.error_grids import clarke, dts, parkes
from tests.shared import reference_table


def test_clarke_and_parkes_match_the_reference_points():
    points = reference_table("error_grid_points").query("set != 'edge'")
    pair = points["reference"].to_numpy(), points["test"].to_numpy()
    assert clarke(*pair).tolist() == points["clarke"].tolist()
    assert parkes(*pair, 1).tolist() == points["parkes1_lines"].tolist()
    assert parkes(*pair, 2).tolist() == points["parkes2_lines"].tolist()


@pytest.mark.parametrize("name", ["real_a", "real_b", "synthetic"])
def test_cgega_matches_the_reference(name):
    table = reference_table(f"cgega_{name}")
    observed, forecast = table["reference"].to_numpy(float), table["test"].to_numpy(float)
    rates, expected = (np.diff(observed) / 5, np.diff(forecast) / 5), table[1:]
    pair = observed[1:], forecast[1:]
    assert cgega.point_zones(*pair, rates[0]).tolist() == expected["point_directional"].tolist()
    assert cgega.rate_zones(*rates).tolist() == expected["rate"].tolist()
    assert cgega.verdicts(*pair, *rates).tolist() == expected["label_directional"].tolist()


def test_textbook_points_fall_in_their_clarke_zones():
    observed, forecast = np.array([[100, 110], [100, 140], [100, 230], [50, 120], [50, 250]]).T
    assert "".join(clarke(observed, forecast)) == "ABCDE"


def test_the_upper_limit_of_zone_a_widens_only_while_glucose_falls():
    zones = cgega.point_zones(np.full(3, 100.0), np.full(3, 128.0), np.array([-1.5, 0, 1.5]))
    assert "".join(zones) == "ABB"


@pytest.mark.parametrize(
    ("reading", "forecast", "zone"),
    [
        *[(50, 60, "A"), (50, 60.1, "B"), (200, 240, "A"), (200, 241, "B"), (200, 160, "A")],
        *[(200, 159, "B"), (62.5, 10, "A"), (63, 10, "B"), (30, 87, "C"), (30, 125, "D")],
        *[(30, 180, "E"), (347, 600, "B"), (346, 600, "C"), (600, 197, "C"), (600, 196, "D")],
        *[(238, 50, "D"), (239, 50, "E"), (600, 125, "E"), (98, 50, "C")],
    ],
)
def test_dts_zones_are_right_at_and_beside_the_published_vertices(reading, forecast, zone):
    assert dts(np.array([reading], float), np.array([forecast], float)) == zone
