"""Picks the one recording that a table or figure of a single fit shows."""

from typing import Any

from glucli.report.view import NotApplicableError, View


def showcase(view: View) -> str:
    """Among periods, the one that the leading model forecasts best. Otherwise, the first.

    Montaser et al. (2017) choose so. It flatters the model, which `showcase_note` says.
    """
    whole = view.with_item(models=[], horizon=None)
    errors = whole.errors("recording")
    if not view.on_periods:
        scored = set(errors.index.get_level_values("recording"))
        return next(name for name in view.run.series if name in scored)
    leader = whole.pairs[0][0] if whole.pairs else whole.baseline
    return str(errors.loc[leader, whole.horizon]["mape"].idxmin())


def showcase_fits(view: View, key: str) -> list[dict[str, Any]]:
    recording = showcase(view)
    fits = [fit for fit in view.detailed_fits(key) if fit["recording"] == recording]
    if not fits:
        raise NotApplicableError(f"the fit for {recording} failed")
    return fits


def showcase_note(view: View) -> str:
    whose = view.whose(showcase(view))
    if view.on_periods:
        return f"The best fold ({whose}), picked by its test error as in the paper, which flatters."
    return f"The first fit for {whose}."
