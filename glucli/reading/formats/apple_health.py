"""Apple Health's export.xml, streamed: it runs to gigabytes, and little of it is glucose."""

import io
import re
from collections import Counter
from dataclasses import replace
from xml.parsers import expat

import numpy as np
import pandas as pd

from glucli.data import limits
from glucli.data.cleaning import distance_to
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
_WANTED = {"bloodglucose", "dietarycarbohydrates", "insulindelivery"}
_KEPT = {"sourcename", "unit", "startdate", "enddate", "value"}
_BASAL = "1|basal"
_CHUNK = 1024**2
# Half of the usual five minutes: nearer than this, another app's reading is the same one.
_SAME_READING_SECONDS = 150


def recognises(head: str) -> bool:
    return bool(_ROOT.search(head))


def read(log: Log) -> None:
    log.format = "apple_health"
    records, others = _records(log.source)
    column = Fields(log.source, records)
    kind, value = column("type"), column("value")
    date_rows(log, column("startdate"), np.ones(len(records), bool))
    glucose, typed = kind.matches("bloodglucose"), column("hkwasuserentered").matches("1|true|yes")
    log.drop("typed glucose values", glucose & typed)
    take_glucose(log, value, glucose & ~typed, units=column("unit"))
    _keep_each_reading_once(log, column("sourcename"))
    carbs = kind.matches("dietarycarbohydrates")
    column("unit").refuse(carbs & ~column("unit").matches("g"), "is not grams. Export in grams.")
    take_amounts(log, "meals", value, carbs)
    insulin = kind.matches("insulindelivery")
    basal = insulin & column("hkinsulindeliveryreason").matches(_BASAL)
    minutes = np.zeros(len(records))
    start, end = (
        parse_times(column(name).where(insulin)).times for name in ("startdate", "enddate")
    )
    minutes[insulin] = (end - start).astype(float) / 60
    # An ordinary bolus takes a minute or two to deliver, and is no extended one.
    take_amounts(log, "bolus", value, insulin & ~basal, np.where(minutes > 5, minutes, 0))
    pumped = basal & (minutes > 0)
    rates = 60 * amounts_in(log, value, pumped) / np.where(pumped, minutes, 1)
    add_amounts(log, "temp_basal", rates, pumped, minutes)
    take_amounts(log, "long_acting", value, basal & ~pumped)
    kinds = Column.of(log.source, "type", others)
    unused.list_records(log, kinds, np.ones(len(kinds), bool))
    # Protein, caffeine and the rest are no meals in disguise.
    log.unread = [replace(part, looks_like="") for part in log.unread]


def _records(source: Source) -> tuple[list[Record], Counter[str]]:
    """The records that matter, with their metadata, and the number of each other type."""
    records: list[Record] = []
    others: Counter[str] = Counter()
    depth, inside = 0, False

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, inside
        depth += 1
        if depth > limits.XML_DEPTH:
            raise source.error(f"the XML is nested over {limits.XML_DEPTH} deep. Export it again.")
        if tag == "MetadataEntry":
            if inside:
                records[-1][attributes.get("key", "").lower()] = attributes.get("value")
            return
        kind = (
            attributes.get("type", "").strip().rpartition("Identifier")[2]
            if tag == "Record"
            else ""
        )
        inside = kind.lower() in _WANTED
        if inside:
            kept = {
                name.lower(): text for name, text in attributes.items() if name.lower() in _KEPT
            }
            records.append(kept | {"type": kind})
        elif kind:
            others[kind] += 1

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = begin, end
    _feed(source, parser)
    return records, others


def _feed(source: Source, parser: expat.XMLParserType) -> None:
    """From the root element on. The DTD above it is often invalid, and could declare entities."""
    above = 0
    try:
        with io.TextIOWrapper(
            source.open(), encoding_of(source.content) or "utf-8", "replace"
        ) as text:
            head = text.read(_CHUNK)
            root = _ROOT.search(head)
            start = root.start() if root else 0
            above = head.count("\n", 0, start)
            parser.Parse(head[start:])
            while chunk := text.read(_CHUNK):
                parser.Parse(chunk)
            parser.Parse("", True)
    except expat.ExpatError as error:
        problem = "this is not valid XML. The file may be cut short: export it again."
        raise source.error(problem, above + error.lineno) from None
    except ARCHIVE_ERRORS:
        raise source.error(
            "the archive is damaged. Unpack it yourself, or copy it again."
        ) from None


def _keep_each_reading_once(log: Log, apps: Column) -> None:
    """The app with the most readings comes first, and others only fill its gaps."""
    if log.readings is None or log.readings.empty:
        return
    groups = log.readings.groupby(apps.distinct[1][log.readings.index])
    kept, *others = sorted((rows for _, rows in groups), key=len, reverse=True)
    for rows in others:
        if not usual_spacing_min(rows) < METER_SPACING_MIN:
            log.drop("meter values", np.ones(len(rows), bool))
            continue
        have, times = (own["time"].to_numpy("M8[s]").astype(np.int64) for own in (kept, rows))
        twice = distance_to(np.sort(have), times) < _SAME_READING_SECONDS
        log.drop("readings stored twice", twice)
        kept = pd.concat([kept, rows[~twice]])
    log.readings = kept.sort_values("time", kind="stable")
