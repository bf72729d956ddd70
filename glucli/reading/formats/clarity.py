"""Dexcom Clarity CSV."""

from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import any_filled, date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import take_amounts

_TIME = "(timestamp|zeitstempel|marcatemporal|horodatage).*|.*thhmmss"
# A pattern for the header, and the place that it has in every language.
_COLUMNS = {
    "event": ("eventtype|ereignisart|tipodeevento|typedevenement|tipodievento", 2),
    "subtype": ("eventsubtype|ereignisunterart|s(ubtipode|ottotipodi)evento|soustypedevenement", 3),
    "glucose": ("(glucosevalue|glukosewert|niveldeglucosa|valeurduglucose|valoreglicemico).*", 7),
    "insulin": (".*insulin.*", 8),
    "carbs": (".*(carb|kohlenh|hidrato|glucide).*", 9),
    "counter": ("(transmittertime|transmitterzeit|(hora|tiempo)deltransmisor|oratrasm).*", 12),
}
_SENSOR_ROW = "egv|vge|.*estim.*"
_LONG_ACTING = ".*(long|lang|prol[ou]ng|lent).*"


def recognises(header: Row) -> bool:
    return _has_known_words(header) or _has_its_shape(header)


def _has_known_words(header: Row) -> bool:
    patterns = (_TIME, _COLUMNS["event"][0], _COLUMNS["glucose"][0])
    return all(positions_in(header, pattern) for pattern in patterns)


def _has_its_shape(header: Row) -> bool:
    marks = (_TIME, ".*(mgdl|mmoll)", ".*[^t]hhmmss", ".*(mgdl|mmoll)min")
    return len(header) > 12 and [positions_in(header, m) for m in marks] == [[1], [7], [10], [11]]


def read(sheet: Sheet, log: Log) -> None:
    log.format, worded = "dexcom_clarity", _has_known_words(sheet.header)
    event, subtype, glucose, insulin, carbs, counter = (
        sheet.find(pattern) if worded else sheet.at(place) for pattern, place in _COLUMNS.values()
    )
    assert event is not None and glucose is not None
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
