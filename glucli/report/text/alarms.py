"""Sentences on alarms at fixed thresholds, for the findings, the methods and tables' notes."""

from collections.abc import Iterator, Sequence
from math import isnan

from glucli.analysis.comparison import Estimate, Verdict
from glucli.analysis.events.alarm_scores import PERSON, AlarmScores
from glucli.analysis.events.alarm_study import DEFAULT_PROBABILITY
from glucli.analysis.events.origins import FORECAST, EventOrigins
from glucli.analysis.events.resampling import FEWEST_COUNTED
from glucli.analysis.events.scores import MOST_FALSE_ALARMS
from glucli.analysis.events.thresholds import Basis
from glucli.data.recording import count_people
from glucli.report.event_selection import (
    alarm_horizons,
    alarm_scorer,
    alarm_study,
    asks_for_alarms,
    event_scores,
    leading_predictor,
    models_by_auprc,
)
from glucli.report.table import show
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import ENOUGH_DATA, listed, show_limit, show_p

RESEARCH_ONLY = "These thresholds are for research, and must not be used for alarms in care."


def _level(view: View, source: str, threshold: float) -> str:
    return show(threshold / view.scale, view.digits - 1) if source == FORECAST else f"{threshold:g}"


def threshold_cell(view: View, scores: AlarmScores) -> str:
    """Format a threshold as in "≥ 0.3" or "< 80 mg/dL", with its range if people's differ."""
    source = scores.study.rule(scores.model).source
    median, lowest, highest = (
        _level(view, source, value) for value in (scores.threshold, *scores.thresholds[[0, -1]])
    )
    cell = f"< {median} {view.unit}" if source == FORECAST else f"≥ {median}"
    return cell if lowest == highest else f"{cell} ({lowest} to {highest})"


def is_dominated(scores: AlarmScores) -> bool:
    """Return whether one of several people had most of a stratum's events."""
    has_several = scores.people > 1 and scores.stratum.by != PERSON
    return has_several and scores.totals["events"] > 1 and scores.largest_share_pct > 50


def event_count(scores: AlarmScores) -> str:
    events, days = scores.totals["events"], scores.totals["days"]
    return (
        f"The test period had {events:,.0f} {'event' if events == 1 else 'events'} in {days:,.0f} "
        f"person-days from {count_people(scores.people, False)}. {_dominance(scores)}"
    ).strip()


def _dominance(scores: AlarmScores) -> str:
    if not is_dominated(scores):
        return ""
    return f"One person had {scores.largest_share_pct:.0f}% of the events."


def _per_day(rate: float) -> str:
    return f"{rate:g} false {'alarm' if rate == 1 else 'alarms'} per day"


def _basis_clause(view: View, basis: Basis) -> str:
    """Say how thresholds were fixed, in a clause that follows "were"."""
    target = _per_day(alarm_study(view).settings.target)
    if basis is Basis.DEVELOPMENT:
        return f"chosen for {target} in the development cohort ({view.internal.study.data.name})"
    return {
        Basis.GIVEN: "given in advance",
        Basis.MODEL_FILE: "saved with the model",
        Basis.OTHER_PEOPLE: f"chosen for {target} in the other people, leaving out each in turn",
        Basis.DEFAULT: "left at the default",
    }[basis]


def threshold_sources(view: View, models: Sequence[str]) -> Iterator[str]:
    """Say how the thresholds of these models were fixed, and to what they apply."""
    study = alarm_study(view)
    by_basis: dict[Basis, list[str]] = {}
    for model in models:
        by_basis.setdefault(study.rule(model).basis, []).append(view.name(model))
    for basis, names in by_basis.items():
        subject = (
            "Thresholds were" if len(by_basis) == 1 else f"For {listed(names)}, the threshold was"
        )
        yield f"{subject} {_basis_clause(view, basis)}."
    if Basis.DEFAULT in by_basis:
        reason = "where there are no forecasts for other people on which to choose one"
        if view.run.internal and not view.settings.alarms:
            reason = "to models that need no development cohort, unless report.alarms is set"
        yield (
            f"The default applies {reason}. It is a probability of {DEFAULT_PROBABILITY:g}, or a "
            f"forecast below {view.limit(view.event.below_mgdl)}, and does not equalise the rates "
            "of false alarms."
        )
    if missing := [view.name(model) for model in models if study.rule(model).misses_target]:
        yield f"For {listed(missing)}, no threshold met the target, and the strictest was used."
    if in_sample := _trained_on_development(view, models):
        yield f"{listed(in_sample)} had been trained on people in the development cohort."
    if Basis.OTHER_PEOPLE in by_basis:
        yield "The median threshold is reported, with its range if it differed between people."
    shorter = {study.rule(model).risk_horizon_min for model in models} - {study.origins.horizon_min}
    for minutes in sorted(shorter):
        names = [view.name(name) for name in models if study.rule(name).risk_horizon_min == minutes]
        yield f"{listed(names)} warned from the risk within {minutes} minutes."


def _trained_on_development(view: View, models: Sequence[str]) -> list[str]:
    """Name the models whose threshold was chosen on people whom they had seen in pretraining."""
    chosen = [name for name in models if alarm_study(view).rule(name).basis is Basis.DEVELOPMENT]
    records = view.internal.study.models if chosen else {}
    return [view.name(name) for name in chosen if name in records and records[name].people_seen]


def alarm_caveats(view: View) -> Iterator[str]:
    """Yield a note wherever thresholds were not fixed as the config or a model file asked."""
    if not asks_for_alarms(view) or not (scores := _leading_scores(view)):
        return
    study, models = scores.study, models_by_auprc(view, event_scores(view))
    settings, records = study.settings, view.study.models
    rules = {model: study.rule(model) for model in models}
    given = [name for name in models if settings.threshold_of(name) is not None]
    unused = [view.name(name) for name in given if rules[name].basis is not Basis.GIVEN]
    if unused and (isinstance(settings.threshold, dict) or len(unused) == len(given)):
        yield (
            f"report.alarms.threshold has no effect on {listed(unused, 'or')}, for want of that "
            "kind of risk score. A number up to 1 is a probability, and a larger one is in mg/dL."
        )
    for model, rule in rules.items():
        if model in records and records[model].alarm and rule.basis is not Basis.MODEL_FILE:
            yield (
                f"The threshold saved with {view.name(model)} was not used. It applies only to the "
                "horizon and the event for which it was saved, and if report.alarms sets no other."
            )
        if rule.misses_target:
            yield f"No threshold kept {view.name(model)} to {_per_day(settings.target)}."
    defaults = [view.name(name) for name in models if rules[name].basis is Basis.DEFAULT]
    if defaults and settings.false_alarms_per_day:
        yield (
            f"The target rate of false alarms has no effect on {listed(defaults, 'or')}, because "
            "there are no forecasts for other people on which to choose a threshold."
        )
    minutes = settings.risk_horizon
    if minutes and minutes < study.origins.horizon_min:
        lacking = [
            name for name in models if name in records and rules[name].risk_horizon_min != minutes
        ]
        for name in lacking:
            yield (
                f"report.alarms.risk_horizon has no effect on {view.name(name)}, which warned from "
                f"the risk within {rules[name].risk_horizon_min} minutes."
            )


def alarm_definitions(view: View) -> str:
    timeline = alarm_study(view).origins.timeline
    return (
        f"A warning raised an alarm that lasted {timeline.horizon_min} minutes, during which "
        "further warnings raised none. An alarm was false if no event occurred while it lasted, "
        "and the positive predictive value (PPV) is the percentage of alarms that were not. An "
        f"event was detected if an alarm was raised in the {timeline.horizon_min} minutes before "
        "its onset, and the first warning in that time came at least "
        f"{timeline.time_to_act_min:g} minutes before it, even if during an earlier alarm. Event "
        "sensitivity is the percentage of events that were detected."
    )


def comparator_note(view: View) -> str:
    study = alarm_study(view)
    if study.settings.comparator == study.comparator or not len(study.origins.events):
        return f"Differences are from {view.name(study.comparator)}."
    return (
        f"Differences are from the baseline with the highest AUPRC, {view.name(study.comparator)}."
    )


def interval_note(scores: AlarmScores) -> str:
    if all(isnan(estimate.low) for estimate in scores.estimates.values()):
        return f"Uncertainty is not shown, because {ENOUGH_DATA}."
    return f"Brackets give 95% confidence intervals over {interval_basis(scores.study.origins)}."


def interval_basis(origins: EventOrigins) -> str:
    if origins.days is None:
        return "people"
    return f"days, valid for {'this person' if origins.people == 1 else 'these two people'} only"


def _with_interval(estimate: Estimate, digits: int, unit: str = "") -> str:
    value = f"{show(estimate.value, digits)}{unit}"
    if isnan(estimate.low):
        return value
    return f"{value} (95% CI {show(estimate.low, digits)} to {show(estimate.high, digits)})"


def _leading_scores(view: View) -> AlarmScores | None:
    try:
        alarm_horizons(view)
        return alarm_scorer(view).scores(leading_predictor(view))
    except NotApplicableError:
        return None


def alarm_finding(view: View) -> list[str]:
    """State the best predictor's alarms at its fixed threshold, against the comparator's."""
    scores = _leading_scores(view)
    if not scores:
        return []
    estimates, totals, rule = scores.estimates, scores.totals, scores.study.rule(scores.model)
    risk_score = "a forecast" if rule.source == FORECAST else "a predicted probability"
    level = _level(view, rule.source, scores.threshold)
    threshold = f"below {level} {view.unit}" if rule.source == FORECAST else f"of {level} or more"
    is_median = scores.thresholds[0] != scores.thresholds[-1]
    sensitivity = ""
    if totals["events"] >= FEWEST_COUNTED:
        sensitivity = (
            f", an event sensitivity of {_with_interval(estimates['sensitivity'], 0, '%')}"
        )
    ppv = ""
    if not isnan(estimates["ppv"].value):
        ppv = f", and its positive predictive value was {_with_interval(estimates['ppv'], 0, '%')}"
    detections = (
        f"It detected {totals['detected']:,.0f} of {totals['events']:,.0f} events at least "
        f"{scores.study.origins.timeline.time_to_act_min:g} minutes before onset{sensitivity}."
    )
    sentences = [
        f"The alarm threshold of {view.name(scores.model)} was {_basis_clause(view, rule.basis)}: "
        f"{risk_score} {threshold}{' (the median over people)' if is_median else ''}.",
        "No threshold met that target, so this is the strictest." if rule.misses_target else "",
        detections if totals["events"] else "",
        f"It raised {_with_interval(estimates['false_alarms_per_day'], 2, ' false alarms per day')}"
        f"{ppv}.",
        _against_comparator(view, scores),
        _dominance(scores),
    ]
    if scores.study.origins.days and not isnan(estimates["false_alarms_per_day"].low):
        sentences.append(f"These intervals are over {interval_basis(scores.study.origins)}.")
    return [" ".join(filter(None, sentences))]


def _against_comparator(view: View, scores: AlarmScores) -> str:
    difference, comparator = scores.differences["sensitivity"], scores.study.comparator
    if isnan(difference.value):
        return ""
    other = alarm_scorer(view).scores(comparator).estimates
    opening = (
        f"{view.name(comparator)} had an event sensitivity of {other['sensitivity'].value:.0f}% at "
        f"{other['false_alarms_per_day'].value:.2f} false alarms per day."
    )
    if Verdict.of(difference) is Verdict.UNKNOWN:
        return opening
    significance = (
        "was not significant" if Verdict.of(difference) is Verdict.UNCLEAR else "was significant"
    )
    sentence = (
        f"The difference in sensitivity of {show(difference.value, 1)} percentage points "
        f"{significance} (95% CI {show_limit(difference.low)} to {show_limit(difference.high)}; "
        f"{show_p(difference.p)})"
    )
    more_false_alarms = scores.differences["false_alarms_per_day"]
    if Verdict.of(more_false_alarms) in (Verdict.BETTER, Verdict.WORSE):
        more = "more" if more_false_alarms.value > 0 else "fewer"
        sentence += (
            f", but {view.name(scores.model)} raised significantly {more} false alarms, so the "
            "sensitivities are not comparable"
        )
        return " ".join([opening, f"{sentence}.", *_at_the_same_rate(view, scores)])
    return f"{opening} {sentence}."


def _at_the_same_rate(view: View, scores: AlarmScores) -> Iterator[str]:
    """Show how much of a difference in sensitivity was bought with false alarms."""
    study, rate = scores.study, scores.estimates["false_alarms_per_day"].value
    if 0 < rate <= MOST_FALSE_ALARMS:
        sensitivity = event_scores(view).of(study.comparator).sensitivity_at_alarm_rate(rate)
        yield (
            f"With a threshold moved after the fact to give the same {rate:.2f} false alarms per "
            f"day, {view.name(study.comparator)} would have had a sensitivity of "
            f"{sensitivity.value:.0f}%."
        )


def alarm_methods(view: View) -> list[str]:
    """Describe how alarms were raised and scored, if the report has them."""
    if not (scores := _leading_scores(view)):
        return []
    models = models_by_auprc(view, event_scores(view))
    warnings, selection = event_scores(view), []
    if any(scores.study.rule(model).basis is Basis.DEVELOPMENT for model in models):
        selection.append(
            "In the development cohort, thresholds were chosen on the forecasts of the internal "
            "validation. They were then applied unchanged to the test cohort."
        )
    if warnings.degrees_of_freedom > 1:
        selection.append(
            f"The text reports the alarms of {view.name(scores.model)}, selected by its AUPRC on "
            "the test data."
        )
    discrimination = []
    if warnings.events:
        discrimination.append(
            "Discrimination was also measured by the area under the receiver operating "
            "characteristic curve."
        )
    if any(not isnan(warnings.of(model).calibration_line[0].value) for model in models):
        discrimination.append(
            "The calibration of predicted probabilities was measured by its slope and intercept "
            "(Van Calster et al. 2016)."
        )
    return [
        alarm_definitions(view),
        *threshold_sources(view, models),
        *selection,
        f"Alarm measures were pooled, with jackknife intervals over "
        f"{interval_basis(scores.study.origins)}; percentages had Wilson intervals for the "
        "effective sample size (Korn and Graubard 1998). The intervals treat the thresholds as "
        "fixed.",
        comparator_note(view),
        *discrimination,
    ]
