"""Dexcom Clarity CSV."""

from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.stamping import any_filled, date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import take_amounts

_TIME = "(timestamp|zeitstempel|marcatemporal|horodatage).*|.*ddthhmmss"
_EVENT = "eventtype|ereignisart|tipodeevento|typedevenement"
_GLUCOSE = "(glucosevalue|glukosewert|niveldeglucosa|valeurduglucose).*"
_SENSOR_ROW = "egv|vge|.*estim.*"
_LONG_ACTING = ".*(long|lang|prolong|lent).*"


def recognises(header: Row) -> bool:
    return all(positions_in(header, pattern) for pattern in (_TIME, _EVENT, _GLUCOSE))


def read(sheet: Sheet, log: Log) -> None:
    log.format = "dexcom_clarity"
    event, glucose = sheet.need(_EVENT, what="event type"), sheet.need(_GLUCOSE, what="glucose")
    insulin = sheet.find(".*insulin.*")
    carbs = sheet.find(".*(carb|kohlenh|hidrato|glucide).*")
    subtype = sheet.find("eventsubtype|ereignisunterart|subtipodeevento|soustypedevenement")
    counter = sheet.find("(transmittertime|transmitterzeit|(hora|tiempo)deltransmisor).*")
    sensor = event.matches(_SENSOR_ROW)
    if not sensor.any() and counter is not None:
        sensor = counter.filled  # in any language, only sensor rows carry the transmitter's time
    log.drop("calibrations and alert thresholds", glucose.filled & ~sensor)
    rows = sensor | any_filled(insulin, carbs) if insulin or carbs else sensor
    date_rows(log, sheet.need(_TIME, what="timestamp"), rows)
    seconds = None if counter is None else counter.numbers(strict=False)
    take_glucose(log, glucose, sensor, counter=seconds)
    take_amounts(log, "meals", carbs)
    if subtype is None:
        take_amounts(log, "bolus", insulin)
    else:
        take_amounts(log, "bolus", insulin, ~subtype.matches(_LONG_ACTING))
        take_amounts(log, "long_acting", insulin, subtype.matches(_LONG_ACTING))
