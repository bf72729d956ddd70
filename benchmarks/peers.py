"""Compare glucli's ARIMA with statsforecast, the usual choice of library for speed."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import ARIMA, AutoARIMA

import glucli
from benchmarks.engines import HEADER, speed_row
from benchmarks.measure import Table, timed
from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.numerics.jit import Floats
from glucli.numerics.sarima import Orders, Sample, fit_sarima, sarima_at
from glucli.numerics.sarima.search import search_orders

_READINGS_PER_DAY, _ORDER, _STEPS, _ORIGINS = 288, (2, 0, 1), 12, 50
_ROUNDS = 5


def _exact_aic(y: Floats, coefficients: dict[str, float]) -> float:
    ar, ma, mean = (
        [value for name, value in coefficients.items() if name.startswith(prefix)]
        for prefix in ("ar", "ma", "intercept")
    )
    orders = Orders(p=len(ar), q=len(ma))
    sample = Sample.of(y, orders, None, constant=bool(mean))
    aic = sarima_at(sample, orders, beta=mean, ar=ar, ma=ma).aic * len(y)
    return np.inf if np.isnan(aic) else aic  # a fit that is not stationary has no likelihood


def _order_search_rows(days: list[Floats]) -> list[list[str]]:
    def glucli_aic(y: Floats) -> float:
        fit = search_orders(Sample.of(y, Orders(), None), Orders(), Orders(p=5, q=5))[0]
        return fit.aic * len(y)

    def peer_coefficients(y: Floats) -> dict[str, float]:
        return AutoARIMA(d=0, seasonal=False, ic="aic").fit(y).model_["coef"]

    return _compare_day_by_day("Order search, p and q up to 5", days, glucli_aic, peer_coefficients)


def _single_fit_rows(days: list[Floats]) -> list[list[str]]:
    return _compare_day_by_day(
        "One ARIMA(2,0,1) fit",
        days,
        lambda y: fit_sarima(y, _ORDER).aic * len(y),
        lambda y: ARIMA(_ORDER).fit(y).model_["coef"],
    )


def _compare_day_by_day(
    name: str,
    days: list[Floats],
    glucli_aic: Callable[[Floats], float],
    peer_coefficients: Callable[[Floats], dict[str, float]],
) -> list[list[str]]:
    """Alternate between the two on each day, so that a slow spell of the machine affects both."""
    glucli_aic(days[0])  # the first call of each is a warm-up, and is not timed
    peer_coefficients(days[0])
    timings = [
        (*timed(partial(glucli_aic, y)), *timed(partial(peer_coefficients, y)))
        for y in days * _ROUNDS
    ]
    glucli_seconds, aics, peer_seconds, coefficients = zip(*timings, strict=True)
    return [
        speed_row(name, fmean(glucli_seconds), fmean(peer_seconds)),
        _aic_row(days, aics[: len(days)], coefficients[: len(days)]),
    ]


def _aic_row(
    days: list[Floats], glucli_aics: Sequence[float], peer_coefficients: Sequence[dict[str, float]]
) -> list[str]:
    excess = np.subtract(glucli_aics, list(map(_exact_aic, days, peer_coefficients)))
    n_as_good = int((excess <= 0.1).sum())
    summary = (
        f"{n_as_good} of {len(days)}; median {np.median(excess):+.1f}, worst {excess.max():+.1f}"
    )
    return ["AIC no more than 0.1 above the peer's", "", "", summary]


def _sliding_window_rows(traces: list[Floats]) -> list[list[str]]:
    """Time both tools from a data frame to a table of forecasts, on one core."""
    length = _READINGS_PER_DAY + _ORIGINS * _STEPS
    times = pd.date_range("2024-01-01", periods=length, freq="5min")
    frame = pd.concat(
        pd.DataFrame({"id": f"p{person}", "time": times, "gl": y[:length]})
        for person, y in enumerate(traces)
    )
    config = {
        "name": "rolling",
        "models": [{"family": "arima", "order": list(_ORDER)}],
        "evaluation": {
            "scheme": "sliding",
            "window_min": 5 * _READINGS_PER_DAY,
            "stride_min": 5 * _STEPS,
        },
        "horizons": [5 * _STEPS],
    }
    with tempfile.TemporaryDirectory() as folder:
        glucli_seconds, run = timed(
            lambda: glucli.run(config, data=frame, out=folder, jobs=1, quiet=True)
        )
        glucli_forecasts = run.forecasts.query("model == 'arima'")
    columns = {"id_col": "id", "time_col": "time", "target_col": "gl"}
    windows = {
        "h": _STEPS,
        "n_windows": _ORIGINS,
        "step_size": _STEPS,
        "input_size": _READINGS_PER_DAY,
    }
    peer_seconds, peer_forecasts = timed(
        lambda: StatsForecast([ARIMA(_ORDER)], "5min").cross_validation(
            df=frame, **windows, **columns
        )
    )
    same_origins = set(glucli_forecasts["origin"]) == set(peer_forecasts["cutoff"])
    if len(glucli_forecasts) != len(peer_forecasts) or not same_origins:
        raise RuntimeError("glucli and statsforecast did not forecast from the same origins")
    errors = (
        glucli_forecasts["forecast"] - glucli_forecasts["observed"],
        peer_forecasts["ARIMA"] - peer_forecasts["gl"],
    )
    return [
        speed_row(
            f"Refitting at {len(glucli_forecasts) // _STEPS:,} sliding origins",
            glucli_seconds,
            peer_seconds,
        ),
        ["RMSE over the next hour", *(f"{(error**2).mean() ** 0.5:.2f}" for error in errors), ""],
    ]


def statsforecast() -> Table:
    traces = [
        to_series(recording, 5, 100_000).glucose
        for recording in NAMED_SETS["azt1d"].load().recordings
    ]
    days = [y[:_READINGS_PER_DAY] for y in traces]
    rows = [*_order_search_rows(days), *_single_fit_rows(days), *_sliding_window_rows(traces)]
    return [HEADER, *rows]
