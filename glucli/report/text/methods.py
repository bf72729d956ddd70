"""A methods paragraph made from a run's config, with a key to the models, and references."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from glucli.analysis.comparison import Verdict
from glucli.config import schemes
from glucli.data.recording import count_people
from glucli.report.event_selection import definition
from glucli.report.text.families import family_of
from glucli.report.text.hypoglycaemia import lows_finding
from glucli.report.text.references import REFERENCES
from glucli.report.view import View
from glucli.report.wording import duration, listed

_METRICS = {
    "rmse": "root mean squared error (RMSE)",
    "grmse": "glucose-specific RMSE (gRMSE; Del Favero et al. 2012)",
    "mae": "mean absolute error (MAE)",
    "mape": "mean absolute percentage error (MAPE)",
}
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
    sentences = [_data(view), _scheme(view), _models(view), _scoring(view), *_events(view)]
    sentences.append(_software(view))
    paragraph, key = " ".join(sentences), [_entry(view, model) for model in view.study.models]
    cited = " ".join([paragraph, *(entry.description for entry in key)]).replace("(", "")
    references = [text for name, text in REFERENCES.items() if name in cited]
    return Methods(
        paragraph, key, references + [view.study.data.credit] * bool(view.study.data.credit)
    )


def _readings(view: View) -> int:
    return sum(int(series.measured.sum()) for series in view.run.series.values())


def describe_data(view: View) -> str:
    facts, readings = view.run.manifest["data"], _readings(view)
    people = count_people(facts["people"], facts["simulated"])
    if view.on_periods:
        extent = f"{facts['series']} periods after meals"
    else:
        extent = f"{readings * view.run.step_min / 1440:,.0f} days of readings"
    return f"{people}, {extent}, every {view.run.step_min} minutes"


def _data(view: View) -> str:
    facts, config = view.run.manifest["data"], view.study.config
    readings, step = _readings(view), view.run.step_min
    source = f" ({facts['name']})" if facts["name"] != "own data" else ""
    logged = [kind for kind in ("meals", "insulin") if facts.get(f"has_{kind}")]
    text = (
        f"We analysed {readings:,} {'simulated ' * facts['simulated']}continuous glucose monitor "
        f"readings, {step} minutes apart, from {count_people(facts['people'], facts['simulated'])}"
        f"{source}{f', with records of {listed(logged)}' * bool(logged)}."
    )
    if inputs := view.run.config["dataset"].get("inputs"):
        text += f" Models that learn across people could also use {listed(inputs)}."
    for column, minutes in facts.get("delay_min", {}).items():
        text += f" Models were given {column} {minutes} minutes after its time stamp."
    if thinned := facts.get("thinned"):
        text += f" We thinned {thinned} of the recordings from a finer step."
    if not isinstance(config.evaluation, schemes.GlucoBench | schemes.OhioChallenge):
        text += (
            f" Gaps of up to {config.preprocessing.max_gap_min} minutes in a model's input were "
            "bridged linearly, and only real readings were scored."
        )
    return f"{text} Summary measures follow Battelino et al. (2019) and Bergenstal et al. (2018)."


def _scheme(view: View) -> str:
    scheme, stride = view.study.config.evaluation, view.study.stride_min
    origins = f"every {stride} minutes"
    if isinstance(scheme, schemes.Continuous) and scheme.origins != "all":
        limits = scheme.episodes
        low, high = (
            f"{x / view.scale:.{view.digits - 1}f}" for x in (limits.low_mgdl, limits.high_mgdl)
        )
        crossing = f"fell below {low} or rose above {high} {view.unit}"
        before = f"{limits.lead_min} minutes before glucose {crossing}"
        origins = before if scheme.origins == "episodes" else f"{origins}, and {before}"
    if isinstance(scheme, schemes.LeaveOneOut):
        return _leave_one_out(view, scheme)
    if isinstance(scheme, schemes.Windows):
        span = f"the latest {duration(scheme.window_min)}"
        span = span if scheme.scheme == "sliding" else "all earlier readings"
        return (
            f"Forecasts were made {origins} by models fitted to {span} of the same recording, and "
            f"refitted {_every(scheme.refit_every)}."
        )
    if isinstance(scheme, schemes.Holdout):
        last = f"the last {scheme.training_days:g} days of " if scheme.training_days else ""
        return (
            f"Models were fitted on {last}the first {1 - scheme.test_share:.0%} of each "
            f"recording, and forecasts were made {origins} in the rest."
        )
    if isinstance(scheme, schemes.People):
        tested = view.errors().index.get_level_values("subject").nunique()
        held = f"in {scheme.folds} folds" if scheme.folds else f"({tested} in all)"
        return (
            f"People were held out {held}. Models that learn across people were trained on the "
            "others, and the rest on the test person's own past, refitted "
            f"{_every(scheme.refit_every)}. Forecasts were made {origins} in the last "
            f"{scheme.test_share:.0%} of each test recording."
        ).replace("in the last 100% of", "throughout")
    if isinstance(scheme, schemes.GlucoBench):
        return (
            "As in GlucoBench (Sergazinov et al. 2024), records were cut at gaps over "
            f"{scheme.gap_min} minutes, segments under {scheme.segment_readings} readings were "
            "dropped, and the rest were interpolated to five minutes, targets included. A tenth of "
            f"the people were held out in each of {scheme.draws} draws. The others' last "
            f"{scheme.test_readings} values were the test, and as many before them were kept "
            "for validation. Forecasts were made every 30 minutes."
        )
    if isinstance(scheme, schemes.OhioChallenge):
        return (
            "As in the Blood Glucose Level Prediction Challenge of 2020, every reading of each "
            "testing file from 60 minutes in was scored, and no test input was interpolated."
        )
    return (
        "All models forecast from the origins of the external forecasts. Those that glucli fitted "
        "saw only earlier readings."
    )


def _every(origins: int) -> str:
    return "at every origin" if origins == 1 else f"every {origins} origins"


def _leave_one_out(view: View, scheme: schemes.LeaveOneOut) -> str:
    periods = view.study.period_settings
    lead_in = f", with {periods.lead_in_min} minutes before it" * bool(periods.lead_in_min)
    known = (
        "mealtime reading"
        if scheme.known_readings == 1
        else f"first {scheme.known_readings} readings"
    )
    return (
        f"The data were cut into {view.run.manifest['data']['series']} periods of "
        f"{duration(periods.length_min)} after a meal{lead_in}. Each was forecast from its "
        f"{known} by "
        "models fitted to the other people's periods, joined in random order"
        f"{f' ({scheme.shuffles} shuffles)' * (scheme.shuffles > 1)}."
    )


def _models(view: View) -> str:
    names = [view.plain_name(model) for model in view.causal if model != view.baseline]
    text = f"We compared {listed(names)} with" if names else "The only ranked model was"
    text += " persistence, which repeats the last reading."
    if apart := [view.plain_name(model) for model in view.scored if view.stands_apart(model)]:
        text += f" {listed(apart)} had seen data from the test, and did not rank."
    if unchecked := [view.plain_name(m.label) for m in view.study.models.values() if m.unchecked]:
        text += f" The forecasts of {listed(unchecked)} could not be checked for look-ahead."
    if getattr(view.study.config.evaluation, "conformal", False):
        text += " Models without intervals were given split-conformal ones (Lei et al. 2018)."
    if any(view.study.failed_shares.values()):
        text += " Where a fit failed, persistence stood in for it."
    return " ".join([text, *thinning(view), *_tuning(view), *_sweep(view)])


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
    values = listed([one.variant for one in view.variants()])
    return [
        f"The run was repeated in a sweep of {view.sweep_key} over {values}, each scored on the "
        f"same test data. The main results are at {view.variant}, which no score chose."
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
        f"The {_METRICS[view.settings.metric]} {where} {horizons} minutes was computed for each "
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
    return KeyEntry(view.name(label), label, description, _settings(model.settings))


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return value.get("family") or f"({_settings(value)})"
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, list) else str(value)


def _settings(settings: dict[str, Any]) -> str:
    left = {*_NO_SETTINGS, *(settings["tune"] if isinstance(settings.get("tune"), dict) else ())}
    given = {k: v for k, v in settings.items() if k not in left and v not in (None, {}, [])}
    return ", ".join(f"{name} {_shown(value)}" for name, value in given.items())
