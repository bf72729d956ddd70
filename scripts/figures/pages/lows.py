"""The figures in docs/findings/lows.md."""

import pandas as pd

from scripts.figures.tables import cell, rows, span
from scripts.publish_results import LEADERBOARDS

EVERY_5_MIN = ("azt1d", "uom_5", "physiocgm")
EVERY_15_MIN = ("uom_15", "teens", "shanghai_1")
BEST_BASELINE = "ar with spread"


def event_score(run: str, model: str, column: str) -> float:
    return cell(f"{run}/warnings", column, model=model, ranks=True, horizon_min=60)


def auprc_gains(cohorts: tuple[str, ...], part: str) -> pd.Series:
    """Return the pretrained model's increase in AUPRC over the best baseline, or a limit of it."""
    runs = [f"left_out/{name}_warnings" for name in cohorts]
    return pd.Series([event_score(run, "pretrained", f"gain_over_baseline_{part}") for run in runs])


def alarms(model: str, cohorts: tuple[str, ...], risk_horizon_min: int = 60) -> pd.DataFrame:
    where = {"model": model, "data": list(cohorts), "risk_horizon_min": risk_horizon_min}
    return rows("left_out/alarms", **where).set_index("data")


def sensitivities(model: str, cohorts: tuple[str, ...], risk_horizon_min: int = 60) -> pd.Series:
    """Return the event sensitivity at thresholds from other people, on each cohort left out."""
    return alarms(model, cohorts, risk_horizon_min)["sensitivity_pct"]


_PRETRAINED = alarms("pretrained", EVERY_5_MIN + EVERY_15_MIN)
_SHORTER = alarms("pretrained", EVERY_15_MIN, risk_horizon_min=30)
_SENSITIVITIES = ["sensitivity_pct", "sensitivity_30_min_pct"]
_GAIN_FROM_SHORTER = _SHORTER[_SENSITIVITIES] - alarms("pretrained", EVERY_15_MIN)[_SENSITIVITIES]
_BEHIND_AR = sensitivities("ar", EVERY_15_MIN) - _SHORTER["sensitivity_pct"]

HAS_ONE_BEST_BASELINE = all(_PRETRAINED["comparator"] == BEST_BASELINE)
NO_MORE_EVENTS_DETECTED = HAS_ONE_BEST_BASELINE and all(
    _PRETRAINED["sensitivity_difference_low"] <= 0
)
HIGHER_AUPRC_EVERY_5_MIN = all(auprc_gains(EVERY_5_MIN, "low") > 0)
NO_HIGHER_AUPRC_EVERY_15_MIN = all(auprc_gains(EVERY_15_MIN, "low") <= 0)
NO_HIGHER_EVERY_15_MIN = all(
    sensitivities("pretrained", EVERY_15_MIN) <= sensitivities("ar", EVERY_15_MIN)
)

_GBM_GAINS, _GBM_LOWER_LIMITS = (
    [event_score(run, "gbm", f"gain_over_baseline_{part}") for run in LEADERBOARDS.values()]
    for part in ("pct", "low")
)

MEASURED = {
    "`gbm` was {:.0f} to {:.0f}% higher": span(_GBM_GAINS),
    "significant on {:words} of the {:words} data sets": (
        sum(int(limit > 0) for limit in _GBM_LOWER_LIMITS),
        len(LEADERBOARDS),
    ),
    "ranged from {:.2f} to {:.2f} between cohorts": span(_PRETRAINED["threshold"]),
    "to within {:.0f} points of AR": _BEHIND_AR.max(),
}
HOLDS = {
    "higher than that of the best baseline on every cohort": HIGHER_AUPRC_EVERY_5_MIN,
    "it was not on any": NO_HIGHER_AUPRC_EVERY_15_MIN,
    "On no cohort did the pretrained model detect significantly more": NO_MORE_EVENTS_DETECTED,
    "it did so again on the other two cohorts": all(_GAIN_FROM_SHORTER["sensitivity_pct"] > 0),
    "but not above it": all(_BEHIND_AR >= 0),
    "detected fewer events 30 minutes ahead": all(
        _GAIN_FROM_SHORTER.loc[["uom_15", "teens"], "sensitivity_30_min_pct"] < 0
    ),
}
GIVEN = [
    "for 15 minutes) will begin within 60 minutes",
    "every 15 minutes",
    "the last 70% of each recording",
    "fitted on the first 30%",
    "at least 15 / 30 minutes before",
    "ratio is 1 for a calibrated model",
]
