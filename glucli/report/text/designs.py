"""What the findings and the methods say of external validation, repeats and personalisation."""

from collections.abc import Iterator
from contextlib import suppress

from glucli.analysis.scores.extra_metrics import extra_metric_names
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.model_selection import personalised_pairs, validated_models
from glucli.report.table import show
from glucli.report.tables.terms import ExtraColumn
from glucli.report.text.methods_data import selection_phrases
from glucli.report.view import NotApplicableError, View
from glucli.report.wording import listed


def design_findings(view: View) -> list[str]:
    """Return the findings on internal against external validation, and on personalisation."""
    view, sentences = view.leading(), []
    with suppress(NotApplicableError):
        sentences.append(_validation_finding(view))
    for personalised, population in personalised_pairs(view):
        comparison = view.compare(personalised, population)
        names = view.name(personalised), "the same model before personalisation"
        sentences.append(wording.result_sentence(comparison, *names))
    return sentences


def _validation_finding(view: View) -> str:
    model = validated_models(view)[0]

    def result(side: View) -> str:
        error = show(side.spread(model).mean.value, view.metric_digits())
        effect = wording.size(side.compare(model, side.baseline), short=True)
        against = effect.removeprefix(f"{view.metric_name} ")
        return f"{error} {view.metric_unit()} ({against} than persistence)".replace(" %", "%")

    return (
        f"The {view.metric_name} of {view.name(model)} {wording.scope(view.question())}, was "
        f"{result(view.internal)} in internal validation on {view.internal.study.data.name}, and "
        f"{result(view)} in external validation."
    )


def development_sentences(view: View) -> Iterator[str]:
    """Describe the development cohort and its internal validation, if the run has one."""
    development = view.run.record["data"].get("development")
    if not development:
        return
    cohorts = development["cohorts"]
    sizes = [
        f"{count_people(len(facts['subjects']), facts['simulated'])} from {facts['name']}"
        for facts in cohorts
    ]
    n_readings = sum(int(series.measured.sum()) for series in view.internal.run.series.values())
    yield (
        "Those data were the test cohort. Models were developed on a separate cohort of "
        f"{listed(sizes)}, with {n_readings:,} readings."
    )
    for facts, dataset in zip(
        cohorts, view.run.record["config"]["evaluation"]["train_on"], strict=True
    ):
        if selection := list(selection_phrases(view, dataset)):
            yield f"Of {facts['name']}, we used {listed(selection)}."
        if len({tuple(other["treatments"]) for other in cohorts}) > 1:
            yield f"{facts['name']} had records of {listed(['glucose', *facts['treatments']])}."
        if facts["steps_min"] != [view.run.step_min]:
            yield f"We downsampled {facts['name']} to a reading every {view.run.step_min} minutes."
    if n_in_both := sum(facts["people_in_both"] for facts in cohorts):
        yield (
            f"We removed from the development cohort {count_people(n_in_both, False)} who also "
            "appeared in another of the cohorts."
        )
    else:
        yield "We found no stretch of readings that both the development and the test cohort had."
    if development["withheld"]:
        yield (
            f"Population models were not given {listed(development['withheld'], 'or')}, which was "
            "available in only one of the two cohorts."
        )
    with suppress(NotApplicableError):
        names = listed([view.plain_name(model) for model in validated_models(view)])
        split = view.internal.study.design.split
        opening = f"For internal validation of {names} on the development cohort"
        yield f"{opening}, {split[0].lower()}{split[1:]}"


def repeat_sentences(view: View) -> Iterator[str]:
    if not (repeats := view.forecasts.repeats):
        return
    names = [view.plain_name(model) for model in repeats]
    yield (
        f"We fitted {listed(names)} {max(repeats.values())} times with different seeds, on the "
        "same folds, and averaged each person's error over the seeds. The other models that glucli "
        "ran use no random numbers. Confidence intervals and tests of the errors included the "
        "variance between seeds, with people and seeds as crossed random effects and the critical "
        "value of Cochran (1964). Clinical accuracy, prediction intervals and event prediction "
        "were scored for the first seed."
    )


def personalisation_sentences(view: View) -> Iterator[str]:
    for label, model in view.study.models.items():
        if not (days := model.personalisation):
            continue
        length = f"the last {days['requested']:g} {'day' if days['requested'] == 1 else 'days'}"
        if days["fewest"] < 0.99 * days["requested"]:
            length = (
                f"at most {length} (median {days['median']:g} days of readings, range "
                f"{days['fewest']:g} to {days['most']:g})"
            )
        yield (
            f"For each test recording, {view.plain_name(label)} was then fine-tuned once on "
            f"{length} before its first forecast origin."
        )


def extra_metric_sentences(view: View) -> Iterator[str]:
    metrics = [ExtraColumn.of(view, name) for name in extra_metric_names(view.study)]
    if metrics:
        yield (
            f"We also computed {listed([metric.label for metric in metrics])} for each person at "
            "each horizon, and tested paired differences over people."
        )
    yield from (metric.explanation for metric in metrics)
