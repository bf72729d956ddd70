"""Cuts postprandial periods of one length out of recordings with meals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from glucli.data.grid import to_series
from glucli.data.recording import DAY, MINUTE, Recording
from glucli.data.series import Series, concatenate
from glucli.numerics.seeds import seed_for
from glucli.settings import Count, Minutes, Range, Settings
from glucli.units import MINUTES_PER_DAY

ClockTime = Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d$|^24:00$")]
_MEAL_BOLUS_WITHIN = 30 * MINUTE


class Periods(Settings):
    """Which meals give a period, and how much of the record around each one it holds."""

    length_min: Minutes = 480
    """From the meal on."""
    lead_in_min: Annotated[int, Field(ge=0, le=MINUTES_PER_DAY)] = 0
    """Real readings before the meal. Without them, a model takes the join for the latest trend."""
    carbs_g: Range | None = None
    """Smallest and largest meal. Meals of unknown size are then left out."""
    time_of_day: Annotated[list[ClockTime], Field(min_length=2, max_length=2)] | None = None
    """Earliest and latest start, such as ["17:00", "21:00"]. It may span midnight."""
    next_meal_min: Annotated[int, Field(ge=0)] = 300
    """How soon another meal may follow."""
    same_meal_min: Annotated[int, Field(ge=0)] = 30
    """Entries this soon after the first are courses of one meal."""
    snack_below_g: Annotated[float, Field(ge=0)] = 0
    """Smaller entries neither start a period nor interrupt one."""
    needs_bolus: bool = False
    """Keep only meals with a bolus within 30 minutes."""
    per_person: Count | None = None
    """Draw this many periods from each person, and leave out people with fewer."""
    people: Count | None = None
    """Draw at most this many people."""

    def readings(self, step_min: int) -> int:
        """In one period, with its lead-in."""
        return (self.lead_in_min + self.length_min) // step_min + 1


@dataclass(frozen=True)
class Meal:
    time: np.datetime64
    grams: float
    minutes_to_next: float


def cut_periods(
    recordings: Sequence[Recording], settings: Periods, step_min: int, max_gap_min: int, seed: int
) -> tuple[list[Series], Counter[str]]:
    """The periods, each from the first reading at or after its meal, and why others were not."""
    rejected: Counter[str] = Counter()
    by_person: dict[str, list[Series]] = {}
    for recording in filter(len, recordings):
        free_from = recording.times[0]
        for meal in _meals(recording, settings):
            reason = _objection(recording, meal, settings)
            period = None if reason else _cut(recording, meal, settings, step_min, max_gap_min)
            if period is None:
                rejected[reason or "readings missing"] += 1
            elif period.times[0] < free_from:
                rejected["overlaps the period before"] += 1
            else:
                free_from = period.times[-1]
                by_person.setdefault(recording.subject, []).append(period)
    return _draw(by_person, settings, rejected, np.random.default_rng(seed)), rejected


def _meals(recording: Recording, settings: Periods) -> Iterator[Meal]:
    entries = recording.meals
    times: list[np.datetime64] = []
    grams: list[float] = []
    for time, amount in zip(entries.times, entries.amounts, strict=True):
        if times and time - times[-1] <= settings.same_meal_min * MINUTE:
            grams[-1] += amount
        elif not amount < settings.snack_below_g:
            times.append(time)
            grams.append(amount)
    waits = [*(np.diff(times) / MINUTE if len(times) > 1 else []), np.inf]
    for time, amount, wait in zip(times, grams, waits, strict=False):
        # A person's meals are shared by all their recordings.
        if recording.times[0] - 30 * MINUTE <= time <= recording.times[-1]:
            yield Meal(time, amount, wait)


def _objection(recording: Recording, meal: Meal, settings: Periods) -> str | None:
    if settings.carbs_g and np.isnan(meal.grams):
        return "carbohydrate not recorded"
    if settings.carbs_g and not settings.carbs_g[0] <= meal.grams <= settings.carbs_g[1]:
        return "carbohydrate out of range"
    if settings.time_of_day:
        row = np.searchsorted(recording.times, meal.time)
        clock = meal.time + (recording.clock[row] - recording.times[row])
        minute = (clock - np.datetime64(0, "s")) % DAY / MINUTE
        start, end = (int(text[:-3]) * 60 + int(text[-2:]) for text in settings.time_of_day)
        if not (start <= minute <= end if start <= end else not end < minute < start):
            return "outside the time of day"
    if meal.minutes_to_next < settings.next_meal_min:
        return "another meal follows too soon"
    near = np.abs(recording.bolus.times - meal.time) <= _MEAL_BOLUS_WITHIN
    return "no bolus with the meal" if settings.needs_bolus and not near.any() else None


def _cut(
    recording: Recording, meal: Meal, settings: Periods, step_min: int, max_gap_min: int
) -> Series | None:
    end = meal.time + (settings.length_min + 3 * step_min + max_gap_min) * MINUTE
    first, last = np.searchsorted(recording.times, [meal.time, end])
    if first == last or recording.times[first] - meal.time >= step_min * MINUTE:
        return None
    readings = settings.length_min // step_min + 1
    period = to_series(recording[first:last], step_min, max_gap_min)[:readings]
    whole = len(period) == readings and period.measured[-1] and not np.isnan(period.glucose).any()
    if not whole:
        return None
    if not settings.lead_in_min:
        return period
    return _with_lead_in(recording, period, settings.lead_in_min // step_min, max_gap_min)


def _with_lead_in(
    recording: Recording, period: Series, steps: int, max_gap_min: int
) -> Series | None:
    """The same period after `steps` earlier readings, or None if one of those is missing."""
    step = period.step_min * MINUTE
    wanted = period.times[0] - step * np.arange(steps, 0, -1)
    start, stop = np.searchsorted(recording.times, [wanted[0] - step, period.times[0]])
    distances = np.abs(recording.times[start:stop, None] - wanted)
    if start == stop or (2 * distances.min(axis=0) >= step).any():
        return None
    kept = np.zeros(len(recording), bool)
    kept[start + distances.argmin(axis=0)] = True
    kept[np.searchsorted(recording.times, period.times[period.measured])] = True
    longer = to_series(recording[kept], period.step_min, max_gap_min)
    return longer if np.array_equal(longer.glucose[steps:], period.glucose) else None


def lengthened(
    period: Series, recordings: Sequence[Recording], steps: int, max_gap_min: int
) -> Series:
    """With `steps` more before it. Where the record has none, the first reading stands in."""
    for recording in (own for own in recordings if own.subject == period.subject):
        holds = period.times[0] in recording.times
        if holds and (longer := _with_lead_in(recording, period, steps, max_gap_min)):
            return replace(longer, recording=period.recording)
    back, nothing = period.step_min * np.arange(steps, 0, -1), np.zeros(steps)
    held = replace(
        concatenate([period[:1]] * steps),
        times=period.times[0] - back * MINUTE,
        minute_of_day=(period.minute_of_day[0] - back) % MINUTES_PER_DAY,
        measured=nothing > 0,
        meals=nothing > 0,
        carbs=nothing,
        bolus=nothing,
    )
    return concatenate([held, period])


def _draw(
    by_person: dict[str, list[Series]],
    settings: Periods,
    rejected: Counter[str],
    rng: np.random.Generator,
) -> list[Series]:
    def some(count: int, wanted: int | None) -> list[int]:
        return sorted(rng.permutation(count)[:wanted].tolist())

    enough = [
        periods for periods in by_person.values() if len(periods) >= (settings.per_person or 1)
    ]
    people = [enough[person] for person in some(len(enough), settings.people)]
    kept = [
        replace(periods[place], recording=f"{periods[place].subject}/{number}")
        for periods in people
        for number, place in enumerate(some(len(periods), settings.per_person), 1)
    ]
    eligible = sum(map(len, enough))
    too_few = sum(map(len, by_person.values())) - eligible
    rejected += Counter({"the person has too few": too_few, "not drawn": eligible - len(kept)})
    return kept


def training_periods(
    periods: Sequence[Series], held_out: Series, seed: int, shuffle: int = 1
) -> list[Series]:
    """The other people's periods after the same kind of meal, in the order of one shuffle."""
    others = [p for p in periods if p.subject != held_out.subject and p.meal == held_out.meal]
    rng = np.random.default_rng(seed_for(seed, fold_name(held_out, shuffle)))
    return [others[place] for place in rng.permutation(len(others))]


def fold_name(held_out: Series, shuffle: int) -> str:
    return held_out.recording if shuffle == 1 else f"{held_out.recording}, shuffle {shuffle}"
