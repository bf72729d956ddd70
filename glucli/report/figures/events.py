"""Lows caught against false alarms, and whether a stated chance comes true."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from glucli.analysis.events.origins import CHANCE, LINE
from glucli.analysis.events.scores import MOST_FALSE_ALARMS, Judged
from glucli.report import wording
from glucli.report.event_selection import rivals_and_models, warnings_of, yardstick
from glucli.report.figures.style import GREY, INK, Drawing, legend, look, panels
from glucli.report.view import NotApplicableError, View

_MOST_MODELS, _FEWEST_IN_A_BAND = 3, 20


def warnings(view: View) -> Drawing:
    """Lows caught against false alarms, and whether the stated chances come true."""
    found = warnings_of(view)
    if found.freedom < 2:
        raise NotApplicableError("there are too few lows")
    ranked, rivals = rivals_and_models(view, found), [yardstick(view), LINE, view.baseline]
    others = [model for model in ranked if model not in rivals][:_MOST_MODELS]
    shown = [model for model in ranked if model in others + rivals]
    figure, (left, right) = panels(1, 2, 3.7, width_ratios=[5, 4])
    stating = [model for model in shown if found.of(model).signal.by == CHANCE]
    counts_alarms = found.counts_alarms
    for model in shown:
        style = look(view, model) if model != LINE else {"color": INK, "linestyle": ":"}
        style["label"] = view.name(model)
        if counts_alarms:
            _curve(left, found.of(model), style, banded=model in (ranked[0], yardstick(view)))
        if model in (stating or ranked[:1]):
            label = "" if counts_alarms else style["label"]  # the legend needs each name once
            _calibration(right, found.of(model), style["color"], label)
    left.set(xlabel="False alarms a day", ylabel="Lows caught in time (%)", ylim=(0, 100))
    left.set(title="What a warning catches, and what it costs", xlim=(0, MOST_FALSE_ALARMS))
    right.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
    top = min(max(right.get_xlim()[1], right.get_ylim()[1]), 100)
    right.set(
        xlabel="Chance of a low (%)", ylabel="A low followed (%)", xlim=(0, top), ylim=(0, top)
    )
    right.set_title("Whether the chance comes true")
    if not counts_alarms:
        left.remove()
        right.set_subplotspec(figure.add_gridspec(1, 1)[0])
        right.set_box_aspect(0.8)
    legend(figure)
    basis = wording.interval_basis(found.compare(ranked[0], view.baseline))
    caption = (
        f"A low within {found.origins.horizon_min} minutes, warned of 15 minutes ahead or more. "
        f"Bands and bars are 95% intervals over {basis}. An alarm stands for "
        f"{found.origins.horizon_min} minutes, and is false if no low comes."
    )
    if not counts_alarms:
        caption = (
            f"A low within {found.origins.horizon_min} minutes. Bars are 95% intervals over "
            f"{basis}. These origins are too far apart to count alarms."
        )
    if not stating:
        caption += " No model states a chance, so the best one's is fitted on the rest of the test."
    return Drawing(figure, "Warnings of lows", caption)


def _curve(axes: Axes, judged: Judged, style: dict[str, Any], banded: bool) -> None:
    rates = np.linspace(0.1, MOST_FALSE_ALARMS, 30)
    caught = [judged.caught_at(rate) for rate in rates]
    axes.plot(rates, [one.value for one in caught], **style)
    if banded:
        low, high = [one.low for one in caught], [one.high for one in caught]
        axes.fill_between(rates, low, high, color=style["color"], alpha=0.12, linewidth=0)


def _calibration(axes: Axes, judged: Judged, colour: str, label: str) -> None:
    bands = judged.calibration().query(f"origins >= {_FEWEST_IN_A_BAND}")
    axes.plot(bands["stated_pct"], bands["seen_pct"], "o-", color=colour, lw=0.9, label=label)
    axes.vlines(bands["stated_pct"], bands["low"], bands["high"], color=colour, linewidth=0.8)
