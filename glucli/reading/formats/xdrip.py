"""Reads the SQLite database that xDrip+ exports."""

import numpy as np

from glucli.reading.containers.sheet import Sheet
from glucli.reading.options import ReadOptions
from glucli.reading.rows import injections
from glucli.reading.rows.glucose_values import drop_error_markers, take_glucose
from glucli.reading.rows.row_labels import any_filled, date_rows
from glucli.reading.rows.table_log import Log, TableFacts
from glucli.reading.rows.treatment_rows import amounts_in, take_amounts

ERROR_MARKER = 38
TABLES = {
    "BgReadings": ["timestamp", "calculated_value"],
    "Treatments": ["timestamp", "carbs", "insulin", "insulinJSON", "notes"],
}


def read(name: str, sheet: Sheet, options: ReadOptions) -> Log:
    log = Log(sheet.source, "xdrip_sqlite", options, table=TableFacts(("section", name)))
    times = sheet.need("timestamp", what="timestamp")
    if name == "BgReadings":
        glucose = sheet.need("calculatedvalue", what="calculated_value")
        date_rows(log, times, glucose.filled)
        take_glucose(log, glucose, unit="mg/dL")
        drop_error_markers(log, ERROR_MARKER)
        return log
    carbs, insulin = sheet.need("carbs", what="carbs"), sheet.need("insulin", what="insulin")
    date_rows(log, times, any_filled(carbs, insulin))
    take_amounts(log, "meals", carbs)
    long_acting = np.full(len(insulin), np.nan)
    if injection_lists := sheet.find("insulinjson"):
        long_acting = injections.listed_long_acting(injection_lists)
    injections.add_doses(log, amounts_in(log, insulin), long_acting, sheet.find("notes"))
    return log
