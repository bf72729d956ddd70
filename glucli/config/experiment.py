"""The whole config, and the combinations that make no sense."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from glucli.config.report import Report
from glucli.config.schemes import Evaluation, LeaveOneOut, Windows
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.data.named import NAMED_SETS
from glucli.data.selection import Dataset
from glucli.errors import InputError, SettingError, suggest
from glucli.models.baselines import Persistence
from glucli.models.registry import AnyModel
from glucli.paths import bundled_configs
from glucli.preprocessing.periods import Periods
from glucli.preprocessing.phase_space import PhaseSpace
from glucli.settings import Minutes, Name, Settings, one_or_many, short_for
from glucli.units import MINUTES_PER_DAY

Horizon = Annotated[int, Field(ge=1, le=MINUTES_PER_DAY)]
_SWEEPABLE = (
    r"horizons|models\..+\..+|evaluation\.(?!sweep|scheme).+|preprocessing\.phase_space\..+"
    r"|preprocessing\.periods\.lead_in_min"
)


class Preprocessing(Settings):
    step_min: Minutes | None = None
    """By default, the sampling step of the data."""
    max_gap_min: Annotated[int, Field(ge=0, le=MINUTES_PER_DAY)] = 30
    """Readings up to this far apart are bridged. A longer gap splits the record."""
    periods: Periods | None = None
    phase_space: PhaseSpace = PhaseSpace()


class Config(Settings):
    name: Name
    seed: Annotated[int, Field(ge=0)] = 0
    dataset: Annotated[Dataset, short_for("name", Dataset)]
    preprocessing: Preprocessing = Preprocessing()
    models: Annotated[list[AnyModel], Field(min_length=1, max_length=200)]
    evaluation: Annotated[
        Evaluation, Field(discriminator="scheme"), short_for("scheme", Evaluation)
    ]
    horizons: Annotated[list[Horizon], Field(min_length=1), one_or_many(Horizon)]
    """Minutes."""
    report: Report = Report()

    @field_validator("models")
    @classmethod
    def _with_baseline(cls, models: list[Any]) -> list[Any]:
        if any(isinstance(model, Persistence) for model in models):
            return models
        return [*models, Persistence(family="persistence")]

    @model_validator(mode="after")
    def _consistent(self) -> Config:
        self._check_models()
        self._check_periods()
        self._check_calibration()
        if self.preprocessing.step_min:
            self.check_step(self.preprocessing.step_min)
        return self

    def _check_models(self) -> None:
        names, scheme = [model.name for model in self.models], self.evaluation
        for place, model in enumerate(self.models):
            season = getattr(model, "season_min", 0)
            if names.count(model.name) > 1:
                problem = "is listed twice. Give one of them a label."
            elif model.needs_periods and not isinstance(scheme, LeaveOneOut):
                problem = "works on postprandial periods. Use scheme: leave_one_out."
            elif model.pooled and isinstance(scheme, Windows):
                problem = "learns across people. Use scheme: holdout or scheme: people."
            elif isinstance(scheme, Windows) and scheme.window_min < 2 * season:
                problem = "needs two seasons to learn from. Lengthen evaluation.window_min."
            else:
                continue
            raise SettingError(f"models.{place}", f"'{model.name}' {problem}")
        if self.preprocessing.phase_space != PhaseSpace() and not any(
            model.uses_phase_space for model in self.models
        ):
            problem = "only lar, aar, nnar, setar and lstar use this. Add one, or remove it."
            raise SettingError("preprocessing.phase_space", problem)

    def _check_calibration(self) -> None:
        scheme = self.evaluation
        if isinstance(scheme, Windows) and scheme.conformal:
            needed = 10 * max(self.horizons)
            if scheme.window_min < needed:
                problem = f"calibrating needs a window_min of {needed} or more. Lengthen it."
                raise SettingError("evaluation.conformal", problem)

    def _check_periods(self) -> None:
        if self.preprocessing.periods and not isinstance(self.evaluation, LeaveOneOut):
            problem = "periods are evaluated by scheme: leave_one_out. Use that, or remove them."
            raise SettingError("preprocessing.periods", problem)

    @property
    def periods(self) -> Periods | None:
        if isinstance(self.evaluation, LeaveOneOut):
            return self.preprocessing.periods or Periods()
        return None

    def check_step(self, step_min: int) -> None:
        durations = {f"horizons.{place}": value for place, value in enumerate(self.horizons)}
        if self.periods:
            durations["preprocessing.periods.length_min"] = self.periods.length_min
            durations["preprocessing.periods.lead_in_min"] = self.periods.lead_in_min
        for key, minutes in durations.items():
            if minutes % step_min:
                below = minutes - minutes % step_min
                near = " or ".join(str(value) for value in (below, below + step_min) if value)
                problem = f"{minutes} is no multiple of the {step_min}-minute step. Use {near}."
                raise SettingError(key, problem)
        if self.periods and isinstance(self.evaluation, LeaveOneOut):
            left = self.periods.length_min - (self.evaluation.known_readings - 1) * step_min
            if max(self.horizons) > left:
                problem = f"a period leaves {left} minutes to forecast. Shorten or remove the rest."
                raise SettingError("horizons", problem)


@dataclass(frozen=True)
class Experiment:
    config: Config
    source: YamlSource
    variants: dict[str, Config]
    """One for each value of the sweep. Without a sweep, the config itself under ''."""


def find_config(name: str | Path) -> Path:
    path, bundled = Path(name), bundled_configs()
    if path.is_file():
        return path
    if path.stem in bundled and path.parent in (Path(), Path("configs")):
        return bundled[path.stem]
    raise InputError(
        f"{name}: this is no file and no bundled config. {suggest(path.stem, bundled)}"
    )


def dataset_at(data: str | Path) -> dict[str, str]:
    """The `dataset` section that --data stands for. `./shanghai` is a path."""
    if isinstance(data, str) and data in NAMED_SETS:
        return {"name": data}
    if not Path(data).expanduser().exists():
        hint = suggest(data, NAMED_SETS)
        raise InputError(f"{data}: this is no file, folder or named data set. {hint}")
    return {"path": str(Path(data).expanduser().absolute())}


def load_experiment(
    name: str | Path, data: str | Path | None = None, settings: Sequence[str] = ()
) -> Experiment:
    """Read a config, then apply --data and each --set KEY=VALUE."""
    path = find_config(name)
    source = YamlSource.read(path)
    if not isinstance(source.values, dict):
        raise source.error((), "a config is keys and values. Start one with `glucli init`.")
    source.values.setdefault("name", path.stem)
    if data is not None:
        source = source.with_value("dataset", dataset_at(data), "--data")
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set horizons=[30,60].")
        flag = f"--set {key}"
        source = source.with_value(key.strip(), YamlSource.parse(text, flag).values, flag)
    config = validate(Config, source)
    return Experiment(config, source, _variants(config, source))


def _variants(config: Config, source: YamlSource) -> dict[str, Config]:
    sweep = config.evaluation.sweep
    if sweep is None:
        return {"": config}
    if not re.fullmatch(_SWEEPABLE, sweep.key) or sweep.key.endswith((".label", ".family")):
        raise source.error(
            ("evaluation", "sweep", "key"),
            "a sweep changes horizons, preprocessing.periods.lead_in_min, or one setting of a "
            "model, of evaluation or of preprocessing.phase_space. Run the config once for each "
            "value of anything else.",
        )
    where = f"the sweep on line {source.lines.get(('evaluation', 'sweep'), 1)}"
    variants = {
        str(value): validate(Config, source.with_value(sweep.key, value, where))
        for value in sweep.values
    }
    marks = [model.looks_ahead for model in config.models]
    if any([model.looks_ahead for model in one.models] != marks for one in variants.values()):
        problem = "look-ahead cannot be swept. List that variant as a model of its own."
        raise source.error(("evaluation", "sweep", "key"), problem)
    return variants
