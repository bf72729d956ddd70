"""What a model is: settings that can be fitted, giving a separate object that forecasts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from pathlib import PurePath
from statistics import NormalDist
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.series import Series
from glucli.numerics.jit import Floats
from glucli.preprocessing.phase_space import PhaseSpace
from glucli.settings import Minutes, Name, Names, Settings

QUANTILES = (0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975)
"""The levels of every forecast's quantiles."""
_NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES])
_SAVED_RESIDUALS = 2016
# Properties that a subclass may replace with plain values, as in `has_intervals = True`.
_DECLARABLE = {
    *("has_intervals", "looks_ahead", "needs_torch", "outside_digest"),
    *("required_files", "pretraining_data"),
}
Details = dict[str, Any]
State = dict[str, Any]
"""What a model file keeps of a fit: numbers, text and arrays, in lists and dicts."""


def _ignore(share: float) -> None:
    pass


@dataclass(frozen=True)
class Training:
    """Everything that a fit may use."""

    series: Sequence[Series]
    """One recording's past, or for a pooled model everyone's."""
    steps: int
    """How far ahead forecasts will be asked for."""
    seed: int = 0
    """The only source of randomness that a fit may use."""
    period: int | None = None
    """Readings per postprandial period, where the one series is such periods end to end."""
    phase_space: PhaseSpace = field(default_factory=PhaseSpace)
    progress: Callable[[float], None] = _ignore
    """A long fit calls this with the share that is done."""

    @property
    def step_min(self) -> int:
        """The time between readings."""
        return self.series[0].step_min

    def runs(self) -> list[Floats]:
        """Every unbroken stretch of glucose."""
        return [run for series in self.series for run in series.runs()]


@dataclass(frozen=True)
class Conditions:
    """The circumstances of a run that decide which of a model's settings take effect."""

    step_min: int
    period: int | None = None
    """The number of readings in a postprandial period, if the series are such periods."""
    phase_space: PhaseSpace = field(default_factory=PhaseSpace)


@dataclass(frozen=True)
class Forecast:
    """From one origin. It copies its arrays."""

    mean: Floats
    """mg/dL, one value per step."""
    quantiles: Floats | None = None
    """A row per step and a column for each of QUANTILES."""
    unstable: bool = False
    """The model ran away and was reined in."""
    denoised: Floats | None = None
    """From a look-ahead variant only: the future as its own denoising sees it."""
    chance_low_within: Mapping[int, float] | None = None
    """By minutes, as in {30: 0.1, 60: 0.2}: the chance that a low begins after the origin, and by
    then. `glucli.data.events` defines a low and a high."""
    chance_high_within: Mapping[int, float] | None = None
    """The same for a high."""

    def __post_init__(self) -> None:
        # Copies, because a model may fill the same array again for its next forecast.
        for name in ("mean", "quantiles", "denoised"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.array(values, float))
        for name in CHANCE_COLUMNS:
            if (chances := getattr(self, name)) is not None:
                object.__setattr__(self, name, dict(chances))

    @classmethod
    def normal(cls, mean: Floats, sd: Floats) -> Forecast:
        """With the quantiles of normal errors, given their SD at each step."""
        if (sd < 0).any():
            raise ValueError("a standard deviation is negative")
        return cls(mean, mean[:, None] + sd[:, None] * _NORMAL_SCORES)


class Forecaster:
    """A fitted model. It forecasts from any history, and never changes."""

    def forecast(self, history: Series, steps: int) -> Forecast:
        """A `Forecast` for so many steps after the last of `history`, which is a `Series`."""
        raise NotImplementedError

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        """Override where a batch is faster. Each forecast may depend on its own history only."""
        forecasts = (self.forecast(history, steps) for history in histories)
        # A model of the user's own may even return one Forecast, changed in place.
        own = type(self).__module__.startswith("glucli.")
        return [f if own or not isinstance(f, Forecast) else replace(f) for f in forecasts]

    def forecast_knowing(self, history: Series, future: Series, steps: int) -> Forecast:
        """Called instead of `forecast`, and only for a model that declares `looks_ahead`."""
        raise NotImplementedError

    def summary(self) -> Details:
        """A few cheap facts, saved for every fit."""
        return {}

    def details(self) -> Details:
        """Coefficients, residuals and the like, saved for the first fit of each fold."""
        return {}

    def state(self) -> State:
        """All that forecasting needs, and no readings. `Model.restore` takes it back."""
        raise NotStorableError


class NotStorableError(Exception):
    """A fit cannot be written as arrays and JSON. The message may say why."""


class BatchForecaster(Forecaster):
    """For a model that only implements `forecast_many`."""

    def forecast(self, history: Series, steps: int) -> Forecast:
        return self.forecast_many([history], steps)[0]


class Model(Settings):
    """Settings that can be fitted. Each field of a subclass is a config key."""

    family: str = ""
    label: Name | None = None
    """The model's name in tables. By default, its family."""
    window_min: Minutes | None = None
    """Fit on no more than this much of the end of each training series."""
    without_inputs: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """Hide these of `dataset.inputs` from it, to see what they are worth."""
    tune: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}  # noqa: RUF012
    """Settings and their values. Each fit takes the best on the last fifth of its training data."""

    pooled: ClassVar[bool] = False
    """One fit learns across people. Otherwise each recording gets its own."""
    fits_on_windows: ClassVar[bool] = False
    """A pooled model that, under sliding and expanding windows, is fitted to each recording."""
    needs_training: ClassVar[bool] = True
    """Set this to False for a pretrained model. Its `fit` then gets no readings, only the step, the
    horizon and a seed, and is called once in each worker process, so it can load the weights."""
    needs_periods: ClassVar[bool] = False
    needs_insulin: ClassVar[bool] = False
    uses_phase_space: ClassVar[bool] = False
    uses_seed: ClassVar[bool] = True
    """Whether the fit draws random numbers."""
    exogenous_inputs: ClassVar[frozenset[str]] = frozenset({"meals", "insulin", "inputs"})
    """What it may use beside glucose. `inputs` stands for the columns of `dataset.inputs`."""
    forecast_settings: ClassVar[frozenset[str]] = frozenset()
    """Settings that the fit ignores. Models that differ only in these share their fits."""

    @property
    def name(self) -> str:
        return self.label or self.family.rpartition(":")[2]

    @property
    def learns_from_data(self) -> bool:
        """Whether anything is estimated from the training data of a run."""
        return self.needs_training

    @property
    def required_files(self) -> Sequence[str | PurePath]:
        """The files or folders that the model reads, such as its weights.

        Relative paths start from the model's own file or from the config. Saved forecasts are
        reused only while these are unchanged. A file that a setting names needs no declaring.
        """
        return ()

    @property
    def pretraining_data(self) -> Sequence[str | PurePath]:
        """The data that the model was trained on before the run, for the methods text.

        Each entry is a named data set, a path to CGM files, or a description in words. Test people
        are sought in the first two kinds, and a model that has seen any is marked and not ranked.
        """
        return ()

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        """Return the reason for each setting that has no effect, given the others."""
        return {}

    def derived_settings(self, conditions: Conditions) -> dict[str, Any]:
        """Return values that the fit works out from the data's step, for the methods text."""
        return {}

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        # An annotation makes a field of the name, which the inherited property would hide.
        for name in _DECLARABLE & cls.model_fields.keys():
            setattr(cls, name, property(partial(_field_value, name)))

    def with_settings(self, changes: Mapping[str, Any]) -> Model:
        """A copy that is validated anew. A key may be dotted, as in phase_space.dimension."""
        values: dict[str, Any] = dict(self) | {"tune": {}}
        for key, value in changes.items():
            outer, dot, inner = key.partition(".")
            values[outer] = dict(values.get(outer) or {}) | {inner: value} if dot else value
        return type(self).model_validate(values)

    @property
    def looks_ahead(self) -> bool:
        return False

    @property
    def has_intervals(self) -> bool:
        """Whether its forecasts have quantiles of their own, which `conformal` then leaves."""
        return False

    @property
    def needs_torch(self) -> bool:
        return False

    @property
    def missing_extra(self) -> tuple[str, str] | None:
        """A package that it needs and that is not installed, and the extra that brings it."""
        return ("PyTorch", "deep") if self.needs_torch and not find_spec("torch") else None

    @property
    def outside_digest(self) -> str:
        """Stands for whatever decides its forecasts and is neither a setting nor glucli's code."""
        return ""

    def check_data(self, step_min: int, steps: int) -> None:
        """Raise ValueError, with the remedy, for a step or a horizon that it cannot serve."""

    def fit(self, training: Training) -> Forecaster:
        """Returns a `Forecaster`. If it raises, that is recorded and persistence stands in."""
        raise NotImplementedError

    def adopt(self, fitted: Forecaster) -> Forecaster:
        """Make a shared fit forecast by this model's `forecast_settings`."""
        return fitted

    def check_storable(self) -> None:
        """Raise NotStorableError where it is known beforehand that no fit can be saved."""
        if type(self).restore is Model.restore:
            raise NotStorableError

    def restore(self, state: State) -> Forecaster:
        """The fit again, from its `Forecaster.state`."""
        raise NotStorableError


# Pydantic allows an attribute without an annotation only if a base class lists it here.
Model.__class_vars__ |= _DECLARABLE


def _field_value(name: str, model: Model) -> Any:
    return vars(model)[name]


class ModelWithIntervals(Model):
    @property
    def has_intervals(self) -> bool:
        return True


def at_least(values: Floats, length: int) -> Floats:
    """Lengthen a short history by repeating its earliest value."""
    missing = length - len(values)
    return values if missing <= 0 else np.concatenate([np.full(missing, values[0]), values])


def coefficient_rows(names: Sequence[str], values: Any, errors: Any = None) -> list[Details]:
    errors = [np.nan] * len(names) if errors is None else errors
    rows = zip(names, values, errors, strict=True)
    return [{"name": name, "value": float(v), "se": float(e)} for name, v, e in rows]


def residual_record(residuals: Floats) -> list[float]:
    return residuals[-_SAVED_RESIDUALS:].round(4).tolist()
