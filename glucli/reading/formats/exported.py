"""What `glucli data export` wrote. It is clean already, so it is taken exactly as it stands."""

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
    column = {name: sheet.need(key(name), what=name) for name in COLUMNS}
    timed = having_time(log, column["time"], np.ones(len(sheet.lines), bool))
    column = {name: own.where(timed) for name, own in column.items()}
    rows = pd.DataFrame({name: column[name].numbers() for name in _AMOUNTS})
    for name in _AMOUNTS:
        column[name].refuse((rows[name] < 0).to_numpy(), "is negative. Correct or empty it.")
    column["subject"].refuse(~column["subject"].filled, "counts as missing. Give every row an id.")
    check_scale(column["glucose"], rows["glucose"].to_numpy(), column["subject"].distinct[1], True)
    for name in ("subject", "recording", "standard_meal"):
        rows[name] = column[name].map([tidy(cell) for cell in column[name].distinct[0]], object)
    rows["time"], rows["utc"] = _times(column["time"], log)
    rows["clock"], local = rows["time"], column["clock"].filled
    rows.loc[local, "clock"] = _times(column["clock"].where(local), log)[0]
    for subject, own in rows.groupby("subject", sort=False):
        log.subjects.append(subject)
        log.recordings += _recordings(subject, own.sort_values("time", kind="stable"))


def _times(column: Column, log: Log) -> tuple[np.ndarray, np.ndarray]:
    """Some people's may be UTC and others' not."""
    zoned = pc.match_substring_regex(column.cells, r"(Z|:\d\d[+-]\d\d:?\d\d)\W*$").to_numpy()
    times = np.zeros(len(column), TIME)
    for rows in (zoned, ~zoned):
        times[rows] = parse_times(column.where(rows), log.options.date_order).times
    return times, zoned


def _recordings(subject: str, rows: pd.DataFrame) -> list[Recording]:
    named = rows[(rows["recording"] != "") | rows["glucose"].notna()]
    shared = rows.drop(named.index)
    recordings = []
    for name, own in named.groupby("recording"):
        readings = own[own["glucose"].notna()]
        times, clock = (readings[part].to_numpy(TIME) for part in ("time", "clock"))
        recording = Recording(
            subject,
            name or subject,
            times,
            clock,
            readings["glucose"].to_numpy(),
            utc=bool(own["utc"].any()),
            meal=own["standard_meal"].iloc[0],
        )
        recordings.append((recording, own))
    recordings.sort(key=lambda pair: natural(pair[0].name))
    if shared.empty:
        return [replace(recording, **_treatments(own)) for recording, own in recordings]
    treatments = _treatments(rows)
    return [replace(recording, **treatments) for recording, _ in recordings]


def _treatments(rows: pd.DataFrame) -> dict[str, Any]:
    def events(name: str, flag: str | None = None) -> Events:
        own = rows[rows[name].notna() | (rows[flag or name] > 0)]
        return Events(own["time"].to_numpy(TIME), own[name].to_numpy(float))

    return {
        "meals": events("carbs", "meal"),
        "bolus": events("bolus"),
        "basal": events("basal", "basal_unknown"),
        "long_acting": events("long_acting"),
    }
