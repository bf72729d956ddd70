"""A plain table's carbohydrate and insulin, with each unit checked against the values."""

import re

import numpy as np

from glucli.numerics.jit import Floats
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.options import Role
from glucli.reading.plain import row_kinds
from glucli.reading.plain.roles import Found
from glucli.reading.rows import amounts
from glucli.reading.rows.row_labels import spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, add_automatic_basal, amounts_in
from glucli.units import SENSOR_SPACING_MIN

# In U/h, under 5 U a day. In units per five minutes, a usual rate.
_LOW_BASAL = 0.2
# No pump is set so high for hours on end, and no long-acting dose is much lower.
_INJECTION_U = 6
_LARGEST_SERVING_COUNT, _FEWEST_MEALS = 12, 3


def take(sheet: Sheet, log: Log, found: dict[Role, Found]) -> None:
    every_row = np.ones(len(sheet.lines), bool)
    if carbs := found.get("carbs"):
        amounts.take_carbs(log, carbs.column, carbs.unit, every_row)
        _check_grams(log, carbs)
    if long_acting := found.get("long_acting"):
        amounts.take_doses(log, "long_acting", long_acting.column, long_acting.unit, every_row)
    bolus, basal = found.get("bolus"), found.get("basal")
    doses = amounts_in(log, bolus.column) if bolus else np.zeros(len(every_row))
    if basal:
        own = amounts_in(log, basal.column)
        included = _basal_in(log, doses, own) if bolus and _is_total(log, bolus) else None
        per_step = included is own or _has_their_sum(sheet, own, doses)
        amounts.take_basal(log, basal.column, _basal_unit(log, basal, own, per_step), every_row)
        if included is not None:
            doses = (doses - np.nan_to_num(included)).round(6)
            add_amounts(log, "bolus", doses, doses > 1e-3)
            return
    if bolus:
        _take_insulin(sheet, log, bolus, beside_basal=bool(basal))


def _take_insulin(sheet: Sheet, log: Log, insulin: Found, beside_basal: bool) -> None:
    """One column can hold boluses, long-acting doses and basal, told apart by another."""
    column, slow = insulin.column, row_kinds.long_acting(sheet)
    basal = row_kinds.basal(sheet) & column.filled & ~slow
    automatic = row_kinds.automatic_basal(sheet) & column.filled
    if automatic.any() or (beside_basal and spacing_min(log, basal) <= SENSOR_SPACING_MIN):
        basal |= automatic
        doses = amounts_in(log, column, basal) * amounts.units_in(log, column, insulin.unit)
        add_automatic_basal(log, doses)
    elif spacing_min(log, basal) < amounts.INJECTIONS_APART_MIN:
        amounts.take_basal(log, column, insulin.unit or "u", basal)
        log.warnings.append(
            f"In '{column.header}', rows marked basal are read as the units given until the next "
            "such row. If they are rates, move them to a column called basal."
        )
    else:
        slow |= basal
    amounts.take_doses(log, "bolus", column, insulin.unit, ~slow & ~basal)
    amounts.take_doses(log, "long_acting", column, insulin.unit, slow)
    if (_is_total(log, insulin) or (beside_basal and _is_dense(log, insulin))) and not basal.any():
        outcome = (
            "basal may count twice, as in a pump's auto mode"
            if beside_basal
            else "only the total is right"
        )
        log.warnings.append(
            f"'{column.header}' has insulin at nearly every step, so it seems to hold basal too. "
            f"It is read as bolus, so {outcome}."
        )


def _basal_in(log: Log, total: Floats, basal: Floats) -> Floats | None:
    """The basal of each step, if the total holds it, whether its column is per step or U/h."""
    from_rate = basal * spacing_min(log, total > 0) / 60
    return next((part for part in (basal, from_rate) if _includes(total, part)), None)


def _is_total(log: Log, bolus: Found) -> bool:
    return _is_dense(log, bolus) and "bolus" not in key(bolus.column.header)


def _is_dense(log: Log, bolus: Found) -> bool:
    """Whether it has insulin on most rows, minutes apart."""
    given = amounts_in(log, bolus.column) > 0
    often = given.sum() >= 12 and given.mean() > 0.6
    return bool(often and spacing_min(log, given) <= SENSOR_SPACING_MIN)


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
    if not basal.unit and _INJECTION_U <= typical <= 200 and not spacing_min(log, values > 0) < 480:
        return "u"
    if re.fullmatch("|(i?u|units?)(per)?h.*", basal.unit) and typical < _LOW_BASAL:
        log.warnings.append(
            f"'{basal.column.header}' is read as U/h, and so low that it may be basal per step. If "
            f"it is, give {amounts.stated_as('basal', basal.column, 'U/step')}."
        )
    return basal.unit


def _check_grams(log: Log, carbs: Found) -> None:
    values = amounts_in(log, carbs.column)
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
