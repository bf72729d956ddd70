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

# The pump cannot deliver more than this. The files contain rates of up to 4,127 U/h.
_MAX_BASAL_U_PER_H = 15
# If a larger share of a person's rates is impossible, the remaining rates are not trusted either.
_MAX_IMPOSSIBLE_SHARE = 0.1
FLAWS = {
    "Subject 8": "each reading is the mean of five readings, two of them from the future, so "
    "accuracy is optimistically biased"
}


def files(folder: Path) -> list[Path]:
    """Return the unpacked CSV files, or else the downloaded archive."""
    unpacked = sorted(folder.glob("CGM Records/Subject */Subject *.csv"))
    return unpacked or sorted(folder.glob("CGM Records.zip"))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    sources = [source for path in files(folder) for source in sources_at(path) if source.is_data]
    for source in sorted(sources, key=lambda source: natural(source.path.stem)):
        sheet = first_table(source)
        log = Log(source, "azt1d", ReadOptions(), [source.path.stem])
        all_rows = np.ones(len(sheet.lines), bool)
        date_rows(log, sheet.need("eventdatetime", what="EventDateTime"), all_rows)
        take_glucose(log, sheet.need("cgm", "readingscgmbgm", what="CGM"), unit="mg/dL")
        take_amounts(log, "meals", sheet.need("carbsize", what="CarbSize"))
        take_amounts(log, "bolus", sheet.need("totalbolusinsulindelivered", what="bolus"))
        _take_basal(sheet, log)
        assemble([log], cohort)


def _take_basal(sheet: Sheet, log: Log) -> None:
    """Add the basal rates to `log`.

    An empty cell leaves the last rate in force, and an impossible rate makes the rate unknown.
    """
    rates = sheet.need("basal", what="Basal").numbers()
    has_rate = ~np.isnan(rates)
    is_impossible = rates > _MAX_BASAL_U_PER_H
    if is_impossible.sum() > _MAX_IMPOSSIBLE_SHARE * has_rate.sum():
        log.drop("basal rates of doubtful unit", has_rate)
        log.warnings.append(
            f"{log.subjects[0]}: basal is excluded, because its unit cannot be trusted."
        )
    else:
        log.drop(f"basal rates over {_MAX_BASAL_U_PER_H} U/h", is_impossible)
        add_amounts(log, "basal", np.where(is_impossible, np.nan, rates), has_rate)
