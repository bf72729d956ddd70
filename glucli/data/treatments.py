"""One person's meals and insulin, from a reader's rows to clean events."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from glucli.data.recording import TIME, Events

_PORTION_MIN = 5


def to_events(rows: pd.DataFrame | None, dropped: Counter[str]) -> dict[str, Any]:
    """`Recording`'s treatment fields, from rows of time, kind, amount and minutes.

    `order` says which of the rows of one time came later.
    """
    if rows is None:
        return {}
    rows = rows.sort_values([name for name in ("time", "order") if name in rows], kind="stable")
    twice = rows.duplicated(["time", "kind", "amount", "minutes"])
    if twice.any():
        dropped["treatments stored twice"] += int(twice.sum())
    by_kind = dict(list(rows[~twice].groupby("kind")))

    def of(kind: str) -> pd.DataFrame:
        return by_kind.get(kind, rows[:0])

    return {
        "meals": _events(of("meals")),
        "long_acting": _events(of("long_acting")),
        "bolus": _spread(of("bolus")),
        "basal": _overlay(_events(of("basal")), of("temp_basal")),
    }


def _events(rows: pd.DataFrame) -> Events:
    return Events(rows["time"].to_numpy(TIME), rows["amount"].to_numpy(float))


def _spread(doses: pd.DataFrame) -> Events:
    """An extended bolus arrives in equal portions over its duration."""
    portions = np.ceil(doses["minutes"].to_numpy() / _PORTION_MIN).clip(min=1).astype(int)
    within = np.arange(portions.sum()) - np.repeat(np.cumsum(portions) - portions, portions)
    whole = _events(doses)
    times = np.repeat(whole.times, portions) + (within * _PORTION_MIN * 60).astype("m8[s]")
    order = np.argsort(times, kind="stable")
    return Events(times[order], np.repeat(whole.amounts / portions, portions)[order])


def _overlay(scheduled: Events, temporary: pd.DataFrame) -> Events:
    """A temporary rate holds until it ends or the next begins. Then the schedule resumes."""
    if temporary.empty:
        return scheduled
    override = _events(temporary)
    ends = override.times + np.rint(temporary["minutes"].to_numpy() * 60).astype("m8[s]")
    times = np.unique(np.concatenate([scheduled.times, override.times, ends]))
    usual = np.append(scheduled.amounts, np.nan)[
        np.searchsorted(scheduled.times, times, "right") - 1
    ]
    latest = np.searchsorted(override.times, times, "right") - 1
    active = (latest >= 0) & (times < ends[latest])
    return Events(times, np.where(active, override.amounts[latest], usual))
