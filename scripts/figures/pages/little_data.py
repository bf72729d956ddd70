"""The figures in docs/findings/little-data.md."""

from scripts.figures.tables import cell, rows

_ON_D1NAMO = rows("claims", paper="leaderboard", id=["pretrained_30", "pretrained_60"])
_ON_LAST_DAYS = rows("left_out/d1namo/comparison", horizon_min=[30, 60])

MEASURED = {
    "its {:words} short recordings": _ON_LAST_DAYS["people"].max(),
    "cover {:.0f}% of readings at 60 minutes": cell("claims", "obtained", id="pretrained_coverage"),
    "The {:words} people are a single": rows("learning_curve_three/sweep")["people"].max(),
}
HOLDS = {
    "larger but not significant": (
        all(_ON_D1NAMO["obtained"].to_numpy() > _ON_LAST_DAYS["gain_pct"].to_numpy())
        and all(_ON_D1NAMO["low"] < 0)
    ),
}
GIVEN = [
    "segments of nine days",
    "the first seven days",
    "the last two days are the test set",
    "those of Colas last two days, and those of D1NAMO about four",
    "horizons of 30 and 60 minutes",
    "the last 70% of each",
    "the last 20% of each recording",
]
