"""Caveats that a reader needs before trusting the scores of a run."""

from collections.abc import Iterator
from contextlib import suppress

from glucli.analysis.descriptions.fits import reliability
from glucli.analysis.scores.intervals import blank_quantiles
from glucli.analysis.scores.plausibility import beyond_any_model, too_good
from glucli.analysis.study import BatchFault
from glucli.data.input_checks import LEAKS
from glucli.data.recording import count_people
from glucli.report.text.hypoglycaemia import probability_caveats
from glucli.report.view import OFTEN, SEEN, UNCHECKED, NotApplicableError, View
from glucli.report.wording import listed


def caveats(view: View) -> list[str]:
    """Return the caveats of the main results, then any that hold only at other sweep values."""
    checks_at_every_value = (_failed_fits, _seen_in_training, _unchecked_for_leakage)
    checks = (
        *checks_at_every_value,
        _failed_internal_fits,
        _leaking_inputs,
        _implausibly_accurate,
        _swept_on_test_data,
        _clipped_forecasts,
        _faulty_quantiles,
        probability_caveats,
    )
    main_view = view.leading()
    main_caveats = [caveat for check in checks for caveat in check(main_view)]
    values_by_caveat: dict[str, list[str]] = {}
    for variant in view.variants():
        for check in checks_at_every_value:
            for caveat in check(variant):
                if caveat not in main_caveats:
                    values_by_caveat.setdefault(caveat, []).append(variant.variant_name)
    return main_caveats + [
        f"With {view.sweep_key} set to {listed(sweep_values)}: {caveat}"
        for caveat, sweep_values in values_by_caveat.items()
    ]


def _names(view: View, models: list[str]) -> str:
    return listed([view.plain_name(model) for model in models])


def _failed_fits(view: View) -> Iterator[str]:
    fit_errors = view.run.fit_errors
    fit_errors = fit_errors[fit_errors["sweep"] == view.variant]
    for model, errors in fit_errors.groupby("model", sort=False)["error"]:
        name, failed_share = view.plain_name(model), view.study.failed_shares.get(model, 0)
        n_fits = len(view.fits(model))
        opening = f"{name} failed in {len(errors):,} of {n_fits:,} fits ({errors.mode()[0]})."
        if failed_share == 1:
            yield f"{opening} It made no forecast, so it has no score."
        elif view.study.models[model].chances_only:
            yield f"{opening} It has no predicted probabilities from those fits."
        elif failed_share >= OFTEN:
            percentage = f"{min(failed_share, 0.99):.0%}"
            yield f"{opening} Persistence was substituted for {percentage} of its forecasts."
        else:
            yield f"{opening} Persistence was substituted for the forecasts that it could not make."


def _failed_internal_fits(view: View) -> Iterator[str]:
    with suppress(NotApplicableError):
        yield from (f"In the internal validation, {text}" for text in _failed_fits(view.internal))


def _seen_in_training(view: View) -> Iterator[str]:
    for model in view.study.models.values():
        name = view.plain_name(model.label)
        unavailable = [source["name"] for source in model.pretraining_data if not source["checked"]]
        if model.people_seen:
            yield (
                f"{name} was trained on {count_people(model.people_seen, False)} in these data "
                f"(data leakage). Its scores are not an independent test, so it is marked {SEEN} "
                "and is not ranked."
            )
        elif unavailable:
            yield (
                f"{name} was trained on data that are not on this machine "
                f"({'; '.join(unavailable)}), so glucli could not check whether they include the "
                "people in the test set."
            )


def _unchecked_for_leakage(view: View) -> Iterator[str]:
    if external := [label for label in view.event_predictors if view.study.models[label].external]:
        yield (
            f"The forecasts of {_names(view, external)} were made outside glucli and were not "
            f"checked for the use of future data (data leakage), so they are marked {UNCHECKED}."
        )
    for label, model in view.study.models.items():
        if BatchFault.DEPENDS_ON_BATCH in model.batch_faults:
            yield (
                f"The forecast_many method of {view.plain_name(label)} gave different forecasts in "
                "a batch than for the same forecast origins one at a time. A batch includes later "
                "readings, so this may be data leakage. Its origins were forecast one at a time "
                "instead, which is slower."
            )
        if BatchFault.NOT_REPEATABLE in model.batch_faults:
            yield (
                f"The forecast_many method of {view.plain_name(label)} did not give the same "
                "forecast twice for a single forecast origin, so glucli could not check it for "
                f"data leakage within a batch. It is marked {UNCHECKED}. Each forecast must depend "
                "only on its own history, with any random numbers seeded from that history."
            )


def _leaking_inputs(view: View) -> Iterator[str]:
    for name, fault in view.run.record["data"].get("input_faults", {}).items():
        users = [label for label in view.ranked_models if name in view.study.models[label].inputs]
        if users and fault == LEAKS:
            yield (
                f"The input {name} {fault}, so the scores and the rank of {_names(view, users)} "
                "may be optimistically biased."
            )


def _implausible_rmse_ratios(view: View, built_in: list[str]) -> dict[str, tuple[int, float]]:
    """Return, by suspect model, the least plausible horizon and its RMSE ratio to persistence."""
    # Simulated people, postprandial periods and episodes all allow low ratios without leakage.
    is_free_living = not (view.study.data.simulated or view.on_periods or view.on_episodes)
    suspects = {}
    for label in view.scored:
        evidence = None
        can_judge_by_built_in = is_free_living and label not in built_in and len(built_in) > 1
        if view.study.models[label].external or can_judge_by_built_in:
            evidence = too_good(view.forecasts, label, view.baseline, built_in, view.origins)
        if is_free_living and not evidence:
            evidence = beyond_any_model(view.forecasts, label, view.baseline, view.origins)
        if evidence and not view.is_unranked(label):
            suspects[label] = evidence
    return suspects


def _implausibly_accurate(view: View) -> Iterator[str]:
    built_in = [label for label in view.ranked_models if view.study.models[label].built_in]
    suspects = _implausible_rmse_ratios(view, built_in)
    if not suspects:
        return
    horizon, ratio = min(suspects.values(), key=lambda evidence: evidence[1])
    # Built-in models are causal, so if one of them is suspect the leak is in the data.
    if set(suspects) & set(built_in):
        causes = (
            "readings that were smoothed, interpolated or simulated, or an input that was not yet "
            "known at the forecast origin"
        )
    else:
        causes = (
            "smoothing or interpolation across the forecast origin, training on the test period, "
            "or origin times that are too early"
        )
    yield (
        f"{_names(view, list(suspects))} {'is' if len(suspects) == 1 else 'are'} suspiciously "
        f"good: at {horizon} minutes the RMSE was {ratio:.2f} times that of persistence, which is "
        "implausibly low. The best models known to us reach about 0.70 without future data. Check "
        f"for data leakage, such as {causes}."
    )


def _swept_on_test_data(view: View) -> Iterator[str]:
    if view.sweep_key.startswith(("models", "seed", "preprocessing.phase_space")):
        yield (
            f"Every value of {view.sweep_key} was scored on the test data, so the best score is "
            f"optimistically biased. The main results use {view.variant_name}, which was chosen "
            "without regard to its score."
        )


def _clipped_forecasts(view: View) -> Iterator[str]:
    lower_mgdl, upper_mgdl = view.study.config.evaluation.clip_mgdl
    counts_by_model = {}
    for model in view.families:
        counts = reliability(view.study, model, view.origins)
        if counts.clipped >= OFTEN * counts.origins:
            counts_by_model[model] = counts
    if not counts_by_model:
        return
    worst = max(counts_by_model.values(), key=lambda counts: counts.clipped)
    up_to = "up to " if len(counts_by_model) > 1 else ""
    yield (
        f"The forecasts of {_names(view, list(counts_by_model))} left the range "
        f"{view.limit(lower_mgdl).split()[0]} to {view.limit(upper_mgdl)} at "
        f"{up_to}{worst.clipped:,} of {worst.origins:,} forecast origins. "
        "They were clipped to that range, so their scores are optimistically biased."
    )


def _faulty_quantiles(view: View) -> Iterator[str]:
    n_run_origins = view.run.manifest["origins"][view.variant]["used"]
    for model in view.study.models.values():
        n_missing, n_origins = model.lacking_intervals, n_run_origins
        if model.external and not model.chances_only:
            n_missing, n_origins = max(
                blank_quantiles(view.forecasts, model.label, view.question(horizon))
                for horizon in view.horizons
            )
        if n_missing >= (1 if model.external else OFTEN * n_run_origins):
            yield (
                f"{view.plain_name(model.label)} had no finite prediction intervals at "
                f"{n_missing:,} of {n_origins:,} forecast origins. In its interval scores, a "
                "missing quantile counts as not covering the reading."
            )
        if model.crossed_quantiles:
            yield (
                f"{view.plain_name(model.label)} gave crossed quantiles at "
                f"{model.crossed_quantiles:,} forecast origins. They were sorted before scoring."
            )
