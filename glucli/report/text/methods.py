"""Writes the methods text from the record of what ran, with a key to the models."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from glucli.analysis.comparison import Verdict
from glucli.analysis.study import BatchFault, SavedModel, TrainingMode
from glucli.data.recording import count_people
from glucli.report.event_selection import definition
from glucli.report.sweeps import has_same_origins
from glucli.report.text.families import family_of
from glucli.report.text.hypoglycaemia import lows_finding
from glucli.report.text.methods_data import data_sentences, design_sentences
from glucli.report.text.references import REFERENCES
from glucli.report.view import View
from glucli.report.wording import listed
from glucli.schemes.design import duration

_NO_SETTINGS = {"family", "label", "path", "file", "model", "device", "max_rows"}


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


def methods(view: View) -> Methods:
    view = view.leading()
    sentences = [
        *data_sentences(view),
        *design_sentences(view),
        *_models(view),
        *_sweep(view),
        _scoring(view),
        *_events(view),
        _software(view),
    ]
    paragraph, key = " ".join(sentences), [_entry(view, model) for model in view.study.models]
    cited = " ".join([paragraph, *(entry.description for entry in key)]).replace("(", "")
    references = [text for name, text in REFERENCES.items() if name in cited]
    return Methods(
        paragraph, key, references + [view.study.data.credit] * bool(view.study.data.credit)
    )


def _models(view: View) -> Iterator[str]:
    names = [view.plain_name(model) for model in view.causal if model != view.baseline]
    opening = f"We compared {listed(names)} with" if names else "The only ranked model was"
    yield f"{opening} persistence, which repeats the last reading."
    yield from _training(view)
    yield from _inputs(view)
    yield from thinning(view)
    yield from _tuning(view)
    models = list(view.study.models.values())
    if calibrated := [model for model in models if model.calibrated]:
        yield (
            f"{_were(view, calibrated)} given split-conformal prediction intervals (Lei et al. "
            "2018), calibrated on the last fifth of the training data."
        )
    if unranked := [model for model in models if view.stands_apart(model.label)]:
        yield f"{_were(view, unranked)} not ranked, having used test data."
    if unchecked := [model for model in models if model.unchecked]:
        yield f"The forecasts of {_names(view, unchecked)} could not be checked for data leakage."
    if singly := [model for model in models if BatchFault.DEPENDS_ON_BATCH in model.batch_faults]:
        yield f"{_were(view, singly)} run on one origin at a time, to prevent leakage in a batch."
    if any(view.study.failed_shares.values()):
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
    for model in models:
        name, sources = view.plain_name(model.label), _pretraining_data(model)
        if model.training == TrainingMode.PRETRAINED:
            yield (
                f"{name} had been trained on {sources or 'data that this run did not record'}, and "
                "was not fitted again."
            )
        elif sources:
            yield f"{name} includes a model that had been trained on {sources}."
        window_min = model.settings_in_effect.get("window_min")
        if isinstance(window_min, int):
            window = duration(window_min - window_min % view.run.step_min)
            yield f"{name} used at most the last {window} of each training series."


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


def _tuning(view: View) -> Iterator[str]:
    for label, model in view.study.models.items():
        for own in [model.settings, *model.settings.get("members", [])]:
            if not (isinstance(own.get("tune"), dict) and own["tune"]):
                continue
            tried = "; ".join(
                f"{key} among {_shown(values)}" for key, values in own["tune"].items()
            )
            facts = [fit.get("tuned") or {} for fit in view.fits(label)["summary"]]
            facts = (
                facts
                if own is model.settings
                else [one.get(own["label"] or own["family"]) for one in facts]
            )
            chosen = Counter(_settings(one["chosen"]) for one in facts if one)
            counts = "; ".join(
                f"{text} in {count:,} of {chosen.total():,}"
                for text, count in chosen.most_common(5)
            )
            yield (
                f"For {view.plain_name(label)}, each fit chose {tried}, by the RMSE on the last "
                f"fifth of its training data. Chosen: {counts or 'nothing, as no fit succeeded'}."
            )


def _sweep(view: View) -> list[str]:
    if not view.sweep_key:
        return []
    origins = {
        True: " All values were scored from the same forecast origins.",
        False: " The forecast origins, and so the test data, differed between values.",
        None: "",
    }[has_same_origins(view)]
    return [
        f"The study was repeated with {view.sweep_key} set to {listed(view.run.variants)}."
        f"{origins} These methods and the main results are for {view.variant}, which was not "
        "chosen by its score."
    ]


def thinning(view: View) -> list[str]:
    """Which models learned from only a part of their training data."""
    names: dict[str, list[str]] = {}
    for model in view.scored:
        settings = view.study.models[model].settings
        if ("max_rows" in settings or "members" in settings) and (part := _part_used(view, model)):
            name = view.plain_name(model) + " (in at least one member)" * ("members" in settings)
            names.setdefault(part, []).append(name)
    return [f"{listed(own)} learned from {part} (max_rows)." for part, own in names.items()]


def _part_used(view: View, model: str) -> str:
    """Of the fit that was thinned most, or nothing where none was."""
    fits = [(f["rows"], f["readings"]) for f in view.fits(model)["summary"] if "readings" in f]
    thinned = [(rows, readings) for rows, readings in fits if rows < 0.95 * readings]
    if not thinned:
        return ""
    rows, readings = min(thinned, key=lambda counts: counts[0] / counts[1])
    part = f"{rows:,} of the {readings:,} training readings"
    if len(fits) == 1:
        return part
    return f"as few as {part}, with {len(thinned)} of {len(fits)} fits thinned"


def _scoring(view: View) -> str:
    horizons = listed([str(horizon) for horizon in view.horizons])
    where = "over the path up to" if view.over_path else "at"
    leading = view.compare(view.leader(), view.baseline)
    if leading.days is None:
        test = "paired t tests over people, with 95% intervals after Fieller (1954)"
    else:
        test = "a block bootstrap over days, which holds for these people only"
    judged = f"Differences were judged by {test}, without adjustment for the number of models."
    if leading.verdict is Verdict.UNKNOWN:
        judged = "There were too few people and days to test differences."
    return (
        f"The {view.metric.full_name} {where} {horizons} minutes was computed for each "
        f"person on the same origins, and then averaged. {judged} Clinical accuracy was graded on "
        "the error grids of Clarke et al. (1987), Parkes et al. (2000) and Klonoff et al. (2024)."
    )


def _events(view: View) -> list[str]:
    if not lows_finding(view):
        return []
    return [
        f"{definition(view, 'low')} It ends with 15 minutes above that (Battelino et al. 2023). "
        "Warnings were scored from origins outside a low, by a model's own chance or else its "
        "lowest forecast, and ranked by the area under the precision-recall curve (AUPRC), pooled "
        "over origins, with jackknife intervals."
    ]


def _software(view: View) -> str:
    return f"Analyses used glucli {view.run.manifest['glucli']} with seed {view.study.config.seed}."


def _entry(view: View, label: str) -> KeyEntry:
    model = view.study.models[label]
    family = family_of(model.settings)
    sources = f" ({'; '.join(family.sources)})" * bool(family.sources)
    description = family.description[0].upper() + family.description[1:] + sources
    return KeyEntry(view.name(label), label, description, _settings(model.settings_in_effect))


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return value.get("family") or f"({_settings(value)})"
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _settings(settings: dict[str, Any]) -> str:
    left = {*_NO_SETTINGS, *(settings["tune"] if isinstance(settings.get("tune"), dict) else ())}
    given = {k: v for k, v in settings.items() if k not in left and v not in (None, {}, [])}
    return ", ".join(f"{name} {_shown(value)}" for name, value in given.items())
