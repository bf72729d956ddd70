"""Reads Dexcom Clarity CSV, in any language."""

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_counts import rule_out
from glucli.reading.rows.row_labels import any_filled, date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import take_amounts

_TIME = "(timestamp|zeitstempel|marcatemporal|horodatage).*|.*thhmmss"
# For each column, a pattern for its header, and its position, which is the same in all languages.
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
_RAPID_ACTING = "|.*(fast|rapid|schnell|snel|snabb|hurtig|kurz|kort).*"
_CALIBRATION_ROW = "[ck]alib.*|etalonnage"
_TRANSMITTER_POSITION = 13


def recognises(header: Row) -> bool:
    return _has_known_headers(header) or _has_known_positions(header)


def _has_known_headers(header: Row) -> bool:
    patterns = (_TIME, _COLUMNS["event"][0], _COLUMNS["glucose"][0])
    return all(positions_in(header, pattern) for pattern in patterns)


def _has_known_positions(header: Row) -> bool:
    """Recognise an export in another language by where the time formats and the units appear."""
    patterns = {1: _TIME, 7: ".*(mgdl|mmoll)", 10: ".*[^t]hhmmss", 11: ".*(mgdl|mmoll)min"}
    return len(header) > 12 and all(
        positions_in(header, pattern) == [position] for position, pattern in patterns.items()
    )


def read(sheet: Sheet, log: Log) -> None:
    log.format = "dexcom_clarity"
    by_header = _has_known_headers(sheet.header)
    event, subtype, glucose, insulin, carbs, counter = (
        sheet.find(pattern) if by_header else sheet.at(position)
        for pattern, position in _COLUMNS.values()
    )
    assert event is not None and glucose is not None
    is_sensor = event.matches(_SENSOR_ROW)
    if not is_sensor.any() and counter is not None:
        is_sensor = counter.filled  # only sensor rows carry the transmitter's time
    log.drop("calibrations and alert thresholds", glucose.filled & ~is_sensor)
    rows = (is_sensor | any_filled(insulin, carbs)) if insulin or carbs else is_sensor
    date_rows(log, sheet.need(_TIME, what="timestamp"), rows)
    seconds = None if counter is None else counter.numbers(strict=False)
    take_glucose(log, glucose, is_sensor, counter=seconds)
    rule_out(log, event.matches(_CALIBRATION_ROW))
    if log.readings is not None and (transmitters := _transmitter_ids(sheet)):
        ids = transmitters.map(transmitters.distinct.cells, object)
        log.readings = log.readings.assign(transmitter=ids[log.readings.index])
    take_amounts(log, "meals", carbs)
    if subtype is None or insulin is None:
        take_amounts(log, "bolus", insulin)
        return
    is_long_acting = subtype.matches(_LONG_ACTING)
    take_amounts(log, "bolus", insulin, ~is_long_acting)
    take_amounts(log, "long_acting", insulin, is_long_acting)
    if (insulin.filled & ~is_long_acting & ~subtype.matches(_RAPID_ACTING)).any():
        log.warnings.append(
            f"Some doses have a '{subtype.header}' that glucli does not know, and are read as "
            "boluses. If any are long-acting insulin, change their cell to Long-Acting."
        )


def _transmitter_ids(sheet: Sheet) -> Column | None:
    positions = positions_in(sheet.header, "transmitterid")
    if not positions and _has_known_positions(sheet.header):
        positions = list(range(len(sheet.header)))[_TRANSMITTER_POSITION:]
    return sheet.at(positions[0]) if positions else None
