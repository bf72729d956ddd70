"""Arranges a run's tables and figures in the sections of its page, and chooses those to fold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from glucli.config.report import Report
from glucli.report.contents import Picture
from glucli.report.table import Table
from glucli.report.tables import original_name

MAX_UNFOLDED_TABLES = 6
_DESIGNS = ("validation", "inputs", "personalisation", "extra_metrics")
_BREAKDOWNS = ("subgroups", "when", "each_person")
# Tables are unfolded in this order, in the places that those unfolded by the config leave free.
_BY_IMPORTANCE = (
    *("alarms", "validation", "subgroups", "inputs", "personalisation", "extra_metrics"),
    *("in_lows", "cohort", "development_cohort", "clinical", "when", "each_person"),
)
# Each section's id and heading, and the names of its tables and of its figures.
_OUTLINE = (
    ("results", "Forecast accuracy", ("main", *_DESIGNS), ()),
    (
        "lows",
        "Hypoglycaemia prediction",
        ("alarms", "in_lows", "alarms_by_stratum", "discrimination", "warnings", "nights"),
        ("warnings", "discrimination"),
    ),
    ("failings", "Error by subgroup, context and person", _BREAKDOWNS, ()),
    ("explorer", "Daily traces and forecasts", (), ()),
    ("cohort", "Cohort characteristics", ("cohort", "development_cohort"), ("daily_profile",)),
    (
        "closer",
        "Clinical accuracy and example forecasts",
        ("clinical",),
        ("error_grids", "examples"),
    ),
)
_AFTER_A_PAPER = (
    "results",
    "Comparison with simple baselines",
    ("main", "alarms", "in_lows", "subgroups", *_DESIGNS),
    ("warnings", "finding"),
)


@dataclass(frozen=True)
class Block:
    kind: Literal["table", "figure"]
    content: Table | Picture
    is_folded: bool


@dataclass(frozen=True)
class Section:
    id: str
    heading: str
    blocks: list[Block]


def page_sections(
    tables: Mapping[str, Table],
    pictures: Mapping[str, Picture],
    settings: Report,
    opening_figure: str,
    is_paper: bool,
    has_explorer: bool,
) -> tuple[list[Section], list[Block]]:
    """Return the sections before the methods, and the folded tables and figures that follow them.

    `tables` are keyed by their original names. A table and the published one beside it count as
    one towards MAX_UNFOLDED_TABLES. What the config unfolds is shown even if it is more than that.
    """
    tables = {name: table for name, table in tables.items() if is_shown(name, table)}
    left_out = {opening_figure, *(entry.name for entry in settings.figures if not entry.on_page)}
    pictures = {name: picture for name, picture in pictures.items() if name not in left_out}
    outline = (_AFTER_A_PAPER,) if is_paper else _OUTLINE
    placed_tables = [name for _, _, names, _ in outline for name in names]
    placed_figures = [name for _, _, _, names in outline for name in names]
    unfolded_tables = _unfolded_tables(tables, placed_tables, settings)
    folded_figures = {entry.name for entry in settings.figures if entry.folded}

    def blocks(table_names: list[str], figure_names: list[str]) -> list[Block]:
        """Return the tables and then the figures, with the folded ones of both last."""
        chosen = [Block("table", tables[name], name not in unfolded_tables) for name in table_names]
        chosen += [Block("figure", pictures[name], name in folded_figures) for name in figure_names]
        return sorted(chosen, key=lambda block: block.is_folded)

    sections = [
        Section(
            id,
            heading,
            blocks(
                [name for name in table_names if name in tables],
                [name for name in figure_names if name in pictures],
            ),
        )
        for id, heading, table_names, figure_names in outline
    ]
    other_tables = [name for name in tables if name not in placed_tables]
    other_figures = [name for name in pictures if name not in placed_figures]
    folded_figures |= {name for name in other_figures if not pictures[name].in_view}
    others = blocks(other_tables, other_figures)
    requested = [block for block in others if not block.is_folded]
    if is_paper:
        heading = "The paper's tables and figures, repeated on these data"
        sections.insert(0, Section("paper", heading, requested))
    else:
        sections.append(Section("paper", "Further results", requested))
    sections = [
        section
        for section in sections
        if section.blocks or (section.id == "explorer" and has_explorer)
    ]
    return sections, [block for block in others if block.is_folded]


def is_shown(name: str, table: Table) -> bool:
    """Leave out a breakdown with a single row, such as each of one person. It repeats the total."""
    says_nothing = name in _BREAKDOWNS and len(table.text()) == 1
    return table.on_page and (table.in_view or not says_nothing)


def _unfolded_tables(tables: Mapping[str, Table], placed: list[str], settings: Report) -> set[str]:
    folded = {original_name(entry.name) for entry in settings.tables if entry.folded}
    unfolded = {name for name, table in tables.items() if table.in_view} | ({"main"} - folded)
    candidates = [
        name
        for name in _BY_IMPORTANCE
        if name in placed and name in tables and name not in unfolded | folded
    ]
    return unfolded | set(candidates[: max(MAX_UNFOLDED_TABLES - len(unfolded), 0)])
