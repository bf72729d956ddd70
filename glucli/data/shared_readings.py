"""Finds people whose recordings share a stretch of readings, which leaks test data into training.

Starting from a reading, the trace is followed in hops of 15 minutes, and the values are hashed
into a fingerprint. Hopping by time finds a copy that was downsampled, or interleaved with another
trace. All fingerprints are searched for repeats at once, so people are never compared in pairs.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from math import ceil, lcm

import numpy as np
import pandas as pd

from glucli.data.recording import Recording
from glucli.numerics.jit import Ints
from glucli.units import MGDL_PER_MMOL

_HOP_MIN = 15
_HOP_TOLERANCE_MIN = 2
# A fingerprint has enough values not to recur by chance in tens of millions of readings. If the
# times need not match as well, that takes twice as many.
_HOPS_WITH_TIME = 12
_HOPS_WITHOUT_TIME = 24
# A flat trace, or one at the sensor's limit, looks alike in everyone. So glucose must change by
# this much in half of a fingerprint's hops.
_SMALLEST_CHANGE_MGDL = 3
_HOURS_PER_SAMPLE = 3
_FEW_FINGERPRINTS = 100
_HASH_MULTIPLIER = np.int64(0x5851F42D4C957F2D)


@dataclass(frozen=True)
class SharedReadings:
    """Two people whose recordings contain the same stretch of readings."""

    first: str
    second: str
    same_times: bool
    """False if only the glucose values agree, as when dates have been shifted."""


def shared_readings(recordings: Sequence[Recording]) -> list[SharedReadings]:
    """Pair each person who repeats another's readings with the first person to have them.

    Four shared hours at the same times are enough, or about eight at different times.
    """
    recordings = [recording for recording in recordings if len(recording) > _HOPS_WITH_TIME]
    subjects = np.array([recording.subject for recording in recordings], object)
    owners, people = pd.factorize(subjects)
    if len(people) < 2:
        return []
    with ThreadPoolExecutor() as threads:
        with_time, without_time = zip(*threads.map(_hash_stretches, recordings), strict=True)
    same_times_by_pair = dict.fromkeys(_pairs_sharing_a_hash(without_time, owners), False)
    same_times_by_pair |= dict.fromkeys(_pairs_sharing_a_hash(with_time, owners), True)
    return [
        SharedReadings(people[first], people[second], same_times)
        for (first, second), same_times in sorted(same_times_by_pair.items())
    ]


def people_among(recordings: Sequence[Recording], known: Sequence[Recording]) -> set[str]:
    """Return the people of `recordings` who share a stretch of readings with any `known` one.

    A copy is also found if it was rounded to 0.1 mmol/L, or if its step does not divide a hop.
    """
    everyone = [*(replace(recording, subject="") for recording in known), *recordings]
    people = set()
    for hop_min in {lcm(_HOP_MIN, recording.step_min) for recording in everyone}:
        # Compressing time makes this the length of a hop.
        seconds = [part.times.astype(np.int64) * _HOP_MIN // hop_min for part in everyone]
        exact = [
            replace(recording, times=times.astype(recording.times.dtype))
            for recording, times in zip(everyone, seconds, strict=True)
        ]
        for version in (exact, [*map(_rounded_in_mmol, exact)]):
            people |= {pair.second for pair in shared_readings(version) if not pair.first}
    return people


def _rounded_in_mmol(recording: Recording) -> Recording:
    return replace(recording, glucose=(recording.glucose / MGDL_PER_MMOL).round(1) * MGDL_PER_MMOL)


def fingerprints(recording: Recording) -> Ints:
    """Return every fingerprint of a recording. Model files store these, so they cannot change."""
    if len(recording) <= _HOPS_WITH_TIME:
        return np.zeros(0, np.int64)
    return np.concatenate(_hash_stretches(recording))


def any_among(hashes: Ints, ascending: Ints) -> bool:
    """Return whether any of `hashes` occurs in the sorted array `ascending`."""
    if not len(ascending):
        return False
    positions = np.searchsorted(ascending, hashes).clip(max=len(ascending) - 1)
    return bool((ascending[positions] == hashes).any())


def sample_of_fingerprints(recordings: Sequence[Recording]) -> Ints:
    """Return enough fingerprints to recognise any day of these recordings, in ascending order.

    A day is still recognised after conversion to mmol/L, or after its dates are shifted.
    """
    samples = [np.zeros(0, np.int64)]
    for recording in recordings:
        if len(recording) <= _HOPS_WITH_TIME:
            continue
        with_time, without_time = _hash_stretches(recording)
        _, without_time_in_mmol = _hash_stretches(_rounded_in_mmol(recording))
        hash_sets = [without_time, without_time_in_mmol]
        if len(without_time) < _FEW_FINGERPRINTS:  # as in a short or stable recording
            hash_sets.append(with_time)
        hours = len(recording) * recording.step_min / 60
        sample_size = max(int(hours / _HOURS_PER_SAMPLE), _FEW_FINGERPRINTS // 4)
        samples += [
            hashes[:: ceil(len(hashes) / sample_size)] for hashes in hash_sets if len(hashes)
        ]
    return np.unique(np.concatenate(samples))


def _hash_stretches(recording: Recording) -> tuple[Ints, Ints]:
    """Return the fingerprints that include the start time, and those of glucose alone."""
    minutes = recording.times.astype(np.int64) // 60
    glucose = np.rint(recording.glucose).astype(np.int64)
    next_row = _row_one_hop_later(minutes)
    has_change = (np.abs(glucose[next_row] - glucose) >= _SMALLEST_CHANGE_MGDL).astype(np.int16)
    has_change[next_row < 0] = -_HOPS_WITHOUT_TIME  # so that no stretch with a gap qualifies

    def hash_from(rows: Ints, hashes: Ints, hops: int) -> Ints:
        change_counts = np.zeros(len(rows), np.int16)
        for _ in range(hops):
            hashes *= _HASH_MULTIPLIER
            hashes += glucose.take(rows)
            change_counts += has_change.take(rows)
            rows = next_row.take(rows)
        return hashes[2 * change_counts >= hops]

    # A quarter of the readings serve as starts, chosen by rules that select the same in a copy.
    starts_by_time = np.flatnonzero(minutes % 60 < _HOP_MIN)
    starts_by_glucose = np.flatnonzero(glucose % 4 == 0)
    return (
        hash_from(starts_by_time, minutes[starts_by_time], _HOPS_WITH_TIME),
        hash_from(starts_by_glucose, np.zeros_like(starts_by_glucose), _HOPS_WITHOUT_TIME),
    )


def _row_one_hop_later(minutes: Ints) -> Ints:
    """Return the row nearest to one hop after each reading, or -1 where there is none."""
    target_minutes = minutes + _HOP_MIN
    row_after = np.searchsorted(minutes, target_minutes).clip(1, len(minutes) - 1)
    minutes_early = target_minutes - minutes[row_after - 1]
    minutes_late = minutes[row_after] - target_minutes
    nearest_row = np.where(minutes_early < minutes_late, row_after - 1, row_after)
    is_in_tolerance = np.abs(minutes[nearest_row] - target_minutes) <= _HOP_TOLERANCE_MIN
    return np.where(is_in_tolerance, nearest_row, -1)


def _pairs_sharing_a_hash(
    hashes_by_recording: Sequence[Ints], owners: Ints
) -> list[tuple[int, int]]:
    """Return (first owner, later owner) for the hashes that more than one person has."""
    hashes = np.concatenate(hashes_by_recording)
    sorted_hashes = np.sort(hashes)  # several times faster than a hash table of this size
    repeated_hashes = sorted_hashes[1:][sorted_hashes[1:] == sorted_hashes[:-1]]
    if not len(repeated_hashes):
        return []
    hash_owners = np.repeat(owners, [*map(len, hashes_by_recording)])
    occurrences = pd.DataFrame({"hash": hashes, "owner": hash_owners})
    repeats = occurrences[occurrences["hash"].isin(repeated_hashes)]
    repeats = repeats.assign(first=repeats.groupby("hash")["owner"].transform("first"))
    pairs = repeats.loc[repeats["first"] != repeats["owner"], ["first", "owner"]].drop_duplicates()
    return list(pairs.itertuples(index=False, name=None))
