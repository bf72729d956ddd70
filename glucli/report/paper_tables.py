"""The papers' own tables, as kept in configs/published."""

from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View
from glucli.settings import Settings
from glucli.utils.paths import CONFIGS

PUBLISHED = CONFIGS / "published"


class PrintedTable(Settings):
    place: str
    note: str = ""
    keys: int = 1
    """How many leading columns name a row."""
    columns: list[str]
    rows: list[list[str | int | float | None]]
    shown_as: Literal["stored", "mean_sd", "in_brackets", "by_error", "by_person"] = "stored"
    """How the paper arranges these numbers, as our own table then does too."""
    decimals: int = 6
    """The most to show."""
    headings: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    """In place of `columns`, for a reader."""
    dataset: str | None = None
    """The named set that it was measured on, where that is public."""

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.columns).set_index(self.columns[: self.keys])


class PaperRun(Settings):
    """A run that a paper's claims are checked against. Settings are written as for --set."""

    config: str | None = None
    set: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    reduced: list[str] = []  # noqa: RUF012


class Contest(Settings):
    """A paper says that this model has a lower error than each of these rivals."""

    model: str
    rivals: list[str]
    gain_pct: float | None = None
    """By how much, where it says so."""


class Point(Settings):
    """One thing that a paper says. Each entry of `claims` tests one variant of it."""

    says: str
    tested_by: list[str]
    """Ids in `claims`, in which * stands for anything."""


class Paper(Settings):
    number: int
    cite: str
    title: str
    claimed: str
    """The headline, in a sentence."""
    found: str = ""
    """What we found, in a plain sentence."""
    contests: list[Contest] = []  # noqa: RUF012 (pydantic copies defaults)
    """How a run tests the headline. The first that it has the models for gives the verdict."""
    facts: list[dict[str, Any]] = []  # noqa: RUF012
    """What else a page says of the headline: a `kind` of `report.text.claim`, and its arguments."""
    real_data: str = ""
    """What a run on simulated data says of running on real data."""
    test: str = ""
    """How `verify` tests the paper, in a few sentences."""
    remarks: str = ""
    """What the verdicts on its points leave unsaid."""
    points: list[Point] = []  # noqa: RUF012
    citation: str = ""
    data: str = ""
    """What its figures were measured on."""
    dataset: str | None = None
    """The named set, where it is one."""
    brought_by_users: bool = False
    tables: dict[str, PrintedTable]
    runs: dict[str, PaperRun]
    claims: list[dict[str, Any]]


def paper_files(folder: Path = PUBLISHED) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_paper(path: Path) -> Paper:
    return _parsed(path, path.read_bytes())


@lru_cache(maxsize=16)
def _parsed(path: Path, content: bytes) -> Paper:
    """A report asks for its paper once for each table. `content` makes an edit count."""
    return validate(Paper, YamlSource.read(path))


def paper_of(view: View) -> Paper:
    path = paper_files().get(view.settings.paper or "")
    if path is None:
        raise NotApplicableError("it needs report.paper")
    return load_paper(path)


def published_title(view: View, paper: Paper, dataset: str | None = None) -> str:
    named = view.run.record["config"]["dataset"]["name"]
    if named is not None and named == (dataset or paper.dataset):
        return "Published, on the same data set"
    # Users bring the authors' data by path, and glucli cannot tell whether they have.
    brought = named is None and paper.brought_by_users and not dataset
    return "Published, on the authors' own data" if brought else "Published, on other data"


def printed_table(view: View, name: str) -> Table:
    paper = paper_of(view)
    printed = paper.tables[name]
    cells = _text(printed)
    if "p" in cells:
        cells["p"] = cells["p"].replace("0.0", "0.0000")
    if printed.shown_as == "by_error":
        cells = _by_error(cells, _text(paper.tables[f"{name}_sd"]))
    elif printed.shown_as != "stored":
        cells = _LAYOUTS[printed.shown_as](cells)
    cells.columns = printed.headings or cells.columns
    title = f"{published_title(view, paper, printed.dataset)}: {paper.cite}, {printed.place}"
    note = f"{printed.note} Its data: {paper.data}." if paper.data else printed.note
    return Table(title, cells, note.strip(), layout=cells)


def _text(printed: PrintedTable) -> pd.DataFrame:
    """Each column with as many decimals as most of its numbers, since YAML drops trailing zeros."""

    def column(cells: pd.Series) -> list[str]:
        decimals = [len(str(cell).partition(".")[2]) for cell in cells if isinstance(cell, float)]
        digits = min(sorted([0, *decimals])[-1 - len(decimals) // 4], printed.decimals)
        return [
            f"{c:.{digits}f}" if isinstance(c, float) else "" if c is None else str(c)
            for c in cells
        ]

    return pd.DataFrame(printed.rows, columns=printed.columns, dtype=object).apply(column)


def _mean_sd(cells: pd.DataFrame) -> pd.DataFrame:
    for name in [name for name in cells if f"{name} SD" in cells]:
        cells[name] += " (" + cells.pop(f"{name} SD") + ")"
    return cells


def _in_brackets(cells: pd.DataFrame) -> pd.DataFrame:
    """Each second row joins the row above it."""
    first, second = (cells.drop(columns="Error")[n::2].reset_index(drop=True) for n in (0, 1))
    joined = first + " (" + second + ")"
    return joined.assign(Model=first["Model"])


def _by_error(means: pd.DataFrame, spreads: pd.DataFrame) -> pd.DataFrame:
    """From columns such as "LAR RMSE" to a column per model and a row per error."""
    joined, rows = means + " (" + spreads + ")", []
    for case, (_, row) in zip(means["Case"], joined.iterrows(), strict=True):
        for error, name in (("RMSE", case), ("MAE", "")):
            own = {key.split()[0]: cell for key, cell in row.items() if key.endswith(f" {error}")}
            rows.append({"Case": name, "Error": error} | own)
    return pd.DataFrame(rows)


def _by_person(cells: pd.DataFrame) -> pd.DataFrame:
    """Min and max share a row, and a person is named once."""
    lowest, highest, models = cells["Error"] == "Min", cells["Error"] == "Max", cells.columns[3:]
    cells.loc[lowest, models] += ", " + cells.loc[highest, models].to_numpy()
    cells.loc[cells["Error"] != "RMSE", cells.columns[:2]] = ""
    return cells[~highest].replace({"Error": {"Min": "Min, max", "RE": "RE (%)"}})


_LAYOUTS = {"mean_sd": _mean_sd, "in_brackets": _in_brackets, "by_person": _by_person}
