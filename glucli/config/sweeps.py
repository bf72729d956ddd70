"""Expands a sweep into one complete config for each of its values."""

from collections.abc import Mapping
from typing import Any

from glucli.config.yaml_source import YamlSource
from glucli.schemes import Sweep

_SWEEP = ("evaluation", "sweep")


def variant_sources(source: YamlSource, sweep: Sweep) -> dict[str, YamlSource]:
    """Return the config at each value, without its sweep, by the value as text."""
    path = tuple(sweep.key.split("."))
    if path[0] in ("name", "report") or path[:2] == _SWEEP:
        raise source.error(
            (*_SWEEP, "key"),
            f"{sweep.key} does not change any forecast, so it cannot be swept. Choose the seed, "
            "the horizons, or a key of dataset, preprocessing, models or evaluation.",
        )
    place = f"the sweep on line {source.lines[_SWEEP]}" if _SWEEP in source.lines else "the sweep"
    without_sweep = source.with_value(".".join(_SWEEP), None, place)
    return {str(value): without_sweep.with_value(sweep.key, value, place) for value in sweep.values}


def main_variant(models_by_variant: Mapping[str, Any], configured_models: Any) -> str:
    """Return the value of a sweep that the main results are about. No score decides this.

    For a model's setting, it is the config's own value if that was run. Otherwise it is the last.
    """
    unchanged = [name for name, models in models_by_variant.items() if models == configured_models]
    return (unchanged or list(models_by_variant))[-1]
