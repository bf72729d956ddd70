"""Data quality checks, which warn of smoothing, data leakage and implausible values."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from glucli.data.insulin_leakage import delay_needed
from glucli.data.recording import DAY, MINUTE, Cohort, Recording, Treatment
from glucli.data.series import stretches
from glucli.data.shared_readings import shared_readings
from glucli.data.smoothing import looks_filled, looks_smoothed
from glucli.data.totals import implausible, totals
from glucli.errors import first_few
from glucli.numerics.jit import Floats
from glucli.units import SENSOR_RANGE_MGDL

_FEWEST_READINGS = 60
_READINGS_EXAMINED = 5000
_STRAY_READINGS = 12
# The shares of readings at the sensor's limit that draw a warning.
_COHORT_SHARE_AT_LIMIT, _RECORDING_SHARE_AT_LIMIT = 0.1, 0.25
_INSULIN: tuple[Treatment, ...] = ("basal", "bolus")


def looks_interpolated(recording: Recording) -> bool:
    """Return whether the readings seem to be linearly interpolated from a coarser series.

    Exact interpolation makes most second differences zero. Rounding blurs that, but the larger
    second differences still all fall on the original readings, at one phase of a fixed cycle.
    """
    recording = recording[-_READINGS_EXAMINED:]
    minutes = (recording.times - recording.times[:1]) / MINUTE
    slots = np.rint(minutes / recording.step_min).astype(np.int64)
    changes = np.diff(recording.glucose)
    is_one_step = (np.diff(slots) == 1) & (np.abs(np.diff(minutes) / recording.step_min - 1) < 0.3)
    is_evenly_spaced = is_one_step[1:] & is_one_step[:-1]
    is_usable = is_evenly_spaced & ((changes[1:] != 0) | (changes[:-1] != 0))
    if is_usable.sum() < _FEWEST_READINGS:
        return False
    second_differences, slots = np.abs(np.diff(changes))[is_usable], slots[1:-1][is_usable]
    if np.mean(second_differences < 0.02) > 0.6:
        return True
    resolution = np.diff(np.unique(recording.glucose)).min()
    exceeds_rounding = second_differences > 1.5 * resolution
    for cycle in range(2, min(15, len(second_differences) // 20) + 1):
        counts_by_phase = np.bincount(slots % cycle, exceeds_rounding, cycle)
        *smaller_counts, largest_count = np.sort(counts_by_phase)
        if largest_count >= 10 * max(*smaller_counts, 1):
            return True
    return False


def other_step(recording: Recording) -> int | None:
    """Return any second sampling step (minutes) that lasts for hours, as after a sensor change."""
    intervals_min = np.rint(np.diff(recording.times) / MINUTE)
    differs = (intervals_min >= 2 * recording.step_min) | (2 * intervals_min <= recording.step_min)
    for start, stop in stretches(differs & (intervals_min > 0)):
        if stop - start >= _FEWEST_READINGS and np.ptp(intervals_min[start:stop]) <= 1:
            return int(np.median(intervals_min[start:stop]))
    return None


def cohort_warnings(cohort: Cohort, smoothing: Mapping[str, str] | None = None) -> list[str]:
    """Return the warnings from reading a cohort, and those from examining its readings."""
    if cohort.simulated:
        return list(cohort.warnings)
    return cohort.warnings + quality_warnings(cohort.recordings, smoothing)


def quality_warnings(
    recordings: Sequence[Recording], smoothing: Mapping[str, str] | None = None
) -> list[str]:
    """Run every check. `smoothing` is the result of `smoothing_signs`, if it is already known."""
    if smoothing is None:
        smoothing = smoothing_signs(recordings)
    return [
        *_smoothing_warnings(recordings, smoothing),
        *_insulin_leakage_warnings(recordings),
        *_sensor_limit_warnings(recordings),
        *_step_change_warnings(recordings),
        *_stray_reading_warnings(recordings),
        *_treatment_warnings(recordings),
        *_shared_reading_warnings(recordings),
    ]


_SMOOTHING_TESTS = {
    "interpolated from a coarser series, and therefore smoothed": looks_interpolated,
    "smoothed after recording, by a filter or a spline": looks_smoothed,
    "smoothed over long gaps by linear interpolation": looks_filled,
}


def smoothing_signs(recordings: Sequence[Recording]) -> dict[str, str]:
    """Map the name of each recording that seems smoothed to a description of the smoothing."""
    signs = {}
    for recording in recordings:
        detected = (sign for sign, detects in _SMOOTHING_TESTS.items() if detects(recording))
        if sign := recording.flaw or next(detected, ""):
            signs[recording.name] = sign
    return signs


def _smoothing_warnings(recordings: Sequence[Recording], signs: Mapping[str, str]) -> Iterator[str]:
    flaws = {recording.name: recording.flaw for recording in recordings}
    for name, flaw in flaws.items():
        if flaw:
            yield f"{name}: {flaw}. To leave it out, set dataset.exclude."
    for sign in _SMOOTHING_TESTS:
        if names := [name for name in signs if signs[name] == sign]:
            yield (
                f"{first_few(names)}: readings appear to have been {sign}. Every model's error "
                "will be optimistically biased, and most smoothing also uses future data (data "
                "leakage). Use the sensor's original readings."
            )


def _insulin_leakage_warnings(recordings: Sequence[Recording]) -> Iterator[str]:
    for column in _INSULIN:
        of_recordings, delay_min = "", delay_needed(recordings, column)
        if not delay_min and len(recordings) > 1:
            # The test of the whole cohort misses leakage that affects only a few people.
            delays_min = {}
            for recording in recordings:
                if recording_delay_min := delay_needed([recording], column):
                    delays_min[recording.name] = recording_delay_min
            of_recordings = f" of {first_few(list(delays_min))}"
            delay_min = max(delays_min.values(), default=None)
        if delay_min:
            yield (
                f"The {column}{of_recordings} leaks future data: it reflects later glucose, as a "
                "total does when it is timestamped at the start of its interval. Models that use "
                "it will have optimistically biased errors. Delay it with --delay "
                f"{column}={delay_min} (in a config: dataset.delay_min)."
            )


def _count_at_limit(glucose: Floats) -> int:
    """Count the readings at the usual sensor limits, or at the extremes if those lie beyond.

    The tolerance of 1 mg/dL allows for limits that were converted from mmol/L.
    """
    low, high = SENSOR_RANGE_MGDL
    limits = {low, high, min(glucose.min(), low), max(glucose.max(), high)}
    return int(np.any([np.abs(glucose - limit) <= 1 for limit in limits], axis=0).sum())


def _sensor_limit_warnings(recordings: Sequence[Recording]) -> Iterator[str]:
    recordings = [recording for recording in recordings if len(recording) >= _FEWEST_READINGS]
    if not recordings:
        return
    counts = np.array([_count_at_limit(recording.glucose) for recording in recordings])
    sizes = np.array([len(recording) for recording in recordings])
    affects_cohort = counts.sum() >= _COHORT_SHARE_AT_LIMIT * sizes.sum()
    threshold = _COHORT_SHARE_AT_LIMIT if affects_cohort else _RECORDING_SHARE_AT_LIMIT
    is_affected = counts >= threshold * sizes
    if is_affected.any():
        names = [recordings[index].name for index in np.flatnonzero(is_affected)]
        share = counts[is_affected].sum() / sizes[is_affected].sum()
        yield (
            f"{first_few(names)}: {share:.0%} of readings are at the sensor's limit. Changes "
            "beyond the limit were not measured, so errors and variability are underestimated."
        )


def _step_change_warnings(recordings: Sequence[Recording]) -> Iterator[str]:
    coarser_steps_min = {}
    for recording in recordings:
        if step_min := other_step(recording):
            coarser_steps_min[recording.name] = max(step_min, recording.step_min)
    if coarser_steps_min:
        yield (
            f"{first_few(list(coarser_steps_min))}: the sampling step changes. To treat all parts "
            f"alike, set preprocessing.step_min to {max(coarser_steps_min.values())}."
        )


def _stray_reading_warnings(recordings: Sequence[Recording]) -> Iterator[str]:
    # A "#" in the name marks one of several recordings of the same person.
    names = [
        f"{recording.name} ({recording.clock[0].astype('datetime64[D]')})"
        for recording in recordings
        if "#" in recording.name and 0 < len(recording) < _STRAY_READINGS
    ]
    if names:
        yield (
            f"{first_few(names)}: a few readings are far in time from the rest. Check their dates."
        )


def _treatment_warnings(recordings: Sequence[Recording]) -> Iterator[str]:
    recordings_by_subject: dict[str, list[Recording]] = {}
    for recording in recordings:
        recordings_by_subject.setdefault(recording.subject, []).append(recording)
    subjects_by_problem: dict[str, list[str]] = {}
    misdated_subjects = []
    for subject, subject_recordings in recordings_by_subject.items():
        for problem in implausible(totals(subject_recordings)):
            subjects_by_problem.setdefault(problem, []).append(subject)
        if _all_treatments_far_from_readings(subject_recordings):
            misdated_subjects.append(subject)
    for problem, subjects in subjects_by_problem.items():
        yield (
            f"{first_few(subjects)}: the data show {problem}. Check the column's unit, and that it "
            "does not contain totals."
        )
    if misdated_subjects:
        yield (
            f"{first_few(misdated_subjects)}: no meal or bolus lies within a day of the readings. "
            "Check the dates."
        )


def _all_treatments_far_from_readings(recordings: Sequence[Recording]) -> bool:
    has_treatments = False
    for recording in filter(len, recordings):
        times = np.concatenate([recording.meals.times, recording.bolus.times])
        if ((recording.times[0] - DAY <= times) & (times <= recording.times[-1] + DAY)).any():
            return False
        has_treatments |= len(times) > 0
    return has_treatments


def _shared_reading_warnings(recordings: Sequence[Recording]) -> Iterator[str]:
    pairs = shared_readings(recordings)
    for same_times, timing in ((True, "at the same times"), (False, "at different times")):
        names = [
            f"{pair.first} and {pair.second}" for pair in pairs if pair.same_times == same_times
        ]
        if names:
            yield (
                f"{'; '.join(names)} share a stretch of readings, {timing}. A model trained on one "
                "has seen the other's test data (data leakage). Leave one out with dataset.exclude."
            )
