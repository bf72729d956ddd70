"""Medtronic CareLink CSV: the current layout in sections, and the older single table."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from glucli.data.files.column import Column
from glucli.data.files.dates import clock_in
from glucli.data.files.sheet import Row, Sheet, positions_in
from glucli.data.readers.log import Log
from glucli.numerics.jit import Floats

_GLUCOSE = "sensorglu[ck]ose.*"
_DELIVERED = (
    "bolusvolumedelivered.*|afgegevenbolusvolume.*|.*bolusvolume.*toegediend.*|toegediendbolus.*"
)
_DATE, _TIME = "date|datum", "time|tijd|zeit"


def recognises(header: Row) -> bool:
    marks = ("index", _DATE, _TIME, _GLUCOSE, "isig.*|newdevicetime|nieuweapparaattijd")
    return all(positions_in(header, pattern) for pattern in marks)


def read(sheet: Sheet, log: Log) -> None:
    log.format = "carelink"
    rows = ~np.isnan(sheet.need("index", what="index").numbers(strict=False))  # not section lines
    log.date(sheet.need(_DATE, what="date"), rows, clock=sheet.need(_TIME, what="time"))
    glucose = sheet.need(_GLUCOSE, what="sensor glucose")
    log.take_glucose(glucose, glucose.filled)
    _read_bolus(sheet, log)
    _read_meals(sheet, log)
    _read_basal(sheet, log)
    if marker := sheet.find("eventmarker"):
        log.take("bolus", _extract(marker, r"insulin: *([\d.,]+)"))
        log.take("meals", _extract(marker, r"meal: *([\d.,]+) *g"))


def _read_bolus(sheet: Sheet, log: Log) -> None:
    delivered = sheet.find(_DELIVERED)
    origin = sheet.find("bolussource")
    if delivered is None:
        _read_logbook_insulin(sheet, log)
        return
    daily = np.zeros(len(delivered), bool)
    if origin is not None:
        daily = origin.matches("closedloopautoinsulin") & delivered.filled
    log.drop("daily totals of automatic insulin", daily)
    log.take("bolus", delivered, ~daily)


def _read_logbook_insulin(sheet: Sheet, log: Log) -> None:
    """An iPro has no pump, but its logbook may have injections."""
    kind, units = sheet.find("insulintype"), sheet.find("insulinunits")
    if units is not None:
        slow = (
            kind.matches(".*(long|basal|nph|intermediate).*")
            if kind
            else np.zeros(len(units), bool)
        )
        log.take("bolus", units, ~slow)
        log.take("long_acting", units, slow)


def _read_meals(sheet: Sheet, log: Log) -> None:
    eaten, grams = sheet.find("meal"), sheet.find("carbamountgrams")  # of an iPro's logbook
    log.take("meals", grams)
    if eaten is not None:
        weighed = np.zeros(len(eaten), bool) if grams is None else log.amounts(grams) > 0
        log.add("meals", np.nan, eaten.filled & ~weighed)
    if exchanges := sheet.find("bwzcarbinputexchanges"):
        log.add("meals", np.nan, exchanges.numbers(strict=False) > 0)
        log.warnings.append("Carbohydrate is in exchanges, which vary: meals have no grams.")
    if carbs := sheet.find("bwzcarbinputgrams|bwz.*koolh.*invoer.*gram.*"):
        status = sheet.find("bwzstatus")
        cancelled = status.matches("notdelivered") if status else np.zeros(len(carbs), bool)
        log.drop("meals whose bolus was not delivered", cancelled & carbs.filled)
        log.take("meals", carbs, ~cancelled)


def _read_basal(sheet: Sheet, log: Log) -> None:
    log.take("basal", sheet.find("basalrateuh"))
    kind, values = sheet.find("rawtype"), sheet.find("rawvalues")
    if kind and values:
        rates = _extract(values, r"\brate=(\d+(?:[.,]\d+)?)")
        log.take("basal", rates, kind.matches("basalprofilestart"))
    parts = ("amount|snelheid", "type", "dur|duur")
    amount, style, duration = (sheet.find(f"(tempbasal|tijdelbasaal)({n}).*") for n in parts)
    if amount and style and duration:
        percent = style.matches(".*p(er|ro)cent.*")
        log.add("temp_basal", np.nan, percent & amount.filled, _minutes(duration))
        log.take("temp_basal", amount, ~percent, _minutes(duration))


def _minutes(durations: Column) -> Floats:
    clocks = map(clock_in, durations.distinct[0])
    return durations.map([clock[0] / 60 if clock else 0 for clock in clocks], float)


def _extract(column: Column, pattern: str) -> Column:
    named = re.sub(r"\((?!\?)", "(?P<amount>", pattern, count=1)
    found = pc.struct_field(pc.extract_regex(column.cells, f"(?i){named}"), "amount")
    return replace(column, cells=pc.fill_null(found, ""))
