"""Accounts for rows: each with a glucose value is used, or is counted with a reason."""

import re

import numpy as np

from glucli.data.cleaning import distance_to
from glucli.data.recording import TIME
from glucli.errors import InputError
from glucli.numerics.jit import Flags
from glucli.reading.containers.column import number_in
from glucli.reading.rows.table_log import Log
from glucli.units import SENSOR_SPACING_MIN

FEW_ROWS = 5
UNTIMED = "rows without a time"
# From the lowest reading in mmol/L to the highest in mg/dL.
_PLAUSIBLE = (2, 600)
_SAME_READING_SECONDS = 150


def account_for_rows(log: Log) -> None:
    """Counts the rows that no reader gave a reason for, and warns if a trace seems lost."""
    ledger, column = log.ledger, log.ledger.glucose
    if column is None or ledger.untaken is None or log.readings is None:
        return
    unused = ledger.untaken.copy()
    values = column.where(unused).numbers(strict=False)
    unused[unused] = (values >= _PLAUSIBLE[0]) & (values <= _PLAUSIBLE[1])

    def reasons() -> dict[str, Flags]:
        return {why: rows for why, rows in ledger.reasons.items() if len(rows) == len(column)}

    log.drop("rows of another kind", unused & ~np.logical_or.reduce([~unused, *reasons().values()]))
    lost = _in_gaps(log, unused) | (unused & reasons().get(UNTIMED, False))
    if lost.sum() > FEW_ROWS:
        given = "; ".join(why for why, rows in reasons().items() if (rows & lost).any())
        log.warnings.append(
            f"{lost.sum()} readings may be lost, from {column.place_name} {column.places[lost][0]} "
            f"on. Their rows have a glucose value, and were left out as: {given}."
        )


def _in_gaps(log: Log, rows: Flags) -> Flags:
    """Those that lie where a reading is missing, and as near to others as a sensor's do."""
    assert log.readings is not None
    found = np.zeros(len(rows), bool)
    if rows.sum() <= FEW_ROWS or log.ledger.times_of is None:
        return found
    try:
        rows, times = log.ledger.times_of(rows)
    except InputError:
        return found
    own, used = (
        times.astype(np.int64),
        np.sort(log.readings["time"].to_numpy(TIME).astype(np.int64)),
    )
    everyone = np.unique(np.append(own, used))
    waits = np.diff(everyone, prepend=-np.inf, append=np.inf)
    nearest = np.minimum(waits[:-1], waits[1:])[np.searchsorted(everyone, own)]
    beside_a_reading = distance_to(used, own) <= _SAME_READING_SECONDS if len(used) else np.False_
    found[rows] = (nearest <= 60 * (SENSOR_SPACING_MIN + 1)) & ~beside_a_reading
    return found


def account_for_section(log: Log, text: bytes, warned: bool) -> None:
    """For one that is not read. Its header may be only a note, in the midst of readings."""
    lines = re.findall(r"(?m)^.*(?:\d:\d\d|\d{10}).*", text.decode(errors="replace"))
    numbers = (map(number_in, re.split(r"[,;\t|]", line)) for line in lines)
    rows = np.array(
        [any(_PLAUSIBLE[0] <= (n or 0) <= _PLAUSIBLE[1] for n in own) for own in numbers]
    )
    log.drop("rows under a header that is not known", rows)
    if rows.sum() > FEW_ROWS and not warned:
        log.warnings.append(
            f"{rows.sum()} readings may be lost: the {' '.join(log.table.part)} has times and "
            "numbers, under what seems another table's header. If that is a note, remove it."
        )
