"""The augmented Dickey-Fuller test, by statsmodels."""

import warnings

from glucli.numerics.jit import Floats


def unit_root_test(y: Floats) -> tuple[float, float]:
    """Return the augmented Dickey-Fuller statistic and p value (constant term, lags by AIC)."""
    from statsmodels.tsa.stattools import adfuller

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        adf = adfuller(y)
    return float(adf[0]), float(adf[1])
