"""Corrects the roles that a plain table's headers suggest, by its name and its values."""

import re

import numpy as np

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import looks_like_time
from glucli.reading.options import Role, remedy
from glucli.reading.people.file_names import words_in
from glucli.reading.plain import roles
from glucli.reading.plain.roles import Found
from glucli.reading.rows.row_labels import METER_SPACING_MIN, spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import looks_like

_OTHER_SIGNALS = frozenset(
    "heart heartrate hr hrv pulse steps temp temperature eda acc bvp ibi spo2 weight".split()  # noqa: SIM905
)
_LOWEST_GLUCOSE_MMOL, _LARGEST_MEAL_G = 3, 250
_OWN_TIMES: dict[Role, str] = {
    "carbs": "meal|carbs?|carbohydrates?|food|cho",
    "bolus": "bolus|insulin|dose|injection",
    "basal": "basal",
    "long_acting": "longacting",
}


def other_signal(log: Log, found: dict[Role, Found]) -> str:
    """Why the table is not read, if it is like heart_rate.csv with a column called 'value'."""
    if (
        log.table.alone
        or not _is_bare_value(log, found)
        or looks_like(log.title)
        or _OTHER_SIGNALS.isdisjoint(words_in(log.title))
    ):
        return ""
    flag = remedy("columns", "glucose=NAME")
    return f"by its name, its values are another signal. If they are glucose, give {flag}."


def set_aside_doubtful(sheet: Sheet, log: Log, found: dict[Role, Found]) -> None:
    """Treatment columns that would be misread, or would stop the readings from being read."""
    for role in [role for role in roles.TREATMENTS if role in found]:
        column, reason = found[role].column, ""
        if "glucose" in found and role not in log.options.columns and _is_text(role, column):
            reason = "it holds text. Leave only numbers in it."
        elif times := _times_of_its_own(sheet, role, column, found["time"].column):
            reason = f"its times are in '{times.header}'. Save the two as a table of their own."
        if reason:
            del found[role]
            log.leave_column(column.header, reason, "food" if role == "carbs" else "insulin")


def follow_title(log: Log, found: dict[Role, Found]) -> None:
    """'value' in carbs.csv is carbohydrate, and 'insulin' in Lantus.csv is long-acting."""
    meant = roles.suggested_by(log.title)
    if meant is None or meant in found or meant in log.options.columns:
        return
    if _is_bare_value(log, found):
        column = found["glucose"].column
        values = column.numbers(strict=False)
        in_grams = "meal" in key(log.title) and not (values > _LARGEST_MEAL_G).any()
        if meant == "carbs" and "carb" not in key(log.title) and not in_grams:
            return  # the value of food can be its energy
        too_low = (values > 0).any() and np.nanmedian(values) < _LOWEST_GLUCOSE_MMOL
        says_only_that = re.fullmatch("basal|bolus(es)?|carbs?|meals?", key(log.title))
        if says_only_that or too_low or not spacing_min(log, column.filled) < METER_SPACING_MIN:
            found[meant] = found.pop("glucose")
    elif meant in ("basal", "long_acting") and found.keys() & set(roles.TREATMENTS) == {"bolus"}:
        unspecific = key(found["bolus"].column.header).startswith("insulin")
        if unspecific and "glucose" not in found and "bolus" not in log.options.columns:
            found[meant] = found.pop("bolus")


def _is_bare_value(log: Log, found: dict[Role, Found]) -> bool:
    return (
        "glucose" in found
        and key(found["glucose"].column.header) in ("value", "reading")
        and not roles.chosen_in(log.table.header, log.options.columns.get("glucose", ""))[0]
    )


def _is_text(role: Role, column: Column) -> bool:
    """A word among numbers is a slip to correct, but people note long-acting doses in words."""
    words = np.isnan(column.numbers(strict=False))[column.filled]
    return bool(words.any() if role == "long_acting" else len(words) > 2 and words.all())


def _times_of_its_own(sheet: Sheet, role: Role, amounts: Column, time: Column) -> Column | None:
    """Tables set side by side have a time column each."""
    name = _OWN_TIMES[role]
    pattern = f"({name})(date)?(and)?time(stamp)?|(date)?time(of)?({name})"
    for place in set(positions_in(sheet.header, pattern)) - sheet.used:
        rows = amounts.filled & sheet.peek(place).filled
        own, main = (one.where(rows).cells.to_pylist() for one in (sheet.peek(place), time))
        if any(
            cell not in other and (looks_like_time(cell) or re.match(r"\d\d?:\d\d", cell))
            for cell, other in zip(own, main, strict=True)
        ):
            return sheet.peek(place)
    return None
