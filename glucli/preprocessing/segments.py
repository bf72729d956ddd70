"""Cuts recordings into interpolated segments, as GlucoBench does (Sergazinov et al. 2024)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from glucli.data.grid import to_series
from glucli.data.recording import TIME, Recording
from glucli.data.series import Series

STEP_MIN = 5


def cut_segments(
    recordings: Sequence[Recording], gap_min: int, fewest_readings: int
) -> tuple[list[Series], int]:
    """Split recordings at gaps of over `gap_min` minutes, and drop the segments that are too short.

    Return the segments, with each person's in time order, and the number dropped. Unlike elsewhere
    in glucli, interpolated values count as measured, because GlucoBench's protocol scores them.
    """
    segments = []
    dropped_count = 0
    for recording in sorted(recordings, key=lambda recording: recording.times[0]):
        minutes = np.rint(recording.times.astype(np.int64) / 60).astype(np.int64)
        segment_starts = np.flatnonzero(np.diff(minutes) > gap_min) + 1
        for number, rows in enumerate(np.split(np.arange(len(minutes)), segment_starts), 1):
            if len(rows) < fewest_readings:
                dropped_count += 1
                continue
            grid_minutes = np.arange(minutes[rows[0]], minutes[rows[-1]] + 1, STEP_MIN)
            times = (60 * grid_minutes).astype(TIME)
            resampled = replace(
                recording,
                name=f"{recording.name}/{number}",
                times=times,
                clock=times + (recording.clock - recording.times)[rows[0]],
                glucose=np.interp(grid_minutes, minutes[rows], recording.glucose[rows]),
            )
            segments.append(to_series(resampled, STEP_MIN, 0))
    subjects = dict.fromkeys(recording.subject for recording in recordings)
    subject_order = {subject: position for position, subject in enumerate(subjects)}
    return sorted(segments, key=lambda segment: subject_order[segment.subject]), dropped_count
