"""Medtronic CareLink CSV: the current layout in sections, and the older single table."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from glucli.data.recording import TIME
from glucli.errors import InputError
from glucli.numerics.jit import Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.dates import clock_in
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.times import parse_times
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows, dated_rows, spacing_min, stamps_of
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import (
    AUTOMATIC_BASAL,
    add_amounts,
    add_automatic_basal,
    amounts_in,
    take_amounts,
)

_GLUCOSE = "sensorglu[ck]ose.*"
_DELIVERED = (
    "bolusvolumedelivered.*|afgegevenbolusvolume.*|.*bolusvolume.*toegediend.*|toegediendbolus.*"
)
_NEW_TIME = "newdevicetime|nieuweapparaattijd"
_MOST_BOLUSES_IN_A_ROW, _AUTOMATIC_SPACING_MIN = 24, 6
_DATE, _TIME = "date|datum", "time|tijd|zeit"


def recognises(header: Row) -> bool:
    marks = ("index", _DATE, _TIME, _GLUCOSE, f"isig.*|{_NEW_TIME}")
    return all(positions_in(header, pattern) for pattern in marks)


def read(sheet: Sheet, log: Log) -> None:
    log.format = "carelink"
    index, clock = sheet.need("index", what="index"), sheet.need(_TIME, what="time")
    rows = ~np.isnan(index.numbers(strict=False))  # not section lines
    rows |= ~index.filled & clock.matches(r"\d+")
    date_rows(log, sheet.need(_DATE, what="date"), rows, clock=clock)
    glucose = sheet.need(_GLUCOSE, what="sensor glucose")
    take_glucose(log, glucose, glucose.filled)
    _read_bolus(sheet, log)
    _read_meals(sheet, log)
    _read_basal(sheet, log)
    _read_suspensions(sheet, log)
    _read_clock_changes(sheet, log)
    if marker := sheet.find("eventmarker"):
        take_amounts(log, "bolus", _extract(marker, r"insulin: *([\d.,]+)"))
        take_amounts(log, "meals", _extract(marker, r"meal: *([\d.,]+) *g"))


def _read_bolus(sheet: Sheet, log: Log) -> None:
    delivered = sheet.find(_DELIVERED)
    origin = sheet.find("bolussource")
    if delivered is None:
        _read_logbook_insulin(sheet, log)
        return
    daily = automatic = np.zeros(len(delivered), bool)
    if origin is not None:
        daily = origin.matches("closedloopautoinsulin") & delivered.filled
        automatic = origin.matches(AUTOMATIC_BASAL)
    log.drop("daily totals of automatic insulin", daily)
    take_amounts(log, "bolus", delivered, ~daily & ~automatic)
    add_automatic_basal(log, amounts_in(log, delivered, automatic))
    doses = delivered.filled & ~daily & ~automatic
    if doses.sum() > _MOST_BOLUSES_IN_A_ROW and spacing_min(log, doses) <= _AUTOMATIC_SPACING_MIN:
        log.warnings.append(
            "Boluses come every few minutes, as automatic basal does, but no `Bolus Source` says "
            "so. They are read as boluses, and basal may count twice."
        )


def _read_clock_changes(sheet: Sheet, log: Log) -> None:
    """Such a row has the old time, and the new one in a cell of its own."""
    new = sheet.find(_NEW_TIME)
    if new is None or not (rows := dated_rows(log, len(new), new.filled)).any():
        return
    order = log.options.date_order or log.table.order
    try:
        times = parse_times(new.where(rows), order).times
    except InputError:
        log.warnings.append("The pump's clock was set, and glucli cannot read to what time.")
        return
    seconds = np.zeros(len(new))
    seconds[rows] = (times - stamps_of(log, rows)["time"].to_numpy(TIME)).astype(float)
    add_amounts(log, "clock_set", seconds, rows)


def _read_logbook_insulin(sheet: Sheet, log: Log) -> None:
    """An iPro has no pump, but its logbook may have injections."""
    kind, units = sheet.find("insulintype"), sheet.find("insulinunits")
    if units is not None:
        slow = (
            kind.matches(".*(long|basal|nph|intermediate).*")
            if kind
            else np.zeros(len(units), bool)
        )
        take_amounts(log, "bolus", units, ~slow)
        take_amounts(log, "long_acting", units, slow)


def _read_meals(sheet: Sheet, log: Log) -> None:
    eaten, grams = sheet.find("meal"), sheet.find("carbamountgrams")  # of an iPro's logbook
    take_amounts(log, "meals", grams)
    if eaten is not None:
        weighed = np.zeros(len(eaten), bool) if grams is None else amounts_in(log, grams) > 0
        add_amounts(log, "meals", np.nan, eaten.filled & ~weighed)
    if exchanges := sheet.find("bwzcarbinputexchanges"):
        add_amounts(log, "meals", np.nan, exchanges.numbers(strict=False) > 0)
        log.warnings.append("Carbohydrate is in exchanges, which vary: meals have no grams.")
    if carbs := sheet.find("bwzcarbinputgrams|bwz.*koolh.*invoer.*gram.*"):
        status = sheet.find("bwzstatus")
        cancelled = status.matches("notdelivered") if status else np.zeros(len(carbs), bool)
        log.drop("meals whose bolus was not delivered", cancelled & carbs.filled)
        take_amounts(log, "meals", carbs, ~cancelled)


def _read_basal(sheet: Sheet, log: Log) -> None:
    take_amounts(log, "basal", sheet.find("basalrateuh"))
    kind, values = sheet.find("rawtype"), sheet.find("rawvalues")
    if kind and values:
        rates = _extract(values, r"\brate=(\d+(?:[.,]\d+)?)")
        take_amounts(log, "basal", rates, kind.matches("basalprofilestart"))
    parts = ("amount|snelheid", "type", "dur|duur")
    amount, style, duration = (sheet.find(f"(tempbasal|tijdelbasaal)({n}).*") for n in parts)
    if amount and style and duration:
        percent = style.matches(".*p(er|ro)cent.*")
        add_amounts(log, "temp_basal", np.nan, percent & amount.filled, _minutes(duration))
        take_amounts(log, "temp_basal", amount, ~percent, _minutes(duration))


def _read_suspensions(sheet: Sheet, log: Log) -> None:
    """A suspended pump gives no basal until it is said to be pumping again."""
    state = sheet.find("suspend")
    if state is None or not (rows := dated_rows(log, len(state), state.filled)).any():
        return
    times = stamps_of(log, rows)["time"].sort_values(kind="stable")
    minutes = np.zeros(len(state))
    minutes[times.index] = -times.diff(-1).dt.total_seconds().fillna(0) / 60
    add_amounts(log, "temp_basal", 0.0, state.matches(".*suspend.*") & (minutes > 0), minutes)


def _minutes(durations: Column) -> Floats:
    clocks = map(clock_in, durations.distinct[0])
    return durations.map([clock[0] / 60 if clock else 0 for clock in clocks], float)


def _extract(column: Column, pattern: str) -> Column:
    named = re.sub(r"\((?!\?)", "(?P<amount>", pattern, count=1)
    found = pc.struct_field(pc.extract_regex(column.cells, f"(?i){named}"), "amount")
    return replace(column, cells=pc.fill_null(found, ""))
