"""Reads a workbook of the Shanghai data sets (Zhao et al. 2023)."""

import re

import numpy as np

from glucli.numerics.jit import Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import tidy
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts

COLUMNS = 10
# Headers are spelt in several ways, but the order of the columns never changes.
_TIME, _GLUCOSE, _FOOD, _FOOD_CHINESE, _INJECTED, _PUMP_BOLUS, _PUMP_BASAL = 0, 1, 4, 5, 6, 8, 9
_DOSE = re.compile(r"(.*?)(\d+(?:\.\d+)?) ?IU", re.IGNORECASE)
_LONG_ACTING = re.compile("degludec|detemir|glari?gine", re.IGNORECASE)


def recognises(header: Row) -> bool:
    patterns = {_GLUCOSE: "cgm.*", _FOOD: "dietaryintake"}
    return len(header) >= COLUMNS and all(
        positions_in(header, pattern) == [position] for position, pattern in patterns.items()
    )


def read(sheet: Sheet, log: Log) -> None:
    log.format, log.table.private = "shanghai", False
    date_rows(log, sheet.at(_TIME), np.ones(len(sheet.lines), bool))
    take_glucose(log, sheet.at(_GLUCOSE), unit="mg/dL")
    add_amounts(log, "meals", np.nan, sheet.at(_FOOD).filled | sheet.at(_FOOD_CHINESE).filled)
    injected = _injected_units(sheet.at(_INJECTED), long_acting=False)
    long_acting = _injected_units(sheet.at(_INJECTED), long_acting=True)
    bolus = injected + np.nan_to_num(sheet.at(_PUMP_BOLUS).numbers(strict=False))
    add_amounts(log, "bolus", bolus, bolus > 0)
    add_amounts(log, "long_acting", long_acting, long_acting > 0)
    basal = sheet.at(_PUMP_BASAL)
    rates = np.where(basal.matches(".*suspend.*"), 0.0, basal.numbers(strict=False))
    add_amounts(log, "basal", rates, ~np.isnan(rates))


def _injected_units(notes: Column, long_acting: bool) -> Floats:
    """Sum the doses in notes such as 'Novolin 30R, 6 IU'. Premixed insulin counts as a bolus."""
    units = [
        sum(
            float(dose)
            for drug, dose in _DOSE.findall(tidy(note))
            if bool(_LONG_ACTING.search(drug)) == long_acting
        )
        for note in notes.distinct.cells
    ]
    return notes.map(units, float)
