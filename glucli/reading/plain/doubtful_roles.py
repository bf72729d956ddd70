"""Corrects the roles that a plain table's headers suggest, using its title and its values.

In these functions, `found` maps each role to the column that `roles.find` chose for it.
"""

import re

import numpy as np

from glucli.reading.containers.column import Column
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.containers.times import looks_like_time
from glucli.reading.options import ReadOptions, Role, remedy
from glucli.reading.people.file_names import words_in
from glucli.reading.plain import roles
from glucli.reading.plain.meters import METER_TITLE
from glucli.reading.plain.roles import RoleColumn, RoleColumns
from glucli.reading.rows import amounts
from glucli.reading.rows.row_labels import METER_SPACING_MIN, spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.unread import looks_like

_OTHER_SIGNALS = frozenset(
    "heart heartrate hr hrv pulse steps temp temperature eda acc bvp ibi spo2 weight notes".split()  # noqa: SIM905
)
_GENERIC_HEADERS = ("value", "reading")
_TREATMENT_TITLE = "basal|bolus(es)?|carbs?|meals?"
_MIN_MEDIAN_GLUCOSE_MMOL = 3
MAX_MEAL_G = 250
# The words by which the header of a time column refers to each treatment, as in 'meal time'.
_TREATMENT_WORDS: dict[Role, str] = {
    "carbs": "meal|carbs?|carbohydrates?|food|cho",
    "bolus": "bolus|insulin|dose|injection",
    "basal": "basal",
    "long_acting": "longacting",
}


def options_for(log: Log) -> ReadOptions:
    """Return the options without a choice such as basal=value that was meant for another table.

    In a folder with a file for each signal, all the files have the same header.
    """
    title, title_role = _title(log), roles.suggested_by(_title(log))
    if not title_role and (looks_like(title) or re.search(f"{METER_TITLE}|sensor", key(title))):
        title_role = "glucose"
    if log.table.alone or not title_role:
        return log.options
    columns = {
        role: name
        for role, name in log.options.columns.items()
        if role == title_role or key(name.partition(":")[0]) not in _GENERIC_HEADERS
    }
    return log.options.model_copy(update={"columns": columns})


def _title(log: Log) -> str:
    """Return a table's title, or the name of its folder where only that says what it holds."""
    folder = log.source.path.parent.name
    names_signal = re.fullmatch(f"{_TREATMENT_TITLE}|insulin|cgm|glucose", key(folder))
    return folder if names_signal and not looks_like(log.title) else log.title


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
    title_role = roles.suggested_by(_title(log))
    if title_role is None or title_role in found or title_role in log.options.columns:
        return
    treatment_roles = found.keys() & set(roles.TREATMENTS)
    if _has_generic_header(log, found.get("glucose")):
        column = found["glucose"].column
        if not _holds_titled_treatment(log, column):
            return
        glucose = found.pop("glucose")
        if title_role != "carbs" or _holds_grams(log, column):
            found[title_role] = glucose
        else:
            flag = amounts.column_flag("carbs", column)
            reason = f"it may be the energy of food. If it is grams of carbohydrate, give {flag}."
            log.leave_column(column.header, reason, "food")
    elif title_role in ("basal", "long_acting") and treatment_roles == {"bolus"}:
        says_only_insulin = key(found["bolus"].column.header).startswith("insulin")
        if says_only_insulin and "glucose" not in found and "bolus" not in log.options.columns:
            found[title_role] = found.pop("bolus")


def _holds_titled_treatment(log: Log, column: Column) -> bool:
    """Return whether a 'value' column holds the treatment in its table's title, and not glucose."""
    numbers = column.where(column.filled).numbers(strict=False)
    too_low_for_glucose = np.mean(numbers < _MIN_MEDIAN_GLUCOSE_MMOL) > 0.5
    too_steady_for_glucose = np.count_nonzero(np.diff(numbers)) < 0.05 * len(numbers)
    is_spaced_like_sensor = spacing_min(log, column.filled) < METER_SPACING_MIN
    if too_low_for_glucose or too_steady_for_glucose or not is_spaced_like_sensor:
        return True
    is_too_large_for_meals = "meal" in key(log.title) and (numbers > MAX_MEAL_G).any()
    return bool(re.fullmatch(_TREATMENT_TITLE, key(log.title))) and not is_too_large_for_meals


def _holds_grams(log: Log, column: Column) -> bool:
    title = key(_title(log))
    are_meal_sized = not (column.numbers(strict=False) > MAX_MEAL_G).any()
    return "carb" in title or ("meal" in title and are_meal_sized)


def _has_generic_header(log: Log, glucose: RoleColumn | None) -> bool:
    """Return whether a column was taken as glucose merely for being called 'value' or 'reading'."""
    return (
        glucose is not None
        and key(glucose.column.header) in _GENERIC_HEADERS
        and not roles.chosen_in(log.table.header, log.options.columns.get("glucose", ""))[0]
    )


def _holds_text(role: Role, column: Column) -> bool:
    is_text = np.isnan(column.numbers(strict=False))[column.filled]
    if role == "long_acting":  # people often note these doses in words
        return bool(is_text.any())
    # A stray word among numbers is a slip, which is better reported as an error.
    return bool(len(is_text) > 2 and is_text.all())


def _separate_time_column(
    sheet: Sheet, role: Role, column: Column, main_times: Column
) -> Column | None:
    """Return a treatment's separate time column, as found where tables are pasted side by side."""
    words = _TREATMENT_WORDS[role]
    pattern = f"({words})(date)?(and)?time(stamp)?|(date)?time(of)?({words})"
    for position in set(positions_in(sheet.header, pattern)) - sheet.used:
        times = sheet.peek(position)
        rows = column.filled & times.filled
        cells = times.where(rows).cells.to_pylist()
        main_cells = main_times.where(rows).cells.to_pylist()
        if any(
            cell not in main_cell and (looks_like_time(cell) or re.match(r"\d\d?:\d\d", cell))
            for cell, main_cell in zip(cells, main_cells, strict=True)
        ):
            return times
    return None
