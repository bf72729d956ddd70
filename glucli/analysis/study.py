"""Typed access to a saved run at one value of its sweep."""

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

NEEDS_PERIODS = "it needs postprandial periods (evaluation.scheme: leave_one_out)"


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
    """The number of the run's people who were in the model's pretraining data."""
    crossed_quantiles: int = 0
    lacking_intervals: int = 0
    """The number of origins at which quantiles were expected but missing."""
    chances_only: bool = False
    """Whether the model predicts only the probabilities of events, and no glucose values."""
    training: TrainingMode = TrainingMode.UNKNOWN
    settings_in_effect: dict[str, Any] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)
    """The exogenous inputs in the data that the model could use."""
    calibrated: bool = False
    """Whether the model was given conformal prediction intervals."""
    pretraining_data: list[dict[str, Any]] = field(default_factory=list)
    batch_faults: list[str] = field(default_factory=list)
    repeats: int = 1
    """The number of seeds with which the model was fitted."""
    withheld: list[str] = field(default_factory=list)
    """The exogenous inputs that the model's settings hid from it."""
    personalisation: dict[str, float] = field(default_factory=dict)
    """The days that were `requested`, and the `fewest`, `median` and `most` that people had."""
    alarm: dict[str, Any] | None = None
    """The alarm threshold that was saved in the model's file, if any."""

    @classmethod
    def of(cls, record: dict[str, Any], settings: dict[str, Any]) -> SavedModel:
        """Combine a model's entry under `models` in run.json with its entry in the config."""
        values = {spec.name: record[spec.name] for spec in fields(cls) if spec.name in record}
        values |= {
            "looks_ahead": record["look_ahead"],
            "look_ahead": settings.get("look_ahead", "none"),
            "settings": settings,
            "withheld": record.get("withheld", settings.get("without_inputs", [])),
            "settings_in_effect": record["settings"],
        }
        return cls(**values)

    @property
    def external(self) -> bool:
        return self.family == "external"

    @property
    def unchecked(self) -> bool:
        """Whether glucli could not make sure that the forecasts used no future data."""
        return self.external or BatchFault.NOT_REPEATABLE in self.batch_faults

    @property
    def built_in(self) -> bool:
        """Whether the model is part of glucli, and so covered by its test for data leakage."""
        return self.family in FAMILIES and not self.external


@dataclass(frozen=True)
class DataFacts:
    name: str
    simulated: bool
    credit: str
    periods_left_out: dict[str, int]


@dataclass(frozen=True)
class Study:
    """One value of the sweep of a saved run, with its config, models, fits and forecasts."""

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
        """The complete config at this value of the sweep, with the sweep itself removed."""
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
        return DataFacts(*(self.run.record["data"][spec.name] for spec in fields(DataFacts)))

    @property
    def lost_origins(self) -> dict[str, int]:
        """The number of forecast origins that could not be scored, by reason."""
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
            raise NotApplicableError(NEEDS_PERIODS)
        return self.design.periods

    @property
    def periods(self) -> list[Series]:
        """The postprandial periods as the models received them, including any lead-in."""
        reading_count = self.period_settings.readings(self.run.step_min)
        return [period[-reading_count:] for period in self.run.series.values()]

    @property
    def meal_at(self) -> int:
        """The index of the mealtime reading within a postprandial period."""
        return self.period_settings.lead_in_min // self.run.step_min

    @property
    def origin_at(self) -> int:
        """The index of the forecast origin within a postprandial period."""
        return self.meal_at + self.design.known_readings - 1

    def fits(self, model: str) -> pd.DataFrame:
        fits = self.run.fits
        return fits[(fits["model"] == model) & (fits["sweep"] == self.variant)]

    def detailed_fits(self, models: list[str], key: str) -> list[dict[str, Any]]:
        """Return the fits that saved `key`, each with its summary and details merged in."""
        fits = [
            fit | fit["summary"] | fit["details"]
            for model in models
            for fit in self.fits(model).to_dict("records")
            if fit["details"].get(key)
        ]
        if not fits:
            raise NotApplicableError(f"none of the fitted models saved its {key.replace('_', ' ')}")
        return fits
