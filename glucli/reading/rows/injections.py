"""Separates long-acting insulin from boluses, for apps that log all insulin in one field."""

import json
import re

import numpy as np

from glucli.numerics.jit import Flags, Floats
from glucli.reading.containers.column import Column
from glucli.reading.containers.text import key
from glucli.reading.rows.insulin_names import LONG_ACTING, RAPID_ACTING
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts

_AMOUNT = r"\d*(i?u|units?)?"
_ONLY_A_NAME = rf"{_AMOUNT}(insulin)?(basal|{LONG_ACTING})(ing|e)?(insulin)?{_AMOUNT}"


def listed_long_acting(injection_lists: Column) -> Floats:
    """Sum the long-acting units in each of xDrip+'s JSON lists. A row without a list gives NaN."""

    def units(cell: str) -> float:
        try:
            doses = [(key(dose["insulin"]), float(dose["units"])) for dose in json.loads(cell)]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return np.nan
        return (
            sum(dose for name, dose in doses if re.search(LONG_ACTING, name)) if doses else np.nan
        )

    return injection_lists.map([units(cell) for cell in injection_lists.distinct.cells], float)


def _noted_as_long_acting(log: Log, notes: Column, rows: Flags) -> Flags:
    """Return the `rows` whose note only names a long-acting insulin, and warn of longer notes.

    A note such as 'forgot Lantus' may well stand beside a correction bolus.
    """
    is_named = rows & notes.matches(_ONLY_A_NAME)
    is_mentioned = rows & ~is_named & notes.matches(f".*({LONG_ACTING}).*")
    if is_mentioned.any():
        log.warnings.append(
            "Some doses are read as boluses although their notes mention long-acting insulin, "
            f"first at {notes.place_name} {notes.places[is_mentioned][0]}. If such a dose is "
            "long-acting, change its note to Long-Acting."
        )
    return is_named


def labelled_long_acting(labels: Column, doses: Floats) -> Floats:
    """Return the long-acting units by each row's type of insulin, or NaN if it names no type."""
    is_long_acting = labels.matches(f"long|longins.*|intermediate|basal.*|.*({LONG_ACTING}).*")
    is_rapid = labels.matches(f".*({RAPID_ACTING}).*")
    return np.select([is_long_acting, is_rapid], [doses, 0], np.nan)


def add_doses(
    log: Log,
    doses: Floats,
    long_acting: Floats,
    notes: Column | None = None,
    minutes: Floats | None = None,
) -> None:
    """Add `doses` as boluses, less their `long_acting` units. `notes` decide where that is NaN."""
    if notes is not None:
        is_noted = _noted_as_long_acting(log, notes, np.isnan(long_acting) & (doses > 0))
        long_acting = np.where(is_noted, doses, long_acting)
    long_acting = np.minimum(doses, np.nan_to_num(long_acting))
    add_amounts(log, "bolus", doses - long_acting, doses > long_acting, minutes)
    add_amounts(log, "long_acting", long_acting, long_acting > 0)
