"""Write results/tables/interval_misses.csv from the saved leaderboard runs on type 1 data.

It shows what `gbm` had forecast an hour before each reading in the hypoglycaemic range.
"""

from __future__ import annotations

import pandas as pd

import glucli
from glucli.utils.paths import RESULTS

RUNS = ("leaderboard_azt1d", "leaderboard_physiocgm", "leaderboard_uom")
LOW_MGDL = 70


def misses(run_name: str) -> dict[str, object]:
    columns = ["observed", "forecast", "q050"]
    forecasts = glucli.load_run(RESULTS / run_name).forecast_columns(
        columns, model="gbm", horizon_min=60
    )
    lows = forecasts[forecasts["observed"] < LOW_MGDL]
    return {
        "run": run_name,
        "low_origins": len(lows),
        "below_90_interval_pct": 100 * (lows["observed"] < lows["q050"]).mean(),
        "forecast_low_pct": 100 * (lows["forecast"] < LOW_MGDL).mean(),
    }


if __name__ == "__main__":
    table = pd.DataFrame(map(misses, RUNS))
    table.to_csv(RESULTS / "tables" / "interval_misses.csv", index=False, float_format="%.6g")
