"""CareLink's JSON for a MiniMed 780G: a day of readings, and markers of meals and insulin."""

from glucli.reading.containers.documents import Fields, Record
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_automatic_basal, amounts_in, take_amounts

_PAST_LIMITS = {"SG_BELOW": "Low", "SG_ABOVE": "High"}


def recognises(records: list[Record]) -> bool:
    return any("sg" in record and "sensorstate" in record for record in records)


def read(column: Fields, log: Log) -> None:
    def amount(name: str) -> tuple[str, str]:
        return f"data.dataValues.{name}", name

    for record in column.records:
        if word := _PAST_LIMITS.get(str(record.get("sensorstate"))[:8].upper()):
            record["sg"] = record.get("sg") or word
    log.format, glucose, kind = "carelink", column("sg"), column("type")
    meal, dose, automatic = map(kind.matches, ("meal", "insulin", "autobasaldelivery"))
    times = column("timestamp", "datetime")
    date_rows(log, times, glucose.filled | meal | dose | automatic)
    take_glucose(log, glucose, glucose.filled)  # 0 stands for none
    take_amounts(log, "meals", column(*amount("amount")), meal)
    take_amounts(log, "bolus", column(*amount("deliveredFastAmount")), dose)
    extended, minutes = (
        column(*amount("deliveredExtendedAmount")),
        column(*amount("effectiveDuration")),
    )
    take_amounts(log, "bolus", extended, dose, minutes.numbers(strict=False))
    add_automatic_basal(log, amounts_in(log, column(*amount("bolusAmount")), automatic))
    unused.list_records(log, kind, kind.filled & ~(meal | dose | automatic))
    unused.list_columns(log, column.unused())
