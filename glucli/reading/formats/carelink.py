"""Reads Medtronic CareLink CSV, in both the current sectioned layout and the older table."""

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
    EXCHANGES_WARNING,
    add_amounts,
    add_automatic_basal,
    add_suspensions,
    amounts_in,
    take_amounts,
)

_GLUCOSE = "sensorglu[ck]ose.*"
_DELIVERED = (
    "bolusvolumedelivered.*|afgegevenbolusvolume.*|.*bolusvolume.*toegediend.*|toegediendbolus.*"
)
_NEW_TIME = "newdevicetime|nieuweapparaattijd"
_MAX_CONSECUTIVE_BOLUSES, _AUTOMATIC_SPACING_MIN = 24, 6
_DATE, _TIME = "date|datum", "time|tijd|zeit"


def recognises(header: Row) -> bool:
    patterns = ("index", _DATE, _TIME, _GLUCOSE, f"isig.*|{_NEW_TIME}")
    return all(positions_in(header, pattern) for pattern in patterns)


def read(sheet: Sheet, log: Log) -> None:
    log.format = "carelink"
    index, clock = sheet.need("index", what="index"), sheet.need(_TIME, what="time")
    rows = ~np.isnan(index.numbers(strict=False))  # the lines between sections have no index
    rows |= ~index.filled & clock.matches(r"\d+")
    date_rows(log, sheet.need(_DATE, what="date"), rows, clock=clock)
    glucose = sheet.need(_GLUCOSE, what="sensor glucose")
    take_glucose(log, glucose, glucose.filled)
    _read_bolus(sheet, log)
    _read_meals(sheet, log)
    _read_basal(sheet, log)
    if state := sheet.find("suspend"):
        add_suspensions(log, state.filled, state.matches(".*suspend.*"))
    _read_clock_changes(sheet, log)
    if marker := sheet.find("eventmarker"):
        take_amounts(log, "bolus", _extract_amounts(marker, r"insulin: *([\d.,]+)"))
        take_amounts(log, "meals", _extract_amounts(marker, r"meal: *([\d.,]+) *g"))


def _read_bolus(sheet: Sheet, log: Log) -> None:
    delivered = sheet.find(_DELIVERED)
    bolus_source = sheet.find("bolussource")
    if delivered is None:
        _read_logbook_insulin(sheet, log)
        return
    is_daily_total = is_automatic = np.zeros(len(delivered), bool)
    if bolus_source is not None:
        is_daily_total = bolus_source.matches("closedloopautoinsulin") & delivered.filled
        is_automatic = bolus_source.matches(AUTOMATIC_BASAL)
    log.drop("daily totals of automatic insulin", is_daily_total)
    take_amounts(log, "bolus", delivered, ~is_daily_total & ~is_automatic)
    add_automatic_basal(log, amounts_in(log, delivered, is_automatic))
    is_bolus = delivered.filled & ~is_daily_total & ~is_automatic
    if (
        is_bolus.sum() > _MAX_CONSECUTIVE_BOLUSES
        and spacing_min(log, is_bolus) <= _AUTOMATIC_SPACING_MIN
    ):
        log.warnings.append(
            "Boluses occur every few minutes, like automatic basal doses, but `Bolus Source` does "
            "not label them as such. They are read as boluses, so basal insulin may be counted "
            "twice."
        )


def _read_clock_changes(sheet: Sheet, log: Log) -> None:
    """Record changes of the pump's clock. Their rows have the old time, and the new in a column."""
    new_clock = sheet.find(_NEW_TIME)
    if new_clock is None or not (rows := dated_rows(log, len(new_clock), new_clock.filled)).any():
        return
    order = log.options.date_order or log.table.order
    try:
        new_times = parse_times(new_clock.where(rows), order).times
    except InputError:
        log.warnings.append("The pump's clock was changed, but glucli cannot read the new time.")
        return
    shift_seconds = np.zeros(len(new_clock))
    shift_seconds[rows] = (new_times - stamps_of(log, rows)["time"].to_numpy(TIME)).astype(float)
    add_amounts(log, "clock_set", shift_seconds, rows)


def _read_logbook_insulin(sheet: Sheet, log: Log) -> None:
    """Read the injections in the logbook of an iPro recorder, which has no pump."""
    kinds, doses = sheet.find("insulintype"), sheet.find("insulinunits")
    if doses is None:
        return
    is_long_acting = np.zeros(len(doses), bool)
    if kinds:
        is_long_acting = kinds.matches(".*(long|basal|nph|intermediate).*")
    take_amounts(log, "bolus", doses, ~is_long_acting)
    take_amounts(log, "long_acting", doses, is_long_acting)


def _read_meals(sheet: Sheet, log: Log) -> None:
    meal_markers, grams = sheet.find("meal"), sheet.find("carbamountgrams")  # in an iPro logbook
    take_amounts(log, "meals", grams)
    if meal_markers is not None:
        has_grams = (
            np.zeros(len(meal_markers), bool) if grams is None else amounts_in(log, grams) > 0
        )
        add_amounts(log, "meals", np.nan, meal_markers.filled & ~has_grams)
    if exchanges := sheet.find("bwzcarbinputexchanges"):
        add_amounts(log, "meals", np.nan, exchanges.numbers(strict=False) > 0)
        log.warnings.append(EXCHANGES_WARNING)
    if wizard_grams := sheet.find("bwzcarbinputgrams|bwz.*koolh.*invoer.*gram.*"):
        status = sheet.find("bwzstatus")
        is_cancelled = (
            status.matches("notdelivered") if status else np.zeros(len(wizard_grams), bool)
        )
        log.drop("meals whose bolus was not delivered", is_cancelled & wizard_grams.filled)
        take_amounts(log, "meals", wizard_grams, ~is_cancelled)


def _read_basal(sheet: Sheet, log: Log) -> None:
    """Read scheduled and temporary basal rates, under their English or Dutch headers."""
    take_amounts(log, "basal", sheet.find("basalrateuh"))
    raw_type, raw_values = sheet.find("rawtype"), sheet.find("rawvalues")
    if raw_type and raw_values:
        rates = _extract_amounts(raw_values, r"\brate=(\d+(?:[.,]\d+)?)")
        take_amounts(log, "basal", rates, raw_type.matches("basalprofilestart"))
    amount, temp_type, duration = (
        sheet.find(f"(tempbasal|tijdelbasaal)({word}).*")
        for word in ("amount|snelheid", "type", "dur|duur")
    )
    if amount and temp_type and duration:
        is_percentage = temp_type.matches(".*p(er|ro)cent.*")
        # A percentage of the schedule gives no rate in U/h, so the rate is unknown meanwhile.
        add_amounts(
            log, "temp_basal", np.nan, is_percentage & amount.filled, _durations_min(duration)
        )
        take_amounts(log, "temp_basal", amount, ~is_percentage, _durations_min(duration))


def _durations_min(durations: Column) -> Floats:
    clocks = map(clock_in, durations.distinct.cells)
    return durations.map([clock[0] / 60 if clock else 0 for clock in clocks], float)


def _extract_amounts(column: Column, pattern: str) -> Column:
    """Replace each cell with the first group that `pattern` captures in it, or with nothing."""
    named_pattern = re.sub(r"\((?!\?)", "(?P<amount>", pattern, count=1)
    amounts = pc.struct_field(pc.extract_regex(column.cells, f"(?i){named_pattern}"), "amount")
    return replace(column, cells=pc.fill_null(amounts, ""))
