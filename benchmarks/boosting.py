"""Compare the `gbm` model with its usual alternative, mlforecast with LightGBM."""

from __future__ import annotations

import tempfile

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean, RollingStd

import glucli
from benchmarks.measure import Table, timed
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


def _mlforecast_features(run: Run) -> pd.DataFrame:
    """Build mlforecast's features, with one row per step and the origin's reading as lag 1."""
    frames = []
    for recording, series in run.series.items():
        frame = pd.DataFrame({treatment: getattr(series, treatment) for treatment in _TREATMENTS})
        for treatment in ("carbs", "bolus"):
            for window in (6, 12, 36):
                frame[f"{treatment}_{window}"] = frame[treatment].rolling(window, 1).sum()
        frame = frame.assign(minute=series.minute_of_day, origin=series.times)
        frame = frame.assign(measured=series.measured * 1.0).shift(1)
        # mlforecast does not accept gaps, so the last reading is carried forward.
        glucose = pd.Series(series.glucose).ffill()
        readings = np.where(series.measured, series.glucose, np.nan)
        labels = {"unique_id": recording, "subject": series.subject, "ds": np.arange(len(series))}
        frames.append(frame.assign(**labels, y=glucose, real=readings))
    transforms = [
        statistic(window) for statistic in (RollingMean, RollingStd) for window in (12, 36, 288)
    ]
    pipeline = MLForecast([], 1, [*range(1, 13), 18, 24, 36, 288], {1: transforms})
    return pipeline.preprocess(
        pd.concat(frames, ignore_index=True), static_features=[], dropna=False
    )


def _run_mlforecast(run: Run) -> tuple[list[float], pd.DataFrame]:
    """Return the seconds taken by the features and then by each step ahead, and the forecasts."""
    feature_seconds, rows = timed(lambda: _mlforecast_features(run))
    lags = rows.filter(regex=r"^lag\d+$").drop(columns="lag1")
    features = rows.drop(columns=["unique_id", "subject", "ds", "origin", "y", "real", "measured"])
    features[lags.columns] = lags.sub(rows["lag1"], axis=0)
    origins = run.forecasts[["recording", "origin"]].astype({"recording": str}).drop_duplicates()
    is_test = pd.MultiIndex.from_frame(rows[["unique_id", "origin"]]).isin(
        origins.to_numpy().tolist()
    )
    first_test = rows["ds"].where(is_test).groupby(rows["unique_id"]).transform("min")

    def forecast(ahead: int) -> pd.DataFrame:
        observed = rows.groupby("unique_id")["real"].shift(1 - ahead)
        change = observed - rows["lag1"]
        is_training = change.notna() & (rows["measured"] == 1) & (rows["ds"] + ahead <= first_test)
        model = LGBMRegressor(n_jobs=1, verbose=-1).fit(features[is_training], change[is_training])
        predicted = (rows["lag1"][is_test] + model.predict(features[is_test])).clip(20, 600)
        columns = {"horizon_min": ahead * _STEP_MIN, "observed": observed, "forecast": predicted}
        return rows.loc[is_test, ["subject", "origin"]].assign(model="peer", **columns)

    steps = range(1, _HORIZONS[-1] // _STEP_MIN + 1)
    step_seconds, forecasts = zip(
        *(timed(lambda ahead=ahead: forecast(ahead)) for ahead in steps), strict=True
    )
    return [feature_seconds, *step_seconds], pd.concat(forecasts)


def mlforecast() -> Table:
    with tempfile.TemporaryDirectory() as folder:
        glucli_seconds, run = timed(lambda: glucli.run(_CONFIG, out=folder, jobs=1, quiet=True))
        step_seconds, peer_forecasts = _run_mlforecast(run)
        forecasts = Forecasts.of_frame(
            pd.concat([run.forecasts[peer_forecasts.columns], peer_forecasts])
        )
    rows = []
    for question in map(Question, _HORIZONS):
        errors = by_person(forecasts, question).mean()
        reduction = compare(forecasts, "gbm", "peer", question).gain
        cells = [f"{errors[name]:.2f}" for name in ("gbm", "peer")]
        reduction_text = f"{interval(reduction.value, reduction.low, reduction.high)}% lower"
        rows.append([f"RMSE at {question.horizon_min} min", *cells, reduction_text])
    three_horizon_seconds = step_seconds[0] + sum(
        step_seconds[horizon // _STEP_MIN] for horizon in _HORIZONS
    )
    for title, peer_seconds in (
        ("every step to two hours", sum(step_seconds)),
        ("only the three horizons", three_horizon_seconds),
    ):
        times = [
            f"{glucli_seconds:.0f} s",
            f"{peer_seconds:.0f} s",
            f"{glucli_seconds / peer_seconds:.2f} of the peer's",
        ]
        rows.append([f"Time, where the peer forecasts {title}", *times])
    return [["Measure", "glucli", "Peer", "Result"], *rows]
