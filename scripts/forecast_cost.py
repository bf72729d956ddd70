"""Measures the processor time that each model of configs/foundation.yaml takes to forecast.

Fitting and loading are not counted. Each model forecasts hourly from the last 70% of the first
two recordings, on one thread.
"""

import time

import pandas as pd
from threadpoolctl import threadpool_limits

from glucli.api.running import read_config
from glucli.data.series import Series
from glucli.experiment.prepare import prepare
from glucli.models import Model, Training
from glucli.utils.paths import RESULTS

STEPS = 12
TABLE = RESULTS / "tables" / "foundation" / "cost.csv"


def seconds_per_1000(model: Model, all_series: list[Series]) -> float:
    seconds, n_forecasts = 0.0, 0
    for series in all_series:
        first_origin = int(0.3 * len(series))
        forecaster = model.fit(Training([series.until(first_origin)], STEPS))
        histories = [series.until(origin) for origin in range(first_origin, len(series), STEPS)]
        forecaster.forecast_many(histories[:1], STEPS)  # The first call may compile code.
        started = time.process_time()
        forecaster.forecast_many(histories, STEPS)
        seconds += time.process_time() - started
        n_forecasts += len(histories)
    return 1000 * seconds / n_forecasts


def main() -> None:
    experiment = read_config("foundation")
    all_series = prepare(experiment).series[:2]
    with threadpool_limits(1):
        costs = pd.DataFrame(
            {"model": model.name, "seconds_per_1000": seconds_per_1000(model, all_series)}
            for model in experiment.config.models
        )
    TABLE.parent.mkdir(parents=True, exist_ok=True)
    costs.to_csv(TABLE, index=False, float_format="%.3g")


if __name__ == "__main__":
    main()
