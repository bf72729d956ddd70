"""Writes a run's tables, and its report folder."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from glucli.datasets.selection import DATA_PATHS
from glucli.errors import DISCLAIMER
from glucli.report.contents import Picture, build_figures, build_tables
from glucli.report.table import Table
from glucli.report.tables import WHERE_ASKED
from glucli.report.tables.accuracy import overview
from glucli.report.text.caveats import caveats
from glucli.report.text.claim import ClaimFinding, claim_finding
from glucli.report.text.finding import finding, leading_views, plain_finding, three_lines
from glucli.report.text.hypoglycaemia import lows_finding
from glucli.report.text.methods import Methods, methods
from glucli.report.text.methods_data import describe_data
from glucli.report.text.subgroups import further_findings
from glucli.report.view import View
from glucli.report.writers import formats
from glucli.report.writers.explorer import explorer_data
from glucli.report.writers.figure_process import Drawer
from glucli.report.writers.pages import render
from glucli.runs.folder import RunFolder
from glucli.runs.saved import FINDING, Run
from glucli.units import Unit

PAGE = "index.html"
_NEVER_FOLDED = ("main", "in_lows", "warnings", "subgroups", "inputs")


@dataclass
class Summary:
    """What a run found, ready for the terminal or a page."""

    run: Run
    title: str
    finding: list[str]
    """Every verdict in full."""
    overview: Table
    tables: list[Table]
    notes: list[str]
    """Why a score may mislead."""
    plain: list[str]
    left_out: list[str]
    view: View
    claim: ClaimFinding | None = None
    """Where the config names a paper."""
    lows: list[str] = field(default_factory=list)
    further: list[str] = field(default_factory=list)
    """Of groups of people, and of inputs."""
    in_own_unit: Summary | None = None
    closing: list[str] = field(default_factory=list)
    """For the end of `compare`."""

    @property
    def shown(self) -> Summary:
        """For the terminal and the page. Saved tables keep the config's unit, for programs."""
        return self.in_own_unit or self

    @property
    def lead(self) -> list[str]:
        """What to read first."""
        if self.claim:
            return self.claim.sentences + self.further
        classifier = any(model.chances_only for model in self.view.study.models.values())
        return (self.lows + self.plain if classifier else self.plain + self.lows) + self.further

    def asked_tables(self) -> list[Table]:
        """For the end of a run: the errors, and the answers to what its config asked."""
        return [self.overview, *(table for table in self.tables if table.name in WHERE_ASKED)]

    def essential_tables(self) -> list[Table]:
        """For the terminal: a paper's own, or else those that the page shows."""
        own = {i.name for i in self.view.settings.tables if i.numbered}
        tables = [table for table in self.tables if self.claim and table.name in own]
        usual = [table for name in _NEVER_FOLDED for table in self.tables if table.name == name]
        tables = tables or usual + [
            t for t in self.tables if t.in_view and t.name not in _NEVER_FOLDED
        ]
        return [replace(table, published=None) for table in tables]

    def move_to(self, run: Run) -> None:
        """Follow the run from where it was staged."""
        self.run, self.view = run, replace(self.view, run=run, cache={})
        if self.in_own_unit:
            self.in_own_unit.move_to(run)


def summarise(view: View, for_page: bool = False) -> Summary:
    left_out: list[str] = []
    if view.settings.horizon not in (None, view.horizon):
        left_out.append(f"report.horizon is not among the horizons, so {view.horizon} stands in.")
    tables = build_tables(view, left_out, for_page)
    leading = leading_views(view)
    origins = leading[0].origins if len(leading) == 1 else "episodes"
    return Summary(
        view.run,
        view.settings.title or view.run.name,
        finding(view),
        overview(view.with_item(origins=origins)),
        tables,
        caveats(view),
        plain_finding(view),
        left_out,
        view,
        claim_finding(view),
        lows_finding(view),
        further_findings(view),
    )


def own_unit(run: Run, asked: Unit | None = None) -> Unit | None:
    """That of the user's own files, unless they have asked for one."""
    return asked or run.manifest["data"].get("shown_in")


def _in_both_units(view: View, asked: Unit | None, for_page: bool) -> Summary:
    summary = summarise(view, for_page)
    if (unit := own_unit(view.run, asked)) and unit != view.unit:
        summary.in_own_unit = summarise(replace(view, unit=unit), for_page)
    return summary


def write_run_tables(run: Run, with_page: bool = False, drawer: Drawer | None = None) -> Summary:
    """For a run that is being staged. With a page, that is also its folder's own."""
    if drawer:
        drawer.begin(run.folder, own_unit(run))
    summary = _in_both_units(View.of(run), None, with_page)
    files = {f"tables/{table.name}.csv": formats.to_csv(table) for table in summary.tables}
    sentences = dict.fromkeys(summary.lead + summary.plain + summary.notes)
    _write(run.folder, files | {FINDING: " ".join(sentences) + "\n"})
    if with_page:
        summary.shown.closing = three_lines(summary.shown.view)
        _write_report(summary, drawer, run.folder, also_at_top=True)
    return summary


def write_report(
    folder: Path,
    unit: Unit | None = None,
    drawer: Drawer | None = None,
    explorer: bool | None = None,
) -> Summary:
    """Traces that were taken off the page stay off, until `explorer` asks for them."""
    Run.load(folder)  # before the lock, which would mark any folder as ours
    target = RunFolder(folder)
    with target.locked():
        view = View.of(Run.load(folder), unit)
        declined = target.private / "no-explorer"
        if explorer:
            declined.unlink(missing_ok=True)
        elif explorer is not None:
            declined.touch()
        if declined.exists():
            view = replace(view, settings=view.settings.model_copy(update={"explorer": False}))
        if drawer:
            drawer.begin(folder, own_unit(view.run, unit))
        summary = _in_both_units(view, unit, for_page=True)
        _write_report(summary, drawer, target.staging, also_at_top=target.has_written(PAGE))
        target.publish(replaces_run=False)
    return summary


def _pictures(summary: Summary, drawer: Drawer | None = None) -> list[Picture]:
    if drawer and (drawn := drawer.finish()):
        summary.left_out += drawn[1]
        return drawn[0]
    return build_figures(summary.shown.view, summary.left_out)


def _write_report(summary: Summary, drawer: Drawer | None, folder: Path, also_at_top: bool) -> None:
    explorer = explorer_data(summary.shown.view)  # while the figures may still be drawn
    pictures = _pictures(summary, drawer)
    shown = replace(summary.shown, left_out=summary.left_out)
    view, described = shown.view, methods(summary.view)
    footer = f"{view.study.data.credit} {DISCLAIMER}".strip()
    claimed = summary.claim.sentences if summary.claim else []
    opening = [f"# {formats.markdown_text(summary.title)}\n"]
    opening.append(
        formats.markdown_text(
            " ".join(
                [
                    *claimed,
                    *summary.finding,
                    *summary.lows,
                    *summary.further,
                    *summary.notes,
                    footer,
                ]
            )
        )
        + "\n"
    )
    page = render(
        "run.html",
        summary=shown,
        tables={table.name: table for table in shown.tables},
        explorer=explorer,
        pictures={picture.name: picture for picture in pictures},
        methods=described if view is summary.view else methods(view),
        about=describe_data(view),
        view=view,
        config=_without_paths(view.run.config),
    )
    files: dict[str, str | bytes] = {
        PAGE: page,
        "methods.md": _methods_markdown(described),
        "tables.md": "\n".join([*opening, *map(formats.to_markdown, summary.tables)]),
        "tables.tex": formats.latex_document(summary.title, summary.tables, footer),
    }
    for table in summary.tables:
        files[f"tables/{table.name}.csv"] = formats.to_csv(table)
        files[f"tables/{table.name}.md"] = formats.to_markdown(table)
        files[f"tables/{table.name}.tex"] = formats.to_latex(table)
    for picture in pictures:
        files |= {f"figures/{picture.name}.{ext}": data for ext, data in picture.files.items()}
    _write(folder / "report", files)
    _write(folder, {PAGE: page} if also_at_top else {})


def _without_paths(settings: Any) -> Any:
    """A page travels, and a path can hold a name."""
    if isinstance(settings, list):
        return list(map(_without_paths, settings))
    if not isinstance(settings, dict):
        return settings
    hidden = {key: "(not shown)" for key in (*DATA_PATHS, "file") if settings.get(key)}
    return {key: _without_paths(value) for key, value in settings.items()} | hidden


def _methods_markdown(described: Methods) -> str:
    rows = [(entry.name, entry.label, entry.description, entry.settings) for entry in described.key]
    references = "\n".join(f"- {formats.markdown_text(text)}" for text in described.references)
    key = formats.markdown_grid(["Model", "Label", "What it is", "Settings"], rows)
    return f"# Methods\n\n{formats.markdown_text(described.paragraph)}\n\n{key}\n\n{references}\n"


def _write(folder: Path, files: dict[str, Any]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
