"""Builds the tables and figures that a run's config asks for, and those that it has by default."""

import importlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from glucli.config.report import Item, Report
from glucli.errors import SettingError, suggest
from glucli.report import figures, tables
from glucli.report.event_selection import asks_for_alarms
from glucli.report.paper_tables import load_paper, paper_files, printed_table
from glucli.report.table import COMPARATOR, EPISODE, MODEL, Table
from glucli.report.tables.every_page import SAMPLE_SIZE_SENTENCE
from glucli.report.tables.terms import EPISODE_NAMES
from glucli.report.text.claim import contests
from glucli.report.text.finding import leading_views
from glucli.report.view import AbsentModelsError, NotApplicableError, View
from glucli.report.wording import ORIGINS

# The page has a place for each of these, whatever else the config lists.
_PAGE_PARTS = {*tables.ON_THE_PAGE, "claim", "finding", "daily_profile", "examples"}


@dataclass(frozen=True)
class Picture:
    """A rendered figure."""

    name: str
    title: str
    caption: str
    files: dict[str, bytes]
    """The content of each image file, by extension."""
    in_view: bool = False
    preview: bytes = b""

    @property
    def on_page(self) -> bytes:
        return self.preview or self.files["png"]


def check_report(report: Report) -> None:
    """Reject unknown kinds, papers and published tables before any model is fitted."""
    papers = paper_files()
    if report.paper and report.paper not in papers:
        raise SettingError("report.paper", f"no such paper. {suggest(report.paper, papers)}")
    published = load_paper(papers[report.paper]).tables if report.paper else {}
    sections = (
        ("tables", report.tables, tables.TABLES),
        ("figures", report.figures, figures.FIGURES),
    )
    for section, entries, kinds in sections:
        for index, entry in enumerate(entries):
            key = f"report.{section}.{index}"
            if entry.kind not in kinds:
                raise SettingError(key, f"there is no '{entry.kind}'. {suggest(entry.kind, kinds)}")
            if entry.published and entry.published not in published:
                hint = suggest(entry.published, published) if published else "Set report.paper."
                raise SettingError(f"{key}.published", f"no such published table. {hint}")


def _default_entries(listed: Sequence[Item], default_kinds: Sequence[str]) -> list[Item]:
    """Return an entry for each default kind that the listed entries do not already cover."""
    covered = {entry.name for entry in listed}
    covered |= {
        entry.kind for entry in listed if not entry.models and entry.kind not in _PAGE_PARTS
    }
    return [Item(kind=kind) for kind in default_kinds if kind not in covered]


def _optional_entries(view: View, listed: Sequence[Item], kinds: Sequence[str]) -> list[Item]:
    """Return entries for the unlisted kinds that are made wherever they apply.

    A paper's page has event prediction only if its config lists it.
    """
    if view.settings.paper and not asks_for_alarms(view):
        kinds = [kind for kind in kinds if kind not in tables.OF_EVENTS]
    listed_names = {entry.name for entry in listed}
    return [Item(kind=kind) for kind in kinds if kind not in listed_names]


def _note_omission(noun: str, entry: Item, reason: NotApplicableError, left_out: list[str]) -> None:
    if not isinstance(reason, AbsentModelsError):  # whoever dropped the model knows why
        left_out.append(f"{noun} {entry.name} is left out: {reason}.")


def _under_original_name(entry: Item) -> Item:
    return entry.model_copy(update={"kind": tables.original_name(entry.kind)})


def _table_entries(view: View, for_page: bool) -> tuple[list[Item], list[Item]]:
    """Return the tables whose omission needs a note, and those that are made where they apply."""
    default_kinds, optional_kinds = [*tables.ALWAYS], [*tables.WHERE_ASKED]
    # If these cannot be made, a note says what the config lacks.
    models = [model for variant in view.variants() for model in variant.study.models.values()]
    if any(model.personalisation for model in models):
        default_kinds.append("personalisation")
    if any(set(model.withheld) - set(model.settings.get("without_inputs", ())) for model in models):
        default_kinds.append("inputs")
    if asks_for_alarms(view):
        default_kinds += tables.OF_ALARMS
    if for_page:
        default_kinds += tables.ON_THE_PAGE
        optional_kinds += tables.WHERE_THEY_APPLY
    # A table that is listed under its standard name must not be added again under the original.
    listed = [_under_original_name(entry) for entry in view.settings.tables]
    defaults = _default_entries(listed, default_kinds)
    if view.sweep_key and for_page and not any(entry.kind == "sweep" for entry in listed):
        defaults.append(Item(kind="sweep", folded=False))
    optional = _optional_entries(view, listed + defaults, optional_kinds)
    return [*view.settings.tables, *defaults], optional


def build_tables(view: View, left_out: list[str], for_page: bool = False) -> list[Table]:
    """Build a run's tables, and add a note to `left_out` for each that cannot be made."""
    required, optional = _table_entries(view, for_page)
    built = []
    for entry in required + optional:
        entry_view = replace(view, item=entry)
        try:
            is_main_only = entry in optional and entry.kind not in ("validation", "extra_metrics")
            if entry.kind in tables.ON_THE_PAGE or is_main_only:
                table = _with_model_names(_table_of_main_results(entry_view), view)
            elif view.sweep_key and entry.kind != "sweep":
                table = _table_over_sweep(entry_view)
            else:
                table = _with_model_names(_build_table(entry_view), view)
        except NotApplicableError as reason:
            if entry not in optional:
                _note_omission("Table", entry, reason, left_out)
            continue
        table.name = entry.name
        table.title = _marked_if_simulated(entry.title or table.title, view)
        table.note = " ".join(filter(None, [table.note, entry_view.repeats_note(), entry.note]))
        table.in_view = entry.in_view
        table.on_page = entry.on_page
        if entry.published:
            table.published = printed_table(view, entry.published)
        _add_provenance_columns(table, view)
        table.drop_blanks()
        built.append(table)
    return built


def _table_of_main_results(view: View) -> Table:
    """Build a table for the sweep value and the forecast origins that the finding is about."""
    if view.item.kind == "cohort":
        return _build_table(view)
    if view.item.kind not in tables.ON_THE_PAGE:
        return _build_table(view.leading())
    by_origins = {subview.origins: _build_table(subview) for subview in leading_views(view)}
    first_origins = next(iter(by_origins))
    table = by_origins[first_origins]
    if len(by_origins) > 1:
        table = _stacked(by_origins, "into", EPISODE)
        table.layout = table.text().replace({EPISODE: EPISODE_NAMES})
        # The note was written for the first kind of episode alone.
        note = SAMPLE_SIZE_SENTENCE.sub("", table.note)
        table.note = note.replace(ORIGINS[first_origins], ORIGINS["episodes"])
        table.note += " Each kind of episode is scored separately."
    if view.sweep_key:
        table.note += _sweep_value_sentence(view.leading())
    return table


def _sweep_value_sentence(view: View) -> str:
    return f" Results are shown with {view.sweep_key} at {view.variant_name}."


def _with_model_names(table: Table, view: View) -> Table:
    """Show readers the models' names in place of their labels, in cells and in headings."""
    names = {view.label(model): view.name(model) for model in view.study.models}
    text = table.text()
    for index, heading in enumerate(text.columns):
        if heading in (MODEL, COMPARATOR):
            text.isetitem(index, [names.get(cell, cell) for cell in text.iloc[:, index]])
    return replace(table, layout=text.rename(columns=names))


def _add_provenance_columns(table: Table, view: View) -> None:
    """Add the glucose unit, the data set and any unchecked models to the CSV file."""
    if table.has_glucose:
        table.frame = table.frame.assign(unit=view.unit)
    if view.sweep_key and "sweep" in table.frame:
        data_names = {variant.variant: variant.study.data.name for variant in view.variants()}
        table.frame = table.frame.assign(data=table.frame["sweep"].map(data_names))
    else:
        table.frame = table.frame.assign(data=view.study.data.name)
    unchecked = [
        variant.label(label)
        for variant in view.variants()
        for label, model in variant.study.models.items()
        if model.unchecked
    ]
    if unchecked and "model" in table.frame:
        table.frame["look_ahead_unchecked"] = table.frame["model"].isin(unchecked)


def _build_table(view: View) -> Table:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a statistic of too few data is blank
        table = tables.TABLES[view.item.kind](view)
    if table.frame.empty:
        raise NotApplicableError("it applies to none of this run's models or series")
    table.layout = table.text()
    return table


def _table_over_sweep(view: View) -> Table:
    """Stack the tables of all the sweep's values for which the table can be made."""
    by_value, reasons = {}, []
    for variant in view.variants():
        try:
            by_value[variant.variant] = _with_model_names(_build_table(variant), variant)
        except NotApplicableError as reason:
            reasons.append(reason)
    if not by_value:
        raise reasons[0]
    table = _stacked(by_value, "sweep", view.sweep_key)
    names = {variant.variant: variant.variant_name for variant in view.variants()}
    table.layout = table.text()
    table.layout.isetitem(0, table.layout.iloc[:, 0].map(names).to_numpy())
    described_value = view.variant if view.variant in by_value else next(iter(by_value))
    table.note = by_value[described_value].note
    if len({part.note for part in by_value.values()}) > 1:
        name = names[described_value]
        table.note += f" This note describes the rows with {view.sweep_key} at {name}."
    return table


def _stacked(parts: Mapping[Any, Table], column: str, heading: str) -> Table:
    """Concatenate tables, with their keys in a new first column."""

    def stack(frames: list[pd.DataFrame], name: str) -> pd.DataFrame:
        stacked = pd.concat(frames, keys=parts, names=[name, None])
        return stacked.reset_index(name, allow_duplicates=True)

    return replace(
        next(iter(parts.values())),
        frame=stack([part.frame for part in parts.values()], column),
        layout=stack([part.text() for part in parts.values()], heading),
    )


def _marked_if_simulated(title: str, view: View) -> str:
    is_simulated = {variant.study.data.simulated for variant in view.variants()}
    if len(is_simulated) > 1:
        return f"{title} (some values of the sweep are simulated data)"
    return f"{title} (simulated data)" if view.study.data.simulated else title


def figure_items(view: View) -> list[Item]:
    """Return the figures that the config lists, followed by the default ones."""
    claim_figure = ["claim"] if contests(view.leading()) else []
    listed, sweep_figure = view.settings.figures, ["sweep"] if view.sweep_key else []
    return [*listed, *_default_entries(listed, [*claim_figure, *figures.ALWAYS, *sweep_figure])]


def build_figures(
    view: View, left_out: list[str], items: Sequence[Item] | None = None
) -> list[Picture]:
    """Draw `items`, or by default all of a run's figures. Omissions are noted in `left_out`."""
    view = view.leading()
    required, optional = items, []
    if required is None:
        required = figure_items(view)
        optional = _optional_entries(view, required, figures.WHERE_THEY_APPLY)
    pictures = []
    for entry in [*required, *optional]:
        try:
            pictures.append(_build_figure(replace(view, item=entry), left_out))
        except NotApplicableError as reason:
            if entry not in optional:
                _note_omission("Figure", entry, reason, left_out)
    return pictures


def _build_figure(view: View, left_out: list[str]) -> Picture:
    from glucli.report.figures.saving import render, styled

    entry = view.item
    module, _, function = figures.FIGURES[entry.kind].partition(":")
    draw = getattr(importlib.import_module(f"{figures.__name__}.{module}"), function)
    with styled(view.settings.figure_style, left_out):
        drawing = draw(view).with_title_in_caption()
        files, preview = render(drawing.figure, view.study.data.simulated, left_out)
    caption = drawing.caption
    if view.sweep_key and entry.kind not in ("sweep", "daily_profile"):
        caption += _sweep_value_sentence(view)
    title = _marked_if_simulated(entry.title or drawing.title, view)
    caption = " ".join(filter(None, [caption, view.repeats_note(), entry.note]))
    return Picture(entry.name, title, caption, files, entry.in_view, preview)
