"""What a plain table's type columns say of its rows: which count, and as what."""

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

# Headers of columns that say what a row is, and then values in them.
_KIND = (
    "(record|event|reading|glucose|entry|measurement|data|insulin|bolus|treatment)?(sub)?"
    "(type|kind|source)|description|category|event|status|method"
)
_DOSE_KIND = f"{_KIND}|.*(type|kind|source)"
_TEST = "lbtest(cd)?|test(name|code)?|analyte|param(eter|cd)?|measure(ment)?|variable"
_PRODUCT = "(insulin|drug|medication)?(name|brand|product)|medication|medicine|drug"
_NOT_SENSOR = (
    "cal|calib.*|.*meter.*|bgm|smbg|mbg|finger.*|.*strip|scan|manual.*|capillary|lab(oratory)?|"
    "venous|ysi|.*a1c|ketones?|bgcheck"
)
_NO_DOSE = "prim(e|ing).*|.*fill|fill(ing)?(cannula|tub.*)|airshot|(total)?daily.*|.*total|tdd"
_DELETED = "deleted|cancell?ed|invalid|void(ed)?|notdelivered"
_FEWEST_IN_A_TRACE = 12


def not_real(sheet: Sheet, log: Log, rows: Flags) -> Flags:
    deleted = _marked(sheet, _KIND, _DELETED) | _marked(sheet, "(is)?valid", "false|no|0")
    deleted |= _marked(sheet, "(is)?(deleted|cancell?ed)", "true|yes|1")
    no_dose = _marked(sheet, _KIND, _NO_DOSE) & ~deleted
    log.drop("deleted rows", rows & deleted)
    log.drop("priming and daily totals", rows & no_dose)
    return deleted | no_dose


def long_acting(sheet: Sheet) -> Flags:
    slow = _marked(sheet, _DOSE_KIND, f"long.*|slow.*|.*({LONG_ACTING}).*")
    for place in positions_in(sheet.header, _PRODUCT):
        if (own := sheet.peek(place).matches(f".*({LONG_ACTING}).*")).any():
            sheet.at(place)
            slow |= own
    return slow


def basal(sheet: Sheet) -> Flags:
    words = "(scheduled|auto|temp|dose|insulin)?basal(insulin|dose|delivery|injection)?"
    return _marked(sheet, _DOSE_KIND, words)


def automatic_basal(sheet: Sheet) -> Flags:
    return _marked(sheet, _DOSE_KIND, AUTOMATIC_BASAL)


def list_treatments_without_amounts(sheet: Sheet, log: Log, rows: Flags) -> None:
    """Rows that say that they are insulin or food, and have nothing in a column that is read."""
    for place in positions_in(sheet.header, _KIND):
        kinds = sheet.peek(place)
        treated = kinds.map([looks_like(k) in ("insulin", "food") for k in kinds.distinct[0]], bool)
        advice = "its amounts are in no column that is read. Name that column with --column."
        # A kind that has amounts in other rows is read, and these are blanks.
        read = np.isin(kinds.distinct[1], kinds.distinct[1][rows])
        unused.list_records(log, kinds, treated & ~read, advice)


def of_a_sensor(sheet: Sheet, log: Log, glucose: Column) -> Flags:
    meter = _marked(sheet, f"(?!insulin|bolus|treatment)({_KIND})", _NOT_SENSOR) & glucose.filled
    if meter.sum() >= _FEWEST_IN_A_TRACE and spacing_min(log, meter) <= SENSOR_SPACING_MIN:
        doubt = "are marked as typed, a meter's or a laboratory's, yet are minutes apart."
        if meter.sum() == glucose.filled.sum():
            log.warnings.append(f"All glucose values {doubt} They are read as a sensor's.")
            meter[:] = False
        else:
            log.warnings.append(
                f"{meter.sum()} readings {doubt} They are left out. If they are a sensor's, "
                "remove the column that marks them."
            )
    log.drop("calibrations, meter values and scans", meter)
    return _without_other_measures(sheet, log, glucose, glucose.filled & ~meter)


def _without_other_measures(sheet: Sheet, log: Log, glucose: Column, rows: Flags) -> Flags:
    """A long table has many measures in one column, and says in another which is which."""
    says_glucose = re.search("glu[ck]|^gl$|sgv|cgm", key(glucose.header))
    for place in positions_in(sheet.header, f"{_TEST}|{_KIND}"):
        own = sheet.peek(place).matches(".*gluc.*|cgm|sgv|egv|cbg|sensor")
        is_test = re.fullmatch(_TEST, key(sheet.header[place]))
        if own.any() and (is_test or key(glucose.header) in ("value", "reading")):
            others = rows & ~own & sheet.at(place).filled
            if says_glucose and spacing_min(log, others) <= SENSOR_SPACING_MIN:
                continue  # such as the sugar that was drunk in a test
            log.drop("other measures in the glucose column", others)
            advice = "it shares the glucose column. Give it a column or a table of its own."
            unused.list_records(log, sheet.at(place), others, advice)
            rows = rows & ~others
    return rows


def _marked(sheet: Sheet, header: str, value: str) -> Flags:
    """Rows where any column with such a header has such a value."""
    columns = (sheet.at(place).matches(value) for place in positions_in(sheet.header, header))
    return np.logical_or.reduce([np.zeros(len(sheet.lines), bool), *columns])
