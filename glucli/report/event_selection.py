"""Which events a report asks about, and of which models."""

from glucli.analysis.events.origins import LINE
from glucli.analysis.events.scores import Warnings
from glucli.data.events import Kind
from glucli.report.view import NotApplicableError, View
from glucli.units import LOW_MGDL, VERY_HIGH_MGDL

_USUAL_MIN, _LONGEST_MIN = (30, 60), 120


def event_horizons(view: View) -> list[int]:
    """30 and 60 minutes where the run has them, or else its longest up to two hours."""
    steps = view.forecasts.steps_min
    if view.item.horizon:
        return [view.horizon]
    others = [horizon for horizon in view.horizons if horizon <= _LONGEST_MIN][-1:]
    if not (found := [horizon for horizon in _USUAL_MIN if horizon in steps] or others):
        raise NotApplicableError("events need a horizon of two hours or less")
    return found


def warnings_of(view: View, kind: Kind = "low", horizon: int | None = None) -> Warnings:
    return Warnings.ask(view.study, kind, horizon or event_horizons(view)[-1])


def rivals_and_models(view: View, warnings: Warnings) -> list[str]:
    """The best first, and those that do not rank last."""
    wanted = [*(view.item.models or view.warners), view.baseline]
    models = [name for name in view.warners if name in wanted and _warns(warnings, name)]
    models = [name for name in models if not view.looks_ahead(name)]
    return sorted(warnings.ranked([*dict.fromkeys([*models, LINE])]), key=view.stands_apart)


def _warns(warnings: Warnings, model: str) -> bool:
    try:
        warnings.of(model)
    except NotApplicableError:
        return False
    return True


def yardstick(view: View) -> str:
    """`ar`, or without one the rule that devices use."""
    return next((name for name, family in view.families.items() if family == "ar"), LINE)


def definition(view: View, kind: Kind) -> str:
    side, limit = ("below", LOW_MGDL) if kind == "low" else ("above", VERY_HIGH_MGDL)
    return f"A {kind} is 15 minutes {side} {view.limit(limit)}."
