"""Reads the glucose tables of the Jaeb Center's studies, including DirecNet."""

import numpy as np

from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.times import study_times
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import attribute_rows, date_rows, having_time, use_stamps
from glucli.reading.rows.table_log import Log

_PERSON = "ptid|deidentid"
_GLUCOSE = ("sensorglu|cgmval|cgm|glucosevalue", "glucose|gluc|gl|navglu.*", "value")
_STUDY_DAY = "device(dttm)?daysfromenroll"
# The CTR3 study has two clocks. The display clock is preferred, because meal times follow it.
_TIMESTAMP = ("devicedttm|datadttm|displaytime", "internaltime", "readingdt|navreaddt")
_CLOCK = "devicetm|readingtm|navreadtm"


def recognises(header: Row) -> bool:
    required = ((_PERSON,), _GLUCOSE, (*_TIMESTAMP, _STUDY_DAY))
    return all(positions_in(header, *patterns) for patterns in required)


def read(sheet: Sheet, log: Log) -> None:
    log.format = "jaeb"
    glucose = sheet.need(*_GLUCOSE, what="glucose")
    kinds = sheet.find("recordtype")
    is_calibration = (
        kinds.matches("calibration|bgm|smbg|ketone") if kinds else np.zeros(len(glucose), bool)
    )
    log.drop("calibrations and meter values", is_calibration)
    log.drop("no glucose value", ~glucose.filled & ~is_calibration)
    rows = glucose.filled & ~is_calibration
    if days := sheet.find(_STUDY_DAY):
        clock = sheet.need(_CLOCK, what="time of day")
        rows = having_time(log, clock, having_time(log, days, rows))
        use_stamps(log, study_times(days.where(rows), clock.where(rows)), rows)
    else:
        # These are American studies, so ambiguous dates are taken to be month-first.
        times = sheet.need(*_TIMESTAMP, what="time")
        date_rows(log, times, rows, clock=sheet.find(_CLOCK), hints=["12/31/2000"])
    attribute_rows(log, sheet.need(_PERSON, what="PtID"))
    take_glucose(log, glucose, unit="mg/dL", units=sheet.find("units"))
