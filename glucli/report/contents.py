"""Builds the tables and figures that a run's config asks for."""

import importlib
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from glucli.config.report import Item, Report
from glucli.errors import SettingError, suggest
from glucli.report import figures, tables
from glucli.report.paper_tables import load_paper, paper_files, printed_table
from glucli.report.table import Table
from glucli.report.text.claim import contests
from glucli.report.text.finding import leading_views
from glucli.report.view import AbsentModelsError, NotApplicableError, View

# The page has a place for each of these, whatever else the config lists.
_PAGE_PARTS = {*tables.ON_THE_PAGE, "claim", "finding", "daily_profile", "examples"}


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    files: dict[str, bytes]
    """By extension."""
    in_view: bool = False
    preview: bytes = b""

    @property
    def on_page(self) -> bytes:
        return self.preview or self.files["png"]


def check_report(report: Report) -> None:
    """Refuse unknown kinds and papers before any work starts."""
    papers = paper_files()
    if report.paper and report.paper not in papers:
        raise SettingError("report.paper", f"no such paper. {suggest(report.paper, papers)}")
    printed = load_paper(papers[report.paper]).tables if report.paper else {}
    sections = (
        ("tables", report.tables, tables.TABLES),
        ("figures", report.figures, figures.FIGURES),
    )
    for section, items, kinds in sections:
        for place, item in enumerate(items):
            key = f"report.{section}.{place}"
            if item.kind not in kinds:
                raise SettingError(key, f"there is no '{item.kind}'. {suggest(item.kind, kinds)}")
            if item.published and item.published not in printed:
                hint = suggest(item.published, printed) if printed else "Set report.paper."
                raise SettingError(f"{key}.published", f"no such published table. {hint}")


def _with_defaults(items: Sequence[Item], always: Sequence[str]) -> list[Item]:
    taken = {item.name for item in items}
    taken |= {item.kind for item in items if not item.models and item.kind not in _PAGE_PARTS}
    return [*items, *(Item(kind=kind) for kind in always if kind not in taken)]


def _unasked(view: View, items: Sequence[Item], kinds: Sequence[str]) -> list[Item]:
    """A paper's page leaves warnings to those who ask."""
    taken = {item.name for item in items}
    wanted = [kind for kind in kinds if "warnings" not in kind or not view.settings.paper]
    return [Item(kind=kind) for kind in wanted if kind not in taken]


def _leave_out(kind: str, item: Item, reason: NotApplicableError, left_out: list[str]) -> None:
    if not isinstance(reason, AbsentModelsError):  # whoever dropped the model knows why
        left_out.append(f"{kind} {item.name} is left out: {reason}.")


def build_tables(view: View, left_out: list[str], for_page: bool = False) -> list[Table]:
    built, always = [], [*tables.ALWAYS, *(tables.ON_THE_PAGE if for_page else ())]
    items = _with_defaults(view.settings.tables, always)
    if view.sweep_key and for_page and not any(item.kind == "sweep" for item in items):
        items.append(Item(kind="sweep", folded=False))
    unasked = _unasked(view, items, [*tables.WHERE_ASKED, *tables.WHERE_THEY_APPLY * for_page])
    for item in items + unasked:
        own = replace(view, item=item)
        try:
            if item.kind in tables.ON_THE_PAGE or item in unasked:
                table = _named(_at_the_finding(own), view)
            elif own.sweep_key and item.kind != "sweep":
                table = _over_sweep(own)
            else:
                table = _named(_table(own), view)
        except NotApplicableError as reason:
            _leave_out("Table", item, reason, [] if item in unasked else left_out)
            continue
        table.name, table.title = item.name, _marked(item.title or table.title, view)
        table.in_view, table.note = item.in_view, f"{table.note} {item.note}".strip()
        if item.published:
            table.published = printed_table(view, item.published)
        _finish(table, view)
        built.append(table)
    return built


def _at_the_finding(view: View) -> Table:
    """Where the finding speaks of lows and of highs in turn, so does the table."""
    if view.item.kind == "cohort":
        return _table(view)
    if view.item.kind not in tables.ON_THE_PAGE:
        return _table(view.leading())
    parts = {one.origins: _table(one) for one in leading_views(view)}
    if len(parts) == 1:
        table = next(iter(parts.values()))
    else:
        table = _stacked(parts, "into", "Into")
        counts = r" \S+ (simulated )?(person|people), \S+ origins\."
        table.note = re.sub(counts, "", table.note).replace("into lows", "into lows or into highs")
    if view.sweep_key:
        table.note += f" With {view.sweep_key} at {view.leading().variant}."
    return table


def _named(table: Table, view: View) -> Table:
    """Show readers the models' names in place of their labels."""
    names = {view.label(model): view.name(model) for model in view.study.models}
    text = table.text()
    for place, heading in enumerate(text.columns):
        if heading in ("Model", "Rival", "model"):
            text.isetitem(place, [names.get(cell, cell) for cell in text.iloc[:, place]])
    return replace(table, layout=text.rename(columns=names))


def _finish(table: Table, view: View) -> None:
    """Drop empty rows and columns for readers, and add to the CSV file what its rows rest on."""
    if table.has_glucose:
        table.frame = table.frame.assign(unit=view.unit)
    data_names = {variant.variant: variant.study.data.name for variant in view.variants()}
    is_stacked = bool(view.sweep_key) and "sweep" in table.frame
    data = table.frame["sweep"].map(data_names) if is_stacked else view.study.data.name
    table.frame = table.frame.assign(data=data)
    table.drop_blanks()
    unchecked = [
        variant.label(label)
        for variant in view.variants()
        for label, model in variant.study.models.items()
        if model.unchecked
    ]
    if unchecked and "model" in table.frame:
        table.frame["look_ahead_unchecked"] = table.frame["model"].isin(unchecked)


def _table(view: View) -> Table:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a statistic of too little data is blank
        table = tables.TABLES[view.item.kind](view)
    if table.frame.empty:
        raise NotApplicableError("no model or series has what it shows")
    table.layout = table.text()
    return table


def _over_sweep(view: View) -> Table:
    """Stack the table of each value of the sweep that has one."""
    parts, reasons = {}, []
    for variant in view.variants():
        try:
            parts[variant.variant] = _named(_table(variant), variant)
        except NotApplicableError as reason:
            reasons.append(reason)
    if not parts:
        raise reasons[0]
    table = _stacked(parts, "sweep", view.sweep_key)
    table.note = parts.get(view.variant, table).note
    if len({part.note for part in parts.values()}) > 1:
        shown = view.variant if view.variant in parts else next(iter(parts))
        table.note += f" This note describes the rows with {view.sweep_key} at {shown}."
    return table


def _stacked(parts: Mapping[Any, Table], column: str, heading: str) -> Table:
    def stack(frames: list[pd.DataFrame], name: str) -> pd.DataFrame:
        stacked = pd.concat(frames, keys=parts, names=[name, None])
        return stacked.reset_index(name, allow_duplicates=True)

    return replace(
        next(iter(parts.values())),
        frame=stack([part.frame for part in parts.values()], column),
        layout=stack([part.text() for part in parts.values()], heading),
    )


def _marked(title: str, view: View) -> str:
    is_simulated = {variant.study.data.simulated for variant in view.variants()}
    if len(is_simulated) > 1:
        return f"{title} (some values of the sweep are simulated data)"
    return f"{title} (simulated data)" if view.study.data.simulated else title


def figure_items(view: View) -> list[Item]:
    leading = ["claim"] if contests(view.leading()) else []
    return _with_defaults(view.settings.figures, [*leading, *figures.ALWAYS])


def build_figures(
    view: View, left_out: list[str], items: Sequence[Item] | None = None
) -> list[Picture]:
    from glucli.report.figures.saving import render, styled

    built, view = [], view.leading()
    unasked = []
    if items is None:
        items = figure_items(view)
        unasked = _unasked(view, items, figures.WHERE_THEY_APPLY)
    for item in [*items, *unasked]:
        module, _, function = figures.FIGURES[item.kind].partition(":")
        draw = getattr(importlib.import_module(f"{figures.__name__}.{module}"), function)
        with styled():
            try:
                drawing = draw(replace(view, item=item))
            except NotApplicableError as reason:
                _leave_out("Figure", item, reason, [] if item in unasked else left_out)
                continue
            files, preview = render(drawing.figure, view.study.data.simulated, left_out)
        swept = view.sweep_key and item.kind not in ("sweep", "daily_profile")
        caption = drawing.caption + (f" With {view.sweep_key} at {view.variant}." if swept else "")
        title = _marked(item.title or drawing.title, view)
        built.append(
            Picture(
                item.name, title, f"{caption} {item.note}".strip(), files, item.in_view, preview
            )
        )
    return built
