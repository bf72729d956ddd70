"""The sections of a saved run's config that can be read on any machine."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from glucli.config.experiment import Horizon, Preprocessing
from glucli.config.report import Report
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.schemes import Evaluation
from glucli.settings import Settings, one_or_many


class SavedConfig(Settings):
    """A run's config without its data and models, which may not be on this machine."""

    seed: int
    preprocessing: Preprocessing
    evaluation: Annotated[Evaluation, Field(discriminator="scheme")]
    horizons: Annotated[list[Horizon], one_or_many(Horizon)]
    report: Report

    @classmethod
    def of(cls, config: Mapping[str, Any], path: Path) -> SavedConfig:
        """Validate the config from the run.json at `path`."""
        return validate(cls, YamlSource(str(path), {key: config[key] for key in cls.model_fields}))
