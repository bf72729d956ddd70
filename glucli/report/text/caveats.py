"""What a reader must know before trusting a run's scores."""

from collections.abc import Iterator

from glucli.analysis.descriptions.fits import reliability
from glucli.analysis.scores.intervals import blank_quantiles
from glucli.analysis.scores.plausibility import beyond_any_model, too_good
from glucli.analysis.study import BatchFault
from glucli.data.recording import count_people
from glucli.report.text.hypoglycaemia import chance_caveats
from glucli.report.view import OFTEN, SEEN, UNCHECKED, View
from glucli.report.wording import listed


def caveats(view: View) -> list[str]:
    """Return the caveats of the main results, then any that hold only at other sweep values."""
    main = view.leading()
    kinds = (_failures, _seen, _unchecked, _too_good, _swept, _clipped, _quantiles, chance_caveats)
    main_caveats = [caveat for kind in kinds for caveat in kind(main)]
    values_by_caveat: dict[str, list[str]] = {}
    for variant in view.variants():
        for caveat in (*_failures(variant), *_seen(variant), *_unchecked(variant)):
            if caveat not in main_caveats:
                values_by_caveat.setdefault(caveat, []).append(variant.variant)
    return main_caveats + [
        f"With {view.sweep_key} at {listed(values)}: {caveat}"
        for caveat, values in values_by_caveat.items()
    ]


def _failures(view: View) -> Iterator[str]:
    fit_errors = view.run.fit_errors
    fit_errors = fit_errors[fit_errors["sweep"] == view.variant]
    for model, errors in fit_errors.groupby("model", sort=False)["error"]:
        name, share = view.plain_name(model), view.study.failed_shares.get(model, 0)
        n_fits = len(view.fits(model))
        opening = f"{name} failed in {len(errors):,} of {n_fits:,} fits ({errors.mode()[0]})."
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
        elif unsought := [data["name"] for data in model.pretraining_data if not data["checked"]]:
            yield (
                f"{view.plain_name(model.label)} was trained on data that are not on this machine "
                f"({'; '.join(unsought)}), so glucli could not check whether they include the "
                "test people."
            )


def _unchecked(view: View) -> Iterator[str]:
    if external := [label for label in view.warners if view.study.models[label].external]:
        yield (
            f"{listed([*map(view.plain_name, external)])}: made elsewhere, and not checked for "
            f"look-ahead, so marked {UNCHECKED}."
        )
    for label, model in view.study.models.items():
        if BatchFault.DEPENDS_ON_BATCH in model.batch_faults:
            yield (
                f"The forecast_many of {view.plain_name(label)} gave other forecasts in a batch "
                "than for the same origins alone. A batch includes later readings, so that can "
                "leak the future. Its origins were forecast one at a time instead, which is slower."
            )
        if BatchFault.NOT_REPEATABLE in model.batch_faults:
            yield (
                f"The forecast_many of {view.plain_name(label)} did not give the same forecast "
                "twice for one origin alone, so glucli could not check it for data leakage within "
                f"a batch. It is marked {UNCHECKED}. Each forecast must depend only on its own "
                "history, with any random numbers seeded from that."
            )


def _too_good(view: View) -> Iterator[str]:
    """Simulated people, periods after meals and chosen origins all favour a model honestly."""
    models = view.study.models
    ours = [label for label in view.causal if models[label].built_in]
    ordinary = not (view.study.data.simulated or view.on_periods or view.on_episodes)
    suspect: dict[str, tuple[int, float]] = {}
    for label in view.scored:
        found = None
        if models[label].external or (ordinary and label not in ours and len(ours) > 1):
            found = too_good(view.forecasts, label, view.baseline, ours, view.origins)
        if ordinary and not found:
            found = beyond_any_model(view.forecasts, label, view.baseline, view.origins)
        if found and not view.stands_apart(label):
            suspect[label] = found
    if not suspect:
        return
    horizon, ratio = min(suspect.values(), key=lambda found: found[1])
    causes = "smoothing or interpolating across the origin, training on the test period, or origins"
    causes += " that are too early"
    if set(suspect) & set(ours):
        causes = (
            "readings that were smoothed, filled or simulated, or a column that was known later"
        )
    yield (
        f"{listed([*map(view.plain_name, suspect)])} {'is' if len(suspect) == 1 else 'are'} "
        f"suspiciously good: at {horizon} minutes the RMSE is {ratio:.2f} of persistence's, which "
        "is too good to be true. The best causal models that we know reach about 0.70. Check for "
        f"look-ahead: {causes}."
    )


def _swept(view: View) -> Iterator[str]:
    if view.sweep_key.startswith(("models", "seed", "preprocessing.phase_space")):
        yield (
            f"Every value of {view.sweep_key} was scored on the test data, so to report the best "
            f"would flatter it. The finding is at {view.variant}, whatever its score."
        )


def _clipped(view: View) -> Iterator[str]:
    low, high = view.study.config.evaluation.clip_mgdl
    counts = {model: reliability(view.study, model, view.origins) for model in view.families}
    often = {model: own for model, own in counts.items() if own.clipped >= OFTEN * own.origins}
    if often:
        most = max(often.values(), key=lambda own: own.clipped)
        several = len(often) > 1
        yield (
            f"{listed([*map(view.plain_name, often)])} left the range {low:g} to {high:g} mg/dL at "
            f"{'up to ' * several}{most.clipped:,} of {most.origins:,} origins. "
            f"{'Each' if several else 'It'} was held to that range, which flatters its score."
        )


def _quantiles(view: View) -> Iterator[str]:
    origins = view.run.manifest["origins"][view.variant]["used"]
    for model in view.study.models.values():
        blank, among = model.lacking_intervals, origins
        if model.external and not model.chances_only:
            asked = map(view.question, view.horizons)
            blank, among = max(blank_quantiles(view.forecasts, model.label, one) for one in asked)
        if blank >= (1 if model.external else OFTEN * origins):
            yield (
                f"{view.plain_name(model.label)} has no finite intervals at {blank:,} of "
                f"{among:,} origins. A blank quantile counts as a miss in its interval scores."
            )
        if model.crossed_quantiles:
            yield (
                f"{view.plain_name(model.label)} gave crossed quantiles at "
                f"{model.crossed_quantiles:,} origins. They were sorted."
            )
