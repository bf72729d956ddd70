"""Checks a claim against a saved run. Every difference between models is `compare`'s verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from glucli.analysis.comparison import Comparison, claim_holds, compare, lies_above
from glucli.analysis.descriptions import chaos, fits, series
from glucli.analysis.descriptions.cohort import at_high_risk
from glucli.analysis.descriptions.periods import fold_gains, meal_gains
from glucli.analysis.forecasts import Forecasts, Question
from glucli.analysis.scores import alarms, errors
from glucli.analysis.scores.clinical import Ends, Paths
from glucli.analysis.scores.glucobench import window_errors
from glucli.analysis.scores.intervals import scores_by_person
from glucli.analysis.scores.trivial_baselines import FOOLS, with_fools
from glucli.config.report import Metric, Origins
from glucli.data.recording import count_people
from glucli.metrics.significance import Estimate, mean_interval, share_interval
from glucli.numerics.jit import Floats
from glucli.numerics.sarima.libraries import unit_root_test
from glucli.published.claims import Gain, Result
from glucli.report import wording
from glucli.report.paper_tables import Paper
from glucli.report.table import interval
from glucli.report.view import View
from glucli.units import LOW_MGDL, MINUTES_PER_DAY

Key = TypeVar("Key")
_ORIGINS: dict[str | None, Origins] = {None: "all", "low": "lows", "high": "highs"}
_TEST_SERIES = 6


def _result(
    published: float | None, estimate: Estimate, holds: bool | None, detail: str, people: int
) -> Result:
    limits = None if np.isnan(estimate.low) else (estimate.low, estimate.high)
    return Result(published, estimate.value, holds, detail, limits, people)


def _people(view: View, count: int) -> str:
    return f"{count_people(count, view.study.data.simulated)} of {view.study.data.name}"


def _shown(estimate: Estimate, digits: int = 1) -> str:
    return interval(estimate.value, estimate.low, estimate.high, digits)


def _all_hold(
    sides: Sequence[bool | None], estimates: Sequence[Estimate]
) -> tuple[bool | None, int]:
    """A claim needs each of its parts, and falls with any. Also gives the part that decides."""
    holds = claim_holds(sides)
    deciding = [place for place, side in enumerate(sides) if side is holds]
    return holds, min(deciding, key=lambda place: estimates[place].value)


def _all_above_zero(estimates: Mapping[Key, Estimate]) -> tuple[bool | None, Key]:
    holds, place = _all_hold(
        [lies_above(one, 0) for one in estimates.values()], [*estimates.values()]
    )
    return holds, list(estimates)[place]


def _against(view: View, found: Sequence[Comparison], published: float | None, by: float) -> Result:
    sides = [comparison.exceeds(by) for comparison in found]
    holds, place = _all_hold(sides, [one.gain for one in found])
    deciding = found[place]
    detail = wording.sentence(deciding, view.name, view.study.data.simulated)
    if others := [
        f"{view.name(one.rival)} {wording.gain(one)}" for one in found if one is not deciding
    ]:
        detail += f" Over the other rivals: {'; '.join(others)}."
    result = _result(published, deciding.gain, holds, detail, deciding.people)
    gains = tuple(Gain(view.name(one.rival), one.gain) for one in found)
    return replace(result, comparison=deciding, gains=gains)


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
    """Whether the error lies more than `by` percent below that of every rival, or of a fool."""
    question, forecasts = replace(view.question(horizon), origins=_ORIGINS[episode]), view.forecasts
    question = replace(question, metric=metric or question.metric)
    if set(rivals) & set(FOOLS):
        real = [name for name in (model, *rivals) if name not in FOOLS]
        forecasts = with_fools(forecasts, real, view.run.series, question.origins)
    if history_hours:
        forecasts = _with_history(view, forecasts, *history_hours)
    if high_risk:
        forecasts = at_high_risk(view.study)
    found = [compare(forecasts, model, rival, question) for rival in rivals]
    return _against(view, found, published, by)


def _with_history(view: View, forecasts: Forecasts, least: float, most: float) -> Forecasts:
    return forecasts.only(
        f"with {least} to {most} hours of history",
        lambda rows: errors.history_hours(rows, view.run.series).between(least, most, "left"),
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
    """As `beats`, for one kind of meal, beside the share that its mean profile explains."""
    gains = meal_gains(view.study, model, rival, view.question(horizon))
    [gain] = [gain for gain in gains if gain.meal == meal]
    result = _against(view, [gain.comparison], published, by)
    detail = f"{result.detail} Profile share {gain.profile_share_pct:.0f}%."
    return replace(result, detail=detail, profile_share=gain.profile_share_pct)


def ahead_in_every_fold(paper: Paper, view: View, model: str, rival: str, horizon: int) -> Result:
    """The figures are percentages of the folds."""
    gains = fold_gains(view.study, model, rival, view.question(horizon))
    ahead, people = int((gains > 0).sum()), _everyone(view)
    detail = (
        f"ahead in {ahead} of {len(gains)} runs, with gains from {gains.min():.1f} to "
        f"{gains.max():.1f}%, {_people(view, people)}"
    )
    return Result(100, 100 * ahead / len(gains), ahead == len(gains), detail, people=people)


def same_mape(
    paper: Paper, view: View, model: str, tolerance: float, beside: View | None = None
) -> Result:
    """Within a tolerance of Table 1. `beside` is a run that tests everyone, for the spread."""
    published, question = (
        float(paper.tables["table1"].frame().at[model, "MAPE"]),
        Question(15, "mape"),
    )
    forecasts = with_fools(view.forecasts, [model, view.baseline], view.run.series, "all")
    people = errors.by_person(forecasts, question) / 100
    ours, others = float(people[model].mean()), people.drop(columns=model).mean()
    holds = abs(ours - published) <= tolerance
    detail = f"{ours:.4f} against {published} ± {tolerance}"
    if not holds:
        detail += f": {'better' if ours < published else 'worse'} than published"
    if beside:
        everyone = errors.by_person(beside.forecasts, question)[model] / 100
        low, high = errors.spread_over_test_sets(everyone, _TEST_SERIES)
        detail += f". Six people drawn from all {len(everyone)} give {low:.4f} to {high:.4f}"
    passing = others[(others - published).abs() <= tolerance]
    listed = ", ".join(f"{name} ({mape:.4f})" for name, mape in passing.items())
    detail += f". The tolerance also passes {listed}." if listed else ". No toy rule passes."
    return Result(published, ours, holds, detail, people=len(people))


def error_as_low(paper: Paper, view: View, model: str, horizon: int, published: float) -> Result:
    question = view.question(horizon)
    people = errors.by_person(view.forecasts, question)[model].to_numpy()
    mean = mean_interval(people)
    exceeds = lies_above(mean, published)
    detail = (
        f"{view.metric_name} of {view.name(model)} {_shown(mean)} mg/dL "
        f"{wording.describe(question)}, {_people(view, len(people))}"
    )
    return _result(published, mean, None if exceeds is None else not exceeds, detail, len(people))


def covers(paper: Paper, view: View, model: str, horizon: int, least: float, most: float) -> Result:
    """Whether the 90% intervals' coverage lies clearly within a range."""
    people = scores_by_person(view.forecasts, model, view.question(horizon))["coverage_90_pct"]
    return _mean_within(view, people.to_numpy(), None, least, most)


def _lowest_and_timeline(view: View, model: str, horizon: int) -> tuple[Floats, alarms.Timeline]:
    lowest = alarms.lowest_ahead(view.forecasts, model, view.question(horizon))
    timeline = alarms.timeline(lowest, view.run.series, horizon, view.study.stride_min)
    return lowest["forecast"].to_numpy(), timeline


def catches_more_lows(
    paper: Paper, view: View, model: str, rival: str, horizon: int, false_alarms: float
) -> Result:
    """In time to act, at so many false alarms a day. Lows are pooled, so there is no interval."""
    caught = []
    for name in (model, rival):
        lowest, timeline = _lowest_and_timeline(view, name, horizon)
        caught += timeline.caught_at(lowest, [false_alarms])
    events = timeline.scores(lowest < LOW_MGDL).events
    detail = f"{caught[0]:.0f}% against {caught[1]:.0f}% of {events} lows in {view.study.data.name}"
    return Result(None, caught[0], caught[0] > caught[1], detail)


def few_false_alarms(paper: Paper, view: View, model: str, horizon: int, most: float) -> Result:
    lowest, timeline = _lowest_and_timeline(view, model, horizon)
    found = timeline.scores(lowest < LOW_MGDL)
    detail = (
        f"{found.false_alarms_per_day:.2f} a day in {view.study.data.name}, with "
        f"{found.caught_pct:.0f}% of {found.events} lows caught"
    )
    return Result(None, found.false_alarms_per_day, found.false_alarms_per_day < most, detail)


def _mean_within(
    view: View, values: np.ndarray, published: float | None, least: float, most: float
) -> Result:
    mean = mean_interval(values)
    inside, outside = least < mean.low and mean.high < most, mean.high < least or most < mean.low
    holds = True if inside else False if outside else None
    detail = f"{_shown(mean, 2)} against {least:g} to {most:g}, {_people(view, len(values))}"
    return _result(published, mean, holds, detail, len(values))


def _in_most(view: View, found: Sequence[bool], published: float | None) -> Result:
    count, people = int(np.sum(found)), len(found)
    share = share_interval(count, people)
    detail = f"in {count} of {_people(view, people)} ({share.low:.0f} to {share.high:.0f}%)"
    return _result(published, share, lies_above(share, 50), detail, people)


def aic_prefers(paper: Paper, view: View, model: str, rival: str) -> Result:
    """Whether, for most people, the model has the lower AIC on most of their training windows."""
    return _in_most(view, fits.lower_aic_by_person(view.study, model, rival) > 0.5, None)


def chosen_order(paper: Paper, view: View, model: str, order: str) -> Result:
    orders = [summary.get("order") for summary in view.fits(model)["summary"]]
    count = orders.count(order)
    return Result(None, count, None, f"{count} of {len(orders)} windows")


def roots_on_circle(paper: Paper, view: View, model: str) -> Result:
    share = fits.on_unit_circle_pct(view.study, model)
    return Result(None, share, None, f"{share:.0f}% of its fits")


def arch_effects(paper: Paper, view: View, model: str, published: float) -> Result:
    first_fits = view.study.detailed_fits([model], "covariance")
    return _in_most(view, [fits.arch_tests(fit)["lm_p"] < 0.05 for fit in first_fits], published)


def positive_exponent(paper: Paper, view: View, published: float) -> Result:
    found = chaos.chaos_statistics(view.run)
    result = _in_most(view, found["lyapunov_per_hour"] > 0, published)
    noise = chaos.positive_surrogates_pct(found)
    detail = f"positive {result.detail}, and in {noise:.0f}% of linear surrogates"
    # A sign that most noise has too is no evidence.
    return replace(
        result, detail=detail, holds=None if result.holds and noise > 50 else result.holds
    )


def unlike_noise(paper: Paper, view: View, column: str) -> Result:
    return _in_most(view, chaos.chaos_statistics(view.run)[column], None)


def same_dimension(paper: Paper, view: View, published: float, sd: float) -> Result:
    """Whether our mean lies clearly within one of the paper's standard deviations of its mean."""
    found = chaos.chaos_statistics(view.run)
    dimensions = found["correlation_dimension"].to_numpy()
    result = _mean_within(view, dimensions, published, published - sd, published + sd)
    noise = found["surrogate_dimension"].mean()
    return replace(result, detail=f"{result.detail}; linear surrogates give {noise:.2f}")


def _ends(view: View, model: str, horizon: int) -> Ends:
    return Paths.of(view.forecasts, model, "all", horizon).ends(horizon)


def zone_a_as_high(paper: Paper, view: View, model: str, horizon: int, published: float) -> Result:
    people, still = (
        _ends(view, name, horizon).zone_a_by_person() for name in (model, view.baseline)
    )
    share = mean_interval(people.to_numpy())
    detail = (
        f"{view.name(model)} has {_shown(share)}% at {horizon} minutes, and persistence "
        f"{still.mean():.1f}%, {_people(view, len(people))}"
    )
    return _result(published, share, lies_above(share, published), detail, len(people))


def most_in_zone_a(
    paper: Paper, view: View, model: str, rivals: Sequence[str], horizon: int
) -> Result:
    own = _ends(view, model, horizon).zone_a_by_person()
    leads = {
        rival: mean_interval((own - _ends(view, rival, horizon).zone_a_by_person()).to_numpy())
        for rival in rivals
    }
    holds, rival = _all_above_zero(leads)
    detail = (
        f"{view.name(model)} leads {view.name(rival)} by {_shown(leads[rival])} points at "
        f"{horizon} minutes, {_people(view, len(own))}"
    )
    return _result(None, leads[rival], holds, detail, len(own))


def worst_in_lows(paper: Paper, view: View, models: Sequence[str], horizon: int) -> Result:
    """Whether every model is less often accurate in that range than in each of the other two."""
    gaps = {}
    for model in models:
        shares = _ends(view, model, horizon).accurate_by_person().dropna()
        for other in ("eu", "hyper"):
            gaps[model, other] = mean_interval((shares[other] - shares["hypo"]).to_numpy())
    holds, (model, other) = _all_above_zero(gaps)
    detail = (
        f"at the least, {view.name(model)} is accurate {_shown(gaps[model, other])} points less "
        f"often than in {other}glycaemia at {horizon} minutes, {_people(view, len(shares))}"
    )
    return _result(None, gaps[model, other], holds, detail, len(shares))


def _everyone(view: View) -> int:
    return len({one.subject for one in view.run.series.values()})


def pacf_cuts_off(paper: Paper, view: View, published: int) -> Result:
    pacf = series.Correlogram.partial(series.mean_series(view.run), 30)
    first = ", ".join(f"{value:.2f}" for value in pacf.values[1:6])
    detail = f"the first {pacf.leading_lags} lags lie outside ±{pacf.band:.2f}: {first}, ..."
    # Of the many later lags, one or two just outside the band are to be expected.
    clearly_more = (np.abs(pacf.values[published + 1 :]) > 1.5 * pacf.band).any()
    holds = True if pacf.leading_lags <= published else False if clearly_more else None
    return Result(published, pacf.leading_lags, holds, detail, people=_everyone(view))


def mean_is_stationary(paper: Paper, view: View) -> Result:
    statistic, p = unit_root_test(series.mean_series(view.run))
    detail = f"augmented Dickey-Fuller statistic {statistic:.2f}, p = {p:.2g}"
    # A unit root that is not rejected is not thereby shown.
    return Result(None, statistic, True if p < 0.05 else None, detail, people=_everyone(view))


def acf_peaks_daily(paper: Paper, view: View) -> Result:
    """Whether the highest autocorrelation from 12 to 36 hours is within an hour of a day."""
    day = MINUTES_PER_DAY // view.run.step_min
    acf = series.Correlogram.plain(series.mean_series(view.run), 3 * day // 2)
    lag = day // 2 + int(acf.values[day // 2 :].argmax())
    hours = lag * view.run.step_min / 60
    holds = bool(abs(hours - 24) <= 1 and acf.values[lag] > acf.band)
    detail = f"a peak of {acf.values[lag]:.2f} at {hours:g} hours"
    return Result(24, hours, holds, detail, people=_everyone(view))


def segments(paper: Paper, view: View, kept: int, dropped: int) -> Result:
    facts = view.run.record["data"]
    ours = facts["series"], facts["segments_dropped"]
    detail = f"{ours[0]} kept and {ours[1]} dropped, against {kept} and {dropped}."
    return Result(kept, ours[0], ours == (kept, dropped), detail)


def window_error(paper: Paper, view: View, table: str, reduction: str, within_pct: float) -> Result:
    """GlucoBench's linear model in distribution. The detail sets a fool beside it."""
    published = float(paper.tables[table].frame().at["Linear", f"ID {reduction}"])
    found = window_errors(view.forecasts, ["linear", view.baseline])
    ours, fool = found.query("split == 'id' and reduction == @reduction")["rmse"]
    off = 100 * (ours / published - 1)
    detail = f"{ours:.2f} against {published:.2f} mg/dL ({off:+.1f}%). Persistence has {fool:.2f}."
    return Result(published, float(ours), bool(abs(off) <= within_pct), detail)
