"""The figures in docs/findings/reproduction.md.

Its prose is that of configs/published/*.yaml, so a figure that changes must be edited there too.
"""

import json
import re

import pandas as pd

from scripts.figures.pages import leaderboard
from scripts.figures.tables import cell, rows


def claims(paper: str, id_pattern: str) -> pd.DataFrame:
    table = rows("claims", paper=paper)
    return rows("claims", paper=paper, id=[*filter(re.compile(id_pattern).fullmatch, table["id"])])


def claim(paper: str, claim_id: str) -> pd.Series:
    return rows("claims", paper=paper, id=claim_id).iloc[0]


def control(paper: str, test: str, data: str = "positive") -> pd.Series:
    return rows("power", paper=paper, test=test, data=data).iloc[0]


def usually(result: str, simulation: pd.Series) -> bool:
    return 2 * simulation[result] > simulation["cohorts"]


_BREAKFASTS = claims("montaser2017", "seasonal_(cornflakes|bar|sandwich).*")
_DECIDING = _BREAKFASTS[_BREAKFASTS["status"] != "cannot decide"]
_FREE_LIVING = claims("montaser2017", "(seasonal|design)_(azt1d|uom|shanghai).*")
_FEWER_SHARED, _SHARED = (
    control("montaser2017", "low", data) for data in ("profile share 25%", "positive")
)
_AIC = claims("dias", "aic.*")
_BEST_ORDER = [re.search(r"(\d+) of (\d+)\.$", detail).groups() for detail in _AIC["detail"]]
_LEAKY_RMSE = claims("frandes2017", "error_.*")["detail"].str.extract(
    r"look-ahead\] was \S+ mg/dL \(95% CI (\S+) to"
)[0]
_PATIENT_ID = claim("shanghai_deep", "patient_id")
_TABLE_1 = claims("shanghai_deep", "arima|lstm|linear|transformer")
_LONG_HORIZON = json.loads(claim("shanghai_deep", "long_horizon")["reductions"])

MEASURED = {
    "lowered MAPE by up to {:.0f}%, significantly in {} of the {} variants": (
        _BREAKFASTS["obtained"].max(),
        (_DECIDING["low"] > 0).sum(),
        len(_DECIDING),
    ),
    "found a median reduction of {:.0f}%": control("montaser2017", "design")["median"],
    "at most {:.0f}% in our real data": pd.concat([_BREAKFASTS, _FREE_LIVING])[
        "profile_share"
    ].max(),
    "median of {:.0f}% at a share of {:.0f}%, and of {:.0f}% at a share of {:.0f}%": (
        *_FEWER_SHARED[["median", "profile_share"]],
        *_SHARED[["median", "profile_share"]],
    ),
    "each of {:.0f} people in AZT1D and {:.0f} people in T1D-UOM": tuple(_AIC["people"]),
    "in all {:.0f} people, although": _AIC["people"].sum(),
    "was {:.1f}% lower than that of the better AR model, against a median of {:.1f}%": (
        claim("paul2015", "intervals")["obtained"],
        control("paul2015", "intervals")["median"],
    ),
    "in the table, {} are on the simulated study": sum(
        claims("montaser2017", "(seasonal|design)_simulated.*")["low"] > 0
    ),
    "covered {:.0f}% of readings at 40 minutes": claim("paul2015", "coverage")["obtained"],
    "within {:.0f}% of the linear model's": leaderboard.reductions("lar")["lstar"].abs().max(),
    "all {:.0f} people the LSTM": cell("claims", "people", id="ranking_lstm"),
    "rankings on all {:.0f} people": cell("claims", "people", id="ranking_lstm"),
    "changed the error by {:.1f}% at most": _PATIENT_ID[["low", "high"]].abs().max(),
}
HOLDS = {
    "after free-living meals it did not help": all(_FREE_LIVING["low"] <= 0),
    "the printed orders miss the effect": not control("montaser2017", "short_printed")["passes"],
    "better than SARIMA did": claim("montaser2017", "over_mean_profile")["high"] < 0,
    "insulin lowered MAPE by less than 1%": all(
        claims("montaser2017", "insulin_azt1d.*")["obtained"] < 1
    ),
    "AIC preferred ARMA(6,6) to ARMA(1,1) in all": all(_AIC["obtained"] == 100),
    "seldom the best of all orders": all(4 * int(best) < int(n) for best, n in _BEST_ORDER),
    "at 20 minutes in both cohorts": all(claims("dias", "useful_rls.*")["low"] > 0),
    "in AZT1D only": claim("dias", "useful")["low"] > 0 > claim("dias", "useful_uom")["low"],
    "usually missed the effect": not control("dias", "useful")["passes"],
    "they do not favour GARCH even": not any(
        usually("found", control("paul2015", test)) for test in ("lows", "highs")
    ),
    "the changing variance was clear": claim("paul2015", "arch")["low"] > 50,
    "well calibrated, but they were not significantly better": (
        claim("paul2015", "coverage")["status"] == "supported on other data"
        and claim("paul2015", "intervals")["status"] == "inconclusive"
    ),
    "did not differ significantly from AR": claim("paul2015", "lows")["test_result"]
    == "inconclusive",
    "as it was when GARCH was true": (
        claim("paul2015", "highs")["high"] < 0
        and usually("contradicted", control("paul2015", "highs"))
    ),
    "higher RMSE than the linear model on real readings": all(
        claims("frandes2017", "linear_.*")["obtained"] < 0
    ),
    "the same test favoured it": all(
        control("frandes2017", test)["passes"] for test in ("linear", "linear_plain")
    ),
    "appeared only when LSTAR was given readings": (
        all(claims("frandes2017", "error_.*").eval("low > published"))
        and all(_LEAKY_RMSE.astype(float) < claims("frandes2017", "error_.*")["published"])
    ),
    "LSTAR also lost on the simulated data": all(
        usually("contradicted", control("frandes2017", test, "sensor noise"))
        for test in ("linear", "linear_plain")
    ),
    "neither the forecasts nor the AIC singled out": not any(
        usually("found", control("frandes2017", test)) for test in ("best", "fit")
    ),
    "All four errors were near or below": all(_TABLE_1.eval("obtained < published + 0.005")),
    "ARIMA beat the Transformer": claim("shanghai_deep", "ranking_transformer")["low"] > 0,
    "(its training loss) but not in RMSE": (
        claim("shanghai_deep", "ranking_lstm")["high"] < 0
        and claim("shanghai_deep", "ranking_lstm_rmse")["status"] == "inconclusive"
    ),
    "better than the published one, so": claim("shanghai_deep", "linear")["status"]
    == "cannot decide",
    "At six hours all three networks beat ARIMA": all(
        high < 0 for _, _, high in _LONG_HORIZON.values()
    ),
}
GIVEN = [
    "the five papers",
    "by 26.6% over the five hours",
    "three standardised breakfasts (Hall, 2.5 hours), and three sets",
    "simulated study (five hours)",
    "has ten people",
    "a lead-in of 30 minutes",
    "four AR lags",
    "up to 20 minutes ahead",
    "five days from",
    "window of two days",
    "below 3.2 and above 12 mmol/L",
    "starting 20 minutes before",
    "best of five models, with an RMSE of 5.8 mg/dL at 30 minutes and 7.4 mg/dL",
    "six days of each",
    "the last 96 readings",
    "two earlier days",
    "At 15 minutes ARIMA is best (MAPE 0.033), closely followed by an LSTM (0.034)",
    "linear network (0.043) and a Transformer (0.055)",
    "the paper's 96 series",
    "its six test series",
    "tolerance of 0.005",
    "five-fold subject-wise",
    "to mean six hours",
    "three training series",
]
