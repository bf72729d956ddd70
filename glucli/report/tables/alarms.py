"""Tables of hypoglycaemia alarms at fixed thresholds, and of discrimination and calibration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from glucli.analysis.comparison import Estimate
from glucli.analysis.events.alarm_scores import ALL, EARLY_MIN, PERSON, AlarmScores
from glucli.analysis.events.origins import AFTER_BOLUS_MIN, FORECAST
from glucli.analysis.events.resampling import FEWEST_COUNTED
from glucli.analysis.events.scores import FEWEST_EVENTS, Contingency, RiskScoreEvaluation
from glucli.data.events import LEVEL_2
from glucli.report.columns import Column, estimate_columns, tabulate
from glucli.report.event_selection import (
    alarm_horizons,
    alarm_scorer,
    definition,
    event_scores,
    leading_predictor,
    models_by_auprc,
    stride_note,
)
from glucli.report.table import MODEL, Table
from glucli.report.tables.terms import spell_out
from glucli.report.text import alarms as text
from glucli.report.view import NotApplicableError, View

_MOST_PEOPLE_SHOWN = 30
# The heading, the suffix of the saved name and the decimal places of each measure.
_MEASURES = {
    "sensitivity": ("Event sensitivity (%)", "_pct", 0),
    "sensitivity_30_min": (f"Sensitivity {EARLY_MIN} min ahead (%)", "_pct", 0),
    "sensitivity_any_lead": (None, "_pct", 0),
    "false_alarms_per_day": ("False alarms per day", "", 2),
    "ppv": ("PPV (%)", "_pct", 0),
    "lead": ("Mean lead time (min)", "_min", 0),
    "time_in_alarm": ("Time in alarm (%)", "_pct", 1),
}


def _measure_columns(name: str, difference_heading: str | None) -> list[Column[AlarmScores]]:
    heading, suffix, digits = _MEASURES[name]

    def difference(row: AlarmScores) -> Estimate:
        return row.differences[name]

    return [
        *estimate_columns(name, heading, lambda row: row.estimates[name], None, digits, suffix),
        *estimate_columns(f"{name}_difference", difference_heading, difference, suffix=""),
        Column(f"{name}_difference_p", None, lambda row: difference(row).p),
    ]


def _threshold_columns(view: View, heading: str | None) -> list[Column[AlarmScores]]:
    def is_glucose(row: AlarmScores) -> bool:
        return row.study.rule(row.model).source == FORECAST

    def saved(threshold: Callable[[AlarmScores], float]) -> Callable[[AlarmScores], float]:
        return lambda row: threshold(row) / (view.scale if is_glucose(row) else 1)

    return [
        Column(
            "threshold",
            heading,
            saved(lambda row: row.threshold),
            text=lambda row: text.threshold_cell(view, row),
        ),
        Column("threshold_lowest", None, saved(lambda row: row.thresholds[0])),
        Column("threshold_highest", None, saved(lambda row: row.thresholds[-1])),
        Column("threshold_unit", None, lambda row: view.unit if is_glucose(row) else "probability"),
        Column("threshold_from", None, lambda row: str(row.study.rule(row.model).basis)),
    ]


def _model_column(view: View, heading: str | None) -> Column[AlarmScores]:
    return Column(
        "model", heading, lambda row: view.label(row.model), text=lambda row: view.name(row.model)
    )


def _columns(view: View, by_stratum: bool) -> list[Column[AlarmScores]]:
    def total(name: str, heading: str | None = None) -> Column[AlarmScores]:
        return Column(name, heading, lambda row: row.totals.get(name, np.nan), digits=0)

    def events(row: AlarmScores) -> str:
        mark = " †" if text.is_dominated(row) else ""
        return f"{row.totals['detected']:,.0f} of {row.totals['events']:,.0f}{mark}"

    comparator = view.name(alarm_scorer(view).study.comparator)
    measures = [
        column
        for name in _MEASURES
        for column in _measure_columns(
            name, f"Difference from {comparator} (points)" if name == "sensitivity" else None
        )
    ]
    return [
        _model_column(view, None if by_stratum else MODEL),
        Column("horizon_min", None, lambda row: row.study.origins.horizon_min),
        Column(
            "stratum",
            "Stratum" if by_stratum else None,
            lambda row: row.stratum.name,
            text=lambda row: row.stratum.name[0].upper() + row.stratum.name[1:],
        ),
        Column("by", None, lambda row: row.stratum.by),
        *_threshold_columns(view, "Threshold"),
        Column("people", None, lambda row: row.people),
        Column(
            "events",
            "Events detected" if by_stratum else None,
            lambda row: int(row.totals["events"]),
            text=events,
        ),
        *map(total, ("detected", "alarms", "false_alarms", "days")),
        Column("largest_share_pct", None, lambda row: row.largest_share_pct),
        *measures,
        Column("comparator", None, lambda row: view.label(row.study.comparator)),
        Column(
            "development_false_alarms_per_day",
            None,
            lambda row: row.study.rule(row.model).development_rate,
        ),
        Column("risk_horizon_min", None, lambda row: row.study.rule(row.model).risk_horizon_min),
        Column("stride_min", None, lambda row: view.study.stride_min),
    ]


def _rows(view: View, horizon: int) -> list[AlarmScores]:
    scorer = alarm_scorer(view, horizon)
    models = models_by_auprc(view, event_scores(view, "low", horizon))
    return view.forecasts.remembered(
        ("alarm scores", horizon, *models),
        lambda: [scorer.scores(model, stratum) for model in models for stratum in scorer.strata()],
    )


def _measures_note(view: View, overall: AlarmScores) -> str:
    return (
        f"{text.alarm_definitions(view)} Lead time runs from the first warning within the horizon, "
        f"for events with an alarm. A percentage or mean of fewer than {FEWEST_COUNTED} events or "
        f"alarms is not shown. {text.interval_note(overall)} {stride_note(view)} "
        f"{text.RESEARCH_ONLY}"
    )


def alarms(view: View) -> Table:
    """Event sensitivity, false alarms and lead time at thresholds that were fixed in advance.

    The CSV file has every horizon and stratum.
    """
    horizons = alarm_horizons(view)
    rows = [row for horizon in horizons for row in _rows(view, horizon)]
    shown_rows = [row for row in _rows(view, horizons[-1]) if row.stratum.by == ALL]
    overall = shown_rows[0]
    note = " ".join(
        [
            definition(view, "low"),
            text.event_count(overall),
            *text.threshold_sources(view, [row.model for row in shown_rows]),
            text.comparator_note(view),
            _measures_note(view, overall),
        ]
    )
    title = f"Alarms for hypoglycaemic events within {horizons[-1]} minutes, at fixed thresholds"
    return tabulate(title, rows, _columns(view, by_stratum=False), note, shown_rows=shown_rows)


def alarms_by_stratum(view: View) -> Table:
    """The best model's alarms by time of day, after a bolus, in level 2, by group and person."""
    horizon, model = alarm_horizons(view)[-1], leading_predictor(view)
    rows = [row for row in _rows(view, horizon) if row.model == model]
    overall, sentences = rows[0], []
    shows_people = 1 < overall.people <= _MOST_PEOPLE_SHOWN
    shown_rows = [row for row in rows if row.stratum.by != PERSON or shows_people]
    names = {row.stratum.name for row in shown_rows}
    if "after a bolus" in names:
        sentences.append(f"After a bolus is within {AFTER_BOLUS_MIN // 60} hours of one.")
    if "level 2" in names:
        limit = view.limit(LEVEL_2.below_mgdl)
        sentences.append(f"Level 2 events include 15 minutes below {limit}.")
    if any(map(text.is_dominated, shown_rows)):
        sentences.append("† One person had most of these events.")
    note = (
        f"Results are for {view.name(model)}; alarms.csv has every model and person. Night is from "
        "midnight to 06:00. An event belongs to the time of its onset and an alarm to the time at "
        "which it was raised, and false alarms are per 24 hours of such time. "
        f"{' '.join([*sentences, _measures_note(view, overall)])}"
    )
    title = f"Alarms for hypoglycaemic events within {horizon} minutes, by stratum"
    return tabulate(title, rows, _columns(view, by_stratum=True), note, shown_rows=shown_rows)


@dataclass(frozen=True)
class _Discrimination:
    model: str
    horizon: int
    scores: RiskScoreEvaluation
    auroc: Estimate


def _discrimination_columns(view: View, has_alarms: bool) -> list[Column[_Discrimination]]:
    @cache
    def cells_of(model: str, horizon: int) -> Contingency:
        warned = alarm_scorer(view, horizon).study.log(model)["warned"].to_numpy()
        return event_scores(view, "low", horizon).of(model).contingency(warned)

    @cache
    def alarms_of(model: str, horizon: int) -> AlarmScores:
        return alarm_scorer(view, horizon).scores(model)

    def cell(name: str) -> Column[_Discrimination]:
        heading = name.replace("_", " ").capitalize()

        def count(row: _Discrimination) -> int:
            return int(getattr(cells_of(row.model, row.horizon), name).sum())

        return Column(name, heading, count, text=lambda row: f"{count(row):,}")

    def share(name: str, heading: str | None) -> list[Column[_Discrimination]]:
        return estimate_columns(
            f"origin_{name}", heading, lambda row: getattr(cells_of(row.model, row.horizon), name)
        )

    def calibration(name: str, index: int) -> list[Column[_Discrimination]]:
        return estimate_columns(
            f"calibration_{name}",
            f"Calibration {name}",
            lambda row: row.scores.calibration_line[index],
            digits=2,
            suffix="",
        )

    at_threshold = [
        *(
            column.of_part(lambda row: alarms_of(row.model, row.horizon))
            for column in _threshold_columns(view, None)
        ),
        *map(cell, ("true_positives", "false_positives", "false_negatives", "true_negatives")),
        *share("sensitivity", "Sensitivity per origin (%)"),
        *share("specificity", "Specificity (%)"),
        *share("ppv", None),
        *share("npv", None),
    ]
    return [
        Column(
            "model", MODEL, lambda row: view.label(row.model), text=lambda row: view.name(row.model)
        ),
        Column("horizon_min", None, lambda row: row.horizon),
        *estimate_columns("auroc", "AUROC", lambda row: row.auroc, digits=3, suffix=""),
        *calibration("slope", 0),
        *calibration("intercept", 1),
        *(at_threshold if has_alarms else []),
        Column("stride_min", None, lambda row: view.study.stride_min),
    ]


def discrimination(view: View) -> Table:
    """AUROC, calibration slope and intercept, and the 2×2 table at each model's alarm threshold."""
    horizons, rows = alarm_horizons(view), []
    for horizon in horizons:
        warnings = event_scores(view, "low", horizon)
        if not warnings.events:
            raise NotApplicableError("no hypoglycaemic event begins in the test period")
        for model in models_by_auprc(view, warnings):
            scores = warnings.of(model)
            rows.append(_Discrimination(model, horizon, scores, scores.auroc))
    shown_rows = [row for row in rows if row.horizon == horizons[-1]]
    follows, positive = warnings.origins.event_follows, ""
    if warnings.counts_alarms:
        positive = "A positive is a warning at the threshold in the table of alarms. "
    note = (
        f"The unit is the forecast origin, not the event: an event began within {horizons[-1]} "
        f"minutes of {follows.sum():,.0f} of {len(follows):,} origins. {positive}AUROC is high "
        "for any model when events are rare, so compare it with that of persistence. Calibration "
        "is assessed for models that predict the probability of this event. A slope below 1 means "
        "that the probabilities are too extreme, and an intercept below 0 that they are too high. "
        f"Calibration and the interval of the AUROC need {FEWEST_EVENTS} events. Brackets give 95% "
        f"confidence intervals over {text.interval_basis(warnings.origins)}. {stride_note(view)} "
        f"{spell_out('AUROC')}"
    )
    title = f"Discrimination and calibration for hypoglycaemic events within {horizons[-1]} minutes"
    columns = _discrimination_columns(view, warnings.counts_alarms)
    return tabulate(title, rows, columns, note, shown_rows=shown_rows)
