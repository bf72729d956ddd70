"""Uses the timing of rows to tell meter values from sensor readings, and totals from doses."""

import re
from collections.abc import Sequence

from glucli.reading.containers.text import key
from glucli.reading.rows.row_labels import METER_SPACING_MIN, usual_spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import Unread
from glucli.units import SENSOR_SPACING_MIN

METER_TITLE = "meter|smbg|bgm|finger|capillary|calibration|^bgdata"


def set_aside_meters_and_totals(logs: Sequence[Log]) -> None:
    """List daily totals as unread, and also meter values if any table has sensor readings."""
    for log in logs:
        if log.table.follows_flags and _holds_daily_totals(log):
            log.leave("it has dates without times, so it seems to hold daily totals.", "insulin")
    spacings_min = [
        (log, usual_spacing_min(log.readings))
        for log in logs
        if log.readings is not None and len(log.readings)
    ]
    has_sensor = any(spacing_min < METER_SPACING_MIN for _, spacing_min in spacings_min)
    for log, spacing_min in spacings_min:
        is_sparse = spacing_min >= METER_SPACING_MIN
        has_meter_title = re.search(METER_TITLE, key(log.title))
        if is_sparse and not has_sensor:
            log.warnings.append(
                "The glucose values are hours apart, like those of a blood glucose meter. glucli's "
                "models need CGM readings."
            )
        elif (
            has_sensor
            and not log.table.private
            and (is_sparse or (has_meter_title and _comes_in_bursts(log)))
        ):
            _discard_readings(log, "" if has_meter_title else "glucose")


def _comes_in_bursts(log: Log) -> bool:
    """Return whether over a tenth of gaps are long, as with finger sticks grouped around meals."""
    assert log.readings is not None
    return not usual_spacing_min(log.readings, quantile=0.9) <= SENSOR_SPACING_MIN


def _holds_daily_totals(log: Log) -> bool:
    if not log.treatments or log.readings is not None:
        return False
    return all((rows["time"] == rows["time"].dt.normalize()).all() for rows in log.treatments)


def _discard_readings(log: Log, signal: str) -> None:
    """List a table's glucose values as unread, but keep any treatments in it."""
    assert log.readings is not None
    log.dropped["meter values"] += len(log.readings)
    reason = "its glucose values are hours apart, so they come from a meter and not from a sensor."
    if log.treatments:
        log.readings = None
        log.unread.append(Unread(str(log.source.path), "records", "glucose values", reason, signal))
    else:
        log.leave(reason, signal)
