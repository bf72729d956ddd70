import numpy as np
import pytest
from pmdarima.datasets import load_lynx

from glucli.numerics.embedding import lagged_rows
from glucli.numerics.linear.regression import aic, fit_linear, sse
from glucli.numerics.regimes.aar import fit_aar
from glucli.numerics.regimes.lstar import fit_lstar, grid_sse, lstar_at, select_lstar
from glucli.numerics.regimes.nnar import fit_nnar
from glucli.numerics.regimes.setar import fit_setar, select_setar
from tests.shared import reference, reference_series


class Case:
    """A series, with the results that R's tsDyn gives for it."""

    def __init__(self, name):
        self.name, self.expected = name, reference("tsdyn")["cases"][name]
        self.y = (
            np.log10(reference_series(name, name)) if name == "lynx" else reference_series(name)
        )
        self.m, self.switch_lag = self.expected["m"], self.expected["thDelay"]
        self.rows = lagged_rows([self.y], self.m)

    def forecast(self, fit):
        path = list(self.y)
        for _ in range(12):
            path.append(fit.predict(np.array([path[: -self.m - 1 : -1]]))[0])
        return path[-12:]

    def assert_matches(self, fit, expected):
        assert sse(fit, *self.rows) == pytest.approx(expected["sse"], rel=1e-6)
        assert self.forecast(fit) == pytest.approx(expected["forecast_1_to_12"], rel=1e-6)


@pytest.fixture(params=["lynx", "cgm_a", "cgm_b"])
def case(request):
    return Case(request.param)


@pytest.fixture
def lynx():
    return lagged_rows([np.log10(load_lynx())], 2)


def test_linear_matches_tsdyn(case):
    fit, expected = fit_linear(*case.rows), case.expected["linear"]
    case.assert_matches(fit, expected)
    score = aic(sse(fit, *case.rows), len(case.y), fit.parameters)
    assert score == pytest.approx(expected["aic_tsdyn"], rel=1e-6)


def test_setar_matches_tsdyn(case):
    fit, _ = select_setar(*case.rows, "sse", switch_lags=[case.switch_lag])
    case.assert_matches(fit, case.expected["setar"])
    assert fit.threshold == pytest.approx(case.expected["setar"]["coefficients"]["th"], abs=1e-9)
    fixed = case.expected["setar_fixed_threshold"]
    threshold = fixed["coefficients"]["th"]
    case.assert_matches(fit_setar(*case.rows, case.switch_lag, threshold, (case.m, case.m)), fixed)


@pytest.mark.parametrize(
    ("criterion", "tsdyn_criterion"), [("pooled_aic", "pooled-AIC"), ("aic", "AIC"), ("sse", "SSR")]
)
def test_setar_selection_matches_tsdyn(case, criterion, tsdyn_criterion):
    expected = case.expected["selectSETAR"][tsdyn_criterion]
    best = expected["best_five"][0]
    padded = lagged_rows([np.append(np.full(case.m - 1, np.nan), case.y)], case.m)
    fit, score = select_setar(*(padded if criterion == "pooled_aic" else case.rows), criterion)
    orders = fit.low.parameters - 1, fit.high.parameters - 1
    assert fit.switch_lag == best["thDelay"]
    assert orders == (best.get("mL", case.m), best.get("mH", case.m))
    assert fit.threshold == pytest.approx(best["th"], abs=1e-9)
    if criterion != "aic":  # tsDyn's AIC counts the values before the first row
        assert score == pytest.approx(best[tsdyn_criterion], rel=1e-6)
    if "refit_of_best" in expected:
        case.assert_matches(fit, expected["refit_of_best"])


def test_lstar_matches_tsdyn(case):
    fixed, expected = case.expected["lstar_fixed_gamma_c"], case.expected["lstar"]
    gamma, threshold = (fixed["coefficients"][name] for name in ("gamma", "th"))
    case.assert_matches(lstar_at(*case.rows, case.switch_lag, gamma, threshold), fixed)
    fit = fit_lstar(*case.rows, case.switch_lag, gamma_range=(1, 100), scaled=False)
    assert sse(fit, *case.rows) <= 1.001 * expected["sse"]
    if case.name == "lynx":
        assert fit.threshold == pytest.approx(expected["coefficients"]["th"], abs=0.01)
        assert fit.gamma == pytest.approx(expected["coefficients"]["gamma"], rel=0.05)
        assert case.forecast(fit) == pytest.approx(expected["forecast_1_to_12"], abs=0.01)


def test_aar_matches_mgcv(case):
    unpenalised, expected = fit_aar(*case.rows, penalised=False), case.expected["aar_unpenalised"]
    assert sse(unpenalised, *case.rows) == pytest.approx(expected["sse"], rel=1e-6)
    assert unpenalised.predict(case.rows[0][:10]) == pytest.approx(
        expected["first_10_fitted"], rel=1e-6
    )
    fit, expected = fit_aar(*case.rows), case.expected["aar"]
    assert fit.gcv <= 1.001 * expected["gcv"]
    assert fit.splines[0].knots == pytest.approx(expected["knots"][0])
    if fit.gcv > 0.9999 * expected["gcv"]:  # the same optimum, not a better one
        assert sse(fit, *case.rows) == pytest.approx(expected["sse"], rel=0.005)
        assert fit.parameters == pytest.approx(expected["edf_total"], abs=0.3)
        assert case.forecast(fit) == pytest.approx(expected["forecast_1_to_12"], rel=0.01)


def test_nnar_fits_as_well_as_nnet(case):
    fit = fit_nnar(*case.rows, [3], 1e-3, np.random.default_rng(0))
    assert sse(fit, *case.rows) <= 1.05 * case.expected["nnet_size3_sse_over_20_seeds"]["min"]


def test_setar_finds_the_textbook_threshold_of_the_lynx_series(lynx):
    fit, _ = select_setar(*lynx)
    assert (fit.switch_lag, round(10**fit.threshold)) == (1, 2042)


def test_the_setar_scan_matches_a_brute_force_search(lynx):
    lags, _ = lynx
    thresholds = [
        threshold for threshold in lags[:, 0] if 0.15 <= np.mean(lags[:, 0] <= threshold) <= 0.85
    ]
    lowest_sse = min(sse(fit_setar(*lynx, 0, threshold, (2, 2)), *lynx) for threshold in thresholds)
    assert select_setar(*lynx, "sse", switch_lags=[0])[1] == pytest.approx(lowest_sse)


def test_the_lstar_grid_matches_ordinary_least_squares(lynx):
    gammas, thresholds = np.linspace(1, 400, 7), np.linspace(2.2, 3.5, 9)
    expected = [
        [sse(lstar_at(*lynx, 1, gamma, threshold), *lynx) for threshold in thresholds]
        for gamma in gammas
    ]
    assert grid_sse(*lynx, 1, gammas, thresholds) == pytest.approx(np.array(expected), rel=1e-6)


def test_scaled_lstar_does_not_depend_on_the_unit(lynx):
    lags, target = lynx
    fit, rescaled = fit_lstar(lags, target, 1), fit_lstar(lags / 50, target / 50, 1)
    assert 50 * rescaled.predict(lags / 50) == pytest.approx(fit.predict(lags), rel=1e-4)


@pytest.mark.parametrize(
    "fit", [fit_aar, lambda *rows: fit_nnar(*rows, [1, 2, 3], 1e-3, np.random.default_rng(0))]
)
def test_flexible_models_learn_a_parabola(fit):
    rng = np.random.default_rng(1)
    lags = rng.uniform(0, 1, (400, 2))
    truth = 4 * lags[:, 0] * (1 - lags[:, 0])
    assert fit(lags, truth + rng.normal(0, 0.05, 400)).predict(lags) == pytest.approx(
        truth, abs=0.06
    )


def test_splines_are_linear_beyond_their_knots(lynx):
    spline = fit_aar(*lynx).splines[1]
    end = spline.knots[-1]
    inside, at_end, near, far = spline(np.array([end - 1e-6, end, end + 1, end + 2]))[:, 0]
    assert [near - at_end, far - near] == pytest.approx([(at_end - inside) * 1e6] * 2, rel=1e-4)


def test_lstar_finds_the_order_of_each_regime():
    rng = np.random.default_rng(1)
    lags = rng.normal(size=(2000, 4))
    weight = 1 / (1 + np.exp(-4 * (lags[:, 0] - 0.2)))
    low, high = 1 + 0.5 * lags[:, 0], -0.4 * lags[:, 0] + 0.3 * lags[:, 1] - 0.6 * lags[:, 2]
    fit = select_lstar(lags, (1 - weight) * low + weight * high + rng.normal(0, 0.05, 2000), "bic")
    assert fit.low.coefficients.tolist()[2:] == [0, 0]
    assert fit.low.coefficients[:2] == pytest.approx([1, 0.5], abs=0.03)
    high_coefficients = fit.low.coefficients + fit.increment.coefficients
    assert high_coefficients == pytest.approx([0, -0.4, 0.3, -0.6], abs=0.03)
    assert fit.parameters == 2 + 4 + 2
