"""The table and risk statements that `glucli forecast` prints for the end of a recording."""

import pandas as pd

from glucli.data.events import EVENING_MIN, FEWEST_NIGHTS, KINDS, Kind, is_beyond
from glucli.report.table import Table, show
from glucli.report.wording import EVENT_NAMES
from glucli.units import HIGH_MGDL, LOW_MGDL, MGDL_PER, SENSOR_RANGE_MGDL, VERY_HIGH_MGDL, Unit

_ROW_SPACING_MIN = 15


def _show_glucose(glucose_mgdl: float, unit: Unit) -> str:
    """Format glucose, giving only a bound beyond the range that a sensor can report."""
    lowest, highest = SENSOR_RANGE_MGDL
    clipped = min(max(glucose_mgdl, lowest), highest)
    text = show(clipped / MGDL_PER[unit], 0 if unit == "mg/dL" else 1)
    if glucose_mgdl < lowest - 0.5:
        return f"<{text}"
    return f">{text}" if glucose_mgdl > highest + 0.5 else text


def _show_probability(probability: float) -> str:
    """Format a probability, never as a certainty, because the tails are extrapolated."""
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def _origin_time(row: pd.Series) -> pd.Timestamp:
    return row["time"] - pd.Timedelta(minutes=row["horizon_min"])


def risk_lines(
    rows: pd.DataFrame,
    unit: Unit,
    night_aurocs: tuple[float, float] | None,
    threshold: str | None = None,
) -> list[str]:
    """State one person's risk of each kind of event. No line gives advice.

    `night_aurocs` holds the AUROC for nocturnal hypoglycaemia of the model, and of the person's
    earlier nights alone. It is None if the model makes no such prediction. `threshold` describes
    the alarm threshold that was saved with the model, if any.
    """
    lines = [_event_risk(rows, kind, unit) for kind in KINDS]
    if threshold and (warned := rows["warned"].iloc[0]) is not None:
        lines.append(
            f"The threshold that was saved with the model for research, {threshold}, is "
            f"{'reached' if warned else 'not reached'}."
        )
    if night_aurocs:
        lines += _nocturnal_risk(rows.iloc[0], *night_aurocs)
    return lines


def _event_risk(rows: pd.DataFrame, kind: Kind, unit: Unit) -> str:
    first_row = rows.iloc[0]
    side, threshold = ("below", LOW_MGDL) if kind == "low" else ("above", VERY_HIGH_MGDL)
    beyond_threshold = f"{side} {_show_glucose(threshold, unit)} {unit}"
    if first_row[f"in_{kind}"]:
        verb = "is" if is_beyond(first_row["last"], kind) else "was very recently"
        return f"Glucose {verb} {beyond_threshold}, so a {EVENT_NAMES[kind]} may be under way."
    event = f"a {EVENT_NAMES[kind]} (15 minutes {beyond_threshold})"
    probabilities = rows.set_index("horizon_min")[f"chance_{kind}_within"].dropna()
    if probabilities.empty:
        return f"This model does not predict the probability of {event}."
    by_horizon = [
        f"{_show_probability(probability)} within {horizon} minutes"
        for horizon, probability in probabilities.items()
    ]
    return f"Predicted probability of {event}: {', '.join(by_horizon)}."


def _nocturnal_risk(row: pd.Series, model_auroc: float, history_auroc: float) -> list[str]:
    if not pd.isna(row["chance_low_tonight"]):
        return [
            "Predicted probability of a hypoglycaemic event tonight, from midnight to 06:00: "
            f"{_show_probability(row['chance_low_tonight'])}. This person's usual rate is "
            f"{row['usual_low_tonight']:.0%}, over {int(row['earlier_nights'])} nights. This "
            "prediction is weak evidence: when made at 23:00 for other people, it ranked a night "
            f"with an event above a night without one {model_auroc:.0%} of the time (the area "
            f"under the ROC curve), against {history_auroc:.0%} for earlier nights alone and 50% "
            "for guessing."
        ]
    if _origin_time(row).hour * 60 >= EVENING_MIN and not row["in_low"]:
        return [f"A prediction for tonight needs {FEWEST_NIGHTS} earlier nights of readings."]
    return []


def outlook_tables(rows: pd.DataFrame, unit: Unit) -> list[Table]:
    """Return a table of forecasts for each person, with one note under the last table."""
    tables = [
        _forecast_table(subject, subject_rows, unit)
        for subject, subject_rows in rows.groupby("subject", sort=False)
    ]
    tables[-1].note = (
        f"Model: {rows['model'].iloc[0]}. PH is the prediction horizon. A probability in the table "
        "refers to the single reading at that time, so it can exceed the probability of an event, "
        "which must last 15 minutes. The model does not know of meals or insulin after the last "
        "reading."
    )
    return tables


def _forecast_table(subject: str, rows: pd.DataFrame, unit: Unit) -> Table:
    def glucose(glucose_mgdl: float) -> str:
        return _show_glucose(glucose_mgdl, unit)

    is_last = rows.index == rows.index[-1]
    shown = rows[(rows["horizon_min"] % _ROW_SPACING_MIN == 0) | is_last]

    def interval(lower: str, upper: str) -> pd.Series:
        return shown[lower].map(glucose) + " to " + shown[upper].map(glucose)

    layout = pd.DataFrame(
        {
            "Time": shown["time"].dt.strftime("%H:%M"),
            "PH (min)": shown["horizon_min"],
            f"Forecast ({unit})": shown["forecast"].map(glucose),
            "50% prediction interval": interval("q250", "q750"),
            "90% prediction interval": interval("q050", "q950"),
            f"Probability below {glucose(LOW_MGDL)}": shown["chance_low"].map(_show_probability),
            f"Probability above {glucose(HIGH_MGDL)}": shown["chance_high"].map(_show_probability),
        }
    )
    first_row = rows.iloc[0]
    last_reading = f"{glucose(first_row['last'])} {unit}"
    title = f"{subject}: {last_reading} at {_origin_time(first_row):%Y-%m-%d %H:%M}"
    return Table(title, rows, layout=layout)
