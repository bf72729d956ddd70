"""The papers' own tables, as kept in configs/published."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.paths import CONFIGS
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View
from glucli.settings import Settings

PUBLISHED = CONFIGS / "published"


class PrintedTable(Settings):
    place: str
    note: str = ""
    keys: int = 1
    """How many leading columns name a row."""
    columns: list[str]
    rows: list[list[str | int | float | None]]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.columns).set_index(self.columns[: self.keys])


class PaperRun(Settings):
    """A run that a paper's claims are checked against. Settings are written as for --set."""

    config: str | None = None
    set: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    reduced: list[str] = []  # noqa: RUF012


class Paper(Settings):
    number: int
    cite: str
    title: str
    claimed: str
    """The headline, in a sentence."""
    found: str = ""
    """What we found, in a plain sentence."""
    citation: str = ""
    tables: dict[str, PrintedTable]
    runs: dict[str, PaperRun]
    claims: list[dict[str, Any]]


def paper_files(folder: Path = PUBLISHED) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_paper(path: Path) -> Paper:
    return validate(Paper, YamlSource.read(path))


def paper_of(view: View) -> Paper:
    path = paper_files().get(view.settings.paper or "")
    if path is None:
        raise NotApplicableError("it needs report.paper")
    return load_paper(path)


def printed_table(view: View, name: str) -> Table:
    paper = paper_of(view)
    printed = paper.tables[name]
    layout = pd.DataFrame(printed.rows, columns=printed.columns, dtype=object)
    layout = layout.map(lambda cell: "" if cell is None else str(cell))
    if "p" in layout:
        layout["p"] = layout["p"].replace("0.0", "0.0000")
    return Table(f"Published: {paper.cite}, {printed.place}", layout, printed.note, layout=layout)
