"""Tables of error grids, time gain, prediction intervals and threshold alarms."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np
import pandas as pd

from glucli.analysis.scores import alarms
from glucli.analysis.scores.clinical import RANGES, VERDICTS, ZONES, Paths
from glucli.analysis.scores.intervals import interval_scores
from glucli.report.columns import field, tabulate_frame
from glucli.report.event_selection import stride_note
from glucli.report.table import ALARM_RULE, Table
from glucli.report.tables.terms import HORIZON_FIELD, MODEL_FIELD, ORIGINS_FIELD, spell_out
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import ORIGINS
from glucli.units import LOW_MGDL

GRID_NAMES = {"clarke": "Clarke", "parkes": "Parkes", "dts": "DTS"}
# The saved name of the alarm rule that uses each signal, and the names that readers see.
_RULE_BY_SIGNAL = dict(
    zip(alarms.SIGNALS, ("point forecast", "25% chance", "10% chance"), strict=True)
)
_RULE_NAMES = {"25% chance": "25% quantile", "10% chance": "10% quantile", "always": "always on"}
_COLUMN_BY_FALSE_ALARM_RATE = {
    0.5: "caught_at_half_pct",
    1: "caught_at_1_pct",
    2: "caught_at_2_pct",
}


def paths(view: View, model: str) -> Paths:
    """Return a model's forecast trajectories up to the longest horizon."""
    return Paths.of(view.forecasts, model, view.origins, view.horizons[-1])


def _by_model_and_horizon(
    view: View, scores: Callable[[Paths, int], dict[str, float]]
) -> pd.DataFrame:
    rows = []
    for model in view.scored:
        model_paths = paths(view, model)
        for horizon in view.horizons:
            keys = {"model": view.label(model), "horizon_min": horizon}
            rows.append(keys | scores(model_paths, horizon))
    return pd.DataFrame(rows).sort_values("horizon_min", kind="stable")


def error_grids(view: View) -> Table:
    """The percentage of forecasts in each zone of the Clarke, Parkes and DTS grids; time gain."""
    diabetes_type = view.settings.diabetes_type
    frame = _by_model_and_horizon(
        view, lambda model_paths, horizon: model_paths.zone_shares(horizon, diabetes_type)
    )
    zone_columns = [
        field(f"{grid}_{zone}", f"{name} {zone}", 1)
        for grid, name in GRID_NAMES.items()
        for zone in ZONES
    ]
    time_gain = field("time_gain_min", "Time gain (min)", 0)
    columns = [MODEL_FIELD, HORIZON_FIELD, ORIGINS_FIELD, *zone_columns, time_gain]
    note = (
        "Values are the percentage of forecasts at the horizon in each zone, pooled "
        f"{ORIGINS[view.origins]}. The Parkes grid is that for type {diabetes_type} diabetes. Even "
        "a constant forecast falls mostly in zones A and B, so compare zone A with that of "
        "persistence. Time gain is the horizon minus the delay at which the forecasts best match "
        f"the readings. {spell_out('DTS', 'PH')}"
    )
    return tabulate_frame("Error grid analysis and time gain", frame, columns, note)


def continuous_grid(view: View) -> Table:
    """Continuous glucose error grid analysis (CG-EGA) in each glucose range."""
    frame = _by_model_and_horizon(
        view, lambda model_paths, horizon: model_paths.ends(horizon).shares()
    )
    columns = [MODEL_FIELD, HORIZON_FIELD]
    for glucose_range in RANGES:
        columns += [
            field(f"{glucose_range}_{name}", f"{glucose_range.title()} {name}", 1)
            for name in ("n", *VERDICTS)
        ]
    note = (
        "Values are the number of forecasts (n) and the percentages of accurate predictions (AP), "
        "benign errors (BE) and erroneous predictions (EP) for readings in hypoglycaemia (Hypo), "
        f"euglycaemia (Eu) and hyperglycaemia (Hyper), pooled {ORIGINS[view.origins]}. Rates of "
        "change are taken over the last 15 minutes of each forecast. CG-EGA (Kovatchev et al. "
        f"2004) counts a reading of exactly {view.limit(LOW_MGDL)} as hypoglycaemia, unlike the "
        "other tables. One range alone can mislead, because a model that always forecasts "
        "hypoglycaemia is accurate "
        f"in that range. {spell_out('PH')}"
    )
    return tabulate_frame("Continuous glucose error grid analysis (CG-EGA)", frame, columns, note)


def intervals(view: View) -> Table:
    """The coverage, width and pinball loss of the prediction intervals."""
    rows = []
    for horizon in view.horizons:
        for model in view.scored:
            scores = interval_scores(view.forecasts, model, view.question(horizon))
            if scores.origins or model == view.baseline:
                rows.append({"model": view.label(model), "horizon_min": horizon} | asdict(scores))
    frame = view.in_unit(pd.DataFrame(rows), "width_90", "pinball")
    if not frame["origins"].any():
        raise NotApplicableError("no model has prediction intervals; set evaluation.conformal")
    columns = [
        *(MODEL_FIELD, HORIZON_FIELD, ORIGINS_FIELD),
        *(field(f"coverage_{level}_pct", f"{level}% PI coverage (%)", 1) for level in (50, 90, 95)),
        field("width_90", "90% PI width", view.digits),
        field("pinball", "Pinball loss", view.digits + 1),
    ]
    note = (
        f"Intervals are scored at the horizon, {ORIGINS[view.origins]}, and averaged over people. "
        f"The width and the pinball loss (the mean over eight quantiles) are in {view.unit}. Any "
        "wide interval has high coverage, so rank models by the pinball loss. 'Origins' counts the "
        f"forecasts that have quantiles; any others count as not covered. {spell_out('PH', 'PI')}"
    )
    with_quantiles = frame[frame["origins"] > 0]
    return tabulate_frame(
        "Prediction intervals", frame, columns, note, has_glucose=True, shown_rows=with_quantiles
    )


def _alarm_scores(view: View) -> pd.DataFrame:
    """Score each model's alarm rules, and the trivial baseline that always raises an alarm."""
    question, rows = view.question(), []
    baseline_minima = alarms.lowest_ahead(view.forecasts, view.baseline, question)
    timeline = alarms.timeline(
        baseline_minima, view.run.series, view.horizon, view.study.stride_min
    )
    for model in view.scored:
        minima = alarms.lowest_ahead(view.forecasts, model, question)
        for signal, rule in _RULE_BY_SIGNAL.items():
            lowest_mgdl = minima[signal].to_numpy()
            if np.isnan(lowest_mgdl).all():
                continue
            sensitivities = timeline.sensitivity_at_alarm_rate(
                lowest_mgdl, list(_COLUMN_BY_FALSE_ALARM_RATE)
            )
            rows.append(
                {"model": view.label(model), "warns_on": rule}
                | asdict(timeline.scores(lowest_mgdl < LOW_MGDL))
                | dict(zip(_COLUMN_BY_FALSE_ALARM_RATE.values(), sensitivities, strict=True))
            )
    always_on = timeline.scores(np.ones(len(baseline_minima), bool))
    return pd.DataFrame([*rows, {"model": "no model", "warns_on": "always"} | asdict(always_on)])


def low_warnings(view: View) -> Table:
    """Event sensitivity and false alarms of threshold alarms, with one low reading as an event."""
    if view.on_episodes or view.on_periods:
        raise NotApplicableError("false alarms per day need forecast origins throughout the day")
    columns = [
        MODEL_FIELD,
        field("warns_on", ALARM_RULE, translate=lambda rule: _RULE_NAMES.get(rule, rule)),
        field("events", "Excursions", 0),
        field("caught_pct", "Detected at the fixed threshold (%)", 0),
        field("median_lead_min", "Median lead time (min)", 0),
        field("false_alarms_per_day", "False alarms per day", 2),
        field("precision_pct", "Positive predictive value (%)", 0),
        field("under_warning_pct", "Time under alarm (%)", 1),
        *(
            field(name, f"Detected in time, false alarms at {rate} per day (%)", 0)
            for rate, name in _COLUMN_BY_FALSE_ALARM_RATE.items()
        ),
    ]
    note = (
        "An alarm is raised when the point forecast, or the stated quantile, falls below "
        f"{view.limit(LOW_MGDL)} within {view.horizon} minutes while glucose is not yet below it. "
        f"Each alarm lasts {view.horizon} minutes, repeats while the condition persists, and is "
        "false if no low reading follows. An excursion is a low reading after 30 minutes without "
        "one, however brief. That is looser than a hypoglycaemic event of 15 minutes, so the "
        "counts and sensitivities differ from those for events. Compare models on the last three "
        "columns, where the threshold is moved to give each rate, and a detection needs a lead "
        f"time of {min(alarms.TIME_TO_ACT_MIN, view.horizon)} minutes. Results are pooled over "
        f"people. {stride_note(view)}"
    )
    return tabulate_frame(
        "Threshold alarms for low excursions of any duration", _alarm_scores(view), columns, note
    )
