"""Reads Tidepool records from JSON, from the sheets of a workbook or from one wide table."""

import re
from collections.abc import Callable

import numpy as np

from glucli.numerics.jit import Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.documents import Fields, Record
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.rows import injections, unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows, declare_utc, use_local_offsets
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import (
    EXCHANGES_WARNING,
    add_amounts,
    amounts_in,
    take_amounts,
)

_TYPES = ("cbg", "bolus", "basal", "wizard", "food")
_IGNORED_FIELDS = {"bolus": "the id or a copy of a bolus that is read from its own record"}
_MINUTES_PER_WEEK = 10_080


def recognises(header: Row) -> bool:
    patterns = ("type", "time", "uploadid|timezoneoffset|devicetime")
    return all(positions_in(header, pattern) for pattern in patterns)


def has_records(records: list[Record]) -> bool:
    return any(
        str(record.get("type")).strip().lower() in _TYPES and "time" in record for record in records
    )


def read(sheet: Sheet, log: Log) -> None:
    def column(name: str) -> Column:
        if (match := sheet.find(re.escape(key(name)))) is not None:
            return match
        return Column.of(sheet.source, name, [None] * len(sheet.lines))

    _read_columns(column, log)
    unused.list_columns(log, sheet.unused(), _IGNORED_FIELDS)
    sheet.used.update(range(len(sheet.header)))  # so that the caller does not list them again


def read_records(fields: Fields, log: Log) -> None:
    _read_columns(fields, log)
    unused.list_columns(log, fields.unused(), _IGNORED_FIELDS)


def _read_columns(column: Callable[[str], Column], log: Log) -> None:
    log.format = "tidepool"
    kinds = column("type")
    injected = column("dose.total")
    is_injection = kinds.matches("insulin") & injected.filled
    is_relevant = kinds.matches("|".join(_TYPES)) | is_injection
    date_rows(log, column("time"), is_relevant)
    declare_utc(log)
    use_local_offsets(log, column("timezoneOffset"))
    log.drop("meter values", kinds.matches("smbg"))
    unused.list_records(log, kinds, ~is_relevant)
    take_glucose(log, column("value"), kinds.matches("cbg"), units=column("units"))
    is_bolus, is_basal = kinds.matches("bolus"), kinds.matches("basal")
    minutes = _to_minutes(amounts_in(log, column("duration"), is_bolus | is_basal))
    take_amounts(log, "bolus", column("normal"), is_bolus)
    take_amounts(log, "bolus", column("extended"), is_bolus, minutes)
    doses = amounts_in(log, injected, is_injection)
    long_acting = injections.labelled_long_acting(column("formulation.simple.actingType"), doses)
    injections.add_doses(log, doses, long_acting, column("formulation.name"))
    carbs, in_exchanges = column("carbInput"), column("carbUnits").matches("exchanges")
    take_amounts(log, "meals", carbs, kinds.matches("wizard") & ~in_exchanges)
    is_meal_in_exchanges = amounts_in(log, carbs, in_exchanges) > 0
    if is_meal_in_exchanges.any():
        add_amounts(log, "meals", np.nan, is_meal_in_exchanges)
        log.warnings.append(EXCHANGES_WARNING)
    take_amounts(log, "meals", column("nutrition.carbohydrate.net"), kinds.matches("food"))
    is_suspended = column("deliveryType").matches("suspend")
    take_amounts(log, "temp_basal", column("rate"), is_basal & ~is_suspended, minutes)
    add_amounts(log, "temp_basal", 0.0, is_basal & is_suspended, minutes)


def _to_minutes(durations: Floats) -> Floats:
    """Convert durations to minutes. Tidepool's exporter writes minutes, its API milliseconds."""
    positive = durations[durations > 0]
    in_milliseconds = len(positive) and np.median(positive) > _MINUTES_PER_WEEK
    return durations / 60_000 if in_milliseconds else durations
