"""Participant characteristics in the named data sets: age in years, sex, and HbA1c in percent."""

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

# These match the headers in the tables of Glucose-ML, Shanghai and teens. The ID comes first.
_HEADER_PATTERNS = {"age": "age(years|yr)?", "sex": "gender.*", "hba1c": "hba1c(1?mmolmol)?"}
_SET_WITH_THE_TABLE = {"azt1d-full": "azt1d", "hall-meals": "hall"}
_SEXES = {"f": "female", "m": "male", "1": "female", "2": "male"}


def people_of(
    name: str, columns: list[str], cohort: Cohort, key: str = "report.by"
) -> pd.DataFrame:
    """Return the requested characteristics of a named data set's people, indexed by subject.

    `key` is the setting that names the columns, to which errors point.
    """
    for column in columns:
        if column.lower() not in _HEADER_PATTERNS:
            problem = f"{name} has no '{column}' column. {suggest(column, _HEADER_PATTERNS)}"
            raise SettingError(key, problem)
    sheets = _participant_sheets(NAMED_SETS[_SET_WITH_THE_TABLE.get(name, name)].fetch())
    if not sheets:
        problem = f"{name} has no table of participants. Supply one with --participants."
        raise SettingError(key, problem)
    table = pd.concat(map(_read_characteristics, sheets))
    # Shanghai's IDs end in the number and date of a visit.
    ids = table.pop("id").str.replace(r"_\d_\d{8}$", "", regex=True)
    table.index = ids.map(match_ids(ids, cohort))
    table = table.groupby(level=0).first()
    return pd.DataFrame({column: table[column.lower()] for column in columns})


def _participant_sheets(folder: Path) -> list[Sheet]:
    workbooks = map(read_file, sorted(folder.glob("Shanghai_T?DM_Summary.xlsx")))
    sheets = [sheet_under(source, workbook_rows(source)[0], 0) for source in workbooks]
    csv_files = [*folder.glob("population.csv"), *folder.glob("*-metadata.csv")]
    # T1D-UOM's table is not part of its download, but the user may have put it in this folder.
    csv_files += folder.with_name(f"{folder.name}-extra").glob("*-metadata.csv")
    if csv_files:
        sources = list(sources_at(csv_files[0]))
    else:
        sources = [
            source
            for archive in folder.glob("*-from-Glucose-ML.zip")
            for source in sources_at(archive)
            if "-metadata" in source.path.name
        ]
    sheets += [first_table(source) for source in sources if not source.path.name.startswith(".")]
    return sheets


def _read_characteristics(sheet: Sheet) -> pd.DataFrame:
    age, sex, hba1c = (sheet.need(pattern, what=name) for name, pattern in _HEADER_PATTERNS.items())
    hba1c_pct = hba1c.numbers(strict=False)
    if "mmol" in hba1c.header:
        hba1c_pct = 2.152 + 0.09148 * hba1c_pct  # the master equation of the IFCC and the NGSP
    sex_codes = (cell.strip().lower().removesuffix(".0") for cell in sex.cells.to_pylist())
    return pd.DataFrame(
        {
            "id": sheet.at(0).cells.to_pylist(),
            "age": age.numbers(strict=False),
            "sex": [_SEXES.get(code, code) or None for code in sex_codes],
            "hba1c": hba1c_pct.round(1),
        }
    )
