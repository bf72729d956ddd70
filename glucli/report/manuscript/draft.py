"""Builds a manuscript from the text, tables and figures of a run's page.

Every statement comes from the run. What the run cannot know is left as a `Gap`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

from glucli.errors import DISCLAIMER
from glucli.report.contents import Picture
from glucli.report.event_selection import asks_for_alarms
from glucli.report.manuscript import flow, sentences, tripod
from glucli.report.manuscript.document import (
    Document,
    Exhibit,
    Gap,
    Heading,
    Paragraph,
    ReferenceList,
)
from glucli.report.manuscript.exhibits import (
    NUMBERED_TITLE,
    Numbering,
    model_settings,
    participants,
)
from glucli.report.manuscript.flow_figure import flow_figure
from glucli.report.paper_tables import paper_of
from glucli.report.table import Table
from glucli.report.tables import original_name
from glucli.report.text import methods
from glucli.report.text.alarms import alarm_finding
from glucli.report.text.designs import design_findings
from glucli.report.text.references import citations_in
from glucli.report.view import LOOK_AHEAD
from glucli.report.wording import listed
from glucli.report.writers.abbreviations import spell_out
from glucli.report.writers.sections import is_shown

if TYPE_CHECKING:
    from glucli.report.writers.writing import Summary

_DEFAULT_TITLE = "Forecasting glucose from continuous glucose monitoring: a comparison of models"
_DESCRIBE = Gap("describe these results.")
_METHODS_GAPS = {
    methods.DATA: "give the setting, the dates, the eligibility criteria, the sensors and the "
    "therapies, and justify the size of the study.",
    methods.DESIGN: "say why these horizons matter, and whether the analysis was planned before "
    "the test data were seen.",
    methods.MODELS: "say why these models were chosen.",
}
_DECLARATIONS = {
    "Ethics": "name the committee that approved the study, and say how consent was given or why "
    "neither was needed.",
    "Funding and competing interests": "name the funders and their role, and any interests.",
    "Protocol and registration": "say where to find them, or that there are none.",
    "Patient and public involvement": "describe it, or say that there was none.",
    "Code availability": "say where to find the config and any code of your own.",
}
_ABOUT_CSV_FILE = re.compile(r"; (the CSV file|\w+\.csv) [^.]*")
# Warnings that name the user's files, and any with a path or a date, such as a fit's error.
_PRIVATE = re.compile(r"as unreadable|was not read, but|[/\\][^\s/\\]+[/\\.]\w|\d{4}-\d\d-\d\d")
# The tables of study designs, each with its words in a heading.
_DESIGNS = {
    "validation": "external validation",
    "personalisation": "personalisation",
    "subgroups": "subgroups",
    "inputs": "exogenous inputs",
    "extra_metrics": "further metrics",
}


def draft(summary: Summary, pictures: Sequence[Picture], notes: list[str]) -> Document:
    """Return the manuscript of a run. Problems in drawing its flow diagram are added to `notes`."""
    return _Draft(summary, pictures, notes).written()


class _Draft:
    def __init__(self, summary: Summary, pictures: Sequence[Picture], notes: list[str]) -> None:
        self.summary, self.view = summary, summary.view.leading()
        self.methods = methods.methods(self.view)
        self.document = Document(self.view.settings.title or _DEFAULT_TITLE)
        self.paper = paper_of(self.view) if summary.claim else None
        tables = dict(_page_tables(summary.tables))
        self.flows = flow.flows(self.view, "validation" in tables)
        own = [participants(self.view), flow.flow_table(self.flows), model_settings(self.methods)]
        left_out = {entry.name for entry in self.view.settings.figures if not entry.on_page}
        pictures = [picture for picture in pictures if picture.name not in left_out]
        figures = [*pictures, flow_figure(self.view, self.flows, notes)]
        citation = self.paper.cite if self.paper else ""
        self.tables = Numbering(tables | {table.name: table for table in own}, citation)
        self.figures = Numbering({figure.name: figure for figure in figures}, citation)

    def written(self) -> Document:
        self._opening()
        place_of_abbreviations = len(self.document.blocks)
        self._section("Introduction", Gap("give the background, the intended use and the aims."))
        self._methods()
        self._section("Results")
        self._numbered_results()  # first, so that a paper's tables keep their numbers
        self._participants()
        self._results()
        self._further_material()
        checklist, open_items = self._checklist()
        self._closing(checklist)
        if abbreviations := spell_out(escape(self.document.text())):
            self.document.blocks.insert(
                place_of_abbreviations, [f"Abbreviations: {abbreviations}."]
            )
        self._supplement(checklist, open_items)
        return self.document

    def _section(self, heading: str, *parts: str | Gap, level: int = 1) -> None:
        self.document.blocks.append(Heading(heading, level))
        self._paragraph(*parts)

    def _paragraph(self, *parts: str | Gap, citing: Sequence[Exhibit] = ()) -> None:
        """Add sentences and gaps, and then any of the exhibits that have not yet appeared."""
        paragraph: Paragraph = []
        if citing:
            paragraph = _with_references(" ".join(p for p in parts if isinstance(p, str)), citing)
            parts = tuple(part for part in parts if isinstance(part, Gap))
        for part in parts:
            paragraph += [" ", part] if paragraph else [part]
        if paragraph:
            self.document.blocks.append(paragraph)
        self._place(exhibit for exhibit in citing if not exhibit.in_supplement)

    def _place(self, exhibits: Iterable[Exhibit]) -> None:
        blocks = self.document.blocks
        blocks += [exhibit for exhibit in exhibits if exhibit not in blocks]

    def _exhibits(self, tables: Iterable[str], figures: Iterable[str] = ()) -> list[Exhibit]:
        return self.tables.number(tables) + self.figures.number(figures)

    def _opening(self) -> None:
        self._paragraph(Gap("adapt the title, and add the authors and their affiliations."))
        self._paragraph(
            f"This draft was written by glucli from the record of one run. {DISCLAIMER}"
        )
        self._section("Abstract", Gap("summarise the aims, methods, results and conclusions."))

    def _methods(self) -> None:
        self._section("Methods")
        view = self.view
        sections = {name: list(texts) for name, texts in self.methods.sections.items()}
        sections[methods.DATA] += sentences.data_sources(view)
        sections[methods.PREPARATION] += sentences.dropped_rows(view)
        sections[methods.DESIGN].insert(0, sentences.outcome(view))
        sections[methods.MODELS].insert(1, sentences.model_descriptions(view))
        for name, texts in sections.items():
            gaps = [Gap(_METHODS_GAPS[name])] if name in _METHODS_GAPS else []
            self._section(name, level=2)
            if name != methods.MODELS:
                self._paragraph(*texts, *gaps)
                continue
            gaps += [
                Gap(f"describe {view.plain_name(label)}: its inputs, structure and training.")
                for label, model in view.study.models.items()
                if not model.built_in
            ]
            settings = self.tables.number(["settings"], in_supplement=True)
            opening = filter(None, texts[:2])
            self._paragraph(*opening, "The supplement gives the settings.", citing=settings)
            self._paragraph(*texts[2:], *gaps)

    def _numbered_results(self) -> None:
        """Add the verdict on a paper's claim, and whatever has a number in its title."""
        tables, figures = (
            [name for name, item in numbering.available.items() if NUMBERED_TITLE.match(item.title)]
            for numbering in (self.tables, self.figures)
        )
        if self.paper and (claim := self.summary.claim):
            self._section(f"Replication of {self.paper.cite}", level=2)
            verdict, *details = [text for text in claim.found if text != self.paper.real_data] or [
                ""
            ]
            uncited = [] if citations_in(self.paper.cite) else [Gap(f"cite {self.paper.cite}")]
            self._paragraph(
                f"We tested this claim ({self.paper.cite}): {self.paper.claimed}",
                verdict.replace("This run", "This study"),
                *details,
                *uncited,
                citing=self._exhibits([], ["claim"]),
            )
        if exhibits := self._exhibits(tables, figures):
            subject = "the paper's analyses on our data" if self.paper else "the main analyses"
            self._paragraph(f"We report {subject} first.", _DESCRIBE, citing=exhibits)

    def _participants(self) -> None:
        self._section("Participants", level=2)
        exhibits = self._exhibits([], ["flow"]) + self.tables.number(["flow"], in_supplement=True)
        unrecorded = Gap("add any people who were left out, as this run did not count them.")
        gaps = [] if flow.counts_everyone(self.view) else [unrecorded]
        self._paragraph(*flow.flow_sentences(self.flows), *gaps, citing=exhibits)
        self._paragraph(
            sentences.cohort_summary(self.view),
            Gap("add age, sex, type and duration of diabetes, HbA1c and therapy, where missing."),
            citing=self._exhibits(["participants"]),
        )

    def _results(self) -> None:
        summary, tables = self.summary, self.tables.available
        self._section("Forecast accuracy", level=2)
        exhibits = self._exhibits(["main"], [] if self.paper else ["finding"])
        errors = sentences.errors_with_intervals(self.view)
        self._paragraph(*summary.accuracy_finding, *errors, citing=exhibits)
        if exhibits := self._exhibits(["clinical"], [] if self.paper else ["error_grids"]):
            self._paragraph(*sentences.clinical_accuracy(self.view), citing=exhibits)
        if summary.hypoglycaemia_finding:
            self._hypoglycaemia()
        designs = [name for name in _DESIGNS if name in tables]
        if designs or summary.subgroup_findings:
            topics = listed([_DESIGNS[name] for name in designs]) or "further analyses"
            self._section(topics.capitalize(), level=2)
            of_design = design_findings(self.view)
            others = [text for text in summary.subgroup_findings if text not in of_design]
            for findings, names in (
                (of_design, ["validation", "personalisation"]),
                (others, ["subgroups", "inputs"]),
                ([], ["extra_metrics"]),
            ):
                exhibits = self._exhibits(names)
                gaps = [_DESCRIBE] if exhibits and not findings else []
                self._paragraph(*findings, *gaps, citing=exhibits)
        unfolded = [
            [
                name
                for name, item in kind.available.items()
                if item.in_view and name not in kind.exhibits
            ]
            for kind in (self.tables, self.figures)
        ]
        if not self.paper and (exhibits := self._exhibits(*unfolded)):
            self._section("Further results", level=2)
            self._paragraph(_DESCRIBE, citing=exhibits)

    def _hypoglycaemia(self) -> None:
        """Add a paragraph each on the ranking, the alarms and the point forecasts."""
        self._section(methods.EVENTS, level=2)
        ranking, *others = self.summary.hypoglycaemia_finding
        alarms = [text for text in alarm_finding(self.view) if text in others]
        curves = ["discrimination"] if asks_for_alarms(self.view) else []
        figures = curves if alarms else [*curves, "warnings"]
        self._paragraph(ranking, citing=self._exhibits(["warnings", *curves], figures))
        if alarms:
            self._paragraph(*alarms, citing=self._exhibits(["alarms"], ["warnings"]))
        if warnings := others[len(alarms) :]:
            self._paragraph(*warnings, citing=self.tables.number(["in_lows"], in_supplement=True))

    def _further_material(self) -> None:
        """Number and cite whatever the text has not, since a journal wants everything cited."""
        exhibits = []
        for kind in (self.tables, self.figures):
            names = [name for name in kind.available if name not in kind.exhibits]
            exhibits += kind.number(names, in_supplement=True)
        self._paragraph("The supplement has further results.", citing=exhibits)

    def _checklist(self) -> tuple[Exhibit, Gap]:
        table, gap = tripod.checklist(self.view, self.methods.sections, self.tables.exhibits)
        n_tables = sum(exhibit.in_supplement for exhibit in self.tables.exhibits.values())
        return Exhibit(table, n_tables + 1, in_supplement=True), gap

    def _closing(self, checklist: Exhibit) -> None:
        view = self.view
        self._section("Discussion", Gap("interpret the results, and set them beside earlier work."))
        limitations: list[str] = []
        if any(map(view.looks_ahead, view.study.models)):
            limitations.append(f"Models marked {LOOK_AHEAD} used future data (data leakage).")
        if view.study.data.simulated:
            limitations.append("The data were simulated, and are not evidence about real people.")
        gap = Gap("discuss bias, the size of the study, and to whom the results apply.")
        self._section("Limitations", *limitations, gap, level=2)
        # Caveats speak to the author too, as in "Check for data leakage".
        for warning in [*self.summary.notes, *view.run_warnings]:
            if _PRIVATE.search(warning):
                warning = "It may name a file or a date, so read it on the run's page."
            self._paragraph(Gap(f"report or resolve this warning from the run. {warning}"))
        self._section("Declarations")
        for heading, request in _DECLARATIONS.items():
            self._section(heading, Gap(request), level=2)
        gap = Gap("say how others can obtain the data, and on what terms.")
        self._section("Data availability", *methods.data_credits(view), gap, level=2)
        self._section("Reporting guideline", level=2)
        self._paragraph(
            "The supplement lists the items of the TRIPOD+AI statement (Collins et al. 2024) that "
            "are reported.",
            citing=[checklist],
        )
        self.document.blocks.append(ReferenceList())

    def _supplement(self, checklist: Exhibit, open_items: Gap) -> None:
        self.document.blocks.append(Heading("Supplementary material", new_page=True))
        if not self.view.study.data.credit and not self.view.study.data.simulated:
            self._paragraph(Gap("check that no id in a table or figure can identify a person."))
        self._section("Pairwise comparisons", *self.summary.finding, level=2)
        for heading, kind in (("Tables", self.tables), ("Figures", self.figures)):
            if exhibits := [exhibit for exhibit in kind.exhibits.values() if exhibit.in_supplement]:
                self._section(heading, level=2)
                self._place(exhibits)
        self.document.blocks += [Heading("TRIPOD+AI checklist", 2, new_page=True), checklist]
        self._paragraph(open_items)


def _page_tables(tables: Sequence[Table]) -> Iterator[tuple[str, Table]]:
    """Yield the page's tables by name, with a paper's published ones as tables of their own."""
    for table in tables:
        name = original_name(table.name)
        is_in_participants = name in ("cohort", "development_cohort") and not table.in_view
        if is_in_participants or not is_shown(name, table):
            continue
        yield name, replace(table, published=None, note=_ABOUT_CSV_FILE.sub("", table.note))
        if table.published:
            yield f"{name}-published", replace(table.published, name=f"{table.name}-published")


def _with_references(text: str, exhibits: Sequence[Exhibit]) -> Paragraph:
    """End a text with references to exhibits, inside its last brackets if it ends with some."""
    references: Paragraph = []
    for _, group in groupby(exhibits, lambda exhibit: (exhibit.noun, exhibit.in_supplement)):
        first, *others = group
        if len(others) > 1 and others[-1].count - first.count == len(others):
            references += [", ", first, " to ", others[-1]]
        else:
            references += [part for exhibit in (first, *others) for part in (", ", exhibit)]
    del references[0]
    if not text:
        return ["See ", *references, "."]
    opening = f"{text[:-2]}; " if text.endswith(").") else f"{text.removesuffix('.')} ("
    return [opening, *references, ")."]
