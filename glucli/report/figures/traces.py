"""Figures of CGM traces, with forecasts drawn over them."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from glucli.analysis.descriptions.cohort import LANDMARKS, landmark_of
from glucli.analysis.scores.examples import at_percentiles
from glucli.data.recording import DAY
from glucli.data.series import Series
from glucli.report.example_fit import showcase
from glucli.report.figures.style import (
    BLUE,
    CURRENT_STYLE,
    GREY,
    INK,
    READINGS_LABEL,
    TARGET_RANGE_NOTE,
    Drawing,
    glucose_label,
    hours_since,
    legend,
    model_style,
    panels,
    shade_target_range,
    wrapped,
)
from glucli.report.text.claim import contests
from glucli.report.text.finding import leading_views
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import ORIGINS
from glucli.units import MINUTES_PER_DAY

_HOURS_SHOWN = 24
_MAX_RECORDINGS = _MAX_DAYS = _MAX_MODELS = 6
_EXAMPLE_PERCENTILES = {"Good": 10, "Typical": 50, "Poor": 95}
_LANDMARK_EDGES_H = [0, 4, 6.5, 10, 12.5, 15.5, 18, 24]  # from 06:00
_EPISODE_KINDS = {"low": "hypoglycaemia", "high": "hyperglycaemia"}
_FROM_ORIGIN_LABEL = "Time from origin (h)"


def _plot_readings(
    axes: Axes, view: View, series: Series, start: np.datetime64, span_h: tuple[float, float]
) -> None:
    """Plot the readings that lie within `span_h`, in hours from `start`."""
    hours = hours_since(series.times, start)
    in_span = (hours >= span_h[0]) & (hours <= span_h[1])
    glucose = series.glucose[in_span] / view.scale
    axes.plot(hours[in_span], glucose, color=INK, linewidth=1, label=READINGS_LABEL)


def _forecasts_by_target(view: View, model: str, recording: str, horizon: int) -> pd.DataFrame:
    """Return forecasts indexed by target time, with an empty row at each gap to break the line."""
    columns = ["origin", "forecast", "q050", "q950"]
    rows = view.rows(columns, model=model, recording=recording, horizon_min=horizon)
    rows = rows.drop_duplicates("origin")  # keeps the first of several shuffles
    rows = rows.set_index(rows.pop("origin") + pd.Timedelta(minutes=horizon)) / view.scale
    spacing = rows.index.to_series().diff()
    gap_times = rows.index[spacing > 3 * spacing.median()] - pd.Timedelta(seconds=1)
    return rows.reindex(rows.index.union(gap_times))


def _trajectory(view: View, rows: pd.DataFrame, column: str) -> np.ndarray:
    """Return one origin's values of a forecast column, preceded by the last reading."""
    return np.append(rows["last"].iloc[0], rows[column]) / view.scale


def examples(view: View) -> Drawing:
    """A good, a typical and a poor forecast, selected at fixed percentiles of the error."""
    view = leading_views(view)[0]
    model = next((contest.model for contest in contests(view)), None) or view.best_model()
    percentiles = list(_EXAMPLE_PERCENTILES.values())
    example_rows = at_percentiles(view.forecasts, model, view.question(), percentiles)
    figure, all_axes = panels(1, len(example_rows), 2.9, sharey=True)
    for axes, quality, rows in zip(all_axes, _EXAMPLE_PERCENTILES, example_rows, strict=True):
        recording, origin = rows["recording"].iloc[0], rows["origin"].iloc[0].to_numpy()
        hours = np.append(0, rows["horizon_min"] / 60)
        forecast, lower, upper = (
            _trajectory(view, rows, column) for column in ("forecast", "q050", "q950")
        )
        _plot_readings(axes, view, view.run.series[recording], origin, (-2, hours[-1] + 0.03))
        axes.plot(hours, forecast, color=BLUE, linewidth=2, label=view.name(model))
        if not np.isnan(lower[1:]).all():
            label = "90% prediction interval"
            axes.fill_between(hours, lower, upper, color=BLUE, alpha=0.15, lw=0, label=label)
        axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
        percentile = _EXAMPLE_PERCENTILES[quality]
        title = f"{quality} ({percentile}th percentile)\n{view.recording_name(recording)}"
        axes.set(title=title, xlabel=_FROM_ORIGIN_LABEL)
    for axes in all_axes:
        shade_target_range(axes, view)
    all_axes[0].set_ylabel(glucose_label(view))
    legend(figure)
    subset = f" {ORIGINS[view.origins]}" if view.on_episodes else ""
    caption = (
        f"Three forecasts by {view.name(model)}, at the 10th, 50th and 95th percentiles of the "
        f"root mean squared error over the forecast trajectory, among all its forecasts{subset}. "
        f"The dotted line marks the forecast origin. {TARGET_RANGE_NOTE}"
    )
    return Drawing(figure, "Examples of good, typical and poor forecasts", caption)


def forecasts(view: View) -> Drawing:
    """One person's first day of forecasts, drawn over the readings."""
    recording, models = showcase(view), view.models[:_MAX_MODELS]
    models = [model for model in models if model != view.baseline] or models
    figure, all_axes = wrapped(len(models), 1, 1.5, sharex=True, sharey=True)
    for axes, model in zip(all_axes, models, strict=True):
        rows = _forecasts_by_target(view, model, recording, view.horizon)
        start = rows.index[0].to_numpy()
        rows = rows[hours_since(rows.index, start) <= _HOURS_SHOWN]
        hours = hours_since(rows.index, start)
        _plot_readings(axes, view, view.run.series[recording], start, (0, _HOURS_SHOWN))
        style = model_style(view, model)
        axes.plot(hours, rows["forecast"], **style)
        axes.fill_between(hours, rows["q050"], rows["q950"], color=style["color"], alpha=0.15, lw=0)
    all_axes[-1].set_xlabel("Time from the first forecast (h)")
    figure.supylabel(glucose_label(view))
    legend(figure)
    caption = (
        f"The first day of forecasts for {view.recording_name(recording)}, each made "
        f"{view.horizon} minutes before the time at which it is plotted. Bands are 90% prediction "
        "intervals, for the models that provide them."
    )
    return Drawing(figure, "Forecasts over the first test day", caption)


def days(view: View) -> Drawing:
    """One person's readings, with one panel per day."""
    recording = showcase(view)
    series = view.run.series[recording]
    n_days = min(math.ceil(len(series) * series.step_min / MINUTES_PER_DAY), _MAX_DAYS)
    figure, all_axes = wrapped(n_days, 3, 1.7, sharex=True, sharey=True)
    for day, axes in enumerate(all_axes):
        _plot_readings(axes, view, series, series.times[0] + day * DAY, (0, 24))
        axes.set(title=f"Day {day + 1}", xlim=(0, 24), xticks=range(0, 25, 6))
    for axes in all_axes:
        shade_target_range(axes, view)
    figure.supxlabel("Time (h)")
    figure.supylabel(glucose_label(view))
    caption = (
        f"Consecutive 24-hour periods from the first reading of {view.recording_name(recording)}. "
        f"{TARGET_RANGE_NOTE}"
    )
    return Drawing(figure, "Daily glucose traces", caption)


def landmark_forecasts(view: View) -> Drawing:
    """Forecasts over one whole day from 06:00, divided into periods of the day."""
    recording, horizons = showcase(view), view.horizons[:3]
    series = view.run.series[recording]
    targets = _forecasts_by_target(view, view.baseline, recording, horizons[-1]).index.to_numpy()
    landmarks = landmark_of(series.minute_of_day)
    mornings = series.times[(landmarks == 0) & (np.roll(landmarks, 1) == len(LANDMARKS) - 1)]
    if not len(mornings):
        raise NotApplicableError("the recording has no day that starts at 06:00")
    start = max(mornings, key=lambda time: ((targets >= time) & (targets < time + DAY)).sum())
    figure, all_axes = wrapped(len(horizons), 1, 2.3, sharex=True, sharey=True)
    rotation = 90 if CURRENT_STYLE.get().is_narrow else 0
    midpoints = np.add(_LANDMARK_EDGES_H[:-1], _LANDMARK_EDGES_H[1:]) / 2
    for axes, horizon in zip(all_axes, horizons, strict=True):
        for model in view.scored:
            rows = _forecasts_by_target(view, model, recording, horizon)
            hours = hours_since(rows.index, start)
            in_day = (hours >= 0) & (hours <= 24)
            axes.plot(
                hours[in_day], rows["forecast"][in_day], linewidth=1, **model_style(view, model)
            )
        _plot_readings(axes, view, series, start, (0, 24))
        axes.set(title=f"{horizon}-minute horizon", ylabel=glucose_label(view), xlim=(0, 24))
        axes.set_xticks(_LANDMARK_EDGES_H, [""] * len(_LANDMARK_EDGES_H))
        axes.set_xticks(midpoints, LANDMARKS, minor=True, fontsize="small", rotation=rotation)
        axes.tick_params(axis="x", which="minor", length=0)
        axes.grid(axis="x", color=GREY, linewidth=0.4)
    legend(figure)
    caption = (
        f"Forecasts for {view.recording_name(recording)} over 24 hours from 06:00, on the day with "
        "the most forecasts (the earliest, if several tie)."
    )
    return Drawing(figure, "Forecasts by time of day", caption)


def episodes(view: View) -> Drawing:
    """Whole recordings, with forecasts of their first hypo- and hyperglycaemic episodes."""
    view = view.with_item(origins="episodes")
    rows = view.rows(["model", "recording", "origin", "episode", "horizon_min", "forecast", "last"])
    recordings = list(rows["recording"].unique())[:_MAX_RECORDINGS]
    height = 0.9 + 1.45 * len(recordings)
    figure, all_axes = panels(len(recordings), 3, height, width_ratios=[2, 1, 1])
    for recording, (overview, *details) in zip(recordings, all_axes.reshape(-1, 3), strict=True):
        series = view.run.series[recording]
        days = hours_since(series.times, series.times[0]) / 24
        overview.plot(days, series.glucose / view.scale, color=GREY, linewidth=0.3, rasterized=True)
        overview.set_title(view.recording_name(recording))
        for axes, (kind, condition) in zip(details, _EPISODE_KINDS.items(), strict=True):
            name = kind if CURRENT_STYLE.get().is_narrow else condition
            episode_rows = rows[(rows["recording"] == recording) & (rows["episode"] == kind)]
            if episode_rows.empty:
                axes.set_title(f"No {name}")
                axes.set_axis_off()
            else:
                axes.set_title(name.capitalize())
                _plot_first_episode(axes, view, series, episode_rows)
    labels = ("Time (days)", _FROM_ORIGIN_LABEL, _FROM_ORIGIN_LABEL)
    for axes, label in zip(all_axes[-3:], labels, strict=True):
        axes.set_xlabel(label)
    figure.supylabel(glucose_label(view))
    legend(figure)
    caption = (
        "Each row shows a whole recording, and the forecasts leading into its first hypoglycaemic "
        "and first hyperglycaemic episode. The dotted line marks the forecast origin. "
        f"{TARGET_RANGE_NOTE}"
    )
    return Drawing(figure, "Forecasts of hypo- and hyperglycaemic episodes", caption)


def _plot_first_episode(axes: Axes, view: View, series: Series, rows: pd.DataFrame) -> None:
    origin = rows["origin"].iloc[0].to_numpy()
    for model in view.scored:
        model_rows = rows[(rows["origin"] == origin) & (rows["model"] == model)]
        hours = np.append(0, model_rows["horizon_min"] / 60)
        axes.plot(hours, _trajectory(view, model_rows, "forecast"), **model_style(view, model))
    _plot_readings(axes, view, series, origin, (-1, view.horizons[-1] / 60 + 0.05))
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
    shade_target_range(axes, view)
