"""What every evaluation scheme provides, and what it is told about the run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Protocol

import numpy as np
from pydantic import Field, field_validator

from glucli.data.grid import to_series
from glucli.data.recording import Cohort, Times
from glucli.data.series import Series
from glucli.datasets.selection import Dataset
from glucli.models.base import Model
from glucli.numerics.jit import Flags, Ints
from glucli.preprocessing.periods import Periods
from glucli.schemes.design import Design
from glucli.schemes.plan import Fold
from glucli.settings import Range, Settings

CLIP_MGDL = (20, 600)


class Sweep(Settings):
    """Repeats the run for each value of one key.

    Every value is scored on test data, so reporting only the best would be optimistically biased.
    """

    key: str
    """Any key outside `report` except `name`, written as for --set: `seed`, `dataset.first_days`,
    `models.lstm.hidden`."""
    values: Annotated[list[Any], Field(min_length=1, max_length=100)]
    """The values to run. The main results are at the config's own value of a model's setting, if
    that is listed, and otherwise at the last value."""


class ExternalOrigins(Protocol):
    """The origins of one recording from which forecasts were made outside glucli."""

    @property
    def times(self) -> Times: ...
    @property
    def regular(self) -> Flags: ...
    @property
    def episode(self) -> Ints: ...


class ExternalForecasts(Protocol):
    """One external model's origins, by recording."""

    @property
    def offers(self) -> Mapping[str, ExternalOrigins]: ...


@dataclass(frozen=True)
class Context:
    """What a scheme needs to know about the rest of the config and about the data."""

    step_min: int
    horizons: Sequence[int]
    seed: int
    max_gap_min: int
    periods: Periods | None = None
    """The definition of a postprandial period, for a scheme that `uses_periods`."""
    test_starts: Mapping[str, np.datetime64] = field(default_factory=dict)
    """The first time of each person's test file, for data that come already split."""
    external: Mapping[str, ExternalForecasts] = field(default_factory=dict)
    """The forecasts that were made outside glucli, by the label of their model."""
    development: Sequence[Series] = ()
    """The series of the scheme's `development_data`."""
    external_stride_min: int = 0
    """The usual time between the origins that remain once external models have limited them."""
    has_refits: bool = True
    """Whether any series had enough origins for a personalised model to be fitted twice."""

    @property
    def steps_ahead(self) -> Ints:
        """The prediction horizons in steps."""
        return np.array(self.horizons) // self.step_min

    def whole_steps(self, minutes: int) -> int:
        """Return a duration in steps, rounded down, but at least one."""
        return max(minutes // self.step_min, 1)

    def effective_minutes(self, minutes: int) -> int:
        """Return the duration that a setting has on this step."""
        return self.whole_steps(minutes) * self.step_min


@dataclass(frozen=True)
class Cut:
    """The series that a scheme has cut from a cohort's recordings."""

    series: Iterable[Series]
    periods_left_out: dict[str, int] = field(default_factory=dict)
    """The number of meals that gave no period, by reason."""
    segments_dropped: int | None = None
    name_suffix: str = ""
    """Text to add to the name of the data wherever it appears."""
    note: str = ""
    """A sentence for the terminal on what was kept and dropped."""


def resample(cohort: Cohort, step_min: int, max_gap_min: int) -> Cut:
    # A generator, so that a large cohort can go to disk one series at a time.
    return Cut(to_series(recording, step_min, max_gap_min) for recording in cohort.recordings)


class Scheme(Settings):
    """A way of dividing data into training and test data.

    A subclass adds a `scheme` field with its name, and implements `make_folds` and `design`.
    """

    clip_mgdl: Range = [*CLIP_MGDL]  # noqa: RUF012 (pydantic copies defaults)
    """Forecasts are clipped to this range in mg/dL, and the clipped ones are counted."""
    repeats: Annotated[int, Field(ge=1, le=100)] = 1
    """The number of times to fit each model that uses random numbers, each time with another seed.
    The folds and origins stay the same. Intervals then include the variation between seeds."""
    sweep: Sweep | None = None
    """Repeats the run for each value of one key."""
    analyses: list[Literal["chaos"]] = []  # noqa: RUF012
    """`[chaos]` adds each recording's correlation dimension and Lyapunov exponent."""

    uses_periods: ClassVar[bool] = False
    """Whether the series are postprandial periods instead of whole recordings."""
    uses_external_origins: ClassVar[bool] = False
    """Whether the config's external models decide the origins, and so who is tested."""
    trains_across_people: ClassVar[bool] = True
    """Whether folds have training data for population models."""

    @field_validator("clip_mgdl")
    @classmethod
    def _spans_usual_glucose(cls, limits: list[float]) -> list[float]:
        if not limits[0] < 100 < limits[1]:
            raise ValueError("this range leaves out usual glucose. Give mg/dL, such as [40, 400].")
        return limits

    @property
    def uses_seed(self) -> bool:
        """Whether the folds depend on the config's seed."""
        return False

    @property
    def has_episode_origins(self) -> bool:
        """Whether any origins may be placed before hypoglycaemic or hyperglycaemic episodes."""
        return False

    @property
    def fixed_window_min(self) -> int | None:
        """The length of every training series, in a scheme that fixes it."""
        return None

    @property
    def development_data(self) -> Sequence[Dataset]:
        """Any data that models are trained on besides the config's `dataset`."""
        return ()

    def internal_validation(
        self, models: Sequence[Model], n_people: int
    ) -> tuple[Scheme, list[Model]]:
        """Return the scheme and the models to evaluate on `development_data`, if there are any."""
        raise NotImplementedError

    def calibrates(self, model: Model) -> bool:
        """Return whether a model is given conformal prediction intervals."""
        return False

    def check_config(self, models: Sequence[Model], horizons: Sequence[int]) -> None:
        """Raise a SettingError for models or horizons that this scheme cannot evaluate."""

    def check_step(self, context: Context) -> None:
        """Raise a SettingError for settings that do not suit the data's step."""

    def cutter(self, context: Context) -> partial[Cut]:
        """Return the function that cuts a cohort into series, with its settings bound.

        Values of a sweep share their series only if both the function and its settings are equal.
        """
        return partial(resample, step_min=context.step_min, max_gap_min=context.max_gap_min)

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        """Return the folds, and count in `lost` the origins that the data could not provide."""
        raise NotImplementedError

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        """Return the facts of this evaluation, which are saved with the run."""
        raise NotImplementedError

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        """Return the reason for each config key that has no effect under this scheme."""
        return {}

    def adjusted_minutes(self, context: Context) -> dict[str, tuple[int, int]]:
        """Return the configured and the effective value of each duration, by config key."""
        return {}


def interpolation_sentence(context: Context) -> str:
    if context.max_gap_min < 2 * context.step_min:
        return "Missing readings were not interpolated."
    return (
        f"Gaps of up to {context.max_gap_min} minutes in a model's input were interpolated "
        "linearly, using only readings up to the forecast origin."
    )


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def usable_origins(
    series: Series,
    origins: Ints,
    context: Context,
    lost: Counter[str],
    history_steps: int = 0,
    window: int | None = None,
) -> Ints:
    """Return the origins from which a forecast can be made and scored, and count the others."""
    steps_ahead = context.steps_ahead
    measured = np.append(series.measured, np.zeros(steps_ahead.max(), bool))
    requirements = {
        "no reading at the origin": measured[origins],
        "too little unbroken history": series.unbroken_steps()[origins] >= history_steps,
        "no reading at any horizon": measured[origins[:, None] + steps_ahead].any(axis=1),
    }
    if window:
        filled = np.append(0, np.cumsum(~np.isnan(series.glucose)))
        filled_in_window = filled[origins + 1] - filled[origins + 1 - window]
        requirements["gaps fill over a quarter of the window"] = filled_in_window >= 0.75 * window
    usable = np.ones(len(origins), bool)
    for reason, is_met in requirements.items():
        lost[reason] += int((usable & ~is_met).sum())
        usable &= is_met
    return origins[usable]
