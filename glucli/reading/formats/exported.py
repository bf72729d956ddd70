"""Reads the output of `glucli data export`, which is already clean and is taken unchanged."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from glucli.data.recording import TIME, Events, Recording
from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Row, Sheet
from glucli.reading.containers.text import key, natural, tidy
from glucli.reading.containers.times import parse_times
from glucli.reading.export import COLUMNS
from glucli.reading.rows.glucose_values import check_scale, note_stated_units
from glucli.reading.rows.row_labels import having_time
from glucli.reading.rows.table_log import Log

_AMOUNTS = ("glucose", "carbs", "bolus", "basal", "long_acting", "meal", "basal_unknown")


def recognises(header: Row) -> bool:
    return set(map(key, COLUMNS)) <= set(map(key, header))


def read(sheet: Sheet, log: Log) -> None:
    log.format, log.table.private = "glucli", False
    note_stated_units(log, ["mg/dL"])
    columns = {name: sheet.need(key(name), what=name) for name in COLUMNS}
    has_time = having_time(log, columns["time"], np.ones(len(sheet.lines), bool))
    columns = {name: column.where(has_time) for name, column in columns.items()}
    rows = pd.DataFrame({name: columns[name].numbers() for name in _AMOUNTS})
    for name in _AMOUNTS:
        columns[name].refuse(
            (rows[name] < 0).to_numpy(), "is negative. Correct it or leave it empty."
        )
    ids = columns["subject"]
    ids.refuse(~ids.filled, "counts as a missing value. Give every row an id.")
    check_scale(columns["glucose"], rows["glucose"].to_numpy(), ids.distinct.codes, by_row=True)
    for name in ("subject", "recording", "standard_meal"):
        rows[name] = columns[name].map(
            [tidy(cell) for cell in columns[name].distinct.cells], object
        )
    rows["time"], rows["utc"] = _parse_mixed_times(columns["time"], log)
    rows["clock"] = rows["time"]
    has_clock = columns["clock"].filled
    rows.loc[has_clock, "clock"], _ = _parse_mixed_times(columns["clock"].where(has_clock), log)
    for subject, subject_rows in rows.groupby("subject", sort=False):
        log.subjects.append(subject)
        log.recordings += _recordings(subject, subject_rows.sort_values("time", kind="stable"))


def _parse_mixed_times(column: Column, log: Log) -> tuple[np.ndarray, np.ndarray]:
    """Return the times, and a mask of those in UTC. One export can mix UTC and local times."""
    is_utc = pc.match_substring_regex(column.cells, r"(Z|:\d\d[+-]\d\d:?\d\d)\W*$").to_numpy()
    times = np.zeros(len(column), TIME)
    for rows in (is_utc, ~is_utc):
        times[rows] = parse_times(column.where(rows), log.options.date_order).times
    return times, is_utc


def _recordings(subject: str, rows: pd.DataFrame) -> list[Recording]:
    """Rebuild a person's recordings. If any treatment names no recording, all are shared."""
    in_recording = (rows["recording"] != "") | rows["glucose"].notna()
    shared_treatments = None if in_recording.all() else _treatments(rows)
    recordings = []
    for name, recording_rows in rows[in_recording].groupby("recording"):
        readings = recording_rows[recording_rows["glucose"].notna()]
        recording = Recording(
            subject,
            name or subject,
            readings["time"].to_numpy(TIME),
            readings["clock"].to_numpy(TIME),
            readings["glucose"].to_numpy(),
            utc=bool(recording_rows["utc"].any()),
            meal=recording_rows["standard_meal"].iloc[0],
        )
        recordings.append(replace(recording, **(shared_treatments or _treatments(recording_rows))))
    return sorted(recordings, key=lambda recording: natural(recording.name))


def _treatments(rows: pd.DataFrame) -> dict[str, Any]:
    def events(name: str, marker: str | None = None) -> Events:
        """Return a column's amounts, with NaN where only the `marker` column shows an event."""
        event_rows = rows[rows[name].notna() | (rows[marker or name] > 0)]
        return Events(event_rows["time"].to_numpy(TIME), event_rows[name].to_numpy(float))

    return {
        "meals": events("carbs", "meal"),
        "bolus": events("bolus"),
        "basal": events("basal", "basal_unknown"),
        "long_acting": events("long_acting"),
    }
