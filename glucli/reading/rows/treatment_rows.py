"""Takes meals, doses and basal rates from the rows of a table that have a time."""

from typing import Literal

import numpy as np
import pandas as pd

from glucli.numerics.jit import Flags, Floats
from glucli.reading.containers.column import Column
from glucli.reading.rows.row_labels import dated_rows, stamps_of
from glucli.reading.rows.table_log import Log

Kind = Literal["meals", "bolus", "long_acting", "basal", "temp_basal", "clock_set"]
"""The amount of the last is the seconds by which a device's clock was put forward."""
AUTOMATIC_BASAL = ".*microbolus|(closedloop|cl)autobasal"
_HIGHEST_BASAL = 35  # U/h: no pump gives more
_ROWS_EXAMINED = 5000
# After so long without a dose, a MiniMed pump has left auto mode.
_AUTOMATIC_STEP_MIN, _LONGEST_PAUSE_MIN = 5, 150


def take_amounts(
    log: Log,
    kind: Kind,
    column: Column | None,
    rows: Flags | None = None,
    minutes: Floats | None = None,
    factor: float = 1,
) -> None:
    """Treatments from the filled cells of `column`, lasting `minutes` if that is given."""
    if column is None:
        return
    amounts = factor * amounts_in(log, column, rows)
    # A rate of zero is a suspended pump. A dose of zero is no dose.
    add_amounts(log, kind, amounts, amounts >= 0 if "basal" in kind else amounts > 0, minutes)


def amounts_in(log: Log, column: Column, rows: Flags | None = None) -> Floats:
    """The numbers in those of `rows` that have a time, and NaN elsewhere."""
    rows = dated_rows(log, len(column), rows) & column.filled
    amounts = np.full(len(column), np.nan)
    amounts[rows] = column.where(rows).numbers()
    column.refuse(amounts < 0, "is negative. Correct or empty it.")
    return amounts


def add_amounts(
    log: Log, kind: Kind, amounts: Floats | float, rows: Flags, minutes: Floats | None = None
) -> None:
    rows = dated_rows(log, len(rows), rows)
    if rows.any():
        lasting = 0.0 if minutes is None else np.nan_to_num(minutes[rows]).clip(0, 7 * 1440)
        taken = np.broadcast_to(amounts, len(rows))[rows]
        if "basal" in kind and (impossible := taken > _HIGHEST_BASAL).any():
            taken = np.where(impossible, np.nan, taken)
            log.warnings.append(
                f"{impossible.sum()} basal rates are over {_HIGHEST_BASAL} U/h, which no pump "
                "gives, and count as unknown. Check the unit and the decimal point of the rest."
            )
        stamps = stamps_of(log, rows).assign(kind=kind, amount=taken, minutes=lasting)
        log.treatments.append(stamps.assign(order=stamps.index * _direction(log)))


def add_steps_of_basal(log: Log, units: Floats, step_min: float) -> None:
    """Basal as the units given in each step. Where a step is missing, the rate is unknown."""
    given = dated_rows(log, len(units), ~np.isnan(units))
    if given.any():
        add_amounts(log, "basal", units * 60 / step_min, given)
        rates = log.treatments[-1].sort_values(["subject", "time"], kind="stable")
        step = pd.Timedelta(seconds=round(60 * step_min))
        last = rates[~(rates.groupby("subject")["time"].diff(-1) > -1.5 * step)]
        log.treatments.append(last.assign(time=last["time"] + step, amount=np.nan))


def add_up_meals(log: Log) -> None:
    """In a food log, the rows of one time are the items of one meal, even if alike in grams."""
    for place, rows in enumerate(log.treatments):
        if (rows["kind"] == "meals").all():
            totals = rows.groupby(["subject", "time"])["amount"].transform("sum", min_count=1)
            log.treatments[place] = rows.assign(amount=totals).drop_duplicates(["subject", "time"])


def _direction(log: Log) -> int:
    """-1 where the newest row comes first. Of rows with one time, the higher is then the later."""
    steps = np.diff(log.stamps["time"].to_numpy()[:_ROWS_EXAMINED].astype(np.int64))
    return -1 if (steps < 0).sum() > (steps > 0).sum() else 1


def add_automatic_basal(log: Log, doses: Floats) -> None:
    """A pump in auto mode gives its basal as a small dose every five minutes, or none.

    While those keep coming, they replace any schedule, which the pump logs and does not deliver.
    """
    rows = dated_rows(log, len(doses), ~np.isnan(doses))
    if not rows.any():
        return
    stamps = stamps_of(log, rows).assign(dose=doses[rows])
    stamps = stamps.drop_duplicates(["subject", "time"]).sort_values(["subject", "time"])
    waits = -stamps.groupby("subject")["time"].diff(-1).dt.total_seconds() / 60
    lasting = waits.clip(upper=_AUTOMATIC_STEP_MIN).fillna(_AUTOMATIC_STEP_MIN)
    doses_given = stamps.drop(columns="dose").assign(kind="temp_basal", order=0)
    pauses = doses_given.assign(
        time=doses_given["time"] + pd.Timedelta(minutes=_AUTOMATIC_STEP_MIN),
        amount=0.0,
        minutes=waits - lasting,
    )
    log.treatments.append(doses_given.assign(amount=stamps["dose"] * 60 / lasting, minutes=lasting))
    log.treatments.append(pauses[(waits > lasting) & (waits <= _LONGEST_PAUSE_MIN)])
