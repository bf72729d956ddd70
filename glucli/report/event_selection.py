"""Select the horizons and models for which a report scores event prediction."""

from glucli.analysis.events.origins import LINE
from glucli.analysis.events.scores import Warnings
from glucli.data.events import Kind
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import EVENT_NAMES
from glucli.units import LOW_MGDL, VERY_HIGH_MGDL

_USUAL_HORIZONS_MIN, _MAX_HORIZON_MIN = (30, 60), 120


def event_horizons(view: View) -> list[int]:
    """Return 30 and 60 minutes where the run has them, or else its longest horizon up to 120."""
    if view.item.horizon:
        return [view.horizon]
    if usual := [horizon for horizon in _USUAL_HORIZONS_MIN if horizon in view.forecasts.steps_min]:
        return usual
    if short_enough := [horizon for horizon in view.horizons if horizon <= _MAX_HORIZON_MIN]:
        return [max(short_enough)]
    raise NotApplicableError("event prediction needs a prediction horizon of two hours or less")


def event_scores(view: View, kind: Kind = "low", horizon: int | None = None) -> Warnings:
    """Return the scores for predicting one kind of event, by default at the longest horizon."""
    return Warnings.of_study(view.study, kind, horizon or event_horizons(view)[-1])


def models_by_auprc(view: View, warnings: Warnings) -> list[str]:
    """Return the models and baselines by descending AUPRC, with unranked models last."""
    requested = [*(view.item.models or view.event_predictors), view.baseline]
    models = [
        model
        for model in view.event_predictors
        if model in requested and _can_be_scored(warnings, model) and not view.looks_ahead(model)
    ]
    return sorted(warnings.ranked([*dict.fromkeys([*models, LINE])]), key=view.is_unranked)


def _can_be_scored(scores: Warnings, model: str) -> bool:
    try:
        scores.of(model)
    except NotApplicableError:
        return False
    return True


def event_comparator(view: View) -> str:
    """Return the comparator for event prediction: AR, or else linear extrapolation as in a CGM."""
    return next((model for model, family in view.families.items() if family == "ar"), LINE)


def definition(view: View, kind: Kind) -> str:
    side, threshold = ("below", LOW_MGDL) if kind == "low" else ("above", VERY_HIGH_MGDL)
    return (
        f"A {EVENT_NAMES[kind]} was defined as at least 15 minutes {side} {view.limit(threshold)}."
    )
