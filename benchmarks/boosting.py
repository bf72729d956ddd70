"""`gbm` against mlforecast with LightGBM, which one would otherwise pick."""

from __future__ import annotations

import tempfile

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean, RollingStd

import glucli
from benchmarks.measure import table, timed
from glucli.analysis import Forecasts, Question, compare
from glucli.analysis.scores.errors import by_person
from glucli.report.table import interval
from glucli.runs.saved import Run

_HORIZONS, _STEP_MIN = (30, 60, 120), 5
_CONFIG = {
    "name": "boosting",
    "dataset": {"name": "azt1d-full"},
    "models": [{"family": "gbm", "chances": False}],
    "evaluation": {"scheme": "holdout", "stride_min": 15},
    "horizons": list(_HORIZONS),
}
_TREATMENTS = ["carbs", "bolus", "basal"]


def _peer_table(run: Run) -> pd.DataFrame:
    """A row for each step, whose lag 1 is the origin's reading."""
    parts = []
    for name, series in run.series.items():
        part = pd.DataFrame({own: getattr(series, own) for own in _TREATMENTS})
        for own in ("carbs", "bolus"):
            part = part.assign(**{f"{own}_{n}": part[own].rolling(n, 1).sum() for n in (6, 12, 36)})
        part = part.assign(minute=series.minute_of_day, origin=series.times)
        part = part.assign(measured=series.measured * 1.0).shift(1)
        # It takes no gaps, so the last reading is carried over them.
        glucose = pd.Series(series.glucose).ffill()
        real = np.where(series.measured, series.glucose, np.nan)
        labels = {"unique_id": name, "subject": series.subject, "ds": np.arange(len(series))}
        parts.append(part.assign(**labels, y=glucose, real=real))
    windows = [kind(size) for kind in (RollingMean, RollingStd) for size in (12, 36, 288)]
    maker = MLForecast([], 1, [*range(1, 13), 18, 24, 36, 288], {1: windows})
    return maker.preprocess(pd.concat(parts, ignore_index=True), static_features=[], dropna=False)


def _peer(run: Run) -> tuple[list[float], pd.DataFrame]:
    """The seconds for its table and then for each step ahead, and its forecasts."""
    preparing, rows = timed(lambda: _peer_table(run))
    lags = rows.filter(regex=r"^lag\d+$").drop(columns="lag1")
    columns = rows.drop(columns=["unique_id", "subject", "ds", "origin", "y", "real", "measured"])
    columns[lags.columns] = lags.sub(rows["lag1"], axis=0)
    origins = run.forecasts[["recording", "origin"]].astype({"recording": str}).drop_duplicates()
    tested = pd.MultiIndex.from_frame(rows[["unique_id", "origin"]]).isin(
        origins.to_numpy().tolist()
    )
    first_test = rows["ds"].where(tested).groupby(rows["unique_id"]).transform("min")

    def forecast(ahead: int) -> pd.DataFrame:
        observed = rows.groupby("unique_id")["real"].shift(1 - ahead)
        change = observed - rows["lag1"]
        known = change.notna() & (rows["measured"] == 1) & (rows["ds"] + ahead <= first_test)
        model = LGBMRegressor(n_jobs=1, verbose=-1).fit(columns[known], change[known])
        made = (rows["lag1"][tested] + model.predict(columns[tested])).clip(20, 600)
        own = {"horizon_min": ahead * _STEP_MIN, "observed": observed, "forecast": made}
        return rows.loc[tested, ["subject", "origin"]].assign(model="peer", **own)

    steps = range(1, _HORIZONS[-1] // _STEP_MIN + 1)
    seconds, parts = zip(*(timed(lambda n=n: forecast(n)) for n in steps), strict=True)
    return [preparing, *seconds], pd.concat(parts)


def mlforecast() -> str:
    with tempfile.TemporaryDirectory() as folder:
        own, run = timed(lambda: glucli.run(_CONFIG, out=folder, jobs=1, quiet=True))
        seconds, theirs = _peer(run)
        both = Forecasts.of_frame(pd.concat([run.forecasts[theirs.columns], theirs]))
    rows = []
    for question in map(Question, _HORIZONS):
        errors, gain = by_person(both, question).mean(), compare(both, "gbm", "peer", question).gain
        cells = [f"{errors[name]:.2f}" for name in ("gbm", "peer")]
        lower = f"{interval(gain.value, gain.low, gain.high)}% lower"
        rows.append([f"RMSE at {question.horizon_min} min", *cells, lower])
    few = seconds[0] + sum(seconds[horizon // _STEP_MIN] for horizon in _HORIZONS)
    for title, peer in (("every step to two hours", sum(seconds)), ("only those three", few)):
        times = [f"{own:.0f} s", f"{peer:.0f} s", f"{own / peer:.2f} of the peer's"]
        rows.append([f"Time, where the peer forecasts {title}", *times])
    return (
        "All of AZT1D on one core, from the same origins in each person's last fifth. The peer is "
        "mlforecast's table of 16 lags and six rolling statistics, with the time of day, meals and "
        "insulin added, and a LightGBM at its defaults for each step ahead. It predicts the change "
        "from lags less the last reading, and all origins in one batch, not window by window as "
        "its `cross_validation` does. It is not tuned, while `gbm`'s columns were developed on "
        "training days of these data. glucli's time is that of `glucli.run`, which also reads, "
        "gives quantiles, scores and saves. It fits four horizons and interpolates the steps "
        "between, so the last row is the closer match in work. Chances of lows are off."
        "\n\n" + table(["Measure", "glucli", "Peer", "Result"], rows)
    )
