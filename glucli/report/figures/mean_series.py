"""The mean of all recordings and its correlograms: Figures 2 to 4 of the Shanghai comparison."""

import numpy as np

from glucli.analysis.descriptions.series import Correlogram, mean_series, rolling_mean
from glucli.report.figures.diagnostics import BAND_NOTE, stems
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


def _mean_series_note(view: View) -> str:
    return (
        f"The series is the mean of {len(view.run.series)} recordings, aligned at their first "
        "readings."
    )


def partial_autocorrelation(view: View) -> Drawing:
    """Partial autocorrelation of the mean over all recordings."""
    figure, [axes] = panels(height=2.8)
    stems(axes, Correlogram.partial(mean_series(view.run), 30), "Partial autocorrelation")
    caption = f"{_mean_series_note(view)} {BAND_NOTE}"
    return Drawing(figure, "Partial autocorrelation of the mean series", caption)


def values(view: View) -> Drawing:
    """Mean glucose over all recordings, aligned at their first readings."""
    mean_glucose = mean_series(view.run) / view.scale
    steps_per_day = MINUTES_PER_DAY // view.run.step_min
    days = np.arange(len(mean_glucose)) / steps_per_day
    moving_average = rolling_mean(mean_glucose, steps_per_day)
    figure, [axes] = panels(height=2.8)
    axes.plot(days, mean_glucose, color=BLUE, label="Mean over recordings")
    axes.plot(days, moving_average, "--", color=VERMILION, label="24-hour moving average")
    axes.set(xlabel="Time from the first reading (days)", ylabel=glucose_label(view))
    legend(figure)
    return Drawing(figure, "Mean glucose series", _mean_series_note(view))


def autocorrelation(view: View) -> Drawing:
    """Autocorrelation of the mean over all recordings, with lags of whole days marked."""
    steps_per_day = MINUTES_PER_DAY // view.run.step_min
    correlogram = Correlogram.plain(mean_series(view.run), 3 * steps_per_day)
    figure, [axes] = panels(height=2.8)
    stems(axes, correlogram, "Autocorrelation")
    for lag in range(steps_per_day, len(correlogram.values), steps_per_day):
        axes.axvline(lag, color=GREY, linewidth=0.8, linestyle=":")
    caption = f"{_mean_series_note(view)} {BAND_NOTE} Dotted lines mark lags of whole days."
    return Drawing(figure, "Autocorrelation of the mean series", caption)
