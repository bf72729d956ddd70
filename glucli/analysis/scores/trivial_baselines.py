"""Trivial baselines. A metric on which one of them does well is weak evidence by itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts
from glucli.config.report import Origins
from glucli.data.series import Series

# Each rule takes rows with the `last` reading and its `change` (mg/dL), and the horizon (minutes).
# The falling and rising rules move by 1 mg/dL per minute.
TRIVIAL_BASELINES: dict[str, Callable[[pd.DataFrame], object]] = {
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


def with_trivial_baselines(
    forecasts: Forecasts, models: Sequence[str], series: Mapping[str, Series], origins: Origins
) -> Forecasts:
    """Return the forecasts of `models` and of every trivial baseline, from the same origins."""
    rows = forecasts.rows(_COLUMNS, origins, model=models).astype({"model": str})
    template = rows[rows["model"] == models[0]]
    rule_inputs = template.assign(change=0.0)
    for name, origin_times in template["origin"].groupby(template["recording"], observed=True):
        recording = series[name]
        changes = np.nan_to_num(np.diff(recording.glucose, prepend=np.nan))
        rule_inputs.loc[origin_times.index, "change"] = changes[
            np.searchsorted(recording.times, origin_times)
        ]
    baseline_rows = [
        template.assign(model=name, forecast=rule(rule_inputs))
        for name, rule in TRIVIAL_BASELINES.items()
    ]
    combined = Forecasts.of_frame(pd.concat([rows, *baseline_rows]))
    return replace(combined, shuffles=forecasts.shuffles, subset=forecasts.subset)
