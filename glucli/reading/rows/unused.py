"""Lists the columns and record types that a reader did not use, each with a reason."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.text import key
from glucli.reading.rows import amounts
from glucli.reading.rows.insulin_names import LONG_ACTING
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import NOT_USED, Unread, looks_like

# Headers that mention insulin, food or glucose but are safe to ignore, keyed by the reason.
_HARMLESS_HEADERS = {
    "a pump setting or a bolus calculator's advice": (
        "ratio(?!n)|target|sensitiv|factor|(bwz|bolus).*estimate|recommend|expected|selected|geselecteerd|"
        "programmed|request|^enteredinsulin|bol(us|ex)size|percent|pattern|preset|verhaltnis"
    ),
    "insulin on board, which is not a dose": "onboard|iob|activeinsulin|unabsorbed",
    "a daily total": "daily|^tdd",
    "priming insulin, which is not delivered to the person": "prime|priming|vulvolume|^fill",
    "a meter or laboratory value": (
        "(?<!para)meter|smbg|bgm|finger|capillary|^cbg|strip|streifen|calib|keto|a1c|"
        "^bg(reading|meetwaarde|level|input|mgdl|mmol|$)|glucoseinput|bginput"
    ),
    "derived from the readings": "rateofchange|trend|interp|smooth|filtered|predict|anderung|isig",
    "a label": (
        "(type|typ|source|status|desc|(?<!rap)id|number|mode|method|options|units|time|complete|"
        "device)$|duration|duur|dauer|nonnumeric|reason|^is[a-z]"
    ),
}
# These headers are safe to ignore only if the table's doses are read from another column.
_SUM_OR_PART_OF_DOSE = (
    "^total(bolus|basal|insulin)?u?$|(food|correction)delivered|(initial|extended)delivery|"
    "(meal|correction|userchange)insulin|^immediate"
)
_ROLE_OF_SIGNAL = {"insulin": "bolus", "food": "carbs", "glucose": "glucose"}
_KINDS_OF_SIGNAL = {"insulin": {"bolus", "basal", "temp_basal"}, "food": {"meals"}}
_WEARABLE_SIGNALS = "step|heart|^hrv?$|pulse|activ|calor|sleep|temp"


def harmless_reason(header: str) -> str:
    """Return why a column with this header is safe to ignore, or "" if it may not be."""
    name = key(header)
    if name.endswith("units") and looks_like(header) and not re.search("glucose|carb|^bg", name):
        name = name.removesuffix("units")  # it holds units of insulin, not the names of units
    reasons = (reason for reason, pattern in _HARMLESS_HEADERS.items() if re.search(pattern, name))
    return next(reasons, "")


def list_columns(
    log: Log, columns: Iterable[Column], known: Mapping[str, str] = {}, can_be_named: bool = False
) -> None:
    """List columns as unread.

    `known` maps headers to the reader's reasons for ignoring them. `can_be_named` says whether the
    user could select these columns with a flag, in which case the reason suggests that flag.
    """
    for column in columns:
        if not column.header and not column.filled.any():
            continue
        signal = looks_like(column.header)
        if reason := known.get(column.header):
            signal = ""
        elif not signal:
            is_input = can_be_named and re.search(_WEARABLE_SIGNALS, key(column.header))
            reason = "models can use it if you name it with --input" if is_input else NOT_USED
        elif reason := harmless_reason(column.header) or _redundant_reason(log, column, signal):
            signal = ""
        else:
            reason = _possible_loss_reason(log, column, signal, can_be_named)
        log.leave_column(column.header, reason, signal)


def _treatment_kinds_read(log: Log) -> set[str]:
    return {kind for rows in log.treatments for kind in rows["kind"].unique()}


def _redundant_reason(log: Log, column: Column, signal: str) -> str:
    """Return why ignoring a column whose header suggests `signal` loses nothing, or else ""."""
    if not column.filled.any():
        return "it is empty"
    numbers = column.numbers(strict=False)
    kinds_read = _treatment_kinds_read(log)
    doses_were_read = kinds_read & _KINDS_OF_SIGNAL["insulin"]
    if doses_were_read and re.search(_SUM_OR_PART_OF_DOSE, key(column.header)):
        return "the sum or a part of doses that are read from another column"
    if np.isnan(numbers).all():
        if signal == "glucose" or kinds_read & _KINDS_OF_SIGNAL[signal]:
            return "it holds text, and the amounts are in another column"
    elif not np.nan_to_num(numbers).any():
        return "it holds only zeros"
    return ""


def _possible_loss_reason(log: Log, column: Column, signal: str, can_be_named: bool) -> str:
    """Return why a column that may hold `signal` was not read, with the flag that would read it."""
    is_not_number = np.isnan(column.numbers(strict=False))
    if is_not_number.all():
        return "it holds text, and glucli does not extract amounts from text."
    name = key(column.header)
    role = "basal" if "basal" in name else _ROLE_OF_SIGNAL[signal]
    if re.search(f"long|slow|{LONG_ACTING}", name):
        role = "long_acting"
    if role == "glucose":
        role_is_free, unit_is_valid = not log.has_readings, True
    else:
        unit = amounts.unit_in(column.header)
        role_is_free = role.replace("carbs", "meals") not in _treatment_kinds_read(log)
        unit_is_valid = not unit or amounts.is_valid_unit(role, unit)
    is_numeric = not (is_not_number & column.filled).any()
    if can_be_named and role_is_free and is_numeric and unit_is_valid and "total" not in name:
        return f"if it is the {role} column, give {amounts.column_flag(role, column)}."
    return "glucli does not know what it holds, or has read that quantity from another column."


def list_records(log: Log, kinds: Column, rows: Flags, advice: str = "") -> None:
    """List the record types in `rows` as unread. `advice` goes with those that may be a signal."""
    for kind in kinds.where(rows).distinct.cells:
        reason = harmless_reason(kind)
        signal = "" if reason or "settings" in key(kind) else looks_like(kind)
        if not reason:
            reason = advice if signal and advice else NOT_USED
        log.unread.append(Unread(str(log.source.path), "records", kind, reason, signal))
