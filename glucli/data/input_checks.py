"""Checks of exogenous inputs: whether they leak future data, and whether they can help at all."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from glucli.data.insulin_leakage import input_delay_needed
from glucli.data.recording import MINUTE, Cohort, Recording
from glucli.data.series import Series
from glucli.errors import SettingError, first_few
from glucli.numerics.jit import Ints
from glucli.utils.shell import for_shell

LEAKS = "appears to leak future data"
# Values this far apart are often totals, which are often timestamped at the start of the interval.
_SPARSE_MIN = range(10, 24 * 60 + 1)
# A watch's activity gives under 0.15 in a cohort, and a function of later glucose over 0.6.
_COHORT_CORRELATION = 0.3
_RECORDING_CORRELATION = 0.5  # the largest of many is larger by chance


def require_values(cohort: Cohort, name: str) -> None:
    """Raise an error if an input has no value during anyone's readings."""
    recordings = filter(len, cohort.recordings)
    if not any(len(part.inputs[name].times[_during(part, name)]) for part in recordings):
        problem = f"'{name}' has no value during anyone's readings. Check its ids and its dates."
        raise SettingError("dataset.inputs", problem)


def check_input(cohort: Cohort, name: str, is_timed: bool) -> None:
    """Add an input's warnings to the cohort, and any fault that invalidates its ablation.

    `is_timed` says that it is known when each value became available, as from a delay.
    """
    recordings = [recording for recording in cohort.recordings if len(recording)]
    amounts = [recording.inputs[name].amounts[_during(recording, name)] for recording in recordings]
    recordings_with_values = [
        recording for recording, values in zip(recordings, amounts, strict=True) if len(values)
    ]
    varies = len(np.unique(np.concatenate(amounts))) > 1
    if leak := _leak(recordings_with_values, name):
        whose, further_delay_min = leak
        delay = _delay_flag(name, cohort.delay_min.get(name, 0) + further_delay_min)
        explanation = (
            f"{whose}: it predicts later glucose far better than a wearable's signal does. Unless "
            "it truly acts on glucose that strongly, models that use it will have optimistically "
            f"biased errors. Check its time zone and how it was computed, or give {delay}."
        )
        _add_fault(cohort, name, LEAKS, explanation)
    elif varies and not is_timed and (spacing_min := _spacing_min(recordings, name)) in _SPARSE_MIN:
        cohort.warnings.append(
            f"'{name}' has a new value every {spacing_min} minutes. If each is a total or a mean "
            "that is timestamped at the start of its interval, it contains future data (data "
            f"leakage): give {_delay_flag(name, spacing_min)}. Otherwise, give a delay of 0 to "
            "confirm the timestamps."
        )
    cohort.warnings += _coverage_warnings(cohort, name, recordings_with_values)


def check_inputs_at_origins(cohort: Cohort, origins: Iterable[tuple[Series, Ints]]) -> None:
    """Record each input that cannot help, given the tested series and their forecast origins."""
    spans = [
        (series, slice(steps.min(), steps.max() + 1)) for series, steps in origins if len(steps)
    ]
    consequence = ", so this run cannot show whether it improves forecasts."
    for name in spans[0][0].inputs if spans else ():
        amounts = np.concatenate(
            [part.inputs[name].amounts[_during(part, name)] for part in cohort.recordings]
        )
        if all(np.isnan(series.inputs[name][span]).all() for series, span in spans):
            _add_fault(cohort, name, "has no value in the test period", consequence)
        elif len(np.unique(amounts)) == 1:
            _add_fault(cohort, name, "is constant", consequence)


def _add_fault(cohort: Cohort, name: str, fault: str, explanation: str) -> None:
    cohort.input_faults = cohort.input_faults | {name: fault}  # a sweep's cohorts share the old one
    cohort.warnings.append(f"'{name}' {fault}{explanation}")


def _delay_flag(name: str, minutes: int) -> str:
    return f"--delay {for_shell(f'{name}={minutes}')} (in a config: dataset.delay_min)"


def _during(recording: Recording, name: str) -> slice:
    times = recording.inputs[name].times
    start, stop = (
        times.searchsorted(recording.times[0]),
        times.searchsorted(recording.times[-1], "right"),
    )
    return slice(start, stop)


def _leak(recordings: Sequence[Recording], name: str) -> tuple[str, int] | None:
    """Return a phrase that names the recordings, if only some leak, and the delay that stops it."""
    if delay_min := input_delay_needed(recordings, name, _COHORT_CORRELATION):
        return "", delay_min
    delays_min = {
        recording.name: delay_min
        for recording in recordings
        if (delay_min := input_delay_needed([recording], name, _RECORDING_CORRELATION))
    }
    return (f" for {first_few(list(delays_min))}", max(delays_min.values())) if delays_min else None


def _spacing_min(recordings: Sequence[Recording], name: str) -> int:
    """Return the usual minutes between values, where a total may be repeated on all its rows."""
    row_intervals, change_intervals = [], []
    for recording in recordings:
        events, during = recording.inputs[name], _during(recording, name)
        times, rows = np.unique(events.times[during], return_index=True)
        row_intervals.append(np.diff(times) / MINUTE)
        has_changed = np.diff(events.amounts[during][rows]) != 0
        change_intervals.append(np.diff(times[1:][has_changed]) / MINUTE)
    rows_min, changes_min = np.concatenate(row_intervals), np.concatenate(change_intervals)
    if len(changes_min) > 10 and np.quantile(changes_min, 0.05) >= 0.9 * np.median(changes_min):
        return round(np.median(changes_min))
    return round(np.median(rows_min)) if len(rows_min) else 0


def _coverage_warnings(cohort: Cohort, name: str, covered: Sequence[Recording]) -> Iterator[str]:
    subjects_with_values = {recording.subject for recording in covered}
    if missing := [subject for subject in cohort.subjects if subject not in subjects_with_values]:
        yield f"'{name}' has no value during the readings of {first_few(missing)}."
    # Without this warning, an input that was seldom recorded would seem not to help.
    if sparse_count := sum(_share_of_days(recording, name) < 0.5 for recording in covered):
        yield (
            f"{name} is missing on most days of {sparse_count} of {len(cohort.recordings)} "
            "recordings, so its benefit will be underestimated."
        )


def _share_of_days(recording: Recording, name: str) -> float:
    """Return the share of a recording's days on which an input has a value."""
    days = np.unique(recording.times.astype("M8[D]"))
    return float(np.isin(days, recording.inputs[name].times.astype("M8[D]")).mean())
