import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from glucli.numerics.sarima import fit_sarima, sarima_at
from glucli.numerics.sarima.errors import standard_errors
from glucli.numerics.sarima.filter import from_partials, run_filters, to_partials
from glucli.numerics.sarima.libraries import (
    differences_needed,
    fit_with_statsmodels,
    orders_by_auto_arima,
)
from glucli.numerics.sarima.sample import Orders, Sample
from glucli.numerics.sarima.search import search_orders
from tests.shared import reference, reference_series

CASES = ["airline", "cgm_201_101", "cgm_201_101_exog", "cgm_404_101"]


def load_case(name):
    case = reference("sarima")["cases"][name]
    orders = Orders(*case["order"], *case["seasonal_order"], case["period"])
    if name == "airline":
        return case, orders, np.log(reference_series("airpassengers", "passengers")), None
    exog = reference_series("cgm_seasonal_594", "exog") if "exog" in name else None
    return case, orders, reference_series("cgm_seasonal_594"), exog


def simulate_arma(ar, ma, n, seed=0):
    noise = np.random.default_rng(seed).normal(size=n + 200)
    return lfilter([1, *ma], [1, *(-np.array(ar))], noise)[200:]


@pytest.mark.parametrize("name", CASES)
def test_likelihood_and_forecasts_at_fixed_parameters_match_r(name):
    case, orders, y, exog = load_case(name)
    expected = case["fixed_parameters"]
    coefficients = expected["coefficients"]
    blocks = {
        block: [value for key, value in coefficients.items() if key[:-1] == block]
        for block in ("ar", "ma", "sar", "sma")
    }
    beta = [coefficients[key] for key in ("intercept", "exog") if key in coefficients]
    fit = sarima_at(Sample.of(y, orders, exog), orders, beta=beta, **blocks)
    extended_exog = None if exog is None else np.append(exog, exog[:33])
    means, errors = fit.forecast(y, len(expected["forecast"]), extended_exog)
    tolerance = 1e-3 if name == "airline" else 1e-5
    assert fit.loglik == pytest.approx(expected["loglik_dense_check"], abs=1e-5)
    assert means == pytest.approx(expected["forecast"], rel=tolerance)
    assert errors == pytest.approx(expected["forecast_se"], rel=tolerance)


def test_airline_fit_and_its_standard_errors_match_r():
    case, _, y, _ = load_case("airline")
    expected = case["fit_tight"]
    fit = fit_sarima(y, (0, 1, 1), (0, 1, 1, 12))
    errors, method = standard_errors(fit)
    assert fit.coefficients == pytest.approx(expected["coefficients"], abs=0.002)
    assert fit.loglik == pytest.approx(expected["loglik"], abs=0.01)
    assert errors[:2] == pytest.approx(expected["coefficient_se"], rel=0.01)
    assert method == "Hessian"


@pytest.mark.parametrize("name", CASES[1:])
def test_fits_on_cgm_reach_at_least_the_likelihood_of_r(name):
    case, orders, y, exog = load_case(name)
    best = max(fit.get("loglik", -np.inf) for key, fit in case.items() if key.startswith("fit_"))
    fit = fit_sarima(y, case["order"], (*case["seasonal_order"], orders.period), exog)
    assert fit.loglik > best - 0.1


def test_standard_errors_exist_on_the_boundary():
    case, _, y, _ = load_case("cgm_201_101")
    errors, _ = standard_errors(fit_sarima(y, (2, 0, 1), (1, 0, 1, 33)))
    ar1, ar2, ma1, _, _, mean = case["fit_tight"]["coefficient_se"]
    assert errors[:4] == pytest.approx([mean, ar1, ar2, ma1], rel=0.2)


@pytest.mark.parametrize("seed", range(20))
def test_likelihood_and_forecasts_match_statsmodels_at_random_parameters(seed):
    rng = np.random.default_rng(seed)
    p, q, P, Q = rng.integers(0, [5, 5, 3, 3]).tolist()
    d, D = rng.integers(0, 2, 2).tolist()
    orders = Orders(p, d, q, P, D, Q, 7)
    ar, ma, sar, sma = (from_partials(rng.uniform(-0.8, 0.8, size)) for size in orders.sizes)
    y, exog = rng.normal(size=90).cumsum(), rng.normal(size=110)
    sample = Sample.of(y, orders, exog[:90], constant=False)
    fit = sarima_at(sample, orders, beta=[0.7], ar=ar, ma=-ma, sar=sar, sma=-sma)
    params = [0.7, *ar, *-ma, *sar, *-sma, fit.sigma2]
    layout = {"order": (p, d, q), "seasonal_order": (P, D, Q, 7), "tolerance": 0}
    differenced = SARIMAX(y, exog[:90], simple_differencing=True, **layout)
    assert fit.loglik == pytest.approx(differenced.loglike(params), abs=1e-5)
    statsmodels_fit = SARIMAX(y, exog[:90], use_exact_diffuse=True, **layout).filter(
        params, cov_type="none"
    )
    expected = statsmodels_fit.get_forecast(20, exog=exog[90:])
    means, errors = fit.forecast(y, 20, exog)
    assert means == pytest.approx(expected.predicted_mean, rel=1e-5, abs=1e-5)
    assert errors == pytest.approx(expected.se_mean, rel=1e-5)


def test_partials_and_coefficients_are_inverses():
    partials = np.random.default_rng(0).uniform(-0.95, 0.95, 7)
    assert to_partials(from_partials(partials)) == pytest.approx(partials)


def test_a_gap_makes_two_independent_runs():
    first, second = simulate_arma([0.6], [0.3], 80, 1), simulate_arma([0.6], [0.3], 50, 2)
    orders = Orders(1, 0, 1)
    sample = Sample.of([*first, np.nan, *second], orders, None, constant=False)
    fit = sarima_at(sample, orders, ar=[0.5], ma=[0.2])
    run_logliks = [
        SARIMAX(y, order=(1, 0, 1)).loglike([0.5, 0.2, fit.sigma2]) for y in (first, second)
    ]
    assert fit.loglik == pytest.approx(sum(run_logliks), abs=1e-6)


def test_a_daily_season_is_recovered():
    y = lfilter([1], [1, *np.zeros(287), -0.6], simulate_arma([0.8], [], 288 * 20))[-288 * 14 :]
    fitted = fit_sarima(y, (1, 0, 0), (1, 0, 0, 288)).coefficients
    assert [fitted["ar1"], fitted["sar1"]] == pytest.approx([0.8, 0.6], abs=0.04)


@pytest.mark.parametrize("exhaustive", [False, True])
def test_search_finds_the_season_and_reports_the_lowest_aic(exhaustive):
    y = lfilter([1], [1, *np.zeros(11), -0.7], simulate_arma([1.2, -0.5], [], 600))
    lowest, highest = Orders(period=12), Orders(3, 0, 1, 1, 0, 1, 12)
    fit, aics = search_orders(Sample.of(y, lowest, None), lowest, highest, exhaustive)
    assert fit.orders.P == 1 and fit.orders.p >= 2
    assert fit.aic == min(aics.values())
    assert fit.aic <= fit_sarima(y, (2, 0, 0), (1, 0, 0, 12)).aic + 1e-6
    assert (len(aics) == 32) == exhaustive


def test_statsmodels_and_pmdarima_agree_with_glucli_on_an_easy_series():
    y = 100 + simulate_arma([1.2, -0.5], [], 300)
    sample = Sample.of(y, Orders(), None)
    fit, statsmodels_fit = fit_sarima(y, (2, 0, 0)), fit_with_statsmodels(sample, Orders(p=2))
    assert statsmodels_fit.values == pytest.approx(fit.values, abs=0.01)
    assert orders_by_auto_arima(sample, Orders(), Orders(p=2)) == Orders(p=2)


@pytest.mark.parametrize("test", ["adf", "kpss"])
def test_a_random_walk_needs_one_difference(test):
    noise = simulate_arma([], [], 400)
    assert [differences_needed(y, test) for y in (noise, noise.cumsum())] == [0, 1]


@pytest.mark.parametrize(("y", "problem"), [([1, 2, 3], "too few"), ([5] * 50, "constant")])
def test_a_short_or_constant_series_is_rejected(y, problem):
    with pytest.raises(ValueError, match=problem):
        fit_sarima(y, (2, 0, 1))


@pytest.mark.parametrize("n_models", [1, 4, 7])
def test_filters_run_together_each_match_their_dense_likelihood(n_models):
    rng = np.random.default_rng(n_models)
    ar, ma = rng.uniform(-0.4, 0.4, (n_models, 2)), rng.uniform(-0.4, 0.4, (n_models, 3))
    ar[0, 1] = 0  # only the other models have this lag
    columns = rng.normal(size=(n_models + 1, 50))
    # A non-stationary model breaks down, and must not affect the other SIMD lanes.
    models = np.insert(ar, 1, [1.5, 0], axis=0), np.insert(ma, 1, 0, axis=0)
    innovations, log_determinants, _, _ = run_filters(*models, columns, np.array([0, 50]), 0)
    assert np.isnan(log_determinants[1])
    for model, row in enumerate(np.delete(np.arange(n_models + 1), 1)):
        cholesky = np.linalg.cholesky(toeplitz(arma_acovf([1, *-ar[model]], [1, *ma[model]], 50)))
        assert innovations[row] == pytest.approx(np.linalg.solve(cholesky, columns[row]), abs=1e-5)
        assert log_determinants[row] == pytest.approx(2 * np.log(np.diag(cholesky)).sum(), abs=1e-6)
