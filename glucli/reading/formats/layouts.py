"""Reads the formats in layouts.yaml, which need only their headers and units described.

docs/reference/layouts.md explains each key of a layout.
"""

# ruff: noqa: RUF012

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pyarrow.compute as pc
import yaml
from pydantic import model_validator

from glucli.numerics.jit import Flags, Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Candidate, Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import study_times
from glucli.reading.options import DateOrder
from glucli.reading.rows import amounts, unused
from glucli.reading.rows.glucose_values import drop_error_markers, take_glucose
from glucli.reading.rows.injections import add_doses
from glucli.reading.rows.row_counts import rule_out
from glucli.reading.rows.row_labels import (
    any_filled,
    attribute_rows,
    date_rows,
    declare_utc,
    having_time,
    use_local_clock,
    use_stamps,
)
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import (
    Kind,
    add_amounts,
    add_up_meals,
    amounts_in,
    take_amounts,
)
from glucli.settings import Settings, one_or_many
from glucli.units import unit_named_in

Spellings = Annotated[list[str], one_or_many(str)]
"""The spellings of a header or value. Case, spaces and punctuation are ignored; * is a wildcard."""
Where = dict[str, Spellings]
"""Selects rows: each header is mapped to the values that select a row."""
SharedRole = Literal["glucose", "carbs", "bolus", "long_acting"]
"""The roles that can share one column, in which case `when` selects the rows of each."""
_VALUE_ROLES = ("glucose", "carbs", "bolus", "extended", "long_acting", "basal")
_EXAMPLE_DATES = {"day-first": "31/12/2000", "month-first": "12/31/2000"}


class TableLayout(Settings):
    """The headers and units of one kind of table in a format."""

    time: Spellings
    date: Spellings = []
    study_day: Spellings = []
    local_time: Spellings = []
    utc: bool = False
    counter: Spellings = []
    kinds: Spellings = []
    subject: Spellings = []
    has: list[Spellings] = []
    sheet: Spellings = []
    beside_sheet: Spellings = []
    glucose: Spellings = []
    unit_column: Spellings = []
    low_high: list[float] = []
    error_marker: float | None = None
    carbs: Spellings = []
    meals: Where = {}
    bolus: Spellings = []
    extended: Spellings = []
    extended_part: Spellings = []
    extended_duration: Spellings = []
    long_acting: Spellings = []
    notes: Spellings = []
    basal: Spellings = []
    duration: Spellings = []
    units: dict[Literal["glucose", "carbs", "bolus", "basal", "duration"], str] = {}
    only: Where = {}
    never: Where = {}
    when: dict[SharedRole, Where] = {}
    suspended: Where = {}
    rows_are_items: bool = False
    continues_in: str = ""
    ignore: dict[str, Spellings] = {}
    unread: str = ""
    warning: str = ""

    @model_validator(mode="after")
    def _check_units(self) -> TableLayout:
        for role, unit in self.units.items():
            if role == "glucose":
                is_valid = bool(unit_named_in(unit))
            elif role == "duration":
                is_valid = unit in ("min", "ms")
            else:
                is_valid = amounts.is_valid_unit(role, key(unit))
            if not is_valid:
                raise ValueError(f"'{unit}' is not a valid unit for {role}")
        return self

    def fits(self, table: Candidate) -> bool:
        header = table.header
        required = [self.time, self.date, self.study_day, self.subject, *self.has]
        if not all(_positions(header, spellings) for spellings in required if spellings):
            return False
        if self.sheet and not _positions([table.sheet_name], self.sheet):
            return False
        if self.beside_sheet and not _positions(table.sheet_names, self.beside_sheet):
            return False
        value_headers = self.glucose or [
            name for role in _VALUE_ROLES for name in getattr(self, role)
        ]
        return bool(self.unread or _positions(header, value_headers))


class Layout(Settings):
    """A file format, which consists of one or more kinds of table."""

    format: str
    private: bool = True
    usual_date_order: DateOrder | None = None
    tables: list[TableLayout]


@cache
def all_layouts() -> list[Layout]:
    text = Path(__file__).with_suffix(".yaml").read_text("utf-8")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return [Layout.model_validate(entry) for entry in yaml.load(text, loader)]


def find(table: Candidate) -> tuple[Layout, TableLayout] | None:
    """Return the first format and table layout that fit a header, if any do."""
    for layout in all_layouts():
        for table_layout in layout.tables:
            if table_layout.fits(table):
                return layout, table_layout
    return None


@cache
def _pattern(spelling: str) -> str:
    return ".*".join(re.escape(key(part)) for part in spelling.split("*"))


def _positions(header: Row, spellings: Sequence[str]) -> list[int]:
    return positions_in(header, *map(_pattern, spellings))


def read(sheet: Sheet, layout: Layout, table: TableLayout, log: Log) -> None:
    log.format, log.table.private = layout.format, layout.private
    if table.unread:
        log.leave(table.unread)
        return
    log.table.one_of_several = fnmatch(sheet.source.path.name.lower(), table.continues_in)
    _TableReader(sheet, table, log).read(_EXAMPLE_DATES.get(layout.usual_date_order or ""))
    ignored_headers = {
        sheet.peek(position).header: reason
        for reason, spellings in table.ignore.items()
        for spelling in spellings
        for position in _positions(sheet.header, [spelling])
    }
    unused.list_columns(log, sheet.unused(), ignored_headers)
    expected = [role for role in ("carbs", "bolus", "basal") if getattr(table, role)]
    missing = [role for role in expected if not _positions(sheet.header, getattr(table, role))]
    if missing and sheet.unused():
        log.warnings.append(
            f"A {layout.format} table lacks its usual {' and '.join(missing)} column. If one of "
            "the unread columns holds that, restore the header that it had in the export."
        )
    if table.warning and any((rows["kind"] == "bolus").any() for rows in log.treatments):
        log.warnings.append(table.warning)


class _TableReader:
    """Reads one sheet into a log, as a table layout describes."""

    def __init__(self, sheet: Sheet, table: TableLayout, log: Log) -> None:
        self.sheet, self.table, self.log = sheet, table, log

    def read(self, example_date: str | None) -> None:
        """Read all rows. `example_date` shows the format's usual date order."""
        table, log = self.table, self.log
        columns = {role: self._column(getattr(table, role)) for role in _VALUE_ROLES}
        is_suspended = self._rows_where(table.suspended, default=False)
        is_meal = self._rows_where(table.meals, default=False)
        is_excluded = self._rows_where(table.never, default=False)
        has_value = any_filled(*columns.values()) | is_suspended | is_meal
        rows = has_value & self._rows_where(table.only, default=True) & ~is_excluded
        log.drop("rows of another kind, or deleted", has_value & ~rows)
        if table.glucose:
            log.drop("no glucose value", ~has_value)
        self._read_times(rows, example_date)
        self._read_subjects()
        if (glucose := columns["glucose"]) is not None:
            self._read_glucose(glucose, rows)
            rule_out(log, is_excluded)
        if (kinds := self._column(table.kinds)) is not None:
            self._list_other_kinds(kinds, is_meal | is_excluded)
        add_amounts(log, "meals", np.nan, is_meal)
        if (carbs := columns["carbs"]) is not None:
            amounts.take_carbs(log, carbs, self._unit("carbs", carbs), self._rows_of("carbs"))
        if table.rows_are_items:
            add_up_meals(log)
        self._read_boluses(columns["bolus"], columns["extended"])
        take_amounts(log, "long_acting", columns["long_acting"], self._rows_of("long_acting"))
        if (basal := columns["basal"]) is not None:
            self._read_basal(basal, is_suspended)

    def _list_other_kinds(self, kinds: Column, is_known: Flags) -> None:
        is_read = np.logical_or.reduce([self._rows_of(role) for role in self.table.when])
        is_other = kinds.filled & ~is_known & np.logical_not(is_read)
        unused.list_records(self.log, kinds, is_other, "glucli reads no amounts from such rows.")
        rule_out(self.log, is_other)
        if is_other.any() and not (self.table.glucose or is_read.any()):
            self.log.warnings.append(
                f"No value of '{kinds.header}' is known to glucli, so no amounts were read. Change "
                "those that mark treatments to Carbs, Rapid-acting or Long-acting."
            )

    def _read_times(self, rows: Flags, example_date: str | None) -> None:
        table, log = self.table, self.log
        times, dates, study_days = map(self._column, (table.time, table.date, table.study_day))
        assert times is not None
        hints = self.sheet.dates_in_titles()
        if example_date:
            hints.append(example_date)
        if study_days is not None:
            rows = having_time(log, times, having_time(log, study_days, rows))
            use_stamps(log, study_times(study_days.where(rows), times.where(rows)), rows)
        elif dates is not None:
            date_rows(log, dates, rows, clock=times, hints=hints)
        else:
            date_rows(log, _without_utc_suffix(times) if table.utc else times, rows, hints=hints)
        if table.utc:
            declare_utc(log)
        if (local_times := self._column(table.local_time)) is not None:
            use_local_clock(log, local_times)

    def _read_subjects(self) -> None:
        ids = self._column(self.table.subject)
        if not (self.table.subject or self.log.table.private):
            # Researchers add an id column when they concatenate several people's tables.
            user_header = self.log.options.columns.get("subject", "id")
            ids = self._column([user_header, "subject", "patient"])
        if ids is not None:
            attribute_rows(self.log, ids)

    def _read_glucose(self, glucose: Column, rows: Flags) -> None:
        is_sensor = glucose.filled & self._rows_of("glucose")
        self.log.drop("rows of another kind, or deleted", rows & glucose.filled & ~is_sensor)
        counter = self._column(self.table.counter)
        take_glucose(
            self.log,
            glucose,
            is_sensor,
            unit=unit_named_in(self.table.units.get("glucose", "")),
            units=self._column(self.table.unit_column),
            counter=None if counter is None else counter.numbers(strict=False),
            low_high=self.table.low_high,
        )
        if self.table.error_marker:
            drop_error_markers(self.log, self.table.error_marker)

    def _read_boluses(self, bolus: Column | None, extended: Column | None) -> None:
        log = self.log
        minutes = self._durations_min(self.table.extended_duration)
        extended_part = self._column(self.table.extended_part)
        if bolus is not None:
            is_long_acting = self._rows_where(self.table.when.get("long_acting", {}), default=False)
            doses = amounts_in(log, bolus, self._rows_of("bolus") & ~is_long_acting)
            doses *= amounts.dose_factor(log, bolus, self._unit("bolus", bolus))
            extended_doses = np.zeros(len(doses))
            if extended_part is not None:
                extended_doses = np.nan_to_num(amounts_in(log, extended_part))
            extended_doses = np.minimum(extended_doses, doses)
            unstated = np.full(len(doses), np.nan)
            add_doses(log, doses - extended_doses, unstated, self._column(self.table.notes))
            add_amounts(log, "bolus", extended_doses, extended_doses > 0, minutes)
        take_amounts(log, "bolus", extended, minutes=minutes)

    def _read_basal(self, basal: Column, is_suspended: Flags) -> None:
        minutes = self._durations_min(self.table.duration)
        amounts.take_basal(self.log, basal, self._unit("basal", basal), ~is_suspended, minutes)
        kind: Kind = "basal" if minutes is None else "temp_basal"
        add_amounts(self.log, kind, 0.0, is_suspended, minutes)

    def _column(self, spellings: Sequence[str]) -> Column | None:
        return self.sheet.find(*map(_pattern, spellings))

    def _rows_where(self, selection: Where, default: bool) -> Flags:
        """Return a mask of the selected rows, or `default` everywhere if no such column exists."""
        masks = []
        for header, labels in selection.items():
            column = self._column([header])
            if column is not None:
                masks.append(column.matches("|".join(map(_pattern, labels))))
        return np.logical_or.reduce(masks) if masks else np.full(len(self.sheet.lines), default)

    def _rows_of(self, role: SharedRole) -> Flags:
        return self._rows_where(self.table.when.get(role, {}), default=role not in self.table.when)

    def _unit(self, role: Literal["carbs", "bolus", "basal"], column: Column) -> str:
        unit = key(self.table.units.get(role, "")) or amounts.unit_in(column.header)
        return unit if amounts.is_valid_unit(role, unit) else ""

    def _durations_min(self, spellings: Sequence[str]) -> Floats | None:
        column = self._column(spellings)
        per_minute = 60_000 if self.table.units.get("duration") == "ms" else 1
        return None if column is None else column.numbers() / per_minute


def _without_utc_suffix(times: Column) -> Column:
    """Remove Z or +00:00, which only some of a file's times may have although all are in UTC."""
    return replace(times, cells=pc.replace_substring_regex(times.cells, r"(Z|[+-]00:?00)$", ""))
