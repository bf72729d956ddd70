"""ARIMA against statsforecast, the library that one would otherwise pick for speed."""

from __future__ import annotations

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import ARIMA, AutoARIMA

from benchmarks.engines import HEADER, speed_row
from benchmarks.measure import table, timed, verdict
from glucli.data.grid import to_series
from glucli.data.named import NAMED_SETS
from glucli.numerics.jit import Floats
from glucli.numerics.sarima import Orders, Sample, fit_sarima, sarima_at
from glucli.numerics.sarima.search import search_orders

_DAY, _ORDER, _STEPS, _ORIGINS = 288, (2, 0, 1), 12, 50


def _exact_aic(y: Floats, coefficients: dict[str, float]) -> float:
    ar, ma, mean = (
        [value for name, value in coefficients.items() if name.startswith(kind)]
        for kind in ("ar", "ma", "intercept")
    )
    orders = Orders(p=len(ar), q=len(ma))
    sample = Sample.of(y, orders, None, constant=bool(mean))
    return sarima_at(sample, orders, beta=mean, ar=ar, ma=ma).aic * len(y)


def _searches(days: list[Floats]) -> list[list[str]]:
    def ours(y: Floats) -> float:
        fit = search_orders(Sample.of(y, Orders(), None), Orders(), Orders(p=5, q=5))[0]
        return fit.aic * len(y)

    def theirs(y: Floats) -> dict[str, float]:
        return AutoARIMA(d=0, seasonal=False, ic="aic").fit(y).model_["coef"]

    ours(days[0]), theirs(days[0])
    own, first = timed(lambda: list(map(ours, days)))
    peer, second = timed(lambda: list(map(theirs, days)))
    margins = np.subtract(list(map(_exact_aic, days, second)), first)
    good = int((margins >= -0.1).sum())
    result = f"{good} of {len(days)}; median {np.median(margins):.1f} lower"
    return [
        speed_row("Order search, p and q up to 5", own / len(days), peer / len(days), 40),
        [
            "AIC no more than 0.1 above the peer's",
            "",
            "",
            result,
            "all",
            verdict(good == len(days)),
        ],
    ]


def _fits(days: list[Floats]) -> list[str]:
    own, _ = timed(lambda: [fit_sarima(y, _ORDER).loglik for y in days])
    peer, _ = timed(lambda: [ARIMA(_ORDER).fit(y) for y in days])
    return speed_row("One ARIMA(2,0,1) fit", own / len(days), peer / len(days))


def _rolling(records: list[Floats]) -> list[str]:
    ends = range(_DAY, _DAY + _ORIGINS * _STEPS, _STEPS)
    records = [y[: ends[-1] + _STEPS] for y in records]
    windows = [y[end - _DAY : end] for y in records for end in ends]
    own, _ = timed(lambda: [fit_sarima(y, _ORDER).forecast(y, _STEPS) for y in windows])
    frame = pd.concat(
        pd.DataFrame({"unique_id": place, "ds": np.arange(len(y)), "y": y})
        for place, y in enumerate(records)
    )
    peer, _ = timed(
        lambda: StatsForecast([ARIMA(_ORDER)], freq=1).cross_validation(
            df=frame, h=_STEPS, n_windows=_ORIGINS, step_size=_STEPS, input_size=_DAY
        )
    )
    return speed_row(f"Refitting it at {len(windows):,} sliding origins", own, peer)


def statsforecast() -> str:
    records = [to_series(one, 5, 100_000).glucose for one in NAMED_SETS["azt1d"].load().recordings]
    days = [y[:_DAY] for y in records]
    rows = [*_searches(days), _fits(days), _rolling(records)]
    return (
        f"Days of 288 readings from the {len(days)} people of AZT1D, undifferenced, against "
        f"statsforecast's `AutoARIMA`, `ARIMA` and `cross_validation`. AIC is by the "
        "exact likelihood at each one's coefficients, which is not always what statsforecast "
        f"prints.\n\n{table(HEADER, rows)}"
    )
