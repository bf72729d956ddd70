"""Writes the methods text from the record of what ran, with a key to the models."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from glucli.analysis.comparison import Verdict
from glucli.analysis.events.origins import CHANCE
from glucli.analysis.study import BatchFault, SavedModel, TrainingMode
from glucli.data.events import AR_SPREAD
from glucli.data.recording import count_people
from glucli.report.event_selection import definition, event_scores, models_by_auprc
from glucli.report.sweeps import has_same_origins
from glucli.report.text.alarms import alarm_methods
from glucli.report.text.designs import (
    development_sentences,
    extra_metric_sentences,
    personalisation_sentences,
    repeat_sentences,
)
from glucli.report.text.families import family_of
from glucli.report.text.hypoglycaemia import lows_finding
from glucli.report.text.methods_data import data_sentences, design_sentences, preparation_sentences
from glucli.report.text.references import REFERENCES, citations_in
from glucli.report.view import View
from glucli.report.wording import listed
from glucli.schemes.design import duration

# The headings of the methods in a manuscript.
DATA, PREPARATION, DESIGN = "Data and participants", "Data preparation", "Outcome and study design"
MODELS, ANALYSIS, SOFTWARE = "Models", "Statistical analysis", "Software"
EVENTS = "Hypoglycaemia prediction"
_NO_SETTINGS = {"family", "label", "path", "file", "model", "device", "max_rows"}
_PATH = re.compile(r"(?!amazon/).*[/\\].*[/\\.].*")
_ANY_TREATMENTS = ", earlier days, and any meals and insulin"


@dataclass(frozen=True)
class KeyEntry:
    name: str
    label: str
    description: str
    settings: str


@dataclass(frozen=True)
class Methods:
    paragraph: str
    key: list[KeyEntry]
    references: list[str]
    sections: dict[str, list[str]] = field(default_factory=dict)
    """The sentences of the paragraph, by heading."""


def methods(view: View) -> Methods:
    view = view.leading()
    sections = {
        DATA: [*data_sentences(view), *development_sentences(view)],
        PREPARATION: [*preparation_sentences(view)],
        DESIGN: [*design_sentences(view)],
        MODELS: [*_models(view)],
        ANALYSIS: [
            *_sweep(view),
            _scoring(view),
            *_subgroups(view),
            *repeat_sentences(view),
            *extra_metric_sentences(view),
        ],
        EVENTS: [*_events(view)],
        SOFTWARE: [_software(view)],
    }
    sections = {heading: sentences for heading, sentences in sections.items() if sentences}
    paragraph = " ".join(sentence for sentences in sections.values() for sentence in sentences)
    key = [_entry(view, model) for model in view.study.models]
    citations = citations_in(" ".join([paragraph, *(entry.description for entry in key)]))
    references = [REFERENCES[citation] for citation in citations]
    return Methods(paragraph, key, references + data_credits(view), sections)


def data_credits(view: View) -> list[str]:
    data = view.run.record["data"]
    cohorts = [data, *data.get("development", {}).get("cohorts", [])]
    return list(dict.fromkeys(cohort["credit"] for cohort in cohorts if cohort["credit"]))


def _models(view: View) -> Iterator[str]:
    names = [view.plain_name(model) for model in view.ranked_models if model != view.baseline]
    opening = f"We compared {listed(names)} with" if names else "The only ranked model was"
    yield f"{opening} persistence, which repeats the last reading."
    yield from _training(view)
    yield from personalisation_sentences(view)
    yield from _time_series_settings(view)
    yield from _inputs(view)
    yield from thinning(view)
    yield from _tuning(view)
    models = list(view.study.models.values())
    failed = [model for model in models if view.study.failed_shares.get(model.label) == 1]
    if failed:
        yield f"No forecast could be made by {_names(view, failed)}."
    if calibrated := [model for model in models if model.calibrated and model not in failed]:
        yield (
            f"{_were(view, calibrated)} given split-conformal prediction intervals (Lei et al. "
            "2018), calibrated on the last fifth of the training data."
        )
    if leaking := [model for model in models if model.looks_ahead]:
        yield f"{_were(view, leaking)} given data from after the forecast origin, and not ranked."
    if overlapping := [model for model in models if model.people_seen]:
        yield f"{_were(view, overlapping)} pretrained on some of the test people, and not ranked."
    if unchecked := [model for model in models if model.unchecked]:
        yield f"The forecasts of {_names(view, unchecked)} could not be checked for data leakage."
    if singly := [model for model in models if BatchFault.DEPENDS_ON_BATCH in model.batch_faults]:
        yield f"{_were(view, singly)} run on one origin at a time, to prevent leakage in a batch."
    if any(view.study.failed_shares.get(model) for model in view.families):
        yield "Where a fit failed, persistence was used in its place."
    low, high = view.study.config.evaluation.clip_mgdl
    yield f"Forecasts were clipped to between {view.limit(low)} and {view.limit(high)}."


def _names(view: View, models: list[SavedModel]) -> str:
    return listed([view.plain_name(model.label) for model in models])


def _were(view: View, models: list[SavedModel]) -> str:
    return f"{_names(view, models)} {'was' if len(models) == 1 else 'were'}"


def _training(view: View) -> Iterator[str]:
    """Say what each model was fitted to, in this run or before it."""
    design, models = view.study.design, view.study.models.values()
    by_mode = {mode: [model for model in models if model.training == mode] for mode in TrainingMode}
    if personalised := by_mode[TrainingMode.PERSONALISED]:
        yield f"{_were(view, personalised)} fitted to {design.personalised_training}."
    if population := by_mode[TrainingMode.POPULATION]:
        yield f"{_were(view, population)} trained on {design.population_training}."
    if unknown := by_mode[TrainingMode.UNKNOWN]:
        yield f"This run did not record how {_were(view, unknown)} trained."
    if external := by_mode[TrainingMode.EXTERNAL]:
        yield f"The forecasts of {_names(view, external)} were made outside glucli."
    for model in models:
        name, sources = view.plain_name(model.label), _pretraining_data(model)
        if model.training == TrainingMode.PRETRAINED:
            sources = sources or "data that this run did not record"
            ending = "" if model.personalisation else ", and was not fitted again"
            yield f"{name} had been trained on {sources}{ending}."
        elif sources:
            yield f"{name} includes a model that had been trained on {sources}."
    yield from _training_windows(view)


def _training_windows(view: View) -> Iterator[str]:
    models_by_window: dict[int, list[SavedModel]] = {}
    for model in view.study.models.values():
        minutes = model.settings_in_effect.get("window_min")
        if isinstance(minutes, int):
            models_by_window.setdefault(minutes - minutes % view.run.step_min, []).append(model)
    for minutes, models in models_by_window.items():
        window = duration(minutes)
        yield f"{_names(view, models)} used at most the last {window} of each training series."


def _time_series_settings(view: View) -> Iterator[str]:
    """State the seasons, lead-ins and order searches of the built-in ARIMA-type models."""
    models_by_fact: dict[str, list[SavedModel]] = {}
    for model in view.study.models.values():
        settings, facts = model.settings_in_effect if model.built_in else {}, []
        if "search" in settings or (model.family == "ar" and settings.get("order") == "auto"):
            facts.append("fitted with orders selected by the Akaike information criterion")
        if readings := settings.get("season_readings"):
            facts.append(f"fitted with a season of {readings} readings")
        if minutes := settings.get("lead_in_min"):
            facts.append(f"also given the {minutes} minutes before each meal (a lead-in)")
        for fact in facts:
            models_by_fact.setdefault(fact, []).append(model)
    for fact, models in models_by_fact.items():
        yield f"{_were(view, models)} {fact}."


def _pretraining_data(model: SavedModel) -> str:
    return listed(
        [
            f"{data['name']} ({count_people(data['people'], False)})"
            if data["people"]
            else data["name"]
            for data in model.pretraining_data
        ]
    )


def _inputs(view: View) -> Iterator[str]:
    by_inputs: dict[str, list[SavedModel]] = {}
    for model in view.study.models.values():
        if model.inputs:
            by_inputs.setdefault(listed(model.inputs), []).append(model)
    for inputs, models in by_inputs.items():
        yield f"{_were(view, models)} also given {inputs} as exogenous input."
    for model in view.study.models.values():
        if model.withheld and not model.external:
            name, withheld = view.plain_name(model.label), listed(model.withheld, "or")
            verbs = "run" if model.training == TrainingMode.PRETRAINED else "trained and tested"
            yield f"{name} was {verbs} without {withheld}."


def _tuning(view: View) -> Iterator[str]:
    """Say which settings were tuned, for each model and each member of an ensemble."""
    for label, model in view.study.models.items():
        outcomes = [summary.get("tuned") or {} for summary in view.fits(label)["summary"]]
        if _tuned_values(model.settings):
            yield _tuning_sentences(view.plain_name(label), model.settings, outcomes)
        for member in filter(_tuned_values, model.settings.get("members", [])):
            member_outcomes = [fit.get(member["label"] or member["family"]) for fit in outcomes]
            yield _tuning_sentences(view.plain_name(label), member, member_outcomes)


def _tuned_values(settings: Any) -> dict[str, list[Any]]:
    """Return the values under `tune`. A third party's model may use that key for something else."""
    values = settings.get("tune") if isinstance(settings, dict) else None
    return values if isinstance(values, dict) else {}


def _tuning_sentences(name: str, settings: dict[str, Any], outcomes: list[Any]) -> str:
    grid = [f"{key} among {_shown(values)}" for key, values in _tuned_values(settings).items()]
    choices = Counter(_settings(outcome["chosen"]) for outcome in outcomes if outcome)
    counts = [
        f"{choice} in {count:,} of {choices.total():,}" for choice, count in choices.most_common(5)
    ]
    result = f"The fits chose {'; '.join(counts)}." if counts else "No fit succeeded."
    return (
        f"For {name}, each fit chose {listed(grid)}, by the RMSE on the last fifth of its "
        f"training data. {result}"
    )


def _sweep(view: View) -> list[str]:
    if not view.sweep_key:
        return []
    origins = {
        True: " All values were scored from the same forecast origins.",
        False: " The forecast origins, and so the test data, differed between values.",
        None: "",
    }[has_same_origins(view)]
    values = listed([variant.variant_name for variant in view.variants()])
    return [
        f"The study was repeated with {view.sweep_key} set to {values}.{origins} These methods "
        f"and the main results are for the value {view.variant_name}, which "
        "was not chosen by its score."
    ]


def thinning(view: View) -> list[str]:
    """Return a sentence for the models that were trained on a subsample of their training data."""
    names_by_subsample: dict[str, list[str]] = {}
    for model in view.scored:
        settings = view.study.models[model].settings
        is_ensemble = "members" in settings
        subsample = _subsample(view, model) if is_ensemble or "max_rows" in settings else ""
        if subsample:
            scope = " (in at least one member)" if is_ensemble else ""
            names_by_subsample.setdefault(subsample, []).append(view.plain_name(model) + scope)
    return [
        f"{listed(names)} learned from {subsample} (max_rows)."
        for subsample, names in names_by_subsample.items()
    ]


def _subsample(view: View, model: str) -> str:
    """Describe the smallest subsample that any fit of a model used, or return '' if none did."""
    summaries = [summary for summary in view.fits(model)["summary"] if "readings" in summary]
    sizes = [(summary["rows"], summary["readings"]) for summary in summaries]
    subsampled = [(rows, readings) for rows, readings in sizes if rows < 0.95 * readings]
    if not subsampled:
        return ""
    rows, readings = min(subsampled, key=lambda size: size[0] / size[1])
    smallest = f"{rows:,} of the {readings:,} training readings"
    if len(sizes) == 1:
        return smallest
    return f"as few as {smallest}, with {len(subsampled)} of {len(sizes)} fits subsampled"


def _scoring(view: View) -> str:
    horizons = listed([str(horizon) for horizon in view.horizons])
    noun = "a prediction horizon" if len(view.horizons) == 1 else "prediction horizons"
    scope = "over all steps up to" if view.over_path else "at"
    comparison = view.compare(view.best_model(), view.baseline)
    is_alone = view.run.record["data"]["people"] == 1
    if comparison.days is None:
        test = "paired t tests over people, with 95% confidence intervals after Fieller (1954)"
    else:
        people = "this person" if is_alone else "these people"
        test = f"a block bootstrap over days, which is valid for {people} only"
    testing = f"Models were compared by {test}, without adjustment for multiple comparisons."
    if comparison.verdict is Verdict.UNKNOWN:
        testing = "There were too few people and days to test differences."
    each, pooling = (
        ("", "") if is_alone else (" for each person", ", and then averaged over people")
    )
    return (
        f"The {view.metric.full_name} was computed{each} {scope} {noun} of {horizons} "
        f"minutes, from the same forecast origins for all models{pooling}. "
        f"{testing} Clinical accuracy was graded on the error grids of Clarke et al. (1987), "
        "Parkes et al. (2000) and Klonoff et al. (2024)."
    )


def _subgroups(view: View) -> Iterator[str]:
    if attributes := list(view.run.record["data"].get("groups") or ()):
        yield (
            f"Subgroups by {listed(attributes)} were compared by Welch's tests over people, among "
            "groups of three or more."
        )


def _events(view: View) -> list[str]:
    if not lows_finding(view):
        return []
    if event_scores(view).degrees_of_freedom <= 1:  # too few events to compare the models
        return [definition(view, "low"), *alarm_methods(view)]
    baselines = ""
    if AR_SPREAD in models_by_auprc(view, event_scores(view)):
        baselines = (
            f" Another baseline, {view.name(AR_SPREAD)}, used AR's highest probability of a "
            "reading below the limit."
        )
    classifier = ""
    if with_classifier := [
        view.study.models[label]
        for label in view.scored
        if view.study.models[label].built_in and event_scores(view).of(label).signal.by == CHANCE
    ]:
        names = _names(view, with_classifier)
        classifier = f" The probabilities of {names} came from a separate event classifier."
    return [
        f"{definition(view, 'low')} An event ended after 15 minutes at or above that limit "
        "(Battelino et al. 2023). The prediction of an event within "
        f"{event_scores(view).origins.horizon_min} minutes was scored from the forecast origins "
        "outside an event, using a model's predicted probability or, if it had none, its lowest "
        f"forecast.{classifier} Models were ranked by the area under the precision-recall curve "
        "(AUPRC), pooled over origins, with jackknife confidence intervals. As a baseline, linear "
        f"extrapolation continued the trend of the last 15 minutes for 20 minutes.{baselines}",
        *alarm_methods(view),
    ]


def _software(view: View) -> str:
    return f"Analyses used glucli {view.run.manifest['glucli']} with seed {view.study.config.seed}."


def family_description(model: SavedModel, name: str = "") -> str:
    """Describe a model's family in a phrase that ends with any `name` and with its sources."""
    family = family_of(model.settings)
    treatments = [kind for kind in ("meals", "insulin") if kind in model.inputs]
    ending = f", {listed(['earlier days', *treatments])}" if treatments else " and earlier days"
    asides = "; ".join(filter(None, [name, *family.sources]))
    return family.description.replace(_ANY_TREATMENTS, ending) + (f" ({asides})" if asides else "")


def _entry(view: View, label: str) -> KeyEntry:
    model = view.study.models[label]
    phrase = family_description(model)
    description = phrase[0].upper() + phrase[1:]
    return KeyEntry(view.name(label), label, description, _settings(model.settings_in_effect))


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("family") or "").rpartition(":")[2] or f"({_settings(value)})"
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, str) and _PATH.fullmatch(value):
        return "(not shown)"  # a path may name a person
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _settings(settings: dict[str, Any]) -> str:
    omitted = {*_NO_SETTINGS, *_tuned_values(settings)}
    if str(settings.get("model")).startswith("amazon/"):  # a published checkpoint, not a folder
        omitted.discard("model")
    return ", ".join(
        f"{name} {_shown(value)}"
        for name, value in settings.items()
        if name not in omitted and value not in (None, {}, [])
    )
