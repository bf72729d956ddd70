"""Select the horizons and models for which a report scores event prediction."""

from contextlib import suppress

from glucli.analysis.events.alarm_scores import AlarmScorer
from glucli.analysis.events.alarm_study import AlarmStudy
from glucli.analysis.events.origins import EventOrigins
from glucli.analysis.events.resampling import FEWEST_COUNTED
from glucli.analysis.events.scores import Warnings
from glucli.config.report import Alarms
from glucli.data.events import AR_SPREAD, EVENT_MIN, LINE, Kind
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import EVENT_NAMES
from glucli.units import VERY_HIGH_MGDL

_BASELINE_FAMILIES = ("persistence", "ar", "logistic")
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
    models = [model for model in view.event_predictors if model in requested]
    return _ranked(view, warnings, [*models, AR_SPREAD, LINE])


def _ranked(view: View, warnings: Warnings, models: list[str]) -> list[str]:
    scorable = [
        model
        for model in dict.fromkeys(models)
        if _can_be_scored(warnings, model) and not view.looks_ahead(model)
    ]
    return sorted(warnings.ranked(scorable), key=view.is_unranked)


def best_baseline(view: View, warnings: Warnings) -> str:
    """Return the baseline with the highest AUPRC, which makes the strictest comparator."""
    models = view.study.models
    fitted = [name for name in view.event_predictors if models[name].family in _BASELINE_FAMILIES]
    return _ranked(view, warnings, [AR_SPREAD, *fitted, LINE])[0]


def leading_predictor(view: View) -> str:
    """Return the model that the findings on alarms are about: the one with the highest AUPRC.

    With too few events to rank models, it is the first in the config. A baseline is returned only
    if the run has no other model that is ranked.
    """
    models, warnings = view.study.models, event_scores(view)
    ranking = models_by_auprc(view, warnings)
    if warnings.degrees_of_freedom < 2:
        in_config = [name for name in models if name in ranking]
        ranking = sorted(
            in_config, key=lambda name: (view.is_unranked(name), name == view.baseline)
        )
    candidates = [
        name
        for name in ranking
        if name in models
        and models[name].family not in _BASELINE_FAMILIES
        and not view.is_unranked(name)
    ]
    return (candidates or ranking)[0]


def asks_for_alarms(view: View) -> bool:
    """Return whether the config or a model's file says how alarm thresholds are fixed."""
    has_saved_threshold = any(model.alarm for model in view.study.models.values())
    return view.settings.alarms is not None or has_saved_threshold


def alarm_horizons(view: View) -> list[int]:
    """Return the horizons of the alarm tables, which need some events unless they are asked for."""
    is_listed = any(view.item is entry for entry in view.settings.tables)
    if not (is_listed or asks_for_alarms(view) or event_scores(view).events >= FEWEST_COUNTED):
        raise NotApplicableError("there are too few hypoglycaemic events")
    return event_horizons(view)


def alarm_study(view: View, horizon: int | None = None) -> AlarmStudy:
    """Return the alarms of every model, by default at the longest horizon of event prediction."""
    return alarm_scorer(view, horizon).study


def alarm_scorer(view: View, horizon: int | None = None) -> AlarmScorer:
    warnings = event_scores(view, "low", horizon)
    horizon_min, settings = warnings.origins.horizon_min, view.settings.alarms or Alarms()

    def scorer() -> AlarmScorer:
        development, comparator = None, settings.comparator
        with suppress(NotApplicableError):
            development = EventOrigins.of_study(view.internal.study, "low", horizon_min)
        if not comparator or not _can_be_scored(warnings, comparator):
            comparator = best_baseline(view, warnings)
        study = AlarmStudy(warnings.origins, settings, comparator, development)
        return AlarmScorer(study, view.run.record["data"].get("groups") or {})

    return view.forecasts.remembered(("alarms", horizon_min), scorer)


def _can_be_scored(scores: Warnings, model: str) -> bool:
    try:
        scores.of(model)
    except NotApplicableError:
        return False
    return True


def event_comparator(view: View) -> str:
    """Return the `rival` of the saved tables: AR, or else linear extrapolation as in a CGM."""
    return next((model for model, family in view.families.items() if family == "ar"), LINE)


def definition(view: View, kind: Kind) -> str:
    is_low = kind == "low"
    side, threshold = ("below", view.event.below_mgdl) if is_low else ("above", VERY_HIGH_MGDL)
    minutes = view.event.duration_min if is_low else EVENT_MIN
    return (
        f"A {EVENT_NAMES[kind]} was defined as at least {minutes} minutes {side} "
        f"{view.limit(threshold)}."
    )


def stride_note(view: View) -> str:
    """State the spacing of the origins, on which event sensitivity depends."""
    return f"Forecast origins were {view.study.stride_min} minutes apart."
