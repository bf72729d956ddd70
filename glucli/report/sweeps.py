"""How tables and figures show a model whose marks differ between the values of a sweep."""

from glucli.report.table import show
from glucli.report.view import View


def _views_with(view: View, model: str) -> list[View]:
    return [variant for variant in view.variants() if model in variant.forecasts.models]


def has_constant_name(view: View, model: str) -> bool:
    """Return whether a model has the same name and marks at every value at which it has a score."""
    return len({variant.name(model) for variant in _views_with(view, model)}) == 1


def sweep_name(view: View, model: str) -> str:
    """Return a model's name for a heading that spans all values."""
    return _views_with(view, model)[0].name(model) if has_constant_name(view, model) else model


def sweep_cell(variant: View, model: str, error: float) -> str:
    """Return a model's error at one value, with any marks that its heading does not carry."""
    marks = [] if has_constant_name(variant, model) else variant.marks(model)
    return " ".join([show(error), *marks])


def has_same_origins(view: View) -> bool | None:
    """Return whether all values were forecast from the same origins, or None if that is unknown."""
    digests = {origins.get("digest") for origins in view.run.manifest["origins"].values()}
    if None not in digests:
        return len(digests) == 1
    counts = {origins["used"] for origins in view.run.manifest["origins"].values()}
    return False if len(counts) > 1 else None


def origins_note(view: View) -> str:
    if has_same_origins(view) is False:
        return (
            "The forecast origins differ between values, so part of any change is in the test data."
        )
    return ""
