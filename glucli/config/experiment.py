"""The whole config, the checks between its sections, and how it is loaded."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from glucli.config.report import Report
from glucli.config.sweeps import main_variant, variant_sources
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.data.series import TREATMENTS
from glucli.datasets.selection import DATA_PATHS, Dataset, dataset_at
from glucli.errors import InputError, SettingError, suggest, suggest_path
from glucli.models.base import Conditions, Model, personalisation_days, withheld_inputs
from glucli.models.baselines import Persistence
from glucli.models.description import is_random
from glucli.models.registry import FAMILIES, AnyModel, model_class, with_members
from glucli.numerics.seeds import seed_for
from glucli.preprocessing.periods import Periods
from glucli.preprocessing.phase_space import PhaseSpace
from glucli.reading.containers.sources import DATA_SUFFIXES, Source
from glucli.schemes import Evaluation, Scheme
from glucli.schemes.base import Context
from glucli.settings import Minutes, Name, Settings, one_or_many, short_for
from glucli.units import MINUTES_PER_DAY
from glucli.utils.paths import CONFIGS, bundled_configs

_COMPARE_INSTEAD = "To evaluate models on data without a config, use `glucli compare`."
Horizon = Annotated[int, Field(ge=1, le=MINUTES_PER_DAY)]


class Preprocessing(Settings):
    step_min: Minutes | None = None
    """The sampling interval, in minutes. The default is the coarsest interval in the data that
    divides the horizons. Finer data are downsampled.
    """
    max_gap_min: Annotated[int, Field(ge=0, le=MINUTES_PER_DAY)] = 30
    """Gaps of up to this many minutes are interpolated. A longer gap splits the recording."""
    periods: Periods | None = None
    """This defines the postprandial periods that the `leave_one_out` scheme evaluates."""
    phase_space: PhaseSpace = PhaseSpace()
    """This sets the delay embedding that the five phase-space models use."""

    def periods_under(self, scheme: Scheme) -> Periods | None:
        """Return the definition of a postprandial period, if the scheme evaluates such periods."""
        return (self.periods or Periods()) if scheme.uses_periods else None

    def conditions(self, model: Model, scheme: Scheme, step_min: int) -> Conditions:
        """Return the circumstances in which a model is fitted."""
        period = None
        if periods := self.periods_under(scheme):
            period = periods.readings(step_min) + lead_in_of(model) // step_min
        return Conditions(
            step_min, period, self.phase_space, scheme.calibrates(model), scheme.fixed_window_min
        )


class Config(Settings):
    name: Name
    """The name of the run's folder under results/. The default is the config file's name."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed from which every random choice is derived."""
    dataset: Annotated[Dataset, short_for("name", Dataset)]
    """This selects the data. A data set's name alone is also accepted."""
    preprocessing: Preprocessing = Preprocessing()
    """This sets the sampling grid, the postprandial periods and the phase-space embedding."""
    models: Annotated[list[AnyModel], Field(min_length=1, max_length=200)]
    """Each model is a family, or a mapping of `family` and settings. Persistence is always added.
    """
    evaluation: Annotated[
        Evaluation, Field(discriminator="scheme"), short_for("scheme", Evaluation)
    ]
    """This splits the data for training and testing. The `scheme` determines the other keys."""
    horizons: Annotated[list[Horizon], Field(min_length=1), one_or_many(Horizon)]
    """The prediction horizons, in minutes. Each must be a multiple of the sampling interval."""
    report: Report = Report()
    """This selects the report's tables and figures."""

    @field_validator("models")
    @classmethod
    def _with_baseline(cls, models: list[Any]) -> list[Any]:
        if any(isinstance(model, Persistence) for model in models):
            return models
        return [*models, Persistence(family="persistence")]

    @model_validator(mode="after")
    def _consistent(self) -> Config:
        self._check_models()
        self.evaluation.check_config(self.models, self.horizons)
        if self.preprocessing.periods and not self.evaluation.uses_periods:
            problem = "periods are evaluated by scheme: leave_one_out. Use that, or remove them."
            raise SettingError("preprocessing.periods", problem)
        if self.preprocessing.step_min:
            self.check_step(self.preprocessing.step_min)
        return self

    def _check_models(self) -> None:
        names = [model.name for model in self.models]
        has_periods = self.evaluation.uses_periods
        hideable = [*TREATMENTS, *self.dataset.inputs]
        for index, model in enumerate(self.models):
            if names.count(model.name) > 1:
                problem = "is listed twice. Give one of them a label."
            elif model.needs_periods and not has_periods:
                problem = "works on postprandial periods. Use scheme: leave_one_out."
            elif unknown := set(model.without_inputs) - set(self.dataset.inputs):
                problem = f"excludes the input '{unknown.pop()}', which is not in dataset.inputs."
            elif unknown := set(withheld_inputs(model)) - set(hideable):
                name = min(unknown)
                problem = f"has no input '{name}' to go without. {suggest(name, hideable)}"
            elif model.needs_insulin and "insulin" in withheld_inputs(model):
                problem = "needs insulin. Compare it with the family that has no insulin term."
            elif any(map(_has_own_design, with_members(model)[1:])):
                problem = "has a member with `without` or `personalise`. Set it on the ensemble."
            elif reason := self._why_not_personalised(model):
                problem = f"cannot be personalised, because {reason}"
            elif lead_in_of(model) and not has_periods:
                problem = "has a lead-in, which needs scheme: leave_one_out. Remove lead_in_min."
            else:
                continue
            raise SettingError(f"models.{index}", f"'{model.name}' {problem}")
        if self.preprocessing.phase_space != PhaseSpace() and not any(
            model.uses_phase_space for model in self.models
        ):
            problem = "only lar, aar, nnar, setar and lstar use this. Add one, or remove it."
            raise SettingError("preprocessing.phase_space", problem)

    def _why_not_personalised(self, model: Model) -> str:
        if not personalisation_days(model):
            return ""
        if self.evaluation.uses_periods:
            return "a postprandial period has no earlier days. Use another scheme."
        if model.family in FAMILIES and not model.can_adapt:
            families = [name for name in FAMILIES if model_class(name).can_adapt]
            return f"only {', '.join(families)} and plug-ins can be fine-tuned. Remove personalise."
        if model.needs_training and not model.pooled:
            return (
                "it is already fitted to each person. Remove personalise, or declare "
                "`pooled = True` in its class."
            )
        if model.needs_training and not self.evaluation.trains_across_people:
            return "this scheme trains no population model. Use scheme: people or cross_cohort."
        return ""

    def seeds_of(self, model: Model) -> list[int]:
        """Return the seed of each of a model's repeats. The first is the config's own."""
        n_repeats = self.evaluation.repeats if is_random(model) else 1
        return [self.seed, *(seed_for(self.seed, "repeat", n) for n in range(1, n_repeats))]

    @property
    def periods(self) -> Periods | None:
        return self.preprocessing.periods_under(self.evaluation)

    def context(self, step_min: int, **data_facts: Any) -> Context:
        """Return what the evaluation scheme needs to know of the other sections."""
        max_gap_min = self.preprocessing.max_gap_min
        return Context(step_min, self.horizons, self.seed, max_gap_min, self.periods, **data_facts)

    def check_step(self, step_min: int) -> None:
        durations = {f"horizons.{index}": value for index, value in enumerate(self.horizons)}
        if self.periods:
            durations["preprocessing.periods.length_min"] = self.periods.length_min
            durations["preprocessing.periods.lead_in_min"] = self.periods.lead_in_min
        for index, model in enumerate(self.models):
            durations[f"models.{index}.lead_in_min"] = lead_in_of(model)
        for key, minutes in durations.items():
            if minutes % step_min:
                below = minutes - minutes % step_min
                nearest_multiples = " or ".join(
                    str(value) for value in (below, below + step_min) if value
                )
                problem = (
                    f"{minutes} is not a multiple of the {step_min}-minute step. Use "
                    f"{nearest_multiples}."
                )
                raise SettingError(key, problem)
        self.evaluation.check_step(self.context(step_min))


def _has_own_design(member: Model) -> bool:
    return bool(withheld_inputs(member) or personalisation_days(member))


def lead_in_of(model: Model) -> int:
    """Return the extra minutes of history that this model receives before each period."""
    return getattr(model, "lead_in_min", 0) if model.family in FAMILIES else 0


@dataclass(frozen=True)
class Experiment:
    config: Config
    source: YamlSource
    variants: dict[str, Config]
    """A complete config for each value of the sweep. Without one, the config itself under ''."""
    bundled: bool = False
    frames: Mapping[str, Source] = field(default_factory=dict)
    """DataFrames, by the paths that stand for them in the config."""
    tables: Mapping[str, Any] = field(default_factory=dict)
    """External forecasts that have been read already, by path."""

    @classmethod
    def of(cls, source: YamlSource, **fields: Any) -> Experiment:
        config = validate(Config, source)
        if config.evaluation.sweep is None:
            return cls(config, source, {"": config}, **fields)
        sources = variant_sources(source, config.evaluation.sweep)
        variants = {name: validate(Config, sources[name]) for name in sources}
        return cls(config, source, variants, **fields)

    def at(self, variant: str) -> Experiment:
        """Return the experiment that one value of the sweep would be if it were run alone."""
        if self.config.evaluation.sweep is None:
            return self
        source = variant_sources(self.source, self.config.evaluation.sweep)[variant]
        config = self.variants[variant]
        return replace(self, config=config, source=source, variants={"": config})

    @property
    def main_variant(self) -> str:
        """The value of the sweep that the main results are about."""
        settings = {
            name: config.model_dump(include={"models"}) for name, config in self.variants.items()
        }
        return main_variant(settings, self.config.model_dump(include={"models"}))


def find_config(name: str | Path) -> Path:
    path, bundled = Path(name), bundled_configs()
    if path.is_file():
        return path
    if path.stem in bundled and path.parent in (Path(), Path("configs")):
        return bundled[path.stem]
    hint = _COMPARE_INSTEAD if path.is_dir() else suggest_path(path, bundled)
    raise InputError(f"{name}: this is neither a file nor a bundled config. {hint}")


def _read_config_file(path: Path) -> YamlSource:
    try:
        source = YamlSource.read(path)
        if not isinstance(source.values, dict):
            raise source.error(
                (), "a config must consist of keys and values. Start one with `glucli init`."
            )
    except InputError:
        # JSON is YAML, and a config may have been saved as plain text.
        if path.suffix.lower() in DATA_SUFFIXES - {".json", ".txt"}:
            raise InputError(f"{path}: this is not a YAML config. {_COMPARE_INSTEAD}") from None
        raise
    return source


def load_experiment(
    name: str | Path | Mapping[str, Any],
    data: str | Path | Source | None = None,
    settings: Sequence[str] = (),
    without: Sequence[str] = (),
) -> Experiment:
    """Read a config, then apply --data, each --set KEY=VALUE, and --without."""
    if isinstance(name, Mapping):
        source, bundled = YamlSource.of_mapping(name), False
        source.values.setdefault("name", "experiment")
    else:
        path = find_config(name)
        source, bundled = _read_config_file(path), path.resolve().parent == CONFIGS.resolve()
        source.values.setdefault("name", path.stem)
    frames = {str(data.path): data} if isinstance(data, Source) else {}
    if data is not None:
        source = source.with_value("dataset", dataset_at(data), "--data")
    if "dataset" not in source.values and not any(
        setting.strip().startswith("dataset") for setting in settings
    ):
        raise source.error((), "there is no dataset. Add one, or give your data with --data.")
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set horizons=[30,60].")
        flag = f"--set {key}"
        value = YamlSource.parse(text, flag).values
        is_path = is_data_path(key.strip()) and isinstance(value, str)
        # A path is relative to the working directory, unless it exists beside the config.
        if is_path and not (source.folder / value).exists():
            value = str(Path(value).expanduser().absolute())
        source = source.with_value(key.strip(), value, flag)
    for label in without:
        source = source.without_item("models", label, "--without")
    if ("models",) in source.flags:
        source = _without_unused(source)
    return Experiment.of(source, bundled=bundled, frames=frames)


def is_data_path(key: str, or_section: bool = False) -> bool:
    """Return whether a dotted key holds a path to data or, optionally, a section that does."""
    match = re.fullmatch(r"(?:dataset|evaluation\.train_on(?:\.\d+)?)(?:\.(\w+))?", key)
    return bool(match and (match[1] in DATA_PATHS if match[1] else or_section))


def _without_unused(source: YamlSource) -> YamlSource:
    """Remove the phase-space settings if a flag has removed every model that uses them."""
    values = source.values
    section, models = values.get("preprocessing"), values["models"]
    if not (isinstance(section, dict) and "phase_space" in section and isinstance(models, list)):
        return source
    families = [entry.get("family") if isinstance(entry, dict) else entry for entry in models]
    if all(
        name in FAMILIES and not model_class(name).uses_phase_space for name in map(str, families)
    ):
        remaining = {key: value for key, value in section.items() if key != "phase_space"}
        return replace(source, values=values | {"preprocessing": remaining})
    return source


def on_step(experiment: Experiment, step_min: int) -> Experiment:
    """Round the horizons of a bundled config to the nearest multiples of the sampling interval."""
    source, flag = experiment.source, "the step of the data"
    if not experiment.bundled or ("horizons",) in source.flags:
        return experiment

    def rounded(minutes: int) -> int:
        return max(round(minutes / step_min), 1) * step_min

    config = experiment.config
    sweep, report = config.evaluation.sweep, config.report
    changes: dict[str, Any] = {"horizons": list(dict.fromkeys(map(rounded, config.horizons)))}
    if changes["horizons"] == config.horizons:
        return experiment
    if sweep and sweep.key == "horizons":
        changes["evaluation.sweep.values"] = list(dict.fromkeys(map(rounded, sweep.values)))
    if report.horizon:
        changes["report.horizon"] = rounded(report.horizon)
    for section, outputs in (("tables", report.tables), ("figures", report.figures)):
        for index, output in enumerate(outputs):
            if output.horizon:
                changes[f"report.{section}.{index}.horizon"] = rounded(output.horizon)
    for key, value in changes.items():
        source = source.with_value(key, value, flag)
    return Experiment.of(source, bundled=True, frames=experiment.frames)
