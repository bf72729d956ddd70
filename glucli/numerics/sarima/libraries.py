"""The same models through statsmodels and pmdarima, for those who want a second opinion."""

import warnings
from dataclasses import replace

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.sarima.fit import SarimaFit, sarima_at
from glucli.numerics.sarima.sample import Orders, Sample

_MOST_DIFFERENCES = 2


def fit_with_statsmodels(sample: Sample, orders: Orders) -> SarimaFit:
    """statsmodels estimates from the longest run; forecasts then use the fast filter."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y, exog = _longest_run(sample)
    seasonal = (orders.P, 0, orders.Q, orders.period if orders.P or orders.Q else 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SARIMAX(y, exog if exog.size else None, (orders.p, 0, orders.q), seasonal)
        result = model.fit(disp=False, cov_type="none")
    beta, rest = np.split(result.params[:-1], [exog.shape[1]])
    ar, ma, sar, sma = orders.blocks(rest)
    fit = sarima_at(sample, orders, beta=beta, ar=ar, ma=ma, sar=sar, sma=sma)
    return replace(fit, converged=bool(result.mle_retvals["converged"]))


def orders_by_auto_arima(sample: Sample, lowest: Orders, highest: Orders) -> Orders:
    from pmdarima import auto_arima

    y, exog = _longest_run(sample)
    exog = exog[:, int(sample.constant) :]
    limits = {f"max_{name}": size for name, size in zip("pqPQ", highest.sizes, strict=True)}
    starts = {
        f"start_{name}": min(1, size) for name, size in zip("pqPQ", highest.sizes, strict=True)
    }
    found = auto_arima(
        y,
        exog if exog.size else None,
        d=0,
        D=0,
        m=max(highest.period, 1),
        seasonal=highest.period > 1,
        max_order=None,
        with_intercept=sample.constant,
        suppress_warnings=True,
        error_action="ignore",
        **limits,
        **starts,
    )
    sizes = (found.order[0], found.order[2], found.seasonal_order[0], found.seasonal_order[2])
    p, q, P, Q = np.maximum(sizes, lowest.sizes).tolist()
    return replace(lowest, p=p, q=q, P=P, Q=Q)


def unit_root_test(y: Floats) -> tuple[float, float]:
    """The augmented Dickey-Fuller statistic and p value, with a constant and lags by AIC."""
    from statsmodels.tsa.stattools import adfuller

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = adfuller(y)
    return float(result[0]), float(result[1])


def differences_needed(y: Floats, test: str = "adf") -> int:
    """How often to difference before the series passes as stationary, at the 5% level."""
    if test != "adf":
        from pmdarima.arima import ndiffs

        return int(ndiffs(y, test=test, max_d=_MOST_DIFFERENCES))
    for d in range(_MOST_DIFFERENCES):
        if unit_root_test(np.diff(y, d))[1] < 0.05:
            return d
    return _MOST_DIFFERENCES


def _longest_run(sample: Sample) -> tuple[Floats, Floats]:
    run = np.diff(sample.bounds).argmax()
    columns = sample.columns[:, sample.bounds[run] : sample.bounds[run + 1]]
    return columns[0], columns[1:].T
