"""The standardised breakfasts of Hall et al. (2018): a short recording around each."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from glucli.data.recording import MINUTE, Cohort, Events
from glucli.datasets.text_tables import first_table
from glucli.reading.containers.sources import read_file
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log

FILE = "hall_meals_std.tsv"
_BREAKFASTS = {"CF": "cornflakes", "PB": "sandwich", "Bar": "bar"}
# The file does not give the meal's time. The mean profiles are flat until then.
_MEAL_AFTER = 30 * MINUTE


def files(folder: Path) -> list[Path]:
    return sorted(folder.glob(FILE))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    sheet = first_table(read_file(folder / FILE))
    times, glucose = sheet.need("time", what="time"), sheet.need("glucosevalue", what="glucose")
    people = sheet.need("userid", what="userID").cells.to_numpy()
    meals = sheet.need("meal", what="Meal").cells.to_numpy()
    worded = np.isnan(glucose.numbers(strict=False)) & glucose.filled
    for person, label in sorted(set(zip(people, meals, strict=True))):
        code, _, visit = label.partition(" ")
        breakfast = _BREAKFASTS.get(code, code)
        log = Log(sheet.source, "hall_meals", ReadOptions(), [person])
        date_rows(log, times, (people == person) & (meals == label))
        take_glucose(log, glucose, unit="mg/dL")
        log.warnings.clear()  # one warning serves the whole file
        assemble([log], cohort, f"{person} {breakfast} {visit}")
        recording = cohort.recordings[-1]
        eaten = Events(recording.times[:1] + _MEAL_AFTER, np.array([np.nan]))
        cohort.recordings[-1] = replace(recording, meals=eaten, meal=breakfast)
    if worded.any():
        cohort.warnings.append(f"{worded.sum()} readings of Low stand as 40 mg/dL.")
