"""Puts another table's times on the time axis of a person's readings."""

from collections.abc import Sequence

import numpy as np

from glucli.data.clocks import utc_times
from glucli.data.recording import MINUTE, Recording, Times

_HOUR = 60 * MINUTE


class TimeAxis:
    """A person's reading times, which are free of clock changes, and what their clock showed."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        times = np.concatenate([recording.times for recording in recordings])
        order = np.argsort(times, kind="stable")
        self._times = times[order]
        self._clock = np.concatenate([recording.clock for recording in recordings])[order]
        self.is_utc = any(recording.utc for recording in recordings)

    @property
    def lacks_local_clock(self) -> bool:
        return self.is_utc and np.array_equal(self._times, self._clock)

    def from_clock(self, clock_times: Times) -> Times:
        """Convert local times, in the order of their file, by the preceding reading's offset."""
        # A time that the clock showed twice is taken as the later, unless the file shows otherwise.
        rising_clock = np.minimum.accumulate(self._clock[::-1])[::-1]
        offsets = self._times - self._clock

        def offset_at(times: Times) -> np.ndarray:
            return offsets[(rising_clock.searchsorted(times, "right") - 1).clip(min=0)]

        offset, earlier_offset = offset_at(clock_times), offset_at(clock_times - _HOUR)
        is_first_pass = (offset - earlier_offset == _HOUR) & _is_repeated_later(clock_times)
        return clock_times + np.where(is_first_pass, earlier_offset, offset)

    def from_utc(self, times: Times, zone: str, follows_zone: bool) -> Times:
        """Convert UTC times, for readings whose clock was in `zone`.

        `follows_zone` says that the readings were read with that zone, so that their axis differs
        from UTC by a constant even if the person travelled.
        """
        in_summer, in_winter = (utc_times(self._clock, zone, summer) for summer in (True, False))
        is_certain = (in_summer == in_winter) | (in_summer != in_winter).all()
        reading_times, offsets = in_summer[is_certain], (self._times - in_summer)[is_certain]
        if follows_zone:
            return times + offsets[0]
        preceding = np.maximum.accumulate(reading_times).searchsorted(times, "right") - 1
        return times + offsets[preceding.clip(min=0)]


def _is_repeated_later(times: Times) -> np.ndarray:
    """Flag the rows after which an otherwise ordered file goes back in time."""
    steps = np.diff(times).astype(np.int64)
    if (steps < 0).sum() > (steps > 0).sum():
        return _is_repeated_later(times[::-1])[::-1]
    jumps_back = np.flatnonzero(steps < 0)
    is_repeated = np.zeros(len(times), bool)
    if len(jumps_back) <= 0.05 * len(times):
        for row in jumps_back:
            is_repeated[: row + 1] |= np.abs(times[: row + 1] - times[row]) < _HOUR
    return is_repeated
