"""The settings of AR and ARMA reach their estimators."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import ar_select_order

from glucli.models import Training
from tests.models.builders import model, series_of


def test_ar_chooses_the_order_and_forecasts_as_statsmodels_does():
    glucose = 130 + lfilter([1], [1, -1.2, 0.7, -0.3], np.random.default_rng(0).normal(0, 3, 600))
    series, reference = series_of(glucose), ar_select_order(glucose, 8, ic="aic")
    fit = model("ar", max_order=8).fit(Training([series], 4))
    assert fit.summary()["order"] == f"({len(reference.ar_lags)},0,0)"
    assert fit.forecast(series, 4).mean == pytest.approx(reference.model.fit().forecast(4))


def test_recursive_least_squares_with_forgetting_is_weighted_least_squares():
    shocks = np.random.default_rng(0).normal(0, 3, (2, 300))
    glucose = 130 + np.append(lfilter([1], [1, -0.9], shocks[0]), lfilter([1], [1, 0.5], shocks[1]))
    slope, _ = np.polyfit(glucose[:-1], glucose[1:], 1, w=np.sqrt(0.98 ** np.arange(599)[::-1]))
    arma = model("arma", order=[1, 0], estimator="rls", forgetting=0.98)
    terms = arma.fit(Training([series_of(glucose)], 1)).details()["coefficients"]
    assert {term["name"]: term["value"] for term in terms}["ar1"] == pytest.approx(slope, abs=0.01)
