"""The mean of all recordings and its correlograms: Figures 2 to 4 of the Shanghai comparison."""

import numpy as np

from glucli.analysis.descriptions.series import Correlogram, mean_series, rolling_mean
from glucli.report.figures.diagnostics import stems
from glucli.report.figures.style import (
    BLUE,
    GREY,
    VERMILION,
    Drawing,
    glucose_label,
    legend,
    panels,
)
from glucli.report.view import View
from glucli.units import MINUTES_PER_DAY


def _caption(view: View) -> str:
    return f"The mean of {len(view.run.series)} recordings, aligned at their first readings."


def partial_autocorrelation(view: View) -> Drawing:
    """Partial autocorrelation of the mean over all recordings."""
    figure, [axes] = panels(height=2.8)
    stems(axes, Correlogram.partial(mean_series(view.run), 30), "PACF")
    caption = f"{_caption(view)} The band is ±2/√n."
    return Drawing(figure, "Partial autocorrelation of the mean series", caption)


def values(view: View) -> Drawing:
    """The mean over all recordings, from their first reading on."""
    means, day = mean_series(view.run) / view.scale, MINUTES_PER_DAY // view.run.step_min
    days = np.arange(len(means)) / day
    figure, [axes] = panels(height=2.8)
    axes.plot(days, means, color=BLUE, label="mean over recordings")
    axes.plot(days, rolling_mean(means, day), "--", color=VERMILION, label="its mean over 24 hours")
    axes.set(xlabel="Days from the first reading", ylabel=glucose_label(view))
    legend(figure)
    return Drawing(figure, "The mean series", _caption(view))


def autocorrelation(view: View) -> Drawing:
    """Autocorrelation of the mean over all recordings, with whole days marked."""
    day = MINUTES_PER_DAY // view.run.step_min
    correlogram = Correlogram.plain(mean_series(view.run), 3 * day)
    figure, [axes] = panels(height=2.8)
    stems(axes, correlogram, "ACF")
    for lag in range(day, len(correlogram.values), day):
        axes.axvline(lag, color=GREY, linewidth=0.8, linestyle=":")
    caption = f"{_caption(view)} The band is ±2/√n, and dotted lines mark whole days."
    return Drawing(figure, "Autocorrelation of the mean series", caption)
