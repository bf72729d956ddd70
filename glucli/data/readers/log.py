"""What a reader hands on: readings and treatments in file order, not yet cleaned."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from glucli.data.files.column import Column, is_missing
from glucli.data.files.sources import Source
from glucli.data.files.text import tidy
from glucli.data.files.times import Stamps, parse_times
from glucli.data.options import ReadOptions, remedy
from glucli.data.readers.glucose_values import (
    SENSOR_LIMITS_MGDL,
    check_scale,
    factors_by_row,
    read_values,
    unit_from_values,
)
from glucli.data.recording import Recording
from glucli.data.unread import Unread
from glucli.numerics.jit import Flags, Floats
from glucli.units import MGDL_PER, Unit, unit_named_in

Kind = Literal["meals", "bolus", "long_acting", "basal", "temp_basal"]
_HIGHEST_ERROR_CODE, _HIGHEST_READING = 12, 1000
# Sensors give a reading at least every 15 minutes, and some studies keep one an hour.
METER_SPACING_MIN = 61
_ROWS_EXAMINED = 50_000
_HIGHEST_BASAL = 35  # U/h: no pump gives more


@dataclass
class Log:
    """The rows of one table. Set their times with `date`, then take columns from them."""

    source: Source
    format: str
    options: ReadOptions
    subjects: list[str] = field(default_factory=list)
    """The ids that the `subject` columns index. Empty where the file names nobody."""
    readings: pd.DataFrame | None = None
    treatments: list[pd.DataFrame] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    recordings: list[Recording] = field(default_factory=list)
    """From an export, in place of rows that need cleaning."""
    unread: list[Unread] = field(default_factory=list)
    test_starts: dict[str, np.datetime64] = field(default_factory=dict)
    part: tuple[Literal["file", "sheet", "section"], str] = ("file", "")
    """Which table of the source this is."""
    private: bool = True
    """A device's export, whose file name may be the person's."""
    one_of_several: bool = False
    """Its format spreads one person's readings over several files of a folder."""
    sheet_number: int = 1
    named_in_file: bool = False
    """It has a subject column."""
    follows_flags: bool = False
    """It is a plain table, whose columns the user can name."""
    recognised: bool = True
    alone: bool = False
    """It is the only table of a file that the user named."""
    header: Sequence[str] = ()
    order: str | None = None
    """Of day and month, where its dates showed it."""
    _rows: pd.DataFrame = field(default_factory=pd.DataFrame)

    def date(
        self,
        times: Column,
        rows: Flags,
        *,
        clock: Column | None = None,
        hints: Sequence[str] = (),
        order: str | None = None,
    ) -> None:
        """Read the times of `rows`. Other rows are never parsed, so they can hold anything."""
        rows = self.having_time(times, rows)
        if clock is not None:
            rows = self.having_time(clock, rows)
            clock = clock.where(rows)
        order = self.options.date_order or order
        stamps = parse_times(times.where(rows), order, clock, hints)
        if len(stamps.times) > 3 and not any(int(t) % 86400 for t in stamps.times.view(np.int64)):
            raise times.where(rows).error(
                0,
                "has no time of day. Add it, or if another column has it, give "
                f"{remedy('columns', 'time=NAME')}.",
            )
        self.order = stamps.order or self.order
        self.use(stamps, rows)

    def having_time(self, times: Column, rows: Flags) -> Flags:
        short = pc.less(pc.binary_length(times.cells), 10).to_numpy()  # no need to look at the rest
        empty = np.zeros(len(rows), bool)
        empty[short] = ~times.where(short).filled
        self.drop("rows without a time", rows & empty)
        return rows & ~empty

    def use(self, stamps: Stamps, rows: Flags) -> None:
        index = pd.RangeIndex(len(rows)) if rows.all() else np.flatnonzero(rows)
        self._rows = pd.DataFrame({"time": stamps.times}, index=index)
        self._rows["subject"] = np.int32(0)
        if stamps.offsets is not None:
            self._rows["offset"] = stamps.offsets

    def local_offsets(self, minutes: Column) -> None:
        """Take the local clock from a column of minutes from UTC, where it has a value."""
        if "offset" in self._rows:
            seconds = minutes.numbers(strict=False)[self._rows.index] * 60
            known = np.abs(seconds) <= 14 * 3600
            self._rows["offset"] = np.where(known, seconds, self._rows["offset"])

    def local_clock(self, clock: Column) -> None:
        """Take the local clock from a column of local times, beside times in UTC."""
        rows = self._dated(len(clock))
        if "offset" in self._rows and clock.where(rows).filled.all():
            stamps = parse_times(clock.where(rows))
            ahead = (stamps.times - self._rows["time"].to_numpy()).astype(float)
            # A receiver's two clocks drift apart by seconds, and zones by quarters of an hour.
            self._rows["offset"] = (
                np.round(ahead / 900) * 900 if stamps.offsets is None else stamps.offsets
            )

    def declare_utc(self) -> None:
        if "offset" not in self._rows:
            self._rows["offset"] = 0.0

    def attribute(self, ids: Column) -> None:
        """Give each row its person. An id on the first row alone stands for the whole file."""
        ids, self.named_in_file = ids.where(self._dated(len(ids))), True
        names = ["" if is_missing(cell) else tidy(cell) for cell in ids.distinct[0]]
        names = [re.sub(r"^(\d+)\.0$", r"\1", name) for name in names]  # ids saved as floats
        self.subjects = sorted(set(names) - {""})
        if len(self.subjects) > 1:
            ids.refuse(~ids.filled, "counts as missing. Give every row an id, other than NA.")
            place = {name: number for number, name in enumerate(self.subjects)}
            self._rows["subject"] = ids.map([place[name] for name in names], np.int32)

    def take_glucose(
        self,
        column: Column,
        rows: Flags | None = None,
        *,
        unit: Unit | None = None,
        units: Column | None = None,
        counter: Floats | None = None,
        low_high: Sequence[float] = (),
        overriding: Unit | None = None,
    ) -> None:
        """`units` gives a unit for each row, and `overriding` one that beats the header's.

        `counter` is a device's own clock, in seconds. `low_high` are the numbers that a device
        writes for Low and High.
        """
        rows = self._dated(len(column), rows)
        column = column.where(rows)
        frame = self._frame(rows)
        values, worded = read_values(column)
        stated = overriding or unit_named_in(column.header) or unit or self.options.unit
        for code, limit in zip(
            low_high if stated == "mmol/L" else (), SENSOR_LIMITS_MGDL, strict=False
        ):
            worded[values == code], values[values == code] = limit, np.nan
        if units is not None and not overriding:
            values *= factors_by_row(units.where(rows), ~np.isnan(values), self.options.unit)
        elif stated:
            values *= MGDL_PER[stated]
        elif unit_from_values(column, values) == "mmol/L":
            self.warnings.append(f"'{column.header}' states no unit; its values are mmol/L.")
            values *= MGDL_PER["mmol/L"]
        by_row = units is not None and not overriding
        self.note_stated_units(
            map(unit_named_in, units.where(rows).distinct[0]) if units and by_row else [stated]
        )
        check_scale(column, values, frame["subject"].to_numpy(), by_row=units is not None)
        is_word = ~np.isnan(worded)
        self.drop("no glucose value", np.isnan(values) & ~is_word)
        if self.options.low_high == "drop":
            self.drop("Low or High", is_word)
        elif count := int(is_word.sum()):
            values[is_word] = worded[is_word]
            self.warnings.append(f"{count} readings of Low or High stand as 40 or 400 mg/dL.")
        self.drop("error code (12 mg/dL or less)", values <= _HIGHEST_ERROR_CODE)
        self.drop("impossible value (over 1000 mg/dL)", values > _HIGHEST_READING)
        frame = frame.assign(glucose=values)
        if counter is not None:
            frame["counter"] = counter[rows]
        real = (values > _HIGHEST_ERROR_CODE) & (values <= _HIGHEST_READING)
        self.readings = frame if real.all() else frame[real]

    def note_stated_units(self, stated: Iterable[Unit | None]) -> None:
        asked = self.options.unit
        if asked and (others := set(stated) - {asked, None}):
            self.warnings.append(
                f"The unit {asked} was asked for, but a file states {others.pop()}, and that is "
                f"used. To override it, give {remedy('columns', 'glucose=NAME:' + asked)}."
            )

    def take(
        self,
        kind: Kind,
        column: Column | None,
        rows: Flags | None = None,
        minutes: Floats | None = None,
        factor: float = 1,
    ) -> None:
        """Treatments from the filled cells of `column`, lasting `minutes` if that is given."""
        if column is None:
            return
        amounts = factor * self.amounts(column, rows)
        # A rate of zero is a suspended pump. A dose of zero is no dose.
        self.add(kind, amounts, amounts >= 0 if "basal" in kind else amounts > 0, minutes)

    def amounts(self, column: Column, rows: Flags | None = None) -> Floats:
        """The numbers in those of `rows` that have a time, and NaN elsewhere."""
        rows = self._dated(len(column), rows) & column.filled
        amounts = np.full(len(column), np.nan)
        amounts[rows] = column.where(rows).numbers()
        column.refuse(amounts < 0, "is negative. Correct or empty it.")
        return amounts

    def spacing_min(self, rows: Flags) -> float:
        """The usual time from one of `rows` to the next, or NaN if there is no telling."""
        return usual_spacing_min(self._frame(self._dated(len(rows), rows)))

    def add_steps_of_basal(self, units: Floats, step_min: float) -> None:
        """Basal as the units given in each step. Where a step is missing, the rate is unknown."""
        given = self._dated(len(units), ~np.isnan(units))
        if given.any():
            self.add("basal", units * 60 / step_min, given)
            rates = self.treatments[-1].sort_values(["subject", "time"], kind="stable")
            step = pd.Timedelta(seconds=round(60 * step_min))
            last = rates[~(rates.groupby("subject")["time"].diff(-1) > -1.5 * step)]
            self.treatments.append(last.assign(time=last["time"] + step, amount=np.nan))

    def add_up_meals(self) -> None:
        """In a food log, the rows of one time are the items of one meal, even if alike in grams."""
        for place, rows in enumerate(self.treatments):
            if (rows["kind"] == "meals").all():
                totals = rows.groupby(["subject", "time"])["amount"].transform("sum", min_count=1)
                self.treatments[place] = rows.assign(amount=totals).drop_duplicates(
                    ["subject", "time"]
                )

    def add(
        self, kind: Kind, amounts: Floats | float, rows: Flags, minutes: Floats | None = None
    ) -> None:
        rows = self._dated(len(rows), rows)
        if rows.any():
            lasting = 0.0 if minutes is None else np.nan_to_num(minutes[rows]).clip(0, 7 * 1440)
            taken = np.broadcast_to(amounts, len(rows))[rows]
            if "basal" in kind and (impossible := taken > _HIGHEST_BASAL).any():
                taken = np.where(impossible, np.nan, taken)
                self.warnings.append(
                    f"{impossible.sum()} basal rates are over {_HIGHEST_BASAL} U/h, which no pump "
                    "gives, and count as unknown. Check the unit and the decimal point of the rest."
                )
            self.treatments.append(
                self._frame(rows).assign(kind=kind, amount=taken, minutes=lasting)
            )

    def leave(self, reason: str, looks_like: str = "") -> None:
        """List this whole table as unread."""
        self.unread = [Unread(str(self.source.path), *self.part, reason, looks_like)]
        self.readings, self.treatments, self.warnings, self.format = None, [], [], ""

    def leave_column(self, header: str, reason: str, looks_like: str) -> None:
        sheet = self.part[1] if self.part[0] == "sheet" else ""
        path = str(self.source.path)
        self.unread.append(Unread(path, "column", header, reason, looks_like, sheet))

    @property
    def title(self) -> str:
        """The name of its sheet, or else of its file."""
        in_sheet = self.part[0] == "sheet"
        return self.part[1].split(", from row")[0] if in_sheet else self.source.path.stem

    @property
    def has_readings(self) -> bool:
        return self.readings is not None and not self.readings.empty

    def drop(self, reason: str, rows: Flags) -> None:
        if count := int(rows.sum()):
            self.dropped[reason] += count

    def _dated(self, length: int, rows: Flags | None = None) -> Flags:
        dated = np.full(length, len(self._rows) == length)
        if len(self._rows) < length:
            dated[self._rows.index] = True
        return dated if rows is None else dated & rows

    def _frame(self, rows: Flags) -> pd.DataFrame:
        return self._rows if rows.all() else self._rows[rows[self._rows.index]]


def usual_spacing_min(rows: pd.DataFrame, quantile: float = 0.5) -> float:
    """The median time between a person's rows, or NaN if nobody has two."""
    waits = rows[:_ROWS_EXAMINED].sort_values("time").groupby("subject")["time"].diff()
    return float(waits[waits > pd.Timedelta(0)].dt.total_seconds().quantile(quantile) / 60)


def any_filled(*columns: Column | None) -> Flags:
    return np.logical_or.reduce([column.filled for column in columns if column is not None])
