"""The config's `report` section: which tables and figures a run has."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, model_validator

from glucli.errors import SettingError
from glucli.metrics.registry import POINT_METRICS
from glucli.settings import Minutes, Name, Names, Settings, UnitName, short_for
from glucli.utils.paths import file_name

if TYPE_CHECKING:
    Metric = str
else:
    Metric = Literal[*POINT_METRICS]
Reduction = Literal["at_horizon", "over_path"]
Origins = Literal["all", "episodes", "lows", "highs"]


class Item(Settings):
    """One table or figure."""

    kind: str
    """Which table or figure."""
    id: Name | None = None
    """Its file name. By default, its kind."""
    title: str | None = None
    """In place of its own."""
    note: str = ""
    """Added to its note or caption."""
    models: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """Only these, in this order."""
    horizon: Minutes | None = None
    """Only this one, in minutes."""
    origins: Origins | None = None
    """In place of all on the stride."""
    published: str | None = None
    """A table of `report.paper` to show beside this one."""
    folded: bool | None = None
    """Whether the page folds it away. By default it does, unless titled "Table 1. ..." or so."""

    @property
    def name(self) -> str:
        return file_name(self.id or self.kind)

    @property
    def numbered(self) -> bool:
        return bool(re.match(r"(Table|Figure) \d+\. ", self.title or ""))

    @property
    def in_view(self) -> bool:
        return self.numbered if self.folded is None else not self.folded


Items = list[Annotated[Item, short_for("kind", Item)]]


class Report(Settings):
    title: str | None = None
    """Of the page. By default, the run's name."""
    paper: str | None = None
    """A file in configs/published, without its extension."""
    names: dict[str, Name] = {}  # noqa: RUF012 (pydantic copies defaults)
    """What the page calls a model, by its label. Data files keep the label."""
    unit: UnitName = "mg/dL"
    """Of the tables. Unless it is set, the page and the terminal follow the data's own."""
    metric: Metric = "rmse"
    """The error that the finding, rankings and comparisons use."""
    horizon: Minutes | None = None
    """The horizon of the finding, and of items that show only one. By default, the longest."""
    errors: Reduction = "at_horizon"
    """Score the forecast at the horizon alone, or all steps up to it."""
    origins: Origins = "all"
    """Those of the finding. With `episodes`, it speaks of lows and of highs in turn."""
    compare: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] = []  # noqa: RUF012
    """Pairs of [model, its rival] to test. By default, each model against persistence."""
    by: Names = []  # noqa: RUF012
    """Columns of `dataset.participants` to report by. The named sets have age, sex and hba1c."""
    explorer: bool = True
    """Whether the page has the day-by-day explorer, which holds people's traces."""
    diabetes_type: Literal[1, 2] = 1
    """Which Parkes grid to use."""
    tables: Items = []  # noqa: RUF012
    """Kinds of table, shown first. Every run also has accuracy, clinical and reliability ones."""
    figures: Items = []  # noqa: RUF012
    """Shown first. Every page also has the usual ones."""

    @model_validator(mode="after")
    def _distinct_files(self) -> Report:
        for section, items in (("tables", self.tables), ("figures", self.figures)):
            names = [item.name.lower() for item in items]
            for place, name in enumerate(names):
                if name in names[:place]:
                    problem = f"'{name}' is listed twice. Give this one an id of its own."
                    raise SettingError(f"report.{section}.{place}", problem)
        return self

    def models_named(self) -> list[str]:
        lists = [*self.compare, *(item.models for item in self.tables + self.figures)]
        return list(dict.fromkeys(name for names in lists for name in names))
