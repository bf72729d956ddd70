"""Units of work for a population model: one fits a part, and one joins parts and forecasts."""

import time
import warnings
from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series
from glucli.errors import GlucliError
from glucli.experiment.execution.forecast_unit import ForecastUnit, Outcome, Progress, SharedFits
from glucli.experiment.execution.model_checks import record_failure
from glucli.models.base import Details, Forecaster, Training
from glucli.models.parts import Part, recipe_of
from glucli.models.saved import archive


@dataclass(frozen=True)
class PartUnit:
    part: Part
    pool: list[Series]
    steps: int
    seed: int

    @property
    def group(self) -> str:
        return self.part.model.name

    def run(self, progress: Progress, shared: SharedFits) -> Outcome:
        for series in self.pool:
            series.freeze()
        record: Details = {}
        arrays, model, started = {}, self.part.model, time.process_time()
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            try:
                state = self.part.make(
                    Training(self.pool, self.steps, self.seed, progress=progress)
                )
                arrays["state"] = np.frombuffer(archive.pack(state), np.uint8)
                if "problem" in state:  # not fatal to every model, but it is tried again
                    record_failure(record, "forecast_error", ValueError(state["problem"]), model)
            except GlucliError:
                raise
            except Exception as error:
                record_failure(record, "error", error, model)
        return Outcome(arrays, [record | {"seconds": time.process_time() - started}])


@dataclass(frozen=True)
class JoiningUnit(ForecastUnit):
    """Joins fitted parts and forecasts some of a fold's targets.

    The pool is a single empty series, which supplies the sampling interval.
    """

    made: tuple[Outcome, ...] = ()
    """The outcomes of the units that fitted the recipe's parts."""

    def run(self, progress: Progress, shared: SharedFits) -> Outcome:
        return super().run(progress, [])  # the others of its batch have other fits

    def _fit(self, training: Training, record: Details, detailed: bool) -> Forecaster | None:
        records = [outcome.records[0] for outcome in self.made]
        fit = None
        if errors := [part_record["error"] for part_record in records if "error" in part_record]:
            record["error"] = errors[0]
        else:
            fit = super()._fit(training, record, detailed)
        record["seconds"] = sum(part_record["seconds"] for part_record in records)
        return fit

    def _forecaster(self, training: Training) -> Forecaster:
        recipe = recipe_of(self.model, training, self.conformal)
        assert recipe
        return recipe.join(
            [archive.unpack(outcome.arrays["state"].tobytes()) for outcome in self.made]
        )
