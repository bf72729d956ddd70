"""Tests of a fitted model and of the series behind it. Each gives a statistic and a p value."""

import numpy as np

from glucli.metrics.student import two_sided_p
from glucli.numerics.embedding import autocorrelation, lagged_rows
from glucli.numerics.jit import Floats
from glucli.numerics.linear.regression import fit_linear, sse

Result = tuple[float, float]


def coefficient_test(value: float, error: float, freedom: int) -> Result:
    """t, and its two-sided p value on n - K degrees of freedom."""
    t = value / error if error else np.nan
    return t, two_sided_p(t, freedom)


def chi_squared_p(statistic: float, freedom: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(freedom, max(statistic, 0))) if freedom > 0 else np.nan


def ljung_box_p(statistic: float, lag: int, arma_terms: int) -> float:
    return chi_squared_p(statistic, lag - arma_terms)


def ljung_box(residuals: Floats, lag: int, arma_terms: int) -> Result:
    n = len(residuals)
    squares = autocorrelation(residuals, lag)[1:] ** 2
    statistic = float(n * (n + 2) * np.sum(squares / (n - np.arange(1, lag + 1))))
    return statistic, ljung_box_p(statistic, lag, arma_terms)


def jarque_bera(values: Floats) -> Result:
    from scipy import stats

    statistic, p = stats.jarque_bera(values)
    return float(statistic), float(p)


def granger(cause: Floats, effect: Floats, lags: int) -> Result:
    """F test of whether lags of `cause` improve an autoregression of `effect`."""
    from scipy import stats

    own, target = lagged_rows([effect], lags)
    both = np.hstack([own, lagged_rows([cause], lags)[0]])
    restricted, full = (sse(fit_linear(x, target), x, target) for x in (own, both))
    freedom = len(target) - 2 * lags - 1
    statistic = (restricted - full) / lags / (full / freedom) if full else np.nan
    return statistic, float(stats.f.sf(statistic, lags, freedom))


def engle_lm(residuals: Floats, lags: int) -> Result:
    """Engle's (1982) test for ARCH effects: n·R² of squared residuals on their own lags."""
    earlier, squares = lagged_rows([residuals**2], lags)
    explained = (
        1 - sse(fit_linear(earlier, squares), earlier, squares) / len(squares) / squares.var()
    )
    return len(squares) * explained, chi_squared_p(len(squares) * explained, lags)


def wald(values: Floats, covariance: Floats) -> Result:
    """Joint test that all of `values` are zero."""
    if not np.isfinite(covariance).all():
        return np.nan, np.nan
    statistic = float(values @ np.linalg.pinv(covariance) @ values)
    return statistic, chi_squared_p(statistic, len(values))
