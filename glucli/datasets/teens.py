"""The FreeStyle Libre exports of ten Dutch children and adolescents, concatenated in one file."""

from pathlib import Path

from glucli.data.recording import Cohort
from glucli.datasets.text_tables import first_table
from glucli.reading.containers.sources import read_file
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import attribute_rows, date_rows
from glucli.reading.rows.table_log import Log

FILE = "Abbott.csv"
CHECKSUMS = {
    FILE: "sha256:2ecfef7a245aff65e24720f748121cefce61a1108d91a2996f71c52571e5a9ef",
    "population.csv": "sha256:32182146816e939d33821f18d89820d4c170defd62ca3d95bb93e133ad49c8c0",
}


def files(folder: Path) -> list[Path]:
    return sorted(folder.glob(FILE))


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    """Read by local time, because the file has no UTC offsets for the repeated autumn hour."""
    sheet = first_table(read_file(folder / FILE))
    log = Log(sheet.source, "teens", ReadOptions(timezone="Europe/Amsterdam"))
    is_historic = sheet.need("recordtype", what="Record Type").matches("0")
    log.drop("scans and notes", ~is_historic)
    date = sheet.need("localdateyyyymmdd", what="date")
    clock = sheet.find("localtimehhmm")
    date_rows(log, date, is_historic, clock=clock)
    attribute_rows(log, sheet.need("subjectcodenumber", what="Subject code number"))
    take_glucose(log, sheet.need("historicglucose.*", what="Historic Glucose"))
    assemble([log], cohort)
