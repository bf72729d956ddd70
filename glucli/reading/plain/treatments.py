"""Reads a plain table's carbohydrate and insulin, checking each unit against the values."""

import re
from collections.abc import Sequence

import numpy as np

from glucli.numerics.jit import Floats
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key
from glucli.reading.options import Role, remedy
from glucli.reading.plain import row_kinds
from glucli.reading.plain.roles import RoleColumn, RoleColumns
from glucli.reading.rows import amounts
from glucli.reading.rows.row_labels import spacing_min
from glucli.reading.rows.table_log import Log
from glucli.reading.rows.treatment_rows import add_amounts, add_automatic_basal, amounts_in
from glucli.units import MINUTES_PER_DAY, SENSOR_SPACING_MIN
from glucli.utils.shell import for_shell

# A lower rate gives under 5 U a day, but would be typical as units per five minutes.
_LOW_BASAL_U_PER_H = 0.2
_MAX_TYPICAL_BASAL_U_PER_H = 4
_UNITS = "(i?u|units?)"
# No pump runs at so many U/h for hours on end, and no long-acting dose is much smaller.
_MIN_INJECTION_U = 6
_MAX_INJECTION_U = 200
_MAX_SERVINGS = 12
_MIN_MEALS_TO_JUDGE_UNIT = 3
_TOLERANCE_U = 1e-3


def take(sheet: Sheet, log: Log, found: RoleColumns) -> None:
    """Add the treatments in a table to the log. `found` maps each role to its column."""
    all_rows = np.ones(len(sheet.lines), bool)
    if carbs := found.get("carbs"):
        amounts.take_carbs(log, carbs.column, carbs.unit, all_rows)
        _warn_if_servings(log, carbs)
    if long_acting := found.get("long_acting"):
        amounts.take_doses(log, "long_acting", long_acting.column, long_acting.unit, all_rows)
    bolus, basal = found.get("bolus"), found.get("basal")
    doses = amounts_in(log, bolus.column) if bolus else np.zeros(len(all_rows))
    if basal:
        basal_amounts = amounts_in(log, basal.column)
        basal_in_doses = None
        if bolus and _is_total_insulin(log, bolus):
            basal_in_doses = _basal_within_total(log, doses, basal_amounts)
        per_step = basal_in_doses is basal_amounts or _has_sum_column(sheet, basal_amounts, doses)
        unit = _infer_basal_unit(log, basal, basal_amounts, per_step)
        _warn_of_doubtful_period(log, found, unit, basal_amounts)
        amounts.take_basal(log, basal.column, unit, all_rows)
        if bolus and basal_in_doses is not None:
            doses = (doses - np.nan_to_num(basal_in_doses)).round(6)
            factor = amounts.dose_factor(log, bolus.column, bolus.unit)
            add_amounts(log, "bolus", factor * doses, doses > _TOLERANCE_U)
            return
    if bolus:
        _take_insulin(sheet, log, bolus, has_basal_column=bool(basal))


def _take_insulin(sheet: Sheet, log: Log, insulin: RoleColumn, has_basal_column: bool) -> None:
    """Read an insulin column, whose rows may be labelled as bolus, long-acting or basal."""
    column = insulin.column
    is_long_acting = row_kinds.long_acting_rows(sheet)
    is_basal = row_kinds.basal_rows(sheet) & column.filled & ~is_long_acting
    is_automatic = row_kinds.automatic_basal_rows(sheet) & column.filled
    basal_spacing_min = spacing_min(log, is_basal)
    if is_automatic.any() or (has_basal_column and basal_spacing_min <= SENSOR_SPACING_MIN):
        is_basal |= is_automatic
        doses = amounts_in(log, column, is_basal) * amounts.dose_factor(log, column, insulin.unit)
        add_automatic_basal(log, doses)
    elif basal_spacing_min < amounts.INJECTIONS_APART_MIN:
        amounts.take_basal(log, column, insulin.unit or "u", is_basal)
        log.warnings.append(
            f"In '{column.header}', each row labelled basal is read as the units delivered until "
            "the next such row. If these are rates, move them to a column called basal."
        )
    else:
        is_long_acting |= is_basal
    amounts.take_doses(log, "bolus", column, insulin.unit, ~is_long_acting & ~is_basal)
    amounts.take_doses(log, "long_acting", column, insulin.unit, is_long_acting)
    seems_to_hold_basal = _is_total_insulin(log, insulin) or (
        has_basal_column and _is_continuous(log, insulin)
    )
    if seems_to_hold_basal and not is_basal.any():
        consequence = (
            "basal insulin may be counted twice, as can happen with a pump in auto mode"
            if has_basal_column
            else "only the total insulin is correct"
        )
        log.warnings.append(
            f"'{column.header}' has insulin at nearly every time step, so it seems to include "
            f"basal insulin. It is read as bolus insulin, so {consequence}."
        )


def _basal_within_total(log: Log, total: Floats, basal: Floats) -> Floats | None:
    """Return the basal units per step if `total` includes them. `basal` may be per step or U/h."""
    if _includes(total, basal):
        return basal
    basal_per_step = basal * spacing_min(log, total > 0) / 60
    return basal_per_step if _includes(total, basal_per_step) else None


def _is_total_insulin(log: Log, insulin: RoleColumn) -> bool:
    return _is_continuous(log, insulin) and "bolus" not in key(insulin.column.header)


def _is_continuous(log: Log, insulin: RoleColumn) -> bool:
    """Return whether a column has a dose on most rows, only minutes apart."""
    has_dose = amounts_in(log, insulin.column) > 0
    on_most_rows = has_dose.sum() >= 12 and has_dose.mean() > 0.6
    return bool(on_most_rows and spacing_min(log, has_dose) <= SENSOR_SPACING_MIN)


def _includes(total: Floats, part: Floats) -> bool:
    """Return whether `total` is never below `part`, and is equal to it on most rows."""
    excess = (total - part)[part > 0]
    if not len(excess):
        return False
    return bool(np.all(excess > -_TOLERANCE_U) and np.mean(np.abs(excess) < _TOLERANCE_U) > 0.5)


def _has_sum_column(sheet: Sheet, basal: Floats, bolus: Floats) -> bool:
    """Return whether a column holds basal plus bolus, which shows that basal is not a rate."""
    positions = positions_in(sheet.header, "(total)?insulin(total)?(u|iu|units)?|totalu?")
    for position in set(positions) - sheet.used:
        residuals = sheet.peek(position).numbers(strict=False) - basal - np.nan_to_num(bolus)
        if (basal > 0).any() and np.mean(np.abs(residuals[basal > 0]) < _TOLERANCE_U) > 0.95:
            sheet.used.add(position)
            return True
    return False


def _infer_basal_unit(log: Log, basal: RoleColumn, basal_amounts: Floats, per_step: bool) -> str:
    positive = basal_amounts[basal_amounts > 0]
    if basal.stated or not len(positive):
        return basal.unit
    if per_step and not re.search("step|min", basal.unit):
        return "ustep"
    median = np.median(positive)
    if not basal.unit and _MIN_INJECTION_U <= median <= _MAX_INJECTION_U:
        is_frequent = spacing_min(log, basal_amounts > 0) < amounts.INJECTIONS_APART_MIN
        if not is_frequent:
            return "u"
    return basal.unit


def _warn_of_doubtful_period(log: Log, found: RoleColumns, unit: str, basal: Floats) -> None:
    """Warn if basal insulin, or the amounts beside it, may be per step or per minute.

    Control engineers write basal, bolus and carbohydrate all per minute, often without saying so.
    """
    if not (basal > 0).any():
        return
    column, typical = found["basal"].column, np.median(basal[basal > 0])
    step_min = spacing_min(log, basal >= 0)
    amount_roles: tuple[Role, ...] = ("bolus", "carbs")
    without_unit = [role for role in amount_roles if role in found and not found[role].unit]
    if re.fullmatch(f"{_UNITS}(per)?min(ute)?", unit):
        if without_unit and 1 < step_min <= SENSOR_SPACING_MIN:
            log.warnings.append(
                f"'{column.header}' is per minute, but the {' and '.join(without_unit)} amounts "
                "state no unit and are read as whole amounts. If they are per minute too, give "
                f"{_per_minute_flags(found, without_unit)}."
            )
        return
    is_per_hour = re.fullmatch(f"|{_UNITS}(per)?h.*", unit) and not found["basal"].stated
    is_per_step = re.fullmatch(f"{_UNITS}(per)?(step|row)", unit) and step_min > 1
    if is_per_hour and typical < _LOW_BASAL_U_PER_H:
        problem = (
            "is read as U/h, but its values are so low that they may be in another unit. If they "
            "are the basal units delivered in each time step, give "
            f"{amounts.column_flag('basal', column, 'U/step')}."
        )
        if step_min > 0:
            problem += f" That makes about {typical * MINUTES_PER_DAY / step_min:.0f} U a day."
    elif is_per_step and typical * 60 / step_min < _LOW_BASAL_U_PER_H:
        problem = (
            "is read as units per time step, which makes only about "
            f"{typical * MINUTES_PER_DAY / step_min:.0f} U a day."
        )
    else:
        return
    if typical * 60 <= _MAX_TYPICAL_BASAL_U_PER_H:
        problem += (
            f" If the table's amounts are per minute, which makes about "
            f"{typical * MINUTES_PER_DAY:.0f} U of basal insulin a day, give "
            f"{_per_minute_flags(found, ['basal', *without_unit])}."
        )
    log.warnings.append(f"'{column.header}' {problem}")


def _per_minute_flags(found: RoleColumns, roles: Sequence[Role]) -> str:
    choices = (
        f"{role}={found[role].column.header}:{'g' if role == 'carbs' else 'U'}/min"
        for role in roles
    )
    return remedy("columns", " --column ".join(map(for_shell, choices)))


def _warn_if_servings(log: Log, carbs: RoleColumn) -> None:
    grams = amounts_in(log, carbs.column)
    if (
        not carbs.unit
        and (grams > 0).sum() >= _MIN_MEALS_TO_JUDGE_UNIT
        and np.nanmax(grams) <= _MAX_SERVINGS
    ):
        log.warnings.append(
            f"'{carbs.column.header}' is read as grams of carbohydrate, but no meal exceeds "
            f"{_MAX_SERVINGS} g. If it counts servings of 10 g, give "
            f"{amounts.column_flag('carbs', carbs.column, '10g')}. If it is in grams per minute, "
            "write g/min in place of 10g."
        )
