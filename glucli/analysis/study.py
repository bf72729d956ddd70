"""A saved run at one value of its sweep, with its settings and facts typed."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import pandas as pd

from glucli.analysis.forecasts import Forecasts, NotApplicableError, failed_shares
from glucli.config.saved_config import SavedConfig
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.data.series import Series
from glucli.models.batch_check import BatchFault
from glucli.models.description import TrainingMode
from glucli.models.registry import FAMILIES
from glucli.preprocessing.periods import Periods
from glucli.runs.folder import MANIFEST
from glucli.runs.saved import Run
from glucli.schemes.design import Design


@dataclass(frozen=True)
class SavedModel:
    """What a run recorded of one model."""

    label: str
    family: str
    looks_ahead: bool
    look_ahead: str
    """The way in which a phase-space model uses future data, or "none"."""
    settings: dict[str, Any]
    """The settings as configured, with their defaults."""
    people_seen: int = 0
    """How many of the run's people it was trained on before the run."""
    crossed_quantiles: int = 0
    lacking_intervals: int = 0
    """The number of origins at which it should have had quantiles, and had none."""
    chances_only: bool = False
    """Whether it predicts only the probabilities of events, and no glucose values."""
    training: TrainingMode = TrainingMode.UNKNOWN
    settings_in_effect: dict[str, Any] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)
    """The exogenous inputs that the data had and that it could use."""
    calibrated: bool = False
    """Whether it was given conformal prediction intervals."""
    pretraining_data: list[dict[str, Any]] = field(default_factory=list)
    batch_faults: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, record: dict[str, Any], settings: dict[str, Any]) -> SavedModel:
        """Combine a model's entry under `models` in run.json with its entry in the config."""
        values = {part.name: record[part.name] for part in fields(cls) if part.name in record}
        values |= {
            "looks_ahead": record["look_ahead"],
            "look_ahead": settings.get("look_ahead", "none"),
            "settings": settings,
            "settings_in_effect": record["settings"],
        }
        return cls(**values)

    @property
    def external(self) -> bool:
        return self.family == "external"

    @property
    def unchecked(self) -> bool:
        """Whether glucli could not make sure that its forecasts used no future data."""
        return self.external or BatchFault.NOT_REPEATABLE in self.batch_faults

    @property
    def built_in(self) -> bool:
        """Whether its code is glucli's own, which the test for data leakage covers."""
        return self.family in FAMILIES and not self.external


@dataclass(frozen=True)
class DataFacts:
    name: str
    simulated: bool
    credit: str
    periods_left_out: dict[str, int]


@dataclass(frozen=True)
class Study:
    run: Run
    variant: str
    """The value of the sweep, or '' without one."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "run", self.run.at(self.variant))

    @classmethod
    def of(cls, run: Run) -> list[Study]:
        """Return a study for each value of the run's sweep."""
        return [cls(run, variant) for variant in run.variants]

    @cached_property
    def config(self) -> SavedConfig:
        """The complete config of this value, which has no sweep."""
        return SavedConfig.of(self.run.record["config"], self.run.folder / MANIFEST)

    @cached_property
    def design(self) -> Design:
        source = YamlSource(str(self.run.folder / MANIFEST), self.run.record["design"])
        return validate(Design, source)

    @cached_property
    def models(self) -> dict[str, SavedModel]:
        pairs = zip(self.run.record["models"], self.run.record["config"]["models"], strict=True)
        return {record["label"]: SavedModel.of(record, settings) for record, settings in pairs}

    @cached_property
    def data(self) -> DataFacts:
        return DataFacts(*(self.run.record["data"][part.name] for part in fields(DataFacts)))

    @property
    def lost_origins(self) -> dict[str, int]:
        return dict(self.run.manifest["origins"][self.variant]["lost"])

    @cached_property
    def forecasts(self) -> Forecasts:
        return Forecasts.of_run(self.run, self.variant, self.design.shuffles)

    @cached_property
    def failed_shares(self) -> dict[str, float]:
        return failed_shares(self.run, self.variant)

    @property
    def stride_min(self) -> int:
        return self.design.stride_min

    @property
    def on_periods(self) -> bool:
        return self.design.periods is not None

    @property
    def period_settings(self) -> Periods:
        if self.design.periods is None:
            raise NotApplicableError("it needs scheme: leave_one_out")
        return self.design.periods

    @property
    def periods(self) -> list[Series]:
        """As the models saw them, with any lead-in."""
        readings = self.period_settings.readings(self.run.step_min)
        return [period[-readings:] for period in self.run.series.values()]

    @property
    def meal_at(self) -> int:
        """The place of the mealtime reading in a period."""
        return self.period_settings.lead_in_min // self.run.step_min

    @property
    def origin_at(self) -> int:
        """The place of the origin in a period."""
        return self.meal_at + self.design.known_readings - 1

    def fits(self, model: str) -> pd.DataFrame:
        fits = self.run.fits
        return fits[(fits["model"] == model) & (fits["sweep"] == self.variant)]

    def detailed_fits(self, models: list[str], key: str) -> list[dict[str, Any]]:
        """The fits whose details have `key`, each as one flat mapping."""
        found = [
            fit | fit["summary"] | fit["details"]
            for model in models
            for fit in self.fits(model).to_dict("records")
            if fit["details"].get(key)
        ]
        if not found:
            raise NotApplicableError(f"no fit has {key.replace('_', ' ')}")
        return found
