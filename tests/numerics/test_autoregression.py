import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

from glucli.numerics.clusters.fuzzy import fuzzy_c_means, memberships
from glucli.numerics.embedding import lagged_rows
from glucli.numerics.linear.autoregression import ar_aic, fit_ar, fit_rls
from glucli.numerics.linear.damped_trend import DampedTrendModel, fit_damped_trend


def simulate_arma(ma=(), n=600):
    return 130 + lfilter([1, *ma], [1, -1.4, 0.5], np.random.default_rng(3).normal(0, 3, n))


@pytest.mark.parametrize("intercept", [True, False])
def test_least_squares_matches_statsmodels(intercept):
    y = simulate_arma()
    fit = fit_ar([y], 3, intercept)
    statsmodels_fit = AutoReg(y, 3, trend="c" if intercept else "n").fit()
    expected = statsmodels_fit.get_prediction(len(y), len(y) + 7)
    assert fit.ar == pytest.approx(statsmodels_fit.params[-3:])
    assert fit.forecast(y, 8) == pytest.approx(expected.predicted_mean)
    assert fit.forecast_sd(8) == pytest.approx(expected.se_mean)


def test_aic_matches_statsmodels_on_common_rows():
    y = simulate_arma()
    expected = [AutoReg(y, order, hold_back=6).fit().aic / 594 for order in range(1, 7)]
    assert ar_aic([y], 6) == pytest.approx(expected)


def test_rls_without_forgetting_is_least_squares():
    runs = np.split(simulate_arma(), [250])
    recursive, batch = fit_rls(runs, 3, 0), fit_ar(runs, 3)
    assert recursive.ar == pytest.approx(batch.ar, abs=1e-6)
    assert recursive.intercept == pytest.approx(batch.intercept, rel=1e-5)


def test_rls_with_forgetting_is_weighted_least_squares():
    y = simulate_arma()
    lags, target = lagged_rows([y], 2)
    sqrt_weights = 0.98 ** (np.arange(len(target))[::-1] / 2)
    design = np.column_stack([np.ones(len(target)), lags])
    expected = np.linalg.lstsq(design * sqrt_weights[:, None], target * sqrt_weights)[0]
    assert fit_rls([y], 2, 0, 0.98).ar == pytest.approx(expected[1:], abs=1e-6)


def test_extended_rls_recovers_a_moving_average_term():
    fit = fit_rls([simulate_arma(ma=[0.5], n=8000)], 2, 1)
    assert [*fit.ar, *fit.ma, fit.sigma2 / 9] == pytest.approx([1.4, -0.5, 0.5, 1], abs=0.06)


def test_state_space_forecasts_match_statsmodels_across_a_gap():
    y = simulate_arma()
    y[300:310] = np.nan
    fit = fit_damped_trend(y)
    expected = DampedTrendModel(y).filter(fit.params, cov_type="none").get_forecast(8)
    means, errors = fit.forecast(y, 8)
    assert means == pytest.approx(expected.predicted_mean)
    assert errors == pytest.approx(expected.se_mean)


def test_state_space_recovers_its_damping():
    rng = np.random.default_rng(0)
    y = lfilter([1], [1, -0.8], rng.normal(size=3000)).cumsum() + rng.normal(size=3000)
    assert fit_damped_trend(y).params[3] == pytest.approx(0.8, abs=0.05)


def test_fuzzy_clusters_find_separate_groups():
    rng = np.random.default_rng(0)
    points = np.concatenate([rng.normal(level, 1, (40, 5)) for level in (0, 20)])
    centres = fuzzy_c_means(points, 2, 2.0, rng)
    assert sorted(centres.mean(axis=1)) == pytest.approx([0, 20], abs=0.3)


def test_membership_falls_with_the_squared_distance():
    weights = memberships(np.array([[1.0]]), np.array([[0.0], [3.0]]), 2.0)
    assert weights[0] == pytest.approx([0.8, 0.2])
