"""AZT1D as its authors released it (Khamesian et al. 2025): readings, meals and pump data."""

from pathlib import Path

import numpy as np

from glucli.data.recording import Cohort
from glucli.datasets.text_tables import first_table
from glucli.reading.containers.sheet import Sheet
from glucli.reading.containers.sources import sources_at
from glucli.reading.containers.text import natural
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, take_amounts

# The pump's own limit, in U/h. The files hold rates up to 4,127.
_HIGHEST_BASAL = 15
# With more of a person's rates above the limit than this, those below it cannot be trusted either.
_MOST_IMPOSSIBLE = 0.1
FLAWS = {"Subject 8": "each reading is the mean of five, two of them later, which flatters models"}


def files(folder: Path) -> list[Path]:
    """The unpacked files, or else the archive as it is downloaded."""
    unpacked = sorted(folder.glob("CGM Records/Subject */Subject *.csv"))
    return unpacked or sorted(folder.glob("CGM Records.zip"))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    sources = [source for path in files(folder) for source in sources_at(path) if source.is_data]
    for source in sorted(sources, key=lambda source: natural(source.path.stem)):
        sheet = first_table(source)
        log = Log(source, "azt1d", ReadOptions(), [source.path.stem])
        date_rows(
            log, sheet.need("eventdatetime", what="EventDateTime"), np.ones(len(sheet.lines), bool)
        )
        take_glucose(log, sheet.need("cgm", "readingscgmbgm", what="CGM"), unit="mg/dL")
        take_amounts(log, "meals", sheet.need("carbsize", what="CarbSize"))
        take_amounts(log, "bolus", sheet.need("totalbolusinsulindelivered", what="bolus"))
        _take_basal(sheet, log)
        assemble([log], cohort)


def _take_basal(sheet: Sheet, log: Log) -> None:
    """An empty cell leaves the last rate in force. An impossible rate makes it unknown."""
    rates = sheet.need("basal", what="Basal").numbers()
    given, impossible = ~np.isnan(rates), rates > _HIGHEST_BASAL
    if impossible.sum() > _MOST_IMPOSSIBLE * given.sum():
        log.drop("basal rates of doubtful unit", given)
        log.warnings.append(f"{log.subjects[0]}: basal is left out, as its unit cannot be trusted.")
    else:
        log.drop(f"basal rates over {_HIGHEST_BASAL} U/h", impossible)
        add_amounts(log, "basal", np.where(impossible, np.nan, rates), given)
