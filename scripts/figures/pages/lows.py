"""The figures in docs/findings/lows.md."""

import pandas as pd

from scripts.figures.tables import cell

EVERY_5_MIN = ("azt1d", "uom_5", "physiocgm")
EVERY_15_MIN = ("uom_15", "teens", "shanghai_1")


def event_score(run: str, model: str, column: str) -> float:
    return cell(f"{run}/warnings", column, model=model, ranks=True, horizon_min=60)


def sensitivities(model: str, cohorts: tuple[str, ...]) -> pd.Series:
    """Return the event sensitivity at one false alarm a day, on each cohort that was left out."""
    return pd.Series(
        [event_score(f"left_out/{name}_warnings", model, "caught_at_1_pct") for name in cohorts]
    )


NO_HIGHER_EVERY_15_MIN = all(
    sensitivities("pretrained", EVERY_15_MIN) <= sensitivities("ar", EVERY_15_MIN)
)

MEASURED = {
    "for `gbm` runs from {:.0f} to {:.0f}%": (
        event_score("leaderboard_uom", "gbm", "caught_at_1_low"),
        event_score("leaderboard_uom", "gbm", "caught_at_1_high"),
    ),
}
HOLDS = {"event sensitivity was no higher than that of `ar`": NO_HIGHER_EVERY_15_MIN}
GIVEN = [
    "for 15 minutes) will begin within 60 minutes",
    "every 15 minutes",
    "the last 70% of each recording",
    "fitted on the first 30%",
    "at 0.5, 1 and 2 false alarms a day",
    "ratio is 1 for a calibrated model",
]
