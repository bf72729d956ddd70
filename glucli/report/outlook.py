"""A forecast from the end of a record, as a table for a reader."""

import pandas as pd

from glucli.report.table import Table, show
from glucli.units import HIGH_MGDL, LOW_MGDL, MGDL_PER, SENSOR_RANGE_MGDL, Unit

_EVERY_MIN = 15


def outlook_tables(rows: pd.DataFrame, unit: Unit) -> list[Table]:
    """One for each person."""

    def glucose(value: float) -> str:
        """No sensor reads beyond its range, so no figure there means anything."""
        low, high = SENSOR_RANGE_MGDL
        beyond = "<" if value < low - 0.5 else ">" if value > high + 0.5 else ""
        return beyond + show(min(max(value, low), high) / MGDL_PER[unit], int(unit != "mg/dL"))

    tables = []
    for subject, own in rows.groupby("subject", sort=False):
        first = own.iloc[0]
        shown = own[(own["horizon_min"] % _EVERY_MIN == 0) | (own.index == own.index[-1])]
        layout = pd.DataFrame(
            {
                "Time": shown["time"].dt.strftime("%H:%M"),
                "Ahead (min)": shown["horizon_min"],
                f"Forecast ({unit})": shown["forecast"].map(glucose),
                "50% interval": shown["q250"].map(glucose) + " to " + shown["q750"].map(glucose),
                "90% interval": shown["q050"].map(glucose) + " to " + shown["q950"].map(glucose),
                f"Chance below {glucose(LOW_MGDL)}": shown["chance_low"].map(_chance),
                f"Chance above {glucose(HIGH_MGDL)}": shown["chance_high"].map(_chance),
            }
        )
        origin = first["time"] - pd.Timedelta(minutes=first["horizon_min"])
        title = f"{subject}: {glucose(first['last'])} {unit} at {origin:%Y-%m-%d %H:%M}"
        tables.append(Table(title, own, layout=layout))
    tables[-1].note = (
        f"Model: {rows['model'].iloc[0]}. Each chance is for that moment, not for the time up "
        "to it. Meals and insulin after the last reading are unknown to the model."
    )
    return tables


def _chance(share: float) -> str:
    """The tails are extrapolated, so no chance is shown as certain."""
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"
