"""The figures in docs/findings/reproduction.md.

Its prose is that of configs/published/*.yaml, so a figure that changes must be edited there too.
"""

import json
import re

import pandas as pd

from scripts.figures.pages import leaderboard
from scripts.figures.tables import cell, rows, span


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
_SIGNIFICANT = _DECIDING[_DECIDING["low"] > 0]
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
_TABLE_1 = claims("shanghai_deep", "arima|lstm|transformer")
_LINEAR = claim("shanghai_deep", "linear")
_COVERAGE = claim("paul2015", "coverage")
_AR_COVERAGE = float(re.search(r"For AR\(3\): .*? was (\S+)", _COVERAGE["detail"])[1])
_NOISY = control("frandes2017", "linear_plain", "sensor noise")
_LONG_HORIZON = json.loads(claim("shanghai_deep", "long_horizon")["reductions"])

MEASURED = {
    "from {:.0f} to {:.0f}%, and was significant in {} of the {} variants that can decide, "
    "{:words} of them with orders chosen post hoc": (
        *span(_DECIDING["obtained"]),
        len(_SIGNIFICANT),
        len(_DECIDING),
        _SIGNIFICANT["id"].str.endswith("_low").sum(),
    ),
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
    "for AR ({:.1f}% coverage) as for GARCH ({:.1f}%)": (_AR_COVERAGE, _COVERAGE["obtained"]),
    "contradicts it in {} of {} cohorts": tuple(_NOISY[["contradicted", "cohorts"]]),
    "was {:.0f}% in AZT1D, and had a median of {:.0f}%": (
        claim("frandes2017", "linear_plain_30")["obtained"],
        _NOISY["median"],
    ),
    "was {:.3f} against the published {:.3f}": tuple(_LINEAR[["obtained", "published"]]),
    "differed by at most {:.0f}%": leaderboard.reductions("lar")["lstar"].abs().max(),
    "all {:.0f} people the LSTM": cell("claims", "people", id="ranking_lstm"),
    "rankings on all {:.0f} people": cell("claims", "people", id="ranking_lstm"),
    "changed the error by {:.1f}% at most": _PATIENT_ID[["low", "high"]].abs().max(),
}
HOLDS = {
    "lost at least one fold in all 8 cohorts": (
        control("montaser2017", "every_fold")["contradicted"] == 8
    ),
    "the printed orders miss the effect": not control("montaser2017", "short_printed")["passes"],
    "better than SARIMA did": claim("montaser2017", "over_mean_profile")["high"] < 0,
    "insulin made no significant difference": all(
        claims("montaser2017", "insulin_azt1d.*")["test_result"] == "inconclusive"
    ),
    "AIC preferred ARMA(6,6) to ARMA(1,1) in all": all(_AIC["obtained"] == 100),
    "seldom the best of all orders": all(4 * int(best) < int(n) for best, n in _BEST_ORDER),
    "at 20 minutes in both cohorts": all(claims("dias", "useful_rls.*")["low"] > 0),
    "in AZT1D. In T1D-UOM": claim("dias", "useful")["low"] > 0 > claim("dias", "useful_uom")["low"],
    "usually missed the effect": not control("dias", "useful")["passes"],
    "do not favour its point forecasts": not any(
        usually("found", control("paul2015", test)) for test in ("lows", "highs")
    ),
    "the changing variance was clear": claim("paul2015", "arch")["low"] > 50,
    "favouring GARCH in 4 of 8 cohorts": control("paul2015", "lows", "negative")["found"] == 4,
    "GARCH's were not significantly better": (
        _COVERAGE["status"] == "supported on other data"
        and claim("paul2015", "intervals")["status"] == "inconclusive"
    ),
    "did not differ significantly from AR": claim("paul2015", "lows")["test_result"]
    == "inconclusive",
    "as it was on data from a GARCH process": (
        claim("paul2015", "highs")["high"] < 0
        and usually("contradicted", control("paul2015", "highs"))
    ),
    "higher RMSE than the linear model on real readings": all(
        claims("frandes2017", "linear_.*")["obtained"] < 0
    ),
    "the same test favours a true": all(
        control("frandes2017", test)["passes"] for test in ("linear", "linear_plain")
    ),
    "appeared only when LSTAR was given readings": (
        all(claims("frandes2017", "error_.*").eval("low > published"))
        and all(_LEAKY_RMSE.astype(float) < claims("frandes2017", "error_.*")["published"])
    ),
    "lost to the linear model in 8 of 8 cohorts": all(
        control("frandes2017", test, "sensor noise")["contradicted"] == 8
        for test in ("linear", "linear_plain")
    ),
    "the lowest AIC in any of 8 cohorts": control("frandes2017", "fit")["contradicted"] == 8,
    "had errors near the published ones": all(_TABLE_1["status"] == "reproduced"),
    "ARIMA beat the Transformer": claim("shanghai_deep", "ranking_transformer")["low"] > 0,
    "(its training loss) but not in RMSE": (
        claim("shanghai_deep", "ranking_lstm")["high"] < 0
        and claim("shanghai_deep", "ranking_lstm_rmse")["status"] == "inconclusive"
    ),
    "better than the published one, so": _LINEAR["obtained"] < _LINEAR["published"] - 0.005,
    "At six hours all three networks beat ARIMA": all(
        high < 0 for _, _, high in _LONG_HORIZON.values()
    ),
}
GIVEN = [
    "the five papers",
    "by 26.6% over the five hours",
    "three standardised breakfasts (Hall, 2.5 hours), and three sets",
    "simulated study (five hours)",
    "Over 2.5 hours after",
    "no real five-hour periods",
    "At 40 minutes its",
    "with 1 mg/dL of noise",
    "from three seeds",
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
