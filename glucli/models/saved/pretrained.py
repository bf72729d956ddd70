"""A pretrained model: the one that ships with glucli, or one that `glucli fit` saved."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import ClassVar

from pydantic import PrivateAttr, ValidationInfo, model_validator

from glucli.data.series import Series
from glucli.errors import InputError
from glucli.models.base import (
    BatchForecaster,
    Forecast,
    Forecaster,
    Model,
    State,
    Training,
    withheld_inputs,
)
from glucli.models.batch_check import forecast_batch
from glucli.models.events.night import NightModel
from glucli.models.registry import stored_model, with_members
from glucli.models.saved.model_file import ModelFile, read_bytes, restored, stored
from glucli.settings import Name, problem_at

SHIPPED = Path(__file__).parents[1] / "pretrained.glucli"


@cache
def shipped() -> ModelFile:
    return ModelFile.read(SHIPPED)


@lru_cache(maxsize=4)
def _parse_cached(content: bytes, name: str) -> ModelFile:
    return ModelFile.of_bytes(content, name)


class Pretrained(Model):
    """The model that ships with glucli, or one that `glucli fit` saved. It needs no training.

    The equation is that of the family in the file, which is `QuantileNet` for the shipped model.
    """

    file: Name | None = None
    """The path of a model file, relative to the config. The default is the shipped model."""

    # The content is sent to worker processes, which may not have access to the file.
    _content: bytes = PrivateAttr(b"")
    needs_training = False
    uses_seed = False
    can_adapt: ClassVar[bool] = True
    exogenous_inputs = frozenset()  # The model in the file declares its own.

    @model_validator(mode="after")
    def _read_file(self, info: ValidationInfo) -> Pretrained:
        if self.file:
            folder = (info.context or {}).get("folder", Path())
            try:
                self._content = read_bytes(folder / Path(self.file).expanduser())
                _parse_cached(self._content, self.file)
            except InputError as error:
                raise problem_at("file", str(error)) from None
        return self

    @property
    def saved(self) -> ModelFile:
        return _parse_cached(self._content, self.file) if self.file else shipped()

    @property
    def has_intervals(self) -> bool:
        return True  # `glucli fit` calibrates intervals for every model.

    @property
    def outside_digest(self) -> str:
        return hashlib.sha256(self._content).hexdigest()

    def check_data(self, step_min: int, steps: int) -> None:
        if step_min not in self.saved.steps_min:
            supported = " or ".join(map(str, self.saved.steps_min))
            raise ValueError(
                f"was trained on readings every {supported} minutes, not {step_min}. "
                "Set preprocessing.step_min, or remove the model from the config."
            )
        if steps * step_min > self.saved.horizon_min:
            raise ValueError(
                f"forecasts {self.saved.horizon_min} minutes ahead at most. Shorten the horizons, "
                "or remove the model from the config."
            )

    def fit(self, training: Training) -> Forecaster:
        fit = self.saved.population_fit(training.step_min)
        return _PretrainedForecaster(self.saved.model, fit, self.saved.night)

    def restore(self, state: State) -> Forecaster:
        model = stored_model(state["model"])
        return _PretrainedForecaster(model, restored(model, state))


@dataclass(frozen=True)
class _PretrainedForecaster(BatchForecaster):
    model: Model
    inner: Forecaster
    night: NightModel | None = None
    """A model file stores this beside its fits, so it is not part of the state."""

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        withheld = withheld_inputs(self.model)
        visible = [history.without(withheld) for history in histories]
        forecasts = forecast_batch(self.inner, visible, steps)
        return self.night.add_to(forecasts, histories) if self.night else forecasts

    def adapt(self, training: Training) -> Forecaster:
        visible = [series.without(withheld_inputs(self.model)) for series in training.series]
        return replace(self, inner=self.inner.adapt(replace(training, series=visible)))

    def state(self) -> State:
        """Include the weights, so that forecasts stay the same if the shipped model changes."""
        return {"model": self.model.model_dump(mode="json"), **stored(self.inner)}


def saved_parts(model: Model) -> list[ModelFile]:
    """Return the model file of a pretrained model, or of each pretrained member of an ensemble."""
    return [part.saved for part in with_members(model) if isinstance(part, Pretrained)]
