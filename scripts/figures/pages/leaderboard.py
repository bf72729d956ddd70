"""The figures in docs/findings/leaderboard.md."""

import pandas as pd

from scripts.figures.pages import lows
from scripts.figures.tables import cell, rows, span
from scripts.publish_results import LEADERBOARDS, LEFT_OUT_COHORTS, RUNS_BY_INPUTS

_REGIME_MODELS = ["lar", "aar", "nnar", "setar", "lstar"]
_PAPERS_MODELS = [
    *("arma", "arma_rls", "arima", "sarima", "garch", "state_space"),
    *_REGIME_MODELS,
    *("linear", "lstm", "transformer"),
]


def scores(column: str, horizon_min: int = 60) -> pd.DataFrame:
    """Return a column of the leaderboards, with a row per data set and a column per model."""
    return pd.DataFrame(
        rows(f"{run}/leaderboard", horizon_min=horizon_min).set_index("model")[column]
        for run in LEADERBOARDS.values()
    ).reset_index(drop=True)


def reductions(comparator: str, column: str = "rmse", horizon_min: int = 60) -> pd.DataFrame:
    errors = scores(column, horizon_min)
    return 100 * (1 - errors.div(errors[comparator], axis=0))


def beats_the_papers_models(model: str) -> bool:
    return len(LEADERBOARDS) == 4 and all(
        reductions(model, "rmse", horizon)[["ar", *_PAPERS_MODELS]].lt(0).all(axis=None)
        for horizon in (30, 60, 120)
    )


def days_to_overtake_pretrained(run: str) -> int:
    rmse = rows(f"{run}/sweep").pivot(index="sweep", columns="model", values="rmse")
    return int(rmse.query("gbm < pretrained").index.min())


def input_reductions(inputs: str) -> pd.Series:
    """Return the RMSE reductions against glucose alone, for both models at 30 and 60 minutes."""
    where = {"model": ["gbm", "quantile_net"], "horizon_min": [30, 60]}
    rmse, alone = (
        rows(f"{RUNS_BY_INPUTS[name]}/leaderboard", **where).set_index(list(where))["rmse"]
        for name in (inputs, "glucose alone")
    )
    return 100 * (1 - rmse / alone)


_ONE_INPUT = [*input_reductions("with meals"), *input_reductions("with insulin")]
_MISSES = rows("interval_misses")
_BEAT_AR = reductions("ar")[_PAPERS_MODELS].gt(1).sum()
_FIT_SECONDS = scores("fit_time_s")
_SIZES = rows("tuning/leaderboard").sort_values("score")
_CONTEXT, _WIDTH = _SIZES["context"].iloc[0], _SIZES["dimension"].iloc[0]
_FOUNDATION = rows("foundation/comparison").set_index(["model", "rival", "horizon_min"])
_OVER_CHRONOS = _FOUNDATION.loc["pretrained", "chronos_2", 30]
_FOUNDATION_MAPE = rows("foundation/leaderboard").pivot(
    index="horizon_min", columns="model", values="mape"
)
_MATRIX = rows("between_cohorts").pivot(index="trained_on", columns="tested_on", values="skill_pct")
_LOST = pd.Series({name: _MATRIX.at[name, name] for name in _MATRIX}) - _MATRIX
_LARGE = ["AZT1D", "T1D-UOM", "PhysioCGM"]

MEASURED = {
    "cost at most {:.1f} percentage points": _LOST.loc[_LARGE, _LARGE].max(axis=None),
    "Its model lost {:.0f} to {:.0f} points on them": span(_LOST.loc["Shanghai", _LARGE]),
    "theirs lost {:.0f} to {:.0f} points on it": span(_LOST.loc[_LARGE, "Shanghai"]),
    "gives {} origins from {:words} people": (
        cell("foundation/leaderboard", "origins", model="ar", horizon_min=60),
        _OVER_CHRONOS["people"],
    ),
    "was {:.0f}% lower than that of Chronos-2 (95% CI {:.0f} to {:.0f}%)": tuple(
        _OVER_CHRONOS[["gain_pct", "gain_low", "gain_high"]]
    ),
    "horizons: {:.1f}% against {:.1f}%": tuple(
        _FOUNDATION_MAPE.loc[60, ["chronos_2", "pretrained"]]
    ),
    "at most about {:.0f}% more accurate than `gbm`": reductions("gbm")["ensemble"].max(),
    "at {:.1f} to {:.1f} times the cost": span(_FIT_SECONDS["ensemble"] / _FIT_SECONDS["gbm"]),
    "at {} days per person with {} people, and at {} days per person with {}": (
        days_to_overtake_pretrained("learning_curve_three"),
        rows("learning_curve_three/sweep")["people"].max(),
        days_to_overtake_pretrained("learning_curve"),
        rows("learning_curve/sweep")["people"].max(),
    ),
    "LSTM (on {:words} data sets) and a `sarima` with a daily season (on {:words})": (
        _BEAT_AR["lstm"],
        _BEAT_AR["sarima"],
    ),
    "lowered RMSE by a further {:.0f} to {:.0f}%": span(_ONE_INPUT),
    "predicted at most {:.1f}% of the readings": _MISSES["forecast_low_pct"].max(),
    "On the {:words} type 1 data sets": len(_MISSES),
    "{:.0f} to {:.0f}% of the readings]": span(_MISSES["below_90_interval_pct"]),
    "cover all {} models": len(_FIT_SECONDS.columns),
    "context ({} readings) and width ({})": (_CONTEXT, _WIDTH),
    "A context of {} did": _SIZES["context"].iloc[1],
    "the {} sizes that were tried": len(_SIZES),
}
HOLDS = {
    "they did not differ significantly": _FOUNDATION["dm_p"]["pretrained", "chronos_2", 60] >= 0.05,
    "Chronos-2 did not differ significantly from `ar`": all(
        _FOUNDATION["dm_p"].sort_index()["chronos_2", "ar"] >= 0.05
    ),
    "Chronos-2 had [a lower MAPE]": all(
        _FOUNDATION_MAPE["chronos_2"] < _FOUNDATION_MAPE["pretrained"]
    ),
    "more accurate than autoregression (`ar`) on every cohort": all(
        rows(f"left_out/{name}/comparison", horizon_min=[30, 60])["gain_pct"].gt(0).all()
        for name in LEFT_OUT_COHORTS.values()
    ),
    "than every model of the five reproduced papers on all four data sets": (
        beats_the_papers_models("gbm")
    ),
    "intervals are calibrated on average": all(
        87 < cell(f"{run}/intervals", "coverage_90_pct", model="gbm", horizon_min=60) < 93
        for run in LEADERBOARDS.values()
    ),
    "much faster to fit than `gbm`": all(10 * _FIT_SECONDS["ar"] < _FIT_SECONDS["gbm"]),
    "both together did hardly better": max(input_reductions("with both")) < max(_ONE_INPUT) + 0.5,
    "only the LSTM": set(_BEAT_AR[_BEAT_AR > 0].index) == {"lstm", "sarima"},
    "has as high an event sensitivity": lows.NO_HIGHER_EVERY_15_MIN,
    "did not have a lower RMSE than `ar`": (
        reductions("ar")[[*_REGIME_MODELS, "garch", "state_space"]].le(0).all(axis=None)
    ),
    "(MAPE), on all four data sets": all(reductions("ar", "mape")["garch"] > 0),
    "chosen width was the largest": _SIZES["dimension"].max() == _WIDTH,
    "did almost as well": _SIZES["score"].iloc[1] < 1.005 * _SIZES["score"].iloc[0],
}
GIVEN = [
    "cross-validation with five folds",
    "compares two [general",
    "used zero-shot",
    "the latest 512 readings",
    "in the last 70% of each recording",
    "the first 30%",
    "Nine recordings of about three days",
    "fewer than 512 readings",
    "some hundreds of days in total",
    "by over 1% at 60 minutes",
    "every 15 minutes",
    "horizons of 30 and 60 minutes",
    "two-fold subject-wise cross-validation",
    "at 30, 60 and 120 minutes",
    "The third column",
    "The last 20% of each recording",
    "the last fifth of the training data",
    "the last one or two weeks",
    "trained for 12 epochs",
]
