"""Findings and caveats on hypoglycaemia prediction."""

from collections.abc import Iterator

from glucli.analysis.comparison import Verdict
from glucli.analysis.events.origins import CHANCE
from glucli.analysis.events.scores import FEWEST_EVENTS, Warnings
from glucli.analysis.scores.errors import in_lows
from glucli.data.events import CONSENSUS
from glucli.report.event_selection import (
    alarm_study,
    asks_for_alarms,
    best_baseline,
    event_comparator,
    event_scores,
    models_by_auprc,
)
from glucli.report.text.alarms import alarm_caveats, alarm_finding
from glucli.report.view import NotApplicableError, View
from glucli.units import LOW_MGDL

# On real data our best models reach up to 1.5 times the AUPRC of AR or of linear extrapolation.
_IMPLAUSIBLE_AUPRC_INCREASE_PCT, _MIN_EVENTS_TO_JUDGE_AUPRC = 100, 10
# With enough positive origins, evenly spaced ones have about the event rate of the whole period.
_MAX_EVENT_RATE_RATIO, _MIN_POSITIVES_TO_JUDGE_RATE = 1.75, 30


def _event_scores(view: View) -> Warnings | None:
    """Return the scores of hypoglycaemia prediction, or None if the report does not cover it."""
    if (view.settings.paper and not asks_for_alarms(view)) or view.on_episodes:
        return None
    try:
        return event_scores(view)
    except NotApplicableError:
        return None


def lows_finding(view: View) -> list[str]:
    """Say which model predicted hypoglycaemia best, and whether it also had the lowest error."""
    view = view.leading()
    scores = _event_scores(view)
    if not scores:
        return []
    descriptions = [*alarm_finding(view), *_low_point_sensitivity(view, scores)]
    if scores.degrees_of_freedom > 1:
        return [_best_predictor(view, scores), *descriptions]
    caution = " The figures that follow only describe these data." if descriptions else ""
    return [_too_few_events(scores) + caution, *descriptions]


def _too_few_events(scores: Warnings) -> str:
    if scores.events >= FEWEST_EVENTS:
        units = "on fewer than three days" if scores.origins.days else "in fewer than three people"
        events = f"Hypoglycaemic events occurred {units}"
    elif scores.events > 1:
        events = f"Only {scores.events} hypoglycaemic events began"
    else:
        events = f"{'Only one' if scores.events else 'No'} hypoglycaemic event began"
    return (
        f"{events} in the test period, so there were too few data to compare the models on "
        "hypoglycaemia prediction."
    )


def _best_predictor(view: View, scores: Warnings) -> str:
    best = models_by_auprc(view, scores)[0]
    baseline, most_accurate = best_baseline(view, scores), view.best_model()
    event = "a hypoglycaemic event"
    if view.event != CONSENSUS:
        event += f" ({view.event.duration_min} minutes below {view.limit(view.event.below_mgdl)})"
    sentences = [
        f"For predicting {event} within {scores.origins.horizon_min} minutes, "
        f"{view.name(best)} had the highest area under the precision-recall curve (AUPRC "
        f"{scores.of(best).auprc.value:.2f}; event rate "
        f"{scores.origins.event_follows.mean():.2g})."
    ]
    on_these_days = " on these days" if scores.origins.days else ""

    def is_ahead_of(model: str) -> bool:
        return scores.compare(best, model).verdict is Verdict.BETTER

    if best == baseline:
        sentences.append("It is one of the baselines.")
    else:
        sentences.append(
            f"That was {'' if is_ahead_of(baseline) else 'not '}significantly higher"
            f"{on_these_days} than the {scores.of(baseline).auprc.value:.2f} of the best baseline, "
            f"{view.name(baseline)}."
        )
    lowest_error = f"the {view.metric.best} {view.metric_name}"
    if most_accurate == best:
        sentences.append(f"{view.name(best)} also had {lowest_error}.")
    else:
        deficit = (
            "significantly lower"
            if is_ahead_of(most_accurate)
            else "lower, though not significantly"
        )
        sentences.append(
            f"{view.name(most_accurate)} had {lowest_error}, but its AUPRC{on_these_days} was "
            f"{deficit}."
        )
    return " ".join(sentences)


def _low_point_sensitivity(view: View, scores: Warnings) -> list[str]:
    """Warn if the most accurate model predicted fewer low readings than persistence did."""
    most_accurate = view.best_model()
    source = scores.of(most_accurate).signal.by
    if scores.counts_alarms:
        source = alarm_study(view).rule(most_accurate).source
    model_counts = in_lows(view.forecasts, view.question(), most_accurate)
    baseline_counts = in_lows(view.forecasts, view.question(), view.baseline)
    if model_counts["foreseen"] >= baseline_counts["foreseen"]:
        return []
    alternative = "; alarms were evaluated using the model's predicted probabilities"
    return [
        f"At a threshold of {view.limit(LOW_MGDL)}, the {view.horizon}-minute point forecast of "
        f"{view.name(most_accurate)} had a lower sensitivity per reading than persistence: it "
        f"predicted {model_counts['foreseen'] or 'none'} of the {model_counts['low_readings']:,} "
        f"readings below that threshold, and persistence {baseline_counts['foreseen']}. This point "
        f"forecast should not be used as an alarm at that level"
        f"{alternative if source == CHANCE else ''}."
    ]


def probability_caveats(view: View) -> Iterator[str]:
    """Yield the reasons to distrust each model's scores for hypoglycaemia prediction."""
    scores = _event_scores(view)
    if not scores:
        return
    yield from alarm_caveats(view.leading())
    for model in models_by_auprc(view, scores):
        if model in view.study.models and view.study.models[model].external:
            yield from _origins_selected_by_outcome(view, scores, model)
        if scores.of(model).signal.by == CHANCE:
            yield from _missing_probabilities(view, scores, model)
            yield from _implausible_auprc(view, scores, model)


def _origins_selected_by_outcome(view: View, scores: Warnings, model: str) -> Iterator[str]:
    origins = scores.origins
    event_follows = origins.event_follows[scores.of(model).signal.is_present[origins.is_scored]]
    if (
        event_follows.sum() >= _MIN_POSITIVES_TO_JUDGE_RATE
        and event_follows.mean() > _MAX_EVENT_RATE_RATIO * origins.rate_throughout
    ):
        yield (
            f"A hypoglycaemic event followed {event_follows.mean():.0%} of the forecast origins of "
            f"{view.name(model)}, but {origins.rate_throughout:.0%} of all time steps in the same "
            "period. If origins were selected by their outcome, every score for hypoglycaemia "
            "prediction is optimistically biased. Give evenly spaced origins."
        )


def _missing_probabilities(view: View, scores: Warnings, model: str) -> Iterator[str]:
    signal = scores.of(model).signal
    if n_missing := (~signal.is_present).sum():
        yield (
            f"{view.name(model)} gave no predicted probability of a hypoglycaemic event at "
            f"{n_missing:,} of {len(signal.values):,} forecast origins. A missing probability was "
            "scored as zero."
        )


def _implausible_auprc(view: View, scores: Warnings, model: str) -> Iterator[str]:
    comparator = event_comparator(view)
    increase_pct = scores.compare(model, comparator).gain.value
    if view.study.data.simulated or view.study.models[model].built_in:
        return
    has_enough_events = scores.events >= _MIN_EVENTS_TO_JUDGE_AUPRC
    if has_enough_events and increase_pct > _IMPLAUSIBLE_AUPRC_INCREASE_PCT:
        yield (
            f"{view.name(model)} is suspiciously good: its AUPRC was {1 + increase_pct / 100:.1f} "
            f"times that of {view.name(comparator)}, whereas the best models known to us reach "
            "about 1.5 without future data. Check for data leakage, including training on the "
            "test period."
        )
