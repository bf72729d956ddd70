"""SARIMA fits, order selection and the choice of differencing, by statsmodels and pmdarima."""

import warnings
from dataclasses import replace

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.linear.unit_root import unit_root_test
from glucli.numerics.sarima.fit import SarimaFit, sarima_at
from glucli.numerics.sarima.sample import Orders, Sample

_MAX_DIFFERENCES = 2


def fit_with_statsmodels(sample: Sample, orders: Orders) -> SarimaFit:
    """Estimate by statsmodels on the longest gap-free run. Forecasts still use glucli's filter."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y, exog = _longest_run(sample)
    seasonal_order = (orders.P, 0, orders.Q, orders.period if orders.P or orders.Q else 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SARIMAX(y, exog if exog.size else None, (orders.p, 0, orders.q), seasonal_order)
        estimate = model.fit(disp=False, cov_type="none")
    beta, arma_coefficients = np.split(estimate.params[:-1], [exog.shape[1]])
    ar, ma, sar, sma = orders.blocks(arma_coefficients)
    fit = sarima_at(sample, orders, beta=beta, ar=ar, ma=ma, sar=sar, sma=sma)
    return replace(fit, converged=bool(estimate.mle_retvals["converged"]))


def orders_by_auto_arima(sample: Sample, lowest: Orders, highest: Orders) -> Orders:
    """Choose orders with pmdarima's `auto_arima` on the longest gap-free run."""
    from pmdarima import auto_arima

    y, exog = _longest_run(sample)
    exog = exog[:, int(sample.constant) :]
    limits = {f"max_{name}": size for name, size in zip("pqPQ", highest.sizes, strict=True)}
    starts = {
        f"start_{name}": min(1, size) for name, size in zip("pqPQ", highest.sizes, strict=True)
    }
    model = auto_arima(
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
    sizes = (model.order[0], model.order[2], model.seasonal_order[0], model.seasonal_order[2])
    p, q, P, Q = np.maximum(sizes, lowest.sizes).tolist()
    return replace(lowest, p=p, q=q, P=P, Q=Q)


def differences_needed(y: Floats, test: str = "adf") -> int:
    """Return how many differences make the series stationary by `test`, at the 5% level."""
    if test != "adf":
        from pmdarima.arima import ndiffs

        return int(ndiffs(y, test=test, max_d=_MAX_DIFFERENCES))
    for d in range(_MAX_DIFFERENCES):
        _, p = unit_root_test(np.diff(y, d))
        if p < 0.05:
            return d
    return _MAX_DIFFERENCES


def _longest_run(sample: Sample) -> tuple[Floats, Floats]:
    run = np.diff(sample.bounds).argmax()
    columns = sample.columns[:, sample.bounds[run] : sample.bounds[run + 1]]
    return columns[0], columns[1:].T
