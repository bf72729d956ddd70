"""Reads Abbott LibreView CSV and the text of the old desktop software, in any language."""

import re

import numpy as np

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Row, Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.plain.time_column import dated_columns
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import any_filled, attribute_rows, date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, take_amounts

_HISTORY = "(historicglucose|glukosewertverlauf|historiquedelaglycemie|historialdeglucosa).*"
_HISTORY += "|" + key("過去のグルコース値") + ".*"
_TIME = "(device|meter)timestamp|gerat?e?zeitstempel|horodatagedelappareil|sellodetiempo.*"
_TIME += f"|.*{key('タイムスタンプ')}.*"
_SEPARATE_DATE, _SEPARATE_CLOCK = "(local)?date(yyyymmdd)?", "(local)?time(hhmm(ss)?)?"
# For each column, its English header, and its offset from the history column in any language.
_COLUMNS = {
    "scan": ("scanglucose.*", 1),
    "rapid marker": ("nonnumericrapid.*", 2),
    "rapid": ("rapidactinginsulin(units|iu)", 3),
    "food": ("nonnumericfood", 4),
    "grams": ("carbohydrates(grams|g)", 5),
    "servings": ("carbohydratesservings", 6),
    "long marker": ("nonnumericlong.*", 7),
    "long": ("longactinginsulin(value)?units", 8),
}


# The old desktop software writes one column of carbohydrate, and so the later ones move left.
_DESKTOP_OFFSETS = {"servings": 5, "long marker": 6, "long": 7}
_DESKTOP_UNIT_POSITIONS, _WEB_UNIT_POSITIONS = [3, 4, 12, 13], [4, 5, 14, 15]


def recognises(header: Row) -> bool:
    return _history_position(header) is not None


def _history_position(header: Row) -> int | None:
    """Return the position of the historic glucose column, by its name or by the units' pattern."""
    if positions := positions_in(header, _HISTORY):
        return positions[0]
    with_unit = _unit_positions(header)
    is_known = len(header) >= 19 and with_unit in (_DESKTOP_UNIT_POSITIONS, _WEB_UNIT_POSITIONS)
    return with_unit[0] if is_known else None


def _unit_positions(header: Row) -> list[int]:
    return positions_in(header, ".*(mgdl|mmoll)")[:4]


def read(sheet: Sheet, log: Log) -> None:
    log.format = "libreview"
    position = _history_position(sheet.header) or 0
    history = sheet.at(position)
    is_english = bool(positions_in(sheet.header, "historicglucose.*"))
    is_desktop = _unit_positions(sheet.header) == _DESKTOP_UNIT_POSITIONS

    def column(name: str) -> Column | None:
        pattern, offset = _COLUMNS[name]
        if is_desktop:
            offset = _DESKTOP_OFFSETS.get(name, offset)
        if is_english or position + offset >= len(sheet.header):
            return sheet.find(pattern)
        return sheet.at(position + offset)

    scan, rapid_marker, rapid_acting, food, grams, servings, long_marker, long_acting = map(
        column, _COLUMNS
    )
    if is_desktop and grams and not re.search("gram|g$", key(grams.header)):
        grams = None
    rows = any_filled(history, rapid_acting, food, grams, servings, long_acting)
    times, clock = _times(sheet, position)
    date_rows(log, times, rows, clock=clock, hints=sheet.dates_in_titles())
    if (ids := sheet.find("(subject|participant)(id|code|number|codenumber)?")) is not None:
        attribute_rows(log, ids)
    take_glucose(log, history, history.filled)
    if scan is not None:
        log.drop("scans", scan.filled)
    take_amounts(log, "meals", grams)
    if food or servings:
        has_grams = np.zeros(len(history), bool) if grams is None else grams.filled
        add_amounts(log, "meals", np.nan, any_filled(food, servings) & ~has_grams)
    take_amounts(log, "bolus", rapid_acting)
    take_amounts(log, "long_acting", long_acting)
    for marker, doses in ((rapid_marker, rapid_acting), (long_marker, long_acting)):
        if marker is not None and doses is not None and (marker.filled & ~doses.filled).any():
            log.drop("insulin without units", marker.filled & ~doses.filled)
            log.warnings.append("Some insulin was logged without a dose, and is not counted.")


def _times(sheet: Sheet, history_position: int) -> tuple[Column, Column | None]:
    """Return the time column, and any separate time of day, as merged exports can have."""
    if (times := sheet.find(_TIME)) is not None:
        return times, None
    if all(positions_in(sheet.header, pattern) for pattern in (_SEPARATE_DATE, _SEPARATE_CLOCK)):
        sheet.find(".*datetime.*")  # marks a combined copy as used, so that it is not listed
        return sheet.need(_SEPARATE_DATE, what="date"), sheet.find(_SEPARATE_CLOCK)
    dated = dated_columns(sheet.header, sheet.first_rows())
    return sheet.at(dated[0] if dated else max(history_position - 2, 0)), None
