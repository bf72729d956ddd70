"""Signs that a recording is not what it seems."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from glucli.data.insulin_leakage import delay_needed
from glucli.data.recording import DAY, MINUTE, Cohort, Recording, Treatment
from glucli.data.series import stretches
from glucli.data.shared_readings import shared_readings
from glucli.data.smoothing import looks_filled, looks_smoothed
from glucli.data.totals import implausible, totals
from glucli.errors import some
from glucli.numerics.jit import Floats
from glucli.units import SENSOR_RANGE_MGDL

_FEWEST_READINGS, _READINGS_EXAMINED = 60, 5000
_STRAY_READINGS = 12
_AT_LIMIT_OF_ALL, _AT_LIMIT_OF_ONE = 0.1, 0.25
_INSULIN: tuple[Treatment, ...] = ("basal", "bolus")


def looks_interpolated(recording: Recording) -> bool:
    """Whether the trace runs straight between every second, third, ... reading.

    Exact interpolation makes most second differences zero. Rounding blurs that, but still
    leaves every larger bend at one position in each cycle.
    """
    recording = recording[-_READINGS_EXAMINED:]
    minutes = (recording.times - recording.times[:1]) / MINUTE
    slots, glucose = np.rint(minutes / recording.step_min).astype(np.int64), recording.glucose
    changes = np.diff(glucose)
    whole_steps = (np.diff(slots) == 1) & (np.abs(np.diff(minutes) / recording.step_min - 1) < 0.3)
    even = whole_steps[1:] & whole_steps[:-1]
    moving = even & ((changes[1:] != 0) | (changes[:-1] != 0))
    if moving.sum() < _FEWEST_READINGS:
        return False
    bends, slots = np.abs(np.diff(changes))[moving], slots[1:-1][moving]
    if np.mean(bends < 0.02) > 0.6:
        return True
    beyond_rounding = bends > 1.5 * np.diff(np.unique(glucose)).min()
    for cycle in range(2, min(15, len(bends) // 20) + 1):
        *others, corner = np.sort(np.bincount(slots % cycle, beyond_rounding, cycle))
        if corner >= 10 * max(*others, 1):
            return True
    return False


def other_step(recording: Recording) -> int | None:
    """A second sampling step that holds for hours, as after a change of sensor."""
    minutes = np.rint(np.diff(recording.times) / MINUTE)
    far = (minutes >= 2 * recording.step_min) | (2 * minutes <= recording.step_min)
    for start, stop in stretches(far & (minutes > 0)):
        if stop - start >= _FEWEST_READINGS and np.ptp(minutes[start:stop]) <= 1:
            return int(np.median(minutes[start:stop]))
    return None


def cohort_warnings(cohort: Cohort, smoothing: Mapping[str, str] | None = None) -> list[str]:
    """Return the warnings from reading a cohort, and those from examining its readings."""
    if cohort.simulated:
        return list(cohort.warnings)
    return cohort.warnings + quality_warnings(cohort.recordings, smoothing)


def quality_warnings(
    recordings: Sequence[Recording], smoothing: Mapping[str, str] | None = None
) -> list[str]:
    """Return the warnings about some recordings. `smoothing` saves calling `smoothing_signs`."""
    warnings = [
        *_smoothing_warnings(
            recordings, smoothing_signs(recordings) if smoothing is None else smoothing
        ),
        *_looking_ahead(recordings),
        *_at_limit(recordings),
    ]
    if mixed := {r.name: max(step, r.step_min) for r in recordings if (step := other_step(r))}:
        warnings.append(
            f"{some(list(mixed))}: the sampling step changes. To treat all parts alike, set "
            f"preprocessing.step_min to {max(mixed.values())}."
        )
    strays = [r for r in recordings if "#" in r.name and 0 < len(r) < _STRAY_READINGS]
    if names := [f"{r.name} ({r.clock[0].astype('datetime64[D]')})" for r in strays]:
        warnings.append(f"{some(names)}: a few readings lie far from the rest. Check their dates.")
    warnings += _treatment_warnings(recordings)
    pairs = shared_readings(recordings)
    for same_times, when in ((True, "at the same times"), (False, "at different times")):
        if names := [f"{p.first} and {p.second}" for p in pairs if p.same_times == same_times]:
            warnings.append(
                f"{'; '.join(names)} share a stretch of readings, {when}. A model trained on one "
                "has seen the other's test data. Leave one out with dataset.exclude."
            )
    return warnings


_SMOOTHING_TESTS = {
    "interpolated from a coarser series, and so smoothed": looks_interpolated,
    "smoothed after the fact, by a filter or a spline": looks_smoothed,
    "smoothed over long gaps, which were filled with a line": looks_filled,
}


def smoothing_signs(recordings: Sequence[Recording]) -> dict[str, str]:
    """Return, by name, how each recording that seems to have been smoothed shows it."""
    signs = {}
    for recording in recordings:
        shown = (sign for sign, shows in _SMOOTHING_TESTS.items() if shows(recording))
        if sign := recording.flaw or next(shown, ""):
            signs[recording.name] = sign
    return signs


def _smoothing_warnings(recordings: Sequence[Recording], signs: Mapping[str, str]) -> Iterator[str]:
    for name, flaw in {recording.name: recording.flaw for recording in recordings}.items():
        if flaw:
            yield f"{name}: {flaw}. To leave it out, set dataset.exclude."
    for sign in _SMOOTHING_TESTS:
        if names := [name for name in signs if signs[name] == sign]:
            yield (
                f"{some(names)}: readings seem {sign}. That flatters every model, and most "
                "smoothing also leaks the future. Use the sensor's own readings."
            )


def _looking_ahead(recordings: Sequence[Recording]) -> Iterator[str]:
    for column in _INSULIN:
        whose, delay = "", delay_needed(recordings, column)
        if not delay and len(recordings) > 1:  # a few such people are lost among the rest
            own = {item.name: d for item in recordings if (d := delay_needed([item], column))}
            whose, delay = f" of {some(list(own))}", max(own.values(), default=None)
        if delay:
            yield (
                f"The {column}{whose} looks ahead: it tells of glucose that is yet to come, as a "
                "total does when stamped at the start of its span. That flatters models that use "
                f"it. Give it to them later, with --delay {column}={delay} (in a config: "
                "dataset.delay_min)."
            )


def _readings_at_limit(glucose: Floats) -> int:
    """A sensor's own limit may lie a little off the usual ones, in mmol/L, or beyond them."""
    low, high = SENSOR_RANGE_MGDL
    limits = np.array([low, high, min(glucose.min(), low), max(glucose.max(), high)])
    return int((np.abs(glucose[:, None] - limits) <= 1).any(axis=1).sum())


def _at_limit(recordings: Sequence[Recording]) -> Iterator[str]:
    filled = [item for item in recordings if len(item) >= _FEWEST_READINGS]
    if not filled:
        return
    counts = np.array([_readings_at_limit(item.glucose) for item in filled])
    sizes = np.array([len(item) for item in filled])
    least = _AT_LIMIT_OF_ALL if counts.sum() >= _AT_LIMIT_OF_ALL * sizes.sum() else _AT_LIMIT_OF_ONE
    if (many := counts >= least * sizes).any():
        names = [item.name for item, flagged in zip(filled, many, strict=True) if flagged]
        yield (
            f"{some(names)}: {counts[many].sum() / sizes[many].sum():.0%} of readings are at the "
            "sensor's limit. Glucose moved unseen there, so errors and variability look smaller "
            "than they were."
        )


def _treatment_warnings(recordings: Sequence[Recording]) -> list[str]:
    people: dict[str, list[Recording]] = {}
    for item in recordings:
        people.setdefault(item.subject, []).append(item)
    whose: dict[str, list[str]] = {}
    apart = []
    for name, own in people.items():
        for problem in implausible(totals(own)):
            whose.setdefault(problem, []).append(name)
        if _treated_at_other_times(own):
            apart.append(name)
    warnings = [
        f"{some(names)}: {problem}. Check the column's unit, and that it holds no totals."
        for problem, names in whose.items()
    ]
    if apart:
        warnings.append(
            f"{some(apart)}: no treatment lies within a day of the readings. Check the dates."
        )
    return warnings


def _treated_at_other_times(recordings: Sequence[Recording]) -> bool:
    filled = [item for item in recordings if len(item)]
    treated = [np.concatenate([item.meals.times, item.bolus.times]) for item in filled]
    near = [
        ((item.times[0] - DAY <= times) & (times <= item.times[-1] + DAY)).any()
        for item, times in zip(filled, treated, strict=True)
    ]
    return any(map(len, treated)) and not any(near)
