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
    """The median and spread of glucose through the day."""
    drawing = profile_of(readings_in(view.run), view.unit)
    if view.on_periods:
        drawing.caption += " Only the postprandial periods are in it."
    return drawing


def profile_of(everyone: Sequence[Readings], unit: Unit) -> Drawing:
    profile, people = (
        consensus.daily_profile(everyone) / MGDL_PER[unit],
        consensus.measures(everyone),
    )
    figure, (day, ranges) = panels(1, 2, 3.1, 6.4, width_ratios=[5, 2])
    hours, (lowest, lower, median, upper, highest) = profile.index / 60, profile.to_numpy().T
    day.fill_between(hours, lowest, highest, color=BLUE, alpha=0.15, linewidth=0)
    day.fill_between(hours, lower, upper, color=BLUE, alpha=0.3, linewidth=0)
    day.plot(hours, median, color=INK)
    for limit in (LOW_MGDL, HIGH_MGDL):
        day.axhline(limit / MGDL_PER[unit], color=GREEN, linewidth=0.9, linestyle="--")
    day.set(xlim=(0, 24), ylim=(0, None), xlabel="Time of day", ylabel=f"Glucose ({unit})")
    day.set_xticks(range(0, 25, 6), [f"{hour:02d}:00" for hour in range(0, 25, 6)])
    shares, places = people[consensus.RANGE_COLUMNS].mean(), np.arange(len(_RANGE_COLOURS))
    bars = ranges.barh(places, shares, color=_RANGE_COLOURS)
    ranges.bar_label(bars, fmt="%.1f", padding=2)
    ranges.set_yticks(places, RANGE_LIMITS[unit])
    ranges.set(xlim=(0, 125), xticks=[0, 50, 100], xlabel="Time (%)")
    caption = (
        "The median by time of day, with bands that hold 50% and 90% of readings. Dashed lines "
        "bound the target range." + " Every person weighs the same." * (len(people) > 1)
    )
    return Drawing(figure, "Ambulatory glucose profile", caption)
