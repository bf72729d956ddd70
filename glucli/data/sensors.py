"""Separates the readings of two sensors that were sorted into one column."""

import numpy as np

from glucli.data.series import stretches
from glucli.numerics.jit import Flags, Floats, Ints

_SAMPLING_PERIODS_SECONDS = (300, 900)
_JITTER_SECONDS = 45
_FEWEST_READINGS = 12


def is_from_second_sensor(seconds: Ints, glucose: Floats) -> Flags:
    """Flag every other reading wherever two sensors each give one reading per sampling period."""
    is_second_sensor = np.zeros(len(seconds), bool)
    intervals = np.diff(seconds)
    for period in _SAMPLING_PERIODS_SECONDS:
        is_paired = np.abs(intervals[1:] + intervals[:-1] - period) <= _JITTER_SECONDS
        is_paired &= (intervals[1:] > 0) & (intervals[:-1] > 0)
        for start, stop in stretches(is_paired):
            if stop - start < _FEWEST_READINGS:
                continue
            rows = slice(start, stop + 2)
            if _are_two_sensors(seconds[rows], glucose[rows], period):
                starts_with_first = _continues_first_sensor(
                    seconds, is_second_sensor, start, period
                )
                second_start = start + 1 if starts_with_first else start
                is_second_sensor[second_start : stop + 2 : 2] = True
    return is_second_sensor


def _are_two_sensors(seconds: Ints, glucose: Floats, period: int) -> bool:
    """Return whether paired readings come from two sensors.

    The alternatives are one sensor whose readings are stored twice, or one that samples evenly
    at twice the rate.
    """
    changes = np.abs(np.diff(glucose))
    if max(np.mean(changes[::2] == 0), np.mean(changes[1::2] == 0)) > 0.8:
        return False
    is_sawtooth = changes.mean() > 1.5 * np.abs(glucose[2:] - glucose[:-2]).mean()
    is_uneven = (
        period == _SAMPLING_PERIODS_SECONDS[0] and np.ptp(np.diff(seconds)) > _JITTER_SECONDS
    )
    return bool(is_sawtooth or is_uneven)


def _continues_first_sensor(seconds: Ints, is_second_sensor: Flags, row: int, period: int) -> bool:
    """Return whether `row`, rather than the next row, is in phase with the first sensor."""
    first_sensor_rows = np.flatnonzero(~is_second_sensor[:row])
    if not len(first_sensor_rows):
        return True
    phases = (seconds[row : row + 2] - seconds[first_sensor_rows[-1]]) % period
    phase_error, next_phase_error = np.minimum(phases, period - phases)
    return bool(phase_error <= next_phase_error)
