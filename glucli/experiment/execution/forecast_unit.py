"""One unit of work: fit a model and forecast. This is the only place that hands a model data."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from glucli.data.series import Series
from glucli.errors import GlucliError
from glucli.experiment.execution.frozen_fits import load_once
from glucli.experiment.execution.model_checks import (
    as_details,
    blank_infinite,
    chances_by_step,
    checked_adaptation,
    checked_fit,
    checked_forecasts,
    count_lacking_intervals,
    record_failure,
    uncross,
)
from glucli.models.base import (
    QUANTILES,
    Details,
    Forecast,
    Forecaster,
    Model,
    Training,
    personalisation_days,
)
from glucli.models.batch_check import collecting_batch_faults, forecast_batch
from glucli.models.conformal import calibrated
from glucli.models.tuning import capped, tuned_settings
from glucli.models.validation import Validation
from glucli.numerics.jit import Ints
from glucli.numerics.seeds import seed_for
from glucli.preprocessing.phase_space import PhaseSpace
from glucli.schemes.plan import Target

Progress = Callable[[float], None]
SharedFits = list[tuple[Forecaster | None, Details]]
ADAPTED_TO = "adapted_to_readings"
"""The key of a fit's summary that marks the adaptation of a model to one person."""
_ORIGINS_PER_BATCH = 4000


@dataclass(frozen=True)
class Outcome:
    arrays: dict[str, np.ndarray]
    """The output arrays, each with a row per origin."""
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
    frozen_key: str = field(default="", kw_only=True)
    """For a model that needs no training, the key under which a worker keeps it loaded."""

    @property
    def group(self) -> str:
        return self.model.name

    @property
    def looks_ahead(self) -> bool:
        return self.model.looks_ahead

    def run(self, progress: Progress, shared: SharedFits) -> Outcome:
        """Fit and forecast. `shared` passes fits on to the other units of the same batch."""
        for series in [*self.pool, *(target.series for target in self.targets)]:
            series.freeze()
        forecasts: list[Forecast | None] = []
        records: list[Details] = []
        adaptations: list[Details] = []
        with (
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
            collecting_batch_faults() as batch_faults,
        ):
            for number, (training, record, served) in enumerate(self._fits(progress)):
                if number == len(shared):  # no earlier unit of the batch has made this fit
                    detailed = self.first_of_series and number == 0
                    shared.append((self._fit(training, record, detailed), record))
                fitted, fit_record = shared[number]
                record = dict(fit_record)  # errors in forecasting are this unit's own
                forecaster = fitted
                if fitted is not None and not tuned_settings(self.model):
                    forecaster = self.model.adopt(fitted)
                records.append(record)
                for target in served:
                    forecasts += self._forecast_target(forecaster, target, record, adaptations)
        if batch_faults:
            records[-1]["batch_faults"] = sorted(batch_faults)
        arrays = _stack(forecasts, self.steps)
        chances = chances_by_step(forecasts, self.steps, self.targets[0].series.step_min)
        if not np.isnan(chances).all():
            arrays["chances"] = chances
        if "quantiles" in arrays:
            blank_infinite(arrays["quantiles"])
            if crossed := uncross(arrays["quantiles"]):
                records[-1]["crossed"] = crossed
        if "quantiles" in arrays or self.conformal or self.model.has_intervals:
            records[-1]["lacking_intervals"] = count_lacking_intervals(arrays)
        return Outcome(arrays, records + adaptations)

    def _fits(self, progress: Progress) -> Iterator[tuple[Training, Details, list[Target]]]:
        """Yield each fit's training data, its initial record, and the origins that it serves."""
        base = Training([], self.steps, phase_space=self.phase_space, progress=progress)
        if self.pool or not (self.model.needs_training or self.conformal):
            # Without training data, an empty series still gives the step.
            pool = [capped(self.model, series) for series in self.pool] or [
                self.targets[0].series[:0]
            ]
            training = replace(base, series=pool, seed=seed_for(self.seed, self.fold))
            yield training, {}, list(map(_held_out_part, self.targets))
            return
        [target] = self.targets
        series = target.series
        for end in np.unique(target.fit_at).tolist():
            history = capped(self.model, _last(series.until(end), target.window))
            seed = seed_for(self.seed, series.recording, end)
            record = {"subject": series.subject, "recording": series.recording}
            record["fitted_at"] = str(history.times[-1])
            training = replace(base, series=[history], seed=seed, period=target.period)
            yield training, record, [target.part(target.fit_at == end)]

    def _fit(self, training: Training, record: Details, detailed: bool) -> Forecaster | None:
        started = time.process_time()
        try:
            forecaster = self._forecaster(training)
            record["seconds"] = time.process_time() - started
            record["summary"] = as_details(forecaster.summary())
            if detailed:
                # Standard errors that cannot be computed are no reason to lose the forecasts.
                with suppress(ValueError, ArithmeticError):
                    record["details"] = as_details(forecaster.details())
            return forecaster
        except (Exception, SystemExit) as error:
            record["seconds"] = time.process_time() - started
            record_failure(record, "error", error, self.model)
            return None

    def _forecaster(self, training: Training) -> Forecaster:
        if not self.frozen_key:
            return checked_fit(self.model, training, self.conformal)
        # The fit serves everyone, so it must not depend on whose unit came first.
        blank = replace(training.series[0][:0], subject="", recording="")
        no_data = replace(training, series=[blank], seed=seed_for(self.seed, "frozen"), period=None)
        load = partial(checked_fit, self.model, no_data, conformal=False)
        forecaster = load_once(self.model.name, self.frozen_key, load)
        if self.conformal:
            with suppress(ValueError, ArithmeticError):  # the report counts the missing intervals
                return calibrated(forecaster, Validation.of(training).errors(forecaster))
        return forecaster

    def _forecast_target(
        self,
        forecaster: Forecaster | None,
        target: Target,
        record: Details,
        adaptations: list[Details],
    ) -> list[Forecast | None]:
        """Forecast one series. A model that is adapted to it adds a record to `adaptations`."""
        if forecaster is not None and personalisation_days(self.model):
            forecaster, record = self._adapt(forecaster, target)
            adaptations.append(record)
        batches = np.array_split(
            target.origins, math.ceil(len(target.origins) / _ORIGINS_PER_BATCH)
        )
        return [
            forecast
            for origins in batches
            for forecast in self._forecast(forecaster, target.series, origins, record)
        ]

    def _adapt(self, forecaster: Forecaster, target: Target) -> tuple[Forecaster | None, Details]:
        series, started = target.series, time.process_time()
        history = target.recent_past(personalisation_days(self.model))
        seed = seed_for(self.seed, "personalise", series.recording)
        record: Details = {"subject": series.subject, "recording": series.recording}
        record["summary"] = {ADAPTED_TO: int(history.measured.sum())}
        adapted = None
        try:
            training = Training([history], self.steps, seed, phase_space=self.phase_space)
            adapted = checked_adaptation(self.model, forecaster, training)
            record["fitted_at"] = str(history.times[-1])
        except GlucliError:
            raise
        except (Exception, SystemExit) as error:
            record_failure(record, "error", error, self.model)
        return adapted, record | {"seconds": time.process_time() - started}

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
                forecasts = forecast_batch(forecaster, histories, steps)
            return list(checked_forecasts(forecasts, len(origins), steps))
        except (Exception, SystemExit) as error:
            record_failure(record, "forecast_error", error, self.model)
            if len(origins) == 1:
                return [None]
            halves = np.array_split(origins, 2)  # so that one bad origin costs only itself
            return [
                forecast
                for half in halves
                for forecast in self._forecast(forecaster, series, half, record)
            ]


@dataclass(frozen=True)
class ExternalForecastUnit(ForecastUnit):
    """A unit that returns external forecasts instead of fitting a model."""

    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    declares_look_ahead: bool = False
    chances_only: bool = False

    @property
    def looks_ahead(self) -> bool:
        return self.declares_look_ahead

    def run(self, progress: Progress, shared: SharedFits) -> Outcome:
        return Outcome(self.arrays | {"unstable": np.zeros(len(self.arrays["mean"]), bool)}, [])


def _last(series: Series, steps: int | None) -> Series:
    """The last `steps` of a series, or all of it where there is no limit."""
    return series[-steps:] if steps else series


def _held_out_part(target: Target) -> Target:
    """Return a target without the training periods that precede it."""
    start = len(target.series) - target.period if target.period else 0
    return replace(target, series=target.series[start:], origins=target.origins - start)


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
        **column("chance_low_tonight", (), np.float32),
        "unstable": np.array([bool(forecast and forecast.unstable) for forecast in forecasts]),
    }
