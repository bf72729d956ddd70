"""T1D-UOM (Alsuhaymi et al. 2025): a file each of glucose, meals, bolus and basal per person."""

from pathlib import Path

import numpy as np
import pandas as pd

from glucli.data.recording import Cohort
from glucli.datasets.text_tables import first_table
from glucli.reading.containers.sheet import Sheet
from glucli.reading.containers.sources import read_file
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, take_amounts

# The data set's own notes say month first. The files are day first.
_OPTIONS = ReadOptions(date_order="day-first", unit="mmol/L")
_RATE_HOLDS = pd.Timedelta(days=1)


def files(folder: Path, group: str | None = None) -> list[Path]:
    return sorted(folder.glob("Glucose Data/UoMGlucose*.csv"))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    for glucose in files(folder):
        person = glucose.stem.removeprefix("UoMGlucose")
        parts = {
            glucose: _glucose,
            folder / f"Nutrition Data/UoMNutrition{person}.csv": _meals,
            folder / f"Insulin Data/Bolus Data/UoMBolus{person}.csv": _bolus,
            folder / f"Insulin Data/Basal Data/UoMBasal{person}.csv": _basal,
        }
        logs = []
        for path in filter(Path.exists, parts):
            sheet = first_table(read_file(path))
            log = Log(sheet.source, "t1d_uom", _OPTIONS, [person])
            timed = np.array([":" in cell for cell in sheet.at(0).cells.to_pylist()], bool)
            log.drop("rows without a time", ~timed)
            date_rows(log, sheet.at(0), timed)
            parts[path](sheet, log)
            logs.append(log)
        assemble(logs, cohort)


def _glucose(sheet: Sheet, log: Log) -> None:
    take_glucose(log, sheet.need("value", what="value"))


def _meals(sheet: Sheet, log: Log) -> None:
    grams = sheet.need("carbsg", what="carbs_g").numbers(strict=False)
    add_amounts(log, "meals", grams, grams != 0)


def _bolus(sheet: Sheet, log: Log) -> None:
    take_amounts(log, "bolus", sheet.need("bolusdose", what="bolus_dose"))


def _basal(sheet: Sheet, log: Log) -> None:
    dose = sheet.need("basaldose", what="basal_dose")
    kind = sheet.need("insulinkind", what="insulin_kind")
    take_amounts(log, "basal", dose, kind.matches("r"))
    if log.treatments:
        # Pump logs have holes and end before the sensor does. After a silent day, nobody knows.
        rates = log.treatments[0].sort_values("time", kind="stable")
        last = rates[~(rates["time"].diff(-1) >= -_RATE_HOLDS)]
        log.treatments.append(last.assign(time=last["time"] + _RATE_HOLDS, amount=np.nan))
    take_amounts(log, "long_acting", dose, kind.matches("l"))
