"""Rules that know nothing of glucose. A score on which one does well says little by itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts
from glucli.config.report import Origins
from glucli.data.series import Series

# Each takes rows with the `last` reading, the last `change` and the horizon, in mg/dL and minutes.
FOOLS: dict[str, Callable[[pd.DataFrame], object]] = {
    "always 50 mg/dL": lambda rows: 50.0,
    "always the mean": lambda rows: rows["observed"].mean(),
    "last reading × 1.02": lambda rows: 1.02 * rows["last"],
    "last reading + 0.6 of its change": lambda rows: rows["last"] + 0.6 * rows["change"],
    "always falling": lambda rows: (rows["last"] - rows["horizon_min"]).clip(lower=40),
    "always rising": lambda rows: (rows["last"] + rows["horizon_min"]).clip(upper=400),
}
_COLUMNS = [
    *("model", "fold", "subject", "recording", "origin", "horizon_min"),
    *("regular", "episode", "last", "observed", "forecast"),
]


def with_fools(
    forecasts: Forecasts, models: Sequence[str], series: Mapping[str, Series], origins: Origins
) -> Forecasts:
    """`models` and FOOLS, from the same origins. Falling and rising are by 1 mg/dL a minute."""
    rows = forecasts.rows(_COLUMNS, origins, model=models).astype({"model": str})
    own = rows[rows["model"] == models[0]]
    known = own.assign(change=0.0)
    for name, times in own["origin"].groupby(own["recording"], observed=True):
        one = series[name]
        changes = np.nan_to_num(np.diff(one.glucose, prepend=np.nan))
        known.loc[times.index, "change"] = changes[np.searchsorted(one.times, times)]
    foolish = [own.assign(model=name, forecast=rule(known)) for name, rule in FOOLS.items()]
    joined = Forecasts.of_frame(pd.concat([rows, *foolish]))
    return replace(joined, shuffles=forecasts.shuffles, subset=forecasts.subset)
