"""Checks claims against saved runs.

A claim names one of these functions as its `check`. The function is called with the paper, a view
of the run, and the claim's `given` as keyword arguments. `horizon` is the prediction horizon in
minutes, `rival` is the comparator, and `published` is the paper's value. Errors are compared by
`analysis.comparison.compare`, so `verify` and the reports always reach the same verdict.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from glucli.analysis.comparison import Comparison, claim_holds, compare, lies_above
from glucli.analysis.descriptions import chaos, fits, series
from glucli.analysis.descriptions.cohort import at_high_risk
from glucli.analysis.descriptions.periods import after_meals, fold_gains, meal_gains
from glucli.analysis.forecasts import Forecasts, Question
from glucli.analysis.scores import alarms, errors
from glucli.analysis.scores.clinical import Ends, Paths
from glucli.analysis.scores.glucobench import window_errors
from glucli.analysis.scores.intervals import interval_score_by_person, scores_by_person
from glucli.analysis.scores.trivial_baselines import TRIVIAL_BASELINES, with_trivial_baselines
from glucli.config.report import Metric, Origins
from glucli.data.recording import count_people
from glucli.metrics.significance import Estimate, mean_interval, share_interval, skill
from glucli.numerics.jit import Floats
from glucli.numerics.linear.unit_root import unit_root_test
from glucli.published.claims import ErrorReduction, Result
from glucli.report import wording
from glucli.report.paper_tables import Paper
from glucli.report.table import show
from glucli.report.view import View
from glucli.units import LOW_MGDL, MINUTES_PER_DAY

Key = TypeVar("Key")
_ORIGINS_BY_EPISODE: dict[str | None, Origins] = {None: "all", "low": "lows", "high": "highs"}
_PAPER_TEST_SERIES = 6  # the size of the test set in the Shanghai comparison
_NO_EVENTS = "There were no hypoglycaemic events, so event sensitivity is undefined."


def _result_from_estimate(
    published: float | None, estimate: Estimate, holds: bool | None, detail: str, n_people: int
) -> Result:
    limits = None if np.isnan(estimate.low) else (estimate.low, estimate.high)
    return Result(published, estimate.value, holds, detail, limits, n_people)


def _describe_people(view: View, n_people: int) -> str:
    return f"{count_people(n_people, view.study.data.simulated)} in {view.study.data.name}"


def _number_of_people(view: View) -> int:
    return len({recording.subject for recording in view.run.series.values()})


def _with_ci(estimate: Estimate, unit: str = "", digits: int = 1) -> str:
    """Format an estimate as, for example, "25.1 mg/dL (95% CI 22.6 to 27.5)"."""
    text = f"{show(estimate.value, digits)}{unit}"
    if np.isnan(estimate.low):
        return text
    return f"{text} (95% CI {show(estimate.low, digits)} to {show(estimate.high, digits)})"


def _combine_parts(
    parts_hold: Sequence[bool | None], estimates: Sequence[Estimate]
) -> tuple[bool | None, int]:
    """Return whether a claim with several parts holds, and the index of the deciding part.

    The claim holds if every part holds, and fails if any part fails. Of the parts with the same
    outcome as the claim, the one with the lowest estimate decides.
    """
    holds = claim_holds(parts_hold)
    candidates = [index for index, part_holds in enumerate(parts_hold) if part_holds is holds]
    return holds, min(candidates, key=lambda index: estimates[index].value)


def _all_above_zero(estimates: Mapping[Key, Estimate]) -> tuple[bool | None, Key]:
    """Return whether every estimate is significantly positive, and the key of the deciding one."""
    parts_hold = [lies_above(estimate, 0) for estimate in estimates.values()]
    holds, index = _combine_parts(parts_hold, list(estimates.values()))
    return holds, list(estimates)[index]


def _result_from_comparisons(
    view: View, comparisons: Sequence[Comparison], published: float | None, margin_pct: float
) -> Result:
    """Test whether the error reduction exceeds `margin_pct` in every comparison."""
    holds, index = _combine_parts(
        [comparison.exceeds(margin_pct) for comparison in comparisons],
        [comparison.gain for comparison in comparisons],
    )
    deciding = comparisons[index]
    detail = wording.sentence(deciding, view.name, view.study.data.simulated)
    remaining = [
        f"{view.name(comparison.rival)} {wording.gain(comparison)}"
        for comparison in comparisons
        if comparison is not deciding
    ]
    if remaining:
        detail += f" Error reduction (%) against the other comparators: {'; '.join(remaining)}."
    result = _result_from_estimate(published, deciding.gain, holds, detail, deciding.people)
    reductions = tuple(
        ErrorReduction(view.name(comparison.rival), comparison.gain) for comparison in comparisons
    )
    return replace(result, comparison=deciding, gains=reductions)


def beats(
    paper: Paper,
    view: View,
    model: str,
    rivals: Sequence[str],
    horizon: int,
    episode: str | None = None,
    published: float | None = None,
    by: float = 0,
    history_hours: Sequence[float] | None = None,
    high_risk: bool = False,
    metric: Metric | None = None,
) -> Result:
    """Test whether the model's error is more than `by` percent below every comparator's.

    A comparator may be a trivial baseline. The forecast origins can be limited to those before an
    `episode` ("low" or "high"), those with a range of `history_hours`, or those at `high_risk`.
    """
    question = view.question(horizon)
    question = replace(
        question, origins=_ORIGINS_BY_EPISODE[episode], metric=metric or question.metric
    )
    forecasts = view.forecasts
    if set(rivals) & set(TRIVIAL_BASELINES):
        fitted_models = [name for name in (model, *rivals) if name not in TRIVIAL_BASELINES]
        forecasts = with_trivial_baselines(
            forecasts, fitted_models, view.run.series, question.origins
        )
    if history_hours:
        forecasts = _with_history(view, forecasts, *history_hours)
    if high_risk:
        forecasts = at_high_risk(view.study)
    comparisons = [compare(forecasts, model, rival, question) for rival in rivals]
    return _result_from_comparisons(view, comparisons, published, by)


def _with_history(
    view: View, forecasts: Forecasts, min_hours: float, max_hours: float
) -> Forecasts:
    return forecasts.only(
        f"with {min_hours} to {max_hours} hours of history",
        lambda rows: errors.history_hours(rows, view.run.series).between(
            min_hours, max_hours, "left"
        ),
    )


def beats_after_meal(
    paper: Paper,
    view: View,
    model: str,
    rival: str,
    horizon: int,
    meal: str = "",
    published: float | None = None,
    by: float = 0,
) -> Result:
    """Test whether the error after one kind of meal is over `by` percent below the comparator's."""
    by_meal = meal_gains(view.study, model, rival, view.question(horizon))
    [meal_gain] = [candidate for candidate in by_meal if candidate.meal == meal]
    result = _result_from_comparisons(view, [meal_gain.comparison], published, by)
    share_pct = meal_gain.profile_share_pct
    detail = f"{result.detail} The mean meal profile explained {share_pct:.0f}% of the variance."
    return replace(result, detail=detail, profile_share=share_pct)


def ahead_in_every_fold(paper: Paper, view: View, model: str, rival: str, horizon: int) -> Result:
    """Test whether the model has the lower error in every fold. Values are percentages of folds."""
    reductions = fold_gains(view.study, model, rival, view.question(horizon))
    n_better, n_folds = int((reductions > 0).sum()), len(reductions)
    n_people = _number_of_people(view)
    detail = (
        f"The error was lower in {n_better} of {n_folds} folds, with error reductions from "
        f"{reductions.min():.1f} to {reductions.max():.1f}% ({_describe_people(view, n_people)})."
    )
    return Result(100, 100 * n_better / n_folds, n_better == n_folds, detail, people=n_people)


def same_mape(
    paper: Paper, view: View, model: str, tolerance: float, beside: View | None = None
) -> Result:
    """Test whether the MAPE at 15 minutes, as a fraction, is within `tolerance` of Table 1.

    `beside` is a run in which everyone is tested. It shows how much the MAPE depends on the choice
    of test set.
    """
    published = float(paper.tables["table1"].frame().at[model, "MAPE"])
    question = Question(15, "mape")
    forecasts = with_trivial_baselines(
        view.forecasts, [model, view.baseline], view.run.series, "all"
    )
    mape_by_person = errors.by_person(forecasts, question) / 100
    # The table with the trivial baselines has only a model's first seed.
    mape = float(errors.by_person(view.forecasts, question)[model].mean() / 100)
    holds = abs(mape - published) <= tolerance

    detail = f"The MAPE was {mape:.4f}, against the published {published} ± {tolerance}."
    if not holds:
        detail += f" It was {'better' if mape < published else 'worse'} than published."
    if beside:
        cohort_mapes = errors.by_person(beside.forecasts, question)[model] / 100
        low, high = errors.spread_over_test_sets(cohort_mapes, _PAPER_TEST_SERIES)
        detail += (
            f" Test sets of six people drawn from all {len(cohort_mapes)} gave {low:.4f} to "
            f"{high:.4f}."
        )
    baseline_mapes = mape_by_person.drop(columns=model).mean()
    within_tolerance = [
        f"{name} ({baseline_mape:.4f})"
        for name, baseline_mape in baseline_mapes.items()
        if abs(baseline_mape - published) <= tolerance
    ]
    if within_tolerance:
        detail += f" Trivial baselines within the tolerance: {', '.join(within_tolerance)}."
    else:
        detail += " No trivial baseline was within the tolerance."
    return Result(published, mape, holds, detail, people=len(mape_by_person))


def error_above_spread(paper: Paper, view: View, model: str, horizon: int) -> Result:
    """Test whether the RMSE exceeds the SD of the postprandial readings, and give their ratio."""
    by_period = errors.errors_at(view.forecasts, view.question(horizon), "recording")
    rmse = by_period["rmse"][model].mean()
    sd = after_meals(view.study).std()
    detail = f"The RMSE of {view.name(model)} was {rmse:.1f} mg/dL, and the SD was {sd:.1f}."
    return Result(None, float(rmse / sd), bool(rmse > sd), detail, people=_number_of_people(view))


def error_as_low(
    paper: Paper, view: View, model: str, horizon: int, published: float, high_risk: bool = False
) -> Result:
    """Test whether the mean error over people is no higher than the published error."""
    question = view.question(horizon)
    forecasts = at_high_risk(view.study) if high_risk else view.forecasts
    error_by_person = errors.by_person(forecasts, question)[model].to_numpy()
    mean_error, n_people = mean_interval(error_by_person), len(error_by_person)
    is_higher = lies_above(mean_error, published)
    holds = None if is_higher is None else not is_higher
    scope = f"at {horizon} minutes, {forecasts.subset}" if high_risk else wording.describe(question)
    detail = (
        f"The {view.metric_name} of {view.name(model)} was {_with_ci(mean_error, ' mg/dL')} "
        f"{scope} ({_describe_people(view, n_people)})."
    )
    return _result_from_estimate(published, mean_error, holds, detail, n_people)


def covers(paper: Paper, view: View, model: str, horizon: int, least: float, most: float) -> Result:
    """Test whether the 90% prediction intervals cover between `least` and `most` percent."""
    scores = scores_by_person(view.forecasts, model, view.question(horizon))
    coverage_pct = scores["coverage_90_pct"].to_numpy()
    return _mean_within_range(view, "coverage (%)", coverage_pct, None, least, most)


def better_intervals(
    paper: Paper, view: View, model: str, rivals: Sequence[str], horizon: int
) -> Result:
    """Test whether the 90% prediction intervals have a lower interval score than each rival's."""
    question = view.question(horizon)
    scores = {
        name: interval_score_by_person(view.forecasts, name, question).to_numpy()
        for name in (model, *rivals)
    }
    reductions = {rival: skill(scores[model], scores[rival]) for rival in rivals}
    holds, deciding_rival = _all_above_zero(reductions)
    n_people = len(scores[model])
    against = [f"{_with_ci(reductions[rival], '%')} against {view.name(rival)}" for rival in rivals]
    detail = (
        f"At {horizon} minutes, the relative reduction in the interval score of "
        f"{view.name(model)} was {wording.listed(against)} ({_describe_people(view, n_people)})."
    )
    result = _result_from_estimate(None, reductions[deciding_rival], holds, detail, n_people)
    gains = tuple(ErrorReduction(view.name(rival), reductions[rival]) for rival in rivals)
    return replace(result, gains=gains)


def _lowest_forecasts_and_timeline(
    view: View, model: str, horizon: int
) -> tuple[Floats, alarms.Timeline]:
    """Return the lowest forecast from each origin, and the timeline that scores alarms."""
    lowest = alarms.lowest_ahead(view.forecasts, model, view.question(horizon))
    timeline = alarms.timeline(lowest, view.run.series, horizon, view.study.stride_min)
    return lowest["forecast"].to_numpy(), timeline


def catches_more_lows(
    paper: Paper, view: View, model: str, rival: str, horizon: int, false_alarms: float
) -> Result:
    """Test whether the model has the higher event sensitivity at `false_alarms` per day.

    Hypoglycaemic events are pooled over people, so there is no confidence interval.
    """
    sensitivities = []
    for name in (model, rival):
        lowest, timeline = _lowest_forecasts_and_timeline(view, name, horizon)
        sensitivities += timeline.sensitivity_at_alarm_rate(lowest, [false_alarms])
    sensitivity, comparator_sensitivity = sensitivities
    n_events = timeline.scores(lowest < LOW_MGDL).events
    if not n_events:
        return Result(None, None, None, _NO_EVENTS)
    detail = (
        f"Event sensitivity was {sensitivity:.0f}% against {comparator_sensitivity:.0f}%, for "
        f"{n_events} hypoglycaemic events in {view.study.data.name}."
    )
    return Result(None, sensitivity, sensitivity > comparator_sensitivity, detail)


def few_false_alarms(paper: Paper, view: View, model: str, horizon: int, most: float) -> Result:
    """Test whether alarms on forecasts below 70 mg/dL give under `most` false alarms per day."""
    lowest, timeline = _lowest_forecasts_and_timeline(view, model, horizon)
    scores = timeline.scores(lowest < LOW_MGDL)
    sensitivity = (
        f"Event sensitivity was {scores.caught_pct:.0f}% of {scores.events} hypoglycaemic events."
    )
    detail = (
        f"There were {scores.false_alarms_per_day:.2f} false alarms per day in "
        f"{view.study.data.name}. {sensitivity if scores.events else _NO_EVENTS}"
    )
    return Result(None, scores.false_alarms_per_day, scores.false_alarms_per_day < most, detail)


def _mean_within_range(
    view: View,
    quantity: str,
    by_person: np.ndarray,
    published: float | None,
    lower: float,
    upper: float,
) -> Result:
    """Test whether the confidence interval of the mean lies between `lower` and `upper`."""
    mean = mean_interval(by_person)
    holds = None
    if lower < mean.low and mean.high < upper:
        holds = True
    elif mean.high < lower or upper < mean.low:
        holds = False
    detail = (
        f"The mean {quantity} was {_with_ci(mean, digits=2)}, against an accepted range of "
        f"{lower:g} to {upper:g} ({_describe_people(view, len(by_person))})."
    )
    return _result_from_estimate(published, mean, holds, detail, len(by_person))


def _true_for_majority(
    view: View, statement: str, true_by_person: Sequence[bool], published: float | None
) -> Result:
    """Test whether `statement` is true for significantly more than half of the people."""
    n_true, n_people = int(np.sum(true_by_person)), len(true_by_person)
    share = share_interval(n_true, n_people)
    detail = (
        f"{statement} for {n_true} of {_describe_people(view, n_people)} "
        f"(95% CI {share.low:.0f} to {share.high:.0f}%)."
    )
    return _result_from_estimate(published, share, lies_above(share, 50), detail, n_people)


def aic_prefers(paper: Paper, view: View, model: str, rival: str) -> Result:
    """Test whether, for most people, the model has the lower AIC in most training windows."""
    is_preferred = fits.lower_aic_by_person(view.study, model, rival) > 0.5
    return _true_for_majority(view, "AIC was lower in most training windows", is_preferred, None)


def lowest_aic(paper: Paper, view: View, model: str, rivals: Sequence[str]) -> Result:
    """Test whether the model's mean in-sample AIC is below every comparator's.

    As in Table 2 of Frandes et al. (2017), only people with a high risk at some time of day count.
    The models must share an embedding, because AIC depends on the number of fitted readings.
    """
    at_risk = errors.by_person(at_high_risk(view.study), view.question()).index
    mean_aic = {
        name: fits.summaries(view.study, name, "aic")["aic"].groupby("subject").mean()[at_risk]
        for name in (model, *rivals)
    }
    margins = {
        rival: mean_interval((mean_aic[rival] - mean_aic[model]).to_numpy()) for rival in rivals
    }
    holds, deciding_rival = _all_above_zero(margins)
    against = [f"{_with_ci(margins[rival])} for {view.name(rival)}" for rival in rivals]
    detail = (
        f"The mean AIC minus that of {view.name(model)} was {wording.listed(against)} "
        f"({_describe_people(view, len(at_risk))})."
    )
    return _result_from_estimate(None, margins[deciding_rival], holds, detail, len(at_risk))


def chosen_order(paper: Paper, view: View, model: str, order: str) -> Result:
    """Count the training windows in which the order search chose `order`."""
    orders = [summary.get("order") for summary in view.fits(model)["summary"]]
    count = orders.count(order)
    return Result(None, count, None, f"{count} of {len(orders)}.")


def roots_on_circle(paper: Paper, view: View, model: str) -> Result:
    """Report the percentage of fits that have an MA root on the unit circle."""
    share_pct = fits.on_unit_circle_pct(view.study, model)
    return Result(None, share_pct, None, f"{share_pct:.0f}%.")


def arch_effects(paper: Paper, view: View, model: str, published: float) -> Result:
    """Test whether the Lagrange multiplier (LM) test finds ARCH effects for most people."""
    first_fits = view.study.detailed_fits([model], "covariance")
    is_significant = [fits.arch_tests(fit)["lm_p"] < 0.05 for fit in first_fits]
    return _true_for_majority(view, "The LM test was significant", is_significant, published)


def positive_exponent(paper: Paper, view: View, published: float) -> Result:
    """Test whether most people have a positive largest Lyapunov exponent."""
    statistics = chaos.chaos_statistics(view.run)
    is_positive = statistics["lyapunov_per_hour"] > 0
    result = _true_for_majority(view, "The exponent was positive", is_positive, published)
    surrogates_pct = chaos.positive_surrogates_pct(statistics)
    detail = f"{result.detail} It was positive for {surrogates_pct:.0f}% of linear surrogates."
    reason = "the test fails its negative control, as linear surrogates have a positive exponent"
    return replace(result, detail=detail, undecidable=reason if surrogates_pct > 50 else "")


def unlike_noise(paper: Paper, view: View, column: str) -> Result:
    """Test whether the surrogate test in `column` rejects linear noise for most people."""
    is_rejected = chaos.chaos_statistics(view.run)[column]
    return _true_for_majority(view, "The surrogate test rejected linear noise", is_rejected, None)


def same_dimension(paper: Paper, view: View, published: float, sd: float) -> Result:
    """Test whether the mean correlation dimension lies within `sd` of the published mean."""
    statistics = chaos.chaos_statistics(view.run)
    dimensions = statistics["correlation_dimension"].to_numpy()
    result = _mean_within_range(
        view, "correlation dimension", dimensions, published, published - sd, published + sd
    )
    surrogate_mean = statistics["surrogate_dimension"].mean()
    return replace(result, detail=f"{result.detail} Linear surrogates gave {surrogate_mean:.2f}.")


def _path_ends(view: View, model: str, horizon: int) -> Ends:
    """Return the forecasts at the horizon, for continuous glucose error grid analysis (CG-EGA)."""
    return Paths.of(view.forecasts, model, "all", horizon).ends(horizon)


def zone_a_as_high(paper: Paper, view: View, model: str, horizon: int, published: float) -> Result:
    """Test whether the percentage of forecasts in zone A reaches the published percentage."""
    zone_a_pct = _path_ends(view, model, horizon).zone_a_by_person()
    baseline_zone_a_pct = _path_ends(view, view.baseline, horizon).zone_a_by_person()
    mean, n_people = mean_interval(zone_a_pct.to_numpy()), len(zone_a_pct)
    detail = (
        f"{view.name(model)} had {_with_ci(mean, '%')} in zone A at {horizon} minutes, and "
        f"persistence had {baseline_zone_a_pct.mean():.1f}% ({_describe_people(view, n_people)})."
    )
    return _result_from_estimate(published, mean, lies_above(mean, published), detail, n_people)


def most_in_zone_a(
    paper: Paper, view: View, model: str, rivals: Sequence[str], horizon: int
) -> Result:
    """Test whether the model has more forecasts in zone A than every comparator."""
    zone_a_pct = _path_ends(view, model, horizon).zone_a_by_person()
    differences = {}
    for rival in rivals:
        comparator_zone_a_pct = _path_ends(view, rival, horizon).zone_a_by_person()
        differences[rival] = mean_interval((zone_a_pct - comparator_zone_a_pct).to_numpy())
    holds, deciding_rival = _all_above_zero(differences)
    difference, n_people = differences[deciding_rival], len(zone_a_pct)
    detail = (
        f"The share in zone A of {view.name(model)} minus that of {view.name(deciding_rival)} was "
        f"{_with_ci(difference, ' percentage points')} at {horizon} minutes "
        f"({_describe_people(view, n_people)})."
    )
    return _result_from_estimate(None, difference, holds, detail, n_people)


def worst_in_lows(paper: Paper, view: View, models: Sequence[str], horizon: int) -> Result:
    """Test whether every model's CG-EGA accuracy is lowest in hypoglycaemia."""
    differences = {}
    for model in models:
        accurate_pct = _path_ends(view, model, horizon).accurate_by_person().dropna()
        if accurate_pct.empty:
            return Result(None, None, None, "Nobody had readings in all three glucose ranges.")
        for glucose_range in ("eu", "hyper"):
            by_person = accurate_pct[glucose_range] - accurate_pct["hypo"]
            differences[model, glucose_range] = mean_interval(by_person.to_numpy())
    holds, (model, glucose_range) = _all_above_zero(differences)
    difference, n_people = differences[model, glucose_range], len(accurate_pct)
    detail = (
        f"In the deciding comparison, the accuracy of {view.name(model)} was "
        f"{_with_ci(difference, ' percentage points')} lower in hypoglycaemia than in "
        f"{glucose_range}glycaemia at {horizon} minutes ({_describe_people(view, n_people)})."
    )
    return _result_from_estimate(None, difference, holds, detail, n_people)


def pacf_cuts_off(paper: Paper, view: View, published: int) -> Result:
    """Test whether the partial autocorrelation of the mean series cuts off by lag `published`."""
    pacf = series.Correlogram.partial(series.mean_series(view.run), 30)
    first_values = ", ".join(f"{correlation:.2f}" for correlation in pacf.values[1:6])
    detail = (
        f"The first {pacf.leading_lags} lags lay outside ±{pacf.band:.2f}. The partial "
        f"autocorrelations at lags 1 to 5 were {first_values}."
    )
    holds = None
    if pacf.leading_lags <= published:
        holds = True
    # Of so many later lags, one or two will lie just outside the band by chance.
    elif (np.abs(pacf.values[published + 1 :]) > 1.5 * pacf.band).any():
        holds = False
    return Result(published, pacf.leading_lags, holds, detail, people=_number_of_people(view))


def mean_is_stationary(paper: Paper, view: View) -> Result:
    """Test whether the augmented Dickey-Fuller test rejects a unit root in the mean series."""
    statistic, p = unit_root_test(series.mean_series(view.run))
    detail = f"The augmented Dickey-Fuller statistic was {statistic:.2f} (p = {p:.2g})."
    # Failing to reject a unit root does not show that there is one.
    holds = True if p < 0.05 else None
    return Result(None, statistic, holds, detail, people=_number_of_people(view))


def acf_peaks_daily(paper: Paper, view: View) -> Result:
    """Test whether the highest autocorrelation from 12 to 36 hours is at 24 ± 1 hours."""
    steps_per_day = MINUTES_PER_DAY // view.run.step_min
    first_lag, last_lag = steps_per_day // 2, 3 * steps_per_day // 2
    acf = series.Correlogram.plain(series.mean_series(view.run), last_lag)
    peak_lag = first_lag + int(acf.values[first_lag:].argmax())
    peak_hours = peak_lag * view.run.step_min / 60
    holds = bool(abs(peak_hours - 24) <= 1 and acf.values[peak_lag] > acf.band)
    detail = (
        f"The autocorrelation had a peak of {acf.values[peak_lag]:.2f} at {peak_hours:g} hours."
    )
    return Result(24, peak_hours, holds, detail, people=_number_of_people(view))


def segments(paper: Paper, view: View, kept: int, dropped: int) -> Result:
    """Test whether preprocessing keeps and drops as many segments as GlucoBench's logs report."""
    counts = view.run.record["data"]
    n_kept, n_dropped = counts["series"], counts["segments_dropped"]
    detail = (
        f"{n_kept} segments were kept and {n_dropped} dropped, against the published {kept} and "
        f"{dropped}."
    )
    return Result(kept, n_kept, (n_kept, n_dropped) == (kept, dropped), detail)


def window_error(paper: Paper, view: View, table: str, reduction: str, within_pct: float) -> Result:
    """Test whether the linear model's in-distribution RMSE is within `within_pct` of GlucoBench's.

    `reduction` says how the errors of the forecast windows are combined: "median" or "mean".
    """
    published = float(paper.tables[table].frame().at["Linear", f"ID {reduction}"])
    scores = window_errors(view.forecasts, ["linear", view.baseline])
    rmse, baseline_rmse = scores.query("split == 'id' and reduction == @reduction")["rmse"]
    difference_pct = 100 * (rmse / published - 1)
    detail = (
        f"The RMSE was {rmse:.2f} mg/dL, against the published {published:.2f} "
        f"({difference_pct:+.1f}%). Persistence had {baseline_rmse:.2f}."
    )
    return Result(published, float(rmse), bool(abs(difference_pct) <= within_pct), detail)
