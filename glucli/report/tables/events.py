"""Tables of hypoglycaemia and hyperglycaemia prediction, and of the errors in hypoglycaemia."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from glucli.analysis.comparison import Comparison, Verdict
from glucli.analysis.events.origins import CHANCE, FORECAST, QUANTILE, SPREAD
from glucli.analysis.events.scores import FEWEST_EVENTS, Estimate, Warnings
from glucli.analysis.scores import errors
from glucli.data.events import AR_SPREAD, CONSENSUS, Kind
from glucli.report import wording
from glucli.report.columns import Column, estimate_columns, field, tabulate, tabulate_frame
from glucli.report.event_selection import (
    best_baseline,
    definition,
    event_comparator,
    event_horizons,
    event_scores,
    models_by_auprc,
    stride_note,
)
from glucli.report.table import MODEL, Table, interval, show
from glucli.report.tables.terms import HORIZON_FIELD, MODEL_FIELD, ORIGINS_FIELD, spell_out
from glucli.report.view import NotApplicableError, View
from glucli.units import LOW_MGDL

_EVENT_NAMES = {"low": "hypoglycaemic event", "high": "level 2 hyperglycaemic event"}
_SIGNAL_NAMES = {
    CHANCE: "probability",
    FORECAST: "extreme of forecasts",
    QUANTILE: "quantile",
    SPREAD: "forecast and variance",
}
_COLUMN_BY_FALSE_ALARM_RATE = {0.5: "caught_at_half", 1: "caught_at_1", 2: "caught_at_2"}


@dataclass(frozen=True)
class _SignalScores:
    """How well one signal of one model predicts events at one horizon."""

    warnings: Warnings
    model: str
    signal: str
    is_ranked: bool
    """Whether this is the signal by which the model is ranked."""
    auprc: Estimate
    against_comparator: Comparison
    against_baseline: Comparison
    """The comparison with the best baseline."""
    against_best: Comparison
    brier_skill: Estimate
    observed_to_expected: float
    sensitivities: dict[float, Estimate]
    """Event sensitivity in percent, by false alarms per day."""

    @property
    def is_comparator(self) -> bool:
        return self.is_ranked and self.model == self.against_comparator.rival

    @property
    def is_not_worse_than_best(self) -> bool | None:
        verdict = self.against_best.verdict
        return None if verdict is Verdict.UNKNOWN else verdict is not Verdict.WORSE


def _require_events(view: View, kind: Kind, horizon: int | None = None) -> Warnings:
    warnings = event_scores(view, kind, horizon)
    if not warnings.events:
        raise NotApplicableError(f"no {_EVENT_NAMES[kind]} begins in the test period")
    return warnings


def _score_signal(
    view: View, warnings: Warnings, model: str, best_model: str, signal: str = ""
) -> _SignalScores:
    """Score one of a model's signals, by default the one by which the model is ranked."""
    scores = warnings.of(model, signal)
    return _SignalScores(
        warnings,
        model,
        signal=scores.signal.by,
        is_ranked=not signal,
        auprc=scores.auprc,
        against_comparator=warnings.compare(model, event_comparator(view), signal),
        against_baseline=warnings.compare(model, best_baseline(view, warnings), signal),
        against_best=warnings.compare(model, best_model, signal),
        brier_skill=scores.brier_skill,
        observed_to_expected=scores.observed_expected_ratio,
        sensitivities={
            rate: scores.sensitivity_at_alarm_rate(rate) for rate in _COLUMN_BY_FALSE_ALARM_RATE
        },
    )


def _score_models(view: View, warnings: Warnings) -> list[_SignalScores]:
    """Score the models, best first. One that gives probabilities has a row for each signal."""
    models, rows = models_by_auprc(view, warnings), []
    for model in models:
        rows.append(_score_signal(view, warnings, model, models[0]))
        if rows[-1].signal == CHANCE:
            for signal in (QUANTILE, FORECAST):
                with suppress(NotApplicableError):
                    rows.append(_score_signal(view, warnings, model, models[0], signal))
    return rows


def _prediction_columns(view: View, kind: Kind, baseline: str) -> list[Column[_SignalScores]]:
    def auprc_increase(row: _SignalScores) -> str:
        increase = row.against_baseline.gain
        if row.model == baseline:
            return "–"
        return interval(increase.value, increase.low, increase.high, 0)

    def verdict(row: _SignalScores) -> str:
        return "" if row.is_comparator else str(row.against_comparator.verdict)

    def sensitivity_columns(rate: float) -> list[Column[_SignalScores]]:
        name = _COLUMN_BY_FALSE_ALARM_RATE[rate]
        return estimate_columns(name, None, lambda row: row.sensitivities[rate])

    def all_sensitivities(row: _SignalScores) -> str:
        percentages = [show(sensitivity.value, 0) for sensitivity in row.sensitivities.values()]
        return " / ".join(filter(None, percentages))

    # For hypoglycaemia, the table of alarms gives the sensitivity at thresholds fixed in advance.
    sensitivity_heading = "Event sensitivity (%) at 0.5 / 1 / 2 false alarms per day"
    return [
        Column(
            "model", MODEL, lambda row: view.label(row.model), text=lambda row: view.name(row.model)
        ),
        Column(
            "warns_by",
            "Risk score",
            lambda row: row.signal,
            text=lambda row: _SIGNAL_NAMES[row.signal],
        ),
        Column("ranks", None, lambda row: row.is_ranked),
        Column("horizon_min", None, lambda row: row.warnings.origins.horizon_min),
        Column("people", None, lambda row: row.warnings.origins.people),
        Column("events", None, lambda row: row.warnings.events),
        Column("origins", None, lambda row: len(row.warnings.origins.event_follows)),
        Column("base_rate", None, lambda row: row.warnings.origins.event_follows.mean()),
        *estimate_columns("auprc", "AUPRC", lambda row: row.auprc, digits=2, suffix=""),
        Column("rival", None, lambda row: row.against_comparator.rival),
        *estimate_columns("gain", None, lambda row: row.against_comparator.gain),
        *(
            replace(column, saved_last=True)
            for column in [
                Column("best_baseline", None, lambda row: row.against_baseline.rival),
                *estimate_columns(
                    "gain_over_baseline",
                    f"AUPRC increase over {view.name(baseline)} (%)",
                    lambda row: row.against_baseline.gain,
                    auprc_increase,
                ),
                Column("stride_min", None, lambda row: view.study.stride_min),
            ]
        ),
        Column("verdict", None, verdict),
        Column(
            "level_with_leader",
            "Not significantly worse than best",
            lambda row: row.is_not_worse_than_best,
        ),
        *estimate_columns(
            "brier_skill",
            "Brier skill score",
            lambda row: row.brier_skill,
            lambda row: show(row.brier_skill.value),
            suffix="",
        ),
        Column("seen_per_expected", None, lambda row: row.observed_to_expected),
        *(column for rate in _COLUMN_BY_FALSE_ALARM_RATE for column in sensitivity_columns(rate)),
        Column(None, sensitivity_heading if kind == "high" else None, all_sensitivities),
    ]


def _prediction_note(view: View, kind: Kind, warnings: Warnings, best_model: str) -> str:
    event_follows = warnings.origins.event_follows
    if warnings.degrees_of_freedom > 1:
        basis = wording.interval_basis(warnings.compare(best_model, view.baseline))
        uncertainty = f"Brackets give 95% confidence intervals, computed over {basis}."
    else:
        uncertainty = (
            f"There are too few events to rank the models: that needs {FEWEST_EVENTS}, from at "
            "least three people or days."
        )
    classifier = ""
    if any(
        view.study.models[model].built_in and warnings.of(model).signal.by == CHANCE
        for model in view.scored
    ):
        classifier = "The probabilities of glucli's models come from a separate event classifier. "
        if kind == "low" and view.event != CONSENSUS:
            classifier += (
                "It predicts 15 minutes below 70 mg/dL, so here they serve as risk scores and are "
                "converted like a forecast. "
            )
    spread = ""
    if AR_SPREAD in models_by_auprc(view, warnings):
        spread = (
            f"{view.name(AR_SPREAD)} is a baseline whose risk score is AR's highest probability of "
            "a reading beyond the limit. "
        )
    sensitivity = ""
    if kind == "high" and warnings.counts_alarms:
        sensitivity = (
            "Event sensitivity needs a warning at least 15 minutes ahead, and its thresholds are "
            "read from the test data. "
        )
    events = "1 event" if warnings.events == 1 else f"{warnings.events:,} events"
    return (
        f"{definition(view, kind)} The test period had {events}, and {len(event_follows):,} "
        "forecasts made while no event was in progress. The area under the precision-recall curve "
        "(AUPRC) is 1 for a perfect predictor. For an uninformative one it equals the event rate, "
        f"the share of forecasts that an event followed ({event_follows.mean():.3f}). The Brier "
        "skill score is 0 for always predicting that rate, and 1 for a perfect predictor. A model "
        f"without probabilities is scored by its {'lowest' if kind == 'low' else 'highest'} point "
        "forecast, which cross-validation within the test data turns into a probability for the "
        "Brier skill score. Linear extrapolation is a baseline whose risk score is the trend of "
        f"the last 15 minutes continued for 20 minutes. {spread}{sensitivity}{classifier}"
        "The best model is "
        f"{view.name(best_model)}, and the best baseline "
        f"{view.name(best_baseline(view, warnings))}. {uncertainty} {stride_note(view)}"
    )


def _event_prediction(view: View, kind: Kind) -> Table:
    """Build the table of event prediction. Its CSV file has every horizon and risk score.

    Readers see the longest horizon, and only the risk score by which each model is ranked.
    """
    scores_by_horizon = {
        horizon: _require_events(view, kind, horizon) for horizon in event_horizons(view)
    }
    rows = [row for scores in scores_by_horizon.values() for row in _score_models(view, scores)]
    shown_horizon, shown_scores = list(scores_by_horizon.items())[-1]
    shown_rows = [row for row in rows if row.warnings is shown_scores and row.is_ranked]
    title = f"Prediction of {_EVENT_NAMES[kind]}s within {shown_horizon} minutes"
    note = _prediction_note(view, kind, shown_scores, best_model=shown_rows[0].model)
    return tabulate(
        title,
        rows,
        _prediction_columns(view, kind, best_baseline(view, shown_scores)),
        note,
        shown_rows=shown_rows,
    )


def hypoglycaemia_prediction(view: View) -> Table:
    """AUPRC and Brier skill score in predicting hypoglycaemic events, against the best baseline."""
    return _event_prediction(view, "low")


def hyperglycaemia_prediction(view: View) -> Table:
    """AUPRC and Brier skill score for level 2 hyperglycaemic events."""
    return _event_prediction(view, "high")


def calibration(view: View) -> Table:
    """The predicted probability of a hypoglycaemic event beside its observed frequency, by bin."""
    warnings = _require_events(view, "low")
    bins_by_model = {
        view.label(model): warnings.of(model).calibration()
        for model in models_by_auprc(view, warnings)
        if warnings.of(model).is_probability
    }
    if not bins_by_model:
        raise NotApplicableError("no model predicts the probability of this hypoglycaemic event")
    frame = pd.concat(bins_by_model, names=["model"]).reset_index("model")
    columns = [
        *(MODEL_FIELD, ORIGINS_FIELD),
        field("stated_pct", "Mean predicted probability (%)", 1),
        Column(
            None,
            "Observed frequency (%)",
            lambda row: interval(row["seen_pct"], row["low"], row["high"]),
        ),
    ]
    note = (
        "Forecast origins are binned by the predicted probability of a hypoglycaemic event within "
        f"{warnings.origins.horizon_min} minutes. The observed frequency is the percentage of them "
        f"that an event followed, with its 95% confidence interval. {stride_note(view)}"
    )
    return tabulate_frame("Calibration of hypoglycaemia prediction", frame, columns, note)


def ongoing_hypoglycaemia(view: View) -> Table:
    """The optimistic bias from also scoring forecast origins at which glucose is already low."""
    rows = []
    for horizon in event_horizons(view):
        warnings = _require_events(view, "low", horizon)
        rows += [
            {"model": view.label(model), "horizon_min": horizon}
            | warnings.of(model).with_and_without_those_under_way()
            for model in models_by_auprc(view, warnings)
        ]
    columns = [
        *(MODEL_FIELD, HORIZON_FIELD),
        field("auprc", "AUPRC"),
        field("auroc", "AUROC"),
        field("sensitivity_pct", "Sensitivity (%)", 0),
        field("flattered_auprc", "AUPRC with ongoing"),
        field("flattered_auroc", "AUROC with ongoing"),
        field("flattered_sensitivity_pct", "Sensitivity with ongoing (%)", 0),
    ]
    note = (
        "The scores 'with ongoing' also count forecast origins during a hypoglycaemic event, and "
        "take any later reading within an event as a positive outcome, as published results may. "
        "They are optimistically biased. Sensitivity is at 99% specificity. "
        f"{stride_note(view)} {spell_out('AUPRC', 'AUROC', 'PH')}"
    )
    title = "Effect of counting ongoing hypoglycaemic events"
    return tabulate_frame(title, pd.DataFrame(rows), columns, note)


def errors_in_hypoglycaemia(view: View) -> Table:
    """RMSE, bias, true positives and false positives for readings below 70 mg/dL."""
    unranked = [model for model in view.scored if model not in view.ranked_models]
    frame = pd.DataFrame(
        {"model": view.label(model)} | errors.in_lows(view.forecasts, view.question(), model)
        for model in view.ranked(view.ranked_models) + unranked
    )
    threshold, n_low_readings = view.limit(LOW_MGDL), frame["low_readings"].iloc[0]
    if not n_low_readings:
        raise NotApplicableError(f"no reading that was forecast is below {threshold}")
    columns = [
        MODEL_FIELD,
        field("foreseen", "True positives"),
        Column(None, "Sensitivity (%)", lambda row: 100 * row["foreseen"] / n_low_readings, 0),
        field("forecast_in_vain", "False positives"),
        field("rmse", "RMSE", view.digits),
        field("bias", "Bias", view.digits),
    ]
    note = (
        f"Of the readings that were forecast, {n_low_readings:,} were below {threshold}. A true "
        f"positive is such a reading whose forecast, made {view.horizon} minutes earlier, was also "
        "below this threshold. A false positive is a forecast below it for a reading that was not. "
        "RMSE and bias (forecast minus reading) are pooled over the low readings, in "
        f"{view.unit}. {spell_out('RMSE')}"
    )
    frame = view.in_unit(frame, "rmse", "bias")
    title = f"Errors in hypoglycaemia (readings below {threshold}, pooled over people)"
    return tabulate_frame(title, frame, columns, note, has_glucose=True)
