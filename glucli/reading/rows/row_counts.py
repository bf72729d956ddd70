"""Checks that every row with a glucose value was either used or counted with a reason."""

import re

import numpy as np

from glucli.data.cleaning import distance_to
from glucli.data.recording import TIME
from glucli.errors import InputError
from glucli.numerics.jit import Flags
from glucli.reading.containers.column import number_in
from glucli.reading.rows.table_log import Log
from glucli.units import SENSOR_SPACING_MIN

NO_TIME_REASON = "rows without a time"
UNDER_UNKNOWN_HEADER = "rows under a header that is not known"
IF_A_NOTE = "If that line is a note, remove it."
_MAX_LOST_WITHOUT_WARNING = 5
# The unit may be unknown, so these are the lowest reading in mmol/L and the highest in mg/dL.
_MIN_PLAUSIBLE, _MAX_PLAUSIBLE = 2, 600
_SAME_READING_SECONDS = 150


def rule_out(log: Log, rows: Flags) -> None:
    """Exempt rows from the search for lost readings, because the file says what else they are."""
    if log.row_usage.skipped is not None:
        log.row_usage.skipped &= ~rows


def account_for_rows(log: Log) -> None:
    """Count the rows that a reader skipped without a reason, and warn if readings seem lost."""
    column = log.row_usage.glucose
    if column is None or log.row_usage.skipped is None or log.readings is None:
        return
    skipped = log.row_usage.skipped.copy()
    glucose = column.where(skipped).numbers(strict=False)
    skipped[skipped] = (glucose >= _MIN_PLAUSIBLE) & (glucose <= _MAX_PLAUSIBLE)

    is_accounted_for = np.logical_or.reduce([~skipped, *_drop_masks(log, len(column)).values()])
    log.drop("rows of another kind", ~is_accounted_for)
    drop_masks = _drop_masks(log, len(column))
    lost = _fills_sensor_gap(log, skipped) | (skipped & drop_masks.get(NO_TIME_REASON, False))
    if lost.sum() > _MAX_LOST_WITHOUT_WARNING:
        reasons = "; ".join(reason for reason, rows in drop_masks.items() if (rows & lost).any())
        log.warnings.append(
            f"{lost.sum()} readings may be lost, from {column.place_name} {column.places[lost][0]} "
            f"onwards. Their rows have a glucose value, but were dropped as: {reasons}."
        )


def _drop_masks(log: Log, n_rows: int) -> dict[str, Flags]:
    """Return the rows dropped for each reason, omitting masks over only a part of the table."""
    return {reason: rows for reason, rows in log.row_usage.dropped.items() if len(rows) == n_rows}


def _fills_sensor_gap(log: Log, rows: Flags) -> Flags:
    """Return a mask of the `rows` that duplicate no reading and are spaced like sensor readings."""
    assert log.readings is not None
    fills_gap = np.zeros(len(rows), bool)
    if rows.sum() <= _MAX_LOST_WITHOUT_WARNING or log.row_usage.parse_times_of is None:
        return fills_gap
    try:
        rows, times = log.row_usage.parse_times_of(rows)
    except InputError:
        return fills_gap
    row_seconds = times.astype(np.int64)
    reading_seconds = np.sort(log.readings["time"].to_numpy(TIME).astype(np.int64))
    all_seconds = np.unique(np.append(row_seconds, reading_seconds))
    gaps = np.diff(all_seconds, prepend=-np.inf, append=np.inf)
    to_nearest = np.minimum(gaps[:-1], gaps[1:])[np.searchsorted(all_seconds, row_seconds)]
    is_duplicate = np.zeros(len(row_seconds), bool)
    if len(reading_seconds):
        is_duplicate = distance_to(reading_seconds, row_seconds) <= _SAME_READING_SECONDS
    fills_gap[rows] = (to_nearest <= 60 * (SENSOR_SPACING_MIN + 1)) & ~is_duplicate
    return fills_gap


def account_for_section(log: Log, text: bytes, already_warned: bool) -> None:
    """Count the possible readings in an unread section, whose header may really be a note."""
    timed_lines = re.findall(r"(?m)^.*(?:\d:\d\d|\d{10}).*", text.decode(errors="replace"))
    rows = np.array([_has_plausible_glucose(line) for line in timed_lines])
    log.drop(UNDER_UNKNOWN_HEADER, rows)
    if rows.sum() > _MAX_LOST_WITHOUT_WARNING and not already_warned:
        log.warnings.append(
            f"{rows.sum()} readings may be lost: the {' '.join(log.table.part)} has times and "
            f"numbers under a line that looks like the header of another table. {IF_A_NOTE}"
        )


def _has_plausible_glucose(line: str) -> bool:
    cells = re.split(r"[,;\t|]", line)
    return any(_MIN_PLAUSIBLE <= (number_in(cell) or 0) <= _MAX_PLAUSIBLE for cell in cells)
