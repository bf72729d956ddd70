"""The standardised breakfasts of Hall et al. (2018), with a short recording around each."""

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
# The file does not give the meal times. They are inferred from the mean glucose profiles, which
# are flat for this long.
_TIME_BEFORE_MEAL = 30 * MINUTE


def files(folder: Path) -> list[Path]:
    return sorted(folder.glob(FILE))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    sheet = first_table(read_file(folder / FILE))
    times = sheet.need("time", what="time")
    glucose = sheet.need("glucosevalue", what="glucose")
    people = sheet.need("userid", what="userID").cells.to_numpy()
    meal_labels = sheet.need("meal", what="Meal").cells.to_numpy()
    is_text = np.isnan(glucose.numbers(strict=False)) & glucose.filled
    for person, meal_label in sorted(set(zip(people, meal_labels, strict=True))):
        code, _, visit = meal_label.partition(" ")
        breakfast = _BREAKFASTS.get(code, code)
        log = Log(sheet.source, "hall_meals", ReadOptions(), [person])
        date_rows(log, times, (people == person) & (meal_labels == meal_label))
        take_glucose(log, glucose, unit="mg/dL")
        log.warnings.clear()  # replaced by one warning for the whole file, below
        assemble([log], cohort, f"{person} {breakfast} {visit}")
        recording = cohort.recordings[-1]
        meals = Events(recording.times[:1] + _TIME_BEFORE_MEAL, np.array([np.nan]))
        cohort.recordings[-1] = replace(recording, meals=meals, meal=breakfast)
    if is_text.any():
        cohort.warnings.append(f"{is_text.sum()} readings marked Low were set to 40 mg/dL.")
