"""Tables that look like readings or doses, and whose times show that they are neither."""

import re
from collections.abc import Sequence

from glucli.reading.containers.text import key
from glucli.reading.rows.row_labels import METER_SPACING_MIN, usual_spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import Unread
from glucli.units import SENSOR_SPACING_MIN

_METER_NAME = "meter|smbg|bgm|finger|capillary|calibration|^bgdata"


def set_aside_meters_and_totals(logs: Sequence[Log]) -> None:
    for log in logs:
        if log.table.follows_flags and _is_daily(log):
            log.leave("it has dates without times, as daily totals do.", "insulin")
    spacings = [
        (log, usual_spacing_min(log.readings))
        for log in logs
        if log.readings is not None and len(log.readings)
    ]
    any_sensor = any(spacing < METER_SPACING_MIN for _, spacing in spacings)
    for log, spacing in spacings:
        named = re.search(_METER_NAME, key(log.title))
        if spacing >= METER_SPACING_MIN and not any_sensor:
            log.warnings.append(
                "Glucose values are hours apart, like a meter's. glucli's models need a sensor's."
            )
        elif (
            any_sensor
            and not log.table.private
            and (spacing >= METER_SPACING_MIN or (named and _comes_in_bursts(log)))
        ):
            _without_readings(log, "" if named else "glucose")


def _comes_in_bursts(log: Log) -> bool:
    """Finger sticks can be minutes apart around a meal, but not all day."""
    assert log.readings is not None
    return not usual_spacing_min(log.readings, quantile=0.9) <= SENSOR_SPACING_MIN


def _is_daily(log: Log) -> bool:
    times = [rows["time"] for rows in log.treatments]
    return (
        bool(times) and log.readings is None and all((t == t.dt.normalize()).all() for t in times)
    )


def _without_readings(log: Log, looks_like: str) -> None:
    """A diary's treatments still count."""
    assert log.readings is not None
    log.dropped["meter values"] += len(log.readings)
    reason = "its glucose values are hours apart, so they are a meter's and no sensor's."
    if log.treatments:
        log.readings = None
        log.unread.append(
            Unread(str(log.source.path), "records", "glucose values", reason, looks_like)
        )
    else:
        log.leave(reason, looks_like)
