"""The three tables that every page shows: the cohort, the errors, and clinical accuracy."""

from collections.abc import Sequence

import pandas as pd

from glucli.analysis.comparison import Comparison
from glucli.analysis.descriptions import consensus
from glucli.analysis.descriptions.cohort import Readings, readings_in
from glucli.analysis.scores.intervals import interval_scores
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.columns import Column, estimate_columns, tabulate
from glucli.report.table import Table, mean_and_sd, show
from glucli.report.tables.clinical import paths
from glucli.report.view import View
from glucli.units import MGDL_PER, Unit

RANGE_LIMITS: dict[Unit, tuple[str, ...]] = {
    "mg/dL": ("below 54", "54 to 69", "70 to 180", "181 to 250", "above 250"),
    "mmol/L": ("below 3.0", "3.0 to 3.8", "3.9 to 10.0", "10.1 to 13.9", "above 13.9"),
}
_MOST_HORIZONS = 4


def _measure_names(unit: Unit) -> dict[str, str]:
    ranges = (f"Time {limits} (%)".replace(" to ", "–") for limits in RANGE_LIMITS[unit])
    names = {"days": "Days", "sensor_wear_pct": "Sensor wear (%)", "mean": f"Mean glucose ({unit})"}
    names |= {"gmi_pct": "GMI (%)", "cv_pct": "CV (%)"}
    return names | dict(zip(consensus.RANGE_COLUMNS, ranges, strict=True))


def consensus_table(everyone: Sequence[Readings], unit: Unit, on_periods: bool = False) -> Table:
    """A row per person in the data file, and their summary for a reader."""
    people = consensus.measures(everyone)
    people["mean"] /= MGDL_PER[unit]
    summary, names = consensus.over_people(people), _measure_names(unit)
    if on_periods:  # which are whole by design, and too short to stand for HbA1c
        summary = summary.drop(["sensor_wear_pct", "gmi_pct"])
    layout = pd.DataFrame({"Measure": summary.index.map(names)})
    if len(people) == 1:
        layout["Value"] = [show(value, 1) for value in summary["mean"]]
    else:
        layout["Mean (SD)"] = [
            mean_and_sd(mean, sd, 1) for mean, sd in summary[["mean", "sd"]].to_numpy()
        ]
        layout["Range"] = [
            f"{show(a, 1)} to {show(b, 1)}" for a, b in summary[["min", "max"]].to_numpy()
        ]
    note = f"{count_people(len(people), False)}. Ranges in {unit}. CV: coefficient of variation. "
    if on_periods:
        note += "Of the postprandial periods alone, so not comparable with clinical targets."
    else:
        note += (
            "GMI: glucose management indicator. Wear is between the first and last reading of "
            "each recording. The consensus asks for 14 days with 70% wear."
        )
    return Table("The cohort", people, note, layout=layout, has_glucose=True)


def profile_table(everyone: Sequence[Readings], unit: Unit) -> Table:
    frame = (consensus.daily_profile(everyone) / MGDL_PER[unit]).dropna().reset_index()
    shown = frame[frame["minute_of_day"] % 120 < 15]
    shown = shown if len(shown) else frame
    layout = shown[consensus.PROFILE_COLUMNS].map(lambda value: show(value, int(unit != "mg/dL")))
    layout.columns = ["5th", "25th", "Median", "75th", "95th"]
    layout.insert(0, "Around", [f"{minute // 60:02.0f}:00" for minute in shown["minute_of_day"]])
    note = f"Percentiles of glucose in {unit}, with every person weighing the same."
    return Table("Ambulatory glucose profile", frame, note, layout=layout, has_glucose=True)


def cohort(view: View) -> Table:
    """Who is in the data: people, days, and how their glucose runs."""
    return consensus_table(readings_in(view.run), view.unit, view.on_periods)


def main_results(view: View) -> Table:
    """The models ranked, with their error at each horizon and the verdict against persistence."""
    means, metric = view.mean_errors(), view.settings.metric
    horizons = view.horizons
    if len(horizons) > _MOST_HORIZONS:
        horizons = sorted({*horizons[: _MOST_HORIZONS - 1], view.horizon})

    def error_column(horizon: int) -> Column[Comparison]:
        return Column(
            f"{metric}_{horizon}_min",
            f"{horizon} min",
            lambda comparison: means.at[(comparison.model, horizon), metric],
            digits=view.metric_digits(),
        )

    def verdict(comparison: Comparison) -> str:
        return "" if comparison.model == view.baseline else str(comparison.verdict)

    columns: list[Column[Comparison]] = [
        Column("model", "Model", lambda comparison: view.label(comparison.model)),
        *map(error_column, horizons),
        *estimate_columns(
            "skill",
            f"Skill at {view.horizon} min (%)",
            lambda comparison: comparison.gain,
            lambda comparison: wording.gain(comparison) if verdict(comparison) else "–",
        ),
        Column("verdict", "Against persistence", verdict, text=lambda row: verdict(row) or "–"),
    ]
    models = sorted(view.ranked(view.scored), key=view.stands_apart)
    comparisons = [view.compare(model, view.baseline) for model in models]
    counts = means.loc[view.baseline, view.horizon]
    leading = view.compare(view.leader(), view.baseline)
    note = (
        f"{view.reduction()} {count_people(int(counts['count']), view.study.data.simulated)}, "
        f"{int(counts['origins']):,} origins. Skill is how far the {view.metric_name} lies below "
        f"that of persistence. {wording.interval_note(leading, 'Its 95% interval is')}"
    )
    title = f"{view.metric_name} ({view.metric_unit()}) by horizon"
    return tabulate(title, comparisons, columns, note, has_glucose=True)


def clinical_summary(view: View) -> Table:
    """Shares in zone A of three error grids, and how often the 90% interval holds."""
    rows, kind = [], view.settings.diabetes_type
    for model in view.ranked(view.causal):
        zones = paths(view, model).zone_shares(view.horizon, kind)
        rows.append(
            {"model": view.label(model)}
            | {f"{grid}_A_pct": zones[f"{grid}_A"] for grid in ("clarke", "parkes", "dts")}
            | {"dts_C_to_E_pct": zones["dts_C"] + zones["dts_D"] + zones["dts_E"]}
            | {
                "coverage_90_pct": interval_scores(
                    view.forecasts, model, view.question()
                ).coverage_90_pct
            }
        )
    frame = pd.DataFrame(rows)
    layout = Table("", frame, digits=dict.fromkeys(frame.columns, 1)).text()
    layout = layout.rename(columns={"Coverage 90 (%)": "Within 90% interval (%)"})
    note = (
        f"Percent of forecasts {view.horizon} minutes ahead in zone A (accurate) of three error "
        "grids, and in the DTS zones of moderate to extreme risk, pooled "
        f"{wording.ORIGINS[view.origins]}. Read them against persistence, which also scores well. "
        f"Parkes is the type {kind} grid. Intervals are averaged over people."
    )
    return Table("Clinical accuracy", frame, note, layout=layout)
