"""The figures in README.md."""

from scripts.figures.pages import leaderboard, lows
from scripts.figures.tables import span

MEASURED = {
    "detected {:.0f} to {:.0f}% of hypoglycaemic events": span(
        lows.sensitivities("pretrained", lows.EVERY_5_MIN)
    ),
    "against {:.0f} to {:.0f}% for an autoregressive model": span(
        lows.sensitivities("ar", lows.EVERY_5_MIN)
    ),
    "from {:words} type 1 cohorts with 5-minute sensors": len(lows.EVERY_5_MIN),
}
HOLDS = {
    "lower RMSE than every model of the five papers on four public data sets": (
        leaderboard.beats_the_papers_models("gbm")
        and leaderboard.beats_the_papers_models("ensemble")
    ),
    "event sensitivity was no higher": lows.NO_HIGHER_EVERY_15_MIN,
}
GIVEN = [
    "reproduces five published studies",
    "the last 20% of each recording",
    "at least 15 minutes before",
    "The five papers",
    "the other three papers'",
    "version 0.3.0",
]
