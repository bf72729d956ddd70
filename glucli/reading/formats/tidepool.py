"""Tidepool's records: as JSON, as the sheets of a workbook, or as one wide table."""

import re
from collections.abc import Callable

import numpy as np

from glucli.numerics.jit import Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.documents import Fields, Record
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows, declare_utc, use_local_offsets
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, amounts_in, take_amounts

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
    unused.list_columns(log, sheet.unused(), _KNOWN)
    sheet.used.update(range(len(sheet.header)))


def read_records(fields: Fields, log: Log) -> None:
    _read_columns(fields, log)
    unused.list_columns(log, fields.unused(), _KNOWN)


def _read_columns(column: Callable[[str], Column], log: Log) -> None:
    log.format, kind = "tidepool", column("type")
    wanted = kind.matches("|".join(_TYPES))
    date_rows(log, column("time"), wanted)
    declare_utc(log)
    use_local_offsets(log, column("timezoneOffset"))
    log.drop("meter values", kind.matches("smbg"))
    unused.list_records(log, kind, ~wanted)
    take_glucose(log, column("value"), kind.matches("cbg"), units=column("units"))
    bolus, basal = kind.matches("bolus"), kind.matches("basal")
    minutes = _minutes(amounts_in(log, column("duration"), bolus | basal))
    take_amounts(log, "bolus", column("normal"), bolus)
    take_amounts(log, "bolus", column("extended"), bolus, minutes)
    carbs, exchanges = column("carbInput"), column("carbUnits").matches("exchanges")
    take_amounts(log, "meals", carbs, kind.matches("wizard") & ~exchanges)
    if (unweighed := amounts_in(log, carbs, exchanges) > 0).any():
        add_amounts(log, "meals", np.nan, unweighed)
        log.warnings.append("Carbohydrate is in exchanges, which vary: meals have no grams.")
    take_amounts(log, "meals", column("nutrition.carbohydrate.net"), kind.matches("food"))
    suspended = column("deliveryType").matches("suspend")
    take_amounts(log, "temp_basal", column("rate"), basal & ~suspended, minutes)
    add_amounts(log, "temp_basal", 0.0, basal & suspended, minutes)


def _minutes(durations: Floats) -> Floats:
    """Tidepool's exporter writes minutes, and its API milliseconds."""
    lasting = durations[durations > 0]
    return (
        durations / 60_000
        if len(lasting) and np.median(lasting) > _LONGEST_IN_MINUTES
        else durations
    )
