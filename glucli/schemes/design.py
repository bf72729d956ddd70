"""The facts of an evaluation that are saved with a run, for its analyses and its methods text."""

from glucli.preprocessing.periods import Periods
from glucli.settings import Mgdl, Minutes, Settings
from glucli.units import MINUTES_PER_DAY


class Episodes(Settings):
    """An episode begins at the first reading beyond a limit, after 30 minutes within the limit."""

    low_mgdl: Mgdl = 70
    """A hypoglycaemic episode begins below this glucose value."""
    high_mgdl: Mgdl = 180
    """A hyperglycaemic episode begins above this glucose value."""
    lead_min: Minutes = 20
    """The forecast origin lies this many minutes before the first reading beyond the limit."""


class Design(Settings):
    """How a run was evaluated. Durations are those that took effect on the data's step."""

    split: str
    """Sentences that say how the data were divided into training and test data."""
    personalised_training: str
    """What a personalised model was fitted to, as a phrase that follows "fitted to"."""
    population_training: str
    """What a population model was fitted to, as a phrase that follows "fitted to"."""
    stride_min: int
    """The time between regular forecast origins."""
    origin_rule: str = ""
    """A sentence on where forecasts started, if the stride and episodes do not say it."""
    min_history_min: int = 0
    """The uninterrupted history that an origin needed."""
    regular_origins: bool = True
    """Whether there are origins at the stride, and not only before episodes."""
    episodes: Episodes | None = None
    """The definition of an episode, if origins were placed before episodes."""
    gap_handling: str
    """A sentence on what was done about missing readings."""
    real_targets: bool = True
    """Whether forecasts were scored only against readings in the data, never interpolated ones."""
    periods: Periods | None = None
    """The definition of a postprandial period, if the series are such periods."""
    known_readings: int = 1
    """The number of readings from the meal on that a model saw of a test period."""
    shuffles: int = 1
    """The number of times that each origin was forecast, with the training data reordered."""
    draws: int = 1
    """The number of random draws of the held-out people."""
    test_sets: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    """A description of each kind of test data by its name, where one fit has several."""


def duration(minutes: int) -> str:
    """Write a duration in days or hours if it is a whole number of them, and at least two."""
    for unit, length in (("day", MINUTES_PER_DAY), ("hour", 60)):
        if minutes >= 2 * length and minutes % length == 0:
            return f"{minutes // length} {unit}s"
    return f"{minutes} minutes"
