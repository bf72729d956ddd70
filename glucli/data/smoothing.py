"""Detects readings that were smoothed or gap-filled retrospectively, and so contain future data."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glucli.data.recording import MINUTE, Recording
from glucli.numerics.jit import Floats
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
    windows = _gapless_windows(recording, _WINDOW_STEPS + 1)[::_WINDOW_STRIDE]
    if len(windows) < _FEWEST_WINDOWS_IF_ROUNDED:
        # Short gaps are safe to allow, because a missing reading can only add noise.
        windows = _gapless_windows(recording, _WINDOW_STEPS + 1, 3.5)[::_WINDOW_STRIDE]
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
    one_hour = _gapless_windows(recording, hour_steps + 1)
    # A sensor may by chance move by the same whole number of its own units many times in a row.
    units_per_step = (one_hour[:, -1:] - one_hour[:, :1]) / hour_steps / _RESOLUTIONS_MGDL
    may_be_chance = (np.abs(units_per_step - np.rint(units_per_step)) < 0.02).any(axis=1)
    if ((_deviation_from_line(one_hour) < 0.06) & ~may_be_chance).any():
        return True
    levels = np.unique(recording.glucose)
    resolution = np.clip(np.median(np.diff(levels)), *_RESOLUTIONS_MGDL) if len(levels) > 1 else 1
    two_hours = _gapless_windows(recording, 2 * hour_steps + 1)[::3]
    four_hours = _gapless_windows(recording, 4 * hour_steps + 1)[::3]
    steep_two_hours = two_hours[np.ptp(two_hours, axis=1) >= 12 * resolution]
    tolerance = 0.6 * resolution
    return bool(
        (_deviation_from_line(steep_two_hours) < tolerance).sum() > 2
        or (_deviation_from_line(four_hours) < tolerance).any()
    )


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


def _deviation_from_line(windows: Floats) -> Floats:
    """Return each window's largest absolute residual from its least-squares line."""
    t = np.arange(windows.shape[1]) - (windows.shape[1] - 1) / 2
    centred = windows - windows.mean(axis=1, keepdims=True)
    return np.abs(centred - np.outer(centred @ t / (t @ t), t)).max(axis=1)


def _gapless_windows(
    recording: Recording, length: int, longest_interval_steps: float = 1.5
) -> Floats:
    """Return each window of `length` readings that has no gap, is not flat and is not clipped."""
    recording = recording[-_READINGS_EXAMINED:]
    if len(recording) < length:
        return np.zeros((0, length))
    interval_steps = np.diff(recording.times) / MINUTE / recording.step_min
    lowest, highest = SENSOR_RANGE_MGDL
    in_range = (lowest < recording.glucose) & (recording.glucose < highest)
    is_regular = (interval_steps > 0.5) & (interval_steps < longest_interval_steps)
    is_continuous = is_regular & in_range[1:] & in_range[:-1]
    break_counts = np.cumsum(np.append(False, ~is_continuous))
    windows = sliding_window_view(recording.glucose, length)
    windows = windows[break_counts[length - 1 :] == break_counts[: len(windows)]]
    return windows[np.ptp(windows, axis=1) > 0]
