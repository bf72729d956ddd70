"""A plain table's carbohydrate and insulin, with each unit checked against the values."""

from __future__ import annotations

import re

import numpy as np

from glucli.data.files.sheet import Sheet, positions_in
from glucli.data.files.text import key
from glucli.data.options import Role
from glucli.data.readers import amounts
from glucli.data.readers.log import Log
from glucli.data.readers.roles import Found
from glucli.numerics.jit import Flags, Floats

# In U/h, under 5 U a day. In units per five minutes, a usual rate.
_LOW_BASAL = 0.2
# No pump is set so high for hours on end, and no long-acting dose is much lower.
_INJECTION_U = 6
_LARGEST_SERVING_COUNT, _FEWEST_MEALS = 12, 3


def take(sheet: Sheet, log: Log, found: dict[Role, Found], slow: Flags) -> None:
    """`slow` marks the rows whose insulin is long-acting."""
    every_row = np.ones(len(slow), bool)
    if carbs := found.get("carbs"):
        amounts.take_carbs(log, carbs.column, carbs.unit, every_row)
        _check_grams(log, carbs)
    if long_acting := found.get("long_acting"):
        amounts.take_doses(log, "long_acting", long_acting.column, long_acting.unit, every_row)
    bolus, basal = found.get("bolus"), found.get("basal")
    doses = log.amounts(bolus.column) if bolus else np.zeros(len(slow))
    if basal:
        own = log.amounts(basal.column)
        includes_basal = bool(bolus and _is_total(log, bolus) and _includes(doses, own))
        per_step = includes_basal or _has_their_sum(sheet, own, doses)
        amounts.take_basal(log, basal.column, _basal_unit(log, basal, own, per_step), every_row)
        if includes_basal:
            doses = (doses - np.nan_to_num(own)).round(6)
            log.add("bolus", doses, doses > 0)
            return
    if bolus:
        amounts.take_doses(log, "bolus", bolus.column, bolus.unit, ~slow)
        amounts.take_doses(log, "long_acting", bolus.column, bolus.unit, slow)
        if _is_total(log, bolus):
            log.warnings.append(
                f"'{bolus.column.header}' has insulin at nearly every step, so it seems to hold "
                "basal too. It is read as bolus, so only the total is right."
            )


def _is_total(log: Log, bolus: Found) -> bool:
    """Whether a column that does not say 'bolus' has insulin on most rows, minutes apart."""
    given = log.amounts(bolus.column) > 0
    dense = given.sum() >= 12 and given.mean() > 0.6 and log.spacing_min(given) <= 15
    return bool(dense and "bolus" not in key(bolus.column.header))


def _includes(total: Floats, part: Floats) -> bool:
    """Whether a total is never below a part of it, and mostly is just that part."""
    gaps = (total - part)[part > 0]
    return bool(len(gaps) and np.all(gaps > -1e-3) and np.mean(np.abs(gaps) < 1e-3) > 0.5)


def _has_their_sum(sheet: Sheet, basal: Floats, bolus: Floats) -> bool:
    """A rate cannot be added to a dose, so a column with the sum shows that basal is per step."""
    for place in (
        set(positions_in(sheet.header, "(total)?insulin(total)?(u|iu|units)?|totalu?")) - sheet.used
    ):
        gaps = sheet.peek(place).numbers(strict=False) - basal - np.nan_to_num(bolus)
        if (basal > 0).any() and np.mean(np.abs(gaps[basal > 0]) < 1e-3) > 0.95:
            sheet.at(place)
            return True
    return False


def _basal_unit(log: Log, basal: Found, values: Floats, per_step: bool) -> str:
    given = values[values > 0]
    if basal.stated or not len(given):
        return basal.unit
    if per_step and not re.search("step|min", basal.unit):
        return "ustep"
    typical = np.median(given)
    if not basal.unit and _INJECTION_U <= typical <= 200 and not log.spacing_min(values > 0) < 480:
        return "u"
    if re.fullmatch("|(i?u|units?)(per)?h.*", basal.unit) and typical < _LOW_BASAL:
        log.warnings.append(
            f"'{basal.column.header}' is read as U/h, and so low that it may be basal per step. If "
            f"it is, give {amounts.stated_as('basal', basal.column, 'U/step')}."
        )
    return basal.unit


def _check_grams(log: Log, carbs: Found) -> None:
    values = log.amounts(carbs.column)
    if (
        not carbs.unit
        and (values > 0).sum() >= _FEWEST_MEALS
        and np.nanmax(values) <= _LARGEST_SERVING_COUNT
    ):
        log.warnings.append(
            f"'{carbs.column.header}' is read as grams of carbohydrate, and no meal has over "
            f"{_LARGEST_SERVING_COUNT}. If it counts servings of 10 g, give "
            f"{amounts.stated_as('carbs', carbs.column, '10g')}."
        )
