"""Finds people whose records share a stretch of readings, which leaks tests into training.

From a reading, the trace is followed in hops of 15 minutes, and the values met are hashed into
a fingerprint. Hopping by time finds a copy that was thinned, or interleaved with another trace.
All fingerprints are then searched for repeats at once, so no two people are ever compared.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glucli.data.recording import Recording
from glucli.numerics.jit import Ints
from glucli.units import MGDL_PER_MMOL

_HOP_MIN, _SLACK_MIN = 15, 2
# Enough values that chance does not repeat them in tens of millions of readings. Without equal
# times as well, it takes twice as many.
_HOPS_AT_SAME_TIMES, _HOPS_AT_ANY_TIME = 12, 24
# A flat trace, or one at the sensor's limit, is alike in everyone. So half the hops must move.
_MOVE_MGDL = 3
_HOURS_PER_SAMPLE, _FEW = 3, 100
_MULTIPLIER = np.int64(0x5851F42D4C957F2D)


@dataclass(frozen=True)
class SharedReadings:
    first: str
    second: str
    same_times: bool
    """Otherwise only the values agree, as after dates were shifted."""


def shared_readings(recordings: Sequence[Recording]) -> list[SharedReadings]:
    """Each person who repeats another's readings, with the first person to have them.

    Four hours at the same times are enough, or about eight at different times.
    """
    recordings = [item for item in recordings if len(item) > _HOPS_AT_SAME_TIMES]
    owners, people = pd.factorize(np.array([item.subject for item in recordings], object))
    if len(people) < 2:
        return []
    with ThreadPoolExecutor() as threads:
        timed, untimed = zip(*threads.map(_fingerprints, recordings), strict=True)
    pairs = dict.fromkeys(_repeats(untimed, owners), False)
    pairs |= dict.fromkeys(_repeats(timed, owners), True)
    return [SharedReadings(people[a], people[b], same) for (a, b), same in sorted(pairs.items())]


def fingerprints(recording: Recording) -> Ints:
    """Every hash of a stretch of the recording. Model files hold these, so they cannot change."""
    if len(recording) <= _HOPS_AT_SAME_TIMES:
        return np.zeros(0, np.int64)
    return np.concatenate(_fingerprints(recording))


def any_among(hashes: Ints, ascending: Ints) -> bool:
    if not len(ascending):
        return False
    places = np.searchsorted(ascending, hashes).clip(max=len(ascending) - 1)
    return bool((ascending[places] == hashes).any())


def sample_of_fingerprints(recordings: Sequence[Recording]) -> Ints:
    """Enough to know any day of these readings again, also after a change of unit or of dates."""
    chosen = [np.zeros(0, np.int64)]
    for item in recordings:
        if len(item) <= _HOPS_AT_SAME_TIMES:
            continue
        in_mmol = replace(item, glucose=(item.glucose / MGDL_PER_MMOL).round(1) * MGDL_PER_MMOL)
        hours = len(item) * item.step_min / 60
        timed, untimed = _fingerprints(item)
        # A short or calm recording has few, so it keeps those with times as well.
        kinds = [untimed, _fingerprints(in_mmol)[1], timed[: len(timed) * (len(untimed) < _FEW)]]
        most = max(int(hours / _HOURS_PER_SAMPLE), _FEW // 4)
        chosen += [own[:: -(-len(own) // most)] for own in kinds if len(own)]
    return np.unique(np.concatenate(chosen))


def _fingerprints(recording: Recording) -> tuple[Ints, Ints]:
    """Those that include the time, and those of the values alone."""
    minutes = recording.times.astype(np.int64) // 60
    values = np.rint(recording.glucose).astype(np.int64)
    following = _one_hop_later(minutes)
    moves = (np.abs(values[following] - values) >= _MOVE_MGDL).astype(np.int16)
    moves[following < 0] = -_HOPS_AT_ANY_TIME  # so that no trace with a gap has enough

    def follow(rows: Ints, hashes: Ints, hops: int) -> Ints:
        moved = np.zeros(len(rows), np.int16)
        for _ in range(hops):
            hashes *= _MULTIPLIER
            hashes += values.take(rows)
            moved += moves.take(rows)
            rows = following.take(rows)
        return hashes[2 * moved >= hops]

    # A quarter of the readings serve as starts, picked so that a copy picks the same ones.
    on_the_hour = np.flatnonzero(minutes % 60 < _HOP_MIN)
    round_values = np.flatnonzero(values % 4 == 0)
    return (
        follow(on_the_hour, minutes[on_the_hour], _HOPS_AT_SAME_TIMES),
        follow(round_values, np.zeros_like(round_values), _HOPS_AT_ANY_TIME),
    )


def _one_hop_later(minutes: Ints) -> Ints:
    """The row nearest to one hop after each, or -1 where there is none."""
    wanted = minutes + _HOP_MIN
    after = np.searchsorted(minutes, wanted).clip(1, len(minutes) - 1)
    nearest = after - (wanted - minutes[after - 1] < minutes[after] - wanted)
    return np.where(np.abs(minutes[nearest] - wanted) <= _SLACK_MIN, nearest, -1)


def _repeats(found_in: Sequence[Ints], owners: Ints) -> list[tuple[int, int]]:
    """Each owner of a fingerprint that another had first, after that other."""
    hashes = np.concatenate(found_in)
    ascending = np.sort(hashes)  # several times faster than a hash table of this size
    repeated = ascending[1:][ascending[1:] == ascending[:-1]]
    if not len(repeated):
        return []
    found = pd.DataFrame({"hash": hashes, "owner": np.repeat(owners, [*map(len, found_in)])})
    found = found[found["hash"].isin(repeated)]
    found["first"] = found.groupby("hash")["owner"].transform("first")
    pairs = found.loc[found["first"] != found["owner"], ["first", "owner"]].drop_duplicates()
    return list(pairs.itertuples(index=False, name=None))
