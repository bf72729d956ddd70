"""Detects readings that were smoothed or gap-filled retrospectively, and so contain future data."""

import numpy as np

from glucli.data.recording import MINUTE, Recording
from glucli.numerics.jit import Floats, Ints
from glucli.units import MGDL_PER_MMOL, SENSOR_RANGE_MGDL

_WINDOW_STEPS = 48
_WINDOW_STRIDE = 8
_SECTIONS = 8
_READINGS_EXAMINED = 20_000  # the last ones, on which models are tested
# Rounding to whole mg/dL adds this noise variance at every frequency, so no sensor gives less.
_ROUNDING_VARIANCE = 1 / 12
_FEWEST_WINDOWS = 20
_BELOW_ROUNDING_RATIO = 0.25
# Smoothed readings that were rounded again have rounding noise alone. So can a stable day or two,
# which is why this test needs more windows.
_FEWEST_WINDOWS_IF_ROUNDED = 90
_ONLY_ROUNDING_RATIO = 2.0
_FEWEST_JUMPS = 20
_RESOLUTIONS_MGDL = np.array([1, MGDL_PER_MMOL / 10])


def looks_smoothed(recording: Recording) -> bool:
    """Return whether all or part of a recording lacks normal sensor noise at some frequency."""
    recording, length = recording[-_READINGS_EXAMINED:], _WINDOW_STEPS + 1
    starts = _window_starts(recording, length)[::_WINDOW_STRIDE]
    if len(starts) < _FEWEST_WINDOWS_IF_ROUNDED:
        # Short gaps are safe to allow, because a missing reading can only add noise.
        starts = _window_starts(recording, length, 3.5)[::_WINDOW_STRIDE]
    windows = recording.glucose[starts[:, None] + np.arange(length)]
    taper = np.hanning(_WINDOW_STEPS + 2)[1:-1]
    frequencies = np.fft.rfftfreq(_WINDOW_STEPS)[1:]
    power = np.abs(np.fft.rfft(np.diff(windows) * taper))[:, 1:] ** 2 / (taper @ taper)
    # Undo the differencing, to get the spectrum of glucose itself relative to rounding noise.
    noise_ratios = power / (2 * np.sin(np.pi * frequencies)) ** 2 / _ROUNDING_VARIANCE
    for section in (noise_ratios, *np.array_split(noise_ratios, _SECTIONS)):
        if len(section) >= _FEWEST_WINDOWS:
            mean_ratios = section.mean(axis=0)[:-1]
            if mean_ratios.min() < _BELOW_ROUNDING_RATIO:
                return True
        if len(section) >= _FEWEST_WINDOWS_IF_ROUNDED:
            # Some sensors damp the highest frequencies themselves, so those are not tested here.
            typical_ratios = np.median(section[:, frequencies <= 0.25], axis=0) / np.log(2)
            if typical_ratios.min() < _ONLY_ROUNDING_RATIO:
                return True
    return False


def looks_filled(recording: Recording) -> bool:
    """Return whether gaps seem to have been filled by linear interpolation.

    The sign is a trace that is exactly linear for an hour, or linear up to rounding for longer.
    """
    hour_steps = max(60 // recording.step_min, 6)
    one_hour = _linear_windows(recording, hour_steps + 1, 0.06)
    # A sensor may by chance move by the same whole number of its own units many times in a row.
    units_per_step = (one_hour[:, -1:] - one_hour[:, :1]) / hour_steps / _RESOLUTIONS_MGDL
    may_be_chance = (np.abs(units_per_step - np.rint(units_per_step)) < 0.02).any(axis=1)
    if not may_be_chance.all():
        return True
    levels = np.unique(recording.glucose)
    resolution = np.clip(np.median(np.diff(levels)), *_RESOLUTIONS_MGDL) if len(levels) > 1 else 1
    tolerance = 0.6 * resolution
    two_hours = _linear_windows(recording, 2 * hour_steps + 1, tolerance, stride=3)
    four_hours = _linear_windows(recording, 4 * hour_steps + 1, tolerance, stride=3)
    return bool((np.ptp(two_hours, axis=1) >= 12 * resolution).sum() > 2 or len(four_hours))


def share_held_after_jumps(recording: Recording) -> float:
    """Return the share of large changes after which the value repeats, or 0 if there are few.

    A sensor seldom stands still right after a large change, but a copy of its last reading does.
    """
    glucose = recording.glucose[-_READINGS_EXAMINED:]
    levels = np.unique(glucose)
    if len(levels) < _FEWEST_JUMPS:
        return 0.0
    changes = np.abs(np.diff(glucose))
    in_range = (levels[0] < glucose[1:-1]) & (glucose[1:-1] < levels[-1])
    is_jump = in_range & (changes[:-1] > 2.5 * max(np.diff(levels).min(), 1))
    return float(np.mean(changes[1:][is_jump] == 0)) if is_jump.sum() >= _FEWEST_JUMPS else 0.0


def _linear_windows(recording: Recording, length: int, tolerance: float, stride: int = 1) -> Floats:
    """Return the windows whose residuals from a least-squares line are all below `tolerance`."""
    recording = recording[-_READINGS_EXAMINED:]
    # No second difference of such a window can exceed this, which rules out most windows cheaply.
    is_bend = np.abs(np.diff(recording.glucose, 2)) > 4 * tolerance
    has_no_bend = _counts_in_windows(is_bend, length - 2) == 0
    if not has_no_bend.any():
        return np.zeros((0, length))
    starts = _window_starts(recording, length)[::stride]
    windows = recording.glucose[starts[has_no_bend[starts], None] + np.arange(length)]
    t = np.arange(length) - (length - 1) / 2
    centred = windows - windows.mean(axis=1, keepdims=True)
    residuals = centred - np.outer(centred @ t / (t @ t), t)
    return windows[np.abs(residuals).max(axis=1) < tolerance]


def _window_starts(recording: Recording, length: int, longest_interval_steps: float = 1.5) -> Ints:
    """Return the first row of each window that has no gap, is not flat and is not clipped."""
    interval_steps = np.diff(recording.times) / MINUTE / recording.step_min
    lowest, highest = SENSOR_RANGE_MGDL
    in_range = (lowest < recording.glucose) & (recording.glucose < highest)
    is_regular = (interval_steps > 0.5) & (interval_steps < longest_interval_steps)
    is_continuous = is_regular & in_range[1:] & in_range[:-1]
    break_counts = _counts_in_windows(~is_continuous, length - 1)
    change_counts = _counts_in_windows(np.diff(recording.glucose) != 0, length - 1)
    return np.flatnonzero((break_counts == 0) & (change_counts > 0))


def _counts_in_windows(flags: np.ndarray, length: int) -> Ints:
    totals = np.append(0, np.cumsum(flags))
    return totals[length:] - totals[:-length]
