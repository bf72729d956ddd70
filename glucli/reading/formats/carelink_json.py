"""Reads CareLink's JSON for a MiniMed 780G: a day of readings, with meals and insulin."""

from glucli.reading.containers.column import Column
from glucli.reading.containers.documents import Fields, Record
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_automatic_basal, amounts_in, take_amounts

_OUT_OF_RANGE_STATES = {"SG_BELOW": "Low", "SG_ABOVE": "High"}


def recognises(records: list[Record]) -> bool:
    return any("sg" in record and "sensorstate" in record for record in records)


def read(fields: Fields, log: Log) -> None:
    def marker_field(*names: str) -> Column:
        return fields(*(f"data.dataValues.{name}" for name in names), *names)

    log.format = "carelink"
    for record in fields.records:
        state = str(record.get("sensorstate"))[:8].upper()
        if state in _OUT_OF_RANGE_STATES:
            record["sg"] = record.get("sg") or _OUT_OF_RANGE_STATES[state]
    glucose, kinds = fields("sg"), fields("type")
    is_meal, is_bolus, is_automatic = map(kinds.matches, ("meal", "insulin", "autobasaldelivery"))
    is_treatment = is_meal | is_bolus | is_automatic
    date_rows(log, fields("timestamp", "datetime"), glucose.filled | is_treatment)
    take_glucose(
        log, glucose, glucose.filled
    )  # 0 means no reading, and is dropped as an error code
    take_amounts(log, "meals", marker_field("amount"), is_meal)
    # A pump's marker has the delivered amount, and one that was typed into the app has its units.
    doses = marker_field("deliveredFastAmount", "insulinUnits")
    extended = marker_field("deliveredExtendedAmount")
    take_amounts(log, "bolus", doses, is_bolus)
    minutes = marker_field("effectiveDuration").numbers(strict=False)
    take_amounts(log, "bolus", extended, is_bolus, minutes)
    if (without_dose := is_bolus & ~doses.filled & ~extended.filled).any():
        log.drop("insulin without units", without_dose)
        log.warnings.append("Some insulin was logged without a dose, and is not counted.")
    add_automatic_basal(log, amounts_in(log, marker_field("bolusAmount"), is_automatic))
    unused.list_records(log, kinds, kinds.filled & ~is_treatment)
    unused.list_columns(log, fields.unused())
