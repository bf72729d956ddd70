"""Reads the SQLite database that xDrip+ exports."""

import json
import re

import numpy as np

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Sheet
from glucli.reading.containers.text import key
from glucli.reading.options import ReadOptions
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.insulin_names import LONG_ACTING
from glucli.reading.rows.row_labels import any_filled, date_rows
from glucli.reading.rows.table_log import Log, TableFacts
from glucli.reading.rows.treatment_rows import add_amounts, amounts_in, take_amounts

TABLES = {
    "BgReadings": ["timestamp", "calculated_value"],
    "Treatments": ["timestamp", "carbs", "insulin", "insulinJSON"],
}


def read(name: str, sheet: Sheet, options: ReadOptions) -> Log:
    log = Log(sheet.source, "xdrip_sqlite", options, table=TableFacts(("section", name)))
    times = sheet.need("timestamp", what="timestamp")
    if name == "BgReadings":
        glucose = sheet.need("calculatedvalue", what="calculated_value")
        date_rows(log, times, glucose.filled)
        take_glucose(log, glucose, unit="mg/dL")
        return log
    carbs, insulin = sheet.need("carbs", what="carbs"), sheet.need("insulin", what="insulin")
    date_rows(log, times, any_filled(carbs, insulin))
    take_amounts(log, "meals", carbs)
    doses, injection_lists = amounts_in(log, insulin), sheet.find("insulinjson")
    long_acting = np.minimum(doses, _long_acting_units(injection_lists) if injection_lists else 0)
    add_amounts(log, "bolus", doses - long_acting, doses > long_acting)
    add_amounts(log, "long_acting", long_acting, long_acting > 0)
    return log


def _long_acting_units(injection_lists: Column) -> np.ndarray:
    """Sum the long-acting doses in each row's JSON list. The `insulin` column includes them."""

    def units(cell: str) -> float:
        try:
            injections = json.loads(cell)
            return sum(
                float(injection["units"])
                for injection in injections
                if re.search(LONG_ACTING, key(injection["insulin"]))
            )
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return 0

    return injection_lists.map([units(cell) for cell in injection_lists.distinct.cells], float)
