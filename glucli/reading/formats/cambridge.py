"""Reads the Cambridge closed-loop text export, which has a starred section for each signal."""

import re

import numpy as np

from glucli.reading.containers.sheet import sheet_from_rows
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import key
from glucli.reading.options import ReadOptions
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log, TableFacts
from glucli.reading.rows.treatment_rows import Kind, take_amounts
from glucli.reading.rows.unused import harmless_reason
from glucli.reading.unread import NOT_USED, looks_like
from glucli.units import unit_named_in

_TITLE = re.compile(r"\W*(\w+)\W*?\*{5,}")
_STARTS_WITH_DATE = re.compile(r"\W*\d+\W\w+\W\d")
_KIND_OF_SECTION: dict[str, Kind] = {
    "meal": "meals",
    "insulinbolus": "bolus",
    "insulininfusion": "basal",
}


def recognises(text: bytes) -> bool:
    titles = rb"(?im)^\W*(meal|insulin_bolus|glucose_concentration)\W*\*{5}"
    return bool(re.search(titles, text[:100_000]))


def read(source: Source, text: bytes, options: ReadOptions) -> list[Log]:
    sections: list[tuple[str, list[tuple[int, str]]]] = []
    for line_number, line in enumerate(text.decode().split("\n"), 1):
        if title := _TITLE.match(line):
            sections.append((title[1], []))
        elif sections:
            sections[-1][1].append((line_number, line))
    return [_read_section(source, options, title, lines) for title, lines in sections]


def _read_section(
    source: Source, options: ReadOptions, title: str, lines: list[tuple[int, str]]
) -> Log:
    log = Log(source, "cambridge", options, table=TableFacts(("section", title)))
    kind = _KIND_OF_SECTION.get(key(title))
    if not kind and key(title) != "glucoseconcentration":
        reason = harmless_reason(title)
        log.leave(reason or NOT_USED, "" if reason else looks_like(title))
        return log
    rows = (
        (line_number, line.split("\t")[:3])
        for line_number, line in lines
        if _STARTS_WITH_DATE.match(line)
    )
    sheet = sheet_from_rows(source, ["Time", title, "Duration"], rows, ())
    date_rows(log, sheet.at(0), np.ones(len(sheet.lines), bool), order="day-first")
    if kind:
        take_amounts(log, kind, sheet.at(1), minutes=sheet.at(2).numbers(strict=False))
    else:
        units = (unit_named_in(line) for _, line in lines[:3])
        take_glucose(log, sheet.at(1), unit=next(filter(None, units), None))
    return log
