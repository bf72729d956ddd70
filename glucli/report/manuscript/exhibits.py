"""A manuscript's own tables, and the numbering of all its tables and figures."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from glucli.report.contents import Picture
from glucli.report.manuscript.document import Exhibit
from glucli.report.table import Table
from glucli.report.tables.designs import development_cohort
from glucli.report.tables.every_page import cohort
from glucli.report.text.methods import Methods
from glucli.report.view import View

NUMBERED_TITLE = re.compile(r"((?:Table|Figure)s? \d+(?: to \d+)?)\. ")


@dataclass
class Numbering:
    """Numbers either the tables or the figures, in the order in which they are first asked for."""

    available: dict[str, Table] | dict[str, Picture]
    paper: str
    """The citation of the paper whose numbers are in the titles, if there is one."""
    exhibits: dict[str, Exhibit] = field(default_factory=dict)

    def number(self, names: Iterable[str], in_supplement: bool = False) -> list[Exhibit]:
        """Return the exhibits with these names, ignoring those that the run does not have."""
        present = [name for name in names if name in self.available]
        for name in present:
            if name not in self.exhibits:
                n_before = sum(old.in_supplement == in_supplement for old in self.exhibits.values())
                exhibit = Exhibit(self.available[name], n_before + 1, in_supplement)
                self.exhibits[name] = self._retitled(exhibit)
        return [self.exhibits[name] for name in present]

    def _retitled(self, exhibit: Exhibit) -> Exhibit:
        """Remove any number from a title, and say which it was if a paper's number has changed."""
        title = exhibit.content.title
        if match := NUMBERED_TITLE.match(title):
            title = title[match.end() :]
            if self.paper and match[1] != str(exhibit):
                title += f", after {match[1]} of {self.paper}"
        elif self.paper and re.match(r"(Table|Figure) \d", title):
            title = f"The paper's {title}"
        return replace(exhibit, content=replace(exhibit.content, title=title))


def participants(view: View) -> Table:
    """Return the page's table of the cohort, headed by the numbers of people in each subgroup."""
    data = view.run.record["data"]
    rows = []
    for attribute, groups in data.get("groups", {}).items():
        for group, members in groups.items():
            analysed = {series.subject for series in view.run.series.values()} & set(members)
            share = f"{len(analysed)} ({100 * len(analysed) / data['people']:.0f})"
            rows.append((f"{attribute}: {group}, n (%)", share))
    if "development" in data:
        table = development_cohort(view)
        cells = table.text()
        added = pd.DataFrame(rows, columns=cells.columns[[0, -1]])
        cells = pd.concat([cells[:1], added, cells[1:]])
    else:
        table = cohort(view)
        cells = table.text()
        added = pd.DataFrame([("People", str(data["people"])), *rows], columns=cells.columns[:2])
        cells = pd.concat([added, cells])
    headings = {"Measure": "Characteristic", "Mean (SD)": "Mean (SD), or number"}
    cells = cells.fillna("–" if "development" in data else "").rename(columns=headings)
    title = "Characteristics of the " + ("simulated " if data["simulated"] else "") + "participants"
    return replace(table, title=title, layout=cells.reset_index(drop=True), name="participants")


def model_settings(methods: Methods) -> Table:
    rows = [(model.name, model.settings or "None") for model in methods.key]
    cells = pd.DataFrame(rows, columns=["Model", "Settings"])
    note = "These settings took effect. They are named as in a glucli config."
    return Table("Settings of the models", cells, note, layout=cells, name="settings")
