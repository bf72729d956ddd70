"""Lists the hypoglycaemic or hyperglycaemic events in CGM data."""

from typing import Any

import numpy as np
import pandas as pd

from glucli.api.reading import Data, read_data, warn_of
from glucli.config.experiment import Preprocessing
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.data.events import CONSENSUS, EVENT_MIN, KINDS, EventDefinition, EventTimeline, Kind
from glucli.data.grid import to_series
from glucli.data.recording import MINUTE, Recording
from glucli.errors import InputError, suggest
from glucli.units import LOW_MGDL

_COLUMNS = ["subject", "recording", "onset", "last_reading", "duration_min", "extreme"]


def detect_events(
    data: Data,
    kind: Kind = "low",
    *,
    below_mgdl: float = LOW_MGDL,
    duration_min: int = EVENT_MIN,
    **options: Any,
) -> pd.DataFrame:
    """List the hypoglycaemic events in CGM data, by the definition that a run scores.

    An event ends after 15 minutes within the limit, or at a gap of more than 30 minutes.

    Parameters
    ----------
    data : str, Path or DataFrame
        A named data set, a path or a table.
    kind : {"low", "high"}, default "low"
        "high" lists level 2 hyperglycaemic events instead, which are 15 minutes above 250 mg/dL.
    below_mgdl : float, default 70
        The limit of hypoglycaemia in mg/dL. Give 54 for level 2.
    duration_min : int, default 15
        The minutes of consecutive readings below the limit with which an event begins.
    **options
        Keys of a config's `dataset` section, such as `subjects` or `timezone`.

    Returns
    -------
    DataFrame
        One row per event. `onset` and `last_reading` are the clock times of its first and last
        readings beyond the limit. `duration_min` is the time between them plus one sampling
        interval, and `extreme` is the lowest or highest reading in mg/dL.

    Examples
    --------
    >>> import glucli
    >>> import pandas as pd
    >>> times = pd.date_range("2024-03-14", periods=288, freq="5min")
    >>> readings = pd.DataFrame({"id": "a", "time": times, "glucose": range(100, 388)})
    >>> readings.loc[24:27, "glucose"] = [68, 61, 64, 69]
    >>> glucli.detect_events(readings)[["onset", "duration_min", "extreme"]]
                    onset  duration_min  extreme
    0 2024-03-14 02:00:00          20.0     61.0
    """
    if kind not in KINDS:
        raise InputError(f"'{kind}' is not a kind of event. {suggest(str(kind), KINDS)}")
    settings = {"below_mgdl": below_mgdl, "duration_min": duration_min}
    definition = validate(EventDefinition, YamlSource("detect_events", settings))
    if kind == "high" and definition != CONSENSUS:
        raise InputError("below_mgdl and duration_min define hypoglycaemia. Leave them out.")
    cohort = read_data(data, options)
    warn_of(cohort.warnings)
    rows = [row for part in cohort.recordings for row in _events_in(part, kind, definition)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _events_in(recording: Recording, kind: Kind, definition: EventDefinition) -> list[list[Any]]:
    series = to_series(recording, recording.step_min, Preprocessing().max_gap_min)
    timeline, rows = EventTimeline.of(series, kind, definition), []
    event_steps = np.flatnonzero(timeline.part)
    for steps in np.split(event_steps, np.flatnonzero(timeline.onset[event_steps]))[1:]:
        times, readings = series.times[steps[[0, -1]]], series.glucose[steps]
        onset, last_reading = recording.clock[np.searchsorted(recording.times, times)]
        duration_min = (times[1] - times[0]) / MINUTE + series.step_min
        extreme = readings.min() if kind == "low" else readings.max()
        rows.append([series.subject, recording.name, onset, last_reading, duration_min, extreme])
    return rows
