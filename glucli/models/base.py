"""The model interface: a `Model` holds settings, and fitting it returns a `Forecaster`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from inspect import get_annotations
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
"""The quantile levels that every probabilistic forecast provides."""
_NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in QUANTILES])
_SAVED_RESIDUALS = 2016
# Properties that a subclass may replace with plain values, as in `has_intervals = True`.
_DECLARABLE = {
    *("has_intervals", "looks_ahead", "needs_torch", "outside_digest"),
    *("required_files", "pretraining_data"),
}
Details = dict[str, Any]
State = dict[str, Any]
"""The part of a fit that a model file stores: numbers, text and arrays, in lists and dicts."""


def _ignore(share: float) -> None:
    pass


@dataclass(frozen=True)
class Training:
    """The training data and everything else that a fit may use.

    Notes
    -----
    glucli builds this object and passes it to `Model.fit`. Glucose is in mg/dL.
    """

    series: Sequence[Series]
    """The past of one recording or, for a population model, of all training recordings."""
    steps: int
    """The longest prediction horizon, in steps of `step_min` minutes."""
    seed: int = 0
    """The only source of randomness that a fit may use."""
    period: int | None = None
    """The number of readings per postprandial period, if the series concatenates such periods."""
    phase_space: PhaseSpace = field(default_factory=PhaseSpace)
    progress: Callable[[float], None] = _ignore
    """A callback to which a long fit reports the fraction completed, from 0 to 1."""

    @property
    def step_min(self) -> int:
        """The sampling interval, in minutes."""
        return self.series[0].step_min

    def runs(self) -> list[Floats]:
        """Return every gap-free segment of the training series.

        Returns
        -------
        list of numpy.ndarray
            The glucose values of each segment, in mg/dL.
        """
        return [run for series in self.series for run in series.runs()]


@dataclass(frozen=True)
class Conditions:
    """The circumstances of a run that decide which of a model's settings take effect."""

    step_min: int
    period: int | None = None
    """The number of readings in a postprandial period, if the series are such periods."""
    phase_space: PhaseSpace = field(default_factory=PhaseSpace)
    is_calibrated: bool = False
    """Whether the model is given conformal prediction intervals."""
    scheme_window_min: int | None = None
    """The length of the scheme's own training window, if it has a fixed one."""


@dataclass(frozen=True)
class Forecast:
    """The forecast from one forecast origin. The arrays passed to it are copied.

    Parameters
    ----------
    mean : array of shape (steps,)
        The point forecast, in mg/dL.
    quantiles : array of shape (steps, 8), optional
        The predictive quantiles at the levels in `QUANTILES`, in mg/dL.
    unstable : bool, default False
        Whether the forecast diverged and had to be limited.
    denoised : array of shape (steps,), optional
        The denoised future readings, in mg/dL.
    chance_low_within, chance_high_within : mapping of int to float, optional
        The predicted probability of an event, by horizon in minutes.
    chance_low_tonight : float, optional
        The predicted probability of hypoglycaemia between the coming midnight and 06:00.
    """

    mean: Floats
    """The point forecast for each step, in mg/dL."""
    quantiles: Floats | None = None
    """The quantiles in mg/dL, with a row for each step and a column for each of QUANTILES."""
    unstable: bool = False
    """Whether the forecast diverged and had to be limited."""
    denoised: Floats | None = None
    """The future readings after the model's denoising. Only look-ahead variants set this."""
    chance_low_within: Mapping[int, float] | None = None
    """The predicted probability that a hypoglycaemic event begins within each number of minutes
    after the origin, as in {30: 0.1, 60: 0.2}. `glucli.data.events` defines the events.
    """
    chance_high_within: Mapping[int, float] | None = None
    """The predicted probability of a level 2 hyperglycaemic event, also by minutes."""
    chance_low_tonight: float | None = None
    """The predicted probability that any part of a hypoglycaemic event falls between the coming
    midnight and 06:00. Give it at evening origins only."""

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
        """Build a forecast whose quantiles assume normally distributed errors.

        Parameters
        ----------
        mean, sd : array of shape (steps,)
            The point forecast and the standard deviation of its error, in mg/dL.

        Returns
        -------
        Forecast
        """
        if (sd < 0).any():
            raise ValueError("a standard deviation is negative")
        return cls(mean, mean[:, None] + sd[:, None] * _NORMAL_SCORES)


class Forecaster:
    """A fitted model, which forecasts from any history and is not changed by doing so.

    Notes
    -----
    A subclass must implement `forecast`. The other methods are optional.
    """

    def forecast(self, history: Series, steps: int) -> Forecast:
        """Forecast the readings that follow a history.

        Parameters
        ----------
        history : Series
            The data up to and including the forecast origin.
        steps : int
            The number of steps to forecast, each of `history.step_min` minutes.

        Returns
        -------
        Forecast
        """
        raise NotImplementedError

    def forecast_many(self, histories: Sequence[Series], steps: int) -> list[Forecast]:
        """Forecast from several histories. Override this if batching is faster.

        Parameters
        ----------
        histories : sequence of Series
            One history for each origin. Each forecast may depend only on its own history.
        steps : int
            The number of steps to forecast.

        Returns
        -------
        list of Forecast
        """
        forecasts = (self.forecast(history, steps) for history in histories)
        # A model of the user's own may even return one Forecast, changed in place.
        if type(self).__module__.startswith("glucli."):
            return list(forecasts)
        return [replace(f) if isinstance(f, Forecast) else f for f in forecasts]

    def forecast_knowing(self, history: Series, future: Series, steps: int) -> Forecast:
        """Forecast with future data. This replaces `forecast` if a model declares `looks_ahead`."""
        raise NotImplementedError

    def adapt(self, training: Training) -> Forecaster:
        """Return a copy that is fine-tuned to one person, for a model's `personalise` setting.

        Parameters
        ----------
        training : Training
            One series, with the test person's last days before their first forecast origin.

        Returns
        -------
        Forecaster
            The forecaster for that person. This one must stay as it is, for the next person.
        """
        raise NotAdaptableError

    def summary(self) -> Details:
        """Return a few quickly computed facts about the fit, which are saved for every fit.

        Returns
        -------
        dict
            Values that can be written as JSON, by name.
        """
        return {}

    def details(self) -> Details:
        """Return diagnostics such as coefficients, which are saved for each fold's first fit."""
        return {}

    def state(self) -> State:
        """Return all that `Model.restore` needs to rebuild the fit, without any readings.

        Returns
        -------
        dict
            Numbers, text and arrays, which may be nested in lists and dicts.
        """
        raise NotStorableError


class NotStorableError(Exception):
    """A fit cannot be written as arrays and JSON. The message may say why."""


class NotAdaptableError(NotImplementedError):
    """A forecaster was asked to adapt to a person, and has no `adapt` method of its own."""


class BatchForecaster(Forecaster):
    """A base class for forecasters that implement only `forecast_many`."""

    def forecast(self, history: Series, steps: int) -> Forecast:
        return self.forecast_many([history], steps)[0]


class Personalise(Settings):
    """How much of a test person's own data a population model is fine-tuned on."""

    days: Annotated[float, Field(ge=0, le=366)]
    """The number of days before the person's first forecast origin. With 0, nothing is adapted."""


class Model(Settings):
    """The settings of a forecasting model. Each field of a subclass is a config key.

    Examples
    --------
    >>> class LastValue(Forecaster):
    ...     def forecast(self, history, steps):
    ...         return Forecast(np.full(steps, history.glucose[-1]))
    >>> class Naive(Model):
    ...     def fit(self, training):
    ...         return LastValue()
    """

    family: str = ""
    label: Name | None = None
    """The model's name in tables. The default is its family."""
    window_min: Minutes | None = None
    """The model is fitted on at most this many minutes at the end of each training series."""
    without: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """An ablation: `meals`, `insulin` or columns of `dataset.inputs` to hide from this model. The
    report compares it with the model that has the same settings and all inputs."""
    without_inputs: Names = []  # noqa: RUF012
    """The same as `without`, for columns of `dataset.inputs` only."""
    personalise: Personalise | None = None
    """Fine-tunes a population or pretrained model on each test person's own recent past."""
    tune: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}  # noqa: RUF012
    """This maps settings to candidate values. Each fit selects the values that perform best on the
    last fifth of its training data.
    """

    pooled: ClassVar[bool] = False
    """Whether this is a population model. Otherwise each recording gets a personalised fit."""
    fits_on_windows: ClassVar[bool] = False
    """Whether a population model is fitted per recording under sliding and expanding windows."""
    needs_training: ClassVar[bool] = True
    """Set this to False for a pretrained model. Its `fit` then gets no readings, only the step, the
    horizon and a seed, and is called once in each worker process, so it can load the weights."""
    chances_only: ClassVar[bool] = False
    """Whether the model predicts only the probabilities of events. A run then discards the mean of
    each `Forecast`, and scores the model in the tables of event prediction alone."""
    needs_periods: ClassVar[bool] = False
    needs_insulin: ClassVar[bool] = False
    uses_phase_space: ClassVar[bool] = False
    uses_seed: ClassVar[bool] = True
    """Whether the fit draws random numbers. If not, `evaluation.repeats` fits it only once."""
    can_adapt: ClassVar[bool] = False
    """Whether the forecaster of a built-in family has `adapt`. A plug-in need not declare this."""
    exogenous_inputs: ClassVar[frozenset[str]] = frozenset({"meals", "insulin", "inputs"})
    """The inputs that the model may use besides glucose. `inputs` stands for `dataset.inputs`."""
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
        """Return a validated copy with changes. Keys may be dotted, as in phase_space.dimension."""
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
        """Whether the model gives its own quantiles, which `conformal` then leaves unchanged."""
        return False

    @property
    def needs_torch(self) -> bool:
        return False

    @property
    def missing_extra(self) -> tuple[str, str] | None:
        """The name of a required package that is missing, and of the extra that installs it."""
        return ("PyTorch", "deep") if self.needs_torch and not find_spec("torch") else None

    @property
    def outside_digest(self) -> str:
        """A digest of anything besides settings and glucli's code that affects the forecasts."""
        return ""

    def check_data(self, step_min: int, steps: int) -> None:
        """Raise ValueError, with the remedy, if the sampling interval or horizon is unsupported."""

    def fit(self, training: Training) -> Forecaster:
        """Fit the model. If this raises, the error is recorded and persistence is used instead.

        Parameters
        ----------
        training : Training
            The training series, the horizon and the random seed.

        Returns
        -------
        Forecaster
        """
        raise NotImplementedError

    def adopt(self, fitted: Forecaster) -> Forecaster:
        """Return a shared fit, adapted to this model's `forecast_settings`."""
        return fitted

    def check_storable(self) -> None:
        """Raise NotStorableError where it is known beforehand that no fit can be saved."""
        if type(self).restore is Model.restore:
            raise NotStorableError

    def restore(self, state: State) -> Forecaster:
        """Rebuild a forecaster from the output of `Forecaster.state`.

        Parameters
        ----------
        state : dict
            The numbers, text and arrays that were stored in the model file.

        Returns
        -------
        Forecaster
        """
        raise NotStorableError


# Pydantic allows an attribute without an annotation only if a base class lists it here.
Model.__class_vars__ |= _DECLARABLE


def _field_value(name: str, model: Model) -> Any:
    return vars(model)[name]


def inherits(model: Model, name: str) -> bool:
    """Return whether a setting is glucli's, and not a plug-in's own setting of the same name."""
    subclasses = type(model).__mro__[: type(model).__mro__.index(Model)]
    return not any(name in get_annotations(subclass) for subclass in subclasses)


def withheld_inputs(model: Model) -> list[str]:
    """Return the exogenous inputs that a model's settings hide from it."""
    names = model.without if inherits(model, "without") else []
    return list(dict.fromkeys([*names, *model.without_inputs]))


def personalisation_days(model: Model) -> float:
    """Return the days of a test person's data that a model is adapted to, or 0."""
    return model.personalise.days if inherits(model, "personalise") and model.personalise else 0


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
    return [{"name": name, "value": float(value), "se": float(se)} for name, value, se in rows]


def residual_record(residuals: Floats) -> list[float]:
    return residuals[-_SAVED_RESIDUALS:].round(4).tolist()
