"""Select the recording for a table or figure that shows a single fit."""

from typing import Any

from glucli.report.view import NotApplicableError, View


def showcase(view: View) -> str:
    """Return the first scored recording or, in a run on periods, the one with the lowest MAPE.

    Choosing the best period follows Montaser et al. (2017). It is optimistically biased, as
    `showcase_note` tells the reader.
    """
    full_view = view.with_item(models=[], horizon=None)
    errors = full_view.errors("recording")
    if not view.on_periods:
        scored = set(errors.index.get_level_values("recording"))
        return next(recording for recording in view.run.series if recording in scored)
    main_model = full_view.pairs[0][0] if full_view.pairs else full_view.baseline
    return str(errors.loc[main_model, full_view.horizon]["mape"].idxmin())


def showcase_fits(view: View, key: str) -> list[dict[str, Any]]:
    """Return the fits of the example recording whose details include `key`."""
    recording = showcase(view)
    fits = [fit for fit in view.detailed_fits(key) if fit["recording"] == recording]
    if not fits:
        raise NotApplicableError(f"the fit for {recording} failed")
    return fits


def showcase_note(view: View) -> str:
    recording = view.recording_name(showcase(view))
    if view.on_periods:
        return (
            f"The best fold is shown ({recording}). As in the paper, it was selected by its test "
            "error, so it is optimistically biased."
        )
    return f"The first fit for {recording} is shown."
