"""Validates what a model returns and records its failures, since any model may be a plug-in."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import product
from pickle import PicklingError
from typing import Any

import numpy as np

from glucli.data.events import CHANCE_COLUMNS
from glucli.errors import GlucliError, InputError
from glucli.models.base import (
    QUANTILES,
    Details,
    Forecast,
    Forecaster,
    Model,
    NotAdaptableError,
    Training,
)
from glucli.models.registry import is_built_in
from glucli.models.tuning import fit_tuned
from glucli.numerics.jit import Floats
from glucli.utils.tracebacks import own_traceback

_MAX_DEPTH = 20


def checked_fit(model: Model, training: Training, conformal: bool) -> Forecaster:
    forecaster = fit_tuned(model, training, conformal)
    if not hasattr(forecaster, "forecast_many"):
        raise TypeError(f"fit() must return a Forecaster, not {type(forecaster).__name__}")
    return forecaster


def checked_adaptation(model: Model, forecaster: Forecaster, training: Training) -> Forecaster:
    if not training.series[0].measured.any():
        raise ValueError("there are no readings before the first forecast origin to adapt to")
    # Fine-tuning in place is an easy mistake, which would pass one person's data to the next.
    forecast_before = None
    if not is_built_in(model):
        try:
            forecaster = deepcopy(forecaster)
        except (TypeError, RuntimeError, PicklingError):
            forecast_before = _probe(forecaster, training)
    try:
        adapted = forecaster.adapt(training)
    except NotAdaptableError:
        raise InputError(
            f"'{model.name}' has `personalise`, but its forecaster cannot be adapted. Give the "
            "Forecaster a method adapt(training) that returns a Forecaster, or remove the setting."
        ) from None
    if not hasattr(adapted, "forecast_many"):
        raise TypeError(f"adapt() must return a Forecaster, not {type(adapted).__name__}")
    if forecast_before is not None and not np.allclose(
        forecast_before, _probe(forecaster, training), 0, 1e-6
    ):
        raise InputError(
            f"The adapt() of '{model.name}' changed the population model, which glucli could not "
            "copy beforehand. Fine-tune a copy of the weights, and return a new Forecaster."
        )
    return adapted


def _probe(forecaster: Forecaster, training: Training) -> Floats:
    return forecaster.forecast_many(training.series, training.steps)[0].mean


def checked_forecasts(forecasts: Any, count: int, steps: int) -> Iterator[Forecast]:
    forecasts = list(forecasts)
    if len(forecasts) != count:
        raise ValueError("forecast_many() must return one Forecast for each history")
    for forecast in forecasts:
        if not isinstance(forecast, Forecast) or np.shape(forecast.mean) != (steps,):
            raise ValueError(f"forecast() must return a Forecast whose mean has {steps} values")
        if forecast.quantiles is not None and forecast.quantiles.shape != (steps, len(QUANTILES)):
            raise ValueError("a Forecast's quantiles need a row per step and a column per level")
        if forecast.denoised is not None and forecast.denoised.shape != (steps,):
            raise ValueError(f"a Forecast's denoised future needs {steps} values")
        for name in CHANCE_COLUMNS:
            if not all(0 <= chance <= 1 for chance in (getattr(forecast, name) or {}).values()):
                raise ValueError(f"a Forecast's {name} maps minutes to probabilities from 0 to 1")
        if forecast.chance_low_tonight is not None and not 0 <= forecast.chance_low_tonight <= 1:
            raise ValueError("a Forecast's chance_low_tonight is a probability from 0 to 1")
        if not np.isfinite(forecast.mean).all():
            raise ValueError("the forecast is not a number, or is infinite")
        yield forecast


def chances_by_step(forecasts: Sequence[Forecast | None], steps: int, step_min: int) -> np.ndarray:
    """Return event probabilities of shape (origins, steps, CHANCE_COLUMNS), with NaN if absent."""
    chances = np.full((len(forecasts), steps, len(CHANCE_COLUMNS)), np.nan, np.float32)
    for (row, forecast), (kind, name) in product(enumerate(forecasts), enumerate(CHANCE_COLUMNS)):
        for minutes, chance in (getattr(forecast, name, None) or {}).items():
            if minutes in range(step_min, (steps + 1) * step_min, step_min):
                chances[row, int(minutes) // step_min - 1, kind] = chance
    return chances


def uncross(quantiles: Floats) -> int:
    """Sort each row's known quantiles in place, and count the origins that needed it.

    Sorting never raises the pinball loss (Chernozhukov et al. 2010).
    """
    crossed = (quantiles < np.fmax.accumulate(quantiles, axis=-1)).any(axis=-1)
    rows = quantiles[crossed]
    ascending = np.sort(rows)  # NaN last
    rows[~np.isnan(rows)] = ascending[~np.isnan(ascending)]
    quantiles[crossed] = rows
    return int(np.count_nonzero(np.sum(crossed, axis=1)))


def blank_infinite(quantiles: np.ndarray) -> None:
    quantiles[np.isinf(quantiles).any(axis=-1)] = np.nan


def count_lacking_intervals(arrays: Mapping[str, np.ndarray]) -> int:
    """Count the origins that have a point forecast but no prediction interval."""
    has_forecast = ~np.isnan(arrays["mean"][:, 0])
    if (quantiles := arrays.get("quantiles")) is None:
        return int(has_forecast.sum())
    return int((has_forecast & np.isnan(quantiles).all(axis=-1).any(axis=-1)).sum())


def as_details(facts: Any) -> Details:
    """Convert any summary to a mapping that can be written as JSON."""
    plain = _to_json_value({} if facts is None else facts, 0)
    return plain if isinstance(plain, dict) else {"value": plain}


def _to_json_value(value: Any, depth: int) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if depth < _MAX_DEPTH and isinstance(value, Mapping):
        return {
            str(_to_json_value(key, _MAX_DEPTH)): _to_json_value(element, depth + 1)
            for key, element in value.items()
        }
    if depth < _MAX_DEPTH and isinstance(value, list | tuple):
        return [
            element if type(element) is float else _to_json_value(element, depth + 1)
            for element in value
        ]
    return str(value)[:300]


def record_failure(record: Details, key: str, error: BaseException, model: Model) -> None:
    """Record a model's failure, or raise if the machine rather than the model is at fault."""
    if key in record:  # only the first failure is kept, and tracebacks are slow
        text, trace = "", ""
    else:
        text = f"{type(error).__name__}: {error}"
        if isinstance(error, SystemExit):
            text = f"it called sys.exit({error.code!r})"
        trace = "" if is_built_in(model) else own_traceback(error)
    out_of_memory = any(words in str(error) for words in ("out of memory", "allocate memory"))
    if isinstance(error, MemoryError | ImportError | OSError) or out_of_memory:
        raise GlucliError(
            f"'{model.name}' could not run on this machine ({type(error).__name__}: {error}). "
            "Finished work is saved: fix the problem, and run the same command "
            f"again.\n{trace}".strip()
        ) from None
    record.setdefault(key, text[:300])
    if trace:
        record.setdefault("traceback", trace)


def failure_in(record: Details) -> str | None:
    return record.get("error") or record.get("forecast_error")
