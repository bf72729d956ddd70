"""Glucose tables of the Jaeb Center's studies, DirecNet among them."""

import numpy as np

from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.times import study_times
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import attribute_rows, date_rows, having_time, use_stamps
from glucli.reading.rows.table_log import Log

_PERSON = "ptid|deidentid"
_GLUCOSE = ("sensorglu|cgmval|cgm|glucosevalue", "glucose|gluc|gl|navglu.*", "value")
_STUDY_DAY = "device(dttm)?daysfromenroll"
# CTR3 has two clocks. The one on the display is the one that meals follow.
_STAMP = ("devicedttm|datadttm|displaytime", "internaltime", "readingdt|navreaddt")
_CLOCK = "devicetm|readingtm|navreadtm"


def recognises(header: Row) -> bool:
    wanted = ((_PERSON,), _GLUCOSE, (*_STAMP, _STUDY_DAY))
    return all(positions_in(header, *patterns) for patterns in wanted)


def read(sheet: Sheet, log: Log) -> None:
    log.format = "jaeb"
    glucose = sheet.need(*_GLUCOSE, what="glucose")
    kind = sheet.find("recordtype")
    calibration = (
        kind.matches("calibration|bgm|smbg|ketone") if kind else np.zeros(len(glucose), bool)
    )
    log.drop("calibrations and meter values", calibration)
    log.drop("no glucose value", ~glucose.filled & ~calibration)
    rows = glucose.filled & ~calibration
    if days := sheet.find(_STUDY_DAY):
        clock = sheet.need(_CLOCK, what="time of day")
        rows = having_time(log, clock, having_time(log, days, rows))
        use_stamps(log, study_times(days.where(rows), clock.where(rows)), rows)
    else:
        # These are American studies, which is all that is left to go by in a short file.
        stamp = sheet.need(*_STAMP, what="time")
        date_rows(log, stamp, rows, clock=sheet.find(_CLOCK), hints=["12/31/2000"])
    attribute_rows(log, sheet.need(_PERSON, what="PtID"))
    take_glucose(log, glucose, unit="mg/dL", units=sheet.find("units"))
