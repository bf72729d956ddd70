"""Prepares and plans each value of a sweep, and turns them all into jobs."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from glucli.config.experiment import Config, Experiment, lead_in_of, on_step
from glucli.config.unused_settings import setting_warnings, unknown_model_warnings
from glucli.config.validation_errors import locate
from glucli.data.input_checks import check_inputs_at_origins
from glucli.data.recording import Cohort
from glucli.datasets.selection import DATA_PATHS
from glucli.errors import SettingError
from glucli.experiment.execution.chaos_unit import FEWEST_READINGS
from glucli.experiment.execution.work import Jobs
from glucli.experiment.planning import make_plan
from glucli.experiment.prepare import Prepared, Preparer, Scratch
from glucli.schemes.base import Context
from glucli.schemes.plan import Plan
from glucli.utils.paths import without_home

_KEYS_WITH_PATHS = {"dataset", *(f"dataset.{key}" for key in DATA_PATHS)}


@dataclass(frozen=True)
class Variant:
    """One value of a sweep, or the whole of a run without one."""

    prepared: Prepared
    plan: Plan

    @property
    def config(self) -> Config:
        return self.prepared.experiment.config

    @property
    def context(self) -> Context:
        external_stride_min = self.plan.observed_stride_min() if self.prepared.offered else 0
        has_refits = any(np.ptp(target.fit_at) for target in self.plan.distinct_targets)
        return self.config.context(
            self.prepared.step_min, external_stride_min=external_stride_min, has_refits=has_refits
        )


@dataclass(frozen=True)
class Layout:
    """Everything that a run is to do."""

    config: Config
    """The whole config, with any sweep."""
    variants: dict[str, Variant]
    """By the value of the sweep as it is saved, which is '' without a sweep."""
    main_variant: str
    jobs: Jobs
    warnings: list[str]
    """One for each setting that does not take effect."""

    @property
    def sweeps_paths(self) -> bool:
        return _sweeps_paths(self.config)


def lay_out(experiment: Experiment, cohort: Cohort | None, scratch: Scratch) -> Layout:
    try:
        preparer = Preparer(experiment, cohort, scratch)
        experiment = preparer.experiment
        variants = {value: _plan(preparer.prepare(value)) for value in experiment.variants}
        names = _saved_names(experiment.config, variants)
        jobs = Jobs()
        for value, variant in variants.items():
            _add_jobs(jobs, names[value], variant)
    except SettingError as error:
        raise locate(error, experiment.source) from None
    configs = [variant.config for variant in variants.values()]
    warnings = setting_warnings(configs, [variant.context for variant in variants.values()])
    if ("models",) not in experiment.source.flags:  # whoever drops a model by a flag knows why
        warnings += unknown_model_warnings(configs)
    warnings += _chaos_warnings(list(variants.values()))
    main = experiment.main_variant
    config = on_step(experiment, variants[main].prepared.step_min).config
    renamed = {names[value]: variant for value, variant in variants.items()}
    return Layout(config, renamed, names[main], jobs, warnings)


def _plan(prepared: Prepared) -> Variant:
    experiment, test_starts = prepared.experiment, prepared.cohort.test_starts
    try:
        plan = make_plan(prepared.series, experiment.config, prepared.offered, test_starts)
    except SettingError as error:
        raise locate(error, experiment.source) from None
    origins = [(target.series, target.origins) for target in plan.distinct_targets]
    check_inputs_at_origins(prepared.cohort, origins)
    return Variant(prepared, plan)


def _chaos_warnings(variants: list[Variant]) -> list[str]:
    analysed = [variant for variant in variants if variant.config.evaluation.analyses]
    all_series = (series for variant in analysed for series in variant.prepared.series)
    if not analysed or any(
        max(map(len, series.runs())) >= FEWEST_READINGS for series in all_series
    ):
        return []
    return [
        "evaluation.analyses has no effect, because the chaos analysis needs a series with "
        f"{FEWEST_READINGS} uninterrupted readings."
    ]


def _sweeps_paths(config: Config) -> bool:
    return bool(config.evaluation.sweep and config.evaluation.sweep.key in _KEYS_WITH_PATHS)


def _saved_names(config: Config, variants: dict[str, Variant]) -> dict[str, str]:
    """Return the name under which each value is saved. A path to data can hold a person's name."""
    if not _sweeps_paths(config):
        return {value: value for value in variants}
    assert config.evaluation.sweep
    names = {value: without_home(value) for value in variants}
    are_plain = all(isinstance(value, str | None) for value in config.evaluation.sweep.values)
    are_exports = any(variant.prepared.cohort.pseudonyms for variant in variants.values())
    if are_plain and not are_exports and len(set(names.values())) == len(names):
        return names
    return {value: f"data {number}" for number, value in enumerate(variants, 1)}


def _add_jobs(jobs: Jobs, name: str, variant: Variant) -> None:
    prepared, config = variant.prepared, variant.config
    for lead_in_min, models in groupby(config.models, lead_in_of):
        part, plan = config.model_copy(update={"models": list(models)}), variant.plan
        if lead_in_min:
            plan = make_plan(*prepared.with_lead_in(part, lead_in_min), prepared.offered)
        jobs.add_forecasts(name, part, plan, prepared.step_min, prepared.offered, prepared.files)
    if "chaos" in config.evaluation.analyses:
        jobs.add_chaos(prepared.series, config.seed, name)
