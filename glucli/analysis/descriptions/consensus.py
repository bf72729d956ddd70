"""A cohort in the consensus measures, and its ambulatory glucose profile."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from glucli.analysis.descriptions.cohort import Readings
from glucli.data.recording import MINUTE
from glucli.metrics import consensus
from glucli.metrics.consensus import PERCENTILES, RANGES, SLOT_MIN
from glucli.units import MINUTES_PER_DAY

RANGE_COLUMNS = [f"{name}_pct" for name in RANGES]
PROFILE_COLUMNS = [f"percentile_{share}" for share in PERCENTILES]


def _by_person(everyone: Iterable[Readings]) -> dict[str, list[Readings]]:
    people: dict[str, list[Readings]] = {}
    for one in everyone:
        people.setdefault(one.subject, []).append(one)
    return people


def measures(everyone: Iterable[Readings]) -> pd.DataFrame:
    """A row per person, over time. Wear is the share of their recordings that readings cover."""
    rows = []
    for subject, own in _by_person(everyone).items():
        glucose = np.concatenate([one.glucose for one in own])
        minutes = np.concatenate([one.minutes for one in own])
        spanned = worn = 0.0
        for one in own:
            waits, steps = np.diff(one.times) / MINUTE, one.minutes[:-1]
            span = waits.sum() + one.minutes[-1]
            spanned += span
            worn += span - (np.rint(waits / steps) - 1).clip(min=0) @ steps
        mean, sd = consensus.mean_and_sd(glucose, minutes)
        rows.append(
            {
                "subject": subject,
                "days": spanned / MINUTES_PER_DAY,
                "sensor_wear_pct": 100 * worn / spanned,
                "mean": mean,
                "gmi_pct": consensus.gmi(mean),
                "cv_pct": 100 * sd / mean,
            }
            | dict(zip(RANGE_COLUMNS, consensus.range_shares(glucose, minutes), strict=True))
        )
    return pd.DataFrame(rows)


def over_people(people: pd.DataFrame) -> pd.DataFrame:
    """The mean, SD, least and greatest (columns) of each of `measures` (rows)."""
    summary = people.drop(columns="subject").agg(["mean", "std", "min", "max"]).T
    return summary.rename(columns={"std": "sd"})


def daily_profile(everyone: Iterable[Readings]) -> pd.DataFrame:
    """Percentiles by the middle of each slot of the day. Every person weighs the same."""
    total = consensus.daily_counts(np.zeros(0), np.zeros(0))
    for own in _by_person(everyone).values():
        parts = [consensus.daily_counts(o.minute_of_day, o.glucose, o.minutes) for o in own]
        counts = np.sum(parts, axis=0)
        total += counts / counts.sum()
    profile = pd.DataFrame(consensus.daily_percentiles(total), columns=PROFILE_COLUMNS)
    return profile.set_axis(pd.Index((profile.index + 0.5) * SLOT_MIN, name="minute_of_day"))
