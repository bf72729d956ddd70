"""Totals of a person's insulin and carbohydrate, and checks that they are plausible."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from glucli.data.recording import DAY, Events, Recording

# These daily limits lie above what all but a few people take, and below what a wrong unit gives.
MOST_INSULIN_U = 300
MOST_CARBS_G = 1000
LEAST_BASAL_U = 2.5


@dataclass(frozen=True)
class Totals:
    """The carbohydrate and insulin between a person's first reading and their last."""

    days: float
    carbs_g: float
    insulin_u: float
    basal_u: float
    basal_days: float
    """The number of days for which the basal rate is known."""


def basal_between(rates: Events, start: np.datetime64, stop: np.datetime64) -> tuple[float, float]:
    """Return the basal units delivered between two times, and the days with a known rate."""
    edges = np.append(rates.times, stop).clip(start, stop)
    hours = np.diff(edges) / np.timedelta64(3600, "s")
    has_rate = ~np.isnan(rates.amounts)
    return float(hours[has_rate] @ rates.amounts[has_rate]), float(hours[has_rate].sum() / 24)


def totals(recordings: Sequence[Recording]) -> Totals:
    """Sum the treatments over the time that the recordings cover.

    Treatments that several recordings share count once, even where those recordings overlap.
    """
    spans_by_treatments: dict[int, list[tuple[np.datetime64, np.datetime64, Recording]]] = {}
    for recording in sorted(filter(len, recordings), key=lambda recording: recording.times[0]):
        spans = spans_by_treatments.setdefault(id(recording.meals), [])
        start, stop = recording.times[0], recording.times[-1]
        if spans and start <= spans[-1][1]:
            start, previous_stop, _ = spans.pop()
            stop = max(previous_stop, stop)
        spans.append((start, stop, recording))
    sums = np.zeros(5)
    for start, stop, recording in chain.from_iterable(spans_by_treatments.values()):
        carbs, bolus, long_acting = (
            np.nansum(events.amounts[(start <= events.times) & (events.times <= stop)])
            for events in (recording.meals, recording.bolus, recording.long_acting)
        )
        basal, basal_days = basal_between(recording.basal, start, stop)
        insulin = bolus + long_acting + basal
        sums += np.array([(stop - start) / DAY, carbs, insulin, basal, basal_days])
    return Totals(*sums.tolist())


def implausible(own: Totals) -> list[str]:
    """Describe each implausible daily amount in `own`, which holds one person's totals.

    A recording shorter than a day counts as one day.
    """
    days = max(own.days, 1)
    problems = []
    if own.insulin_u / days > MOST_INSULIN_U or own.basal_u > MOST_INSULIN_U * own.basal_days:
        problems.append(f"over {MOST_INSULIN_U} U of insulin (bolus and basal) a day")
    if own.carbs_g / days > MOST_CARBS_G:
        problems.append(f"over {MOST_CARBS_G:,} g of carbohydrate a day")
    if own.basal_days >= 1 and own.basal_u / own.basal_days < LEAST_BASAL_U:
        problems.append(f"under {LEAST_BASAL_U} U of basal a day")
    return problems
