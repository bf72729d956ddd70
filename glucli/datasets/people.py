"""What the named sets say of their people: age in years, sex, and HbA1c in percent."""

from pathlib import Path

import pandas as pd

from glucli.data.recording import Cohort
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.text_tables import first_table
from glucli.errors import SettingError, suggest
from glucli.reading.containers.binary_tables import sheet_under, workbook_rows
from glucli.reading.containers.sheet import Sheet
from glucli.reading.containers.sources import read_file, sources_at
from glucli.reading.joined_tables.ids import match_ids

# The first column is the id. Glucose-ML's tables, Shanghai's and that of teens name these.
_COLUMNS = {"age": "age(years|yr)?", "sex": "gender.*", "hba1c": "hba1c(1?mmolmol)?"}
_KEPT_WITH = {"azt1d-full": "azt1d", "hall-meals": "hall"}
_SEXES = {"f": "female", "m": "male", "1": "female", "2": "male"}


def people_of(name: str, columns: list[str], cohort: Cohort) -> pd.DataFrame:
    """Those columns as text, by subject."""
    for column in columns:
        if column.lower() not in _COLUMNS:
            problem = f"{name} has no '{column}'. {suggest(column, _COLUMNS)}"
            raise SettingError("report.by", problem)
    if not (sheets := _sheets(NAMED_SETS[_KEPT_WITH.get(name, name)].fetch())):
        problem = f"{name} comes without a table of people. Give one with --participants."
        raise SettingError("report.by", problem)
    table = pd.concat(map(_facts, sheets))
    ids = table.pop("id").str.replace(r"_\d_\d{8}$", "", regex=True)  # Shanghai's are of visits
    table.index = ids.map(match_ids(ids, cohort))
    table = table.groupby(level=0).first()
    return pd.DataFrame({column: table[column.lower()] for column in columns})


def _sheets(folder: Path) -> list[Sheet]:
    workbooks = map(read_file, sorted(folder.glob("Shanghai_T?DM_Summary.xlsx")))
    sheets = [sheet_under(source, workbook_rows(source)[0], 0) for source in workbooks]
    # T1D-UOM's is no part of its download, and may have been put beside it.
    loose = [*folder.glob("population.csv"), *folder.glob("*-metadata.csv")]
    loose += folder.with_name(f"{folder.name}-extra").glob("*-metadata.csv")
    for path in loose[:1] or folder.glob("*-from-Glucose-ML.zip"):
        own = (one for one in sources_at(path) if not one.path.name.startswith("."))
        sheets += [first_table(one) for one in own if loose or "-metadata" in one.path.name]
    return sheets


def _facts(sheet: Sheet) -> pd.DataFrame:
    age, sex, hba1c = (sheet.need(pattern, what=name) for name, pattern in _COLUMNS.items())
    percent = hba1c.numbers(strict=False)
    if "mmol" in hba1c.header:
        percent = 2.152 + 0.09148 * percent  # the master equation of the IFCC and the NGSP
    sexes = (cell.strip().lower().removesuffix(".0") for cell in sex.cells.to_pylist())
    return pd.DataFrame(
        {
            "id": sheet.at(0).cells.to_pylist(),
            "age": age.numbers(strict=False),
            "sex": [_SEXES.get(cell, cell) or None for cell in sexes],
            "hba1c": percent.round(1),
        }
    )
