"""The figures in docs/findings/papers.md."""

import re

from scripts.figures.pages.reproduction import claim, claims, control, usually
from scripts.figures.tables import cell, rows
from scripts.publish_results import reproduced_papers

_PRINTED = reproduced_papers()["montaser2017"].tables
_ARIMA_RMSE = _PRINTED["all_folds"].frame().at["ARIMA", "RMSE"]
_WEAK_COMPARATOR = control("montaser2017", "weak_comparator")
_FREE_LIVING = claims("montaser2017", "seasonal_(azt1d|uom|shanghai).*")
_LEAD_IN_EFFECTS = _FREE_LIVING.groupby(_FREE_LIVING["id"].str.replace("_lead_in", ""))["obtained"]
_ESTIMATOR = claim("dias", "estimator")
_SIZES = rows("tuning/shanghai_deep").sort_values("score")
_PEOPLE = cell("claims", "people", id="ranking_lstm")


def clustered(rival: str) -> str:
    where = {"model": "clustered_sarima", "rival": rival, "horizon_min": 240}
    return cell("clustered_sarima/comparison", "verdict", **where)


def cross_validated_mape(model: str) -> float:
    return cell("shanghai_deep_cv/accuracy", "mape", model=model)


def order_selection_gain(variant: str) -> float:
    """Return how far an order for each regime narrowed LSTAR's deficit, in percentage points."""
    with_orders, without = (claim("frandes2017", name) for name in (f"{variant}_orders", variant))
    return with_orders["obtained"] - without["obtained"]


MEASURED = {
    "at five hours by about {:.0f} percentage points at most": _LEAD_IN_EFFECTS.diff().abs().max(),
    "an RMSE of {:.1f} mg/dL, which is {:.2f} times": (
        _ARIMA_RMSE,
        _ARIMA_RMSE / _PRINTED["cohort"].frame()["SD"].item(),
    ),
    "a median of {:.2f}, and exceeded 1 in {} of {} cohorts": tuple(
        _WEAK_COMPARATOR[["median", "found", "cohorts"]]
    ),
    "there was {:.0f}% above the LSTM's": -control("shanghai_deep", "lstm", "negative")["median"],
    "cross-validation on {} people": rows("clustered_sarima/accuracy")["people"].max(),
    "In {}% of the windows": re.search(r"unit circle: (\d+)%", _ESTIMATOR["detail"])[1],
    "come from {:.0f} people": _PEOPLE,
    "conclusions on all {:.0f} people": _PEOPLE,
    "a context of {} readings and {} dimensions": (
        _SIZES["context"].iloc[0],
        _SIZES["dimension"].iloc[0],
    ),
    "the best of {} combinations": len(_SIZES),
}
HOLDS = {
    "also fails its negative control": control("paul2015", "lows", "negative")["found_low"] > 5,
    "lost at least one fold in every cohort": control("montaser2017", "every_fold")["found"] == 0,
    "on real data or on either control": all(claims("frandes2017", "fit.*")["high"] < 0)
    and not any(control("frandes2017", "fit", data)["found"] for data in ("positive", "negative")),
    "Clustering improved SARIMA at long horizons": clustered("sarima") == "clearly better",
    "did no better than the mean profile": clustered("mean_profile") != "clearly better",
    "Maximum likelihood forecast worse than RLS": _ESTIMATOR["low"] > 0,
    "they forecast as well as RLS": (
        "no significant difference from Recursive" in claim("dias", "short_history")["detail"]
    ),
    "slightly narrowed LSTAR's deficit": 0 < order_selection_gain("best") < 10,
    "did not narrow it with plain settings": order_selection_gain("best_plain") < 0.5,
    "With that noise LSTAR usually lost": all(
        usually("contradicted", control("frandes2017", test, "sensor noise"))
        for test in ("linear", "linear_plain")
    ),
    "in RMSE the two did not differ significantly": (
        claim("shanghai_deep", "ranking_lstm_rmse")["status"] == "inconclusive"
    ),
    "Transformer was worse than persistence": (
        cross_validated_mape("transformer") > cross_validated_mape("persistence")
    ),
}
GIVEN = [
    "explains half of the variance",
    *("AR(2) with", "LSTAR(2), without", "linear AR(2)", "own AR(3)", "same AR(5)"),
    "more than half of the cohorts",
    "more than 5% of those",
    "up to 2 false positives in 8 cohorts",
    "+ 2K, for",
    "Bondia 2017",
    "only 2.5 hours",
    "the paper's 15 minutes",
    "over five orderings, or two",
    "p < 0.05",
    "Tables 1 to 4",
    "the first five hours of each period and the standard deviation all eight",
    "its five days. glucli slides a two-day window over the five days and refits twice a day",
    "the last two hours",
    "on days 11 to 15 and tested it on days 1 to 5",
    "six patients",
    "those six beside",
    "orders are 3, 30",
    "the last three days",
    "starting 20 minutes before",
    "seven cases",
    "sampled every 15 minutes",
    "96 readings and not its eight hours",
    "half a standard deviation",
    "embedding dimension to 4",
    "best of ten simple settings",
    "up to three dimensions",
    "the first two days",
    "deviation of 1 mg/dL",
    "Two labelled variants",
    "with 480 readings, the config excludes the five with gaps. That leaves the paper's 96",
    "the last six in order",
    "the 20th reading",
    "paper's 20 epochs",
    "the paper has 480 and 4",
    "a fifth of the training people",
    "to mean six hours",
    "three training series",
    "the six test series",
    "in five folds",
    "horizon of 45 minutes",
]
