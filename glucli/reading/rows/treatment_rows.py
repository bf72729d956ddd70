"""Takes meals, insulin doses and basal rates from the rows of a table that have a time."""

from typing import Literal

import numpy as np
import pandas as pd

from glucli.numerics.jit import Flags, Floats
from glucli.reading.containers.column import Column
from glucli.reading.rows.row_labels import dated_rows, stamps_of
from glucli.reading.rows.table_log import Log

Kind = Literal["meals", "bolus", "long_acting", "basal", "temp_basal", "clock_set"]
"""The amount of a `clock_set` event is the seconds by which a device's clock was put forward."""
AUTOMATIC_BASAL = ".*microbolus|(closedloop|cl)autobasal"
EXCHANGES_WARNING = (
    "Carbohydrate is recorded in exchanges, whose size varies, so these meals have no amounts."
)
_MAX_BASAL_U_PER_H = 35  # no pump delivers more
_ROWS_EXAMINED = 5000
_AUTOMATIC_STEP_MIN = 5
# After a longer pause without a dose, a MiniMed pump has left auto mode.
_MAX_AUTOMATIC_PAUSE_MIN = 150


def take_amounts(
    log: Log,
    kind: Kind,
    column: Column | None,
    rows: Flags | None = None,
    minutes: Floats | None = None,
    factor: float = 1,
) -> None:
    """Add a treatment for each filled cell of `column`, with its duration from `minutes`."""
    if column is None:
        return
    amounts = factor * amounts_in(log, column, rows)
    # A rate of zero means that the pump was suspended, but a dose of zero is not a dose.
    add_amounts(log, kind, amounts, amounts >= 0 if "basal" in kind else amounts > 0, minutes)


def amounts_in(log: Log, column: Column, rows: Flags | None = None) -> Floats:
    """Return the numbers in those of `rows` that have a time, and NaN in all other rows."""
    rows = dated_rows(log, len(column), rows) & column.filled
    amounts = np.full(len(column), np.nan)
    amounts[rows] = column.where(rows).numbers()
    column.refuse(amounts < 0, "is negative. Correct it or leave it empty.")
    return amounts


def add_amounts(
    log: Log, kind: Kind, amounts: Floats | float, rows: Flags, minutes: Floats | None = None
) -> None:
    """Add a treatment for each of `rows` that has a time. An amount of NaN means unknown."""
    rows = dated_rows(log, len(rows), rows)
    if not rows.any():
        return
    durations_min = 0.0 if minutes is None else np.nan_to_num(minutes[rows]).clip(0, 7 * 1440)
    row_amounts = np.broadcast_to(amounts, len(rows))[rows]
    is_too_high = row_amounts > _MAX_BASAL_U_PER_H
    if "basal" in kind and is_too_high.any():
        row_amounts = np.where(is_too_high, np.nan, row_amounts)
        log.warnings.append(
            f"{is_too_high.sum()} basal rates exceed {_MAX_BASAL_U_PER_H} U/h, which no pump "
            "delivers, and are treated as unknown. Check the unit and the decimal point of the "
            "other rates."
        )
    treatments = stamps_of(log, rows).assign(kind=kind, amount=row_amounts, minutes=durations_min)
    # Among rows with the same time, the one with the higher `order` happened later.
    log.treatments.append(treatments.assign(order=treatments.index * _time_direction(log)))


def add_steps_of_basal(log: Log, units: Floats, step_min: float) -> None:
    """Add basal rates from the units delivered in each step. A missing step's rate is unknown."""
    rows = dated_rows(log, len(units), ~np.isnan(units))
    if rows.any():
        add_amounts(log, "basal", units * 60 / step_min, rows)
        rates = log.treatments[-1].sort_values(["subject", "time"], kind="stable")
        step = pd.Timedelta(seconds=round(60 * step_min))
        has_next_step = -rates.groupby("subject")["time"].diff(-1) < 1.5 * step
        before_gaps = rates[~has_next_step]
        log.treatments.append(before_gaps.assign(time=before_gaps["time"] + step, amount=np.nan))


def add_suspensions(log: Log, changes: Flags, is_suspended: Flags) -> None:
    """Set the basal rate to zero from each suspension until the next of the pump's `changes`."""
    rows = dated_rows(log, len(changes), changes)
    if rows.any():
        times = stamps_of(log, rows)["time"].sort_values(kind="stable")
        minutes = np.zeros(len(rows))
        minutes[times.index] = -times.diff(-1).dt.total_seconds().fillna(0) / 60
        add_amounts(log, "temp_basal", 0.0, is_suspended & (minutes > 0), minutes)


def add_up_meals(log: Log) -> None:
    """Sum the rows of a food diary that share a time, because they are the items of one meal."""
    for index, rows in enumerate(log.treatments):
        if (rows["kind"] == "meals").all():
            totals = rows.groupby(["subject", "time"])["amount"].transform("sum", min_count=1)
            log.treatments[index] = rows.assign(amount=totals).drop_duplicates(["subject", "time"])


def _time_direction(log: Log) -> int:
    """Return -1 if the table lists its newest row first, and otherwise 1."""
    steps = np.diff(log.stamps["time"].to_numpy()[:_ROWS_EXAMINED].astype(np.int64))
    return -1 if (steps < 0).sum() > (steps > 0).sum() else 1


def add_automatic_basal(log: Log, doses: Floats) -> None:
    """Add the micro-boluses of a pump in auto mode as temporary basal rates.

    Such a pump delivers a small dose, or none, every five minutes. While these doses continue they
    replace the scheduled rate, which the pump still logs but does not deliver.
    """
    rows = dated_rows(log, len(doses), ~np.isnan(doses))
    if not rows.any():
        return
    stamps = stamps_of(log, rows).assign(dose=doses[rows])
    stamps = stamps.drop_duplicates(["subject", "time"]).sort_values(["subject", "time"])
    to_next_min = -stamps.groupby("subject")["time"].diff(-1).dt.total_seconds() / 60
    durations_min = to_next_min.clip(upper=_AUTOMATIC_STEP_MIN).fillna(_AUTOMATIC_STEP_MIN)
    deliveries = stamps.drop(columns="dose").assign(kind="temp_basal", order=0)
    pauses = deliveries.assign(
        time=deliveries["time"] + pd.Timedelta(minutes=_AUTOMATIC_STEP_MIN),
        amount=0.0,
        minutes=to_next_min - durations_min,
    )
    rates = stamps["dose"] * 60 / durations_min
    is_pause = (to_next_min > durations_min) & (to_next_min <= _MAX_AUTOMATIC_PAUSE_MIN)
    log.treatments.append(deliveries.assign(amount=rates, minutes=durations_min))
    log.treatments.append(pauses[is_pause])
