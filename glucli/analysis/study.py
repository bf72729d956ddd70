"""A saved run at one value of its sweep, with its settings and facts typed."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from glucli.analysis.forecasts import Forecasts, NotApplicableError, failed_shares
from glucli.config.experiment import Horizon, Preprocessing
from glucli.config.report import Report
from glucli.config.schemes import Continuous, Evaluation, LeaveOneOut, Sweep
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.data.series import Series
from glucli.models.registry import FAMILIES
from glucli.preprocessing.periods import Periods
from glucli.runs.folder import MANIFEST
from glucli.runs.saved import Run
from glucli.settings import Settings, one_or_many


class SavedConfig(Settings):
    """A run's config without its data and models, which may not be on this machine."""

    seed: int
    preprocessing: Preprocessing
    evaluation: Annotated[Evaluation, Field(discriminator="scheme")]
    horizons: Annotated[list[Horizon], one_or_many(Horizon)]
    report: Report


@dataclass(frozen=True)
class SavedModel:
    label: str
    family: str
    looks_ahead: bool
    look_ahead: str
    """For a model in phase space, how it does so."""
    settings: dict[str, Any]
    people_seen: int
    """How many of the run's people it was trained on before the run."""
    crossed_quantiles: int
    lacking_intervals: int
    """Origins at which it should have had quantiles, and had none."""
    chances_only: bool = False
    """It warns of events, and makes no forecast of glucose."""

    @property
    def unchecked(self) -> bool:
        return self.family == "external"

    @property
    def built_in(self) -> bool:
        """Its code is glucli's, and so under the test for look-ahead."""
        return self.family in FAMILIES and not self.unchecked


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

    @classmethod
    def of(cls, run: Run) -> list[Study]:
        """One for each value of the sweep."""
        return [cls(run, variant) for variant in run.manifest["origins"]]

    @cached_property
    def config(self) -> SavedConfig:
        values = {key: self.run.config[key] for key in SavedConfig.model_fields}
        source = YamlSource(str(self.run.folder / MANIFEST), values)
        config = validate(SavedConfig, source)
        sweep = config.evaluation.sweep
        if sweep is None or sweep.key.startswith("models."):
            return config
        return validate(SavedConfig, self._swept(source, sweep))

    def _swept(self, source: YamlSource, sweep: Sweep) -> YamlSource:
        value = next(value for value in sweep.values if str(value) == self.variant)
        return source.with_value(sweep.key, value, "the sweep")

    @cached_property
    def model_settings(self) -> list[dict[str, Any]]:
        """As they were run, which a sweep may have changed from the config's."""
        source = YamlSource(str(self.run.folder / MANIFEST), {"models": self.run.config["models"]})
        sweep = self.config.evaluation.sweep
        if sweep and sweep.key.startswith("models."):
            source = self._swept(source, sweep)
        return list(source.values["models"])

    @cached_property
    def models(self) -> dict[str, SavedModel]:
        pairs = zip(self.run.manifest["models"], self.model_settings, strict=True)
        return {
            saved["label"]: SavedModel(
                saved["label"],
                saved["family"],
                saved["look_ahead"],
                own.get("look_ahead", "none"),
                own,
                saved.get("people_seen", 0),
                saved.get("crossed_quantiles", 0),
                saved.get("lacking_intervals", 0),
                saved.get("chances_only", False),
            )
            for saved, own in pairs
        }

    @cached_property
    def data(self) -> DataFacts:
        return DataFacts(*(self.run.manifest["data"][field.name] for field in fields(DataFacts)))

    @property
    def lost_origins(self) -> dict[str, int]:
        return dict(self.run.manifest["origins"][self.variant]["lost"])

    @cached_property
    def forecasts(self) -> Forecasts:
        scheme = self.config.evaluation
        shuffles = scheme.shuffles if isinstance(scheme, LeaveOneOut) else 1
        return Forecasts.of_run(self.run, self.variant, shuffles)

    @cached_property
    def failed_shares(self) -> dict[str, float]:
        return failed_shares(self.run, self.variant)

    @property
    def stride_min(self) -> int:
        scheme, step = self.config.evaluation, self.run.step_min
        wanted = scheme.stride_min if isinstance(scheme, Continuous) else None
        return max((wanted or step) // step, 1) * step

    @property
    def on_periods(self) -> bool:
        return isinstance(self.config.evaluation, LeaveOneOut)

    @property
    def period_settings(self) -> Periods:
        if not self.on_periods:
            raise NotApplicableError("it needs scheme: leave_one_out")
        return self.config.preprocessing.periods or Periods()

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
        scheme = self.config.evaluation
        return self.meal_at + (scheme.known_readings - 1 if isinstance(scheme, LeaveOneOut) else 0)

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
