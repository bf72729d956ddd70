"""Prepares the series that a config evaluates. Each value of a sweep is prepared by itself."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from math import gcd, lcm
from pathlib import Path

import numpy as np
import pandas as pd

from glucli.config.experiment import Config, Experiment, on_step
from glucli.config.validation_errors import locate
from glucli.data.recording import Cohort
from glucli.data.series import Series
from glucli.datasets.selection import Dataset, add_groups, load_cohort
from glucli.errors import MissingExtraError, SettingError, first_few
from glucli.experiment.development import Development, make_development
from glucli.experiment.external_forecasts.alignment import Aligned, align, rows_of
from glucli.experiment.pretraining import PretrainingSet, find_pretraining
from glucli.models.base import Model
from glucli.models.description import TrainingMode, training_mode
from glucli.models.registry import third_party_files
from glucli.models.saved.pretrained import saved_parts
from glucli.models.third_party.external import External
from glucli.preprocessing.periods import Periods, lengthened
from glucli.reading.containers.sources import one_source
from glucli.reading.forecast_table import read_forecasts
from glucli.runs import spill
from glucli.schemes.base import Cut
from glucli.schemes.holdout import Holdout
from glucli.utils.memory import return_freed_memory

Scratch = Callable[[], Path]
"""Returns a new path for a file that lasts as long as the run."""

# A population model runs on the development cohort only if there are folds to train it on.
_NOT_IN_DEVELOPMENT = (TrainingMode.EXTERNAL, TrainingMode.POPULATION)


@dataclass
class Prepared:
    """The data of one complete config, and what is known of its models before they run."""

    experiment: Experiment
    """The experiment without any sweep, and with the horizons that these data allow."""
    cohort: Cohort
    step_min: int
    series: list[Series]
    periods_left_out: dict[str, int] = field(default_factory=dict)
    segments_dropped: int | None = None
    offered: dict[str, Aligned] = field(default_factory=dict)
    """The forecasts of each external model, by its label."""
    seen: dict[str, int] = field(default_factory=dict)
    """For each model, how many of these people it was trained on before the run."""
    pretraining: dict[str, list[PretrainingSet]] = field(default_factory=dict)
    files: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each model, a digest of each file that it depends on."""
    note: str = ""
    """A sentence for the terminal on what the scheme kept and dropped."""
    development: Development | None = None

    @property
    def has_pseudonyms(self) -> bool:
        """Whether any data are device exports, whose paths may hold a person's name."""
        return bool(
            self.cohort.pseudonyms or (self.development and self.development.cohort.pseudonyms)
        )

    def internal(self, only_persistence: bool = False) -> Prepared:
        """Return the internal validation on the development cohort."""
        assert self.development
        config, cohort = self.experiment.config, self.development.cohort
        scheme, models = config.evaluation.internal_validation(config.models, len(cohort.subjects))
        if config.report.alarms:
            # Every model needs forecasts in the development cohort to have its threshold chosen.
            models = [
                model
                for model in config.models
                if model in models or training_mode(model, True) not in _NOT_IN_DEVELOPMENT
            ]
        if only_persistence:  # which still describes the cohort
            scheme = Holdout(scheme="holdout")
            models = [model for model in models if model.family == "persistence"]
        dataset = Dataset(path="(evaluation.train_on)", inputs=[*self.development.series[0].inputs])
        report = config.report.model_copy(update={"by": [], "extra_metrics": []})
        config = config.model_copy(
            update={"dataset": dataset, "evaluation": scheme, "models": models, "report": report}
        )
        experiment = replace(self.experiment, config=config, variants={"": config})
        prepared = Prepared(experiment, cohort, self.step_min, self.development.series)
        _inspect_models(prepared)
        return prepared

    def with_lead_in(self, config: Config, minutes: int) -> tuple[list[Series], Config]:
        """Return the same periods with more readings before each, and a config that says so."""
        assert config.periods
        section, steps = config.preprocessing, minutes // self.step_min
        longer = [
            lengthened(period, self.cohort.recordings, steps, section.max_gap_min)
            for period in self.series
        ]
        lead_in = {"lead_in_min": config.periods.lead_in_min + minutes}
        section = section.model_copy(update={"periods": config.periods.model_copy(update=lead_in)})
        return longer, config.model_copy(update={"preprocessing": section})


def require_packages(config: Config) -> None:
    missing = {model.name: model.missing_extra for model in config.models if model.missing_extra}
    problems = []
    for package, extra in dict.fromkeys(missing.values()):
        names = [name for name, needed in missing.items() if needed == (package, extra)]
        remedy = f'Install the `{extra}` extra (in a clone: pip install ".[{extra}]")'
        if package == "pmdarima":
            remedy = (
                "Use `search: stepwise` and `unit_root_test: adf` instead, or install it on "
                "Python 3.14 or earlier (pip install pmdarima)"
            )
        verb = "needs" if len(names) == 1 else "need"
        problems.append(f"{', '.join(names)} {verb} {package}. {remedy}")
    if problems:
        those = "that model" if len(missing) == 1 else "those models"
        raise MissingExtraError(f"{'. '.join(problems)}, or run without {those}.", list(missing))


def read_cohort(experiment: Experiment, dataset: Dataset | None = None) -> Cohort:
    """Read `dataset`, which is by default the config's own."""
    config, source = experiment.config, experiment.source
    dataset = dataset or config.dataset
    frame = experiment.frames.get(dataset.path or "")
    cohort = load_cohort(dataset, config.seed, source.folder, frame)
    if source.guessed_encoding:
        cohort.warnings.append("The config was read as Western European. Save it as UTF-8.")
    return cohort


def prepare(
    experiment: Experiment, cohort: Cohort | None = None, scratch: Scratch | None = None
) -> Prepared:
    """Prepare an experiment, at the main value of any sweep. See `Preparer` for the arguments."""
    preparer = Preparer(experiment, cohort, scratch)
    return preparer.prepare(preparer.experiment.main_variant)


class Preparer:
    """Prepares the values of a sweep, and does only once the work that is identical among them.

    A `cohort` saves reading the config's data again. With `scratch`, large series are kept on disk.
    """

    def __init__(
        self, experiment: Experiment, cohort: Cohort | None = None, scratch: Scratch | None = None
    ) -> None:
        self._scratch = scratch
        self._cohorts = {_data_key(experiment.config): cohort} if cohort else {}
        self._cuts: dict[Hashable, Cut] = {}
        self._tables: dict[Hashable, pd.DataFrame] = {}
        self._warnings: list[str] = []
        sweep = experiment.config.evaluation.sweep
        if sweep and sweep.key == "horizons":  # moving these horizons renames the sweep's values
            step_min = self._common_step(experiment)
            experiment = _suit_horizons(experiment, step_min, self._warnings)
        self.experiment = experiment

    def prepare(self, variant: str) -> Prepared:
        experiment = self.experiment.at(variant)
        try:
            return self._prepare(experiment)
        except SettingError as error:
            if not variant:
                raise
            raise locate(error, experiment.source) from None

    def _prepare(self, experiment: Experiment) -> Prepared:
        shared = self._read(experiment)
        cohort = replace(shared, warnings=shared.warnings + self._warnings, groups={})
        step_min = self._common_step(experiment)
        experiment = _suit_horizons(experiment, step_min, cohort.warnings)
        config = experiment.config
        config.check_step(step_min)
        add_groups(cohort, config.dataset, config.report.by, experiment.source.folder)
        keep_on_step(cohort, step_min)
        cut = self._cut(config, cohort, step_min)
        cohort.name += cut.name_suffix
        dropped = cut.periods_left_out, cut.segments_dropped
        prepared = Prepared(experiment, cohort, step_min, [*cut.series], *dropped, note=cut.note)
        if config.evaluation.development_data:
            prepared.development = self._develop(experiment, cohort, step_min)
            cohort.warnings += prepared.development.warnings
        _inspect_models(prepared)
        self._align_external(prepared)
        return prepared

    def _read(self, experiment: Experiment, dataset: Dataset | None = None) -> Cohort:
        key = _data_key(experiment.config, dataset)
        if key not in self._cohorts:
            self._cohorts[key] = read_cohort(experiment, dataset)
        return self._cohorts[key]

    def _read_development(self, experiment: Experiment) -> list[Cohort]:
        try:
            datasets = experiment.config.evaluation.development_data
            return [self._read(experiment, dataset) for dataset in datasets]
        except SettingError as error:
            raise SettingError("evaluation.train_on", str(error).removeprefix("dataset.")) from None

    def _common_step(self, experiment: Experiment) -> int:
        """Return the finest step to which the test and development cohorts can all be brought."""
        cohorts = [self._read(experiment), *self._read_development(experiment)]
        return lcm(*(_choose_step(experiment, cohort) for cohort in cohorts))

    def _develop(self, experiment: Experiment, test: Cohort, step_min: int) -> Development:
        config, cohorts = experiment.config, []
        for shared in self._read_development(experiment):
            cohorts.append(replace(shared, warnings=[*shared.warnings]))
            keep_on_step(cohorts[-1], step_min, f"the data of {shared.name} in evaluation.train_on")
        development = make_development(
            config.dataset,
            test,
            config.evaluation.development_data,
            cohorts,
            experiment.source.folder,
        )
        cohort = development.cohort
        inputs = [name for name in config.dataset.inputs if name not in development.withheld]
        development.series = [
            # Models take the inputs in the order of the test cohort's.
            replace(series, inputs={name: series.inputs[name] for name in inputs}).without(
                development.withheld
            )
            for series in self._cut(config, cohort, step_min, cohort.fingerprint()).series
        ]
        return development

    def _cut(self, config: Config, cohort: Cohort, step_min: int, data_key: Hashable = None) -> Cut:
        context = replace(config.context(step_min), periods=self._with_longest_lead_in(config))
        cutter = config.evaluation.cutter(context)
        key = data_key or _data_key(config), step_min, cutter.func, repr(cutter.keywords)
        if key in self._cuts:
            return self._cuts[key]
        cut = cutter(cohort)
        is_large = sum(map(len, cohort.recordings)) >= spill.FEWEST_READINGS
        if self._scratch and is_large and not isinstance(cut.series, list):
            return_freed_memory()
            path = self._scratch()
            with path.open("w+b") as file:
                series = spill.spilled(cut.series, file, path)
        else:
            series = list(cut.series)
        self._cuts[key] = replace(cut, series=series)
        return self._cuts[key]

    def _with_longest_lead_in(self, config: Config) -> Periods | None:
        """Return the periods to cut, so that all lead-ins of a sweep have the same meals."""
        if not config.periods:
            return None
        lead_in = {"lead_in_min": config.periods.lead_in_min}
        alike = [
            variant.periods
            for variant in self.experiment.variants.values()
            if variant.periods and variant.periods.model_copy(update=lead_in) == config.periods
        ]
        return max(alike, key=lambda periods: periods.lead_in_min)

    def _align_external(self, prepared: Prepared) -> None:
        experiment = prepared.experiment
        for model in experiment.config.models:
            if isinstance(model, External):
                rows = rows_of(self._forecast_table(model.path, experiment), model, model.path)
                aligned = align(rows, model, prepared.cohort, prepared.series, model.path)
                prepared.offered[model.name] = aligned
                prepared.cohort.warnings += aligned.warnings
        if experiment.config.evaluation.uses_external_origins:
            _keep_people_with_forecasts(prepared)

    def _forecast_table(self, path: str, experiment: Experiment) -> pd.DataFrame:
        if path in experiment.tables:
            return experiment.tables[path]
        key = path, _data_key(experiment.config)
        if key not in self._tables:
            source = one_source(experiment.source.folder / Path(path).expanduser())
            self._tables[key] = read_forecasts(source, experiment.config.dataset)
        return self._tables[key]


def _data_key(config: Config, dataset: Dataset | None = None) -> Hashable:
    """Return everything that decides which cohort is read."""
    dataset = dataset or config.dataset
    return repr(dataset.model_dump()), config.seed if dataset.draw else None


def _choose_step(experiment: Experiment, cohort: Cohort) -> int:
    """Return the configured step, or the coarsest of the data's that divides the horizons."""
    if step_min := experiment.config.preprocessing.step_min:
        return step_min
    divisor = gcd(
        *(minutes for config in experiment.variants.values() for minutes in config.horizons)
    )
    steps = {recording.step_min for recording in cohort.recordings}
    # If none divides them, the finest gives the most useful error.
    return max((step for step in steps if divisor % step == 0), default=min(steps))


def _suit_horizons(experiment: Experiment, step_min: int, warnings: list[str]) -> Experiment:
    moved = on_step(experiment, step_min)
    configured, used = experiment.config.horizons, moved.config.horizons
    if used != configured:
        warnings.append(
            f"With a reading every {step_min} minutes, the horizons are "
            f"{', '.join(map(str, used))} minutes in place of {', '.join(map(str, configured))}."
        )
    return moved


def keep_on_step(cohort: Cohort, step: int, data: str = "the data") -> None:
    """Keep only the recordings whose sampling interval divides `step` minutes."""
    recordings = [recording for recording in cohort.recordings if step % recording.step_min == 0]
    if not recordings:
        data_step_min = cohort.recordings[0].step_min
        problem = (
            f"{data} come every {data_step_min} minutes. Use {data_step_min} or a multiple of it."
        )
        raise SettingError("preprocessing.step_min", problem)
    if excluded := [recording.name for recording in cohort.recordings if step % recording.step_min]:
        cohort.warnings.append(
            "These recordings were excluded because their sampling interval does not divide the "
            f"{step}-minute step: {', '.join(excluded)}."
        )
    if n_downsampled := sum(recording.step_min < step for recording in recordings):
        cohort.warnings.append(
            f"Recordings downsampled to a reading every {step} minutes: {n_downsampled}."
        )
    cohort.recordings = recordings


def _inspect_models(prepared: Prepared) -> None:
    """Check each model against the data, and record its files and its pretraining data."""
    config, folder = prepared.experiment.config, prepared.experiment.source.folder
    for index, model in enumerate(config.models):
        try:
            check_model(model, prepared.series, max(config.horizons) // prepared.step_min)
            prepared.files[model.name] = third_party_files(model, folder)
        except ValueError as error:
            raise SettingError(f"models.{index}", f"'{model.name}' {error}") from None
        prepared.pretraining[model.name], prepared.seen[model.name] = find_pretraining(
            model, prepared.cohort, config.dataset.name, folder
        )


def check_model(model: Model, everyone: list[Series], steps: int) -> None:
    if model.needs_insulin and not any(np.any(series.insulin) for series in everyone):
        raise ValueError("needs insulin, and the data have none. Remove it from the models.")
    for part in saved_parts(model):
        if lacking := [name for name in part.inputs if name not in everyone[0].inputs]:
            raise ValueError(f"was fitted with {first_few(lacking)}. Add that to dataset.inputs.")
    model.check_data(everyone[0].step_min, steps)


def _keep_people_with_forecasts(prepared: Prepared) -> None:
    """Drop people without forecasts, so that the report counts only those who were scored."""
    scored = {
        series.subject
        for series in prepared.series
        if all(series.recording in aligned.offers for aligned in prepared.offered.values())
    }
    unscored = [subject for subject in prepared.cohort.subjects if subject not in scored]
    if scored and unscored:
        prepared.series = [series for series in prepared.series if series.subject in scored]
        prepared.cohort.warnings.append(
            f"These people were excluded because they have no forecasts: {first_few(unscored)}."
        )


def usual_step(cohort: Cohort) -> int:
    """Return the standard sampling interval that keeps the most people, preferring 5 minutes."""
    steps = [recording.step_min for recording in cohort.recordings]

    def n_people_at(step: int) -> int:
        return len(
            {recording.subject for recording in cohort.recordings if step % recording.step_min == 0}
        )

    # Hourly data would cost everyone else most of their readings, so they serve only on their own.
    candidates = [step for step in (5, 15, 10, 30) if n_people_at(step)] or [
        max(set(steps), key=steps.count)
    ]
    return max(candidates, key=n_people_at)
