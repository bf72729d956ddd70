"""Chronos foundation models, used zero-shot. Their libraries are imported only to forecast."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from glucli.errors import SettingError
from glucli.models.base import QUANTILES, Conditions, Forecaster, Model, NotStorableError, Training
from glucli.models.chronos.weights import Weights, find_weights, local_folder
from glucli.settings import Name


class Chronos(Model):
    """A Chronos-2 or Chronos-Bolt model, used zero-shot. It needs the `foundation` extra.

        G(t+h) = median of F_h(G(t), ..., G(t - context + 1))

    F_h is the predictive distribution of a Transformer that was pretrained on time series from
    many fields (Ansari et al. 2024; Ansari et al. 2025). It is given glucose alone.
    """

    model: Name = "amazon/chronos-2"
    """A name on Hugging Face, or a folder (relative to the config) that holds `config.json` and
    `model.safetensors`."""
    revision: Name | None = None
    """The commit, tag or branch on Hugging Face. The default is the latest commit."""
    context: Annotated[int, Field(ge=8, le=8192)] = 512
    """The number of latest readings that the model is given. The cost grows in proportion."""
    device: Literal["auto", "cpu"] = "auto"
    """`auto` uses a GPU if one is available. Results are exactly reproducible only on the CPU."""

    _config_folder: Path = PrivateAttr(Path())
    # Found once and sent to the workers, so that a whole run uses the same revision.
    _weights: Weights | None = PrivateAttr(None)
    needs_training = False
    uses_seed = False
    exogenous_inputs = frozenset()

    @model_validator(mode="after")
    def _note_config_folder(self, info: ValidationInfo) -> Chronos:
        self._config_folder = (info.context or {}).get("folder", self._config_folder)
        return self

    @property
    def weights(self) -> Weights:
        """The weights that the settings name. The first use downloads them if need be."""
        if self._weights is None:
            try:
                self._weights = find_weights(self.model, self.revision, self._config_folder)
            except ValueError as error:
                raise SettingError(f"models.{self.name}.model", str(error)) from None
        return self._weights

    @property
    def has_intervals(self) -> bool:
        """False for Chronos-Bolt, so that `conformal` replaces its extrapolated quantiles."""
        return self.weights.levels[0] <= QUANTILES[0] and self.weights.levels[-1] >= QUANTILES[-1]

    @property
    def needs_torch(self) -> bool:
        return True

    @property
    def missing_extra(self) -> tuple[str, str] | None:
        is_installed = find_spec("chronos") and find_spec("torch")
        return None if is_installed else ("chronos-forecasting", "foundation")

    @property
    def pretraining_data(self) -> Sequence[str]:
        is_original = self.weights.commit and self.model.startswith("amazon/")
        return ["time series from many fields"] if is_original else []

    @property
    def outside_digest(self) -> str:
        return self.weights.sha256

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        is_folder = local_folder(self.model, self._config_folder)
        return {"revision": "the weights come from a folder"} if is_folder else {}

    def derived_settings(self, conditions: Conditions) -> dict[str, Any]:
        weights = self.weights
        settings = {
            "weights": weights.source if weights.commit else Path(weights.source).name,
            "revision": weights.commit,
            "sha256": weights.sha256,
            "context": min(self.context, weights.max_context),
        }
        if not self.has_intervals and not conditions.is_calibrated:
            settings["quantiles"] = (
                f"extrapolated beyond {weights.levels[0]} and {weights.levels[-1]}"
            )
        return settings

    def check_data(self, step_min: int, steps: int) -> None:
        """Load the weights now, so that damaged ones stop the run before any work is done."""
        try:
            weights = self.weights
        except SettingError as error:
            raise ValueError(f"has no weights to load: {error.problem}") from None
        from glucli.models.chronos.forecaster import load_pipeline

        load_pipeline(weights)

    def check_storable(self) -> None:
        raise NotStorableError("it is never fitted, and its weights stay in their own folder")

    def fit(self, training: Training) -> Forecaster:
        from glucli.models.chronos.forecaster import ChronosForecaster, load_pipeline

        context = min(self.context, self.weights.max_context)
        return ChronosForecaster(load_pipeline(self.weights, self.device), context)
