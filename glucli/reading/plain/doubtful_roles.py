"""Corrects the roles that a plain table's headers suggest, using its title and its values.

In these functions, `found` maps each role to the column that `roles.find` chose for it.
"""

import re

import numpy as np

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import looks_like_time
from glucli.reading.options import Role, remedy
from glucli.reading.people.file_names import words_in
from glucli.reading.plain import roles
from glucli.reading.plain.roles import RoleColumn, RoleColumns
from glucli.reading.rows.row_labels import METER_SPACING_MIN, spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import looks_like

_OTHER_SIGNALS = frozenset(
    "heart heartrate hr hrv pulse steps temp temperature eda acc bvp ibi spo2 weight".split()  # noqa: SIM905
)
_MIN_MEDIAN_GLUCOSE_MMOL = 3
_MAX_MEAL_G = 250
# The words by which the header of a time column refers to each treatment, as in 'meal time'.
_TREATMENT_WORDS: dict[Role, str] = {
    "carbs": "meal|carbs?|carbohydrates?|food|cho",
    "bolus": "bolus|insulin|dose|injection",
    "basal": "basal",
    "long_acting": "longacting",
}


def other_signal_reason(log: Log, found: RoleColumns) -> str:
    """Return a reason to skip a table such as heart_rate.csv with a 'value' column, or else ""."""
    if (
        log.table.alone
        or not _has_generic_header(log, found.get("glucose"))
        or looks_like(log.title)
        or _OTHER_SIGNALS.isdisjoint(words_in(log.title))
    ):
        return ""
    flag = remedy("columns", "glucose=NAME")
    return f"its name suggests a signal other than glucose. If its values are glucose, give {flag}."


def set_aside_doubtful(sheet: Sheet, log: Log, found: RoleColumns) -> None:
    """Remove treatment columns that would be misread, or would stop the readings being read."""
    for role in [role for role in roles.TREATMENTS if role in found]:
        column = found[role].column
        if "glucose" in found and role not in log.options.columns and _holds_text(role, column):
            reason = "it holds text. Edit it so that it holds only numbers."
        elif times := _separate_time_column(sheet, role, column, found["time"].column):
            reason = f"its times are in '{times.header}'. Save the two columns as a separate table."
        else:
            continue
        del found[role]
        log.leave_column(column.header, reason, "food" if role == "carbs" else "insulin")


def reassign_by_title(log: Log, found: RoleColumns) -> None:
    """Give a vaguely named column the role that the name of its file or sheet suggests.

    For example, 'value' in carbs.csv is carbohydrate, and 'insulin' in Lantus.csv is long-acting.
    """
    title_role = roles.suggested_by(log.title)
    if title_role is None or title_role in found or title_role in log.options.columns:
        return
    treatment_roles = found.keys() & set(roles.TREATMENTS)
    if _has_generic_header(log, found.get("glucose")):
        if _holds_titled_treatment(log, found["glucose"].column, title_role):
            found[title_role] = found.pop("glucose")
    elif title_role in ("basal", "long_acting") and treatment_roles == {"bolus"}:
        says_only_insulin = key(found["bolus"].column.header).startswith("insulin")
        if says_only_insulin and "glucose" not in found and "bolus" not in log.options.columns:
            found[title_role] = found.pop("bolus")


def _holds_titled_treatment(log: Log, column: Column, title_role: Role) -> bool:
    """Return whether a 'value' column holds the treatment in its table's title, and not glucose."""
    title = key(log.title)
    numbers = column.numbers(strict=False)
    are_meal_grams = "meal" in title and not (numbers > _MAX_MEAL_G).any()
    if title_role == "carbs" and "carb" not in title and not are_meal_grams:
        return False  # the value of a food can be its energy
    too_low_for_glucose = (numbers > 0).any() and np.nanmedian(numbers) < _MIN_MEDIAN_GLUCOSE_MMOL
    if too_low_for_glucose or re.fullmatch("basal|bolus(es)?|carbs?|meals?", title):
        return True
    is_spaced_like_sensor = spacing_min(log, column.filled) < METER_SPACING_MIN
    return not is_spaced_like_sensor


def _has_generic_header(log: Log, glucose: RoleColumn | None) -> bool:
    """Return whether a column was taken as glucose merely for being called 'value' or 'reading'."""
    return (
        glucose is not None
        and key(glucose.column.header) in ("value", "reading")
        and not roles.chosen_in(log.table.header, log.options.columns.get("glucose", ""))[0]
    )


def _holds_text(role: Role, column: Column) -> bool:
    is_text = np.isnan(column.numbers(strict=False))[column.filled]
    if role == "long_acting":  # people often note these doses in words
        return bool(is_text.any())
    # A stray word among numbers is a slip, which is better reported as an error.
    return bool(len(is_text) > 2 and is_text.all())


def _separate_time_column(
    sheet: Sheet, role: Role, amounts: Column, main_times: Column
) -> Column | None:
    """Return a treatment's separate time column, as found where tables are pasted side by side."""
    words = _TREATMENT_WORDS[role]
    pattern = f"({words})(date)?(and)?time(stamp)?|(date)?time(of)?({words})"
    for position in set(positions_in(sheet.header, pattern)) - sheet.used:
        times = sheet.peek(position)
        rows = amounts.filled & times.filled
        cells = times.where(rows).cells.to_pylist()
        main_cells = main_times.where(rows).cells.to_pylist()
        if any(
            cell not in main_cell and (looks_like_time(cell) or re.match(r"\d\d?:\d\d", cell))
            for cell, main_cell in zip(cells, main_cells, strict=True)
        ):
            return times
    return None
