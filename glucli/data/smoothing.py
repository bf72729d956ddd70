"""Signs that readings were smoothed or filled after the fact, and so hold a part of later ones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glucli.data.recording import MINUTE, Recording
from glucli.numerics.jit import Floats
from glucli.units import MGDL_PER_MMOL, SENSOR_RANGE_MGDL

_WINDOW, _HOP, _PARTS = 48, 8, 8
_READINGS_EXAMINED = 20_000  # the last ones, on which models are tested
# Rounding to whole mg/dL adds this much noise at every frequency, so no sensor gives less.
_ROUNDING_NOISE = 1 / 12
_FEWEST_WINDOWS, _UNDER_ROUNDING = 20, 0.25
# Readings that were rounded again are left with that noise alone. A calm day or two can be too.
_FEWEST_WINDOWS_IF_ROUNDED, _ONLY_ROUNDING = 90, 2.0
_RESOLUTIONS_MGDL = np.array([1, MGDL_PER_MMOL / 10])


def looks_smoothed(recording: Recording) -> bool:
    """Whether, in all of it or in a part, some frequency lacks the noise that a sensor gives."""
    changes = np.diff(_windows(recording, _WINDOW + 1)[::_HOP])
    if len(changes) < _FEWEST_WINDOWS_IF_ROUNDED:  # a missing reading can only add noise
        changes = np.diff(_windows(recording, _WINDOW + 1, longest_wait=3.5)[::_HOP])
    taper, frequency = np.hanning(_WINDOW + 2)[1:-1], np.fft.rfftfreq(_WINDOW)[1:]
    power = np.abs(np.fft.rfft(changes * taper))[:, 1:] ** 2 / (taper @ taper)
    noise = power / (2 * np.sin(np.pi * frequency)) ** 2 / _ROUNDING_NOISE  # of the level
    for part in (noise, *np.array_split(noise, _PARTS)):
        if len(part) >= _FEWEST_WINDOWS and part.mean(axis=0)[:-1].min() < _UNDER_ROUNDING:
            return True
        # Some sensors damp the quickest changes themselves, so those are not judged here.
        if len(part) >= _FEWEST_WINDOWS_IF_ROUNDED:
            usual = np.median(part[:, frequency <= 0.25], axis=0) / np.log(2)
            if usual.min() < _ONLY_ROUNDING:
                return True
    return False


def looks_filled(recording: Recording) -> bool:
    """Whether the trace runs straight: for an hour exactly, or for longer but for rounding."""
    steps = max(60 // recording.step_min, 6)
    exact = _windows(recording, steps + 1)
    # A sensor may by chance move by the same number of its own units many times in a row.
    units = (exact[:, -1:] - exact[:, :1]) / steps / _RESOLUTIONS_MGDL
    by_chance = (np.abs(units - np.rint(units)) < 0.02).any(axis=1)
    if ((_off_a_line(exact) < 0.06) & ~by_chance).any():
        return True
    levels = np.unique(recording.glucose)
    unit = np.clip(np.median(np.diff(levels)), *_RESOLUTIONS_MGDL) if len(levels) > 1 else 1
    short, long = (_windows(recording, hours * steps + 1)[::3] for hours in (2, 4))
    steep = short[np.ptp(short, axis=1) >= 12 * unit]
    return bool(
        (_off_a_line(steep) < 0.6 * unit).sum() > 2 or (_off_a_line(long) < 0.6 * unit).any()
    )


def _off_a_line(windows: Floats) -> Floats:
    """How far each window strays from the line that fits it best."""
    place = np.arange(windows.shape[1]) - (windows.shape[1] - 1) / 2
    centred = windows - windows.mean(axis=1, keepdims=True)
    return np.abs(centred - np.outer(centred @ place / (place @ place), place)).max(axis=1)


def _windows(recording: Recording, length: int, longest_wait: float = 1.5) -> Floats:
    """Each run of that many readings that has no gap, is not flat, and is within the limits."""
    recording = recording[-_READINGS_EXAMINED:]
    if len(recording) < length:
        return np.zeros((0, length))
    waits = np.diff(recording.times) / MINUTE / recording.step_min
    low, high = SENSOR_RANGE_MGDL
    inside = (low < recording.glucose) & (recording.glucose < high)
    joined = (waits > 0.5) & (waits < longest_wait) & inside[1:] & inside[:-1]
    breaks = np.cumsum(np.append(False, ~joined))
    windows = sliding_window_view(recording.glucose, length)
    windows = windows[breaks[length - 1 :] == breaks[: len(windows)]]
    return windows[np.ptp(windows, axis=1) > 0]
