"""Reads Glimp's GlicemiaMisurazioni.csv, which has no header."""

import re

from glucli.reading.containers.sheet import sheet_from_rows
from glucli.reading.containers.sources import Source
from glucli.reading.options import ReadOptions
from glucli.reading.rows.glucose_values import take_glucose
from glucli.reading.rows.row_labels import date_rows
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import Unread

_ROW = rb"(?m)^\d+;\d\d/\d\d/\d{4} \d\d\.\d\d\.\d\d;\d{10};"
_HEADER = ["version", "time", "Unix time", "", "", "glucose", "", "", "", "sensor"]


def recognises(text: bytes) -> bool:
    return bool(re.search(_ROW, text[:500]))


def read(source: Source, text: bytes, options: ReadOptions) -> list[Log]:
    lines = enumerate(text.decode().split("\n"), 1)
    rows = ((line_number, line.split(";")[: len(_HEADER)]) for line_number, line in lines)
    sheet = sheet_from_rows(source, _HEADER, rows, ())
    log = Log(source, "glimp", options)
    glucose, names_sensor = sheet.at(5), sheet.at(9).filled
    log.drop("no glucose value", ~glucose.filled)
    log.drop("glucose values that name no sensor", glucose.filled & ~names_sensor)
    date_rows(log, sheet.at(1), glucose.filled & names_sensor, order="day-first")
    take_glucose(log, glucose, unit="mg/dL", counter=sheet.at(2).numbers(strict=False))
    calibration_mgdl = sheet.at(6).numbers(strict=False) - glucose.numbers(strict=False)
    if (abs(calibration_mgdl[names_sensor]) > 0).any():
        log.warnings.append(
            "The sensor's raw values are read, and they differ from the calibrated values that "
            "Glimp shows. To use those, copy the seventh column over the sixth."
        )
    reason = "the file has no header to say what they hold"
    log.unread.append(Unread(str(source.path), "records", "other cells", reason))
    return [log]
