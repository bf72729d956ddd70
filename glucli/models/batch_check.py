"""Checks that a third party's `forecast_many` forecasts each history independently.

Later histories in a batch contain the future of earlier ones, so a forecaster that learns from its
whole batch uses future data without meaning to.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum

import numpy as np

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.series import Series
from glucli.models.base import Forecast, Forecaster

_N_PROBES = 5
# Single-precision sums differ between batch sizes by about 1e-4 mg/dL.
_TOLERANCE_MGDL = 0.01
_TOLERANCE_PROBABILITY = 1e-4


class BatchFault(StrEnum):
    DEPENDS_ON_BATCH = "depends_on_batch"
    """Forecasts in a batch differed from those made alone, so all were made alone."""
    NOT_REPEATABLE = "not_repeatable"
    """The same history did not give the same forecast twice, so nothing could be compared."""


_faults: ContextVar[set[BatchFault]] = ContextVar("batch faults")


@contextmanager
def collecting_batch_faults() -> Iterator[set[BatchFault]]:
    """Gather the faults that `forecast_batch` finds, however deeply a forecaster is wrapped."""
    faults: set[BatchFault] = set()
    token = _faults.set(faults)
    try:
        yield faults
    finally:
        _faults.reset(token)


def forecast_batch(
    forecaster: Forecaster, histories: Sequence[Series], steps: int
) -> list[Forecast]:
    """Call `forecast_many`, and compare a third party's results with some forecasts made alone."""
    if len(histories) < 2 or not _has_third_party_batches(forecaster):
        return forecaster.forecast_many(histories, steps)
    # Made before the batch too, to show whether the forecaster remembers what it has seen.
    first_before = _probe(forecaster, histories[0], steps)
    batch = list(forecaster.forecast_many(histories, steps))
    if len(batch) != len(histories) or not all(
        isinstance(forecast, Forecast) for forecast in batch
    ):
        return batch  # the caller explains what is wrong with it
    indices = np.unique(np.linspace(0, len(histories) - 1, _N_PROBES).astype(int))
    probes = [_probe(forecaster, histories[index], steps) for index in indices]
    if not _agree(first_before, probes[0]) or any(probe is None for probe in probes):
        _faults.get(set()).add(BatchFault.NOT_REPEATABLE)
        return batch
    if all(_agree(batch[index], probe) for index, probe in zip(indices, probes, strict=True)):
        return batch
    _faults.get(set()).add(BatchFault.DEPENDS_ON_BATCH)
    return [forecaster.forecast_many([history], steps)[0] for history in histories]


def _has_third_party_batches(forecaster: Forecaster) -> bool:
    module = getattr(forecaster.forecast_many, "__module__", None) or ""
    return not module.startswith("glucli.") or getattr(forecaster, "wraps_third_party", False)


def _probe(forecaster: Forecaster, history: Series, steps: int) -> Forecast | None:
    """Return the forecast from one history alone, or None if the forecaster cannot make it."""
    try:
        [forecast] = forecaster.forecast_many([history], steps)
    except Exception:  # code that was written for batches may fail on a batch of one
        return None
    return forecast if isinstance(forecast, Forecast) else None


def _agree(first: Forecast | None, second: Forecast | None) -> bool:
    if first is None or second is None:
        return False
    return (
        _close(first.mean, second.mean, _TOLERANCE_MGDL)
        and _close(first.quantiles, second.quantiles, _TOLERANCE_MGDL)
        and _close(_probabilities(first), _probabilities(second), _TOLERANCE_PROBABILITY)
    )


def _probabilities(forecast: Forecast) -> np.ndarray:
    by_kind = [getattr(forecast, name) or {} for name in CHANCE_COLUMNS]
    within = [value for by_minutes in by_kind for value in by_minutes.values()]
    return np.array([*within, forecast.chance_low_tonight], float)


def _close(first: np.ndarray | None, second: np.ndarray | None, tolerance: float) -> bool:
    if first is None or second is None:
        return first is second
    return first.shape == second.shape and np.allclose(first, second, 0, tolerance, equal_nan=True)
