"""A cohort's consensus CGM metrics and its ambulatory glucose profile."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from glucli.analysis.descriptions.cohort import Readings
from glucli.data.recording import MINUTE
from glucli.metrics import consensus
from glucli.metrics.consensus import PERCENTILES, RANGES, SLOT_MIN
from glucli.units import MINUTES_PER_DAY

RANGE_COLUMNS = [f"{name}_pct" for name in RANGES]
PROFILE_COLUMNS = [f"percentile_{percentile}" for percentile in PERCENTILES]


def _by_person(recordings: Iterable[Readings]) -> dict[str, list[Readings]]:
    people: dict[str, list[Readings]] = {}
    for readings in recordings:
        people.setdefault(readings.subject, []).append(readings)
    return people


def measures(everyone: Iterable[Readings]) -> pd.DataFrame:
    """Return each person's time-weighted consensus metrics.

    Sensor wear is the percentage of the duration of their recordings that readings cover.
    """
    rows = []
    for subject, recordings in _by_person(everyone).items():
        glucose = np.concatenate([readings.glucose for readings in recordings])
        minutes = np.concatenate([readings.minutes for readings in recordings])
        total_min = worn_min = 0.0
        for readings in recordings:
            intervals_min, steps_min = np.diff(readings.times) / MINUTE, readings.minutes[:-1]
            span_min = intervals_min.sum() + readings.minutes[-1]
            total_min += span_min
            missed_readings = (np.rint(intervals_min / steps_min) - 1).clip(min=0)
            worn_min += span_min - missed_readings @ steps_min
        mean, sd = consensus.mean_and_sd(glucose, minutes)
        rows.append(
            {
                "subject": subject,
                "days": total_min / MINUTES_PER_DAY,
                "sensor_wear_pct": 100 * worn_min / total_min,
                "mean": mean,
                "gmi_pct": consensus.gmi(mean),
                "cv_pct": 100 * sd / mean,
            }
            | dict(zip(RANGE_COLUMNS, consensus.range_shares(glucose, minutes), strict=True))
        )
    return pd.DataFrame(rows)


def over_people(people: pd.DataFrame) -> pd.DataFrame:
    """Return the mean, SD, minimum and maximum (columns) of each metric of `measures` (rows)."""
    summary = people.drop(columns="subject").agg(["mean", "std", "min", "max"]).T
    return summary.rename(columns={"std": "sd"})


def daily_profile(everyone: Iterable[Readings]) -> pd.DataFrame:
    """Return glucose percentiles at the midpoint of each time slot, weighting people equally."""
    total = consensus.daily_counts(np.zeros(0), np.zeros(0))
    for recordings in _by_person(everyone).values():
        recording_counts = [
            consensus.daily_counts(readings.minute_of_day, readings.glucose, readings.minutes)
            for readings in recordings
        ]
        counts = np.sum(recording_counts, axis=0)
        total += counts / counts.sum()
    profile = pd.DataFrame(consensus.daily_percentiles(total), columns=PROFILE_COLUMNS)
    return profile.set_axis(pd.Index((profile.index + 0.5) * SLOT_MIN, name="minute_of_day"))
