"""Dexcom Clarity CSV."""

from __future__ import annotations

from glucli.data.files.sheet import Row, Sheet, positions_in
from glucli.data.readers.log import Log, any_filled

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
    log.date(sheet.need(_TIME, what="timestamp"), rows)
    seconds = None if counter is None else counter.numbers(strict=False)
    log.take_glucose(glucose, sensor, counter=seconds)
    log.take("meals", carbs)
    if subtype is None:
        log.take("bolus", insulin)
    else:
        log.take("bolus", insulin, ~subtype.matches(_LONG_ACTING))
        log.take("long_acting", insulin, subtype.matches(_LONG_ACTING))
