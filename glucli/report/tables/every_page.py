"""The tables that every page shows: the cohort, the main results and clinical accuracy."""

import re
from collections.abc import Sequence

import pandas as pd

from glucli.analysis.comparison import Comparison
from glucli.analysis.descriptions import consensus
from glucli.analysis.descriptions.cohort import Readings, readings_in
from glucli.analysis.scores.intervals import interval_scores
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.columns import Column, estimate_columns, field, tabulate, tabulate_frame
from glucli.report.table import MODEL, Table, mean_and_sd, show
from glucli.report.tables.clinical import GRID_NAMES, paths
from glucli.report.tables.spread import spread_columns, spread_note, with_sd
from glucli.report.tables.terms import (
    metric_heading,
    reduction_definition,
    reduction_name,
    spell_out,
)
from glucli.report.view import View
from glucli.units import MGDL_PER, Unit

RANGE_LIMITS: dict[Unit, tuple[str, ...]] = {
    "mg/dL": ("below 54", "54 to 69", "70 to 180", "181 to 250", "above 250"),
    "mmol/L": ("below 3.0", "3.0 to 3.8", "3.9 to 10.0", "10.1 to 13.9", "above 13.9"),
}
# Matches a sentence of the main table's note that does not hold once several tables are stacked.
SAMPLE_SIZE_SENTENCE = re.compile(r" The test set has [^.]+\.")
_MAX_HORIZONS = 4


def _measure_names(unit: Unit) -> dict[str, str]:
    ranges = (f"Time {limits} (%)".replace(" to ", "–") for limits in RANGE_LIMITS[unit])
    names = {"days": "Days", "sensor_wear_pct": "Sensor wear (%)", "mean": f"Mean glucose ({unit})"}
    names |= {"gmi_pct": "GMI (%)", "cv_pct": "CV (%)"}
    return names | dict(zip(consensus.RANGE_COLUMNS, ranges, strict=True))


def consensus_table(everyone: Sequence[Readings], unit: Unit, on_periods: bool = False) -> Table:
    """Return the consensus CGM metrics: saved for each person, and summarised for readers."""
    people = consensus.measures(everyone)
    people["mean"] /= MGDL_PER[unit]
    summary = consensus.over_people(people)
    note = f"The cohort has {count_people(len(people), False)}. Glucose ranges are in {unit}. "
    if on_periods:
        # Periods are complete by design, and too short to estimate HbA1c.
        summary = summary.drop(["sensor_wear_pct", "gmi_pct"])
        note += (
            "The values cover only the postprandial periods, so they are not comparable with "
            f"clinical targets. {spell_out('CV', 'SD')}"
        )
    else:
        note += (
            "Sensor wear is measured between the first and last reading of each recording. The "
            "international consensus recommends 14 days with 70% wear. "
            f"{spell_out('CV', 'GMI', 'SD')}"
        )
    layout = pd.DataFrame({"Measure": summary.index.map(_measure_names(unit))})
    if len(people) == 1:
        layout["Value"] = [show(mean, 1) for mean in summary["mean"]]
    else:
        layout["Mean (SD)"] = [
            mean_and_sd(mean, sd, 1) for mean, sd in summary[["mean", "sd"]].to_numpy()
        ]
        layout["Range"] = [
            f"{show(low, 1)} to {show(high, 1)}" for low, high in summary[["min", "max"]].to_numpy()
        ]
    return Table("Cohort characteristics", people, note, layout=layout, has_glucose=True)


def profile_table(everyone: Sequence[Readings], unit: Unit) -> Table:
    """Return the ambulatory glucose profile: saved every 15 minutes, and shown every two hours."""
    frame = (consensus.daily_profile(everyone) / MGDL_PER[unit]).dropna().reset_index()
    two_hourly = frame[frame["minute_of_day"] % 120 < 15]
    headings = ["5th", "25th", "Median", "75th", "95th"]
    columns = [
        field("minute_of_day", "Time of day", translate=lambda minute: f"{minute // 60:02.0f}:00"),
        *(
            field(name, heading, 0 if unit == "mg/dL" else 1)
            for name, heading in zip(consensus.PROFILE_COLUMNS, headings, strict=True)
        ),
    ]
    note = (
        f"Values are percentiles of glucose in {unit} around each time of day. Every person has "
        "equal weight."
    )
    shown_rows = two_hourly if len(two_hourly) else frame
    title = "Ambulatory glucose profile"
    return tabulate_frame(title, frame, columns, note, has_glucose=True, shown_rows=shown_rows)


def cohort(view: View) -> Table:
    """The cohort's consensus CGM metrics, such as days of data, mean glucose and time in range."""
    return consensus_table(readings_in(view.run), view.unit, view.on_periods)


def main_results(view: View) -> Table:
    """The models ranked, with their error at each horizon and a test against persistence."""
    means, metric = view.mean_errors(), view.settings.metric
    horizons, digits = view.horizons, view.metric_digits()
    if len(horizons) > _MAX_HORIZONS:
        horizons = sorted({*horizons[: _MAX_HORIZONS - 1], view.horizon})

    def error_column(horizon: int) -> Column[Comparison]:
        return Column(
            f"{metric}_{horizon}_min",
            f"{horizon} min",
            lambda comparison: means.at[(comparison.model, horizon), metric],
            text=lambda comparison: with_sd(view.spread(comparison.model, horizon), digits),
        )

    def is_baseline(comparison: Comparison) -> bool:
        return comparison.model == view.baseline

    columns: list[Column[Comparison]] = [
        Column("model", MODEL, lambda comparison: view.label(comparison.model)),
        *map(error_column, horizons),
        *spread_columns(
            view,
            metric,
            f"{view.horizon} min:",
            lambda comparison: view.spread(comparison.model),
            digits,
        ),
        *estimate_columns(
            "skill",
            f"{reduction_name(view)} {'up to' if view.over_path else 'at'} {view.horizon} min (%)",
            lambda comparison: comparison.gain,
            lambda comparison: "–" if is_baseline(comparison) else wording.gain(comparison),
        ),
        Column(
            "verdict",
            "Against persistence",
            lambda comparison: "" if is_baseline(comparison) else str(comparison.verdict),
            text=lambda comparison: "–" if is_baseline(comparison) else comparison.verdict.phrase,
        ),
    ]
    models = sorted(view.ranked(view.scored), key=view.is_unranked)
    comparisons = [view.compare(model, view.baseline) for model in models]
    counts = means.loc[view.baseline, view.horizon]
    people = count_people(int(counts["count"]), view.study.data.simulated)
    best = view.with_seeds(view.compare(view.best_model(), view.baseline))
    note = (
        f"{view.averaging_note()} The test set has {people} and {int(counts['origins']):,} "
        f"forecast origins. {spread_note(view)} {reduction_definition(view)} "
        f"{wording.interval_note(best, 'Its 95% confidence interval (CI) is computed')} "
        f"{spell_out(view.metric.label)}"
    ).replace("  ", " ")
    title = f"{metric_heading(view)} by prediction horizon"
    return tabulate(title, comparisons, columns, note, has_glucose=True)


def clinical_summary(view: View) -> Table:
    """The percentage of forecasts in zone A of three error grids, and 90% interval coverage."""
    models, diabetes_type = view.ranked(view.ranked_models), view.settings.diabetes_type
    zones = {model: paths(view, model).zone_shares(view.horizon, diabetes_type) for model in models}

    def zone_a_column(grid: str) -> Column[str]:
        heading = f"{GRID_NAMES[grid]} A (%)"
        return Column(f"{grid}_A_pct", heading, lambda model: zones[model][f"{grid}_A"], 1)

    def dts_c_to_e(model: str) -> float:
        return zones[model]["dts_C"] + zones[model]["dts_D"] + zones[model]["dts_E"]

    coverage = {
        model: interval_scores(view.forecasts, model, view.question()).coverage_90_pct
        for model in models
    }
    columns: list[Column[str]] = [
        Column("model", MODEL, view.label),
        *map(zone_a_column, GRID_NAMES),
        Column("dts_C_to_E_pct", "DTS C to E (%)", dts_c_to_e, 1),
        Column("coverage_90_pct", "90% PI coverage (%)", coverage.get, 1),
    ]
    note = (
        "Values are the percentage of forecasts in zone A (clinically accurate) of three error "
        "grids, and in the DTS zones of moderate to extreme risk, at a prediction horizon of "
        f"{view.horizon} minutes, pooled {wording.ORIGINS[view.origins]}. Compare them with those "
        f"of persistence. The Parkes grid is that for type {diabetes_type} "
        f"diabetes. Coverage is averaged over people. {spell_out('DTS', 'PI')}"
    )
    return tabulate("Clinical accuracy", models, columns, note)
