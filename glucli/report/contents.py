"""Builds the tables and figures that a run's config asks for."""

from __future__ import annotations

import importlib
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from glucli.config.report import Item, Report
from glucli.errors import SettingError, suggest
from glucli.report import figures, tables
from glucli.report.printed import load_paper, paper_files, printed_table
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    files: dict[str, bytes]
    """By extension."""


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
    taken = {item.name for item in items} | {item.kind for item in items if not item.models}
    return [*items, *(Item(kind=kind) for kind in always if kind not in taken)]


def build_tables(view: View, left_out: list[str]) -> list[Table]:
    built = []
    for item in _with_defaults(view.settings.tables, tables.ALWAYS):
        own = replace(view, item=item)
        try:
            table = _over_sweep(own) if own.sweep_key and item.kind != "sweep" else _table(own)
        except NotApplicableError as reason:
            left_out.append(f"Table {item.name} is left out: {reason}.")
            continue
        table.name, table.title = item.name, _marked(item.title or table.title, view)
        if item.published:
            table.published = printed_table(view, item.published)
        if table.has_glucose:
            table.frame = table.frame.assign(unit=view.unit)
        table.frame = table.frame.assign(data=view.study.data.name)
        built.append(table)
    return built


def _table(view: View) -> Table:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a statistic of too little data is blank
        table = tables.TABLES[view.item.kind](view)
    if table.frame.empty:
        raise NotApplicableError("no model or series has what it shows")
    table.layout = table.text()
    return table


def _over_sweep(view: View) -> Table:
    """One table for each value of the sweep, stacked."""
    parts = {one.variant: _table(one) for one in view.variants()}

    def stack(frames: list[pd.DataFrame], name: str) -> pd.DataFrame:
        stacked = pd.concat(frames, keys=parts, names=[name, None])
        return stacked.reset_index(name, allow_duplicates=True)

    return replace(
        next(iter(parts.values())),
        frame=stack([part.frame for part in parts.values()], "sweep"),
        layout=stack([part.text() for part in parts.values()], view.sweep_key),
    )


def _marked(title: str, view: View) -> str:
    return f"{title} (simulated data)" if view.study.data.simulated else title


def build_figures(view: View, left_out: list[str]) -> list[Picture]:
    import matplotlib

    from glucli.report.figures.style import GREY, RC

    built, view = [], view.variants()[-1]
    for item in _with_defaults(view.settings.figures, figures.ALWAYS):
        module, _, function = figures.FIGURES[item.kind].partition(":")
        draw = getattr(importlib.import_module(f"{figures.__name__}.{module}"), function)
        with matplotlib.rc_context(RC), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as a glyph that the font lacks
            try:
                drawing = draw(replace(view, item=item))
            except NotApplicableError as reason:
                left_out.append(f"Figure {item.name} is left out: {reason}.")
                continue
            # A figure travels without its page, so it carries the name of its data.
            data = view.study.data.name
            drawing.figure.text(1, 0, f"Data: {data}", ha="right", va="top", size=7, color=GREY)
            files = {}
            for extension in ("png", "pdf"):
                buffer = io.BytesIO()
                drawing.figure.savefig(buffer, format=extension, dpi=160, bbox_inches="tight")
                files[extension] = buffer.getvalue()
        swept = view.sweep_key and item.kind != "sweep"
        caption = drawing.caption + (f" With {view.sweep_key} at {view.variant}." if swept else "")
        built.append(Picture(item.name, _marked(item.title or drawing.title, view), caption, files))
    return built
