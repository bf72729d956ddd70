"""Readings with forecasts drawn over them."""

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
    GREY,
    INK,
    Drawing,
    glucose_label,
    hours_since,
    legend,
    look,
    panels,
    shade_target_range,
    wrapped,
)
from glucli.report.text.claim import contests
from glucli.report.text.finding import leading_views
from glucli.report.view import NotApplicableError, View
from glucli.units import MINUTES_PER_DAY

_HOURS_SHOWN = 24
_MOST_PEOPLE = _MOST_DAYS = 6
_EXAMPLES = {"Good": 10, "Typical": 50, "Bad": 95}


def _readings(
    axes: Axes, view: View, series: Series, start: np.datetime64, span: tuple[float, float]
) -> None:
    hours = hours_since(series.times, start)
    shown = (hours >= span[0]) & (hours <= span[1])
    axes.plot(
        hours[shown], series.glucose[shown] / view.scale, color=INK, linewidth=1, label="readings"
    )


def _at_horizon(view: View, model: str, recording: str, horizon: int) -> pd.DataFrame:
    """Forecasts by the time that they are for, with an empty row wherever origins were lost."""
    columns = ["origin", "forecast", "q050", "q950"]
    rows = view.rows(columns, model=model, recording=recording, horizon_min=horizon)
    rows = rows.drop_duplicates("origin")  # of several shuffles, the first
    rows = rows.set_index(rows.pop("origin") + pd.Timedelta(minutes=horizon)) / view.scale
    waits = rows.index.to_series().diff()
    holes = rows.index[waits > 3 * waits.median()] - pd.Timedelta(seconds=1)
    return rows.reindex(rows.index.union(holes))


def examples(view: View) -> Drawing:
    """A good, a typical and a bad forecast, picked by rule."""
    view = leading_views(view)[0]
    model = next((contest.model for contest in contests(view)), None) or view.leader()
    chosen = at_percentiles(view.forecasts, model, view.question(), list(_EXAMPLES.values()))
    figure, all_axes = panels(1, len(chosen), 2.9, sharey=True)
    for axes, kind, rows in zip(all_axes, _EXAMPLES, chosen, strict=True):
        name, origin = rows["recording"].iloc[0], rows["origin"].iloc[0].to_numpy()
        hours = np.append(0, rows["horizon_min"] / 60)
        middle, low, high = (
            np.append(rows["last"].iloc[0], rows[column]) / view.scale
            for column in ("forecast", "q050", "q950")
        )
        _readings(axes, view, view.run.series[name], origin, (-2, hours[-1] + 0.03))
        axes.plot(hours, middle, color=BLUE, linewidth=2, label=view.name(model))
        if not np.isnan(low[1:]).all():
            axes.fill_between(hours, low, high, color=BLUE, alpha=0.15, lw=0, label="90% interval")
        axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
        axes.set(title=f"{kind}\n{view.whose(name)}", xlabel="Hours from the origin")
    for axes in all_axes:
        shade_target_range(axes, view)
    all_axes[0].set_ylabel(glucose_label(view))
    legend(figure)
    caption = (
        f"Three forecasts by {view.name(model)}, picked by rule: the RMSE of their paths lies at "
        "the 10th, 50th and 95th percentile of all its forecasts"
        f"{f' into {view.origins}' if view.on_episodes else ''}. The grey band is the target range."
    )
    return Drawing(figure, "A good, a typical and a bad forecast", caption)


def forecasts(view: View) -> Drawing:
    """One person's first day of forecasts, over the readings."""
    name, models = showcase(view), view.models[:6]
    models = [model for model in models if model != view.baseline] or models
    figure, all_axes = wrapped(len(models), 1, 1.5, sharex=True, sharey=True)
    for axes, model in zip(all_axes, models, strict=True):
        rows, style = _at_horizon(view, model, name, view.horizon), look(view, model)
        start = rows.index[0].to_numpy()
        rows = rows[hours_since(rows.index, start) <= _HOURS_SHOWN]
        hours = hours_since(rows.index, start)
        _readings(axes, view, view.run.series[name], start, (0, _HOURS_SHOWN))
        axes.plot(hours, rows["forecast"], **style)
        axes.fill_between(
            hours, rows["q050"], rows["q950"], color=style["color"], alpha=0.15, linewidth=0
        )
    all_axes[-1].set_xlabel("Hours from the first forecast")
    figure.supylabel(glucose_label(view), fontsize=9)
    legend(figure)
    caption = (
        f"The first day of forecasts for {view.whose(name)}, each made {view.horizon} minutes "
        "earlier. Bands are 90% intervals, where a model has them."
    )
    return Drawing(figure, "Example forecasts", caption)


def days(view: View) -> Drawing:
    """One person's readings, day by day."""
    name = showcase(view)
    series = view.run.series[name]
    count = min(-(-len(series) * series.step_min // MINUTES_PER_DAY), _MOST_DAYS)
    figure, all_axes = wrapped(count, 3, 1.7, sharex=True, sharey=True)
    for day, axes in enumerate(all_axes):
        _readings(axes, view, series, series.times[0] + day * DAY, (0, 24))
        axes.set(title=f"Day {day + 1}", xlim=(0, 24), xticks=range(0, 25, 6))
    for axes in all_axes:
        shade_target_range(axes, view)
    figure.supxlabel("Hours", fontsize=9)
    figure.supylabel(glucose_label(view), fontsize=9)
    caption = f"From the first reading of {view.whose(name)}. The band is the target range."
    return Drawing(figure, "The readings, day by day", caption)


def landmark_forecasts(view: View) -> Drawing:
    """Forecasts through one whole day, from 06:00."""
    name, horizons = showcase(view), view.horizons[:3]
    series = view.run.series[name]
    times = _at_horizon(view, view.baseline, name, horizons[-1]).index.to_numpy()
    landmarks = landmark_of(series.minute_of_day)
    mornings = series.times[(landmarks == 0) & (np.roll(landmarks, 1) == len(LANDMARKS) - 1)]
    if not len(mornings):
        raise NotApplicableError("the recording has no morning")
    start = max(mornings, key=lambda at: ((times >= at) & (times < at + DAY)).sum())
    figure, all_axes = wrapped(len(horizons), 1, 2.3, sharex=True, sharey=True)
    edges = [0, 4, 6.5, 10, 12.5, 15.5, 18, 24]
    for axes, horizon in zip(all_axes, horizons, strict=True):
        for model in view.scored:
            rows = _at_horizon(view, model, name, horizon)
            hours = hours_since(rows.index, start)
            shown = (hours >= 0) & (hours <= 24)
            axes.plot(hours[shown], rows["forecast"][shown], linewidth=1, **look(view, model))
        _readings(axes, view, series, start, (0, 24))
        axes.set(title=f"{horizon} minutes ahead", ylabel=glucose_label(view), xlim=(0, 24))
        axes.set_xticks(edges, [""] * len(edges))
        axes.set_xticks(np.convolve(edges, [0.5, 0.5], "valid"), LANDMARKS, minor=True, fontsize=8)
        axes.tick_params(axis="x", which="minor", length=0)
        axes.grid(axis="x", color=GREY, linewidth=0.4)
    legend(figure)
    return Drawing(
        figure,
        "Forecasts through a day",
        f"The first of the fullest days of {view.whose(name)}, from 06:00.",
    )


def episodes(view: View) -> Drawing:
    """Whole records, with the forecasts into their first low and first high."""
    view = view.with_item(origins="episodes")
    rows = view.rows(["model", "recording", "origin", "episode", "horizon_min", "forecast", "last"])
    names = list(rows["recording"].unique())[:_MOST_PEOPLE]
    figure, all_axes = panels(len(names), 3, 0.9 + 1.45 * len(names), width_ratios=[2, 1, 1])
    for name, (whole, *zooms) in zip(names, all_axes.reshape(-1, 3), strict=True):
        series = view.run.series[name]
        days = hours_since(series.times, series.times[0]) / 24
        whole.plot(days, series.glucose / view.scale, color=GREY, linewidth=0.3, rasterized=True)
        whole.set_title(view.whose(name))
        for axes, kind in zip(zooms, ("low", "high"), strict=True):
            own = rows[(rows["recording"] == name) & (rows["episode"] == kind)]
            axes.set_title(f"into a {kind}" if len(own) else f"no {kind} episode")
            if own.empty:
                axes.set_axis_off()
                continue
            origin = own["origin"].iloc[0].to_numpy()
            for model in view.scored:
                path = own[(own["origin"] == origin) & (own["model"] == model)]
                values = np.append(path["last"].iloc[0], path["forecast"]) / view.scale
                axes.plot(np.append(0, path["horizon_min"] / 60), values, **look(view, model))
            _readings(axes, view, series, origin, (-1, view.horizons[-1] / 60 + 0.05))
            axes.axvline(0, color=GREY, linewidth=0.6, linestyle=":")
            shade_target_range(axes, view)
    for axes, label in zip(all_axes[-3:], ("Days", *["Hours from the origin"] * 2), strict=True):
        axes.set_xlabel(label)
    figure.supylabel(glucose_label(view), fontsize=9)
    legend(figure)
    caption = "Whole records, and forecasts into the first low and the first high episode of each."
    return Drawing(figure, "Forecasts into episodes", caption)
