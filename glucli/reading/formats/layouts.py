"""Reads the layouts in layouts.yaml, which are only headers and units."""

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
from glucli.reading.rows.glucose_values import take_glucose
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
from glucli.reading.rows.treatment_rows import add_amounts, add_up_meals, amounts_in, take_amounts
from glucli.settings import Settings, one_or_many
from glucli.units import unit_named_in

Spellings = Annotated[list[str], one_or_many(str)]
"""Of one header or value. Case, spaces and punctuation do not count, and * is anything."""
Where = dict[str, Spellings]
Shared = Literal["glucose", "carbs", "bolus", "long_acting"]
"""What may have its column in common with other kinds of row."""
_AMOUNTS = ("glucose", "carbs", "bolus", "extended", "long_acting", "basal")
_DATE_IN = {"day-first": "31/12/2000", "month-first": "12/31/2000"}


class TableLayout(Settings):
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
    carbs: Spellings = []
    bolus: Spellings = []
    extended: Spellings = []
    extended_part: Spellings = []
    extended_duration: Spellings = []
    long_acting: Spellings = []
    basal: Spellings = []
    duration: Spellings = []
    units: dict[Literal["glucose", "carbs", "bolus", "basal", "duration"], str] = {}
    only: Where = {}
    never: Where = {}
    when: dict[Shared, Where] = {}
    suspended: Where = {}
    rows_are_items: bool = False
    continues_in: str = ""
    ignore: dict[str, Spellings] = {}
    unread: str = ""
    warning: str = ""

    @model_validator(mode="after")
    def _known_units(self) -> TableLayout:
        for role, unit in self.units.items():
            own = {"glucose": unit_named_in(unit), "duration": unit in ("min", "ms")}
            if not own.get(role, amounts.suits(role, key(unit))):
                raise ValueError(f"'{unit}' is no unit of {role}")
        return self

    def fits(self, table: Candidate) -> bool:
        header = table.header
        needed = [self.time, self.date, self.study_day, self.subject, *self.has]
        if not all(_places(header, spellings) for spellings in needed if spellings):
            return False
        if self.sheet and not _places([table.sheet_name], self.sheet):
            return False
        if self.beside_sheet and not _places(table.sheet_names, self.beside_sheet):
            return False
        main = self.glucose or [name for role in _AMOUNTS for name in getattr(self, role)]
        return bool(self.unread or _places(header, main))


class Layout(Settings):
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
    fitting = (
        (layout, own) for layout in all_layouts() for own in layout.tables if own.fits(table)
    )
    return next(fitting, None)


@cache
def _pattern(spelling: str) -> str:
    return ".*".join(re.escape(key(part)) for part in spelling.split("*"))


def _places(header: Row, spellings: Sequence[str]) -> list[int]:
    return positions_in(header, *map(_pattern, spellings))


def read(sheet: Sheet, layout: Layout, table: TableLayout, log: Log) -> None:
    log.format, log.table.private = layout.format, layout.private
    if table.unread:
        log.leave(table.unread)
        return
    log.table.one_of_several = fnmatch(sheet.source.path.name.lower(), table.continues_in)
    reader = _Reader(sheet, table, log)
    reader.read_rows(_DATE_IN.get(layout.usual_date_order or ""))
    known = {
        sheet.peek(place).header: reason
        for reason, spellings in table.ignore.items()
        for spelling in spellings
        for place in _places(sheet.header, [spelling])
    }
    unused.list_columns(log, sheet.unused(), known)
    wanted = [role for role in ("carbs", "bolus", "basal") if getattr(table, role)]
    missing = [role for role in wanted if not _places(sheet.header, getattr(table, role))]
    if missing and sheet.unused():
        log.warnings.append(
            f"A {layout.format} table lacks its usual column of {' and '.join(missing)}. If one of "
            "its unread columns is that, give it the header that the export had."
        )
    if table.warning:
        log.warnings.append(table.warning)


class _Reader:
    def __init__(self, sheet: Sheet, table: TableLayout, log: Log) -> None:
        self.sheet, self.table, self.log = sheet, table, log

    def column(self, spellings: Sequence[str]) -> Column | None:
        return self.sheet.find(*map(_pattern, spellings))

    def marked(self, where: Where, otherwise: bool) -> Flags:
        """Rows with one of the values in one of the columns. Without such columns, `otherwise`."""
        found = [
            column.matches("|".join(map(_pattern, values)))
            for header, values in where.items()
            if (column := self.column([header])) is not None
        ]
        return np.logical_or.reduce(found) if found else np.full(len(self.sheet.lines), otherwise)

    def unit(self, role: str, column: Column) -> str:
        units: dict[str, str] = {str(name): unit for name, unit in self.table.units.items()}
        unit = key(units.get(role, "")) or amounts.unit_in(column.header)
        return unit if amounts.suits(role, unit) else ""

    def minutes(self, spellings: Sequence[str]) -> Floats | None:
        column = self.column(spellings)
        per_minute = 60_000 if self.table.units.get("duration") == "ms" else 1
        return None if column is None else column.numbers() / per_minute

    def read_rows(self, usual_date: str | None) -> None:
        table, log = self.table, self.log
        columns = {role: self.column(getattr(table, role)) for role in _AMOUNTS}
        suspended = self.marked(table.suspended, False)
        filled = any_filled(*columns.values()) | suspended
        rows = filled & self.marked(table.only, True) & ~self.marked(table.never, False)
        log.drop("rows of another kind, or deleted", filled & ~rows)
        if table.glucose:
            log.drop("no glucose value", ~filled)
        self._date(rows, usual_date)
        ids = self.column(table.subject)
        if not (table.subject or log.table.private):  # several people's tables, joined by hand
            ids = self.column([log.options.columns.get("subject", "id"), "subject", "patient"])
        if ids is not None:
            attribute_rows(log, ids)
        if (glucose := columns["glucose"]) is not None:
            unit = unit_named_in(table.units.get("glucose", ""))
            units = self.column(table.unit_column)
            sensor, counter = glucose.filled & self.rows_of("glucose"), self.column(table.counter)
            log.drop("rows of another kind, or deleted", rows & glucose.filled & ~sensor)
            seconds = None if counter is None else counter.numbers(strict=False)
            take_glucose(
                log,
                glucose,
                sensor,
                unit=unit,
                units=units,
                counter=seconds,
                low_high=table.low_high,
            )
        if (kinds := self.column(table.kinds)) is not None:
            taken = np.logical_or.reduce([~kinds.filled, *map(self.rows_of, table.when)])
            unused.list_records(log, kinds, ~taken, "glucli reads no amounts from such rows.")
        if (carbs := columns["carbs"]) is not None:
            amounts.take_carbs(log, carbs, self.unit("carbs", carbs), self.rows_of("carbs"))
        if table.rows_are_items:
            add_up_meals(log)
        self._take_boluses(columns["bolus"], columns["extended"])
        take_amounts(log, "long_acting", columns["long_acting"], self.rows_of("long_acting"))
        if (basal := columns["basal"]) is not None:
            minutes = self.minutes(table.duration)
            amounts.take_basal(log, basal, self.unit("basal", basal), ~suspended, minutes)
            add_amounts(log, "basal" if minutes is None else "temp_basal", 0.0, suspended, minutes)

    def rows_of(self, role: Shared) -> Flags:
        return self.marked(self.table.when.get(role, {}), role not in self.table.when)

    def _date(self, rows: Flags, usual_date: str | None) -> None:
        table, log = self.table, self.log
        time, date, days = map(self.column, (table.time, table.date, table.study_day))
        assert time is not None
        hints = [*self.sheet.dates_in_titles(), *([usual_date] if usual_date else [])]
        if days is not None:
            rows = having_time(log, time, having_time(log, days, rows))
            use_stamps(log, study_times(days.where(rows), time.where(rows)), rows)
        elif date is not None:
            date_rows(log, date, rows, clock=time, hints=hints)
        else:
            date_rows(log, _without_zone(time) if table.utc else time, rows, hints=hints)
        if table.utc:
            declare_utc(log)
        if (local := self.column(table.local_time)) is not None:
            use_local_clock(log, local)

    def _take_boluses(self, bolus: Column | None, extended: Column | None) -> None:
        log, minutes = self.log, self.minutes(self.table.extended_duration)
        part = self.column(self.table.extended_part)
        if bolus is not None:
            doses = amounts_in(log, bolus, self.rows_of("bolus"))
            doses *= amounts.units_in(log, bolus, self.unit("bolus", bolus))
            later = np.zeros(len(doses)) if part is None else np.nan_to_num(amounts_in(log, part))
            later = np.minimum(later, doses)
            add_amounts(log, "bolus", doses - later, doses > later)
            add_amounts(log, "bolus", later, later > 0, minutes)
        take_amounts(log, "bolus", extended, minutes=minutes)


def _without_zone(times: Column) -> Column:
    """Some records of one file say Z and others do not, though all are UTC."""
    return replace(times, cells=pc.replace_substring_regex(times.cells, r"(Z|[+-]00:?00)$", ""))
