"""What a reader must know before trusting a run's scores."""

from __future__ import annotations

from collections.abc import Iterator

from glucli.analysis.fits import reliability
from glucli.analysis.plausibility import too_good
from glucli.data.recording import count_people
from glucli.report.view import OFTEN, SEEN, UNCHECKED, View
from glucli.report.wording import listed


def caveats(view: View) -> list[str]:
    return [*_failures(view), *_seen(view), *_unchecked(view), *_clipped(view), *_quantiles(view)]


def _failures(view: View) -> Iterator[str]:
    for model, errors in view.run.fit_errors.groupby("model", sort=False)["error"]:
        name, share = view.plain_name(model), view.study.failed_shares.get(model, 0)
        fits = (view.run.fits["model"] == model).sum()
        opening = f"{name} failed in {len(errors):,} of {fits:,} fits ({errors.mode()[0]})."
        if share == 1:
            yield f"{opening} It made no forecast, so it has no score."
        elif share >= OFTEN:
            yield f"{opening} Persistence stands in for {min(share, 0.99):.0%} of its forecasts."
        else:
            yield f"{opening} Persistence stands in for the forecasts that it could not make."


def _seen(view: View) -> Iterator[str]:
    for model in view.study.models.values():
        if model.people_seen:
            yield (
                f"{view.plain_name(model.label)} was trained on "
                f"{count_people(model.people_seen, False)} of these data. Its scores are no test: "
                f"they are marked {SEEN}, and do not rank."
            )


def _unchecked(view: View) -> Iterator[str]:
    models = view.study.models
    external = [label for label in view.families if models[label].unchecked]
    if not external:
        return
    yield (
        f"{listed([*map(view.plain_name, external)])}: made elsewhere, and not checked for "
        f"look-ahead, so marked {UNCHECKED}."
    )
    checked = [label for label in view.causal if label not in external]
    for label in external:
        found = too_good(view.forecasts, label, view.baseline, checked, view.origins)
        if found and not view.looks_ahead(label):
            yield (
                f"{view.plain_name(label)} is suspiciously good: at {found[0]} minutes its RMSE is "
                f"{found[1]:.2f} of persistence's, where the best causal models that we know reach "
                "about 0.70. Check for look-ahead: smoothing or interpolating across the origin, "
                "training on the test period, or origins that are too early."
            )


def _clipped(view: View) -> Iterator[str]:
    low, high = view.study.config.evaluation.clip_mgdl
    for model in view.families:
        counts = reliability(view.study, model, view.origins)
        if counts.clipped >= OFTEN * counts.origins:
            yield (
                f"{view.plain_name(model)} left the range {low:g} to {high:g} mg/dL at "
                f"{counts.clipped:,} of {counts.origins:,} origins. It was held to that range, "
                "which flatters its score."
            )


def _quantiles(view: View) -> Iterator[str]:
    origins = view.run.manifest["origins"][view.variant]["used"]
    for model in view.study.models.values():
        if model.lacking_intervals >= OFTEN * origins:
            yield (
                f"{view.plain_name(model.label)} has no finite intervals at "
                f"{model.lacking_intervals:,} origins. Its interval scores leave those out, so "
                "they cannot be set against other models'."
            )
        if model.crossed_quantiles:
            yield (
                f"{view.plain_name(model.label)} gave crossed quantiles at "
                f"{model.crossed_quantiles:,} origins. They were sorted."
            )
