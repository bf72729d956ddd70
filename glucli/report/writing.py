"""Writes a run's tables, its report folder, and the index over runs."""

from __future__ import annotations

import base64
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from glucli.errors import InputError
from glucli.paths import write_atomically
from glucli.report import formats
from glucli.report.contents import build_figures, build_tables
from glucli.report.finding import finding, leading_views
from glucli.report.table import Table
from glucli.report.tables.accuracy import overview
from glucli.report.view import LOOK_AHEAD, View
from glucli.runs.folder import RunFolder
from glucli.runs.saved import Run
from glucli.units import Unit

DISCLAIMER = "For research only, never for treatment decisions."
_SIGNATURE = '<meta name="generator" content="glucli">'


@dataclass
class Summary:
    """What a run found, ready for the terminal or a page."""

    run: Run
    title: str
    finding: list[str]
    overview: Table
    tables: list[Table]
    notes: list[str]


def summarise(view: View) -> Summary:
    notes = _failures(view)
    if absent := [name for name in view.settings.models_named() if name not in view.families]:
        notes.append(f"The report section names models that the run lacks: {', '.join(absent)}.")
    if view.settings.horizon not in (None, view.horizon):
        notes.append(f"report.horizon is not among the horizons, so {view.horizon} stands in.")
    tables = build_tables(view, notes)
    title = view.settings.title or view.run.name
    leading = leading_views(view)
    origins = leading[0].origins if len(leading) == 1 else "episodes"
    return Summary(
        view.run, title, finding(view), overview(view.with_item(origins=origins)), tables, notes
    )


def _failures(view: View) -> list[str]:
    notes = []
    for model, fits in view.run.fits.groupby("model", sort=False):
        errors = fits["error"].fillna(fits["forecast_error"]).dropna()
        if len(errors):
            notes.append(
                f"{model} failed in {len(errors):,} of {len(fits):,} fits ({errors.mode()[0]}). "
                "Persistence stands in for the forecasts that it could not make."
            )
    return notes


def write_run_tables(run: Run) -> Summary:
    summary = summarise(View.of(run))
    _write(run.folder / "tables", {f"{t.name}.csv": formats.to_csv(t) for t in summary.tables})
    return summary


def write_report(folder: Path, unit: Unit | None = None) -> Summary:
    Run.load(folder)  # before the lock, which would mark any folder as ours
    target = RunFolder(folder)
    with target.locked():
        run = Run.load(folder)
        view = View.of(run, unit)
        summary = summarise(view)
        pictures = build_figures(view, summary.notes)
        footer = f"{view.study.data.credit} {DISCLAIMER}".strip()
        opening = [f"# {formats.markdown_text(summary.title)}\n"]
        opening.append(formats.markdown_text(" ".join([*summary.finding, footer])) + "\n")
        files: dict[str, str | bytes] = {
            "index.html": _render("run.html", summary=summary, pictures=pictures, view=view),
            "tables.md": "\n".join([*opening, *map(formats.to_markdown, summary.tables)]),
            "tables.tex": formats.latex_document(summary.title, summary.tables, footer),
        }
        for table in summary.tables:
            files[f"tables/{table.name}.csv"] = formats.to_csv(table)
            files[f"tables/{table.name}.md"] = formats.to_markdown(table)
            files[f"tables/{table.name}.tex"] = formats.to_latex(table)
        for picture in pictures:
            files |= {f"figures/{picture.name}.{ext}": data for ext, data in picture.files.items()}
        _write(target.staging / "report", files)
        target.publish(replaces_run=False)
    return summary


def write_index(path: Path, summaries: Sequence[Summary]) -> None:
    if path.exists() and _SIGNATURE not in path.read_text("utf-8", "replace"):
        raise InputError(f"{path} is not glucli's, and was left alone. Give another with --index.")
    pages = (summary.run.folder / "report" / "index.html" for summary in summaries)
    links = [quote(Path(os.path.relpath(page, path.parent)).as_posix()) for page in pages]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, _render("index.html", runs=zip(summaries, links, strict=True)).encode())


def _write(folder: Path, files: dict[str, Any]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def _render(template: str, **values: Any) -> str:
    import jinja2
    import yaml

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("glucli.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["yaml"] = lambda value: yaml.safe_dump(
        value, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    page = environment.get_template(template)
    return page.render(disclaimer=DISCLAIMER, look_ahead=LOOK_AHEAD, **values)
