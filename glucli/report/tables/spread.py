"""The columns that give a metric's mean with its SD over people and repeats, and its 95% CI."""

from collections.abc import Callable
from math import isnan

from glucli.analysis.scores.errors import Spread
from glucli.analysis.scores.subgroups import FEWEST_PEOPLE
from glucli.report.columns import AFTER_EARLIER_COLUMNS, Column, Row
from glucli.report.table import show
from glucli.report.view import View


def with_sd(spread: Spread, digits: int) -> str:
    """Format as "mean ± SD", or as the mean alone for one person."""
    mean = show(spread.mean.value, digits)
    return mean if isnan(spread.sd_people) else f"{mean} ± {show(spread.sd_people, digits)}"


def limits(spread: Spread, digits: int) -> str:
    low, high = spread.mean.low, spread.mean.high
    return "" if isnan(low) else f"{show(low, digits)} to {show(high, digits)}"


def spread_columns(
    view: View, name: str, heading: str | None, spread: Callable[[Row], Spread], digits: int
) -> list[Column[Row]]:
    """Return the columns that follow a metric's mean. Readers see them if there is a `heading`."""
    has_repeats = bool(view.forecasts.repeats)

    return [
        Column(
            f"{name}_sd_people",
            None,
            lambda row: spread(row).sd_people,
            saved_last=AFTER_EARLIER_COLUMNS,
        ),
        Column(
            f"{name}_low",
            heading and f"{heading} 95% CI",
            lambda row: spread(row).mean.low,
            text=lambda row: limits(spread(row), digits),
            saved_last=AFTER_EARLIER_COLUMNS,
        ),
        Column(
            f"{name}_high",
            None,
            lambda row: spread(row).mean.high,
            saved_last=AFTER_EARLIER_COLUMNS,
        ),
        Column(
            f"{name}_sd_repeats",
            f"{heading} SD over seeds" if heading and has_repeats else None,
            lambda row: spread(row).sd_repeats,
            digits + 1,
            saved_last=AFTER_EARLIER_COLUMNS,
        ),
    ]


def spread_note(view: View) -> str:
    people = view.errors().index.get_level_values("subject").nunique()
    if people < 2:
        return ""
    note = "Errors are given as mean ± standard deviation (SD) over people"
    if people < FEWEST_PEOPLE:
        return f"{note}."
    if not view.forecasts.repeats:
        return f"{note}, with the 95% CI of the mean."
    return (
        f"{note}. The SD over seeds is that of the mean error, and the 95% CI of the mean includes "
        "the variation between people and between seeds."
    )
