"""The plot of `glucli forecast`: recent readings, the forecast and its prediction intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glucli.data.series import Series
from glucli.errors import DISCLAIMER
from glucli.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    READINGS_LABEL,
    hours_since,
    legend,
    wrapped,
)
from glucli.units import HIGH_MGDL, LOW_MGDL, MGDL_PER, SENSOR_RANGE_MGDL, Unit

MOST_PEOPLE = 12
_HOURS_OF_HISTORY = 4
# The columns of the lower and upper quantile, the coverage in percent, and the band's opacity.
_INTERVALS = (("q250", "q750", 50, 0.3), ("q050", "q950", 90, 0.13))


def outlook(rows: pd.DataFrame, histories: Sequence[Series], unit: Unit) -> Figure:
    """Draw one panel per person, from the forecast `rows` in mg/dL and each person's history."""
    histories = histories[:MOST_PEOPLE]
    figure, all_axes = wrapped(len(histories), 2, 3.0 if len(histories) == 1 else 2.3, sharex=True)
    for axes, history in zip(all_axes, histories, strict=True):
        _plot_person(axes, rows[rows["subject"] == history.subject], history, MGDL_PER[unit])
    for axes in all_axes[::2]:
        axes.set_ylabel(f"Glucose ({unit})")
    for axes in all_axes[-2:]:
        axes.set_xlabel("Time from the last reading (h)")
    figure.text(0.005, 0.005, DISCLAIMER, va="bottom", size=8, weight="bold")
    legend(figure)
    return figure


def _plot_person(axes: Axes, rows: pd.DataFrame, history: Series, scale: float) -> None:
    hours = hours_since(history.times, history.times[-1])
    is_recent = history.measured & (hours >= -_HOURS_OF_HISTORY)
    recent_glucose = history.glucose[is_recent] / scale
    axes.plot(hours[is_recent], recent_glucose, ".", color=INK, label=READINGS_LABEL)
    hours_ahead = np.append(0, rows["horizon_min"] / 60)
    sensor_min, sensor_max = SENSOR_RANGE_MGDL

    def trajectory(column: str) -> np.ndarray:
        last_reading = history.glucose[-1]
        clipped = rows[column].clip(min(sensor_min, last_reading), max(sensor_max, last_reading))
        return np.append(last_reading, clipped) / scale

    label = f"Forecast by {rows['model'].iloc[0]}"
    axes.plot(hours_ahead, trajectory("forecast"), color=BLUE, label=label)
    for lower_column, upper_column, coverage, alpha in _INTERVALS:
        lower, upper = trajectory(lower_column), trajectory(upper_column)
        label = f"{coverage}% prediction interval"
        axes.fill_between(hours_ahead, lower, upper, color=BLUE, alpha=alpha, lw=0, label=label)
    is_exceeded = rows["q050"].min() < sensor_min, rows["q950"].max() > sensor_max
    for limit in np.compress(is_exceeded, SENSOR_RANGE_MGDL):
        label = "Clipped at sensor limit"
        axes.axhline(limit / scale, color=INK, linewidth=0.8, linestyle=":", label=label)
    for limit in (LOW_MGDL, HIGH_MGDL):
        axes.axhline(limit / scale, color=GREEN, lw=0.8, linestyle="--", label="Target range")
    origin = rows["time"].iloc[0] - pd.Timedelta(minutes=history.step_min)
    axes.set_title(f"{history.subject}, from {origin:%Y-%m-%d %H:%M}")
