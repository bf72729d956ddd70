"""The Shanghai type 1 and type 2 workbooks (Zhao et al. 2023)."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from glucli.data.files.binary_tables import sheet_under, workbook_rows
from glucli.data.files.column import Column
from glucli.data.files.sources import read_file
from glucli.data.files.text import tidy
from glucli.data.options import ReadOptions
from glucli.data.own_files import assemble
from glucli.data.readers.log import Log
from glucli.data.recording import Cohort
from glucli.numerics.jit import Floats

# Headers are spelt in several ways, but the order of the columns never changes.
_TIME, _GLUCOSE, _FOOD, _FOOD_CHINESE, _INJECTED, _PUMP_BOLUS, _PUMP_BASAL = 0, 1, 4, 5, 6, 8, 9
_DOSE = re.compile(r"(.*?)(\d+(?:\.\d+)?) ?IU", re.IGNORECASE)
_LONG_ACTING = re.compile("degludec|detemir|glari?gine", re.IGNORECASE)


def files(folder: Path, group: str | None = None) -> list[Path]:
    kind = {"type1": "1", "type2": "2"}.get(group or "", "[12]")
    return sorted(folder.glob(f"Shanghai_T{kind}DM/[0-9]*_*_*.xls*"), key=lambda path: path.name)


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    for path in files(folder, group):
        person, visit, _ = path.stem.split("_", 2)
        assemble([_read_workbook(path, person)], cohort, f"{person}_{visit}")


def _read_workbook(path: Path, person: str) -> Log:
    source = read_file(path)
    rows = workbook_rows(source)[0]
    if not rows or len(rows[0]) <= _PUMP_BASAL:
        raise source.error("the first sheet lacks the data set's columns. Fetch the data again.")
    sheet = sheet_under(source, rows, 0)
    log = Log(source, "shanghai", ReadOptions(), [person])
    log.date(sheet.at(_TIME), np.ones(len(sheet.lines), bool))
    log.take_glucose(sheet.at(_GLUCOSE), unit="mg/dL")
    log.add("meals", np.nan, sheet.at(_FOOD).filled | sheet.at(_FOOD_CHINESE).filled)
    injected, long_acting = (_injections(sheet.at(_INJECTED), long) for long in (False, True))
    bolus = injected + np.nan_to_num(sheet.at(_PUMP_BOLUS).numbers(strict=False))
    log.add("bolus", bolus, bolus > 0)
    log.add("long_acting", long_acting, long_acting > 0)
    basal = sheet.at(_PUMP_BASAL)
    rates = np.where(basal.matches(".*suspend.*"), 0.0, basal.numbers(strict=False))
    log.add("basal", rates, ~np.isnan(rates))
    return log


def _injections(notes: Column, long_acting: bool) -> Floats:
    """Units in notes such as 'Novolin 30R, 6 IU'. Premixed insulin counts as a bolus."""
    units = [
        sum(
            float(dose)
            for drug, dose in _DOSE.findall(tidy(note))
            if bool(_LONG_ACTING.search(drug)) == long_acting
        )
        for note in notes.distinct[0]
    ]
    return notes.map(list(units), float)
