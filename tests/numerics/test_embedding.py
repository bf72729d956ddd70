import numpy as np
import pytest
from statsmodels.tsa.stattools import acf

from glucli.numerics import embedding
from glucli.numerics.embedding.chaos import correlation_dimension, lyapunov_exponent, surrogate
from tests.shared import reference, reference_series, reference_table


def henon(n=1500):
    y = [0.1, 0.1]
    for _ in range(n + 100):
        y.append(1 - 1.4 * y[-1] ** 2 + 0.3 * y[-2])
    return np.array(y[-n:])


def logistic(n=1500):
    y = [0.123]
    for _ in range(n):
        y.append(4 * y[-1] * (1 - y[-1]))
    return np.array(y)


def test_rows_hold_the_latest_value_first_and_never_span_runs():
    lags, target = embedding.lagged_rows([np.arange(5.0), np.arange(10.0, 14)], 2, delay=2)
    assert lags.tolist() == [[2, 0], [3, 1], [12, 10]]
    assert target.tolist() == [3, 4, 13]


def test_autocorrelation_matches_statsmodels():
    assert embedding.autocorrelation(henon(), 10) == pytest.approx(acf(henon(), nlags=10))


@pytest.mark.parametrize("name", ["henon", "lorenz", "logistic", "white_noise"])
def test_cao_matches_r(name):
    expected = reference("chaos")["cao"][name]
    e1, e2 = embedding.cao(reference_series(name, "x"), expected["lag"], 9)
    assert e1 == pytest.approx(expected["E1"], rel=1e-6)
    assert e2 == pytest.approx(expected["E2"], rel=1e-6)
    assert embedding.cao_dimension(e1) == expected["dimension"]


@pytest.mark.parametrize("name", ["henon", "lorenz", "cgm_b"])
@pytest.mark.parametrize(("variant", "bins"), [("default_bins", None), ("bins_16", 16)])
def test_mutual_information_matches_r(name, variant, bins):
    expected = reference("chaos")["ami"][name][variant]
    y = reference_series(name, "glucose" if name == "cgm_b" else "x")
    curve = embedding.mutual_information(y, 40, bins)
    assert curve == pytest.approx(expected["ami_lag_0_to_40"], abs=1e-8)
    assert embedding.first_minimum(curve) == expected["first_minimum"]
    assert embedding.first_decay(curve) == expected["first_e_decay"]


@pytest.mark.parametrize(
    ("name", "column", "dimension", "radius"),
    [
        ("henon", "m3_r010", 3, 0.10),
        ("henon", "m4_r012", 4, 0.12),
        ("henon", "m5_r015", 5, 0.15),
        ("cgm_b", "m4_r5", 4, 5.0),
        ("cgm_b", "m5_r7p5", 5, 7.5),
    ],
)
def test_denoising_matches_r(name, column, dimension, radius):
    table = reference_table(f"{name}_denoised")
    denoised = embedding.denoise(table.iloc[:, 0].to_numpy(float).copy(), dimension, radius)
    assert denoised == pytest.approx(table[column].to_numpy(), abs=1e-7)


@pytest.mark.parametrize("name", ["henon", "lorenz", "logistic"])
def test_correlation_dimension_matches_r_and_the_literature(name):
    chaos = reference("chaos")
    case, y = chaos["correlation_dimension"][name], reference_series(name, "x")
    dimension = correlation_dimension(
        y, case["dimensions"][0], case["lag"], np.array(case["radii"])
    )
    assert dimension == pytest.approx(case["tseriesChaos_slope"], abs=0.05)
    assert dimension == pytest.approx(chaos["literature"][name]["D2"], abs=0.15)


@pytest.mark.parametrize("name", ["henon", "lorenz", "logistic"])
def test_lyapunov_exponent_matches_the_literature(name):
    chaos = reference("chaos")
    case, expected = chaos["lyapunov"][name], chaos["literature"][name]["largest_lyapunov"]
    settings = (case[key] for key in ("dimension", "lag", "theiler", "fit_steps"))
    exponent = lyapunov_exponent(reference_series(name, "x"), *settings) / case["sampling_period"]
    assert exponent == pytest.approx(expected, abs=0.3 * expected if name == "lorenz" else 0.05)


def test_the_henon_map_unfolds_in_two_dimensions():
    e1, e2 = embedding.cao(henon(), 1, 4)
    assert e1[0] < 0.01 and (e1[1:] > 0.9).all()
    assert abs(e2[1] - 1) > 0.3
    assert embedding.choose_dimension(henon(), 1, "false_neighbours", 6) == 2


def test_the_logistic_and_henon_maps_have_their_known_invariants():
    assert lyapunov_exponent(logistic(), 2, 1, 10, (1, 5)) == pytest.approx(np.log(2), abs=0.05)
    assert lyapunov_exponent(henon(), 2, 1, 10, (1, 6)) == pytest.approx(0.419, abs=0.05)
    radii = np.geomspace(0.01, 0.2, 10)
    assert correlation_dimension(henon(), 2, 1, radii) == pytest.approx(1.22, abs=0.1)


def test_tied_neighbours_are_averaged():
    y = np.random.default_rng(0).integers(0, 6, 60).astype(float)
    means = []
    for dimension in (1, 2):
        vectors = embedding.delay_vectors(y, dimension + 1)
        distances, extended_distances = (
            np.abs(points[:, None] - points[None]).max(axis=2)
            for points in (vectors[:, 1:], vectors)
        )
        distances[distances == 0] = np.inf
        is_nearest = distances == distances.min(axis=1, keepdims=True)
        ratios = is_nearest * extended_distances / distances
        means.append(np.mean(ratios.sum(axis=1) / is_nearest.sum(axis=1)))
    assert embedding.cao(y, 1, 1)[0] == pytest.approx([means[1] / means[0]])


def test_a_surrogate_keeps_values_and_correlations_but_not_the_dynamics():
    y = henon()
    shuffled = surrogate(y, np.random.default_rng(0))
    assert sorted(shuffled) == sorted(y)
    assert acf(shuffled, nlags=5) == pytest.approx(acf(y, nlags=5), abs=0.03)
    assert embedding.false_neighbours(shuffled, 1, 2)[1] > 0.3
