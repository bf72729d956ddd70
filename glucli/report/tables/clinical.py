"""Error grids, time gain, intervals and warnings of lows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from glucli.metrics import cgega
from glucli.metrics.episodes import onsets, score_alarms
from glucli.metrics.error_grids import ZONES, clarke, parkes
from glucli.metrics.errors import pinball, time_gain
from glucli.models.base import QUANTILES
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View
from glucli.runs.tables import QUANTILE_COLUMNS
from glucli.units import LOW_MGDL, MINUTES_PER_DAY

_RATE_MIN = 15
_WARNING_RULES = {"forecast": "point forecast", "q250": "25% chance", "q100": "10% chance"}


def paths(view: View, model: str, *columns: str) -> list[np.ndarray]:
    """Each column as a matrix: a row per origin, a column per step from step 0, NaN in holes."""
    wanted = ["recording", "origin", "horizon_min", "last", *columns]
    rows = view.rows(wanted, model=model)
    starts = (rows["origin"].diff() != pd.Timedelta(0)) | (rows["recording"].cat.codes.diff() != 0)
    origin, step = (
        starts.cumsum().to_numpy() - 1,
        rows["horizon_min"].to_numpy() // view.run.step_min,
    )
    matrices = []
    for name in columns:
        matrix = np.full(
            (origin[-1] + 1, max(view.horizons[-1] // view.run.step_min, step.max()) + 1), np.nan
        )
        matrix[origin, 0], matrix[origin, step] = rows["last"], rows[name]
        matrices.append(matrix)
    return matrices


def error_grids(view: View) -> Table:
    rows, kind = [], view.settings.diabetes_type
    for model in view.scored:
        observed, forecast = paths(view, model, "observed", "forecast")
        for horizon in view.horizons:
            step = horizon // view.run.step_min
            known = ~np.isnan(observed[:, step])
            pair = observed[known, step], forecast[known, step]
            row = {"model": view.label(model), "horizon_min": horizon, "origins": int(known.sum())}
            for grid, zones in (("clarke", clarke(*pair)), ("parkes", parkes(*pair, kind))):
                row |= {f"{grid}_{zone}": 100 * np.mean(zones == zone) for zone in ZONES}
            gain = time_gain(forecast[:, step], observed[:, : step + 1], view.run.step_min)
            rows.append(row | {"time_gain_min": gain})
    frame = pd.DataFrame(rows).sort_values("horizon_min", kind="stable")
    note = (
        "Percent of forecasts at the horizon in each zone, pooled over origins. Parkes is the "
        f"type {kind} grid. Time gain is the horizon less the delay at which forecasts best match "
        "readings."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"time_gain_min": 0}
    return Table("Error grids and time gain", frame, note, digits)


def rates_at(view: View, model: str, horizon: int) -> tuple[np.ndarray, ...]:
    """Readings and forecasts at the horizon, and their rates along each forecast's own path."""
    observed, forecast = paths(view, model, "observed", "forecast")
    step = horizon // view.run.step_min
    back = min(max(_RATE_MIN // view.run.step_min, 1), step)
    known = ~np.isnan(observed[:, step] + observed[:, step - back])
    ends = [path[known, step] for path in (observed, forecast)]
    starts = [path[known, step - back] for path in (observed, forecast)]
    rates = [
        (end - start) / (back * view.run.step_min) for end, start in zip(ends, starts, strict=True)
    ]
    return *ends, *rates


def continuous_grid(view: View) -> Table:
    rows = []
    for horizon in view.horizons:
        for model in view.scored:
            values = rates_at(view, model, horizon)
            verdicts, ranges = cgega.verdicts(*values), cgega.glucose_range(values[0])
            row: dict[str, object] = {"model": view.label(model), "horizon_min": horizon}
            for name in cgega.RANGES:
                own = verdicts[ranges == name]
                row[f"{name}_n"] = len(own)
                for verdict in cgega.VERDICTS:
                    row[f"{name}_{verdict}"] = 100 * np.mean(own == verdict) if len(own) else np.nan
            rows.append(row)
    frame = pd.DataFrame(rows)
    note = (
        "Percent accurate (AP), benign (BE) and erroneous (EP) by the range of the reading, pooled "
        "over origins. Rates are over the last 15 minutes of each forecast's path."
    )
    return Table("Continuous error grid (CG-EGA)", frame, note, dict.fromkeys(frame.columns, 1))


def interval_scores(view: View, model: str, horizon: int) -> pd.DataFrame:
    """For each person: origins, coverage, width and pinball loss."""
    rows = view.rows(["subject", "observed", *QUANTILE_COLUMNS], model=model, horizon_min=horizon)
    rows = rows.dropna()
    observed, quantiles = rows["observed"], rows[QUANTILE_COLUMNS].to_numpy()
    scores = pd.DataFrame(
        {
            "coverage_50_pct": 100 * observed.between(rows["q250"], rows["q750"]),
            "coverage_90_pct": 100 * observed.between(rows["q050"], rows["q950"]),
            "coverage_95_pct": 100 * observed.between(rows["q025"], rows["q975"]),
            "width_90": (rows["q950"] - rows["q050"]).astype(float) / view.scale,
            "pinball": pinball(observed.to_numpy(), quantiles, np.array(QUANTILES)) / view.scale,
        }
    ).groupby(rows["subject"], observed=True)
    return scores.mean().assign(origins=scores.size())


def intervals(view: View) -> Table:
    rows = []
    for horizon in view.horizons:
        for model in view.scored:
            people = interval_scores(view, model, horizon)
            row = {"model": view.label(model), "horizon_min": horizon}
            row["origins"] = int(people.pop("origins").sum())
            if len(people) or model == view.baseline:
                rows.append(row | people.mean().to_dict())
    frame = pd.DataFrame(rows)
    if not frame["origins"].any():
        raise NotApplicableError("no model has intervals; set evaluation.conformal")
    note = (
        f"At the horizon{', into episodes' * view.on_episodes}, averaged over people. Width and "
        f"pinball loss (mean over eight quantiles) in {view.unit}."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"width_90": view.digits, "pinball": view.digits + 1}
    return Table("Forecast intervals", frame, note, digits, has_glucose=True)


def low_warnings(view: View) -> Table:
    horizon, rows = view.horizon, []
    stride = view.stride_min
    for model in view.scored:
        columns = ["recording", "origin", "last", *_WARNING_RULES]
        steps = view.rows(columns, model=model, horizon_min=list(range(1, horizon + 1)))
        lowest = steps.groupby(["recording", "origin"], observed=True).min()
        for column, rule in _WARNING_RULES.items():
            if lowest[column].notna().any():
                scores = _warning_scores(view, lowest, column, stride)
                rows.append({"model": view.label(model), "warns_on": rule} | scores)
    note = (
        f"A model warns when its forecast, or that chance of a low, reaches below 70 mg/dL within "
        f"{horizon} minutes while glucose is not yet low. An event is the first low reading after "
        "30 minutes without one. Consecutive warnings are one alarm. Pooled over people."
    )
    digits = {"caught_pct": 0, "median_lead_min": 0, "false_alarms_per_day": 2}
    return Table("Warnings of low glucose", pd.DataFrame(rows), note, digits)


def _warning_scores(
    view: View, lowest: pd.DataFrame, column: str, stride: int
) -> dict[str, object]:
    def minutes(times: np.ndarray) -> np.ndarray:
        return times.astype("datetime64[s]").astype(float) / 60

    alarms = []
    for name, own in lowest.groupby("recording", observed=True):
        series = view.run.series[name]
        low = series.measured & (series.glucose < LOW_MGDL)
        origins = minutes(own.index.get_level_values("origin").to_numpy())
        warned = ((own[column] < LOW_MGDL) & (own["last"] >= LOW_MGDL)).to_numpy()
        starts, lows = (minutes(series.times[at]) for at in (onsets(series, low), low))
        # Half a step of slack, because readings are not exactly a step apart.
        alarms.append(
            score_alarms(origins, warned, starts, lows, view.horizon + series.step_min / 2)
        )
    events, leads = sum(a.events for a in alarms), [lead for a in alarms for lead in a.leads_min]
    days = len(lowest) * stride / MINUTES_PER_DAY
    return {
        "events": events,
        "caught_pct": 100 * len(leads) / events if events else np.nan,
        "median_lead_min": float(np.median(leads)) if leads else np.nan,
        "false_alarms_per_day": sum(a.false_alarms for a in alarms) / days,
    }
