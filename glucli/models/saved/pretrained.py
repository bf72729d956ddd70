"""A model that is trained already: the one that glucli ships, or one from `glucli fit`."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from pydantic import PrivateAttr, ValidationInfo, model_validator

from glucli.data.series import Series
from glucli.errors import InputError
from glucli.models.base import BatchForecaster, Forecast, Forecaster, Model, State, Training
from glucli.models.batch_check import forecast_batch
from glucli.models.registry import stored_model, with_members
from glucli.models.saved.model_file import ModelFile, read_bytes, restored, stored
from glucli.settings import Name, problem_at

SHIPPED = Path(__file__).parents[1] / "pretrained.glucli"


@cache
def shipped() -> ModelFile:
    return ModelFile.read(SHIPPED)


@lru_cache(maxsize=4)
def _opened(content: bytes, name: str) -> ModelFile:
    return ModelFile.of_bytes(content, name)


class Pretrained(Model):
    """The model that comes with glucli, or one that `glucli fit` saved. It needs no training."""

    file: Name | None = None
    """A model file, relative to the config. By default, the one that glucli ships."""

    _content: bytes = PrivateAttr(b"")  # travels to workers, which may not have the file
    needs_training = False
    uses_seed = False
    exogenous_inputs = frozenset()  # the model in its file says which it uses

    @model_validator(mode="after")
    def _read_file(self, info: ValidationInfo) -> Pretrained:
        if self.file:
            folder = (info.context or {}).get("folder", Path())
            try:
                self._content = read_bytes(folder / Path(self.file).expanduser())
                _opened(self._content, self.file)
            except InputError as error:
                raise problem_at("file", str(error)) from None
        return self

    @property
    def saved(self) -> ModelFile:
        return _opened(self._content, self.file) if self.file else shipped()

    @property
    def has_intervals(self) -> bool:
        return True  # `glucli fit` calibrates every model

    @property
    def outside_digest(self) -> str:
        return hashlib.sha256(self._content).hexdigest()

    def check_data(self, step_min: int, steps: int) -> None:
        known = self.saved.steps_min
        if step_min not in known:
            raise ValueError(
                f"knows readings every {' or '.join(map(str, known))} minutes, not {step_min}. "
                "Set preprocessing.step_min, or take it out."
            )
        if steps * step_min > self.saved.horizon_min:
            raise ValueError(f"forecasts {self.saved.horizon_min} minutes ahead at most.")

    def fit(self, training: Training) -> Forecaster:
        return _Loaded(self.saved.model, self.saved.for_everyone(training.step_min))

    def restore(self, state: State) -> Forecaster:
        model = stored_model(state["model"])
        return _Loaded(model, restored(model, state))


@dataclass(frozen=True)
class _Loaded(BatchForecaster):
    model: Model
    inner: Forecaster

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        return forecast_batch(self.inner, histories, steps)

    def state(self) -> State:
        """With its own weights, so that it stays the same when glucli ships others."""
        return {"model": self.model.model_dump(mode="json"), **stored(self.inner)}


def saved_parts(model: Model) -> list[ModelFile]:
    """What a model, or any member of it, has learned before the run."""
    return [part.saved for part in with_members(model) if isinstance(part, Pretrained)]
