"""Tidepool's records: as JSON, as the sheets of a workbook, or as one wide table."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from glucli.data.files.column import Column
from glucli.data.files.documents import Fields, Record
from glucli.data.files.sheet import Row, Sheet, positions_in
from glucli.data.files.text import key
from glucli.data.readers import leftovers
from glucli.data.readers.log import Log
from glucli.numerics.jit import Floats

_TYPES = ("cbg", "bolus", "basal", "wizard", "food")
_KNOWN = {"bolus": "the id or a copy of a bolus that is read from its own record"}
# A week in minutes. As milliseconds, a typical duration is far above it.
_LONGEST_IN_MINUTES = 10_080


def recognises(header: Row) -> bool:
    marks = ("type", "time", "uploadid|timezoneoffset|devicetime")
    return all(positions_in(header, mark) for mark in marks)


def has_records(records: list[Record]) -> bool:
    return any(str(r.get("type")).strip().lower() in _TYPES and "time" in r for r in records)


def read(sheet: Sheet, log: Log) -> None:
    def column(name: str) -> Column:
        if (found := sheet.find(re.escape(key(name)))) is not None:
            return found
        return Column.of(sheet.source, name, [None] * len(sheet.lines))

    _read_columns(column, log)
    leftovers.list_columns(log, sheet.unused(), _KNOWN)
    sheet.used.update(range(len(sheet.header)))


def read_records(fields: Fields, log: Log) -> None:
    _read_columns(fields, log)
    leftovers.list_columns(log, fields.unused(), _KNOWN)


def _read_columns(column: Callable[[str], Column], log: Log) -> None:
    log.format, kind = "tidepool", column("type")
    wanted = kind.matches("|".join(_TYPES))
    log.date(column("time"), wanted)
    log.declare_utc()
    log.local_offsets(column("timezoneOffset"))
    log.drop("meter values", kind.matches("smbg"))
    leftovers.list_records(log, kind, ~wanted)
    log.take_glucose(column("value"), kind.matches("cbg"), units=column("units"))
    bolus, basal = kind.matches("bolus"), kind.matches("basal")
    minutes = _minutes(log.amounts(column("duration"), bolus | basal))
    log.take("bolus", column("normal"), bolus)
    log.take("bolus", column("extended"), bolus, minutes)
    carbs, exchanges = column("carbInput"), column("carbUnits").matches("exchanges")
    log.take("meals", carbs, kind.matches("wizard") & ~exchanges)
    if (unweighed := log.amounts(carbs, exchanges) > 0).any():
        log.add("meals", np.nan, unweighed)
        log.warnings.append("Carbohydrate is in exchanges, which vary: meals have no grams.")
    log.take("meals", column("nutrition.carbohydrate.net"), kind.matches("food"))
    suspended = column("deliveryType").matches("suspend")
    log.take("temp_basal", column("rate"), basal & ~suspended, minutes)
    log.add("temp_basal", 0.0, basal & suspended, minutes)


def _minutes(durations: Floats) -> Floats:
    """Tidepool's exporter writes minutes, and its API milliseconds."""
    lasting = durations[durations > 0]
    return (
        durations / 60_000
        if len(lasting) and np.median(lasting) > _LONGEST_IN_MINUTES
        else durations
    )
