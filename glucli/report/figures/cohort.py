"""The ambulatory glucose profile, beside the time in each range."""

from collections.abc import Sequence

import numpy as np

from glucli.analysis.descriptions import consensus
from glucli.analysis.descriptions.cohort import Readings, readings_in
from glucli.report.figures.style import BLUE, GREEN, INK, ORANGE, VERMILION, Drawing, panels
from glucli.report.tables.every_page import RANGE_LIMITS
from glucli.report.view import View
from glucli.units import HIGH_MGDL, LOW_MGDL, MGDL_PER, Unit

_RANGE_COLOURS = ("#7A1F1F", VERMILION, GREEN, "#F0E442", ORANGE)


def daily_profile(view: View) -> Drawing:
    """The ambulatory glucose profile and the time in each glucose range."""
    drawing = profile_of(readings_in(view.run), view.unit)
    if view.on_periods:
        drawing.caption += " Only the postprandial periods are included."
    return drawing


def profile_of(everyone: Sequence[Readings], unit: Unit) -> Drawing:
    """Draw the ambulatory glucose profile of `everyone`, the readings of each recording."""
    profile = consensus.daily_profile(everyone) / MGDL_PER[unit]
    measures_by_person = consensus.measures(everyone)
    figure, (profile_axes, range_axes) = panels(1, 2, 3.1, 6.4, width_ratios=[5, 2])

    hours = profile.index / 60
    p5, p25, median, p75, p95 = profile.to_numpy().T
    profile_axes.fill_between(hours, p5, p95, color=BLUE, alpha=0.15, linewidth=0)
    profile_axes.fill_between(hours, p25, p75, color=BLUE, alpha=0.3, linewidth=0)
    profile_axes.plot(hours, median, color=INK)
    for limit in (LOW_MGDL, HIGH_MGDL):
        profile_axes.axhline(limit / MGDL_PER[unit], color=GREEN, linewidth=0.9, linestyle="--")
    profile_axes.set(xlim=(0, 24), ylim=(0, None), xlabel="Time of day", ylabel=f"Glucose ({unit})")
    profile_axes.set_xticks(range(0, 25, 6), [f"{hour:02d}:00" for hour in range(0, 25, 6)])

    percent_of_time = measures_by_person[consensus.RANGE_COLUMNS].mean()
    positions = np.arange(len(_RANGE_COLOURS))
    bars = range_axes.barh(positions, percent_of_time, color=_RANGE_COLOURS)
    range_axes.bar_label(bars, fmt="%.1f", padding=2)
    range_axes.set_yticks(positions, RANGE_LIMITS[unit])
    range_axes.set(xlim=(0, 125), xticks=[0, 50, 100], xlabel="Time spent (%)")

    caption = (
        "The curve is the median glucose by time of day, with bands for the 25th to 75th and 5th "
        "to 95th percentiles. Dashed lines mark the target range. Bars show the time in each "
        "glucose range."
    )
    if len(measures_by_person) > 1:
        caption += " Each person has equal weight."
    return Drawing(figure, "Ambulatory glucose profile", caption)
