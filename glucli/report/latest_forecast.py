"""A forecast from the end of a record, as a table for a reader."""

import pandas as pd

from glucli.data.events import EVENING_MIN, FEWEST_NIGHTS, KINDS, is_beyond
from glucli.report.table import Table, show
from glucli.units import HIGH_MGDL, LOW_MGDL, MGDL_PER, SENSOR_RANGE_MGDL, VERY_HIGH_MGDL, Unit

_EVERY_MIN = 15


def _glucose(value: float, unit: Unit) -> str:
    """No sensor reads beyond its range, so no figure there means anything."""
    low, high = SENSOR_RANGE_MGDL
    beyond = "<" if value < low - 0.5 else ">" if value > high + 0.5 else ""
    return beyond + show(min(max(value, low), high) / MGDL_PER[unit], int(unit != "mg/dL"))


def risk_lines(
    rows: pd.DataFrame, unit: Unit, night_aurocs: tuple[float, float] | None
) -> list[str]:
    """For one person. Each states a risk, and none gives advice."""
    first, lines = rows.iloc[0], []
    for kind in KINDS:
        side, limit = ("below", LOW_MGDL) if kind == "low" else ("above", VERY_HIGH_MGDL)
        event = f"a {kind} (15 minutes {side} {_glucose(limit, unit)})"
        chances = rows.set_index("horizon_min")[f"chance_{kind}_within"].dropna()
        if first[f"in_{kind}"]:
            state = "is" if is_beyond(first["last"], kind) else "has only just been"
            lines.append(
                f"Glucose {state} {side} {_glucose(limit, unit)}: a {kind} may be under way."
            )
        elif len(chances):
            within = (f"{_chance(share)} within {minutes}" for minutes, share in chances.items())
            lines.append(f"Chance of {event}: {', '.join(within)} minutes.")
        else:
            lines.append(f"This model gives no chance of {event}.")
    origin = first["time"] - pd.Timedelta(minutes=first["horizon_min"])
    if night_aurocs and not pd.isna(first["chance_low_tonight"]):
        nights, (own, habit) = int(first["earlier_nights"]), night_aurocs
        lines.append(
            "Chance of a low tonight, from midnight to 06:00: "
            f"{_chance(first['chance_low_tonight'])}. This person's usual rate is "
            f"{first['usual_low_tonight']:.0%}, over {nights} nights. That chance is weak "
            f"evidence: in other people, asked at 23:00, it put a night with a low above one "
            f"without {own:.0%} of the time. Earlier nights alone managed {habit:.0%}, and a coin "
            "would 50%."
        )
    elif night_aurocs and origin.hour * 60 >= EVENING_MIN and not first["in_low"]:
        lines.append(f"A chance for tonight needs {FEWEST_NIGHTS} earlier nights of readings.")
    return lines


def outlook_tables(rows: pd.DataFrame, unit: Unit) -> list[Table]:
    """One for each person."""

    def glucose(value: float) -> str:
        return _glucose(value, unit)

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
        f"Model: {rows['model'].iloc[0]}. A chance in the table is of one reading at that moment, "
        "and can be above that of an event, which must last. Meals and insulin after the last "
        "reading are unknown to the model."
    )
    return tables


def _chance(share: float) -> str:
    """The tails are extrapolated, so no chance is shown as certain."""
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"
