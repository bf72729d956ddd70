"""T1D-UOM (Alsuhaymi et al. 2025): each person has files of glucose, meals, bolus and basal."""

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

# The data set's documentation says that dates are month first, but they are day first.
_OPTIONS = ReadOptions(date_order="day-first", unit="mmol/L")
_LONGEST_RATE_DURATION = pd.Timedelta(days=1)


def files(folder: Path, group: str | None = None) -> list[Path]:
    return sorted(folder.glob("Glucose Data/UoMGlucose*.csv"))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    for glucose_file in files(folder):
        person = glucose_file.stem.removeprefix("UoMGlucose")
        readers = {
            glucose_file: _read_glucose,
            folder / f"Nutrition Data/UoMNutrition{person}.csv": _read_meals,
            folder / f"Insulin Data/Bolus Data/UoMBolus{person}.csv": _read_bolus,
            folder / f"Insulin Data/Basal Data/UoMBasal{person}.csv": _read_basal,
        }
        logs = []
        for path in filter(Path.exists, readers):
            sheet = first_table(read_file(path))
            log = Log(sheet.source, "t1d_uom", _OPTIONS, [person])
            has_time = np.array([":" in cell for cell in sheet.at(0).cells.to_pylist()], bool)
            log.drop("rows without a time", ~has_time)
            date_rows(log, sheet.at(0), has_time)
            readers[path](sheet, log)
            logs.append(log)
        assemble(logs, cohort)


def _read_glucose(sheet: Sheet, log: Log) -> None:
    take_glucose(log, sheet.need("value", what="value"))


def _read_meals(sheet: Sheet, log: Log) -> None:
    grams = sheet.need("carbsg", what="carbs_g").numbers(strict=False)
    add_amounts(log, "meals", grams, grams != 0)


def _read_bolus(sheet: Sheet, log: Log) -> None:
    take_amounts(log, "bolus", sheet.need("bolusdose", what="bolus_dose"))


def _read_basal(sheet: Sheet, log: Log) -> None:
    dose = sheet.need("basaldose", what="basal_dose")
    insulin_kind = sheet.need("insulinkind", what="insulin_kind")
    take_amounts(log, "basal", dose, insulin_kind.matches("r"))
    if log.treatments:
        # Pump logs have gaps and end before the sensor does. After a day without an entry, the
        # rate is unknown.
        rates = log.treatments[0].sort_values("time", kind="stable")
        is_followed_soon = rates["time"].diff(-1) >= -_LONGEST_RATE_DURATION
        rates_before_gaps = rates[~is_followed_soon]
        expiry_times = rates_before_gaps["time"] + _LONGEST_RATE_DURATION
        log.treatments.append(rates_before_gaps.assign(time=expiry_times, amount=np.nan))
    take_amounts(log, "long_acting", dose, insulin_kind.matches("l"))
