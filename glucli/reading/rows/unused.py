"""Accounts for the columns and records that a reader did not use."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from glucli.numerics.jit import Flags
from glucli.reading.containers.column import Column
from glucli.reading.containers.text import key
from glucli.reading.rows import amounts
from glucli.reading.rows.insulin_names import LONG_ACTING
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import Unread, looks_like

# Headers that speak of insulin, food or glucose and are rightly left, by reason.
_HARMLESS = {
    "a setting or a calculator's advice": (
        "ratio(?!n)|target|sensitiv|factor|(bwz|bolus).*estimate|recommend|expected|selected|geselecteerd|"
        "programmed|request|^enteredinsulin|bol(us|ex)size|percent|pattern|preset|verhaltnis"
    ),
    "insulin on board, which is no dose": "onboard|iob|activeinsulin|unabsorbed",
    "a daily total": "daily|^tdd",
    "priming, which never reaches the person": "prime|priming|vulvolume|^fill",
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
# These are harmless only in a table whose doses are read from another column.
_SUM_OR_PART = (
    "^total(bolus|basal|insulin)?u?$|(food|correction)delivered|(initial|extended)delivery|"
    "(meal|correction|userchange)insulin|^immediate"
)
_ROLES = {"insulin": "bolus", "food": "carbs", "glucose": "glucose"}
_KINDS = {"insulin": {"bolus", "basal", "temp_basal"}, "food": {"meals"}, "glucose": set()}
_NO_USE = "glucli has no use for it"


def harmless_reason(header: str) -> str:
    name = key(header)
    if name.endswith("units") and looks_like(header) and not re.search("glucose|carb|^bg", name):
        name = name.removesuffix("units")  # of insulin, and not a column that names a unit
    return next((reason for reason, words in _HARMLESS.items() if re.search(words, name)), "")


def list_columns(
    log: Log, columns: Iterable[Column], known: Mapping[str, str] = {}, can_be_named: bool = False
) -> None:
    """`known` has a reader's own reasons by header. With `can_be_named`, --column would work."""
    for column in columns:
        what, reason = looks_like(column.header), known.get(column.header)
        if not column.header and not column.filled.any():
            continue
        if reason or not what or (reason := harmless_reason(column.header)):
            what, reason = "", reason or _no_use(column, can_be_named)
        elif not column.filled.any():
            what, reason = "", "it is empty"
        else:
            what, reason = _doubt(log, column, what, can_be_named)
        log.leave_column(column.header, reason, what)


def _no_use(column: Column, can_be_named: bool) -> str:
    wearable = re.search("step|heart|^hrv?$|pulse|activ|calor|sleep|temp", key(column.header))
    return (
        "models can use it, if you name it with --input" if wearable and can_be_named else _NO_USE
    )


def _doubt(log: Log, column: Column, what: str, can_be_named: bool) -> tuple[str, str]:
    values = column.numbers(strict=False)
    taken = {kind for rows in log.treatments for kind in rows["kind"].unique()}
    if taken & _KINDS["insulin"] and re.search(_SUM_OR_PART, key(column.header)):
        return "", "the sum or a part of doses that are read from another column"
    if np.isnan(values).all():
        if what == "glucose" or taken & _KINDS[what]:
            return "", "it is text, and the amounts are in another column"
        return what, "it is text, from which glucli reads no amounts."
    if not np.nan_to_num(values).any():
        return "", "it holds only zeros"
    role = "basal" if "basal" in key(column.header) else _ROLES[what]
    if re.search(f"long|slow|{LONG_ACTING}", key(column.header)):
        role = "long_acting"
    free = (
        not log.has_readings if role == "glucose" else role.replace("carbs", "meals") not in taken
    )
    unit, numeric = amounts.unit_in(column.header), not (np.isnan(values) & column.filled).any()
    readable = role == "glucose" or not unit or amounts.suits(role, unit)
    if can_be_named and free and numeric and readable and "total" not in key(column.header):
        return what, f"if it is the {role}, give {amounts.stated_as(role, column)}."
    return what, "glucli does not know what it holds, or has read another column for that."


def list_records(log: Log, kinds: Column, rows: Flags, advice: str = "") -> None:
    """The kinds of record among `rows`, which were passed over."""
    for kind in kinds.where(rows).distinct[0]:
        reason = harmless_reason(kind)
        what = "" if reason or "settings" in key(kind) else looks_like(kind)
        reason = reason or (what and advice) or _NO_USE
        log.unread.append(Unread(str(log.source.path), "records", kind, reason, what))
