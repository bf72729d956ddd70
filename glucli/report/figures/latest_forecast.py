"""What `glucli forecast` draws: recent readings, and the forecast with its intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glucli.data.series import Series
from glucli.errors import DISCLAIMER
from glucli.report.figures.style import BLUE, GREEN, INK, hours_since, legend, wrapped
from glucli.units import HIGH_MGDL, LOW_MGDL, MGDL_PER, SENSOR_RANGE_MGDL, Unit

MOST_PEOPLE, _HOURS_BEFORE = 12, 4


def outlook(rows: pd.DataFrame, histories: Sequence[Series], unit: Unit) -> Figure:
    shown = histories[:MOST_PEOPLE]
    figure, all_axes = wrapped(len(shown), 2, 3.0 if len(shown) == 1 else 2.3, sharex=True)
    for axes, history in zip(all_axes, shown, strict=True):
        _one(axes, rows[rows["subject"] == history.subject], history, MGDL_PER[unit])
    for axes in all_axes[::2]:
        axes.set_ylabel(f"Glucose ({unit})")
    for axes in all_axes[-2:]:
        axes.set_xlabel("Hours from the last reading")
    figure.text(0.005, 0.005, DISCLAIMER, va="bottom", size=8, weight="bold")
    legend(figure)
    return figure


def _one(axes: Axes, rows: pd.DataFrame, history: Series, scale: float) -> None:
    hours, ahead = (
        hours_since(history.times, history.times[-1]),
        np.append(0, rows["horizon_min"] / 60),
    )
    recent = history.measured & (hours >= -_HOURS_BEFORE)
    axes.plot(hours[recent], history.glucose[recent] / scale, ".", color=INK, label="readings")

    def path(column: str) -> np.ndarray:
        low, high = SENSOR_RANGE_MGDL
        last = history.glucose[-1]
        return np.append(last, rows[column].clip(min(low, last), max(high, last))) / scale

    axes.plot(ahead, path("forecast"), color=BLUE, label=f"forecast by {rows['model'].iloc[0]}")
    for low, high, share, alpha in (("q250", "q750", 50, 0.3), ("q050", "q950", 90, 0.13)):
        label = f"{share}% interval"
        axes.fill_between(ahead, path(low), path(high), color=BLUE, alpha=alpha, lw=0, label=label)
    beyond = rows["q050"].min() < SENSOR_RANGE_MGDL[0], rows["q950"].max() > SENSOR_RANGE_MGDL[1]
    for limit in np.compress(beyond, SENSOR_RANGE_MGDL):
        label = "cut at the sensor's limit"
        axes.axhline(limit / scale, color=INK, linewidth=0.8, linestyle=":", label=label)
    for limit in (LOW_MGDL, HIGH_MGDL):
        axes.axhline(
            limit / scale, color=GREEN, linewidth=0.8, linestyle="--", label="target range"
        )
    origin = rows["time"].iloc[0] - pd.Timedelta(minutes=history.step_min)
    axes.set_title(f"{history.subject}, from {origin:%Y-%m-%d %H:%M}")
