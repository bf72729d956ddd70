"""Clinical accuracy: error grids, continuous glucose error grid analysis (CG-EGA), time gain.

Percentages are pooled over forecast origins unless a function says otherwise.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts
from glucli.config.report import Origins
from glucli.metrics import cgega
from glucli.metrics.error_grids import ZONES, Labels, clarke, dts, parkes
from glucli.metrics.errors import time_gain
from glucli.numerics.jit import Floats

RANGES, VERDICTS = cgega.RANGES, cgega.VERDICTS
_RATE_WINDOW_MIN = 15
Grid = Callable[[Floats, Floats], Labels]


def grids(diabetes_type: int) -> dict[str, Grid]:
    """Return the function that assigns zones in each grid. `rates` takes rates of change."""
    parkes_for_type = partial(parkes, diabetes_type=diabetes_type)
    return {"clarke": clarke, "parkes": parkes_for_type, "dts": dts, "rates": cgega.rate_zones}


@dataclass(frozen=True)
class Ends:
    """Readings and forecasts at one horizon (mg/dL), with their rates of change (mg/dL/min)."""

    subjects: np.ndarray
    observed: Floats
    forecast: Floats
    observed_rate: Floats
    forecast_rate: Floats

    def verdicts(self) -> Labels:
        """Classify each forecast by CG-EGA as accurate (AP), benign (BE) or erroneous (EP)."""
        return cgega.verdicts(self.observed, self.forecast, self.observed_rate, self.forecast_rate)

    def shares(self) -> dict[str, float]:
        """Return, per glycaemic range, the count and the percentage in each CG-EGA class."""
        verdicts, ranges = self.verdicts(), cgega.glucose_range(self.observed)
        shares: dict[str, float] = {}
        for name in RANGES:
            in_range = verdicts[ranges == name]
            shares[f"{name}_n"] = len(in_range)
            shares |= {f"{name}_{verdict}": _percent(in_range == verdict) for verdict in VERDICTS}
        return shares

    def zone_a_by_person(self) -> pd.Series:
        """Return each person's percentage of forecasts in zone A of the CG-EGA point grid."""
        zones = cgega.point_zones(self.observed, self.forecast, self.observed_rate)
        return 100 * pd.Series(zones == "A").groupby(self.subjects).mean()

    def accurate_by_person(self) -> pd.DataFrame:
        """Return the percentage of accurate forecasts by person (rows) and range (columns)."""
        groups = [self.subjects, cgega.glucose_range(self.observed)]
        shares = pd.Series(self.verdicts() == "AP").groupby(groups).mean()
        return 100 * shares.unstack().reindex(columns=RANGES)


@dataclass(frozen=True)
class Paths:
    """One model's forecast trajectories, with a row per origin and a column per step.

    Column 0 holds the last reading. Steps that were not scored are NaN.
    """

    subjects: np.ndarray
    observed: Floats
    forecast: Floats
    step_min: int

    @classmethod
    def of(cls, forecasts: Forecasts, model: str, origins: Origins, horizon_min: int) -> Paths:
        keys = ["fold", "recording", "origin"]
        columns = [*keys, "subject", "horizon_min", "last", "observed", "forecast"]
        rows = forecasts.rows(columns, origins, model=model)
        origin_index = rows.groupby(keys, observed=True, sort=False).ngroup().to_numpy()
        step = rows["horizon_min"].to_numpy() // forecasts.step_min
        shape = origin_index.max() + 1, max(horizon_min // forecasts.step_min, step.max()) + 1

        def matrix(column: str) -> Floats:
            values = np.full(shape, np.nan)
            values[origin_index, 0] = rows["last"]
            values[origin_index, step] = rows[column]
            return values

        _, first_rows = np.unique(origin_index, return_index=True)
        subjects = rows["subject"].iloc[first_rows].to_numpy()
        return cls(subjects, matrix("observed"), matrix("forecast"), forecasts.step_min)

    def zone_shares(self, horizon_min: int, diabetes_type: int) -> dict[str, float]:
        """Return the number of forecasts, the percentage in each grid zone, and the time gain."""
        step = horizon_min // self.step_min
        has_reading = ~np.isnan(self.observed[:, step])
        shares: dict[str, float] = {"origins": int(has_reading.sum())}
        observed, forecast = self.observed[has_reading, step], self.forecast[has_reading, step]

        def in_zones(grid: str) -> dict[str, float]:
            zones = grids(diabetes_type)[grid](observed, forecast)
            return {f"{grid}_{zone}": _percent(zones == zone) for zone in ZONES}

        time_gain_min = time_gain(
            self.forecast[:, step], self.observed[:, : step + 1], self.step_min
        )
        return (
            shares
            | in_zones("clarke")
            | in_zones("parkes")
            | {"time_gain_min": time_gain_min}
            | in_zones("dts")
        )

    def ends(self, horizon_min: int) -> Ends:
        """Return the values at a horizon, with rates of change over the last 15 minutes.

        If no path has a value 15 minutes before the horizon, the nearest earlier step is used.
        """
        step = horizon_min // self.step_min
        lag = min(max(_RATE_WINDOW_MIN // self.step_min, 1), step)
        while np.isnan(self.observed[:, step - lag]).all():  # External forecasts may skip steps.
            lag += 1
        has_readings = ~np.isnan(self.observed[:, step] + self.observed[:, step - lag])

        def rate(path: Floats) -> Floats:
            return (path[has_readings, step] - path[has_readings, step - lag]) / (
                lag * self.step_min
            )

        observed, forecast = self.observed[has_readings, step], self.forecast[has_readings, step]
        return Ends(
            self.subjects[has_readings],
            observed,
            forecast,
            rate(self.observed),
            rate(self.forecast),
        )


def _percent(flags: np.ndarray) -> float:
    return float(100 * flags.mean()) if len(flags) else np.nan
