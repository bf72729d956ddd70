"""Recordings as one table, which `formats/exported.py` reads back to the same recordings."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from glucli.data.recording import Cohort, Events, Recording
from glucli.errors import InputError
from glucli.utils.outputs import require_free, write_outputs

COLUMNS = [
    *("subject", "time", "glucose", "carbs", "bolus", "basal"),
    *("long_acting", "meal", "basal_unknown", "recording", "clock", "standard_meal"),
]
_TEXT = ["subject", "recording", "standard_meal"]


def to_frame(cohort: Cohort) -> pd.DataFrame:
    """A row for each time at which a person has a reading or a treatment."""
    people: dict[str, list[Recording]] = {}
    for item in cohort.recordings:
        people.setdefault(item.subject, []).append(item)
    parts = []
    for subject, recordings in people.items():
        utc = any(item.utc for item in recordings)
        # Treatments that several recordings share are written once, under no recording.
        shared = len(recordings) > 1 and len({id(item.meals) for item in recordings}) == 1
        own = [
            _rows(item, [_readings(item), *([] if shared else _treatments(item))])
            for item in recordings
        ]
        if shared:
            own.append(_merged(_treatments(recordings[0])).assign(recording=""))
        rows = pd.concat(own).sort_values("time", kind="stable")
        parts.append(
            rows.assign(subject=subject, time=_written(rows["time"]) + ("Z" if utc else ""))
        )
    return pd.concat(parts, ignore_index=True).reindex(columns=COLUMNS)


def with_datetimes(frame: pd.DataFrame) -> pd.DataFrame:
    """Times stay text where some have a zone and some none, since one column cannot hold both."""
    mixed = frame["time"].str.endswith("Z").nunique() > 1
    return frame if mixed else frame.assign(time=pd.to_datetime(frame["time"]))


def _written(times: pd.Series) -> pd.Series:
    return pd.Series(np.datetime_as_string(times.to_numpy("M8[s]")), times.index, str)


def _readings(item: Recording) -> pd.DataFrame:
    rows = pd.DataFrame({"time": item.times, "glucose": item.glucose})
    return rows.assign(clock=_written(pd.Series(item.clock)).where(item.clock != item.times))


def _treatments(item: Recording) -> list[pd.DataFrame]:
    def rows(name: str, events: Events) -> pd.DataFrame:
        return pd.DataFrame({"time": events.times, name: events.amounts})

    unknown = np.where(np.isnan(item.basal.amounts), 1.0, np.nan)
    return [
        rows("carbs", item.meals).assign(meal=1.0),
        rows("bolus", item.bolus),
        rows("basal", item.basal).assign(basal_unknown=unknown),
        rows("long_acting", item.long_acting),
    ]


def _merged(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Side by side where they share a time. A second value at one time gets a row of its own."""
    indexed = [
        rows.set_index(["time", rows.groupby("time").cumcount().rename("repeat")])
        for rows in tables
    ]
    return pd.concat(indexed, axis=1).sort_index().reset_index()


def _rows(item: Recording, tables: list[pd.DataFrame]) -> pd.DataFrame:
    return _merged(tables).assign(recording=item.name, standard_meal=item.meal)


def export(cohort: Cohort, path: Path) -> int:
    """Write CSV or Parquet, by the path's ending, and return the number of rows."""
    frame, buffer = to_frame(cohort), io.BytesIO()
    if path.suffix.lower() == ".parquet":
        with_datetimes(frame).to_parquet(buffer, index=False)
    else:
        for name in _TEXT:  # a spreadsheet would run a cell that starts like a formula
            frame[name] = frame[name].fillna("").str.replace(r"^(?=[=+@-])", "'", regex=True)
        frame.to_csv(buffer, index=False, lineterminator="\n")
    write_outputs({path: ("", buffer.getvalue())})
    return len(frame)


def check_target(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out {path}: the name must end in .csv or .parquet.")
    require_free(path, remedy="Give another --out, or delete it.")
