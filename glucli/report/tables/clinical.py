"""Error grids, time gain, intervals and warnings of lows."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from glucli.analysis.scores import alarms
from glucli.analysis.scores.clinical import Paths
from glucli.analysis.scores.intervals import interval_scores
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import ORIGINS
from glucli.units import LOW_MGDL

_WARNING_RULES = dict(
    zip(alarms.SIGNALS, ("point forecast", "25% chance", "10% chance"), strict=True)
)
# False alarms a day, and the column for each.
_BUDGETS = {0.5: "caught_at_half_pct", 1: "caught_at_1_pct", 2: "caught_at_2_pct"}


def paths(view: View, model: str) -> Paths:
    return Paths.of(view.forecasts, model, view.origins, view.horizons[-1])


def error_grids(view: View) -> Table:
    """Shares in each zone of the Clarke, Parkes and DTS grids, and the time gain."""
    rows, kind = [], view.settings.diabetes_type
    for model in view.scored:
        own = paths(view, model)
        for horizon in view.horizons:
            names = {"model": view.label(model), "horizon_min": horizon}
            rows.append(names | own.zone_shares(horizon, kind))
    frame = pd.DataFrame(rows).sort_values("horizon_min", kind="stable")
    note = (
        f"Percent of forecasts at the horizon in each zone, pooled {ORIGINS[view.origins]}. Parkes "
        f"is the type {kind} grid. Even a constant has most forecasts in A or B, so compare zone A "
        "with that of persistence. Time gain is the horizon less the delay at which forecasts best "
        "match readings."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"time_gain_min": 0}
    return Table("Error grids and time gain", frame, note, digits)


def continuous_grid(view: View) -> Table:
    """Accurate, benign and erroneous forecasts by the continuous error grid, in each range."""
    rows = []
    for model in view.scored:
        own = paths(view, model)
        for horizon in view.horizons:
            names = {"model": view.label(model), "horizon_min": horizon}
            rows.append(names | own.ends(horizon).shares())
    frame = pd.DataFrame(rows).sort_values("horizon_min", kind="stable")
    note = (
        "Percent accurate (AP), benign (BE) and erroneous (EP) by the range of the reading, pooled "
        f"{ORIGINS[view.origins]}. Rates are over the last 15 minutes of each forecast's path. "
        "Read the ranges together: a model that always forecasts a low is accurate in "
        "hypoglycaemia."
    )
    return Table("Continuous error grid (CG-EGA)", frame, note, dict.fromkeys(frame.columns, 1))


def intervals(view: View) -> Table:
    """Coverage, width and pinball loss of the forecast intervals."""
    rows = []
    for horizon in view.horizons:
        for model in view.scored:
            scores = interval_scores(view.forecasts, model, view.question(horizon))
            if scores.origins or model == view.baseline:
                rows.append({"model": view.label(model), "horizon_min": horizon} | asdict(scores))
    frame = view.in_unit(pd.DataFrame(rows), "width_90", "pinball")
    if not frame["origins"].any():
        raise NotApplicableError("no model has intervals; set evaluation.conformal")
    note = (
        f"At the horizon, {ORIGINS[view.origins]}, averaged over people. Width and pinball loss "
        f"(mean over eight quantiles) in {view.unit}. Any wide band covers, so rank by the loss. "
        "Origins are those with quantiles; any others count as misses."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"width_90": view.digits, "pinball": view.digits + 1}
    layout = Table("", frame[frame["origins"] > 0], digits=digits).text()
    return Table("Forecast intervals", frame, note, layout=layout, has_glucose=True)


def low_warnings(view: View) -> Table:
    """Lows caught and false alarms by a looser rule than `warnings`: one reading makes a low."""
    if view.on_episodes or view.on_periods:
        raise NotApplicableError("false alarms a day need origins throughout the day")
    question, rows = view.question(), []
    lowest = alarms.lowest_ahead(view.forecasts, view.baseline, question)
    timeline = alarms.timeline(lowest, view.run.series, view.horizon, view.study.stride_min)
    for model in view.scored:
        lowest = alarms.lowest_ahead(view.forecasts, model, question)
        for column, rule in _WARNING_RULES.items():
            signal = lowest[column].to_numpy()
            if not np.isnan(signal).all():
                row = {"model": view.label(model), "warns_on": rule}
                caught = zip(
                    _BUDGETS.values(), timeline.caught_at(signal, [*_BUDGETS]), strict=True
                )
                rows.append(row | asdict(timeline.scores(signal < LOW_MGDL)) | dict(caught))
    always = timeline.scores(np.ones(len(lowest), bool))
    frame = pd.DataFrame([*rows, {"model": "no model", "warns_on": "always"} | asdict(always)])
    digits = dict.fromkeys(frame.columns, 0) | {"false_alarms_per_day": 2, "under_warning_pct": 1}
    layout = Table("", frame, digits=digits).text()
    layout.columns = [
        *layout.columns[:-3],
        *(f"Caught at {budget} a day (%)" for budget in _BUDGETS),
    ]
    limit = view.limit(LOW_MGDL)
    note = (
        f"A model warns when its forecast, or that chance of a low, goes below {limit} within "
        f"{view.horizon} minutes while glucose is not yet low. An alarm stands for that long, and "
        "is false if no low comes; a warning that goes on raises another. An event is the first "
        "low reading after 30 minutes without one. Compare models on the last three columns, where "
        "the limit is moved until each has that many false alarms, and a catch needs a lead of "
        f"{min(alarms.TIME_TO_ACT_MIN, view.horizon)} minutes. Pooled over people."
    )
    return Table("Warnings of low glucose", frame, note, layout=layout)
