"""One unit of work: fit a model and forecast. This is the only place that hands a model data."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from glucli.data.series import Series
from glucli.errors import GlucliError
from glucli.experiment.splits import Target, seed_for
from glucli.models.base import QUANTILES, Details, Forecast, Forecaster, Model, Training
from glucli.models.conformal import fit_with_intervals
from glucli.numerics.jit import Ints
from glucli.preprocessing.phase_space import PhaseSpace

Progress = Callable[[float], None]
SharedFits = list[tuple[Forecaster | None, Details]]
_ORIGINS_PER_BATCH = 4000


@dataclass(frozen=True)
class Outcome:
    arrays: dict[str, np.ndarray]
    """Each has a row per origin."""
    records: list[Details]


@dataclass(frozen=True)
class ForecastUnit:
    model: Model
    fold: str
    targets: list[Target]
    pool: list[Series]
    steps: int
    seed: int
    phase_space: PhaseSpace
    conformal: bool
    first_of_series: bool = True
    """Whether this unit holds the first fit of its series, whose details are saved."""

    @property
    def group(self) -> str:
        return self.model.name

    def run(self, progress: Progress, shared: SharedFits) -> Outcome:
        """`shared` passes fits on to the other units of this one's batch."""
        for series in [*self.pool, *(target.series for target in self.targets)]:
            series.freeze()
        forecasts: list[Forecast | None] = []
        records: list[Details] = []
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            for number, (training, record, served) in enumerate(self._fits(progress)):
                if number == len(shared):  # no earlier unit of the batch has made this fit
                    detailed = self.first_of_series and number == 0
                    shared.append((self._fit(training, record, detailed), record))
                fitted, fit_record = shared[number]
                record = dict(fit_record)  # errors in forecasting are this unit's own
                forecaster = None if fitted is None else self.model.adopt(fitted)
                for series, origins in served:
                    for batch in np.array_split(origins, -(-len(origins) // _ORIGINS_PER_BATCH)):
                        forecasts += self._forecast(forecaster, series, batch, record)
                records.append(record)
        return Outcome(_stack(forecasts, self.steps), records)

    def _fits(
        self, progress: Progress
    ) -> Iterator[tuple[Training, Details, list[tuple[Series, Ints]]]]:
        """Each fit's training data, the start of its record, and the origins that it serves."""
        base = Training([], self.steps, phase_space=self.phase_space, progress=progress)
        if self.model.pooled:
            pool, seed = [self._capped(one) for one in self.pool], seed_for(self.seed, self.fold)
            yield replace(base, series=pool, seed=seed), {}, list(map(_own_part, self.targets))
            return
        [target] = self.targets
        series = target.series
        for end in np.unique(target.fit_at).tolist():
            known = self._capped(_last(series.until(end), target.window))
            seed = seed_for(self.seed, series.recording, end)
            record = {"subject": series.subject, "recording": series.recording}
            record["fitted_at"] = str(known.times[-1])
            training = replace(base, series=[known], seed=seed, period=target.period)
            yield training, record, [(series, target.origins[target.fit_at == end])]

    def _capped(self, series: Series) -> Series:
        minutes = self.model.window_min
        return _last(series, minutes and minutes // series.step_min)

    def _fit(self, training: Training, record: Details, detailed: bool) -> Forecaster | None:
        started = time.process_time()
        try:
            if self.conformal:
                forecaster = fit_with_intervals(self.model, training)
            else:
                forecaster = self.model.fit(training)
            record["seconds"] = time.process_time() - started
            record["summary"] = forecaster.summary()
            if detailed:
                # Standard errors that cannot be had are no reason to lose the forecasts.
                with suppress(ValueError, ArithmeticError):
                    record["details"] = forecaster.details()
            return forecaster
        except Exception as error:
            record["seconds"], record["error"] = time.process_time() - started, _describe(error)
            return None

    def _forecast(
        self, forecaster: Forecaster | None, series: Series, origins: Ints, record: Details
    ) -> list[Forecast | None]:
        if forecaster is None:
            return [None] * len(origins)
        histories, steps = [series[: origin + 1] for origin in origins], self.steps
        try:
            if self.model.looks_ahead:
                forecasts = [
                    forecaster.forecast_knowing(past, series[len(past) : len(past) + steps], steps)
                    for past in histories
                ]
            else:
                forecasts = forecaster.forecast_many(histories, steps)
            return [_checked(one, steps) for one, _ in zip(forecasts, origins, strict=True)]
        except Exception as error:
            record.setdefault("forecast_error", _describe(error))
            if len(origins) == 1:
                return [None]
            halves = np.array_split(origins, 2)  # so that one bad origin costs only itself
            return [f for half in halves for f in self._forecast(forecaster, series, half, record)]


def _last(series: Series, steps: int | None) -> Series:
    """The last `steps` of a series, or all of it where there is no limit."""
    return series[-steps:] if steps else series


def _own_part(target: Target) -> tuple[Series, Ints]:
    """Without the other people's periods that lead up to a held-out one."""
    start = len(target.series) - target.period if target.period else 0
    return target.series[start:], target.origins - start


def _describe(error: Exception) -> str:
    """Raises for a fault of the machine, which must not be saved as the model's failure."""
    out_of_memory = any(words in str(error) for words in ("out of memory", "allocate memory"))
    if isinstance(error, MemoryError | ImportError | OSError) or out_of_memory:
        raise GlucliError(
            f"A model could not run on this machine ({type(error).__name__}: {error}). Finished "
            "work is saved: mend that, and run the same command again."
        ) from None
    return f"{type(error).__name__}: {error}"[:300]


def _checked(forecast: Forecast, steps: int) -> Forecast:
    if not isinstance(forecast, Forecast) or np.shape(forecast.mean) != (steps,):
        raise ValueError(f"forecast() must return a Forecast whose mean has {steps} values")
    if forecast.quantiles is not None and np.shape(forecast.quantiles) != (steps, len(QUANTILES)):
        raise ValueError("a Forecast's quantiles need a row per step and a column per level")
    if np.isnan(forecast.mean).any():
        raise ValueError("the forecast is not a number")
    return forecast


def _stack(forecasts: list[Forecast | None], steps: int) -> dict[str, np.ndarray]:
    def column(name: str, shape: tuple[int, ...], dtype: Any) -> dict[str, np.ndarray]:
        values = [getattr(forecast, name, None) for forecast in forecasts]
        if name != "mean" and all(value is None for value in values):
            return {}
        blank = np.full(shape, np.nan)
        return {name: np.array([blank if value is None else value for value in values], dtype)}

    return {
        **column("mean", (steps,), float),
        **column("quantiles", (steps, len(QUANTILES)), np.float32),
        **column("denoised", (steps,), np.float32),
        "unstable": np.array([bool(forecast and forecast.unstable) for forecast in forecasts]),
    }
