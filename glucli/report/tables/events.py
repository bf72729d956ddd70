"""Warnings of lows and highs as events, and the errors made in lows."""

from contextlib import suppress
from typing import Any

import pandas as pd

from glucli.analysis.comparison import Verdict
from glucli.analysis.events.origins import CHANCE, FORECAST, QUANTILE
from glucli.analysis.events.scores import FEWEST_EVENTS, Estimate, Warnings
from glucli.analysis.scores import errors
from glucli.data.events import Kind
from glucli.report import wording
from glucli.report.event_selection import (
    definition,
    event_horizons,
    rivals_and_models,
    warnings_of,
    yardstick,
)
from glucli.report.table import Table, interval, show
from glucli.report.view import NotApplicableError, View
from glucli.units import LOW_MGDL

_BUDGETS = {0.5: "caught_at_half", 1: "caught_at_1", 2: "caught_at_2"}


def _with_events(view: View, kind: Kind, horizon: int | None = None) -> Warnings:
    warnings = warnings_of(view, kind, horizon)
    if not warnings.events:
        raise NotApplicableError(f"no {kind} begins in the test period")
    return warnings


def _columns(name: str, estimate: Estimate, suffix: str = "") -> dict[str, float]:
    return {
        name + suffix: estimate.value,
        f"{name}_low": estimate.low,
        f"{name}_high": estimate.high,
    }


def _row(view: View, warnings: Warnings, model: str, by: str, leader: str) -> dict[str, Any]:
    judged, origins, rival = warnings.of(model, by), warnings.origins, yardstick(view)
    against, trailing = (warnings.compare(model, other, by) for other in (rival, leader))
    row = {"model": view.label(model), "warns_by": judged.signal.by, "ranks": not by}
    row |= {"horizon_min": origins.horizon_min, "people": origins.people, "events": warnings.events}
    row |= {"origins": len(origins.follows), "base_rate": origins.follows.mean()}
    row |= (
        _columns("auprc", judged.auprc) | {"rival": rival} | _columns("gain", against.gain, "_pct")
    )
    row["verdict"] = "" if model == rival and not by else str(against.verdict)
    known = trailing.verdict is not Verdict.UNKNOWN
    row["level_with_leader"] = trailing.verdict is not Verdict.WORSE if known else None
    row |= _columns("brier_skill", judged.brier_skill)
    row["seen_per_expected"] = judged.seen_per_expected
    for budget, name in _BUDGETS.items():
        row |= _columns(name, judged.caught_at(budget), "_pct")
    return row


def _warnings(view: View, kind: Kind) -> Table:
    """The data file has every horizon, and a model with chances also by its other signals."""
    rows, shown = [], []
    for horizon in event_horizons(view):
        warnings = _with_events(view, kind, horizon)
        models = rivals_and_models(view, warnings)
        shown = [(model, _row(view, warnings, model, "", models[0])) for model in models]
        for model, row in shown:
            rows.append(row)
            for by in (QUANTILE, FORECAST) if row["warns_by"] == CHANCE else ():
                with suppress(NotApplicableError):
                    rows.append(_row(view, warnings, model, by, models[0]))
    first, rival = shown[0][1], view.name(yardstick(view))
    layout = pd.DataFrame(_cells(view.name(model), row, rival) for model, row in shown)
    basis = wording.interval_basis(warnings.compare(models[0], view.baseline))
    note = (
        f"{definition(view, kind)} {warnings.events:,} began, and {first['origins']:,} origins "
        "were not already in one. AUPRC is 1 for a perfect warning, and "
        f"{first['base_rate']:.3f}, the base rate, for one that knows nothing. A model without "
        f"chances warns by its {'lowest' if kind == 'low' else 'highest'} forecast, which for its "
        "Brier skill is calibrated on the rest of the test. The straight line carries the last 15 "
        "minutes on for 20. Caught means warned of 15 minutes ahead or more, at 0.5, 1 and 2 false "
        "alarms a day. "
    )
    if warnings.freedom > 1:
        note += f"Intervals are 95%, over {basis}."
    else:
        note += f"That is too few to rank on: it takes {FEWEST_EVENTS}, of three people or days."
    title = f"Warnings of a {kind} within {horizon} minutes"
    return Table(title, pd.DataFrame(rows), note, layout=layout)


def _cells(name: str, row: dict[str, Any], rival: str) -> dict[str, str]:
    caught = [show(row[f"{column}_pct"], 0) for column in _BUDGETS.values()]
    gain = interval(row["gain_pct"], row["gain_low"], row["gain_high"], 0)
    return {
        "Model": name,
        "Warns by": row["warns_by"],
        "AUPRC": interval(row["auprc"], row["auprc_low"], row["auprc_high"], 2),
        f"Above {rival} (%)": gain if row["verdict"] else "–",
        "Level with leader": show(row["level_with_leader"]),
        "Brier skill": show(row["brier_skill"]),
        "Caught (%)": " / ".join(filter(None, caught)),
    }


def of_lows(view: View) -> Table:
    """How well each model warns of a low: AUPRC, Brier skill and lows caught in time."""
    return _warnings(view, "low")


def of_highs(view: View) -> Table:
    """How well each model warns of a high, by the same scores."""
    return _warnings(view, "high")


def calibration(view: View) -> Table:
    """The stated chance of a low beside how often one followed, by band."""
    warnings = _with_events(view, "low")
    models = rivals_and_models(view, warnings)
    parts = {
        view.label(model): warnings.of(model).calibration()
        for model in models
        if warnings.of(model).signal.by == CHANCE
    }
    if not parts:
        raise NotApplicableError("no model gives the chance of a low")
    frame = pd.concat(parts, names=["model"]).reset_index("model")
    note = (
        f"By band of the chance of a low within {warnings.origins.horizon_min} minutes: its mean, "
        "and how often a low followed, with a 95% interval."
    )
    return Table("Calibration of the chance of a low", frame, note, dict.fromkeys(frame.columns, 1))


def already_low(view: View) -> Table:
    """How much the scores would rise if origins that are already low were counted."""
    rows = []
    for horizon in event_horizons(view):
        warnings = _with_events(view, "low", horizon)
        rows += [
            {"model": view.label(model), "horizon_min": horizon}
            | warnings.of(model).with_and_without_those_under_way()
            for model in rivals_and_models(view, warnings)
        ]
    note = (
        "Flattered scores also count origins that are already in a low, and ask whether any "
        "reading of a low follows, as published figures may. Sensitivity is at 99% specificity."
    )
    digits = dict.fromkeys(["sensitivity_pct", "flattered_sensitivity_pct"], 0)
    return Table("What origins that are already low would add", pd.DataFrame(rows), note, digits)


def in_lows(view: View) -> Table:
    """Error and bias at readings below 70 mg/dL, and how many of them were foreseen."""
    frame = pd.DataFrame(
        {"model": view.label(model)} | errors.in_lows(view.forecasts, view.question(), model)
        for model in view.ranked(view.causal) + [m for m in view.scored if m not in view.causal]
    )
    limit = view.limit(LOW_MGDL)
    if not (count := frame["low_readings"].iloc[0]):
        raise NotApplicableError(f"no reading that was forecast is below {limit}")
    frame = view.in_unit(frame, "rmse", "bias")
    layout = Table("", frame.drop(columns="low_readings"), digits=dict.fromkeys(frame, view.digits))
    note = (
        f"{count:,} readings were below {limit}. Foreseen: so was their forecast, {view.horizon} "
        "minutes earlier. In vain: the forecast was, and the reading was not. RMSE and bias "
        f"(forecast minus reading) are pooled over the low readings, in {view.unit}."
    )
    return Table("Errors in lows", frame, note, layout=layout.text(), has_glucose=True)
