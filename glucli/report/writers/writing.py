"""Summarises a run, and writes its tables and its report folder."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from glucli.datasets.selection import DATA_PATHS
from glucli.errors import DISCLAIMER
from glucli.report.contents import Picture, build_figures, build_tables
from glucli.report.event_selection import asks_for_alarms
from glucli.report.manuscript import edits
from glucli.report.table import Table
from glucli.report.tables import WHERE_ASKED, original_name
from glucli.report.tables.accuracy import overview
from glucli.report.text.caveats import caveats
from glucli.report.text.claim import ClaimFinding, claim_finding
from glucli.report.text.designs import design_findings
from glucli.report.text.finding import finding, leading_views, plain_finding, three_lines
from glucli.report.text.hypoglycaemia import lows_finding
from glucli.report.text.methods import Methods, data_credits, methods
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
_NEVER_FOLDED = ("main", "in_lows", "alarms", "warnings", *WHERE_ASKED)


@dataclass
class Summary:
    """A run's findings and tables, ready for the terminal or a page."""

    run: Run
    title: str
    finding: list[str]
    """One sentence for each pairwise comparison, with its statistics."""
    overview: Table
    tables: list[Table]
    notes: list[str]
    """Caveats that affect the interpretation of the scores."""
    accuracy_finding: list[str]
    """The main finding on forecast accuracy."""
    left_out: list[str]
    """Notes on what the config requested but the report could not include."""
    view: View
    claim: ClaimFinding | None = None
    """The comparison with a paper's claim, if the config names a paper."""
    hypoglycaemia_finding: list[str] = field(default_factory=list)
    """The finding on hypoglycaemia prediction."""
    subgroup_findings: list[str] = field(default_factory=list)
    """The findings on the study design, on subgroups and on exogenous inputs."""
    in_own_unit: Summary | None = None
    """The summary in the user's glucose unit, if that differs from the config's."""
    closing: list[str] = field(default_factory=list)
    """The sentences that `glucli compare` prints last."""

    @property
    def shown(self) -> Summary:
        """The summary for readers. CSV files keep the config's unit."""
        return self.in_own_unit or self

    @property
    def lead(self) -> list[str]:
        """The sentences that open the report."""
        if self.claim:
            return self.claim.sentences + self.subgroup_findings
        # The built-in logistic regression is a baseline, and not what a study is about.
        models = self.view.study.models.values()
        if any(model.chances_only and not model.built_in for model in models):
            return self.hypoglycaemia_finding + self.accuracy_finding + self.subgroup_findings
        return self.accuracy_finding + self.hypoglycaemia_finding + self.subgroup_findings

    def requested_tables(self) -> list[Table]:
        """Return the tables printed after a run: the errors, and any analyses requested."""
        names = [*WHERE_ASKED, "alarms"] if asks_for_alarms(self.view) else WHERE_ASKED
        return [
            self.overview,
            *(table for name in names for table in self.tables if table.name == name),
        ]

    def essential_tables(self) -> list[Table]:
        """Return the tables that `glucli report` prints: a paper's, or else the unfolded ones."""
        numbered = {request.name for request in self.view.settings.tables if request.numbered}
        tables = [table for table in self.tables if self.claim and table.name in numbered]
        if not tables:
            tables = [
                table
                for name in _NEVER_FOLDED
                for table in self.tables
                if original_name(table.name) == name
            ]
            tables += [
                table
                for table in self.tables
                if table.in_view and original_name(table.name) not in _NEVER_FOLDED
            ]
        return [replace(table, published=None) for table in tables]

    def move_to(self, run: Run) -> None:
        """Point the summary at the run's final folder, once it has left the staging folder."""
        self.run, self.view = run, replace(self.view, run=run, cache={})
        if self.in_own_unit:
            self.in_own_unit.move_to(run)


def summarise(view: View, for_page: bool = False) -> Summary:
    """Build a run's findings and tables. `for_page` adds the tables that only the page needs."""
    left_out: list[str] = []
    if view.settings.horizon not in (None, view.horizon):
        left_out.append(
            f"report.horizon is not among the run's prediction horizons, so {view.horizon} minutes "
            "is used instead."
        )
    tables = build_tables(view, left_out, for_page)
    main_views = leading_views(view)
    origins = main_views[0].origins if len(main_views) == 1 else "episodes"
    return Summary(
        run=view.run,
        title=view.settings.title or view.run.name,
        finding=finding(view),
        overview=overview(view.with_item(origins=origins)),
        tables=tables,
        notes=caveats(view),
        accuracy_finding=plain_finding(view),
        left_out=left_out,
        view=view,
        claim=claim_finding(view),
        hypoglycaemia_finding=lows_finding(view),
        subgroup_findings=design_findings(view) + further_findings(view),
    )


def _display_unit(run: Run, requested_unit: Unit | None = None) -> Unit | None:
    """Return the requested glucose unit, or else the unit of the user's data files."""
    return requested_unit or run.manifest["data"].get("shown_in")


def _summarise_in_both_units(view: View, requested_unit: Unit | None, for_page: bool) -> Summary:
    summary = summarise(view, for_page)
    unit = _display_unit(view.run, requested_unit)
    if unit and unit != view.unit:
        summary.in_own_unit = summarise(replace(view, unit=unit), for_page)
    return summary


def write_run_tables(run: Run, with_page: bool = False, drawer: Drawer | None = None) -> Summary:
    """Write the tables and the finding of a run that is still in its staging folder.

    `with_page` also writes the report, and a copy of its page at the top of the folder.
    """
    if drawer:
        drawer.begin(run.folder, _display_unit(run))
    summary = _summarise_in_both_units(View.of(run), None, with_page)
    files = {f"tables/{table.name}.csv": formats.to_csv(table) for table in summary.tables}
    sentences = dict.fromkeys(summary.lead + summary.accuracy_finding + summary.notes)
    _write_files(run.folder, files | {FINDING: " ".join(sentences) + "\n"})
    if with_page:
        summary.shown.closing = three_lines(summary.shown.view)
        _write_report(summary, drawer, run.folder, also_at_top=True)
    return summary


def write_report(
    folder: Path,
    unit: Unit | None = None,
    drawer: Drawer | None = None,
    explorer: bool | None = None,
    manuscript: bool = False,
    figure_style: Mapping[str, Any] | None = None,
) -> Summary:
    """Write the report of the saved run in `folder`.

    `explorer=False` omits the interactive plot of individual traces. The choice is remembered for
    later reports, until `explorer=True` is passed. `figure_style` overrides keys of the config's.
    """
    Run.load(folder)  # check first, because locking would mark any folder as glucli's
    run_folder = RunFolder(folder)
    with run_folder.locked("report on a copy of it"):
        view = View.of(Run.load(folder), unit)
        no_explorer_marker = run_folder.private / "no-explorer"
        if explorer:
            no_explorer_marker.unlink(missing_ok=True)
        elif explorer is not None:
            no_explorer_marker.touch()
        if no_explorer_marker.exists():
            view = replace(view, settings=view.settings.model_copy(update={"explorer": False}))
        style = view.settings.figure_style.model_copy(update=figure_style)
        view = replace(view, settings=view.settings.model_copy(update={"figure_style": style}))
        if drawer:
            drawer.begin(folder, _display_unit(view.run, unit), style)
        summary = _summarise_in_both_units(view, unit, for_page=True)
        pictures = _write_report(summary, drawer, run_folder.staging, run_folder.has_written(PAGE))
        if manuscript:
            _write_manuscript(summary, pictures, run_folder.staging)
            summary.left_out += edits.keep_edits(folder)
        run_folder.publish(replaces_run=False)
    return summary


def _collect_figures(summary: Summary, drawer: Drawer | None) -> list[Picture]:
    """Return the figures from the drawing process, or draw them here if there is none."""
    answer = drawer.finish() if drawer else None
    if answer is None:
        return build_figures(summary.shown.view, summary.left_out)
    pictures, notes = answer
    summary.left_out += notes
    return pictures


def _write_report(
    summary: Summary, drawer: Drawer | None, folder: Path, also_at_top: bool
) -> list[Picture]:
    explorer = explorer_data(summary.shown.view)  # before waiting for the drawing process
    pictures = _collect_figures(summary, drawer)
    page_summary = replace(summary.shown, left_out=summary.left_out)
    page_view, run_methods = page_summary.view, methods(page_summary.view)
    footer = " ".join([*data_credits(page_view), DISCLAIMER])
    page = render(
        "run.html",
        summary=page_summary,
        tables={original_name(table.name): table for table in page_summary.tables if table.on_page},
        explorer=explorer,
        pictures={picture.name: picture for picture in pictures},
        methods=run_methods,
        about=describe_data(page_view),
        view=page_view,
        config=_without_paths(page_view.run.config),
    )
    files: dict[str, str | bytes] = {
        PAGE: page,
        "methods.md": _methods_markdown(run_methods),
        "tables.md": _tables_markdown(page_summary, footer),
        "tables.tex": formats.latex_document(summary.title, page_summary.tables, footer),
    }
    for table in summary.tables:
        files[f"tables/{table.name}.csv"] = formats.to_csv(table)
    for table in page_summary.tables:
        files[f"tables/{table.name}.md"] = formats.to_markdown(table)
        files[f"tables/{table.name}.tex"] = formats.to_latex(table, run_id=_run_id(summary.run))
    for picture in pictures:
        for extension, content in picture.files.items():
            files[f"figures/{picture.name}.{extension}"] = content
    _write_files(folder / "report", files)
    if also_at_top:
        _write_files(folder, {PAGE: page})
    return pictures


def _write_manuscript(summary: Summary, pictures: list[Picture], folder: Path) -> None:
    from glucli.report.manuscript.draft import draft
    from glucli.report.manuscript.latex import latex_files
    from glucli.report.manuscript.word import word_file

    document = draft(summary.shown, pictures, summary.left_out)
    files = latex_files(document, _run_id(summary.run)) | {"manuscript.docx": word_file(document)}
    _write_files(folder / edits.FOLDER, edits.with_digests(files))


def _run_id(run: Run) -> str:
    """Name a run in LaTeX labels. Only the same config on the same data gets the same name."""
    identity = json.dumps([run.config, run.manifest["data"]["fingerprint"]], sort_keys=True)
    return f"{run.name}-{hashlib.sha256(identity.encode()).hexdigest()[:6]}"


def _without_paths(settings: Any) -> Any:
    """Hide the file paths in a config, because pages are shared and a path may name a person."""
    if isinstance(settings, list):
        return list(map(_without_paths, settings))
    if not isinstance(settings, dict):
        return settings
    hidden = {key: "(not shown)" for key in (*DATA_PATHS, "file") if settings.get(key)}
    if str(settings.get("key")).rpartition(".")[2] in (*DATA_PATHS, "file"):  # a sweep over paths
        hidden["values"] = "(not shown)"
    return {key: _without_paths(value) for key, value in settings.items()} | hidden


def _tables_markdown(summary: Summary, footer: str) -> str:
    claim = summary.claim.sentences if summary.claim else []
    sentences = [
        *claim,
        *summary.finding,
        *summary.hypoglycaemia_finding,
        *summary.subgroup_findings,
        *summary.notes,
        footer,
    ]
    title = f"# {formats.markdown_text(summary.title)}\n"
    opening = formats.markdown_text(" ".join(sentences)) + "\n"
    return "\n".join([title, opening, *map(formats.to_markdown, summary.tables)])


def _methods_markdown(run_methods: Methods) -> str:
    rows = [
        (model.name, model.label, model.description, model.settings) for model in run_methods.key
    ]
    model_table = formats.markdown_grid(["Model", "Label", "Description", "Settings"], rows)
    paragraph = formats.markdown_text(run_methods.paragraph)
    references = "\n".join(f"- {formats.markdown_text(text)}" for text in run_methods.references)
    return f"# Methods\n\n{paragraph}\n\n{model_table}\n\n{references}\n"


def _write_files(folder: Path, files: dict[str, Any]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
