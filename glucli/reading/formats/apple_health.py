"""Reads Apple Health's export.xml as a stream, because it can run to gigabytes."""

import io
import re
from collections import Counter
from dataclasses import replace
from xml.parsers import expat

import numpy as np
import pandas as pd

from glucli.data import limits
from glucli.data.cleaning import distance_to
from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.documents import Fields, Record
from glucli.reading.containers.sources import ARCHIVE_ERRORS, Source
from glucli.reading.containers.text import encoding_of
from glucli.reading.containers.times import parse_times
from glucli.reading.rows import unused
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import METER_SPACING_MIN, date_rows, usual_spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, amounts_in, take_amounts

_ROOT = re.compile(r"<HealthData[\s>]", re.IGNORECASE)
_RECORD_TYPES = {"bloodglucose", "dietarycarbohydrates", "insulindelivery"}
_ATTRIBUTES = {"sourcename", "unit", "startdate", "enddate", "value"}
_BASAL_REASON = "1|basal"
_CHUNK_CHARACTERS = 1024**2
# Another app's reading within half of the usual five minutes is a copy of the same reading.
_SAME_READING_SECONDS = 150


def recognises(head: str) -> bool:
    return bool(_ROOT.search(head))


def read(log: Log) -> None:
    log.format = "apple_health"
    records, skipped_types = _parse_records(log.source)
    fields = Fields(log.source, records)
    kinds, amounts, units = fields("type"), fields("value"), fields("unit")
    date_rows(log, fields("startdate"), np.ones(len(records), bool))
    is_glucose = kinds.matches("bloodglucose")
    is_manual = fields("hkwasuserentered").matches("1|true|yes")
    log.drop("typed glucose values", is_glucose & is_manual)
    take_glucose(log, amounts, is_glucose & ~is_manual, units=units)
    _remove_copies_from_other_apps(log, fields("sourcename"))
    is_carbs = kinds.matches("dietarycarbohydrates")
    units.refuse(is_carbs & ~units.matches("g"), "is not grams. Export carbohydrate in grams.")
    take_amounts(log, "meals", amounts, is_carbs)
    _read_insulin(log, fields, amounts, kinds.matches("insulindelivery"))
    skipped = Column.of(log.source, "type", skipped_types)
    unused.list_records(log, skipped, np.ones(len(skipped), bool))
    # Types such as DietaryProtein look like food, but hold no carbohydrate and need no warning.
    log.unread = [replace(part, looks_like="") for part in log.unread]


def _read_insulin(log: Log, fields: Fields, doses: Column, is_insulin: Flags) -> None:
    is_basal = is_insulin & fields("hkinsulindeliveryreason").matches(_BASAL_REASON)
    starts = parse_times(fields("startdate").where(is_insulin)).times
    ends = parse_times(fields("enddate").where(is_insulin)).times
    minutes = np.zeros(len(doses))
    minutes[is_insulin] = (ends - starts).astype(float) / 60
    # An ordinary bolus takes a minute or two to deliver, which does not make it an extended bolus.
    take_amounts(log, "bolus", doses, is_insulin & ~is_basal, np.where(minutes > 5, minutes, 0))
    is_pumped = is_basal & (minutes > 0)
    rates = 60 * amounts_in(log, doses, is_pumped) / np.where(is_pumped, minutes, 1)
    add_amounts(log, "temp_basal", rates, is_pumped, minutes)
    take_amounts(log, "long_acting", doses, is_basal & ~is_pumped)


def _parse_records(source: Source) -> tuple[list[Record], Counter[str]]:
    """Return the relevant records with their metadata, and a count of each other record type."""
    records: list[Record] = []
    skipped_types: Counter[str] = Counter()
    depth = 0
    in_relevant_record = False

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, in_relevant_record
        depth += 1
        if depth > limits.XML_DEPTH:
            raise source.error(
                f"the XML is nested more than {limits.XML_DEPTH} levels deep. Export it again."
            )
        if tag == "MetadataEntry":
            if in_relevant_record:
                records[-1][attributes.get("key", "").lower()] = attributes.get("value")
            return
        kind = ""
        if tag == "Record":
            kind = attributes.get("type", "").strip().rpartition("Identifier")[2]
        in_relevant_record = kind.lower() in _RECORD_TYPES
        if in_relevant_record:
            record = {
                name.lower(): text
                for name, text in attributes.items()
                if name.lower() in _ATTRIBUTES
            }
            records.append(record | {"type": kind})
        elif kind:
            skipped_types[kind] += 1

    def end_element(tag: str) -> None:
        nonlocal depth
        depth -= 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start_element, end_element
    _feed_parser(source, parser)
    return records, skipped_types


def _feed_parser(source: Source, parser: expat.XMLParserType) -> None:
    """Parse from the root element on. The DTD above it is often invalid, and may have entities."""
    lines_above = 0
    encoding = encoding_of(source.content) or "utf-8"
    try:
        with io.TextIOWrapper(source.open(), encoding, "replace") as file:
            head = file.read(_CHUNK_CHARACTERS)
            root = _ROOT.search(head)
            start = root.start() if root else 0
            lines_above = head.count("\n", 0, start)
            parser.Parse(head[start:])
            while chunk := file.read(_CHUNK_CHARACTERS):
                parser.Parse(chunk)
            parser.Parse("", True)
    except expat.ExpatError as error:
        problem = "this is not valid XML. The file may be cut short: export it again."
        raise source.error(problem, lines_above + error.lineno) from None
    except ARCHIVE_ERRORS:
        raise source.error(
            "the archive is damaged. Unpack it yourself, or copy it again."
        ) from None


def _remove_copies_from_other_apps(log: Log, apps: Column) -> None:
    """Keep the readings of the app that has the most, and use other apps only to fill its gaps."""
    if log.readings is None or log.readings.empty:
        return
    by_app = log.readings.groupby(apps.distinct.codes[log.readings.index])
    readings, *smaller_apps = sorted((rows for _, rows in by_app), key=len, reverse=True)
    for app_readings in smaller_apps:
        if not usual_spacing_min(app_readings) < METER_SPACING_MIN:
            log.drop("meter values", np.ones(len(app_readings), bool))
            continue
        reading_seconds = np.sort(readings["time"].to_numpy("M8[s]").astype(np.int64))
        app_seconds = app_readings["time"].to_numpy("M8[s]").astype(np.int64)
        is_copy = distance_to(reading_seconds, app_seconds) < _SAME_READING_SECONDS
        log.drop("readings stored twice", is_copy)
        readings = pd.concat([readings, app_readings[~is_copy]])
    log.readings = readings.sort_values("time", kind="stable")
