"""Turns the rows of one person's meals and insulin into clean `Events`."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Events

_EXTENDED_BOLUS_STEP_MIN = 5


def to_events(rows: pd.DataFrame | None, dropped: Counter[str]) -> dict[str, Any]:
    """Return the treatment fields of a `Recording`, and count duplicate rows in `dropped`.

    `rows` has the columns time, kind, amount and minutes (the duration). An optional column,
    order, ranks rows that have the same time.
    """
    if rows is None:
        return {}
    rows = rows.sort_values([name for name in ("time", "order") if name in rows], kind="stable")
    is_duplicate = rows.duplicated(["time", "kind", "amount", "minutes"])
    if is_duplicate.any():
        dropped["treatments stored twice"] += int(is_duplicate.sum())
    rows_by_kind = dict(list(rows[~is_duplicate].groupby("kind")))

    def rows_of(kind: str) -> pd.DataFrame:
        return rows_by_kind.get(kind, rows[:0])

    return {
        "meals": _as_events(rows_of("meals")),
        "long_acting": _as_events(rows_of("long_acting")),
        "bolus": _spread_extended_boluses(rows_of("bolus")),
        "basal": _apply_temporary_rates(_as_events(rows_of("basal")), rows_of("temp_basal")),
    }


def _as_events(rows: pd.DataFrame) -> Events:
    return Events(rows["time"].to_numpy(TIME), rows["amount"].to_numpy(float))


def _spread_extended_boluses(rows: pd.DataFrame) -> Events:
    """Return the boluses, with each extended one divided into equal portions over its duration."""
    boluses = _as_events(rows)
    durations_min = rows["minutes"].to_numpy()
    portion_counts = np.ceil(durations_min / _EXTENDED_BOLUS_STEP_MIN).clip(min=1).astype(int)
    first_portions = np.cumsum(portion_counts) - portion_counts
    portion_numbers = np.arange(portion_counts.sum()) - np.repeat(first_portions, portion_counts)
    offsets = (portion_numbers * _EXTENDED_BOLUS_STEP_MIN * 60).astype("m8[s]")
    times = np.repeat(boluses.times, portion_counts) + offsets
    amounts = np.repeat(boluses.amounts / portion_counts, portion_counts)
    order = np.argsort(times, kind="stable")
    return Events(times[order], amounts[order])


def _apply_temporary_rates(scheduled: Events, temporary_rows: pd.DataFrame) -> Events:
    """Return the basal rates in force once temporary rates override the scheduled ones.

    A temporary rate holds until it ends or the next begins. Then the schedule resumes.
    """
    if temporary_rows.empty:
        return scheduled
    temporary = _as_events(temporary_rows)
    end_times = temporary.times + np.rint(temporary_rows["minutes"].to_numpy() * 60).astype("m8[s]")
    times = np.unique(np.concatenate([scheduled.times, temporary.times, end_times]))
    last_scheduled = np.searchsorted(scheduled.times, times, "right") - 1
    scheduled_rates = np.append(scheduled.amounts, np.nan)[last_scheduled]  # NaN before the first
    last_temporary = np.searchsorted(temporary.times, times, "right") - 1
    is_overridden = (last_temporary >= 0) & (times < end_times[last_temporary])
    rates = np.where(is_overridden, temporary.amounts[last_temporary], scheduled_rates)
    return Events(times, rates)
