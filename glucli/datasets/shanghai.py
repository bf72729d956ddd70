"""The Shanghai type 1 and type 2 diabetes workbooks (Zhao et al. 2023)."""

from pathlib import Path

from glucli.data.recording import Cohort
from glucli.reading.containers.binary_tables import sheet_under, workbook_rows
from glucli.reading.containers.sources import read_file
from glucli.reading.formats import shanghai
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble
from glucli.reading.rows.table_log import Log


def files(folder: Path, group: str | None = None) -> list[Path]:
    diabetes_type = {"type1": "1", "type2": "2"}.get(group or "", "[12]")
    workbooks = folder.glob(f"Shanghai_T{diabetes_type}DM/[0-9]*_*_*.xls*")
    return sorted(workbooks, key=lambda path: path.name)


def read(folder: Path, cohort: Cohort, group: str | None) -> None:
    for path in files(folder, group):
        person, visit, _ = path.stem.split("_", 2)
        assemble([_read_workbook(path, person)], cohort, f"{person}_{visit}")


def _read_workbook(path: Path, person: str) -> Log:
    source = read_file(path)
    rows = workbook_rows(source)[0]
    if not rows or len(rows[0]) < shanghai.COLUMNS:
        raise source.error("the first sheet lacks the data set's columns. Download the data again.")
    sheet = sheet_under(source, rows, 0)
    log = Log(source, "shanghai", ReadOptions(), [person])
    shanghai.read(sheet, log)
    return log
