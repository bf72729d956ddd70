"""Cuts an experiment into units of work, each named by a digest of all that decides its result."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from uuid import uuid4

import numpy as np

from glucli.config.experiment import Config
from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.experiment.execution.chaos_unit import ChaosUnit
from glucli.experiment.execution.forecast_unit import ExternalForecastUnit, ForecastUnit
from glucli.experiment.execution.part_units import JoiningUnit, PartUnit
from glucli.experiment.external_forecasts.alignment import Aligned
from glucli.experiment.external_forecasts.origins import Offered, offered_arrays
from glucli.models.base import Model, Training, inherits, withheld_inputs
from glucli.models.parts import Recipe, recipe_of
from glucli.models.registry import outside_source, with_members
from glucli.models.tuning import capped, tuned_settings
from glucli.numerics.seeds import seed_for
from glucli.preprocessing.phase_space import PhaseSpace
from glucli.runs.provenance import code_digest, library_versions
from glucli.schemes.plan import Fold, Plan, Target

Unit = ForecastUnit | PartUnit | ChaosUnit
_FITS_PER_UNIT, _ORIGINS_PER_UNIT = 150, 5000
_READINGS_PER_UNIT = 50_000


@dataclass(frozen=True)
class Job:
    key: str
    unit: Unit
    batch: str
    """The key of a batch, whose jobs run together because they share fits or a feature table."""
    variant: str = ""
    repeat: bool = False
    """Whether another job has the same model and origins, in an earlier shuffle."""
    needs: tuple[str, ...] = ()
    """The keys of the parts that it joins."""
    shares_fit: bool = False
    """Whether the job before it has the same fit, for other targets."""
    seed_number: int = 0
    """Which of `evaluation.repeats` this job belongs to."""

    @property
    def pooled_fits(self) -> int:
        """The approximate number of population fits, counting each member of an ensemble."""
        unit = self.unit
        if isinstance(unit, ChaosUnit | JoiningUnit) or not unit.pool:
            return 0
        return 1 if isinstance(unit, PartUnit) else len(with_members(unit.model))


class Jobs(list[Job]):
    def __init__(self) -> None:
        super().__init__()
        self._software = (code_digest(), library_versions())
        self._digests: dict[Series, str] = {}
        self._ablated_folds: dict[tuple[object, ...], tuple[Fold, Fold]] = {}
        self._run_id = uuid4().hex

    def add_forecasts(
        self,
        variant: str,
        config: Config,
        plan: Plan,
        step_min: int,
        offered: Offered | None = None,
        files: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        """Add the jobs of a config's models. `files` has digests of the files that each reads."""
        steps = max(config.horizons) // step_min
        for model in config.models:
            if offered and model.name in offered:
                self._add_given(variant, model, plan, steps, offered[model.name])
            else:
                dependencies = outside_source(model), (files or {}).get(model.name) or {}
                for number, seed in enumerate(config.seeds_of(model)):
                    first_job, seeded = len(self), config.model_copy(update={"seed": seed})
                    self._add_model(variant, model, seeded, plan, step_min, dependencies)
                    self[first_job:] = [
                        replace(job, seed_number=number) for job in self[first_job:]
                    ]

    def _add_model(
        self,
        variant: str,
        model: Model,
        config: Config,
        plan: Plan,
        step_min: int,
        dependencies: object,
    ) -> None:
        steps, scheme = max(config.horizons) // step_min, config.evaluation
        if model.chances_only and scheme.uses_periods:
            raise SettingError(
                "evaluation",
                f"'{model.name}' predicts only events, which are not scored on postprandial "
                "periods. Use another scheme, or remove the model.",
            )
        conformal = scheme.calibrates(model)
        # A pretrained model's intervals are calibrated on the data that a population model gets.
        wants_pool = model.pooled or (conformal and not model.needs_training)
        pooled = wants_pool and scheme.trains_across_people
        phase_space = config.preprocessing.phase_space if model.uses_phase_space else PhaseSpace()
        common = (steps, config.seed, phase_space, conformal)
        # The label is left out, so that renaming a model costs nothing.
        settings = model.model_dump_json(exclude={"label"})
        not_fitted = {"label", "personalise"} if inherits(model, "personalise") else {"label"}
        not_fitted |= set() if tuned_settings(model) else model.forecast_settings
        fitting = model.model_dump_json(exclude=not_fitted) + repr((dependencies, *common))
        frozen_key = ""
        if not model.needs_training and not (model.pooled and pooled):
            frozen_key = self._key(self._run_id, fitting, step_min, config.dataset.inputs)
        for complete_fold in plan.folds:
            fold = self._without(complete_fold, hidden_inputs(model, complete_fold))
            pool = fold.pool if pooled else []
            if pooled and not pool:
                raise SettingError("evaluation", f"'{model.name}' has no data to learn from.")
            blank = [series[:0] for series in pool[:1]]
            if pool and (recipe := recipe_of(model, Training(blank, steps), conformal)):
                joining = JoiningUnit(model, fold.name, [], blank, *common, not fold.repeat)
                self._add_in_parts(variant, fold, recipe, joining, settings + fitting)
                continue
            for targets, is_first in _split_into_units(
                fold, pooled, model.needs_training or conformal
            ):
                unit = ForecastUnit(
                    model, fold.name, targets, pool, *common, is_first, frozen_key=frozen_key
                )
                data_digests = [*map(self._target, targets), *map(self._series, pool)]
                batch = self._key(fitting, fold.name, is_first, data_digests)
                self.append(Job(self._key(batch, settings), unit, batch, variant, fold.repeat))

    def _without(self, fold: Fold, names: list[str]) -> Fold:
        """Hide inputs once for all repeats and models, which then share the series in memory."""
        key = id(fold), *sorted(names)
        if key not in self._ablated_folds:
            self._ablated_folds[key] = fold, fold.without(names)  # the first keeps its id in use
        return self._ablated_folds[key][1]

    def _add_in_parts(
        self, variant: str, fold: Fold, recipe: Recipe, joining: JoiningUnit, settings: str
    ) -> None:
        pool = [capped(joining.model, series) for series in fold.pool]
        training = (pool, joining.steps, seed_for(joining.seed, fold.name))
        data_key, needs = self._key(*map(self._series, pool), *training[1:]), []
        for part in recipe.parts:
            # These settings change the data, or what is done after the fit.
            part_settings = part.model.model_dump_json(
                exclude={"label", "window_min", "without", "without_inputs", "personalise"}
            )
            key = self._key(part_settings, outside_source(part.model), part.name, data_key)
            needs.append(key)
            self.append(Job(key, PartUnit(part, *training), key, variant))
        for number, targets in enumerate(_group_targets(fold.targets)):
            targets_key = self._key(*map(self._target, targets))
            key = self._key(settings, needs, fold.repeat, targets_key)
            unit = replace(joining, targets=targets)
            self.append(Job(key, unit, targets_key, variant, fold.repeat, tuple(needs), number > 0))

    def _add_given(
        self, variant: str, model: Model, plan: Plan, steps: int, aligned: Aligned
    ) -> None:
        for fold in plan.folds:
            for target in fold.targets:
                arrays = offered_arrays(aligned.offers[target.series.recording], target, steps)
                common = (steps, 0, PhaseSpace(), False, True, arrays)
                flags = aligned.looks_ahead, aligned.chances_only
                unit = ExternalForecastUnit(model, fold.name, [target], [], *common, *flags)
                digests = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays.values()]
                key = self._key("given", steps, digests)
                self.append(Job(key, unit, key, variant))

    def add_chaos(self, all_series: Sequence[Series], seed: int, variant: str = "") -> None:
        for series in all_series:
            key = self._key("chaos", seed, self._series(series))
            self.append(Job(key, ChaosUnit(series, seed), key, variant))

    def _key(self, *parts: object) -> str:
        return hashlib.sha256(repr((self._software, parts)).encode()).hexdigest()[:32]

    def _series(self, series: Series) -> str:
        if series not in self._digests:
            self._digests[series] = series.digest()
        return self._digests[series]

    def _target(self, target: Target) -> tuple[object, ...]:
        places = hashlib.sha256(target.origins.tobytes() + target.fit_at.tobytes()).hexdigest()
        return (
            self._series(target.series),
            places,
            target.window,
            target.period,
            target.first_origin,
        )


def hidden_inputs(model: Model, fold: Fold) -> list[str]:
    """Return the exogenous inputs that a model is not given in a fold."""
    return withheld_inputs(model) + (fold.withheld if model.pooled else [])


def _group_targets(targets: list[Target]) -> list[list[Target]]:
    groups: dict[int, list[Target]] = {}
    readings = 0
    for target in targets:
        groups.setdefault(readings // _READINGS_PER_UNIT, []).append(target)
        readings += len(target.series)
    return list(groups.values())


def _split_into_units(
    fold: Fold, pooled: bool, is_refitted: bool
) -> Iterator[tuple[list[Target], bool]]:
    """Yield the targets of each unit, and whether the unit is the first for its series."""
    if pooled:
        yield fold.targets, not fold.repeat
        return
    for target in fold.targets:
        if not is_refitted:
            yield [target], not fold.repeat
            continue
        target = replace(target, first_origin=int(target.origins[0]))
        fit_starts = np.flatnonzero(np.diff(target.fit_at, prepend=-1))
        piece = np.arange(len(fit_starts)) // _FITS_PER_UNIT + fit_starts // _ORIGINS_PER_UNIT
        starts = fit_starts[np.flatnonzero(np.diff(piece, prepend=-1))]
        for start, stop in zip(starts, [*starts[1:], None], strict=True):
            yield [target.part(slice(start, stop))], bool(start == 0) and not fold.repeat
