"""Abbott LibreView CSV."""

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
_OWN_DATE, _OWN_CLOCK = "(local)?date(yyyymmdd)?", "(local)?time(hhmm(ss)?)?"
# The English header, and the distance from the history column, which all languages share.
_COLUMNS = {
    "scan": ("scanglucose.*", 1),
    "rapid mark": ("nonnumericrapid.*", 2),
    "rapid": ("rapidactinginsulin(units|iu)", 3),
    "food": ("nonnumericfood", 4),
    "grams": ("carbohydrates(grams|g)", 5),
    "servings": ("carbohydratesservings", 6),
    "long mark": ("nonnumericlong.*", 7),
    "long": ("longactinginsulin(value)?units", 8),
}


def recognises(header: Row) -> bool:
    return _history_position(header) is not None


def _history_position(header: Row) -> int | None:
    if found := positions_in(header, _HISTORY):
        return found[0]
    with_unit = positions_in(header, ".*(mgdl|mmoll)")
    return 4 if len(header) >= 19 and with_unit[:4] == [4, 5, 14, 15] else None


def read(sheet: Sheet, log: Log) -> None:
    log.format = "libreview"
    position = _history_position(sheet.header) or 0
    history = sheet.at(position)
    english = bool(positions_in(sheet.header, "historicglucose.*"))

    def column(name: str) -> Column | None:
        pattern, distance = _COLUMNS[name]
        if english or position + distance >= len(sheet.header):
            return sheet.find(pattern)
        return sheet.at(position + distance)

    scan, rapid_mark, rapid, food, grams, servings, long_mark, long = map(column, _COLUMNS)
    rows = any_filled(history, rapid, food, grams, servings, long)
    times, clock = _times(sheet, position)
    date_rows(log, times, rows, clock=clock, hints=sheet.dates_in_titles())
    if (ids := sheet.find("(subject|participant)(id|code|number|codenumber)?")) is not None:
        attribute_rows(log, ids)
    take_glucose(log, history, history.filled)
    if scan is not None:
        log.drop("scans", scan.filled)
    take_amounts(log, "meals", grams)
    if grams is not None:
        add_amounts(log, "meals", np.nan, any_filled(food, servings, grams) & ~grams.filled)
    take_amounts(log, "bolus", rapid)
    take_amounts(log, "long_acting", long)
    for mark, units in ((rapid_mark, rapid), (long_mark, long)):
        if mark is not None and units is not None and (mark.filled & ~units.filled).any():
            log.drop("insulin without units", mark.filled & ~units.filled)
            log.warnings.append("Some insulin was logged without units, and is not counted.")


def _times(sheet: Sheet, history: int) -> tuple[Column, Column | None]:
    """With any separate time of day. A study that joins exports may have columns of its own."""
    if (times := sheet.find(_TIME)) is not None:
        return times, None
    if all(positions_in(sheet.header, pattern) for pattern in (_OWN_DATE, _OWN_CLOCK)):
        sheet.find(".*datetime.*")  # the same, so not unread
        return sheet.need(_OWN_DATE, what="date"), sheet.find(_OWN_CLOCK)
    first_rows = list(zip(*(cells[:3].to_pylist() for cells in sheet.cells), strict=True))
    return sheet.at([*dated_columns(sheet.header, first_rows), max(history - 2, 0)][0]), None
