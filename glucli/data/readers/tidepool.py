"""Tidepool export JSON."""

from __future__ import annotations

from functools import partial

from glucli.data.files.documents import Record, field
from glucli.data.files.sources import Source
from glucli.data.options import ReadOptions
from glucli.data.readers.log import Log

_TYPES = ("cbg", "bolus", "basal", "wizard", "food")


def recognises(records: list[Record]) -> bool:
    return any(str(r.get("type")).strip().lower() in _TYPES and "time" in r for r in records)


def read(source: Source, records: list[Record], options: ReadOptions) -> Log:
    log = Log(source, "tidepool", options)
    column = partial(field, source, records)
    kind = column("type")
    log.date(column("time"), kind.matches("|".join(_TYPES)))
    log.local_offsets(column("timezoneOffset"))
    log.drop("meter values", kind.matches("smbg"))
    log.take_glucose(column("value"), kind.matches("cbg"), units=column("units"))
    minutes = column("duration").numbers(strict=False) / 60_000
    log.take("bolus", column("normal"), kind.matches("bolus"))
    log.take("bolus", column("extended"), kind.matches("bolus"), minutes)
    log.take("meals", column("carbInput"), kind.matches("wizard"))
    log.take("meals", column("nutrition.carbohydrate.net"), kind.matches("food"))
    suspended = column("deliveryType").matches("suspend")
    log.take("temp_basal", column("rate"), kind.matches("basal") & ~suspended, minutes)
    log.add("temp_basal", 0.0, kind.matches("basal") & suspended, minutes)
    return log
