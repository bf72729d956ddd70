import numpy as np
import pytest
from arch import arch_model

from glucli.numerics.linear.garch import fit_garch
from tests.shared import reference, reference_series


def with_glucli_names(coefficients):
    return {"intercept" if name == "mu" else name: value for name, value in coefficients.items()}


@pytest.mark.parametrize(("robust", "errors_key"), [(False, "se_hessian"), (True, "se_sandwich")])
def test_the_published_benchmark_is_reproduced(robust, errors_key):
    expected = reference("garch")
    published = expected["published_benchmark"]
    fit = fit_garch([reference_series("dem2gbp", "return_percent")], 0, True, robust=robust)
    assert fit.coefficients == pytest.approx(with_glucli_names(published["coefficients"]), rel=1e-3)
    assert fit.loglik == pytest.approx(expected["dem2gbp_garch11"]["loglik"], abs=1e-4)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(
        [*published[errors_key].values()], rel=0.01
    )


@pytest.mark.parametrize("name", ["dem2gbp", "cgm_b_differences", "cgm_b_levels"])
def test_ar2_garch_matches_r(name):
    expected = reference("garch")[f"{name}_ar2_garch11"]
    y = reference_series(name, "return_percent") if "dem" in name else reference_series("cgm_b")
    y = np.diff(y) if "differences" in name else y
    fit = fit_garch([y], 2, intercept=True)
    assert fit.loglik > expected["loglik"] - 0.01
    assert fit.coefficients == pytest.approx(
        with_glucli_names(expected["coefficients"]), rel=0.01, abs=0.002
    )
    if "innovation_sd_forecast" in expected:
        means, shocks = fit.forecast(y, 12)[0], np.sqrt(fit.shock_variances(y, 12))
        assert means == pytest.approx(expected["mean_forecast_by_recursion"], rel=0.01, abs=0.002)
        assert shocks == pytest.approx(expected["innovation_sd_forecast"], rel=0.01)


def test_forecast_variances_match_arch():
    rng = np.random.default_rng(0)
    y, variance, shock = np.zeros(1500), 1.0, 0.0
    for t in range(2, len(y)):
        variance = 0.2 + 0.2 * shock**2 + 0.6 * variance
        shock = np.sqrt(variance * 4 / 6) * rng.standard_t(6)
        y[t] = 1.2 * y[t - 1] - 0.4 * y[t - 2] + shock
    fit = fit_garch([y], 2, intercept=True, student=True)
    arch_fit = arch_model(y, mean="AR", lags=2, dist="t").fix([*fit.coefficients.values()])
    expected = arch_fit.forecast(horizon=8)
    means, errors = fit.forecast(y, 8)
    assert means == pytest.approx(expected.mean.to_numpy()[-1])
    assert errors**2 == pytest.approx(expected.variance.to_numpy()[-1])
    assert 4 < fit.coefficients["nu"] < 9
