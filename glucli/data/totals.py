"""A person's insulin and carbohydrate per day, and whether those can be true."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from glucli.data.recording import DAY, Events, Recording

# Above what all but a few people ever take, and below what a wrong unit gives.
MOST_INSULIN_U, MOST_CARBS_G = 300, 1000
LEAST_BASAL_U = 2.5


@dataclass(frozen=True)
class Totals:
    """Between the first reading and the last."""

    days: float
    carbs_g: float
    insulin_u: float
    basal_u: float
    basal_days: float
    """On which the rate is known."""


def basal_between(rates: Events, start: np.datetime64, stop: np.datetime64) -> tuple[float, float]:
    """The units delivered, and the days on which the rate is known."""
    edges = np.append(rates.times, stop).clip(start, stop)
    hours, known = np.diff(edges) / np.timedelta64(3600, "s"), ~np.isnan(rates.amounts)
    return float(hours[known] @ rates.amounts[known]), float(hours[known].sum() / 24)


def totals(recordings: Sequence[Recording]) -> Totals:
    """Treatments that several recordings share count once, also where those overlap."""
    spans: dict[int, list[tuple[np.datetime64, np.datetime64, Recording]]] = {}
    for item in sorted(filter(len, recordings), key=lambda item: item.times[0]):
        own = spans.setdefault(id(item.meals), [])
        if own and item.times[0] <= own[-1][1]:
            own[-1] = own[-1][0], max(own[-1][1], item.times[-1]), item
        else:
            own.append((item.times[0], item.times[-1], item))
    sums = np.zeros(5)
    for start, stop, item in (span for own in spans.values() for span in own):
        carbs, bolus, slow = (
            np.nansum(events.amounts[(start <= events.times) & (events.times <= stop)])
            for events in (item.meals, item.bolus, item.long_acting)
        )
        basal, basal_days = basal_between(item.basal, start, stop)
        sums += np.array([(stop - start) / DAY, carbs, bolus + slow + basal, basal, basal_days])
    return Totals(*sums.tolist())


def implausible(own: Totals) -> list[str]:
    """What is wrong, if anything. A short record is judged as if it were a whole day."""
    days, problems = max(own.days, 1), []
    if own.insulin_u / days > MOST_INSULIN_U or own.basal_u > MOST_INSULIN_U * own.basal_days:
        problems.append(f"over {MOST_INSULIN_U} U of insulin (bolus and basal) a day")
    if own.carbs_g / days > MOST_CARBS_G:
        problems.append(f"over {MOST_CARBS_G:,} g of carbohydrate a day")
    if own.basal_days >= 1 and own.basal_u / own.basal_days < LEAST_BASAL_U:
        problems.append(f"under {LEAST_BASAL_U} U of basal a day")
    return problems
