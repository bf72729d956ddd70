"""Cuts postprandial periods of equal length out of recordings with meals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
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
    """These settings choose the meals that start a postprandial period, and the period's length."""

    length_min: Minutes = 480
    """The length of each period in minutes, counted from the meal."""
    lead_in_min: Annotated[int, Field(ge=0, le=MINUTES_PER_DAY)] = 0
    """The minutes of readings before the meal to include. Without them, a model mistakes the jump
    between concatenated periods for the latest trend."""
    carbs_g: Range | None = None
    """Only meals within this range, in grams, are used. Meals of unknown size are then excluded."""
    time_of_day: Annotated[list[ClockTime], Field(min_length=2, max_length=2)] | None = None
    """The earliest and latest meal time, such as ["17:00", "21:00"]. They may span midnight."""
    next_meal_min: Annotated[int, Field(ge=0)] = 300
    """A meal is excluded if the next meal follows within fewer minutes than this."""
    same_meal_min: Annotated[int, Field(ge=0)] = 30
    """Entries up to this many minutes after a meal's first entry are added to that meal."""
    snack_below_g: Annotated[float, Field(ge=0)] = 0
    """Entries of fewer grams than this are snacks, which neither start nor interrupt a period."""
    needs_bolus: bool = False
    """If true, only meals with a bolus within 30 minutes are used."""
    per_person: Count | None = None
    """The number of periods to draw at random from each person. People with fewer are excluded."""
    people: Count | None = None
    """The largest number of people to include. They are drawn at random."""

    def readings(self, step_min: int) -> int:
        """Return the number of readings in one period, including its lead-in."""
        return (self.lead_in_min + self.length_min) // step_min + 1


@dataclass(frozen=True)
class Meal:
    time: np.datetime64
    grams: float
    minutes_to_next: float


def cut_periods(
    recordings: Sequence[Recording], settings: Periods, step_min: int, max_gap_min: int, seed: int
) -> tuple[list[Series], Counter[str]]:
    """Return the postprandial periods, and the number of meals rejected for each reason.

    A period starts at the first reading at or after its meal, less any lead-in.
    """
    rejected: Counter[str] = Counter()
    periods_by_person: dict[str, list[Series]] = {}
    for recording in filter(len, recordings):
        earliest_start = recording.times[0]
        for meal in _meals(recording, settings):
            if reason := _reason_to_reject(recording, meal, settings):
                rejected[reason] += 1
                continue
            period = _cut_period(recording, meal, settings, step_min, max_gap_min)
            if period is None:
                rejected["readings missing"] += 1
            elif period.times[0] < earliest_start:
                rejected["overlaps the period before"] += 1
            else:
                earliest_start = period.times[-1]
                periods_by_person.setdefault(recording.subject, []).append(period)
    rng = np.random.default_rng(seed)
    return _draw_periods(periods_by_person, settings, rejected, rng), rejected


def _meals(recording: Recording, settings: Periods) -> Iterator[Meal]:
    """Yield the meals during a recording, after merging their courses and dropping snacks."""
    entries = recording.meals
    times: list[np.datetime64] = []
    grams: list[float] = []
    for time, amount in zip(entries.times, entries.amounts, strict=True):
        is_snack = amount < settings.snack_below_g  # false if the amount is unknown
        if times and time - times[-1] <= settings.same_meal_min * MINUTE:
            grams[-1] += amount
        elif not is_snack:
            times.append(time)
            grams.append(amount)
    intervals_min = [(later - earlier) / MINUTE for earlier, later in pairwise(times)]
    for time, amount, minutes_to_next in zip(times, grams, [*intervals_min, np.inf], strict=False):
        # A person's meals are shared by all their recordings.
        if recording.times[0] - 30 * MINUTE <= time <= recording.times[-1]:
            yield Meal(time, amount, minutes_to_next)


def _reason_to_reject(recording: Recording, meal: Meal, settings: Periods) -> str | None:
    if settings.carbs_g and np.isnan(meal.grams):
        return "carbohydrate not recorded"
    if settings.carbs_g and not settings.carbs_g[0] <= meal.grams <= settings.carbs_g[1]:
        return "carbohydrate out of range"
    if settings.time_of_day and not _is_within_hours(recording, meal, settings.time_of_day):
        return "outside the time of day"
    if meal.minutes_to_next < settings.next_meal_min:
        return "another meal follows too soon"
    has_bolus = (np.abs(recording.bolus.times - meal.time) <= _MEAL_BOLUS_WITHIN).any()
    if settings.needs_bolus and not has_bolus:
        return "no bolus with the meal"
    return None


def _is_within_hours(recording: Recording, meal: Meal, time_of_day: list[str]) -> bool:
    row = np.searchsorted(recording.times, meal.time)
    local_time = meal.time + (recording.clock[row] - recording.times[row])
    minute_of_day = (local_time - np.datetime64(0, "s")) % DAY / MINUTE
    start, end = map(_minutes_since_midnight, time_of_day)
    if start <= end:
        return bool(start <= minute_of_day <= end)
    return bool(minute_of_day >= start or minute_of_day <= end)


def _minutes_since_midnight(clock_time: str) -> int:
    hours, minutes = clock_time.split(":")
    return int(hours) * 60 + int(minutes)


def _cut_period(
    recording: Recording, meal: Meal, settings: Periods, step_min: int, max_gap_min: int
) -> Series | None:
    """Return the period that follows a meal, or None if readings are missing from it."""
    end_time = meal.time + (settings.length_min + 3 * step_min + max_gap_min) * MINUTE
    start, stop = np.searchsorted(recording.times, [meal.time, end_time])
    if start == stop or recording.times[start] - meal.time >= step_min * MINUTE:
        return None
    length = settings.length_min // step_min + 1
    period = to_series(recording[start:stop], step_min, max_gap_min)[:length]
    if len(period) < length or not period.measured[-1] or np.isnan(period.glucose).any():
        return None
    if not settings.lead_in_min:
        return period
    return _with_lead_in(recording, period, settings.lead_in_min // step_min, max_gap_min)


def _with_lead_in(
    recording: Recording, period: Series, steps: int, max_gap_min: int
) -> Series | None:
    """Return the period preceded by `steps` earlier readings.

    Return None if one of them is missing, or if adding them would move the period's own grid.
    """
    step = period.step_min * MINUTE
    lead_in_times = period.times[0] - step * np.arange(steps, 0, -1)
    start, stop = np.searchsorted(recording.times, [lead_in_times[0] - step, period.times[0]])
    distances = np.abs(recording.times[start:stop, None] - lead_in_times)
    if start == stop or (2 * distances.min(axis=0) >= step).any():
        return None
    is_selected = np.zeros(len(recording), bool)
    is_selected[start + distances.argmin(axis=0)] = True
    is_selected[np.searchsorted(recording.times, period.times[period.measured])] = True
    extended = to_series(recording[is_selected], period.step_min, max_gap_min)
    return extended if np.array_equal(extended.glucose[steps:], period.glucose) else None


def lengthened(
    period: Series, recordings: Sequence[Recording], steps: int, max_gap_min: int
) -> Series:
    """Return the period extended backwards by `steps` readings.

    If the recordings lack those readings, the period's first reading is repeated instead.
    """
    for recording in recordings:
        if recording.subject == period.subject and period.times[0] in recording.times:
            extended = _with_lead_in(recording, period, steps, max_gap_min)
            if extended:
                return replace(extended, recording=period.recording)
    minutes_before = period.step_min * np.arange(steps, 0, -1)
    padding = replace(
        concatenate([period[:1]] * steps),
        times=period.times[0] - minutes_before * MINUTE,
        minute_of_day=(period.minute_of_day[0] - minutes_before) % MINUTES_PER_DAY,
        measured=np.zeros(steps, bool),
        meals=np.zeros(steps, bool),
        carbs=np.zeros(steps),
        bolus=np.zeros(steps),
    )
    return concatenate([padding, period])


def _draw_periods(
    periods_by_person: dict[str, list[Series]],
    settings: Periods,
    rejected: Counter[str],
    rng: np.random.Generator,
) -> list[Series]:
    """Draw people, and then periods from each. Count the remaining periods in `rejected`."""

    def draw_indices(population_size: int, sample_size: int | None) -> list[int]:
        return sorted(rng.permutation(population_size)[:sample_size].tolist())

    fewest_periods = settings.per_person or 1
    eligible = [periods for periods in periods_by_person.values() if len(periods) >= fewest_periods]
    drawn_periods = []
    for person in draw_indices(len(eligible), settings.people):
        periods = eligible[person]
        for number, index in enumerate(draw_indices(len(periods), settings.per_person), 1):
            period = periods[index]
            drawn_periods.append(replace(period, recording=f"{period.subject}/{number}"))
    total_count = sum(map(len, periods_by_person.values()))
    eligible_count = sum(map(len, eligible))
    rejected += Counter(
        {
            "the person has too few": total_count - eligible_count,
            "not drawn": eligible_count - len(drawn_periods),
        }
    )
    return drawn_periods


def training_periods(
    periods: Sequence[Series], held_out: Series, seed: int, shuffle: int = 1
) -> list[Series]:
    """Return the other people's periods after the same kind of meal, in random order.

    `shuffle` numbers the repeats of a fold. Each repeat gives another order.
    """
    training = [
        period
        for period in periods
        if period.subject != held_out.subject and period.meal == held_out.meal
    ]
    rng = np.random.default_rng(seed_for(seed, fold_name(held_out, shuffle)))
    return [training[index] for index in rng.permutation(len(training))]


def fold_name(held_out: Series, shuffle: int) -> str:
    return held_out.recording if shuffle == 1 else f"{held_out.recording}, shuffle {shuffle}"
