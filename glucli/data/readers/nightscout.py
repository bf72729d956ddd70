"""Nightscout entries (JSON, or CSV without a header) and treatments (JSON)."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from glucli.data.files import delimited
from glucli.data.files.documents import Record, field
from glucli.data.files.sources import Source
from glucli.data.options import ReadOptions
from glucli.data.readers.log import Log, any_filled

ENTRIES, TREATMENTS = "nightscout_entries", "nightscout_treatments"
_CSV_LINE = re.compile(rb'[^\n]{10,50}[,;\t]"?1\d{12}"?[,;\t]"?[\d.]+"?[,;\t]')


def has_entries(records: list[Record]) -> bool:
    return any("sgv" in record for record in records)


def has_treatments(records: list[Record]) -> bool:
    return any("eventtype" in record and "created_at" in record for record in records)


def read_entries(source: Source, records: list[Record], options: ReadOptions) -> Log:
    log = Log(source, ENTRIES, options)
    column = partial(field, source, records)
    glucose = column("sgv")
    sensor = column("type").matches("sgv|") & glucose.filled
    log.drop("records that are not sensor readings", ~sensor)
    # dateString can be free text with a zone's nickname, so it is only the second choice.
    epoch = column("date", "mills")
    log.date(epoch if epoch.filled.any() else column("dateString", "sysTime"), sensor)
    log.local_offsets(column("utcOffset"))
    log.take_glucose(glucose, unit="mg/dL")
    return log


def read_csv_entries(source: Source, text: bytes, options: ReadOptions) -> Log | None:
    header = ["dateString", "date", "sgv", "direction", "device"]
    sheet = delimited.without_header(source, text, header) if _CSV_LINE.match(text) else None
    if sheet is None:
        return None
    log = Log(source, ENTRIES, options)
    log.date(sheet.at(1), sheet.at(2).filled)
    log.take_glucose(sheet.at(2), unit="mg/dL")
    return log


def read_treatments(source: Source, records: list[Record], options: ReadOptions) -> Log:
    log = Log(source, TREATMENTS, options)
    column = partial(field, source, records)
    carbs, insulin, rate = column("carbs"), column("insulin"), column("absolute", "rate")
    temporary = column("eventType").matches("tempbasal")
    minutes = column("duration").numbers(strict=False)
    log.date(column("created_at"), any_filled(insulin) | temporary)
    log.take("bolus", insulin)
    log.take("temp_basal", rate, temporary, minutes)
    # A percentage means nothing without the profile, which is in another file.
    log.add("temp_basal", np.nan, temporary & ~rate.filled, minutes)
    # A forecaster learns of back-dated carbohydrate only when it is entered.
    log.date(column("creation_date", "created_at"), carbs.filled)
    log.take("meals", carbs)
    return log
