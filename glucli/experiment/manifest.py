"""Writes the record of what ran, which is saved as run.json."""

import platform
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from glucli.config.experiment import Config
from glucli.datasets.selection import DATA_PATHS
from glucli.experiment.execution.failed_models import Failures
from glucli.experiment.execution.work import hidden_inputs
from glucli.experiment.prepare import Prepared
from glucli.experiment.variants import Layout, Variant
from glucli.models.base import Model, personalisation_days, withheld_inputs
from glucli.models.description import settings_in_effect, training_mode, usable_inputs
from glucli.models.saved.pretrained import Pretrained
from glucli.runs.provenance import code_digest, library_versions
from glucli.runs.saved import FORMAT_VERSION
from glucli.utils.paths import without_home
from glucli.version import __version__

_WITHHELD = "(withheld: device exports are often named after the person)"


def make_manifest(
    layout: Layout, failures: Failures, files: Mapping[str, Mapping[str, str]]
) -> dict[str, Any]:
    """Return the content of run.json. `files` names each variant's series and analyses."""
    records = {
        name: _record(name, variant, failures, layout.warnings) | {"files": files[name]}
        for name, variant in layout.variants.items()
    }
    has_pseudonyms = any(variant.prepared.has_pseudonyms for variant in layout.variants.values())
    config = _saved_config(layout.config, has_pseudonyms)
    if layout.sweeps_paths:
        config["evaluation"]["sweep"]["values"] = list(records)
    return {
        "format_version": FORMAT_VERSION,
        "glucli": __version__,
        "code": code_digest(),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **records[layout.main_variant],
        "config": config,
        "origins": {
            name: {
                "used": variant.plan.origins,
                "lost": dict(variant.plan.lost),
                "digest": variant.plan.origins_digest(),
            }
            for name, variant in layout.variants.items()
        },
        "main_variant": layout.main_variant,
        "variants": records if any(records) else {},
        "libraries": {"python": platform.python_version(), **library_versions()},
    }


def _record(name: str, variant: Variant, failures: Failures, warnings: list[str]) -> dict[str, Any]:
    prepared, config = variant.prepared, variant.config
    data = _data(prepared, warnings)
    design = config.evaluation.design(variant.context, data["people"], data["series"])
    models = [
        _model(model, variant, data) | _faults(model, name, failures) for model in config.models
    ]
    return {
        "config": _saved_config(config, prepared.has_pseudonyms),
        "models": _without_homes(models),
        "data": data,
        "design": design.model_dump(mode="json"),
    }


def _saved_config(config: Config, has_pseudonyms: bool) -> dict[str, Any]:
    saved: dict[str, Any] = _without_homes(config.model_dump(mode="json"))
    if has_pseudonyms:
        for dataset in [saved["dataset"], *saved["evaluation"].get("train_on", [])]:
            dataset |= {key: _WITHHELD for key in DATA_PATHS if dataset[key]}
    return saved


def _data(prepared: Prepared, setting_warnings: list[str]) -> dict[str, Any]:
    cohort, report = prepared.cohort, prepared.experiment.config.report
    people = {series.subject for series in prepared.series}
    recordings = [recording for recording in cohort.recordings if recording.subject in people]
    return {
        "name": cohort.name,
        "fingerprint": cohort.fingerprint(),
        "simulated": cohort.simulated,
        "credit": cohort.credit,
        "formats": cohort.formats,
        "step_min": prepared.step_min,
        "steps_min": sorted({recording.step_min for recording in recordings}),
        "people": len(people),
        "series": len(prepared.series),
        "thinned": sum(recording.step_min < prepared.step_min for recording in recordings),
        "people_smoothed": len(
            {recording.subject for recording in recordings if recording.smoothed}
        ),
        "delay_min": dict(cohort.delay_min),
        "dropped": dict(cohort.dropped),
        "periods_left_out": prepared.periods_left_out,
        "segments_dropped": prepared.segments_dropped,
        "has_meals": any(series.meals.any() for series in prepared.series),
        "has_insulin": any(series.insulin.any() for series in prepared.series),
        "groups": cohort.groups,
        "people_read": len(cohort.people_read),
        "people_left_out": cohort.people_left_out,
        "input_faults": cohort.input_faults,
        # People see the unit of their own files, unless they have asked for another.
        "shown_in": None if "unit" in report.model_fields_set else cohort.unit,
        "warnings": cohort.warnings + setting_warnings,
    } | _development(prepared)


def _development(prepared: Prepared) -> dict[str, Any]:
    if not prepared.development:
        return {}
    cohorts = [
        {
            "name": part.cohort.name,
            "fingerprint": part.cohort.fingerprint(),
            "simulated": part.cohort.simulated,
            "credit": part.cohort.credit,
            "subjects": part.cohort.subjects,
            "people_read": len(part.cohort.people_read),
            "people_left_out": part.cohort.people_left_out,
            "people_in_both": part.people_in_both,
            "steps_min": sorted({recording.step_min for recording in part.cohort.recordings}),
            "treatments": part.cohort.treatments,
        }
        for part in prepared.development.parts
    ]
    return {"development": {"cohorts": cohorts, "withheld": prepared.development.withheld}}


def _model(model: Model, variant: Variant, data: Mapping[str, Any]) -> dict[str, Any]:
    prepared, config = variant.prepared, variant.config
    scheme = config.evaluation
    conditions = config.preprocessing.conditions(model, scheme, prepared.step_min)
    absent = {kind for kind in ("meals", "insulin") if not data[f"has_{kind}"]}
    absent.update(hidden_inputs(model, variant.plan.folds[0]))
    record = {
        "label": model.name,
        "family": model.family,
        "look_ahead": model.looks_ahead,
        "training": training_mode(model, scheme.trains_across_people),
        "settings": settings_in_effect(model, conditions),
        "inputs": [
            name for name in usable_inputs(model, config.dataset.inputs) if name not in absent
        ],
        "withheld": withheld_inputs(model),
        "repeats": len(config.seeds_of(model)),
        "personalisation": variant.personalisation(model),
        "calibrated": scheme.calibrates(model),
        "pretraining_data": [asdict(data_set) for data_set in prepared.pretraining[model.name]],
        "people_seen": prepared.seen[model.name],
        "files": {
            without_home(path): digest for path, digest in prepared.files[model.name].items()
        },
    }
    if isinstance(model, Pretrained) and model.saved.alarm and not personalisation_days(model):
        record["alarm"] = model.saved.alarm.model_dump()
    if model.chances_only:
        record["chances_only"] = True
    if aligned := prepared.offered.get(model.name):
        record["look_ahead"] = aligned.looks_ahead
        record["unmatched_rows"] = aligned.unmatched
        record["chances_only"] = aligned.chances_only
    return record


def _faults(model: Model, variant: str, failures: Failures) -> dict[str, Any]:
    return {
        "crossed_quantiles": failures.flawed["crossed", model.name, variant],
        "lacking_intervals": failures.flawed["lacking_intervals", model.name, variant],
        "batch_faults": sorted(failures.batch_faults[model.name, variant]),
    }


def _without_homes(settings: Any, key: str = "") -> Any:
    if isinstance(settings, dict):
        return {name: _without_homes(value, name) for name, value in settings.items()}
    if isinstance(settings, list):
        return [_without_homes(value, key) for value in settings]
    is_path = isinstance(settings, str) and key in (*DATA_PATHS, "file", "family", "extra_metrics")
    return without_home(settings) if is_path else settings
