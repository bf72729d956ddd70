"""Loads a Chronos model without running any code of its own, and forecasts with it in batches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import torch
from chronos import Chronos2Model, Chronos2Pipeline, ChronosBoltPipeline
from chronos.chronos2.config import Chronos2CoreConfig
from chronos.chronos_bolt import ChronosBoltModelForForecasting
from safetensors.torch import load_model
from scipy.special import logit
from transformers import T5Config

from glucli.data.series import Series
from glucli.models.base import QUANTILES, BatchForecaster, Forecast
from glucli.models.chronos.weights import BOLT, Weights
from glucli.models.seeded_torch import choose_device, seeded
from glucli.numerics.jit import Floats

Pipeline: TypeAlias = Chronos2Pipeline | ChronosBoltPipeline
_READINGS_PER_BATCH = 16_384


def load_pipeline(weights: Weights, device: str = "cpu") -> Pipeline:
    """Build the network from the library's own classes, and fill it from the safetensors file.

    `from_pretrained` is avoided. It obeys a configuration that names code or other files to load,
    and it leaves any weights that the file lacks at random values.
    """
    file = weights.file()
    # An "implementation" may be a repository of code on Hugging Face.
    settings = {key: value for key, value in weights.config.items() if "implementation" not in key}
    is_bolt = settings["architectures"] == [BOLT]
    try:
        with seeded(0):
            network = (
                ChronosBoltModelForForecasting(T5Config(**settings))
                if is_bolt
                else Chronos2Model(Chronos2CoreConfig(**settings))
            )
        load_model(network, file, strict=True)
    except Exception as error:  # The libraries raise many kinds of error for a damaged file.
        raise ValueError(
            f"could not load {file}, which is damaged or does not match its configuration "
            f"({type(error).__name__}). Download or save the model again."
        ) from None
    network.eval().to(choose_device(device))
    return ChronosBoltPipeline(network) if is_bolt else Chronos2Pipeline(network)


@dataclass(frozen=True)
class ChronosForecaster(BatchForecaster):
    pipeline: Pipeline
    context: int

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        batch_size, forecasts = _READINGS_PER_BATCH // self.context, []
        levels = np.sort(self.pipeline.quantiles)
        for start in range(0, len(histories), batch_size):
            predicted = self._predict(histories[start : start + batch_size], steps)
            # The model's quantiles can cross, so they are sorted first.
            quantiles = at_levels(np.sort(predicted), levels, [0.5, *QUANTILES])
            forecasts += [Forecast(rows[:, 0], rows[:, 1:]) for rows in quantiles]
        return forecasts

    def _predict(self, histories: Sequence[Series], steps: int) -> Floats:
        """Return the model's own quantiles, with the shape (histories, steps, levels)."""
        # The model ignores NaN, which stands both for long gaps and for the time before a history.
        windows = np.full((len(histories), self.context), np.nan, np.float32)
        for window, history in zip(windows, histories, strict=True):
            window[-len(history) :] = history.glucose[-self.context :]
        inputs = torch.from_numpy(windows)
        with seeded(0):
            if isinstance(self.pipeline, ChronosBoltPipeline):
                predicted = self.pipeline.predict(inputs, steps)
            else:
                # With cross-learning, an origin would see its future in later origins' histories.
                by_history = self.pipeline.predict(inputs[:, None], steps, cross_learning=False)
                predicted = torch.cat(by_history)
        return predicted.numpy().astype(float).swapaxes(1, 2)


def at_levels(quantiles: Floats, levels: Floats, wanted: Sequence[float]) -> Floats:
    """Convert quantiles at `levels`, along the last axis, to quantiles at the `wanted` levels.

    They are interpolated linearly in the log odds of the level. Beyond the outermost levels the
    line continues, which assumes exponential tails. The library would repeat the outermost
    quantile there, so that Chronos-Bolt's 95% interval would be its 80% interval.
    """
    known, targets = logit(levels), logit(wanted)
    lower = (np.searchsorted(known, targets) - 1).clip(0, len(known) - 2)
    fraction = (targets - known[lower]) / (known[lower + 1] - known[lower])
    return quantiles[..., lower] + fraction * (quantiles[..., lower + 1] - quantiles[..., lower])
