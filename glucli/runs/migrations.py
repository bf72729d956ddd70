"""Works out, for a run in format 1, the record that later formats save in run.json."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from glucli.config.saved_config import SavedConfig
from glucli.config.sweeps import main_variant, variant_sources
from glucli.config.yaml_source import YamlSource
from glucli.errors import InputError
from glucli.models.description import TrainingMode, settings_in_effect, training_mode, usable_inputs
from glucli.models.registry import FAMILIES, model_class
from glucli.schemes.base import Context

_FILES = {"series": "series.parquet", "analyses": "analyses.json"}


def from_format_1(manifest: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return a manifest of format 1 with the keys that format 2 adds."""
    config = manifest["config"]
    sweep = SavedConfig.of(config, path).evaluation.sweep
    if sweep is None:
        return manifest | _record(manifest, config, path) | {"main_variant": "", "variants": {}}
    sources = variant_sources(YamlSource(str(path), config), sweep)
    records = {name: _record(manifest, sources[name].values, path) for name in manifest["origins"]}
    models = {name: record["config"]["models"] for name, record in records.items()}
    main = main_variant(models, config["models"])
    return manifest | records[main] | {"config": config, "main_variant": main, "variants": records}


def _record(manifest: dict[str, Any], config: dict[str, Any], path: Path) -> dict[str, Any]:
    saved, data = SavedConfig.of(config, path), manifest["data"]
    scheme, section = saved.evaluation, saved.preprocessing
    periods = section.periods_under(scheme)
    context = Context(data["step_min"], saved.horizons, saved.seed, section.max_gap_min, periods)
    models = [
        facts | _model_record(settings, saved, data, config["dataset"].get("inputs", []))
        for facts, settings in zip(manifest["models"], config["models"], strict=True)
    ]
    design = scheme.design(context, data["people"], data["series"]).model_dump(mode="json")
    return {"config": config, "models": models, "data": data, "design": design, "files": _FILES}


def _model_record(
    settings: dict[str, Any], config: SavedConfig, data: dict[str, Any], columns: list[str]
) -> dict[str, Any]:
    if settings["family"] == "pretrained":
        # The model that was shipped then, or the user's file, may have changed since.
        return {"training": TrainingMode.PRETRAINED, "settings": settings}
    if _is_self_contained(settings):
        with suppress(ValueError, InputError):
            model, scheme = (
                model_class(settings["family"]).model_validate(settings),
                config.evaluation,
            )
            conditions = config.preprocessing.conditions(model, scheme, data["step_min"])
            inputs = usable_inputs(model, columns)
            return {
                "training": training_mode(model, scheme.trains_across_people),
                "settings": settings_in_effect(model, conditions),
                "inputs": [name for name in inputs if name in columns or data.get(f"has_{name}")],
                "calibrated": scheme.calibrates(model),
            }
    return {"training": TrainingMode.UNKNOWN, "settings": settings}


def _is_self_contained(settings: Any) -> bool:
    """Return whether a model can be described without importing a third party's code or files."""
    if isinstance(settings, str):
        return settings in FAMILIES
    names_others = bool({"file", "members"} & set(settings.get("tune") or ()))
    if settings["family"] not in FAMILIES or settings.get("file") or names_others:
        return False
    return all(map(_is_self_contained, settings.get("members", [])))
