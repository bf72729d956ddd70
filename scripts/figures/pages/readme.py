"""The figures in README.md."""

from scripts.figures.pages import leaderboard, lows
from scripts.figures.tables import span

MEASURED = {
    "detected {:.0f} to {:.0f}% of hypoglycaemic events": span(
        lows.sensitivities("pretrained", lows.EVERY_5_MIN)
    ),
    "against {:.0f} to {:.0f}% for the best baseline": span(
        lows.sensitivities(lows.BEST_BASELINE, lows.EVERY_5_MIN)
    ),
    "significantly higher, by {:.0f} to {:.0f}%": span(lows.auprc_gains(lows.EVERY_5_MIN, "pct")),
    "from {:words} type 1 cohorts with 5-minute sensors": len(lows.EVERY_5_MIN),
}
HOLDS = {
    "lower RMSE than every model of the five papers on four public data sets": (
        leaderboard.beats_the_papers_models("gbm")
        and leaderboard.beats_the_papers_models("ensemble")
    ),
    "an autoregressive model that uses its own variance": lows.HAS_ONE_BEST_BASELINE,
    "That difference was not significant": lows.NO_MORE_EVENTS_DETECTED,
    "curve was significantly higher": lows.HIGHER_AUPRC_EVERY_5_MIN,
    "no significant advantage": lows.NO_HIGHER_AUPRC_EVERY_15_MIN and lows.NO_MORE_EVENTS_DETECTED,
}
GIVEN = [
    "reproduces five published studies",
    "the last 20% of each recording",
    "at least 15 minutes before",
    "The five papers",
    "the other three papers'",
    "takes about 1 GB",
    "Python 3.11. On 3.15",
    "version 0.3.0",
]
