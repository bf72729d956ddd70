"""ARIMA against statsforecast, the library that one would otherwise pick for speed."""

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
from benchmarks.measure import table, timed
from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.numerics.jit import Floats
from glucli.numerics.sarima import Orders, Sample, fit_sarima, sarima_at
from glucli.numerics.sarima.search import search_orders

_DAY, _ORDER, _STEPS, _ORIGINS = 288, (2, 0, 1), 12, 50
_ROUNDS = 5


def _exact_aic(y: Floats, coefficients: dict[str, float]) -> float:
    ar, ma, mean = (
        [value for name, value in coefficients.items() if name.startswith(kind)]
        for kind in ("ar", "ma", "intercept")
    )
    orders = Orders(p=len(ar), q=len(ma))
    sample = Sample.of(y, orders, None, constant=bool(mean))
    aic = sarima_at(sample, orders, beta=mean, ar=ar, ma=ma).aic * len(y)
    return np.inf if np.isnan(aic) else aic  # a fit that is not stationary has no likelihood


def _searches(days: list[Floats]) -> list[list[str]]:
    def ours(y: Floats) -> float:
        fit = search_orders(Sample.of(y, Orders(), None), Orders(), Orders(p=5, q=5))[0]
        return fit.aic * len(y)

    def theirs(y: Floats) -> dict[str, float]:
        return AutoARIMA(d=0, seasonal=False, ic="aic").fit(y).model_["coef"]

    return _in_turns("Order search, p and q up to 5", days, ours, theirs)


def _fits(days: list[Floats]) -> list[list[str]]:
    return _in_turns(
        "One ARIMA(2,0,1) fit",
        days,
        lambda y: fit_sarima(y, _ORDER).aic * len(y),
        lambda y: ARIMA(_ORDER).fit(y).model_["coef"],
    )


def _in_turns(
    name: str,
    days: list[Floats],
    ours: Callable[[Floats], float],
    theirs: Callable[[Floats], dict[str, float]],
) -> list[list[str]]:
    """Day by day, so that a slow spell of the machine falls on both."""
    ours(days[0]), theirs(days[0])
    turns = [(*timed(partial(ours, y)), *timed(partial(theirs, y))) for y in days * _ROUNDS]
    own, aics, peer, coefficients = zip(*turns, strict=True)
    return [
        speed_row(name, fmean(own), fmean(peer)),
        _aic_row(days, aics[: len(days)], coefficients[: len(days)]),
    ]


def _aic_row(
    days: list[Floats], ours: Sequence[float], theirs: Sequence[dict[str, float]]
) -> list[str]:
    excess = np.subtract(ours, list(map(_exact_aic, days, theirs)))
    good = int((excess <= 0.1).sum())
    result = f"{good} of {len(days)}; median {np.median(excess):+.1f}, worst {excess.max():+.1f}"
    return ["AIC no more than 0.1 above the peer's", "", "", result]


def _rolling(records: list[Floats]) -> list[list[str]]:
    """Both go from a data frame to a table of forecasts, on one core."""
    length = _DAY + _ORIGINS * _STEPS
    times = pd.date_range("2024-01-01", periods=length, freq="5min")
    frame = pd.concat(
        pd.DataFrame({"id": f"p{place}", "time": times, "gl": y[:length]})
        for place, y in enumerate(records)
    )
    config = {
        "name": "rolling",
        "models": [{"family": "arima", "order": list(_ORDER)}],
        "evaluation": {"scheme": "sliding", "window_min": 5 * _DAY, "stride_min": 5 * _STEPS},
        "horizons": [5 * _STEPS],
    }
    with tempfile.TemporaryDirectory() as folder:
        own, run = timed(lambda: glucli.run(config, data=frame, out=folder, jobs=1, quiet=True))
        ours = run.forecasts.query("model == 'arima'")
    columns = {"id_col": "id", "time_col": "time", "target_col": "gl"}
    windows = {"h": _STEPS, "n_windows": _ORIGINS, "step_size": _STEPS, "input_size": _DAY}
    peer, theirs = timed(
        lambda: StatsForecast([ARIMA(_ORDER)], "5min").cross_validation(
            df=frame, **windows, **columns
        )
    )
    if len(ours) != len(theirs) or set(ours["origin"]) != set(theirs["cutoff"]):
        raise RuntimeError("the two did not forecast from the same origins")
    errors = ours["forecast"] - ours["observed"], theirs["ARIMA"] - theirs["gl"]
    return [
        speed_row(f"Refitting it at {len(ours) // _STEPS:,} sliding origins", own, peer),
        ["RMSE over the next hour", *(f"{(e**2).mean() ** 0.5:.2f}" for e in errors), ""],
    ]


def statsforecast() -> str:
    records = [to_series(one, 5, 100_000).glucose for one in NAMED_SETS["azt1d"].load().recordings]
    days = [y[:_DAY] for y in records]
    rows = [*_searches(days), *_fits(days), *_rolling(records)]
    return (
        f"Days of 288 readings from the {len(days)} people of AZT1D, undifferenced, against "
        f"statsforecast's `AutoARIMA`, `ARIMA` and `cross_validation`. AIC is by the "
        "exact likelihood at each one's coefficients, which is not always what statsforecast "
        "prints. Both searches are stepwise, so either can miss the best order. Only statsforecast "
        "rejects roots below 1.01, which can cost it AIC. Searches and fits take turns, "
        f"{_ROUNDS} times over the days. At sliding origins, glucli's time is that of "
        f"`glucli.run`, which also scores and saves.\n\n{table(HEADER, rows)}"
    )
