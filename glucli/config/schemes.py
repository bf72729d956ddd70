"""The config's `evaluation` section: how data are split into training and test."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from glucli.settings import Count, Mgdl, Minutes, Names, Range, Settings, Share

CLIP_MGDL = (20, 600)
MIN_HISTORY_MIN = 120


class Sweep(Settings):
    """Every value is scored on the test data, so do not report the best."""

    key: str
    """As for --set: `horizons`, `evaluation.training_series`, `models.lstm.hidden`."""
    values: Annotated[list[Any], Field(min_length=1, max_length=100)]
    """The page leads with the config's own value of a model's setting, or else with the last."""


class Episodes(Settings):
    """An episode begins at the first reading beyond a limit, after 30 minutes within it."""

    low_mgdl: Mgdl = 70
    """The limit of a low episode."""
    high_mgdl: Mgdl = 180
    """The limit of a high episode."""
    lead_min: Minutes = 20
    """The origin lies this long before the first reading beyond the limit."""


class Scheme(Settings):
    clip_mgdl: Range = [*CLIP_MGDL]  # noqa: RUF012 (pydantic copies defaults)
    """Forecasts are held to this range, and counted when they are."""
    sweep: Sweep | None = None
    """Repeat the run for each value of one setting."""
    analyses: list[Literal["chaos"]] = []  # noqa: RUF012
    """`[chaos]` adds each recording's chaos statistics."""

    @field_validator("clip_mgdl")
    @classmethod
    def _spans_usual_glucose(cls, limits: list[float]) -> list[float]:
        if not limits[0] < 100 < limits[1]:
            raise ValueError("this range leaves out usual glucose. Give mg/dL, such as [40, 400].")
        return limits


class LeaveOneOut(Scheme):
    """Forecast each postprandial period from the shuffled periods of the other people."""

    scheme: Literal["leave_one_out"]
    known_readings: Count = 1
    """Readings of the period that the model sees; the first is at the meal."""
    shuffles: Annotated[int, Field(ge=1, le=100)] = 1
    """Orders of the training periods to try. Errors are averaged over them."""


class Continuous(Scheme):
    stride_min: Minutes | None = None
    """Time between origins. By default, every reading."""
    min_history_min: Annotated[int, Field(ge=0)] = MIN_HISTORY_MIN
    """An origin needs this much unbroken history. A model with more lags repeats the earliest."""
    origins: Literal["all", "episodes", "both"] = "all"
    """All on the stride, only those that lead into an episode, or both."""
    episodes: Episodes = Episodes()
    """What an episode is."""
    conformal: bool = False
    """Give intervals to models that have none, from errors on the last fifth of their training."""


class Windows(Continuous):
    """Fit on each recording's own past: a window of fixed length, or all of it so far."""

    scheme: Literal["sliding", "expanding"]
    window_min: Minutes = 1440
    """Of each window, or for `expanding` of the first."""
    refit_every: Count = 1
    """One fit serves so many origins."""


class Holdout(Continuous):
    """Fit once on the start of each recording, and forecast the rest."""

    scheme: Literal["holdout"]
    test_share: Share = 0.2
    """The last part of each recording."""
    training_days: Annotated[float, Field(gt=0)] | None = None
    """Keep only so many days before each test, to see what they are worth."""


class People(Continuous):
    """Forecast people who were not trained on. Other models use the person's own past."""

    scheme: Literal["people"]
    folds: Annotated[int, Field(ge=2, le=1000)] | None = None
    """Cross-validate over everyone, instead of holding out one group."""
    test_subjects: Names = []  # noqa: RUF012
    """Hold out these people."""
    test_recordings: Count = 6
    """Without `test_subjects`: the people of the last recordings in name order."""
    training_series: Count | None = None
    """Train on only this many recordings, drawn by the seed."""
    test_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Forecast only this last part of each test recording."""
    refit_every: Count = 1
    """In origins, for models that do not learn across people."""


class Given(Continuous):
    """Forecast from the origins of the config's `external` models, after fitting on the past."""

    scheme: Literal["given"]


class GlucoBench(Scheme):
    """The protocol of Sergazinov et al. (2024). It interpolates, so not every target is real."""

    scheme: Literal["glucobench"]
    gap_min: Minutes = 45
    """Records are cut where readings are further apart than this."""
    segment_readings: Count = 240
    """Segments with fewer are dropped."""
    test_readings: Count = 240
    """The length of each person's test part, and of their validation part."""
    input_readings: Count = 192
    """The history with which a test part begins."""
    draws: Annotated[int, Field(ge=1, le=100)] = 10
    """How often to draw the people who are held out."""
    part: Literal["test", "validation"] = "test"
    """Choose settings on `validation`, which also leaves the held-out people unscored."""


class OhioChallenge(Continuous):
    """The Blood Glucose Level Prediction Challenge of 2020, on the files of OhioT1DM."""

    scheme: Literal["ohio_bglp"]
    test_subjects: Names = ["540", "544", "552", "567", "584", "596"]  # noqa: RUF012
    """Those of them who have a testing file are scored."""
    min_history_min: Literal[0] = 0
    """The rules score every reading, however little comes before it."""


Evaluation = LeaveOneOut | Windows | Holdout | People | Given | GlucoBench | OhioChallenge
