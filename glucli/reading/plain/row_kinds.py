"""Classifies the rows of a plain table by its label columns, such as 'type' or 'source'."""

import re

import numpy as np

from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.rows import unused
from glucli.reading.rows.insulin_names import LONG_ACTING
from glucli.reading.rows.row_labels import spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import AUTOMATIC_BASAL
from glucli.reading.unread import looks_like
from glucli.units import SENSOR_SPACING_MIN

_KIND_HEADER = (
    "(record|event|reading|glucose|entry|measurement|data|insulin|bolus|treatment)?(sub)?"
    "(type|kind|source)|description|category|event|status|method"
)
_DOSE_KIND_HEADER = f"{_KIND_HEADER}|.*(type|kind|source)"
_GLUCOSE_KIND_HEADER = f"(?!insulin|bolus|treatment)({_KIND_HEADER})"
_ANALYTE_HEADER = "lbtest(cd)?|test(name|code)?|analyte|param(eter|cd)?|measure(ment)?|variable"
_PRODUCT_HEADER = "(insulin|drug|medication)?(name|brand|product)|medication|medicine|drug"
_NOT_SENSOR_LABEL = (
    "cal|calib.*|.*meter.*|bgm|smbg|mbg|finger.*|.*strip|scan|manual.*|capillary|lab(oratory)?|"
    "venous|ysi|.*a1c|ketones?|bgcheck"
)
_NOT_DOSE_LABEL = (
    "prim(e|ing).*|.*fill|fill(ing)?(cannula|tub.*)|airshot|(total)?daily.*|.*total|tdd"
)
_DELETED_LABEL = "deleted|cancell?ed|invalid|void(ed)?|notdelivered"
_MIN_READINGS_IN_TRACE = 12


def drop_void_rows(sheet: Sheet, log: Log, rows: Flags) -> Flags:
    """Count deleted entries, priming doses and daily totals as dropped, and return their mask."""
    is_deleted = (
        _labelled_rows(sheet, _KIND_HEADER, _DELETED_LABEL)
        | _labelled_rows(sheet, "(is)?valid", "false|no|0")
        | _labelled_rows(sheet, "(is)?(deleted|cancell?ed)", "true|yes|1")
    )
    is_not_dose = _labelled_rows(sheet, _KIND_HEADER, _NOT_DOSE_LABEL) & ~is_deleted
    log.drop("deleted rows", rows & is_deleted)
    log.drop("priming and daily totals", rows & is_not_dose)
    return is_deleted | is_not_dose


def long_acting_rows(sheet: Sheet) -> Flags:
    rows = _labelled_rows(sheet, _DOSE_KIND_HEADER, f"long.*|slow.*|.*({LONG_ACTING}).*")
    for position in positions_in(sheet.header, _PRODUCT_HEADER):
        names_long_acting = sheet.peek(position).matches(f".*({LONG_ACTING}).*")
        if names_long_acting.any():
            sheet.used.add(position)
            rows |= names_long_acting
    return rows


def basal_rows(sheet: Sheet) -> Flags:
    label = "(scheduled|auto|temp|dose|insulin)?basal(insulin|dose|delivery|injection)?"
    return _labelled_rows(sheet, _DOSE_KIND_HEADER, label)


def automatic_basal_rows(sheet: Sheet) -> Flags:
    return _labelled_rows(sheet, _DOSE_KIND_HEADER, AUTOMATIC_BASAL)


def calibration_rows(sheet: Sheet) -> Flags:
    return _labelled_rows(sheet, _GLUCOSE_KIND_HEADER, "cal|calib.*")


def list_treatments_without_amounts(sheet: Sheet, log: Log, rows: Flags) -> None:
    """List as unread the insulin and food labels that occur on none of the `rows` with values."""
    advice = "its amounts are in a column that is not read. Name that column with --column."
    for position in positions_in(sheet.header, _KIND_HEADER):
        kinds = sheet.peek(position)
        labels, codes = kinds.distinct
        is_treatment = kinds.map(
            [looks_like(label) in ("insulin", "food") for label in labels], bool
        )
        label_has_amounts = np.isin(codes, codes[rows])
        unused.list_records(log, kinds, is_treatment & ~label_has_amounts, advice)


def sensor_rows(sheet: Sheet, log: Log, glucose: Column) -> Flags:
    """Return a mask of the rows that hold a sensor reading, and count other values as dropped."""
    is_meter = _labelled_rows(sheet, _GLUCOSE_KIND_HEADER, _NOT_SENSOR_LABEL) & glucose.filled
    n_meter = is_meter.sum()
    if n_meter >= _MIN_READINGS_IN_TRACE and spacing_min(log, is_meter) <= SENSOR_SPACING_MIN:
        conflict = "are labelled as manual, meter or laboratory values, but are only minutes apart."
        if n_meter == glucose.filled.sum():
            log.warnings.append(f"All glucose values {conflict} They are read as sensor readings.")
            is_meter[:] = False
        else:
            log.warnings.append(
                f"{n_meter} readings {conflict} They are left out. If they come from a sensor, "
                "remove the column that labels them."
            )
    log.drop("calibrations, meter values and scans", is_meter)
    return _without_other_analytes(sheet, log, glucose, glucose.filled & ~is_meter)


def _without_other_analytes(sheet: Sheet, log: Log, glucose: Column, rows: Flags) -> Flags:
    """Keep only glucose rows in a long-format table, whose value column holds several measures."""
    header_names_glucose = re.search("glu[ck]|^gl$|sgv|cgm", key(glucose.header))
    header_is_generic = key(glucose.header) in ("value", "reading")
    for position in positions_in(sheet.header, f"{_ANALYTE_HEADER}|{_KIND_HEADER}"):
        is_glucose = sheet.peek(position).matches(".*gluc.*|cgm|sgv|egv|cbg|sensor")
        names_analytes = re.fullmatch(_ANALYTE_HEADER, key(sheet.header[position]))
        if is_glucose.any() and (names_analytes or header_is_generic):
            labels = sheet.at(position)
            is_other_analyte = rows & ~is_glucose & labels.filled
            if header_names_glucose and spacing_min(log, is_other_analyte) <= SENSOR_SPACING_MIN:
                continue  # the labels mean something else, such as the sugar drunk in a test
            log.drop("other measures in the glucose column", is_other_analyte)
            advice = "it shares the glucose column. Move it to a separate column or table."
            unused.list_records(log, labels, is_other_analyte, advice)
            rows = rows & ~is_other_analyte
    return rows


def _labelled_rows(sheet: Sheet, header_pattern: str, label_pattern: str) -> Flags:
    """Return a mask of the rows that have a matching label in any column with a matching header."""
    rows = np.zeros(len(sheet.lines), bool)
    for position in positions_in(sheet.header, header_pattern):
        rows |= sheet.at(position).matches(label_pattern)
    return rows
