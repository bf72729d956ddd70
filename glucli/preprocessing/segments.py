"""Segments as GlucoBench (Sergazinov et al. 2024) cuts and interpolates them."""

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
    """The segments that are kept, each person's in time order, and the number dropped.

    Every value on a segment's grid counts as measured, which is this protocol's departure.
    """
    kept, dropped = [], 0
    for recording in sorted(recordings, key=lambda item: item.times[0]):
        minutes = np.rint(recording.times.astype(np.int64) / 60).astype(np.int64)
        cuts = np.flatnonzero(np.diff(minutes) > gap_min) + 1
        for number, rows in enumerate(np.split(np.arange(len(minutes)), cuts), 1):
            if len(rows) < fewest_readings:
                dropped += 1
                continue
            grid = np.arange(minutes[rows[0]], minutes[rows[-1]] + 1, STEP_MIN)
            times = (60 * grid).astype(TIME)
            even = replace(
                recording,
                name=f"{recording.name}/{number}",
                times=times,
                clock=times + (recording.clock - recording.times)[rows[0]],
                glucose=np.interp(grid, minutes[rows], recording.glucose[rows]),
            )
            kept.append(to_series(even, STEP_MIN, 0))
    order = {name: place for place, name in enumerate(dict.fromkeys(r.subject for r in recordings))}
    return sorted(kept, key=lambda series: order[series.subject]), dropped
