"""Error grids and time gain. Shares are in percent, pooled over origins unless stated."""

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
_RATE_MIN = 15
Grid = Callable[[Floats, Floats], Labels]


def grids(diabetes_type: int) -> dict[str, Grid]:
    """From readings and forecasts to zones. For `rates`, both are rates of change."""
    consensus = partial(parkes, diabetes_type=diabetes_type)
    return {"clarke": clarke, "parkes": consensus, "dts": dts, "rates": cgega.rate_zones}


@dataclass(frozen=True)
class Ends:
    """Values at one horizon, and their rates per minute along each forecast's own path."""

    subjects: np.ndarray
    observed: Floats
    forecast: Floats
    observed_rate: Floats
    forecast_rate: Floats

    def verdicts(self) -> Labels:
        return cgega.verdicts(self.observed, self.forecast, self.observed_rate, self.forecast_rate)

    def shares(self) -> dict[str, float]:
        """CG-EGA: by range of the reading, the number of forecasts and each verdict's share."""
        verdicts, ranges = self.verdicts(), cgega.glucose_range(self.observed)
        shares: dict[str, float] = {}
        for name in RANGES:
            own = verdicts[ranges == name]
            shares[f"{name}_n"] = len(own)
            shares |= {f"{name}_{verdict}": _percent(own == verdict) for verdict in VERDICTS}
        return shares

    def zone_a_by_person(self) -> pd.Series:
        """The share in zone A of CG-EGA's point grid."""
        zones = cgega.point_zones(self.observed, self.forecast, self.observed_rate)
        return 100 * pd.Series(zones == "A").groupby(self.subjects).mean()

    def accurate_by_person(self) -> pd.DataFrame:
        """The share of accurate forecasts, for each person (rows) and range (columns)."""
        groups = [self.subjects, cgega.glucose_range(self.observed)]
        shares = pd.Series(self.verdicts() == "AP").groupby(groups).mean()
        return 100 * shares.unstack().reindex(columns=RANGES)


@dataclass(frozen=True)
class Paths:
    """One model's forecasts: a row per origin, a column per step from step 0, NaN in holes."""

    subjects: np.ndarray
    observed: Floats
    forecast: Floats
    step_min: int

    @classmethod
    def of(cls, forecasts: Forecasts, model: str, origins: Origins, horizon_min: int) -> Paths:
        keys = ["fold", "recording", "origin"]
        columns = [*keys, "subject", "horizon_min", "last", "observed", "forecast"]
        rows = forecasts.rows(columns, origins, model=model)
        origin = rows.groupby(keys, observed=True, sort=False).ngroup().to_numpy()
        step = rows["horizon_min"].to_numpy() // forecasts.step_min
        shape = origin.max() + 1, max(horizon_min // forecasts.step_min, step.max()) + 1

        def matrix(column: str) -> Floats:
            values = np.full(shape, np.nan)
            values[origin, 0], values[origin, step] = rows["last"], rows[column]
            return values

        subjects = rows["subject"].iloc[np.unique(origin, return_index=True)[1]].to_numpy()
        return cls(subjects, matrix("observed"), matrix("forecast"), forecasts.step_min)

    def zone_shares(self, horizon_min: int, diabetes_type: int) -> dict[str, float]:
        """The number of forecasts, the share in each zone of each grid, and the time gain."""
        step = horizon_min // self.step_min
        known = ~np.isnan(self.observed[:, step])
        shares: dict[str, float] = {"origins": int(known.sum())}
        values = self.observed[known, step], self.forecast[known, step]

        def in_zones(name: str) -> dict[str, float]:
            zones = grids(diabetes_type)[name](*values)
            return {f"{name}_{zone}": _percent(zones == zone) for zone in ZONES}

        gain = time_gain(self.forecast[:, step], self.observed[:, : step + 1], self.step_min)
        return (
            shares
            | in_zones("clarke")
            | in_zones("parkes")
            | {"time_gain_min": gain}
            | in_zones("dts")
        )

    def ends(self, horizon_min: int) -> Ends:
        """Rates are over the last 15 minutes of each path, or from the last step before that."""
        step = horizon_min // self.step_min
        back = min(max(_RATE_MIN // self.step_min, 1), step)
        while np.isnan(self.observed[:, step - back]).all():  # external forecasts may skip steps
            back += 1
        known = ~np.isnan(self.observed[:, step] + self.observed[:, step - back])

        def rate(path: Floats) -> Floats:
            return (path[known, step] - path[known, step - back]) / (back * self.step_min)

        values = self.observed[known, step], self.forecast[known, step]
        return Ends(self.subjects[known], *values, rate(self.observed), rate(self.forecast))


def _percent(flags: np.ndarray) -> float:
    return float(100 * flags.mean()) if len(flags) else np.nan
