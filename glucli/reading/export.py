"""Writes a cohort as one table, which `formats/exported.py` reads back to the same recordings."""

import io
from collections.abc import Iterator
from dataclasses import replace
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
_TEXT_COLUMNS = ["subject", "recording", "standard_meal"]


def to_frame(cohort: Cohort) -> pd.DataFrame:
    """Return a row for each time at which a person has a reading, treatment or input."""
    input_names = list(cohort.recordings[0].inputs)
    if taken := set(input_names) & {*COLUMNS, "repeat"}:
        raise InputError(f"The input '{taken.pop()}' has the name of another column. Rename it.")
    recordings_by_subject: dict[str, list[Recording]] = {}
    for recording in cohort.recordings:
        recordings_by_subject.setdefault(recording.subject, []).append(recording)
    tables = [
        _subject_rows(recordings).assign(subject=subject)
        for subject, recordings in recordings_by_subject.items()
    ]
    return pd.concat(tables, ignore_index=True).reindex(columns=[*COLUMNS, *input_names])


def _subject_rows(recordings: list[Recording]) -> pd.DataFrame:
    # Treatments that several recordings share are written once, without a recording's name.
    n_meal_records = len({id(recording.meals) for recording in recordings})
    share_treatments = len(recordings) > 1 and n_meal_records == 1
    tables = [
        _recording_rows(recording, not share_treatments)
        for recording in _without_repeated_inputs(recordings)
    ]
    if share_treatments:
        tables.append(_join_on_time(_treatment_tables(recordings[0])).assign(recording=""))
    rows = pd.concat(tables).sort_values("time", kind="stable")
    zone_suffix = "Z" if any(recording.utc for recording in recordings) else ""
    return rows.assign(time=_as_iso_text(rows["time"]) + zone_suffix)


def _without_repeated_inputs(recordings: list[Recording]) -> Iterator[Recording]:
    """Leave the inputs that a person's recordings share with the first, to write them once."""
    first, *others = recordings
    yield first
    for recording in others:
        own_inputs = {
            name: events
            for name, events in recording.inputs.items()
            if events is not first.inputs[name]
        }
        yield replace(recording, inputs=own_inputs)


def _recording_rows(recording: Recording, with_treatments: bool) -> pd.DataFrame:
    readings = pd.DataFrame({"time": recording.times, "glucose": recording.glucose})
    clock = _as_iso_text(pd.Series(recording.clock)).where(recording.clock != recording.times)
    tables = [readings.assign(clock=clock)]
    if with_treatments:
        tables += _treatment_tables(recording)
    return _join_on_time(tables).assign(recording=recording.name, standard_meal=recording.meal)


def _treatment_tables(recording: Recording) -> list[pd.DataFrame]:
    def table(name: str, events: Events) -> pd.DataFrame:
        return pd.DataFrame({"time": events.times, name: events.amounts})

    basal_unknown = np.where(np.isnan(recording.basal.amounts), 1.0, np.nan)
    return [
        table("carbs", recording.meals).assign(meal=1.0),
        table("bolus", recording.bolus),
        table("basal", recording.basal).assign(basal_unknown=basal_unknown),
        table("long_acting", recording.long_acting),
        *(table(name, events) for name, events in recording.inputs.items()),
    ]


def _join_on_time(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Outer-join tables on their times. A second value at the same time gets a separate row."""
    indexed = [
        table.set_index(["time", table.groupby("time").cumcount().rename("repeat")])
        for table in tables
    ]
    return pd.concat(indexed, axis=1).sort_index().reset_index()


def _as_iso_text(times: pd.Series) -> pd.Series:
    return pd.Series(np.datetime_as_string(times.to_numpy("M8[s]")), times.index, str)


def with_datetimes(frame: pd.DataFrame) -> pd.DataFrame:
    """Convert the time column to datetimes, unless it mixes times with and without a time zone."""
    is_mixed = frame["time"].str.endswith("Z").nunique() > 1
    return frame if is_mixed else frame.assign(time=pd.to_datetime(frame["time"]))


def export(cohort: Cohort, path: Path) -> int:
    """Write CSV or Parquet, according to the path's suffix, and return the number of rows."""
    frame, buffer = to_frame(cohort), io.BytesIO()
    if path.suffix.lower() == ".parquet":
        with_datetimes(frame).to_parquet(buffer, index=False)
    else:
        for name in _TEXT_COLUMNS:  # a spreadsheet would run a cell that starts like a formula
            frame[name] = frame[name].fillna("").str.replace(r"^(?=[=+@-])", "'", regex=True)
        frame.to_csv(buffer, index=False, lineterminator="\n")
    write_outputs({path: ("", buffer.getvalue())})
    return len(frame)


def check_target(path: Path) -> None:
    """Raise an error unless `path` names a CSV or Parquet file that does not exist yet."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out {path}: the file name must end in .csv or .parquet.")
    require_free(path, remedy="Give another --out, or delete the existing file.")
