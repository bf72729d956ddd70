"""Prepares and plans each value of a sweep, and turns them all into jobs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from glucli.config.experiment import Config, Experiment, is_data_path, lead_in_of, on_step
from glucli.config.unused_settings import setting_warnings, unknown_model_warnings
from glucli.config.validation_errors import locate
from glucli.data.input_checks import check_inputs_at_origins
from glucli.data.recording import Cohort
from glucli.data.series import TREATMENTS, treatments_in
from glucli.errors import InputError, SettingError
from glucli.experiment.execution.chaos_unit import FEWEST_READINGS
from glucli.experiment.execution.work import Jobs
from glucli.experiment.planning import make_plan
from glucli.experiment.prepare import Prepared, Preparer, Scratch
from glucli.models.base import Model, personalisation_days, withheld_inputs
from glucli.schemes.base import Context
from glucli.schemes.plan import Plan
from glucli.units import MINUTES_PER_DAY
from glucli.utils.paths import without_home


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

    def personalisation(self, model: Model) -> dict[str, float]:
        """Return the days that a model is to be adapted on, and those that the recordings have."""
        if not (requested := personalisation_days(model)):
            return {}
        targets = self.plan.distinct_targets
        steps = [target.recent_past(requested).measured.sum() for target in targets]
        days = np.array(steps) * self.prepared.step_min / MINUTES_PER_DAY
        fewest, median, most = np.quantile(days, [0, 0.5, 1]).round(2).tolist()
        return {"requested": requested, "fewest": fewest, "median": median, "most": most}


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
    internal: Layout | None = None
    """The internal validation on a development cohort, which is saved as a run of its own."""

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
        internal_variants = {
            names[value]: _plan_internal(variant.prepared)
            for value, variant in variants.items()
            if variant.prepared.development
        }
    except SettingError as error:
        raise locate(error, experiment.source) from None
    configs = [variant.config for variant in variants.values()]
    warnings = setting_warnings(configs, [variant.context for variant in variants.values()])
    if ("models",) not in experiment.source.flags:  # whoever drops a model by a flag knows why
        warnings += unknown_model_warnings(configs)
    warnings += _chaos_warnings(list(variants.values()))
    warnings += [text for variant in variants.values() for text in _design_warnings(variant)]
    main = experiment.main_variant
    config = on_step(experiment, variants[main].prepared.step_min).config
    renamed = {names[value]: variant for value, variant in variants.items()}
    internal_layout = _internal_layout(internal_variants) if internal_variants else None
    return Layout(config, renamed, names[main], jobs, [*dict.fromkeys(warnings)], internal_layout)


def _plan_internal(prepared: Prepared) -> Variant:
    try:
        return _plan(prepared.internal())
    except InputError:
        prepared.cohort.warnings.append(
            "There is no internal validation, because the development cohort has no forecast "
            "origins under these settings."
        )
        return _plan(prepared.internal(only_persistence=True))


def _internal_layout(variants: dict[str, Variant]) -> Layout:
    jobs, last = Jobs(), list(variants)[-1]
    for name, variant in variants.items():
        _add_jobs(jobs, name, variant)
    return Layout(variants[last].config, variants, last, jobs, [])


def _plan(prepared: Prepared) -> Variant:
    experiment, test_starts = prepared.experiment, prepared.cohort.test_starts
    try:
        development = prepared.development.series if prepared.development else []
        plan = make_plan(
            prepared.series, experiment.config, prepared.offered, test_starts, development
        )
    except SettingError as error:
        raise locate(error, experiment.source) from None
    origins = [(target.series, target.origins) for target in plan.distinct_targets]
    check_inputs_at_origins(prepared.cohort, origins)
    return Variant(prepared, plan)


def _design_warnings(variant: Variant) -> Iterator[str]:
    """Warn where the data do not allow the repeats, ablation or personalising that was asked."""
    prepared, config = variant.prepared, variant.config
    if config.evaluation.repeats == 2:
        yield (
            "Two repeats say little about the variation between seeds, and up to 10% of tests "
            "between equally good models are then significant. Use at least three."
        )
    unshared = prepared.development.withheld if prepared.development else []
    for model in config.models:
        days = variant.personalisation(model)
        if days and days["fewest"] < 0.7 * days["requested"]:
            yield (
                f"models.{model.name}.personalise.days is {days['requested']:g}, but as few as "
                f"{days['fewest']:g} days of readings (median {days['median']:g}) lie in "
                "that time before a recording's first forecast origin. If the time is too short, "
                "lower evaluation.test_share."
            )
        if not withheld_inputs(model):
            continue
        lacking = set(TREATMENTS) - set(treatments_in(prepared.series))
        lacking.update(unshared if model.pooled else [])
        if lacking.issuperset(withheld_inputs(model)):
            yield (
                f"models.{model.name}.without has no effect, because the model has no "
                f"{' or '.join(withheld_inputs(model))} in these data anyway."
            )
    if unshared and any(model.pooled for model in config.models):
        advice = " List an input in both dataset.inputs and the inputs of evaluation.train_on."
        yield (
            f"Only one of the development and test cohorts has {' or '.join(unshared)}, so "
            "population models were trained and tested without."
        ) + (advice if set(unshared) - set(TREATMENTS) else "")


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
    sweep = config.evaluation.sweep
    return bool(sweep and is_data_path(sweep.key, or_section=True))


def _saved_names(config: Config, variants: dict[str, Variant]) -> dict[str, str]:
    """Return the name under which each value is saved. A path to data can hold a person's name."""
    if not _sweeps_paths(config):
        return {value: value for value in variants}
    assert config.evaluation.sweep
    names = {value: without_home(value) for value in variants}
    are_plain = all(isinstance(value, str | None) for value in config.evaluation.sweep.values)
    are_exports = any(variant.prepared.has_pseudonyms for variant in variants.values())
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
