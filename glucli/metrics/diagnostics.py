"""Diagnostic tests of a fitted model and its series. A `Result` is a statistic and a p value."""

import numpy as np

from glucli.metrics.student import two_sided_p
from glucli.numerics.embedding import autocorrelation, lagged_rows
from glucli.numerics.jit import Floats
from glucli.numerics.linear.regression import fit_linear, sse

Result = tuple[float, float]


def coefficient_test(value: float, error: float, freedom: int) -> Result:
    """Test a coefficient against zero by a two-sided t test, given its standard `error`."""
    t = value / error if error else np.nan
    return t, two_sided_p(t, freedom)


def chi_squared_p(statistic: float, freedom: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(freedom, max(statistic, 0))) if freedom > 0 else np.nan


def ljung_box_p(statistic: float, lag: int, arma_terms: int) -> float:
    return chi_squared_p(statistic, lag - arma_terms)


def ljung_box(residuals: Floats, lag: int, arma_terms: int) -> Result:
    """Test residuals for autocorrelation up to `lag` (Ljung and Box 1978)."""
    n = len(residuals)
    squared_correlations = autocorrelation(residuals, lag)[1:] ** 2
    statistic = float(n * (n + 2) * np.sum(squared_correlations / (n - np.arange(1, lag + 1))))
    return statistic, ljung_box_p(statistic, lag, arma_terms)


def jarque_bera(values: Floats) -> Result:
    from scipy import stats

    statistic, p = stats.jarque_bera(values)
    return float(statistic), float(p)


def granger(cause: Floats, effect: Floats, lags: int) -> Result:
    """Test whether lags of `cause` improve an autoregression of `effect` (Granger's F test)."""
    from scipy import stats

    effect_lags, target = lagged_rows([effect], lags)
    cause_lags, _ = lagged_rows([cause], lags)
    restricted_sse = _regression_sse(effect_lags, target)
    full_sse = _regression_sse(np.hstack([effect_lags, cause_lags]), target)
    freedom = len(target) - 2 * lags - 1
    statistic = (restricted_sse - full_sse) / lags / (full_sse / freedom) if full_sse else np.nan
    return statistic, float(stats.f.sf(statistic, lags, freedom))


def engle_lm(residuals: Floats, lags: int) -> Result:
    """Test for ARCH effects by n·R² of the squared residuals on their own lags (Engle 1982)."""
    lagged_squares, squares = lagged_rows([residuals**2], lags)
    r_squared = 1 - _regression_sse(lagged_squares, squares) / len(squares) / squares.var()
    statistic = len(squares) * r_squared
    return statistic, chi_squared_p(statistic, lags)


def _regression_sse(regressors: Floats, target: Floats) -> float:
    return sse(fit_linear(regressors, target), regressors, target)


def wald(values: Floats, covariance: Floats) -> Result:
    """Test jointly that all the estimates in `values` are zero (the Wald test)."""
    if not np.isfinite(covariance).all():
        return np.nan, np.nan
    statistic = float(values @ np.linalg.pinv(covariance) @ values)
    return statistic, chi_squared_p(statistic, len(values))
